//! The steps of a close, in their order.

use super::launch;
use crate::calc::CauseKind;
use crate::calc::book::BucketValues;
use crate::calc::dividends::CashPerShare;
use crate::calc::events::apply_update;
use crate::calc::failure::CalculationError;
use crate::calc::judgements::{in_closed_markets, judged_prices};
use crate::calc::level_state::DayTotals;
use crate::calc::market::as_quoted;
use crate::calc::money::Cap;
use crate::calc::positions::Update;
use crate::calc::rates::Rates;
use crate::calc::replay::Replay;
use crate::calc::trace::Cause;
use crate::calc::xd::{DividendCash, dividend_cash};
use crate::domain::Order;
use crate::domain::{Day, Fact, Names, Offset, Price, Quote, Reinvest};

impl Replay {
    /// Takes the closes and rates of the day just opened, and moves every index on.
    ///
    /// # Panics
    ///
    /// If `day` is not the day last opened, or has been closed.
    pub fn close(&mut self, day: &Day<'_>, names: &Names) {
        self.enter_close(day.date);
        let new_rates = rates_after(day, &self.market.rates);

        // The prices.
        let closed_market = in_closed_markets(day, &self.market);
        self.market
            .prices
            .take_closes(day, &closed_market, &judged_prices(day));
        take_dividends_off_carried_prices(self, new_rates.as_ref());
        let values = self.book.value_buckets(self.market.prices.as_slice());

        // The rates, and then the levels.
        let at_previous_rates = switch_rates(self, new_rates, &values);
        move_levels(self, &values, &at_previous_rates);

        // What the day's prices and rates have made possible.
        value_unvalued_members(self, names);
        launch::start_due_indices(self, names);
    }
}

/// The exchange rates with those of a day laid over them, or `None` if the day has none.
fn rates_after(day: &Day<'_>, previous: &Rates) -> Option<Rates> {
    let mut facts = Vec::new();
    for stored in &day.facts {
        if let Fact::Rate(rate) = &stored.fact {
            facts.push(rate);
        }
    }
    if facts.is_empty() {
        return None;
    }
    // After a holiday a currency can have several rates, and the latest counts.
    facts.order_by_key(|rate| rate.date);
    let mut rates = previous.clone();
    for rate in facts {
        rates.set(rate.currency, rate.per_usd);
    }
    Some(rates)
}

/// Lowers each price that dates from before an ordinary dividend's ex-date (`docs/calculation.md`,
/// Days).
///
/// Such a price still holds the dividend, which xd is about to count as well. A close of 100 that
/// is carried over the ex-date of a dividend of 2 becomes 98, so the total return stays as it was.
fn take_dividends_off_carried_prices(replay: &mut Replay, new_rates: Option<&Rates>) {
    let Replay {
        market,
        indices,
        book,
        today,
        ..
    } = replay;
    for payout in &market.dividends.today {
        let security = payout.cash.security;
        let is_carried = market.prices.closed_on(security) < payout.cash.ex_date;
        // A special dividend came off the price at the open.
        if !is_carried || !payout.treatment.counts_cash() {
            continue;
        }
        let (Ok(price), Ok(quote)) = (market.prices.get(security), market.quote(security)) else {
            continue;
        };
        let mut dividend = quoted_at(&payout.cash, quote, &market.rates);
        if dividend.is_err()
            && let Some(new_rates) = new_rates
        {
            dividend = quoted_at(&payout.cash, quote, new_rates);
        }
        match dividend.map(|dividend| price - dividend) {
            Ok(lowered) if lowered.is_positive() => market.prices.set(security, lowered),
            Ok(_) => {
                let error = CalculationError::Payout(security, payout.offset);
                indices.fail_holders(book, security, *today, error);
            }
            Err(error) => indices.fail_holders(book, security, *today, error),
        }
    }
}

fn quoted_at(cash: &CashPerShare, quote: Quote, rates: &Rates) -> Result<Price, CalculationError> {
    let amount = rates.convert(cash.amount, cash.currency, quote.unit.currency)?;
    Ok(as_quoted(amount, quote))
}

/// What has to be worked out, for each index by number, before the day's exchange rates replace the
/// previous ones. Only [`switch_rates`] makes one, so the levels cannot move before the rates have.
struct AtPreviousRates {
    /// The day's dividends, for indices that reinvest at the open and for the series in local
    /// currency.
    dividends: Vec<DividendCash>,
    /// The caps at the day's closes, if the series in local currency are being kept.
    caps: Option<Vec<Result<Cap, CalculationError>>>,
}

/// Replaces the exchange rates with the day's, and gives what was needed of the previous ones.
fn switch_rates(
    replay: &mut Replay,
    new_rates: Option<Rates>,
    values: &BucketValues,
) -> AtPreviousRates {
    let Replay {
        market,
        indices,
        book,
        ..
    } = &*replay;
    let keeps_local = replay.options.local;
    let only = if keeps_local {
        None
    } else {
        Some(Reinvest::Open)
    };
    let caps = || {
        indices
            .iter()
            .map(|index| book.cap(index.number, values))
            .collect()
    };
    let at_previous_rates = AtPreviousRates {
        dividends: dividend_cash(replay, &market.dividends.today, &market.taxes, only),
        caps: keeps_local.then(caps),
    };
    if let Some(new_rates) = new_rates {
        replay.book.set_rates(&new_rates);
        replay.market.rates = new_rates;
    }
    at_previous_rates
}

/// Closes every index. A dividend is converted at the rates of the moment at which the index
/// reinvests it.
fn move_levels(replay: &mut Replay, values: &BucketValues, previous: &AtPreviousRates) {
    let market = &replay.market;
    let dividends_at_close = dividend_cash(
        replay,
        &market.dividends.today,
        &market.taxes,
        Some(Reinvest::Close),
    );
    for index in replay.indices.iter_mut() {
        let slot = index.number.slot();
        let reinvest = index.rules.reinvest;
        let totals = DayTotals {
            cap: replay.book.cap(index.number, values),
            dividends: match reinvest {
                Reinvest::Open => previous.dividends[slot],
                Reinvest::Close => dividends_at_close[slot],
            },
        };
        let at_previous_rates = previous.caps.as_ref().map(|caps| DayTotals {
            cap: caps[slot],
            dividends: previous.dividends[slot],
        });
        index
            .level_state
            .close(replay.today, totals, at_previous_rates, reinvest);
    }
}

/// Values the members whose price or rate has now arrived. A running index takes them in at the
/// next open.
fn value_unvalued_members(replay: &mut Replay, names: &Names) {
    let mut securities = Vec::new();
    for (security, _, error) in replay.book.unvalued() {
        // No close brings a share count, and the count updates the security's positions itself.
        let lacks_count = matches!(error, CalculationError::Shares(_));
        if !lacks_count && replay.market.prices.has_price(security) {
            securities.push(security);
        }
    }
    securities.dedup();
    for security in securities {
        let cause = Cause::new(CauseKind::Valued, Offset::ZERO, security);
        apply_update(replay, cause, Update::Amounts(security), names);
    }
}
