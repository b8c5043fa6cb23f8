//! An index's three series, and the formulas that take them from one close to the next.

use std::ops::Add;

use serde::{Deserialize, Serialize};

use super::failure::CalculationError;
use crate::domain::{Decimal, Figures, IndexLevel, IndexPoints, Reinvest};

/// Levels and points are published to this many decimals. They are chained unrounded.
const PUBLISHED_PLACES: i32 = 8;

/// A level, or a number of points, as it is published.
pub fn published(figure: Decimal) -> Decimal {
    figure.round_to(PUBLISHED_PLACES)
}

/// The level of each series of an index, unrounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SeriesLevels<T> {
    /// Follows prices alone.
    pub price: T,
    /// Reinvests dividends whole.
    pub total_return: T,
    /// Reinvests dividends less the tax withheld from them.
    pub net_return: T,
}

impl<T> SeriesLevels<T> {
    pub fn map<U>(self, change: impl Fn(T) -> U) -> SeriesLevels<U> {
        SeriesLevels {
            price: change(self.price),
            total_return: change(self.total_return),
            net_return: change(self.net_return),
        }
    }
}

impl SeriesLevels<IndexLevel> {
    /// Every series at one level, as on a base date.
    pub(super) fn all_at(level: IndexLevel) -> Self {
        Self {
            price: level,
            total_return: level,
            net_return: level,
        }
    }

    /// These levels after a day on which the price level made `price_move`, and dividends of `xd`
    /// went ex.
    pub(super) fn after(
        self,
        price_move: PriceMove,
        xd: Xd<IndexPoints>,
        reinvest: Reinvest,
    ) -> Result<Self, CalculationError> {
        // The price series in the index's own currency is the level that moved. That in local
        // currency has drifted from it, and is chained like a return series that earns nothing.
        let price = if self.price == price_move.from {
            price_move.to
        } else {
            price_move.chain(self.price, IndexPoints::ZERO, reinvest)?
        };
        Ok(Self {
            price,
            total_return: price_move.chain(self.total_return, xd.gross, reinvest)?,
            net_return: price_move.chain(self.net_return, xd.net, reinvest)?,
        })
    }
}

/// The price level at the previous close and at this one.
#[derive(Clone, Copy, Debug)]
pub struct PriceMove {
    pub from: IndexLevel,
    pub to: IndexLevel,
}

impl PriceMove {
    /// The xd with which this move would take a return level from `level` to `target`. With no move of
    /// a price level of 900, it takes 90 points at the open to get from 900 to 1000.
    pub(super) fn xd_to_reach(
        self,
        level: IndexLevel,
        target: IndexLevel,
        reinvest: Reinvest,
    ) -> IndexPoints {
        let (from, to) = (self.from.value(), self.to.value());
        let points = match reinvest {
            Reinvest::Open => to
                .mul_div(level.value(), target.value())
                .map(|ex_dividend| from - ex_dividend),
            Reinvest::Close => from
                .mul_div(target.value(), level.value())
                .map(|with_dividend| with_dividend - to),
        };
        IndexPoints::new(points.unwrap_or_default())
    }

    /// Takes a return series on from its `previous` level, with `xd` reinvested across the index.
    ///
    /// Dividends reinvested at the open buy at the previous level less xd, and share in the day's
    /// move (calculation guide, 5.0). Those reinvested at the close do not (`docs/calculation.md`,
    /// Returns). If the price level goes from 100 to 99 with an xd of 10, a series at 200 goes to:
    ///
    /// - 200 × 99 / (100 − 10) = 220, reinvested at the open;
    /// - 200 × (99 + 10) / 100 = 218, reinvested at the close.
    fn chain(
        self,
        previous: IndexLevel,
        xd: IndexPoints,
        reinvest: Reinvest,
    ) -> Result<IndexLevel, CalculationError> {
        let Self { mut from, mut to } = self;
        match reinvest {
            Reinvest::Open => from = from - xd,
            Reinvest::Close => to = to + xd,
        }
        if !from.is_positive() || to.is_negative() {
            return Err(CalculationError::Dividends);
        }
        previous
            .in_proportion(to, from)
            .ok_or(CalculationError::Dividends)
    }
}

/// The dividends that go ex on a day, before and after tax, as cash or as index points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Xd<T> {
    pub gross: T,
    pub net: T,
}

impl<T> Xd<T> {
    pub(super) fn map<U>(self, change: impl Fn(T) -> U) -> Xd<U> {
        Xd {
            gross: change(self.gross),
            net: change(self.net),
        }
    }
}

impl<T: Add<Output = T>> Add for Xd<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            gross: self.gross + other.gross,
            net: self.net + other.net,
        }
    }
}

/// An index's figures at a close, unrounded, as other layers read them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexClose {
    pub levels: SeriesLevels<Decimal>,
    pub divisor: Decimal,
    pub market_cap: Decimal,
    /// The day's dividends, in index points.
    pub xd: Xd<Decimal>,
}

impl IndexClose {
    /// The figures as they are published.
    pub fn figures(&self) -> Figures {
        Figures {
            price: published(self.levels.price),
            total_return: published(self.levels.total_return),
            net_return: published(self.levels.net_return),
            divisor: self.divisor,
            market_cap: self.market_cap,
            xd: published(self.xd.gross),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn level(whole: u64) -> IndexLevel {
        IndexLevel::new(whole.into())
    }

    /// A series at 200, after the price level has gone from 100 to 99.
    fn chained(xd: u64, reinvest: Reinvest) -> Result<IndexLevel, CalculationError> {
        let price_move = PriceMove {
            from: level(100),
            to: level(99),
        };
        price_move.chain(level(200), IndexPoints::new(xd.into()), reinvest)
    }

    #[test]
    fn only_dividends_reinvested_at_the_open_share_in_the_move() {
        // 200 × 99 / (100 − 10), and 200 × (99 + 10) / 100.
        assert_eq!(chained(10, Reinvest::Open), Ok(level(220)));
        assert_eq!(chained(10, Reinvest::Close), Ok(level(218)));
    }

    #[test]
    fn dividends_above_the_whole_index_cannot_be_reinvested_at_the_open() {
        assert_eq!(
            chained(101, Reinvest::Open),
            Err(CalculationError::Dividends)
        );
    }
}
