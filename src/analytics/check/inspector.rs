//! Watches a replay day by day, and applies each test to what it sees.

use std::collections::{BTreeMap, BTreeSet};

use super::answer::Check;
use super::jumps::{JumpTests, Split};
use super::rates::RateTests;
use super::staleness::StaleDays;
use super::suspicions::{Subject, Suspicion, Suspicions};
use crate::calc::Replay;
use crate::domain::Order;
use crate::domain::{
    ActionTerms, Attribute, Date, Day, Decimal, Fact, Offset, SecurityId, StoredFact, Text,
};

/// A dividend over this part of the price is far above a day's noise, so the close should show it.
const LARGE_DIVIDEND: f64 = 0.1;

/// The close shows a dividend if it falls by a third of it, which leaves room for a rising market.
const DIVIDEND_PER_LEAST_FALL: f64 = 3.0;

/// What is remembered of one security from day to day.
struct SecurityState {
    previous_close: Decimal,
    /// The previous close, adjusted for the day's actions.
    opening_price: Decimal,
    /// The share count before the day's facts.
    shares: Option<Decimal>,
    stale_days: StaleDays,
    jumps: JumpTests,
}

/// The splits of one day, by security.
type SplitsToday = BTreeMap<SecurityId, Vec<Split>>;

/// Collects suspicions. Call [`Self::open`] and then [`Self::close`] for each day, in order.
pub struct Inspector {
    /// By the slot of each security's id.
    securities: Vec<SecurityState>,
    rates: RateTests,
    /// The countries whose missing tax rate has been reported, which is done once.
    untaxed_countries: BTreeSet<Text>,
    suspicions: Suspicions,
}

impl Inspector {
    /// An inspector that reports on the days from `first_day`, and only learns from earlier ones.
    pub fn new(first_day: Date) -> Self {
        Self {
            securities: Vec::new(),
            rates: RateTests::default(),
            untaxed_countries: BTreeSet::new(),
            suspicions: Suspicions::new(first_day),
        }
    }

    /// Notes the prices that the day's closes will be compared with.
    pub fn open(&mut self, replay: &Replay) {
        for security in replay.securities().skip(self.securities.len()) {
            self.securities.push(SecurityState {
                previous_close: Decimal::ZERO,
                opening_price: Decimal::ZERO,
                shares: replay.shares(security),
                stale_days: StaleDays::default(),
                jumps: JumpTests::new(security),
            });
        }
        for (state, &price) in self.securities.iter_mut().zip(replay.prices()) {
            state.opening_price = price;
        }
    }

    /// Tests the day's facts and closes.
    pub fn close(&mut self, replay: &Replay, day: &Day<'_>) {
        // A Monday also has the weekend's facts, and rates have to be compared in order.
        let mut facts = day.facts.clone();
        facts.order_by_key(|version| version.fact.date());
        let splits = splits_among(&facts);

        for version in &facts {
            if let Fact::Rate(rate) = &version.fact {
                self.rates
                    .test_rate(rate, version.offset, &mut self.suspicions);
            } else if let Fact::Dividend(dividend) = &version.fact {
                self.test_tax(replay, day.date, dividend.security, version.offset);
            }
        }
        self.test_share_counts(replay, day.date, &facts, &splits);
        self.test_closes(replay, day.date, &splits);
        self.rates.end_day(replay, day.date, &mut self.suspicions);
        self.test_dividends(replay, day.date, &facts);

        for security in facts.iter().flat_map(|version| version.fact.securities()) {
            self.securities[security.position()].shares = replay.shares(security);
        }
    }

    pub fn finish(self) -> Vec<Suspicion> {
        self.suspicions.into_vec()
    }

    /// Flags the first dividend of a member from each country that has no tax rate.
    fn test_tax(&mut self, replay: &Replay, date: Date, payer: SecurityId, offset: Offset) {
        if !self.suspicions.covers(date) || !replay.holds(payer) {
            return;
        }
        let Some(country) = replay.profile(payer).get(Attribute::Country) else {
            return;
        };
        if replay.tax_rate(country).is_none() && self.untaxed_countries.insert(country.clone()) {
            let detail =
                "a member pays a dividend and there is no tax rate, so the net return takes 0%";
            let subject = Subject::Code(country.clone());
            self.suspicions.add(
                date,
                Check::MissingTax,
                subject,
                Some(offset),
                detail.into(),
            );
        }
    }

