//! Intraday values: the close as it would be on the latest ticks.
//!
//! A value is worked out by [`Replay::close`] itself, so on the closing prices it is the close.

use std::collections::BTreeMap;

use super::{Failure, IndexClose, Replay};
use crate::domain::{
    Closes, Currency, Date, Day, Decimal, Fact, Instrument, LevelStatus, LiveRules, LiveStatus,
    Names, Rate, SecurityId, StoredFact, Text, Tick,
};

/// No run of ticks vouches for a move by this factor. It is more likely a missing split, or pence for pounds.
const IMPLAUSIBLE: Decimal = Decimal::new(18, -1);

#[derive(Clone, Copy, Debug)]
struct Latest {
    value: Decimal,
    time: i64,
    /// The last value that differed from it.
    before: Option<Decimal>,
}

impl Latest {
    fn is_suspect(self, opening: Decimal, jump: Decimal) -> bool {
        let near = |other: Decimal| (self.value - other).abs() <= jump * other;
        let plausible = || self.value < opening * IMPLAUSIBLE && opening < self.value * IMPLAUSIBLE;
        opening.is_positive() && !near(opening) && !(self.before.is_some_and(near) && plausible())
    }
}

/// The latest tick of each security and currency.
#[derive(Clone, Debug, Default)]
pub struct LatestTicks {
    prices: Vec<Option<Latest>>,
    rates: BTreeMap<Currency, Option<Latest>>,
}

impl LatestTicks {
    /// Takes a tick, unless it has a later one.
    pub fn take(
        &mut self,
        &Tick {
            instrument,
            value,
            time,
        }: &Tick,
    ) {
        let latest = match instrument {
            Instrument::Currency(currency) => self.rates.entry(currency).or_default(),
            Instrument::Security(security) => {
                self.prices
                    .resize(self.prices.len().max(security.slot() + 1), None);
                &mut self.prices[security.slot()]
            }
        };
        if latest.is_none_or(|old| old.time <= time) {
            let before = latest.and_then(|old| {
                if old.value == value {
                    old.before
                } else {
                    Some(old.value)
                }
            });
            *latest = Some(Latest {
                value,
                time,
                before,
            });
        }
    }
}

/// One index on the latest ticks.
#[derive(Clone, Debug)]
pub struct LiveValuation {
    pub index: Text,
    pub reading: Result<IndexClose, Failure>,
    pub status: LiveStatus,
    /// The part of its cap that has a fresh tick or the day's close.
    pub fresh: Decimal,
    /// One of the instruments whose ticks are suspect, if it has any.
    pub suspect: Option<Instrument>,
}

/// A day just opened, with the closes and rates that the log has for it so far. Those take the place of ticks.
#[derive(Clone, Debug)]
pub struct OpenDay {
    replay: Replay,
    /// The day's rates and judgements.
    facts: Vec<StoredFact>,
    closes: Vec<Closes>,
    /// For each security, whether its price for the day is settled: by a close, a suspension or a judgement.
    settled: Vec<bool>,
}

impl OpenDay {
    /// Opens `day` on a replay that stands at the close before it.
    pub fn new(mut replay: Replay, day: &Day<'_>, names: &Names) -> Self {
        replay.open(day, names);
        let mut closed = replay.clone();
        closed.close(day, names);
        let mut settled: Vec<_> = closed
            .closed_on()
            .iter()
            .map(|&date| date == day.date)
            .collect();
        let resting = replay
            .shut(day, day.date)
            .into_iter()
            .chain(replay.market.suspended.iter().copied());
        resting.for_each(|security| settled[security.slot()] = true);
        let at_close =
            |version: &&&StoredFact| matches!(version.fact, Fact::Rate(_) | Fact::Judgement(_));
        let facts = day
            .facts
            .iter()
            .filter(at_close)
            .map(|&version| version.clone())
            .collect();
        Self {
            replay,
            facts,
            closes: day.closes.clone(),
            settled,
        }
    }

    fn date(&self) -> Date {
        self.replay.today
    }

    /// The ticks of the currencies that have no closing rate yet.
    fn rates(&self, board: &LatestTicks) -> Vec<(Currency, Latest)> {
        let is_settled = |currency| {
            let mut facts = self.facts.iter().map(|version| &version.fact);
            facts.any(
                |fact| matches!(fact, Fact::Rate(own) if (own.currency, own.date) == (currency, self.date())),
            )
        };
        let ticked = board
            .rates
            .iter()
            .filter_map(|(&currency, latest)| Some((currency, (*latest)?)));
        ticked
            .filter(|&(currency, _)| !is_settled(currency))
            .collect()
    }

