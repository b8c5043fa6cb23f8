//! Intraday values: the close as it would be on the latest ticks (`docs/live.md`).
//!
//! An [`OpenDay`] keeps a replay that has opened the day. Each valuation closes a copy of it, with
//! the ticks for closes. That is done by [`Replay::close`] itself, so on the closing prices the
//! value is the close.

use super::failure::Failure;
use super::index_view::IndexView;
use super::judgements::in_closed_markets;
use super::replay::Replay;
use super::series::IndexClose;
use super::ticks::{LatestTick, LatestTicks};
use crate::domain::{
    Closes, Currency, Day, Decimal, ExchangeRate, Fact, Instrument, LevelStatus, LiveRules,
    LiveStatus, Names, Rate, SecurityId, StoredFact, Text,
};
use crate::log::MICROS_PER_SECOND;

/// One index on the latest ticks.
#[derive(Clone, Debug)]
pub struct LiveValuation {
    pub index: Text,
    /// The figures that the index would close at, or why it has none.
    pub close: Result<IndexClose, Failure>,
    pub status: LiveStatus,
    /// The part of its cap that has a fresh tick or the day's close.
    pub fresh: Decimal,
    /// One of the instruments whose ticks are suspect, if it has any.
    pub suspect: Option<Instrument>,
}

/// The latest ticks of the instruments that the log has no closing value for.
struct TicksInUse {
    prices: Vec<(SecurityId, LatestTick)>,
    rates: Vec<(Currency, LatestTick)>,
}

/// How far the ticks of one index can be relied on.
#[derive(Clone, Copy, Default)]
struct TickQuality {
    /// Whether a tick can still move the index.
    is_trading: bool,
    suspect: Option<Instrument>,
}

/// A day just opened, with the closes and rates that the log has for it so far. Those take the
/// place of ticks.
#[derive(Clone, Debug)]
pub struct OpenDay {
    replay: Replay,
    /// The day's rates and judgements, which are the facts that a close reads.
    facts: Vec<StoredFact>,
    closes: Vec<Closes>,
    /// For each security, whether its price for the day is settled: by a close, a suspension or a
    /// judgement.
    is_settled: Vec<bool>,
}

impl OpenDay {
    /// Opens `day` on a replay that stands at the close before it.
    pub fn new(mut replay: Replay, day: &Day<'_>, names: &Names) -> Self {
        replay.open(day, names);
        let mut facts = Vec::new();
        for &stored in &day.facts {
            if matches!(stored.fact, Fact::Rate(_) | Fact::Judgement(_)) {
                facts.push(stored.clone());
            }
        }
        Self {
            is_settled: settled_securities(&replay, day, names),
            replay,
            facts,
            closes: day.closes.clone(),
        }
    }

    /// Every index that is running or has failed, in order of id, at the time `now` in
    /// microseconds.
    pub fn value(
        &self,
        latest: &LatestTicks,
        rules: &LiveRules,
        now: i64,
        names: &Names,
    ) -> Vec<LiveValuation> {
        let ticks = self.ticks_in_use(latest);
        let closed = self.close_on(&ticks, names);
        let qualities = self.tick_qualities(&closed, &ticks, rules);
        let fresh_values = closed
            .book
            .value_buckets(&self.fresh_prices(&closed, &ticks, rules, now));

        let mut valuations = Vec::new();
        for index in closed.indices_by_id() {
            let Some(reading) = index.last_close().map(Ok).or(index.failure().map(Err)) else {
                continue;
            };
            let state = index.state();
            let fresh_cap = closed
                .book
                .cap(state.number, &fresh_values)
                .unwrap_or_default();
            let fresh = fresh_cap
                .rounded()
                .fraction_of(state.level_state.market_cap)
                .unwrap_or_default();
            let quality = qualities[state.number.slot()];
            valuations.push(LiveValuation {
                index: index.id().clone(),
                close: reading,
                status: self.status(index, quality, fresh >= rules.fresh_weight),
                fresh,
                suspect: quality.suspect,
            });
        }
        valuations
    }

    fn ticks_in_use(&self, latest: &LatestTicks) -> TicksInUse {
        let prices = self
            .unsettled()
            .filter_map(|security| Some((security, latest.price(security)?)));
        let rates = latest
            .rates()
            .filter(|&(currency, _)| !self.has_closing_rate(currency));
        TicksInUse {
            prices: prices.collect(),
            rates: rates.collect(),
        }
    }

    /// The securities that ticks can still move.
    fn unsettled(&self) -> impl Iterator<Item = SecurityId> {
        let securities = self.replay.market.securities();
        securities.filter(|security| !self.is_settled[security.position()])
    }

