//! Each security's recent returns and trading, recorded while a replay passes.
//!
//! A replay knows only the latest day, and some rules look back: volatility, liquidity, the
//! 12-month return and a company's earlier size. The replay's driver calls
//! [`ReturnHistory::record_open`] and [`ReturnHistory::record_close`] on each day, and the rules
//! then ask their questions at the cut-off.
//!
//! A day's growth is (close + ordinary dividend) / opening price, in the security's own currency.
//! The opening price is the last close adjusted for corporate actions. So a share that closed at
//! 100, splits in two, pays 1 and closes at 50 has grown by (50 + 1) / 50, a return of 2%.
//!
//! These statistics are binary floating point, in a fixed order of operations. They only rank and
//! screen, and each is rounded to a decimal before it is compared or stored.

use std::collections::{BTreeMap, VecDeque};

use super::recording_plan::{MAX_LOOKBACK_MONTHS, RecordingPlan, YEAR_MONTHS};
use crate::calc::{IndexView, Replay};
use crate::domain::{Currency, Date, Decimal, SecurityId, StoredClose, Text};

/// A sample deviation divides by one less than the count, so it needs two returns.
pub const MIN_RETURNS_FOR_VOLATILITY: u32 = 2;

/// A mean daily trade is rounded to the cent.
const TRADED_DECIMALS: usize = 2;

/// A day on which a security had a close of its own, as against a price carried over a holiday.
#[derive(Clone, Copy, Debug)]
struct TradingDay {
    date: Date,
    /// The date of the close before, or the beginning of time if this is the first.
    previous_close: Date,
    /// One plus the return since that close, with dividends.
    growth: f64,
    /// Price × volume in US dollars, or zero if the volume is unknown or was not wanted.
    traded: f64,
}

/// What has been recorded of one security.
#[derive(Clone, Debug)]
struct SecurityReturns {
    /// The oldest is first.
    days: VecDeque<TradingDay>,
    last_close: Date,
    /// The growth since the last close. A dividend that goes ex on a holiday waits here for the
    /// next.
    pending_growth: f64,
    /// The price at the latest open.
    opening_price: Decimal,
}

impl SecurityReturns {
    fn new() -> Self {
        Self {
            days: VecDeque::new(),
            last_close: Date::BEGINNING,
            pending_growth: 1.0,
            opening_price: Decimal::ZERO,
        }
    }
}

/// The sizes of companies and the levels of top-level indices at one close, all in US dollars.
#[derive(Clone, Debug)]
pub struct MarketSizes {
    companies: BTreeMap<SecurityId, Decimal>,
    levels: BTreeMap<Text, Decimal>,
}

impl MarketSizes {
    fn new(replay: &Replay, securities: &[SecurityId]) -> Self {
        let mut companies = BTreeMap::new();
        for &security in securities {
            if let Some(size) = replay.company_size(security) {
                companies.insert(security, size);
            }
        }
        let mut levels = BTreeMap::new();
        for index in replay.indices().filter(|index| index.parent().is_none()) {
            if let Some(level) = level_in_dollars(replay, index) {
                levels.insert(index.id().clone(), level);
            }
        }
        Self { companies, levels }
    }

    /// The size of the company that a security is a line of.
    pub fn company_size(&self, security: SecurityId) -> Option<Decimal> {
        self.companies.get(&security).copied()
    }

    /// The price level of a top-level index.
    pub fn level(&self, index: &str) -> Option<Decimal> {
        self.levels.get(index).copied()
    }
}

fn level_in_dollars(replay: &Replay, index: IndexView<'_>) -> Option<Decimal> {
    let level = index.last_close()?.levels.price;
    replay.convert(level, index.rules().currency, Currency::USD)
}

/// The day that a new issue first had a close.
#[derive(Clone, Debug)]
pub struct FirstClose {
    pub date: Date,
    /// The size of its company on that day, with the index levels to compare that by.
    pub sizes: MarketSizes,
}

