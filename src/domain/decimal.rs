//! Decimal numbers of 18 significant digits.
//!
//! Every operation gives the exact result rounded once, half to even. That one sentence is the
//! whole arithmetic, so an auditor can repeat it (Python's `decimal` with `prec = 18` does), and no
//! upgrade of a dependency can move a published digit.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

/// The most digits that always fit in an `i64`. The product of two such numbers fits in a `u128`.
const DIGITS: u32 = 18;
/// Every mantissa is less than this in magnitude.
pub(super) const LIMIT: u64 = 10u64.pow(DIGITS);
/// The most digits that always fit in an `i128`, in which sums are worked out.
const WIDE_DIGITS: u32 = 38;
/// The bound on a stored exponent. It is far beyond any real figure, and keeps sums of exponents
/// inside an `i32`.
const MAX_STORED_EXPONENT: u32 = 1_000_000;

/// The powers of ten that fit in a `u128`.
pub(crate) const POW10: [u128; 39] = {
    let mut table = [1; 39];
    let mut power = 1;
    while power < table.len() {
        table[power] = table[power - 1] * 10;
        power += 1;
    }
    table
};

/// A decimal number of up to 18 significant digits, such as a price or a share count.
///
/// Equality and order go by value: `1.50` equals `1.5`.
#[derive(Clone, Copy, Default)]
// Twelve bytes, so that a position in the daily valuation loop takes sixteen.
#[repr(C, packed(4))]
pub struct Decimal {
    mantissa: i64,
    exponent: i32,
}

/// How many decimal digits a number has; none for zero.
#[inline]
fn digits(magnitude: u128) -> u32 {
    // 1233 / 4096 is just under log10(2), so the guess is right or one short.
    let guess = ((128 - magnitude.leading_zeros()) * 1233) >> 12;
    guess + u32::from(magnitude >= POW10[guess as usize])
}

/// Divides by a power of ten, half to even. `inexact` says that digits below `magnitude` were
/// already lost.
#[inline]
pub(crate) fn drop_digits(magnitude: u128, count: u32, inexact: bool) -> u128 {
    let Some(&unit) = POW10.get(count as usize) else {
        return 0;
    };
    // Dividing in 64 bits is several times as fast, and is nearly always enough.
    let kept = match (u64::try_from(magnitude), u64::try_from(unit)) {
        (Ok(magnitude), Ok(unit)) => (magnitude / unit).into(),
        _ => magnitude / unit,
    };
    let rest = magnitude - kept * unit;
    let rounds_up = match rest.cmp(&(unit - rest)) {
        Ordering::Less => false,
        Ordering::Equal => inexact || kept & 1 == 1,
        Ordering::Greater => true,
    };
    kept + u128::from(rounds_up)
}

impl Decimal {
    pub(crate) const ZERO: Self = Self::new(0, 0);
    pub(crate) const ONE: Self = Self::new(1, 0);

    /// `mantissa` × 10^`exponent`, for constants.
    pub(crate) const fn new(mantissa: i64, exponent: i32) -> Self {
        assert!(mantissa.unsigned_abs() < LIMIT);
        Self { mantissa, exponent }
    }

    /// `mantissa` × 10^`exponent` for stored parts; `None` if they are out of range.
    pub(crate) fn from_parts(mantissa: i64, exponent: i32) -> Option<Self> {
        let in_range =
            mantissa.unsigned_abs() < LIMIT && exponent.unsigned_abs() <= MAX_STORED_EXPONENT;
        in_range.then_some(Self { mantissa, exponent })
    }

    /// `mantissa` × 10^`exponent` for stored parts whose range the caller has checked.
    pub(crate) fn from_checked(mantissa: i64, exponent: i32) -> Self {
        debug_assert!(Self::from_parts(mantissa, exponent).is_some());
        Self { mantissa, exponent }
    }

    /// The mantissa and the exponent. Equal values can have different parts unless they are
    /// trimmed.
    pub(crate) fn parts(self) -> (i64, i32) {
        (self.mantissa, self.exponent)
    }

    /// Rounds `magnitude` × 10^`exponent`. If it is `inexact`, it must have more than 18 digits.
    #[inline]
    pub(crate) fn rounded(negative: bool, magnitude: u128, exponent: i32, inexact: bool) -> Self {
        let mut kept = magnitude;
        let mut dropped = 0;
        if magnitude >= u128::from(LIMIT) {
            dropped = digits(magnitude) - DIGITS;
            kept = drop_digits(magnitude, dropped, inexact);
            if kept == u128::from(LIMIT) {
                // Rounding 99...9 up has added a digit.
                kept /= 10;
                dropped += 1;
            }
        }
        if kept == 0 {
            return Self::ZERO;
        }
        let mantissa = if negative {
            -(kept as i64)
        } else {
            kept as i64
        };
        Self {
            mantissa,
            exponent: exponent.saturating_add(dropped as i32),
        }
    }

