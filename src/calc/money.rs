//! Market values as integers, so that a sum depends on neither order nor thread count.

use std::ops::{Add, AddAssign, Neg, Sub};

use ethnum::{I256, U256};
use serde::{Deserialize, Serialize};

use crate::domain::{Decimal, POW10, drop_digits};

const VALUE_PLACES: i32 = 18;
const RATE_PLACES: i32 = 28;
/// The largest power of ten in a word.
const CHUNK: u64 = 10u64.pow(19);

/// An amount in one currency, in units of 10^-18. It saturates at about 1.7 × 10^20.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Value(u128);

impl Value {
    const MAX: u128 = i128::MAX as u128;

    /// The size of `price` × `quantity`: exact, or rounded half to even at the 18th decimal.
    #[inline]
    pub fn of(price: Decimal, quantity: Decimal) -> Self {
        let ((price, price_exponent), (quantity, quantity_exponent)) =
            (price.parts(), quantity.parts());
        let product = u128::from(price.unsigned_abs()) * u128::from(quantity.unsigned_abs());
        let shift =
            i64::from(price_exponent) + i64::from(quantity_exponent) + i64::from(VALUE_PLACES);
        // Nearly always the product and the power of ten fit in 63 and 64 bits, and cannot overflow.
        if product >> 63 == 0 && (0..20).contains(&shift) {
            return Self(u128::from(product as u64) * u128::from(POW10[shift as usize] as u64));
        }
        Self::scaled(product, shift)
    }

    /// The same for a price that is not negative, if the result is small enough that 2^24 of them cannot saturate.
    #[inline]
    pub fn small(price: Decimal, (quantity, quantity_exponent): (u64, i32)) -> Option<Self> {
        let (price, price_exponent) = price.parts();
        let shift = price_exponent
            .wrapping_add(quantity_exponent)
            .wrapping_add(VALUE_PLACES);
        let scale = *POW10[..20].get(shift as u32 as usize)? as u64;
        let value = u128::from((price as u64).checked_mul(quantity)?) * u128::from(scale);
        (value >> 103 == 0).then_some(Self(value))
    }

    #[inline]
    pub fn add_small(&mut self, small: Self) {
        self.0 = self.0.wrapping_add(small.0);
    }

    fn scaled(product: u128, shift: i64) -> Self {
        Self(match usize::try_from(shift) {
            Ok(shift) => product
                .saturating_mul(POW10.get(shift).copied().unwrap_or(u128::MAX))
                .min(Self::MAX),
            Err(_) => drop_digits(product, shift.unsigned_abs().min(99) as u32, false),
        })
    }

    /// The amount, rounded to 18 digits.
    pub fn decimal(self) -> Decimal {
        Decimal::rounded(false, self.0, -VALUE_PLACES, false)
    }

    pub fn is_zero(self) -> bool {
        self.0 == 0
    }

    pub fn is_saturated(self) -> bool {
        self.0 == Self::MAX
    }

    /// This value in another currency, exactly.
    #[inline]
    pub fn at(self, rate: CrossRate) -> Cap {
        let halves = |whole: u128| (u128::from(whole as u64), whole >> 64);
        let ((a, b), (c, d)) = (halves(self.0), halves(rate.0));
        // Both are under 2^127, so the middle terms cannot overflow together.
        let middle = a * d + b * c;
        let (low, carry) = (a * c).overflowing_add(middle << 64);
        Cap(I256::from_words(
            (b * d + (middle >> 64) + u128::from(carry)) as i128,
            low as i128,
        ))
    }
}

impl AddAssign for Value {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 = (self.0 + other.0).min(Self::MAX);
    }
}

/// Units of one currency for one of another, in units of 10^-28.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CrossRate(u128);

impl CrossRate {
    /// `None` unless the rate is from 10^-13 to 10^9, where at least 15 of its digits fit.
    pub fn new(rate: Decimal) -> Option<Self> {
        let fits = rate.is_positive() && (-12..=9).contains(&rate.order());
        fits.then(|| Self(Value::of(rate.shifted(RATE_PLACES - VALUE_PLACES), Decimal::ONE).0))
    }
}

/// An amount in an index's currency: a sum of values times rates, with nothing rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "(i128, i128)", into = "(i128, i128)")]
pub struct Cap(I256);

impl Cap {
    pub const ZERO: Self = Self(I256::ZERO);

    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    pub fn is_saturated(self) -> bool {
        self.0 == I256::MAX
    }

    /// Whether this is no more than the rounding of an 18-digit price could make of `whole`.
    pub fn is_rounding_of(self, whole: Self) -> bool {
        self.0.unsigned_abs() <= whole.0.unsigned_abs() >> 53
    }

    /// The amount, rounded to 18 digits.
    pub fn decimal(self) -> Decimal {
        let (mut size, mut dropped, mut inexact) = (self.0.unsigned_abs(), 0, false);
        while *size.high() != 0 {
            let (mut limbs, mut rest) = (
                [
                    *size.high() >> 64,
                    *size.high(),
                    *size.low() >> 64,
                    *size.low(),
                ]
                .map(|limb| limb as u64),
                0,
            );
            // Leaves at least 20 digits, which is enough to round on.
            for limb in &mut limbs {
                if rest == 0 && *limb < CHUNK {
                    rest = std::mem::take(limb);
                    continue;
                }
                let part = u128::from(rest) << 64 | u128::from(*limb);
                *limb = (part / u128::from(CHUNK)) as u64;
                rest = (part as u64).wrapping_sub(limb.wrapping_mul(CHUNK));
            }
            let words = |at: usize| u128::from(limbs[at]) << 64 | u128::from(limbs[at + 1]);
            (size, dropped, inexact) = (
                U256::from_words(words(0), words(2)),
                dropped + 19,
                inexact || rest != 0,
            );
        }
        Decimal::rounded(
            self.0 < 0,
            size.as_u128(),
            dropped - VALUE_PLACES - RATE_PLACES,
            inexact,
        )
    }
}

impl From<(i128, i128)> for Cap {
    fn from((high, low): (i128, i128)) -> Self {
        Self(I256::from_words(high, low))
    }
}

impl From<Cap> for (i128, i128) {
    fn from(cap: Cap) -> Self {
        cap.0.into_words()
    }
}

impl Add for Cap {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Cap {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Cap {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

impl Sub for Cap {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cap(price: &str, quantity: &str, rate: &str) -> String {
        let value = Value::of(price.parse().unwrap(), quantity.parse().unwrap());
        value
            .at(CrossRate::new(rate.parse().unwrap()).unwrap())
            .decimal()
            .to_string()
    }

    #[test]
    fn values_are_exact_over_the_whole_range() {
        assert_eq!(cap("2.92", "375000000", "1.25"), "1368750000");
        assert_eq!(
            cap("0.000000001", "0.000000001", "0.0000000000001"),
            "0.0000000000000000000000000000001"
        );
        assert_eq!(cap("99999999", "999999999999", "1"), "99999998999900000000");
        // 0.333333333333333333 × 0.5 has 19 decimals, and the last rounds to even.
        assert_eq!(
            cap("0.333333333333333333", "0.5", "1"),
            "0.166666666666666666"
        );
    }

    #[test]
    fn too_large_a_value_saturates() {
        assert!(Value::of("1e15".parse().unwrap(), "1e15".parse().unwrap()).is_saturated());
    }
}