    fn test_share_counts(
        &mut self,
        replay: &Replay,
        date: Date,
        facts: &[&StoredFact],
        splits: &SplitsToday,
    ) {
        for version in facts {
            let Fact::Shares(count) = &version.fact else {
                continue;
            };
            let state = &mut self.securities[count.security.position()];
            let (Some(old), Some(new)) = (state.shares, replay.shares(count.security)) else {
                continue;
            };
            if old.is_positive() && new.is_positive() {
                let splits = splits_of(splits, count.security);
                state.jumps.test_share_count(
                    date,
                    old,
                    new,
                    version.offset,
                    splits,
                    &mut self.suspicions,
                );
            }
        }
    }

    fn test_closes(&mut self, replay: &Replay, date: Date, splits: &SplitsToday) {
        let has_closed = |security: SecurityId| replay.close_dates()[security.position()] == date;
        let country_of = |security| replay.profile(security).get(Attribute::Country);
        // On most days no member stands still, and then this pass over the market is saved.
        let mut trading_countries: Option<BTreeSet<_>> = None;

        for security in replay.securities() {
            let state = &mut self.securities[security.position()];
            let price = replay.prices()[security.position()];
            let has_moved = has_closed(security) && price != state.previous_close;
            state.previous_close = price;

            if has_moved || !replay.holds(security) || replay.is_suspended(security) {
                state.stale_days = StaleDays::default();
            } else if price.is_positive() {
                let trading_countries = trading_countries.get_or_insert_with(|| {
                    let traded = replay.securities().filter(|&other| has_closed(other));
                    traded.map(country_of).collect()
                });
                let market_traded = trading_countries.contains(&country_of(security));
                if state.stale_days.add_day(market_traded) {
                    let detail = state.stale_days.describe(price, has_closed(security));
                    self.suspicions.add_stale(date, security, detail);
                }
            }

            let splits = splits_of(splits, security);
            if has_closed(security) && state.opening_price.is_positive() {
                state.jumps.test_close(
                    date,
                    state.opening_price,
                    price,
                    splits,
                    &mut self.suspicions,
                );
            }
            if let Some(&split) = splits.first() {
                state.jumps.test_split(date, split, &mut self.suspicions);
            }
        }
    }

    /// Flags a large dividend that the close does not show, as when pence were taken for pounds.
    fn test_dividends(&mut self, replay: &Replay, date: Date, facts: &[&StoredFact]) {
        for (security, amount) in replay.paid_today() {
            let opening = self.securities[security.position()]
                .opening_price
                .approximate();
            let close = replay.prices()[security.position()].approximate();
            let part_of_price = amount.approximate() / opening;
            let fall = 1.0 - close / opening;
            let is_large = opening > 0.0 && part_of_price > LARGE_DIVIDEND;
            if is_large && fall < part_of_price / DIVIDEND_PER_LEAST_FALL {
                let percent = 100.0 * part_of_price;
                let detail = format!(
                    "a dividend is {percent:.0}% of the price, and the close does not fall by it"
                );
                let offset = dividend_offset(facts, security);
                let subject = Subject::Security(security);
                self.suspicions
                    .add(date, Check::LargeDividend, subject, offset, detail);
            }
        }
    }
}

/// The actions that only multiply the shares: splits, consolidations and scrip issues.
fn splits_among(facts: &[&StoredFact]) -> SplitsToday {
    let mut splits = SplitsToday::new();
    for version in facts {
        if let Fact::Action(action) = &version.fact
            && let Ok(ActionTerms::Multiply(ratio)) = action.terms()
        {
            splits.entry(action.security).or_default().push(Split {
                share_factor: ratio.of(Decimal::ONE).approximate(),
                offset: version.offset,
            });
        }
    }
    splits
}

fn splits_of(splits: &SplitsToday, security: SecurityId) -> &[Split] {
    splits.get(&security).map_or(&[], Vec::as_slice)
}

fn dividend_offset(facts: &[&StoredFact], security: SecurityId) -> Option<Offset> {
    for version in facts {
        if let Fact::Dividend(dividend) = &version.fact
            && dividend.security == security
        {
            return Some(version.offset);
        }
    }
    None
}
