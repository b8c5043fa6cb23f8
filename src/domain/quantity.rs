//! A type for each quantity of an index calculation, so that mixing two up does not compile.
//!
//! Each is a [`Decimal`] in memory and when serialized, and has only the operations that mean
//! something for it: a market cap over a divisor is a level, and a level plus a price is nothing.
//! An operation rounds once, as those of `Decimal` do. The figures that users see, rounded for
//! publication, are in `figures.rs`.

use std::fmt;
use std::ops::{Add, Mul, Sub};

use serde::{Deserialize, Serialize};

use super::Order;
use super::{Decimal, Ratio};

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(transparent)]
        #[repr(transparent)]
        pub struct $name(Decimal);

        impl $name {
            /// Takes a plain number as this quantity.
            pub const fn new(value: Decimal) -> Self {
                Self(value)
            }

            /// The quantity as a plain number.
            pub const fn value(self) -> Decimal {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, out)
            }
        }
    };
}

/// Allows one operator between two quantities, and names the quantity that it gives.
macro_rules! operator {
    ($operator:ident::$method:ident($left:ty, $right:ty) -> $output:ident) => {
        impl $operator<$right> for $left {
            type Output = $output;

            #[inline]
            fn $method(self, other: $right) -> $output {
                $output(self.0.$method(other.0))
            }
        }
    };
}

quantity!(
    /// Money for one share, or for one quoted lot: a close, an offer or a dividend.
    Price
);
quantity!(
    /// A number of shares, in issue or held by an index. A holding need not be whole.
    Shares
);
quantity!(
    /// The part of a company's shares that counts, from 0 to 1: a float, a foreign limit or an
    /// investability.
    Weight
);
quantity!(
    /// The units of one currency that one unit of another buys.
    ExchangeRate
);
quantity!(
    /// An index level with all of its 18 digits, as it is chained from day to day.
    IndexLevel
);
quantity!(
    /// A difference of index levels, such as a day's xd, with all of its 18 digits.
    IndexPoints
);
quantity!(
    /// What an index's market cap is divided by to give its level.
    IndexDivisor
);
quantity!(
    /// What a holding, an index or a company is worth in one currency, or a change of that, to 18
    /// digits.
    MarketCap
);

operator!(Add::add(Price, Price) -> Price);
operator!(Sub::sub(Price, Price) -> Price);
operator!(Mul::mul(Price, Shares) -> MarketCap);
operator!(Add::add(Shares, Shares) -> Shares);
operator!(Mul::mul(Shares, Weight) -> Shares);
operator!(Add::add(Weight, Weight) -> Weight);
operator!(Sub::sub(Weight, Weight) -> Weight);
operator!(Add::add(IndexLevel, IndexPoints) -> IndexLevel);
operator!(Sub::sub(IndexLevel, IndexPoints) -> IndexLevel);
operator!(Add::add(IndexPoints, IndexPoints) -> IndexPoints);
operator!(Sub::sub(IndexPoints, IndexPoints) -> IndexPoints);
operator!(Add::add(MarketCap, MarketCap) -> MarketCap);

impl Price {
    pub const ZERO: Self = Self(Decimal::ZERO);
    pub const ONE: Self = Self(Decimal::ONE);

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    pub fn is_positive(self) -> bool {
        self.0.is_positive()
    }

    /// What `ratio` shares at this price come to: 1 for 4 at 20 is 5.
    pub fn times(self, ratio: Ratio) -> Self {
        Self(ratio.of(self.0))
    }

    /// The price of each share once one has become `ratio` of them: 20 after 2 for 1 is 10.
    pub fn divided_by(self, ratio: Ratio) -> Self {
        self.times(ratio.inverse())
    }

    /// This price times a number that has no unit, such as a tax rate.
    pub fn scaled(self, factor: Decimal) -> Self {
        Self(self.0 * factor)
    }

    /// This amount, moved in proportion to a price that went from `before` to `after`. `None` if
    /// `before` is zero.
    pub fn in_proportion(self, after: Self, before: Self) -> Option<Self> {
        self.0.mul_div(after.0, before.0).map(Self)
    }
}

impl Shares {
    pub const ZERO: Self = Self(Decimal::ZERO);
    pub const ONE: Self = Self(Decimal::ONE);