/// The returns, trading and sizes that a [`RecordingPlan`] asks for, up to the last day recorded.
#[derive(Clone, Debug, Default)]
pub struct ReturnHistory {
    /// One entry for each security, by its number.
    securities: Vec<SecurityReturns>,
    sizes: BTreeMap<Date, MarketSizes>,
    first_closes: BTreeMap<SecurityId, FirstClose>,
}

impl ReturnHistory {
    /// Notes the opening prices of a day, after its corporate actions.
    pub fn record_open(&mut self, replay: &Replay, date: Date, plan: &RecordingPlan) {
        if !plan.wants_returns(date) {
            return;
        }
        self.securities
            .resize(replay.prices().len(), SecurityReturns::new());
        // A security that is converted into a new line is the same investment, so the new line
        // takes over its past.
        for (source, successor) in replay.successions() {
            self.securities[successor.position()] = self.securities[source.position()].clone();
        }
        let prices = replay.prices().iter().zip(replay.close_dates());
        for (returns, (&price, &closed_on)) in self.securities.iter_mut().zip(prices) {
            returns.opening_price = price;
            returns.last_close = returns.last_close.max(closed_on);
        }
    }

    /// Records a day's returns and sizes. `closes` supply the volumes, and may be empty if the plan
    /// wants none.
    pub fn record_close(
        &mut self,
        replay: &Replay,
        date: Date,
        closes: &[StoredClose],
        plan: &RecordingPlan,
    ) {
        for size_date in plan.size_dates_served_by(date) {
            let securities: Vec<_> = replay.securities().collect();
            self.sizes
                .insert(size_date, MarketSizes::new(replay, &securities));
        }
        if plan.wants_returns(date) {
            self.record_returns(replay, date, closes, plan);
        }
    }

    fn record_returns(
        &mut self,
        replay: &Replay,
        date: Date,
        closes: &[StoredClose],
        plan: &RecordingPlan,
    ) {
        let mut dividends = vec![0.0; self.securities.len()];
        for (security, amount) in replay.paid_today() {
            dividends[security.position()] += amount.approximate();
        }
        let mut traded = vec![0.0; self.securities.len()];
        for close in closes {
            if let Some(volume) = close.volume {
                let price = replay.share_price(close.security, Currency::USD);
                traded[close.security.position()] =
                    (price.unwrap_or_default() * volume).approximate();
            }
        }

        let oldest_kept = date.minus_months(plan.months_kept);
        for (number, returns) in self.securities.iter_mut().enumerate() {
            let price = replay.prices()[number];
            if returns.opening_price.is_positive() && price.is_positive() {
                let with_dividend = price.approximate() + dividends[number];
                returns.pending_growth *= with_dividend / returns.opening_price.approximate();
            }
            let closed_on = replay.close_dates()[number];
            if closed_on <= returns.last_close {
                continue;
            }
            if returns.last_close == Date::BEGINNING && plan.wants_first_closes() {
                let security = SecurityId(number as u32);
                let sizes = MarketSizes::new(replay, &[security]);
                self.first_closes
                    .insert(security, FirstClose { date, sizes });
            }
            returns.days.push_back(TradingDay {
                date,
                previous_close: returns.last_close,
                growth: returns.pending_growth,
                traded: traded[number],
            });
            returns.last_close = closed_on;
            returns.pending_growth = 1.0;
            if returns.days.len() > plan.closes_kept && returns.days[0].date < oldest_kept {
                returns.days.pop_front();
            }
        }
    }

    /// A security's trading days in the longest look back from a cut-off, the latest first.
    ///
    /// Earlier days may have been recorded for another review. Leaving them out makes a review come
    /// out the same whether it is run alone or with others.
    fn trading_days(
        &self,
        security: SecurityId,
        cutoff: Date,
    ) -> impl Iterator<Item = &TradingDay> {
        let from = cutoff.minus_months(MAX_LOOKBACK_MONTHS);
        let recorded = self.securities.get(security.position());
        recorded
            .into_iter()
            .flat_map(|returns| returns.days.iter().rev())
            .take_while(move |day| day.date >= from)
    }

