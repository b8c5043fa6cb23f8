//! The close: new prices and rates, the day's dividends, and the levels.

use std::collections::BTreeMap;

use super::chain::{Phase, Xd};
use super::index::Origin;
use super::market::{Counted, Payout};
use super::members::Refit;
use super::money::Cap;
use super::rates::Rates;
use super::trace::Cause;
use super::{CalculationError, Replay};
use crate::domain::{Attribute, BaseValue, Day, Decimal, Fact, Names, Reinvest, Text};

/// Each index's dividends for a day in its own currency, or why they cannot be told.
pub type Cash = Vec<Result<Xd<Cap>, CalculationError>>;

impl Replay {
    /// Takes the closes and rates of the day just opened, and moves every index on.
    pub fn close(&mut self, day: &Day<'_>, names: &Names) {
        let mut rates: Vec<_> = day
            .facts
            .iter()
            .filter_map(|version| {
                if let Fact::Rate(rate) = &version.fact {
                    Some(rate)
                } else {
                    None
                }
            })
            .collect();
        rates.sort_by_key(|rate| rate.date);
        let mut new_rates = self.market.rates.clone();
        rates
            .iter()
            .for_each(|rate| new_rates.set(rate.currency, rate.per_usd));

        self.take_closes(day, &new_rates);
        let sums = self.book.fill_pots(&self.market.prices);
        let local = self.options.local;
        let early = self.cash(&self.market.payouts, &self.market.taxes, |reinvest| {
            local || reinvest == Reinvest::Open
        });
        if local {
            for (number, index) in self
                .indices
                .all
                .iter_mut()
                .enumerate()
                .filter(|(_, index)| index.chain.is_running())
            {
                let xd = early[number].map(|cash| index.chain.xd_points(cash));
                let day = self.book.cap(number, &sums).and_then(|cap| Ok((cap, xd?)));
                index
                    .chain
                    .close_local(self.today, day, index.rules.reinvest);
            }
        }
        if !rates.is_empty() {
            self.book.set_rates(&new_rates);
            self.market.rates = new_rates;
        }
        let late = self.cash(&self.market.payouts, &self.market.taxes, |reinvest| {
            reinvest == Reinvest::Close
        });
        for number in 0..self.indices.all.len() {
            let index = &mut self.indices.all[number];
            let cap = self.book.cap(number, &sums);
            index.chain.set_cap(cap.unwrap_or_default());
            if !index.chain.is_running() {
                continue;
            }
            let reinvest = index.rules.reinvest;
            let cash = cap.and(if reinvest == Reinvest::Open {
                early[number]
            } else {
                late[number]
            });
            if let Err(gap) =
                cash.and_then(|cash| index.chain.close(index.chain.xd_points(cash), reinvest))
            {
                self.fail(number, gap);
            }
        }
        self.fill_gaps(names);
        self.start_indices(names);
    }

    fn take_closes(&mut self, day: &Day<'_>, new_rates: &Rates) {
        let shut = self.shut(day, day.date);
        let market = &mut self.market;
        for (security, (date, price)) in std::mem::take(&mut market.weekend) {
            if !market.suspended.contains(&security) {
                (
                    market.prices[security.slot()],
                    market.closed_on[security.slot()],
                ) = (price, date);
            }
        }
        let held = market.suspended.iter().chain(&shut).map(|line| {
            (
                line.slot(),
                market.prices[line.slot()],
                market.closed_on[line.slot()],
            )
        });
        let held: Vec<_> = held.collect();
        for closes in day.closes.iter().filter(|closes| closes.date == day.date) {
            let count = closes.prices.len();
            // Most days have a close for every security, in order.
            if closes
                .securities
                .iter()
                .enumerate()
                .fold(0, |odd, (at, security)| odd | (security.0 ^ at as u32))
                == 0
            {
                market.prices[..count].copy_from_slice(&closes.prices);
                market.closed_on[..count].fill(day.date);
                continue;
            }
            for (security, &price) in closes.securities.iter().zip(&closes.prices) {
                (
                    market.prices[security.slot()],
                    market.closed_on[security.slot()],
                ) = (price, day.date);
            }
        }
        for (slot, price, closed_on) in held {
            (market.prices[slot], market.closed_on[slot]) = (price, closed_on);
        }
        self.override_prices(day);
        let market = &mut self.market;
        market
            .lost
            .retain(|security, _| market.prices[security.slot()].is_zero());

        // A price from before the ex-date still holds the dividend, which xd is about to count as well.
        for at in 0..self.market.payouts.len() {
            let Payout {
                paid,
                offset,
                counted,
            } = self.market.payouts[at];
            let (market, security) = (&mut self.market, paid.security);
            if counted == Counted::Tax || market.closed_on[security.slot()] >= paid.ex_date {
                continue;
            }
            let (Ok(price), Ok(quote)) = (market.price(security), market.quote(security)) else {
                continue;
            };
            let convert =
                |rates: &Rates| rates.convert(paid.amount, paid.currency, quote.unit.currency);
            match convert(&market.rates)
                .or_else(|_| convert(new_rates))
                .map(|amount| price - quote.quoted(amount))
            {
                Ok(fallen) if fallen.is_positive() => {
                    market.prices[security.slot()] = fallen.trimmed()
                }
                Ok(_) => self.fail_holders(security, CalculationError::Payout(security, offset)),
                Err(gap) => self.fail_holders(security, gap),
            }
        }
    }