    /// The shares that these give at `ratio`: 1 for 4 on 300 is 75.
    pub fn times(self, ratio: Ratio) -> Self {
        Self(ratio.of(self.0))
    }

    /// These shares times a number that has no unit, such as a threshold.
    pub fn scaled(self, factor: Decimal) -> Self {
        Self(self.0 * factor)
    }

    /// The nearest whole number of shares, with a half rounded up.
    pub fn whole(self) -> Self {
        Self(self.0.round_half_up())
    }

    /// How far two counts are apart, whichever is the larger.
    pub fn abs_diff(self, other: Self) -> Self {
        Self((self.0 - other.0).abs())
    }
}

impl Weight {
    pub const ZERO: Self = Self(Decimal::ZERO);
    pub const ONE: Self = Self(Decimal::ONE);

    pub const fn percent(percent: i64) -> Self {
        Self(Decimal::new(percent, -2))
    }
}

impl ExchangeRate {
    pub const ONE: Self = Self(Decimal::ONE);
}

impl IndexLevel {
    pub const ONE: Self = Self(Decimal::ONE);

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    pub fn is_positive(self) -> bool {
        self.0.is_positive()
    }

    pub fn is_negative(self) -> bool {
        self.0.is_negative()
    }

    /// This level, moved in proportion to another that went from `before` to `after`. `None` if
    /// `before` is zero.
    pub fn in_proportion(self, after: Self, before: Self) -> Option<Self> {
        self.0.mul_div(after.0, before.0).map(Self)
    }
}

impl IndexPoints {
    pub const ZERO: Self = Self(Decimal::ZERO);
}

impl IndexDivisor {
    pub const ZERO: Self = Self(Decimal::ZERO);

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    /// The divisor that gives `after` the level that this one gave `before`. `None` if `before` is
    /// zero.
    pub fn in_proportion(self, after: MarketCap, before: MarketCap) -> Option<Self> {
        self.0.mul_div(after.0, before.0).map(Self)
    }
}

impl MarketCap {
    pub const ZERO: Self = Self(Decimal::ZERO);

    /// The level of an index with this cap. `None` if the divisor is zero.
    pub fn level(self, divisor: IndexDivisor) -> Option<IndexLevel> {
        self.0.checked_div(divisor.0).map(IndexLevel)
    }

    /// The points that this much cap or cash makes in an index. `None` if the divisor is zero.
    pub fn points(self, divisor: IndexDivisor) -> Option<IndexPoints> {
        self.0.checked_div(divisor.0).map(IndexPoints)
    }

    /// The divisor that puts an index with this cap at `level`. `None` if the level is zero.
    pub fn divisor_for(self, level: IndexLevel) -> Option<IndexDivisor> {
        self.0.checked_div(level.0).map(IndexDivisor)
    }

    /// This amount as a fraction of `whole`. `None` if that is zero.
    pub fn fraction_of(self, whole: Self) -> Option<Decimal> {
        self.0.checked_div(whole.0)
    }

    /// The sum of some amounts. Each addition rounds, so they are added from the smallest up, and
    /// the order in which they are given cannot move a digit.
    pub fn total(mut amounts: Vec<Self>) -> Self {
        amounts.order();
        amounts.into_iter().fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantity_is_serialized_as_its_number() {
        let price = Price::new(Decimal::new(292, -2));
        assert_eq!(serde_json::to_string(&price).unwrap(), "\"2.92\"");
    }

    #[test]
    fn half_a_share_rounds_up() {
        // 1 for 2 on 5 shares is 2.5, which rounding to even would make 2.
        let one_for_two = Ratio::new(1.into(), 2.into()).unwrap();
        let shares = Shares::new(5.into()).times(one_for_two).whole();
        assert_eq!(shares, Shares::new(3.into()));
    }

    #[test]
    fn a_total_does_not_depend_on_the_order_of_its_terms() {
        // Added to 10^17 one at a time, each 0.4 would be rounded away. Together they are 0.8,
        // which rounds to 1.
        let large = MarketCap::new(Decimal::new(1, 17));
        let small = MarketCap::new(Decimal::new(4, -1));
        let total = MarketCap::total(vec![large, small, small]);
        assert_eq!(total.value(), Decimal::new(100_000_000_000_000_001, 0));
    }
}