    /// The trading days that have a return, because the close before them is in the look back too.
    /// The latest is first.
    fn days_with_returns(
        &self,
        security: SecurityId,
        cutoff: Date,
    ) -> impl Iterator<Item = &TradingDay> {
        let from = cutoff.minus_months(MAX_LOOKBACK_MONTHS);
        self.trading_days(security, cutoff)
            .take_while(move |day| day.previous_close >= from)
    }

    /// Whether a security has at least `count` daily returns by the cut-off.
    pub fn has_returns(&self, security: SecurityId, cutoff: Date, count: u32) -> bool {
        let count = count as usize;
        self.days_with_returns(security, cutoff).take(count).count() == count
    }

    /// Whether a security has at least `count` closes by the cut-off.
    pub fn has_closes(&self, security: SecurityId, cutoff: Date, count: u32) -> bool {
        let count = count as usize;
        self.trading_days(security, cutoff).take(count).count() == count
    }

    /// A security's first close, if it fell on a day that was recorded.
    pub fn first_close(&self, security: SecurityId) -> Option<&FirstClose> {
        self.first_closes.get(&security)
    }

    /// The sizes and levels on one of the dates that the plan asked for.
    pub fn sizes_on(&self, date: Date) -> Option<&MarketSizes> {
        self.sizes.get(&date)
    }

    /// A security's return over the 12 months to the cut-off, or from its first close if that is
    /// later.
    ///
    /// Returns compound: a rise of 10% and a fall of 10% give 1.1 × 0.9 − 1 = −1%.
    pub fn year_return(&self, security: SecurityId, cutoff: Date) -> f64 {
        let from = cutoff.minus_months(YEAR_MONTHS);
        let growth: f64 = self
            .days_with_returns(security, cutoff)
            .take_while(|day| day.date > from)
            .map(|day| day.growth)
            .product();
        growth - 1.0
    }

    /// The sample standard deviation of a security's last `days` daily returns, or of as many as it
    /// has.
    ///
    /// Returns of 1%, 0% and −1% give √((0.01² + 0 + 0.01²) / 2) = 1%. It is not annualised, since
    /// it only ranks.
    pub fn volatility(&self, security: SecurityId, cutoff: Date, days: u32) -> Option<f64> {
        let returns: Vec<f64> = self
            .days_with_returns(security, cutoff)
            .take(days as usize)
            .map(|day| day.growth - 1.0)
            .collect();
        if returns.len() < MIN_RETURNS_FOR_VOLATILITY as usize {
            return None;
        }
        let count = returns.len() as f64;
        let mean = returns.iter().sum::<f64>() / count;
        let squares: f64 = returns
            .iter()
            .map(|daily| (daily - mean) * (daily - mean))
            .sum();
        Some((squares / (count - 1.0)).sqrt())
    }

    /// A security's mean daily trade in US dollars, over the days in `months` on which it had any.
    ///
    /// Days of 6 million, no volume and 4 million give 5 million, since a missing volume is not a
    /// day without trade.
    pub fn mean_traded(&self, security: SecurityId, cutoff: Date, months: u32) -> Option<Decimal> {
        let from = cutoff.minus_months(months);
        let daily: Vec<f64> = self
            .trading_days(security, cutoff)
            .take_while(|day| day.date > from)
            .map(|day| day.traded)
            .filter(|&traded| traded > 0.0)
            .collect();
        if daily.is_empty() {
            return None;
        }
        let mean = daily.iter().sum::<f64>() / daily.len() as f64;
        Some(Decimal::of_statistic(mean, TRADED_DECIMALS))
    }
}
