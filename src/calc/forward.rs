//! Fixing late facts forward: the holdings become right, and no level that has been published changes.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::chain::{LevelState, Xd};
use super::index::Origin;
use super::market::{Counted, Paid, Payout};
use super::money::Cap;
use super::rates::Rates;
use super::trace::Cause;
use super::{CapChange, Replay};
use crate::domain::{
    ActionTerms, Adjustment, Decimal, Fact, Names, Offset, Quote, Reinvest, SecurityId, StoredFact,
    Text,
};

/// The xd points that each index has missed, or has had too many of.
#[derive(Clone, Debug, Default)]
pub struct MissedXd(BTreeMap<Text, Xd<Decimal>>);

/// All the cash that one view pays out on a day, and its tax rates then.
pub struct Income {
    payouts: Vec<Payout>,
    taxes: BTreeMap<Text, Decimal>,
}

/// The prices, with how each is quoted, and the rates of one replay.
pub struct Valuation {
    prices: Vec<(Decimal, Option<Quote>)>,
    rates: Rates,
}

impl Replay {
    pub fn valuation(&self) -> Valuation {
        let prices = self
            .market
            .prices
            .iter()
            .zip(&self.market.lines)
            .map(|(&price, line)| (price, line.quote));
        Valuation {
            prices: prices.collect(),
            rates: self.market.rates.clone(),
        }
    }

    /// A fact's cash for one share, and whether it is a return of capital.
    fn cash_of(&self, fact: &Fact) -> Option<(Paid, bool)> {
        let (amount, unit, capital) = match fact {
            Fact::Dividend(dividend) => (dividend.amount, dividend.currency, dividend.special),
            Fact::Action(action) => match action.terms() {
                Ok(ActionTerms::Repay(amount)) => (amount, action.currency, true),
                _ => return None,
            },
            _ => return None,
        };
        let security = fact.security()?;
        let (amount, currency) = self.market.cash(security, amount, unit).ok()?;
        Some((
            Paid {
                ex_date: fact.date(),
                security,
                amount,
                currency,
            },
            capital,
        ))
    }

    /// The income that `facts` would bring on the day just opened, which took the facts `applied`.
    pub fn income(
        &self,
        facts: &[&StoredFact],
        mut taxes: Vec<&StoredFact>,
        applied: &[&StoredFact],
    ) -> Income {
        let quoted = |paid: Paid| {
            self.market
                .quoted(paid.security, paid.amount, paid.currency)
                .unwrap_or_default()
        };
        let price_before = |security: SecurityId| {
            let own = applied
                .iter()
                .filter(|version| version.fact.security() == Some(security));
            let taken = own
                .filter_map(|version| self.cash_of(&version.fact))
                .filter(|(_, capital)| *capital);
            self.market.prices[security.slot()] + taken.map(|(paid, _)| quoted(paid)).sum()
        };
        let payout = |version: &&StoredFact| {
            let (paid, capital) = self.cash_of(&version.fact)?;
            let large =
                || quoted(paid) >= price_before(paid.security) * super::actions::LARGE_SPECIAL;
            let taxed = !capital || (matches!(version.fact, Fact::Dividend(_)) && large());
            let counted = if taxed { Counted::Both } else { Counted::Gross };
            Some(Payout {
                paid,
                offset: version.offset,
                counted,
            })
        };
        taxes.sort_by_key(|version| version.fact.date());
        let rate = |version: &StoredFact| match &version.fact {
            Fact::Tax(tax) => Some((tax.country.clone(), tax.rate)),
            _ => None,
        };
        Income {
            payouts: facts.iter().filter_map(payout).collect(),
            taxes: taxes.into_iter().filter_map(rate).collect(),
        }
    }

    /// Adds to `owed` what `right` brings beyond `wrong`, for the indices that reinvest at the present moment.
    pub fn accrue(&self, owed: &mut MissedXd, [wrong, right]: &[Income; 2], now: Reinvest) {
        let cash =
            |income: &Income| self.cash(&income.payouts, &income.taxes, |reinvest| reinvest == now);
        for ((index, wrong), right) in self.indices.all.iter().zip(cash(wrong)).zip(cash(right)) {
            let earns = index.chain.is_running() && index.chain.first_day < Some(self.today);
            let (Ok(wrong), Ok(right), true) = (wrong, right, earns && wrong != right) else {
                continue;
            };
            let points = index.chain.xd_points(Xd {
                gross: right.gross - wrong.gross,
                net: right.net - wrong.net,
            });
            let sum = owed.0.entry(index.id.clone()).or_default();
            *sum = sum.plus(points);
        }
    }