    fn has_closing_rate(&self, currency: Currency) -> bool {
        let is_closing_rate =
            |rate: &Rate| rate.currency == currency && rate.date == self.replay.today;
        let mut facts = self.facts.iter();
        facts.any(|stored| matches!(&stored.fact, Fact::Rate(rate) if is_closing_rate(rate)))
    }

    /// A copy of the replay, closed as if the ticks were the day's closes and rates.
    fn close_on(&self, ticks: &TicksInUse, names: &Names) -> Replay {
        let date = self.replay.today;
        let as_fact = |&(currency, tick): &(Currency, LatestTick)| {
            let rate = Fact::Rate(Rate {
                date,
                currency,
                per_usd: ExchangeRate::new(tick.value),
            });
            StoredFact::unlogged(rate, None)
        };
        let rates: Vec<_> = ticks.rates.iter().map(as_fact).collect();
        let mut closes = self.closes.clone();
        closes.push(Closes {
            date,
            securities: ticks.prices.iter().map(|&(security, _)| security).collect(),
            prices: ticks.prices.iter().map(|(_, tick)| tick.value).collect(),
        });
        let facts = self.facts.iter().chain(&rates).collect();
        let mut closed = self.replay.clone();
        closed.close(
            &Day {
                date,
                facts,
                closes,
            },
            names,
        );
        closed
    }

    /// Each security's price if it is settled or has a fresh tick, and otherwise zero.
    fn fresh_prices(
        &self,
        closed: &Replay,
        ticks: &TicksInUse,
        rules: &LiveRules,
        now: i64,
    ) -> Vec<Decimal> {
        let mut prices = closed.market.prices.as_slice().to_vec();
        for security in self.unsettled() {
            prices[security.position()] = Decimal::ZERO;
        }
        let longest_age = i64::from(rules.fresh_seconds) * MICROS_PER_SECOND;
        for &(security, tick) in &ticks.prices {
            if now - tick.time <= longest_age {
                prices[security.position()] = tick.value;
            }
        }
        prices
    }

    /// The quality of each index's ticks, by number. A suspect price is named before a suspect
    /// rate.
    fn tick_qualities(
        &self,
        closed: &Replay,
        ticks: &TicksInUse,
        rules: &LiveRules,
    ) -> Vec<TickQuality> {
        let book = &closed.book;
        let at_open = &self.replay.market;
        let mut qualities = vec![TickQuality::default(); closed.indices.count()];
        for security in self.unsettled() {
            for index in book.holders(security) {
                qualities[index.slot()].is_trading = true;
            }
        }
        for &(security, tick) in &ticks.prices {
            if tick.is_suspect(at_open.prices.or_zero(security).value(), rules.price_jump) {
                for index in book.holders(security) {
                    qualities[index.slot()].suspect = Some(Instrument::Security(security));
                }
            }
        }
        let values = book.value_buckets(closed.market.prices.as_slice());
        for &(currency, tick) in &ticks.rates {
            let opening = at_open
                .rates
                .rate(Currency::USD, currency)
                .unwrap_or_default();
            let is_suspect = tick.is_suspect(opening.value(), rules.rate_jump);
            for (index, quality) in closed.indices.iter().zip(&mut qualities) {
                if book.is_exposed_to(index.number, currency, &values) {
                    quality.is_trading = true;
                    if is_suspect && quality.suspect.is_none() {
                        quality.suspect = Some(Instrument::Currency(currency));
                    }
                }
            }
        }
        qualities
    }

    fn status(
        &self,
        index: IndexView<'_>,
        quality: TickQuality,
        is_fresh_enough: bool,
    ) -> LiveStatus {
        match index.judged_status() {
            Some(LevelStatus::Held) => LiveStatus::Held,
            Some(
                LevelStatus::Indicative
                | LevelStatus::Provisional
                | LevelStatus::Firm
                | LevelStatus::BackCalculated,
            ) => LiveStatus::Indicative,
            None if !quality.is_trading && !self.closes.is_empty() => LiveStatus::Closed,
            None if quality.suspect.is_some() || !is_fresh_enough => LiveStatus::Indicative,
            None => LiveStatus::Firm,
        }
    }
}

/// For each security, whether no tick can change its price on a day that `opened` has opened.
fn settled_securities(opened: &Replay, day: &Day<'_>, names: &Names) -> Vec<bool> {
    let mut closed = opened.clone();
    closed.close(day, names);
    let close_dates = closed.market.prices.close_dates().iter();
    let mut is_settled: Vec<_> = close_dates.map(|&date| date == day.date).collect();
    let closed_market = in_closed_markets(day, &opened.market);
    for security in closed_market.iter().chain(opened.market.prices.suspended()) {
        is_settled[security.position()] = true;
    }
    is_settled
}
