//! How a correction moves a level under version 1 of the rules for corrections.
//!
//! The divisor absorbs the change of holdings at the prices that were used, and the late closes and
//! rates then move the level, with no bound.

use std::borrow::Cow;

use super::valued_book::{ValuedBook, worth_in_index};
use crate::calc::book::Book;
use crate::calc::index_number::IndexNumber;
use crate::calc::level_state::LevelState;
use crate::calc::market::Market;
use crate::calc::money::Cap;
use crate::calc::rates::Rates;
use crate::calc::replay::Replay;
use crate::calc::trace::{CapChange, Cause, CauseKind};
use crate::domain::{Decimal, IndexPoints, Names, Offset, Price, Quote, SecurityId};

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
pub struct Revaluation<'a> {
    /// Without the late closes and rates.
    pub reweighted: ValuedBook<'a>,
    /// With the late closes and rates.
    pub repriced: ValuedBook<'a>,
}

impl<'a> Revaluation<'a> {
    pub fn new(book: &'a Book, market: &'a Market, as_priced: &Valuation) -> Self {
        let rates = market.rates.overlaid(&as_priced.rates);
        // A book is large, and is copied only if a rate is late.
        let mut at_old_rates = Cow::Borrowed(book);
        if rates != market.rates {
            at_old_rates.to_mut().set_rates(&rates);
        }
        Self {
            reweighted: ValuedBook::new(at_old_rates, as_priced.prices_over(market).into()),
            repriced: ValuedBook::new(Cow::Borrowed(book), market.prices.as_slice().into()),
        }
    }

    /// Each security's part in the correction of one index, which has a number in each of the two
    /// replays.
    pub fn changes_by_security(
        &self,
        official: &Replay,
        old_number: IndexNumber,
        number: IndexNumber,
        corrected: &LevelState,
        decision: Offset,
        names: &Names,
    ) -> Vec<CapChange> {
        let mut changes = Vec::new();
        for security in names.all() {
            let official_price = official.market.prices.or_zero(security);
            let before = worth_in_index(&official.book, security, old_number, official_price);
            let reweighted = self.reweighted.worth(security, number);
            let repriced = self.repriced.worth(security, number);
            let change = CapChange {
                index: number,
                cause: Cause::new(CauseKind::ForwardCorrection, decision, security),
                absorbed: reweighted - before,
                exit_gain: Cap::ZERO,
                repricing: corrected.points(repriced - reweighted),
            };
            if change.absorbed != Cap::ZERO || change.repricing != IndexPoints::ZERO {
                changes.push(change);
            }
        }
        changes
    }
}
