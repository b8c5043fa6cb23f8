//! Each security's recent returns and trading, recorded as a replay passes.

use std::collections::{BTreeMap, VecDeque};

use crate::calc::Replay;
use crate::domain::{Currency, Date, Decimal, SecurityId, StoredClose, Text, nonzero};
use crate::review::ScheduledReview;

/// No review looks further back than this, so it need not replay from the beginning.
const MEMORY_MONTHS: u32 = 36;

/// A date with no closes takes the last calculation day within this many before it.
const PROBE_DAYS: i32 = 45;

/// The days that some reviews need recorded.
#[derive(Clone, Debug, Default)]
pub struct HistoryNeeds {
    returns: Vec<(Date, Date)>,
    volumes: Vec<(Date, Date)>,
    /// The dates on which sizes and levels are wanted. With any, they are wanted at each first close too.
    probes: Vec<Date>,
    /// The most closes and months that any of them uses.
    depth: (usize, u32),
}

impl HistoryNeeds {
    pub fn of<'a>(slots: impl IntoIterator<Item = &'a ScheduledReview>) -> Self {
        let mut needs = Self::default();
        for ScheduledReview { rules, cutoff, .. } in slots {
            if rules.is_upkeep() {
                needs.probes.extend(
                    [*cutoff, cutoff.minus_months(3)]
                        .into_iter()
                        .chain(rules.sizes_on),
                );
            }
            let traded = nonzero(rules.min_traded).map(|_| rules.traded_months.unwrap_or(3));
            let traded = traded.or(rules.traded_months.filter(|_| rules.is_upkeep()));
            if traded.or(nonzero(rules.min_returns)).is_some()
                || rules.calmest.is_some()
                || rules.worst_returns.is_some()
                || rules.is_upkeep()
            {
                needs
                    .returns
                    .push((cutoff.minus_months(MEMORY_MONTHS), *cutoff));
                needs.volumes.extend(
                    traded.map(|months| (cutoff.minus_months(months).plus_days(-7), *cutoff)),
                );
                let closes = [
                    rules.volatility_days.unwrap_or(252),
                    rules.min_returns.unwrap_or(0),
                    rules.min_days.unwrap_or(0),
                ];
                let closes = closes.into_iter().max().unwrap_or(0) as usize;
                needs.depth = (
                    needs.depth.0.max(closes),
                    needs.depth.1.max(traded.unwrap_or(0).max(12) + 1),
                );
            }
        }
        needs
    }

    /// The first day to record.
    pub fn start(&self) -> Date {
        self.returns
            .iter()
            .map(|span| span.0)
            .chain(self.probes.iter().map(|date| date.plus_days(-PROBE_DAYS)))
            .min()
            .unwrap_or(Date::END)
    }

    fn returns_on(&self, date: Date) -> bool {
        self.returns
            .iter()
            .any(|&(from, to)| (from..=to).contains(&date))
    }

    pub fn volumes_on(&self, date: Date) -> bool {
        self.volumes
            .iter()
            .any(|&(from, to)| (from..=to).contains(&date))
    }
}

/// One of a security's own closes.
#[derive(Clone, Copy, Debug)]
struct Tick {
    date: Date,
    /// The close before it, and the growth since with dividends.
    since: Date,
    growth: f64,
    /// In US dollars.
    traded: f64,
}

/// The sizes of companies and the levels of top-level indices at one close, in US dollars.
#[derive(Clone, Debug)]
pub struct Probe {
    sizes: BTreeMap<SecurityId, Decimal>,
    levels: BTreeMap<Text, Decimal>,
}

impl Probe {
    fn new(replay: &Replay, securities: impl Iterator<Item = SecurityId>) -> Self {
        let tops = replay.indices().filter(|index| index.parent().is_none());
        let level = |index: crate::calc::IndexView<'_>| {
            Some((
                index.id().clone(),
                replay.convert(
                    index.last_close()?.levels.price,
                    index.rules().currency,
                    Currency::USD,
                )?,
            ))
        };
        let sizes = securities
            .filter_map(|security| Some((security, replay.company_size(security)?)))
            .collect();
        Self {
            sizes,
            levels: tops.filter_map(level).collect(),
        }
    }

    pub fn size(&self, security: SecurityId) -> Option<Decimal> {
        self.sizes.get(&security).copied()
    }

    pub fn level(&self, index: &str) -> Option<Decimal> {
        self.levels.get(index).copied()
    }
}

#[derive(Clone, Debug)]
struct Line {
    ticks: VecDeque<Tick>,
    last_close: Date,
    /// The growth since then, and the price at the latest open.
    growth: f64,
    opening: Decimal,
}

#[derive(Clone, Debug, Default)]
pub struct ReturnHistory {
    lines: Vec<Line>,
    probes: BTreeMap<Date, Probe>,
    debuts: BTreeMap<SecurityId, (Date, Probe)>,
}

impl ReturnHistory {
    pub fn open(&mut self, replay: &Replay, date: Date, needs: &HistoryNeeds) {
        if !needs.returns_on(date) {
            return;
        }
        let new = Line {
            ticks: VecDeque::new(),
            last_close: Date::BEGINNING,
            growth: 1.0,
            opening: Decimal::ZERO,
        };
        self.lines.resize(replay.prices().len(), new);
        for (source, successor) in replay.successions() {
            self.lines[successor.slot()] = self.lines[source.slot()].clone();
        }
        for ((line, &price), &closed_on) in self
            .lines
            .iter_mut()
            .zip(replay.prices())
            .zip(replay.closed_on())
        {
            (line.opening, line.last_close) = (price, line.last_close.max(closed_on));
        }
    }