    fn magnitude(self) -> u128 {
        u128::from(self.mantissa.unsigned_abs())
    }

    /// The power of ten just above the leading digit: 3 for 123.4, and -1 for 0.05.
    pub(crate) fn order(self) -> i32 {
        self.exponent
            .saturating_add(digits(self.magnitude()) as i32)
    }

    /// This value without trailing zeros, which is how it is stored and hashed.
    pub(crate) fn trimmed(self) -> Self {
        let (mut mantissa, mut exponent) = self.parts();
        if mantissa == 0 {
            return Self::ZERO;
        }
        while mantissa % 10 == 0 {
            mantissa /= 10;
            exponent = exponent.saturating_add(1);
        }
        Self { mantissa, exponent }
    }

    /// The decimals that it takes to write this value: 2 for 1.250, and 0 for 300.
    pub(super) fn decimal_places(self) -> i32 {
        -self.trimmed().exponent.min(0)
    }

    pub(crate) fn is_zero(self) -> bool {
        self.mantissa == 0
    }

    pub(crate) fn is_positive(self) -> bool {
        self.mantissa > 0
    }

    pub(crate) fn is_negative(self) -> bool {
        self.mantissa < 0
    }

    pub(crate) fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    /// This number times 10^`places`.
    pub(crate) fn shifted(self, places: i32) -> Self {
        Self {
            mantissa: self.mantissa,
            exponent: self.exponent.saturating_add(places),
        }
    }

    /// `self` × `times` / `over`, rounded once; `None` if `over` is zero.
    pub(crate) fn mul_div(self, times: Self, over: Self) -> Option<Self> {
        if over.is_zero() {
            return None;
        }
        let product = self.magnitude() * times.magnitude();
        if product == 0 {
            return Some(Self::ZERO);
        }
        let exponent = self
            .exponent
            .saturating_add(times.exponent)
            .saturating_sub(over.exponent);
        let negative = self.is_negative() ^ times.is_negative() ^ over.is_negative();
        let over = over.magnitude();
        // Scales the two so that the quotient has exactly 18 digits, and one division is enough.
        let mut padding = (digits(over) + DIGITS) as i32 - digits(product) as i32;
        let scaled = |padding: i32| {
            (
                product * POW10[padding.max(0) as usize],
                over * POW10[(-padding).max(0) as usize],
            )
        };
        let (mut numerator, mut denominator) = scaled(padding);
        if numerator >= denominator * u128::from(LIMIT) {
            padding -= 1;
            (numerator, denominator) = scaled(padding);
        }
        let quotient = numerator / denominator;
        let twice_the_rest = 2 * (numerator - quotient * denominator);
        // Adding the last bit makes an exact half round up only from an odd quotient.
        let rounds_up = twice_the_rest + (quotient & 1) > denominator;
        Some(Self::rounded(
            negative,
            quotient + u128::from(rounds_up),
            exponent.saturating_sub(padding),
            false,
        ))
    }

    /// `self` / `divisor`; `None` if the divisor is zero.
    pub(crate) fn checked_div(self, divisor: Self) -> Option<Self> {
        self.mul_div(Self::ONE, divisor)
    }

    /// Rounds to `places` decimals, half to even.
    #[inline]
    pub(crate) fn round_to(self, places: i32) -> Self {
        match u32::try_from((-places).saturating_sub(self.exponent)) {
            Ok(count) if count > 0 => Self::rounded(
                self.is_negative(),
                drop_digits(self.magnitude(), count, false),
                -places,
                false,
            ),
            _ => self,
        }
    }

    /// Rounds to a whole number, half away from zero, as share counts are.
    pub(crate) fn round_half_up(self) -> Self {
        if self.exponent >= 0 {
            return self;
        }
        // Claiming that digits were lost makes an exact half count as more than half.
        let whole = drop_digits(self.magnitude(), self.exponent.unsigned_abs(), true);
        Self::rounded(self.is_negative(), whole, 0, false)
    }

    /// The value as a whole number, if it is one that fits.
    pub(crate) fn to_u64(self) -> Option<u64> {
        let (mantissa, exponent) = self.trimmed().parts();
        let mantissa = u64::try_from(mantissa).ok()?;
        let exponent = u32::try_from(exponent).ok()?;
        mantissa.checked_mul(10u64.checked_pow(exponent)?)
    }
}

impl From<u64> for Decimal {
    fn from(whole: u64) -> Self {
        Self::rounded(false, whole.into(), 0, false)
    }
}

impl Neg for Decimal {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            exponent: self.exponent,
        }
    }
}