    /// Takes over the market and the holdings of `right`, which has had the late facts on time.
    ///
    /// The divisor absorbs the change at the prices and rates of `priced`, which has had none of the late values.
    /// Whatever those values change beyond that moves the level.
    pub fn apply_forward_correction(
        &mut self,
        mut right: Self,
        priced: &Valuation,
        owed: &MissedXd,
        decision: Offset,
        names: &Names,
    ) -> Vec<Adjustment> {
        self.grow(names);
        right.grow(names);
        let numbers = self.numbers_in(&mut right);
        let price = |(slot, &new): (usize, &Decimal)| match priced.prices.get(slot) {
            Some(&(old, quote))
                if old.is_positive()
                    && new.is_positive()
                    && quote == right.market.lines[slot].quote =>
            {
                old
            }
            _ => new,
        };
        let prices: Vec<_> = right.market.prices.iter().enumerate().map(price).collect();
        let rates = right.market.rates.overlaid(&priced.rates);
        let mut between = Cow::Borrowed(&right.book);
        if rates != right.market.rates {
            between.to_mut().set_rates(&rates);
        }
        let sums = [
            between.fill_pots(&prices),
            right.book.fill_pots(&right.market.prices),
        ];

        let (mut adjustments, mut changes) = (Vec::new(), Vec::new());
        right
            .indices
            .all
            .iter_mut()
            .for_each(|index| index.chain = LevelState::default());
        for (old, &number) in numbers.iter().enumerate() {
            let Some(number) = number else { continue };
            let (index, mut chain) = (
                self.indices.all[old].id.clone(),
                self.indices.all[old].chain.clone(),
            );
            let held = between.cap(number, &sums[0]).unwrap_or_default();
            let valued = right.book.cap(number, &sums[1]).unwrap_or_default();
            let (absorbed, passed) = (held - chain.opening_cap(), valued - held);
            let xd = owed.0.get(&index).copied().unwrap_or_default();
            chain.fix(self.today, held, valued);
            chain.owed = chain.owed.plus(xd);
            if chain.is_running() && (absorbed, passed, xd) != Default::default() {
                let points = chain.points(passed).round_to(8);
                let (xd, net_xd) = (xd.gross.round_to(8), xd.net.round_to(8));
                adjustments.push(Adjustment {
                    index,
                    cap_change: absorbed.decimal(),
                    points,
                    xd,
                    net_xd,
                });
            }
            right.indices.all[number].chain = chain;
            changes.extend(
                self.changes
                    .iter()
                    .filter(|it| it.index == old)
                    .map(|it| CapChange {
                        index: number,
                        ..*it
                    }),
            );
            for security in names
                .all()
                .filter(|_| self.options.trace && (absorbed, passed) != Default::default())
            {
                let worth = |book: &super::book::Book, index, prices: &[Decimal]| {
                    book.position(security, index)
                        .map_or(Cap::ZERO, |held| book.worth(held, prices[security.slot()]))
                };
                let mid = worth(&between, number, &prices);
                let cap_change = mid - worth(&self.book, old, &self.market.prices);
                let moved = worth(&right.book, number, &right.market.prices) - mid;
                let moved = right.indices.all[number].chain.points(moved);
                if (cap_change, moved) != Default::default() {
                    let cause = Cause {
                        event: "forward",
                        offset: decision,
                        security,
                    };
                    changes.push(CapChange {
                        index: number,
                        cause,
                        cap_change,
                        exit_gain: Cap::ZERO,
                        moved,
                    });
                }
            }
        }
        drop(between);
        (right.options, right.changes) = (self.options, changes);
        *self = right;
        adjustments.sort_by(|a, b| a.index.cmp(&b.index));
        adjustments
    }

    /// The number in `other` of each of these indices. A split that only this one has is added there.
    fn numbers_in(&self, other: &mut Self) -> Vec<Option<usize>> {
        let mut numbers: Vec<Option<usize>> = Vec::new();
        for index in &self.indices.all {
            let parent = index
                .parent
                .and_then(|parent| Some((numbers[parent]?, self.indices.all[parent].id.len())));
            numbers.push(match (&index.origin, parent) {
                (Origin::Breakdown(split), Some((parent, stem))) => {
                    Some(other.indices.part(parent, *split, &index.id[stem + 1..]))
                }
                _ => other.indices.find(&index.id),
            });
        }
        numbers
    }
}