    pub fn close(
        &mut self,
        replay: &Replay,
        date: Date,
        closes: &[StoredClose],
        needs: &HistoryNeeds,
    ) {
        for &probe in needs
            .probes
            .iter()
            .filter(|&&probe| (probe.plus_days(-PROBE_DAYS)..=probe).contains(&date))
        {
            self.probes
                .insert(probe, Probe::new(replay, replay.securities()));
        }
        if !needs.returns_on(date) {
            return;
        }
        let mut paid = vec![0.0; self.lines.len()];
        replay
            .paid_today()
            .for_each(|(security, amount)| paid[security.slot()] += amount.approximate());
        let mut traded = vec![0.0; self.lines.len()];
        for (security, volume) in closes
            .iter()
            .filter_map(|close| Some((close.security, close.volume?)))
        {
            traded[security.slot()] = (replay
                .share_price(security, Currency::USD)
                .unwrap_or_default()
                * volume)
                .approximate();
        }
        let oldest = date.minus_months(needs.depth.1);
        for (slot, line) in self.lines.iter_mut().enumerate() {
            let (price, closed_on) = (replay.prices()[slot], replay.closed_on()[slot]);
            if line.opening.is_positive() && price.is_positive() {
                line.growth *= (price.approximate() + paid[slot]) / line.opening.approximate();
            }
            if closed_on > line.last_close {
                let since = std::mem::replace(&mut line.last_close, closed_on);
                if since == Date::BEGINNING && !needs.probes.is_empty() {
                    let security = SecurityId(slot as u32);
                    self.debuts
                        .insert(security, (date, Probe::new(replay, [security].into_iter())));
                }
                line.ticks.push_back(Tick {
                    date,
                    since,
                    growth: std::mem::replace(&mut line.growth, 1.0),
                    traded: traded[slot],
                });
                if line.ticks.len() > needs.depth.0 && line.ticks[0].date < oldest {
                    line.ticks.pop_front();
                }
            }
        }
    }

    /// A security's closes within memory of a cut-off, the latest first.
    fn ticks(&self, security: SecurityId, cutoff: Date) -> impl Iterator<Item = &Tick> + Clone {
        let from = cutoff.minus_months(MEMORY_MONTHS);
        self.lines
            .get(security.slot())
            .into_iter()
            .flat_map(|line| line.ticks.iter().rev())
            .take_while(move |tick| tick.date >= from)
    }

    /// The growth from each of its closes to the next, the latest first.
    fn growths(&self, security: SecurityId, cutoff: Date) -> impl Iterator<Item = &Tick> + Clone {
        let from = cutoff.minus_months(MEMORY_MONTHS);
        self.ticks(security, cutoff)
            .take_while(move |tick| tick.since >= from)
    }

    /// How many daily returns it has, counting up to `enough`.
    pub fn count_returns(&self, security: SecurityId, cutoff: Date, enough: u32) -> u32 {
        self.growths(security, cutoff).take(enough as usize).count() as u32
    }

    /// The same for its closes.
    pub fn count_closes(&self, security: SecurityId, cutoff: Date, enough: u32) -> u32 {
        self.ticks(security, cutoff).take(enough as usize).count() as u32
    }

    /// The day of its first close, if that was recorded, with its size then.
    pub fn debut(&self, security: SecurityId) -> Option<(Date, &Probe)> {
        self.debuts
            .get(&security)
            .map(|(date, probe)| (*date, probe))
    }

    pub fn probe(&self, date: Date) -> Option<&Probe> {
        self.probes.get(&date)
    }

    /// Its return over 12 months, or from its first close if that is later.
    pub fn year_return(&self, security: SecurityId, cutoff: Date) -> f64 {
        let from = cutoff.minus_months(12);
        self.growths(security, cutoff)
            .take_while(|tick| tick.date > from)
            .map(|tick| tick.growth)
            .product::<f64>()
            - 1.0
    }

    /// The sample deviation of its last daily returns.
    pub fn volatility(&self, security: SecurityId, cutoff: Date, days: u32) -> Option<f64> {
        let returns = self
            .growths(security, cutoff)
            .take(days as usize)
            .map(|tick| tick.growth - 1.0);
        let count = Some(returns.clone().count() as f64).filter(|&count| count >= 2.0)?;
        let mean = returns.clone().sum::<f64>() / count;
        Some((returns.map(|own| (own - mean) * (own - mean)).sum::<f64>() / (count - 1.0)).sqrt())
    }

    /// Its mean trade in US dollars, over the days in some months on which it had any.
    pub fn mean_traded(&self, security: SecurityId, cutoff: Date, months: u32) -> Option<Decimal> {
        let from = cutoff.minus_months(months);
        let days = self
            .ticks(security, cutoff)
            .take_while(|tick| tick.date > from)
            .map(|tick| tick.traded)
            .filter(|&traded| traded > 0.0);
        let count = Some(days.clone().count()).filter(|&count| count > 0)?;
        Some(Decimal::of_statistic(days.sum::<f64>() / count as f64, 2))
    }
}