impl Add for Decimal {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        // `coarse` has the larger exponent, and is padded with zeros to line up with `fine`.
        let (coarse, fine) = if self.exponent >= other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        if coarse.is_zero() {
            return fine;
        }
        if fine.is_zero() {
            return coarse;
        }
        let gap = coarse.exponent.abs_diff(fine.exponent);
        let padding = gap.min(WIDE_DIGITS - digits(coarse.magnitude()));
        let high = i128::from(coarse.mantissa) * POW10[padding as usize] as i128;
        // With no room left to pad, `fine` is under a tenth of the last digit kept and cannot
        // change it.
        let low = if padding == gap {
            i128::from(fine.mantissa)
        } else {
            0
        };
        let sum = high + low;
        Self::rounded(
            sum < 0,
            sum.unsigned_abs(),
            coarse.exponent.saturating_sub(padding as i32),
            false,
        )
    }
}

impl Sub for Decimal {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Mul for Decimal {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let negative = self.is_negative() != other.is_negative();
        let exponent = self.exponent.saturating_add(other.exponent);
        Self::rounded(
            negative,
            self.magnitude() * other.magnitude(),
            exponent,
            false,
        )
    }
}

impl std::iter::Sum for Decimal {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, left_exponent) = self.parts();
        let (right, right_exponent) = other.parts();
        if left_exponent == right_exponent || left.signum() != right.signum() {
            return left.cmp(&right);
        }
        let gap = left_exponent.abs_diff(right_exponent);
        // Lining the two up in an `i128` is quicker than subtracting them.
        if gap < WIDE_DIGITS - DIGITS {
            let scale = POW10[gap as usize] as i128;
            return if left_exponent > right_exponent {
                (i128::from(left) * scale).cmp(&i128::from(right))
            } else {
                i128::from(left).cmp(&(i128::from(right) * scale))
            };
        }
        let (difference, _) = (*self - *other).parts();
        difference.cmp(&0)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

#[cfg(test)]
mod tests {
    use num_bigint::{BigInt, BigUint, Sign};

    use super::*;

    fn decimal(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    /// `numerator` / `denominator` × 10^`exponent` to 18 digits, by long arithmetic.
    fn exact(numerator: &BigInt, denominator: &BigInt, exponent: i32) -> Decimal {
        let ten = BigUint::from(10u8);
        let scaled = numerator.magnitude() * ten.pow(60);
        let (quotient, rest) = (
            &scaled / denominator.magnitude(),
            &scaled % denominator.magnitude(),
        );
        let extra = quotient.to_string().len().saturating_sub(18) as u32;
        let unit = ten.pow(extra);
        let (kept, twice) = (
            u64::try_from(&quotient / &unit).unwrap(),
            (&quotient % &unit) * 2u8,
        );
        let rounds_up = twice > unit || (twice == unit && (rest != BigUint::ZERO || kept % 2 == 1));
        let size = Decimal::from(kept + u64::from(rounds_up)).shifted(exponent - 60 + extra as i32);
        if numerator.sign() * denominator.sign() == Sign::Minus {
            -size
        } else {
            size
        }
    }

    #[test]
    fn every_operation_is_the_exact_result_rounded_once() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || {
            let size = 10i64.pow(random.u32(1..=18));
            let mantissa = [random.i64(1..size), size - 1, size / 10, size / 2][random.usize(..4)];
            Decimal::new(
                if random.bool() { mantissa } else { -mantissa },
                random.i32(-25..25),
            )
        };
        let one = BigInt::from(1);
        let whole =
            |x: Decimal| BigInt::from(x.mantissa) * BigInt::from(10).pow((x.exponent + 25) as u32);
        let same = |got: Decimal, want: Decimal| got.trimmed().parts() == want.trimmed().parts();
        for _ in 0..20_000 {
            let (a, b, c) = (draw(), draw(), draw());
            assert!(
                same(a + b, exact(&(whole(a) + whole(b)), &one, -25)),
                "{a} + {b}"
            );
            assert!(
                same(a * b, exact(&(whole(a) * whole(b)), &one, -50)),
                "{a} * {b}"
            );
            let quotient = exact(
                &(whole(a) * whole(b) * BigInt::from(10).pow(50)),
                &whole(c),
                -75,
            );
            assert!(same(a.mul_div(b, c).unwrap(), quotient), "{a} * {b} / {c}");
            assert_eq!(a.cmp(&b), whole(a).cmp(&whole(b)), "{a} against {b}");
        }
    }

    #[test]
    fn levels_round_half_to_even_and_shares_half_up() {
        assert_eq!(decimal("1.000000005").round_to(8), decimal("1"));
        assert_eq!(decimal("1.000000015").round_to(8), decimal("1.00000002"));
        assert_eq!(decimal("2.5").round_half_up(), decimal("3"));
        assert_eq!(decimal("2.4999").round_half_up(), decimal("2"));
    }

    #[test]
    fn dividing_by_zero_has_no_answer() {
        assert_eq!(Decimal::ONE.checked_div(Decimal::ZERO), None);
    }
}