    /// What these payouts bring each index that reinvests in a `wanted` way, at the rates in hand.
    pub(super) fn cash(
        &self,
        payouts: &[Payout],
        taxes: &BTreeMap<Text, Decimal>,
        wanted: impl Fn(Reinvest) -> bool,
    ) -> Cash {
        let mut cash = vec![Ok(Xd::default()); self.indices.all.len()];
        if payouts.is_empty()
            || !self
                .indices
                .all
                .iter()
                .any(|index| wanted(index.rules.reinvest))
        {
            return cash;
        }
        for &Payout { paid, counted, .. } in payouts {
            let Ok(quote) = self.market.quote(paid.security) else {
                continue;
            };
            let amount = quote.quoted(paid.amount);
            let country = self
                .market
                .line(paid.security)
                .profile
                .get(Attribute::Country);
            let rate = country
                .and_then(|country| taxes.get(country))
                .filter(|_| counted != Counted::Gross);
            let tax = amount * rate.copied().unwrap_or_default();
            for position in self.book.positions(paid.security) {
                let index = self.book.index_of(position);
                if !wanted(self.indices.all[index].rules.reinvest) {
                    continue;
                }
                let income = |amount| {
                    self.book
                        .income(position, amount, paid.currency, &self.market.rates)
                };
                cash[index] = cash[index].and_then(|sum: Xd<Cap>| {
                    let gross = if counted == Counted::Tax {
                        Cap::ZERO
                    } else {
                        income(amount)?
                    };
                    let tax = if tax.is_zero() {
                        Cap::ZERO
                    } else {
                        income(tax)?
                    };
                    Ok(Xd {
                        gross: sum.gross + gross,
                        net: sum.net + gross - tax,
                    })
                });
            }
        }
        cash
    }

    /// Values the members whose price or rate has now arrived. A running index takes them in at the next open.
    fn fill_gaps(&mut self, names: &Names) {
        let may_be_filled = |security, gap| match gap {
            // Only a share count can fill this, and that refits its security itself.
            CalculationError::Shares(_) => false,
            _ => self.market.price(security).is_ok(),
        };
        let gaps = self
            .book
            .gaps
            .iter()
            .filter(|&(&(security, _), &gap)| may_be_filled(security, gap));
        let mut securities: Vec<_> = gaps.map(|(&(security, _), _)| security).collect();
        securities.dedup();
        for security in securities {
            self.event(
                Cause {
                    event: "valued",
                    offset: 0,
                    security,
                },
                &[(security, Refit::Weights)],
                names,
                |_| (),
            );
        }
    }

    fn start_indices(&mut self, names: &Names) {
        let mut sums = None;
        for number in 0..self.indices.all.len() {
            let index = &self.indices.all[number];
            if index.chain.phase != Phase::Waiting {
                continue;
            }
            let parent = index.parent.map(|parent| &self.indices.all[parent].chain);
            let (due, value, divisor) = match &index.origin {
                Origin::Defined(own) => (
                    own.base_date.is_some_and(|date| date <= self.today),
                    own.base_value,
                    own.base_divisor,
                ),
                Origin::Breakdown(_) => (
                    index.members > 0
                        && parent.is_some_and(|parent| parent.phase != Phase::Waiting),
                    None,
                    None,
                ),
            };
            if !due || self.index(number).awaited().is_some() {
                continue;
            }
            let sums = sums.get_or_insert_with(|| self.book.fill_pots(&self.market.prices));
            let valued = self.book.cap(number, sums);
            let cap = valued.unwrap_or_default();
            let base = match (divisor, value) {
                (Some(divisor), _) => cap
                    .decimal()
                    .checked_div(divisor)
                    .filter(|level| level.is_positive())
                    .ok_or(CalculationError::NoBaseCap),
                (None, Some(BaseValue::Level(level))) => Ok(level),
                (None, _) => match parent.map(|parent| (parent.phase, parent.levels.price)) {
                    Some((Phase::Running, level)) => Ok(level),
                    Some((Phase::Failed(failure), _)) => Err(failure.gap),
                    _ => Err(CalculationError::ParentLevel),
                },
            };
            let level = base.unwrap_or(Decimal::ONE);
            let divisor = divisor
                .or_else(|| cap.decimal().checked_div(level))
                .unwrap_or_default();
            let chain = &mut self.indices.all[number].chain;
            chain.set_cap(cap);
            chain.start(
                self.today,
                level,
                divisor,
                &self.market.rates,
                self.options.local,
            );
            self.changes.retain(|change| change.index != number);
            self.fail_gaps(names, |index| index == number);
            if let Err(gap) = base.and(valued.map(drop)) {
                self.fail(number, gap);
            }
        }
    }
}