    /// The same for securities.
    fn prices(&self, board: &LatestTicks) -> Vec<(SecurityId, Latest)> {
        let open = (0..)
            .map(SecurityId)
            .zip(&board.prices)
            .zip(&self.settled)
            .filter(|(_, settled)| !**settled);
        open.filter_map(|((security, latest), _)| Some((security, (*latest)?)))
            .collect()
    }

    fn closed_at(
        &self,
        prices: &[(SecurityId, Latest)],
        rates: &[(Currency, Latest)],
        names: &Names,
    ) -> Replay {
        let date = self.date();
        let rate = |&(currency, latest): &(Currency, Latest)| {
            let fact = Fact::Rate(Rate {
                date,
                currency,
                per_usd: latest.value,
            });
            StoredFact {
                offset: 0,
                replaces: None,
                source: 0,
                cancelled: false,
                fact,
            }
        };
        let rates: Vec<_> = rates.iter().map(rate).collect();
        let (securities, prices) = prices
            .iter()
            .map(|(security, latest)| (security, latest.value))
            .unzip();
        let closes = self
            .closes
            .iter()
            .cloned()
            .chain([Closes {
                date,
                securities,
                prices,
            }])
            .collect();
        let mut replay = self.replay.clone();
        replay.close(
            &Day {
                date,
                facts: self.facts.iter().chain(&rates).collect(),
                closes,
            },
            names,
        );
        replay
    }

    /// Every index that is running or has failed, in order of id, at the time `now`.
    pub fn value(
        &self,
        board: &LatestTicks,
        rules: &LiveRules,
        now: i64,
        names: &Names,
    ) -> Vec<LiveValuation> {
        let (prices, rates) = (self.prices(board), self.rates(board));
        let replay = self.closed_at(&prices, &rates, names);
        let (book, count) = (&replay.book, replay.indices.all.len());
        let holders = |security| {
            book.positions(security)
                .iter()
                .map(|position| book.index_of(position))
        };

        let (mut suspects, mut is_open) = (vec![None; count], vec![false; count]);
        let mut fresh = replay.prices().to_vec();
        for security in replay
            .securities()
            .filter(|security| !self.settled[security.slot()])
        {
            fresh[security.slot()] = Decimal::ZERO;
            holders(security).for_each(|index| is_open[index] = true);
        }
        for &(security, latest) in &prices {
            if now - latest.time <= i64::from(rules.fresh_seconds) * 1_000_000 {
                fresh[security.slot()] = latest.value;
            }
            if latest.is_suspect(self.replay.prices()[security.slot()], rules.price_jump) {
                holders(security)
                    .for_each(|index| suspects[index] = Some(Instrument::Security(security)));
            }
        }
        let (fresh, all) = (book.fill_pots(&fresh), book.fill_pots(replay.prices()));
        for &(currency, latest) in &rates {
            let opening = self
                .replay
                .convert(Decimal::ONE, Currency::USD, currency)
                .unwrap_or_default();
            let suspect = latest
                .is_suspect(opening, rules.rate_jump)
                .then_some(Instrument::Currency(currency));
            for index in (0..count).filter(|&index| book.converts(index, currency, &all)) {
                (is_open[index], suspects[index]) = (true, suspects[index].or(suspect));
            }
        }

        let value = |index: super::IndexView<'_>| {
            let reading = index.last_close().map(Ok).or(index.failure().map(Err))?;
            let cap = book.cap(index.number, &fresh).unwrap_or_default().decimal();
            let (fresh, suspect) = (
                cap.checked_div(index.underlying().market_cap)
                    .unwrap_or_default(),
                suspects[index.number],
            );
            let status = match index.judged() {
                Some(LevelStatus::Held) => LiveStatus::Held,
                Some(_) => LiveStatus::Indicative,
                None if !is_open[index.number] && !self.closes.is_empty() => LiveStatus::Closed,
                None if suspect.is_some() || fresh < rules.fresh_weight => LiveStatus::Indicative,
                None => LiveStatus::Firm,
            };
            Some(LiveValuation {
                index: index.id().clone(),
                reading,
                status,
                fresh,
                suspect,
            })
        };
        replay.indices_by_id().filter_map(value).collect()
    }
}
