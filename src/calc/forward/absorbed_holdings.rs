//! How a correction moves a level under version 1 of the rules for corrections.
//!
//! The divisor absorbs the change of holdings at the prices that were used, and the late closes and
//! rates then move the level, with no bound.

use std::borrow::Cow;

use super::missed_xd::MissedPoints;
use super::revaluation::{CorrectedIndex, Revaluation, RevaluedIndex, SecurityPart};
use super::valued_book::{ValuedBook, worth_in_index};
use crate::calc::book::Book;
use crate::calc::level_state::LevelState;
use crate::calc::market::Market;
use crate::calc::rates::Rates;
use crate::calc::replay::Replay;
use crate::domain::{Decimal, Price, Quote, SecurityId};

/// The prices and the exchange rates of one replay.
pub struct Valuation {
    /// By security, each with how it is quoted.
    prices: Vec<(Price, Option<Quote>)>,
    rates: Rates,
}

impl Valuation {
    /// The prices of `market`, with these in their place wherever both have one and it is quoted
    /// alike.
    fn prices_over(&self, market: &Market) -> Vec<Decimal> {
        let price = |security: SecurityId| {
            let in_market = market.prices.or_zero(security);
            if let Some(&(price, quote)) = self.prices.get(security.position())
                && price.is_positive()
                && in_market.is_positive()
                && quote == market.security(security).quote
            {
                return price;
            }
            in_market
        };
        market.securities().map(price).map(Price::value).collect()
    }
}

impl Replay {
    /// The replay's prices and exchange rates, for [`Replay::apply_forward_correction`].
    pub fn valuation(&self) -> Valuation {
        let market = &self.market;
        let quoted_price = |security| {
            (
                market.prices.or_zero(security),
                market.security(security).quote,
            )
        };
        Valuation {
            prices: market.securities().map(quoted_price).collect(),
            rates: market.rates.clone(),
        }
    }
}

/// The corrected holdings, valued twice.
pub struct AbsorbedHoldings<'a> {
    official: &'a Replay,
    /// Without the late closes and rates.
    reweighted: ValuedBook<'a>,
    /// With the late closes and rates.
    repriced: ValuedBook<'a>,
}

impl<'a> AbsorbedHoldings<'a> {
    /// `book` and `market` are those of the corrected replay. `as_priced` has had none of the late
    /// closes and rates.
    pub fn new(
        official: &'a Replay,
        book: &'a Book,
        market: &'a Market,
        as_priced: &Valuation,
    ) -> Self {
        let rates = market.rates.overlaid(&as_priced.rates);
        // A book is large, and is copied only if a rate is late.
        let mut at_old_rates = Cow::Borrowed(book);
        if rates != market.rates {
            at_old_rates.to_mut().set_rates(&rates);
        }
        Self {
            official,
            reweighted: ValuedBook::new(at_old_rates, as_priced.prices_over(market).into()),
            repriced: ValuedBook::new(Cow::Borrowed(book), market.prices.as_slice().into()),
        }
    }
}

impl Revaluation for AbsorbedHoldings<'_> {
    /// Say that an index with a divisor of 10 held 100 shares at 10, and should have held 110 at
    /// 10.2. Its divisor becomes 11, and its level moves by (1,122 − 1,100) / 11 = 2 points.
    fn revalue(&self, index: CorrectedIndex<'_>, missed: MissedPoints) -> RevaluedIndex {
        RevaluedIndex {
            reweighted: self.reweighted.cap(index.number),
            repriced: self.repriced.cap(index.number),
            xd: missed.xd,
            level_move: None,
        }
    }

    fn parts(
        &self,
        index: CorrectedIndex<'_>,
        _: &RevaluedIndex,
        corrected: &LevelState,
    ) -> Vec<SecurityPart> {
        let Replay { market, book, .. } = self.official;
        let mut parts = Vec::new();
        for security in market.securities() {
            let official_price = market.prices.or_zero(security);
            let before = worth_in_index(book, security, index.official.number, official_price);
            let reweighted = self.reweighted.worth(security, index.number);
            let repriced = self.repriced.worth(security, index.number);
            parts.push(SecurityPart {
                security,
                absorbed: reweighted - before,
                moved: corrected.points(repriced - reweighted),
            });
        }
        parts
    }
}
