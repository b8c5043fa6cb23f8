//! Market values as integers, so that a sum depends on neither order nor thread count.
//!
//! Adding decimals of 18 digits rounds, so their sum depends on the order of its terms. Here a
//! price times a quantity is rounded once, into a [`Value`]. Values of one currency add up exactly,
//! and their sum times a [`CrossRate`] is an exact [`Cap`]. Only the finished cap is rounded again
//! (`docs/calculation.md`, Precision).

use std::ops::{Add, AddAssign, Neg, Sub};

use ethnum::{I256, U256};
use serde::{Deserialize, Serialize};

use crate::domain::{Decimal, ExchangeRate, MarketCap, POW10, drop_digits};

/// The decimals of a [`Value`]. They leave 20 digits before the point, enough for a market in any
/// currency.
const VALUE_PLACES: i32 = 18;
/// The decimals of a [`CrossRate`]. With these the largest rate, 10^9, still fits in 127 bits.
const RATE_PLACES: i32 = 28;
/// The digits of the largest power of ten that fits in 64 bits.
const WORD_DIGITS: usize = 19;
/// 10^[`WORD_DIGITS`]: what one pass of long division takes off a cap.
const WORD_POWER: u64 = 10u64.pow(WORD_DIGITS as u32);
/// A small value has at most this many bits, which leaves room to add millions of them with no
/// check.
const SMALL_BITS: u32 = 103;
/// This many small values cannot add up to saturation.
pub const MAX_SMALL_TERMS: usize = 1 << (127 - SMALL_BITS);
/// 2^-53 is about 10^-16: a little more than rounding a price to 18 digits can change a value by.
const ROUNDING_BITS: u32 = 53;

/// A quantity taken apart ahead of time, for [`Value::small`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Magnitude {
    mantissa: u64,
    exponent: i32,
}

impl Magnitude {
    pub fn of(quantity: Decimal) -> Self {
        let (mantissa, exponent) = quantity.parts();
        Self {
            mantissa: mantissa.unsigned_abs(),
            exponent,
        }
    }
}

/// An amount in one currency, in units of 10^-18. It saturates at about 1.7 × 10^20.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Value(u128);

impl Value {
    /// Half the range of the integer, so that adding two values cannot overflow.
    const MAX: u128 = i128::MAX as u128;

    /// `price` × `quantity` without its sign: exact, or rounded half to even at the 18th decimal.
    #[inline]
    pub fn of(price: Decimal, quantity: Decimal) -> Self {
        let price = Magnitude::of(price);
        let quantity = Magnitude::of(quantity);
        let product = u128::from(price.mantissa) * u128::from(quantity.mantissa);
        let shift =
            i64::from(price.exponent) + i64::from(quantity.exponent) + i64::from(VALUE_PLACES);
        // Nearly always the product and the power of ten fit in 63 and 64 bits, and cannot
        // overflow.
        if product >> 63 == 0 && (0..=WORD_DIGITS as i64).contains(&shift) {
            return Self(u128::from(product as u64) * u128::from(POW10[shift as usize] as u64));
        }
        Self::shifted(product, shift)
    }

    /// `price` × `quantity` for a price that is not negative, if two 64-bit multiplications give it
    /// and it is small enough for [`Value::add_small`]. This is the fast path of the daily
    /// valuation.
    #[inline]
    pub fn small(price: Decimal, quantity: Magnitude) -> Option<Self> {
        let (price_mantissa, price_exponent) = price.parts();
        let shift = price_exponent
            .wrapping_add(quantity.exponent)
            .wrapping_add(VALUE_PLACES);
        // A negative shift wraps to a huge one, so one bounds check rules out both ends.
        let scale = *POW10[..=WORD_DIGITS].get(shift as u32 as usize)? as u64;
        let product = (price_mantissa as u64).checked_mul(quantity.mantissa)?;
        let value = u128::from(product) * u128::from(scale);
        (value >> SMALL_BITS == 0).then_some(Self(value))
    }

    /// Adds a result of [`Value::small`] with no check for saturation. A sum may have
    /// [`MAX_SMALL_TERMS`] of them.
    #[inline]
    pub fn add_small(&mut self, small: Self) {
        self.0 = self.0.wrapping_add(small.0);
    }

    /// `product` × 10^`shift`, rounded half to even or saturated.
    fn shifted(product: u128, shift: i64) -> Self {
        match usize::try_from(shift) {
            Ok(shift) => {
                let scale = POW10.get(shift).copied().unwrap_or(u128::MAX);
                Self(product.saturating_mul(scale).min(Self::MAX))
            }
            Err(_) => {
                let dropped = u32::try_from(shift.unsigned_abs()).unwrap_or(u32::MAX);
                Self(drop_digits(product, dropped, false))
            }
        }
    }

    /// The amount, rounded to 18 digits.
    pub fn rounded(self) -> MarketCap {
        MarketCap::new(Decimal::rounded(false, self.0, -VALUE_PLACES, false))
    }

    pub fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// Whether the amount was too large to hold, and so means nothing.
    pub fn is_saturated(self) -> bool {
        self.0 == Self::MAX
    }

    /// This value in another currency, exactly.
    #[inline]
    pub fn converted(self, rate: CrossRate) -> Cap {
        // Long multiplication in 64-bit halves, which is cheaper than a general product of 256
        // bits.
        let halves = |whole: u128| (u128::from(whole as u64), whole >> 64);
        let (value_low, value_high) = halves(self.0);
        let (rate_low, rate_high) = halves(rate.0);
        // Both factors are under 2^127, so the middle terms cannot overflow together.
        let middle = value_low * rate_high + value_high * rate_low;
        let (low, carry) = (value_low * rate_low).overflowing_add(middle << 64);
        let high = value_high * rate_high + (middle >> 64) + u128::from(carry);
        Cap(I256::from_words(high as i128, low as i128))
    }
}

impl AddAssign for Value {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 = (self.0 + other.0).min(Self::MAX);
    }
}

/// An exchange rate as an integer, in units of 10^-28.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CrossRate(u128);

impl CrossRate {
    /// `None` unless the rate is from 10^-13 to 10^9, where at least 15 of its digits fit.
    pub fn new(rate: ExchangeRate) -> Option<Self> {
        let rate = rate.value();
        if !rate.is_positive() || !(-12..=9).contains(&rate.order()) {
            return None;
        }
        let units = Value::of(rate.shifted(RATE_PLACES - VALUE_PLACES), Decimal::ONE);
        Some(Self(units.0))
    }
}

/// An amount in an index's currency: a sum of values times rates, with nothing rounded. It may be
/// negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "(i128, i128)", into = "(i128, i128)")]
pub struct Cap(I256);

impl Cap {
    pub const ZERO: Self = Self(I256::ZERO);

    /// An amount that has been worked out in decimals. Any digits below 10^-46 are dropped.
    pub fn of(amount: MarketCap) -> Self {
        let (mantissa, exponent) = amount.value().parts();
        let shift = exponent + VALUE_PLACES + RATE_PLACES;
        let scale = I256::new(10).saturating_pow(shift.unsigned_abs());
        if shift < 0 {
            return Self(I256::from(mantissa) / scale);
        }
        Self(I256::from(mantissa).saturating_mul(scale))
    }

    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    /// Whether the amount was too large to hold, and so means nothing.
    pub fn is_saturated(self) -> bool {
        self.0 == I256::MAX
    }

    /// Whether this is no more than the rounding of an 18-digit price could make of `whole`.
    pub fn is_rounding_of(self, whole: Self) -> bool {
        self.0.unsigned_abs() <= whole.0.unsigned_abs() >> ROUNDING_BITS
    }

    /// The amount, rounded to 18 digits.
    pub fn rounded(self) -> MarketCap {
        let mut magnitude = self.0.unsigned_abs();
        let mut exponent = -VALUE_PLACES - RATE_PLACES;
        let mut inexact = false;
        // A number above 128 bits has 39 digits or more, so each pass leaves at least 20: enough to
        // round on.
        while *magnitude.high() != 0 {
            let (quotient, remainder) = divide_by_word_power(magnitude);
            magnitude = quotient;
            exponent += WORD_DIGITS as i32;
            inexact |= remainder != 0;
        }
        let is_negative = self.0 < 0;
        MarketCap::new(Decimal::rounded(
            is_negative,
            magnitude.as_u128(),
            exponent,
            inexact,
        ))
    }
}

/// The quotient and the remainder of a division by [`WORD_POWER`], by long division in 64-bit
/// words.
#[inline]
fn divide_by_word_power(dividend: U256) -> (U256, u64) {
    let (high, low) = dividend.into_words();
    let mut words = [
        (high >> 64) as u64,
        high as u64,
        (low >> 64) as u64,
        low as u64,
    ];
    let mut remainder = 0;
    for word in &mut words {
        // The leading words are mostly too small to divide, and a 128-bit division is slow.
        if remainder == 0 && *word < WORD_POWER {
            remainder = std::mem::take(word);
            continue;
        }
        let part = u128::from(remainder) << 64 | u128::from(*word);
        *word = (part / u128::from(WORD_POWER)) as u64;
        remainder = (part as u64).wrapping_sub(word.wrapping_mul(WORD_POWER));
    }
    let join = |upper: u64, lower: u64| u128::from(upper) << 64 | u128::from(lower);
    let [first, second, third, fourth] = words;
    (
        U256::from_words(join(first, second), join(third, fourth)),
        remainder,
    )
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
            .converted(CrossRate::new(ExchangeRate::new(rate.parse().unwrap())).unwrap())
            .rounded()
            .value()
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
