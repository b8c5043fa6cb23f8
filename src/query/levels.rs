//! Index levels. They are always recalculated, and checked against any that were published.

use std::collections::BTreeMap;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Serialize;

use super::conversions::PublishedConversion;
use super::views::{ViewDay, revision_in_view, visit_days};
use crate::answer::Answer;
use crate::calc::{IndexClose, IndexView, LevelCurrency, Replay, ReplayOptions};
use crate::domain::Order;
use crate::domain::{
    Currency, Date, Decimal, Divisor, Fraction, LevelStatus, ParseError, Points, Problem, Text,
    View,
};
use crate::error::Result;
use crate::history::History;
use crate::projection::{self, DayPhase, Failures, LedgerState};
use crate::review;

/// The currency that levels are wanted in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InCurrency {
    /// The currency of each index's definition.
    #[default]
    Own,
    /// This currency, with the levels rebased to the index's base value. Except in the corrected
    /// view, a published day is converted at the rates known when its revision was published.
    Code(Currency),
    /// Each member's own currency, which leaves the moves of exchange rates out.
    Local,
}

impl InCurrency {
    fn level_currency(self) -> LevelCurrency {
        match self {
            Self::Own => LevelCurrency::Own,
            Self::Code(currency) => LevelCurrency::In(currency),
            Self::Local => LevelCurrency::Local,
        }
    }
}

impl FromStr for InCurrency {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.eq_ignore_ascii_case("local") {
            Ok(Self::Local)
        } else {
            text.parse().map(Self::Code)
        }
    }
}

/// Which levels are wanted. The default is every index on every day.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LevelsQuery {
    /// The ids of the indices; none means all.
    pub indices: Vec<String>,
    /// The first day to include.
    pub from: Option<Date>,
    /// The last day to include.
    pub to: Option<Date>,
    /// The currency to give the levels in.
    pub currency: InCurrency,
    /// Which history to show.
    pub view: View,
}

impl LevelsQuery {
    fn wants(&self, index: IndexView<'_>) -> bool {
        let ids = &self.indices;
        ids.is_empty() || ids.iter().any(|id| **id == **index.id())
    }
}

/// An index at one day's close.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Level {
    /// The index's id.
    pub index: Text,
    /// The calculation day.
    pub date: Date,
    /// The price level.
    pub price: Points,
    /// The level with dividends reinvested.
    pub total_return: Points,
    /// The level with dividends reinvested after withholding tax.
    pub net_return: Points,
    /// What the market cap is divided by to give the price level; zero while there are no members.
    pub divisor: Divisor,
    /// The value of what the index holds of its members.
    pub market_cap: Decimal,
    /// The day's dividends in index points.
    pub xd: Points,
    /// The last 12 months' ordinary dividends over the market cap, if the data gives them.
    pub dividend_yield: Option<Fraction>,
    /// How many members the index has.
    pub members: u32,
    /// How far the level can be relied on. A corrected level that differs from the published one
    /// is provisional.
    pub status: LevelStatus,
    /// 0 until the day is published, then 1, and one more with each restatement that changes it.
    pub revision: u32,
}

impl Level {
    /// A level as it is before publication.
    fn unpublished(
        index: IndexView<'_>,
        date: Date,
        close: IndexClose,
        dividend_yield: Option<Decimal>,
    ) -> Self {
        Self {
            index: index.id().clone(),
            date,
            price: Points::new(close.levels.price),
            total_return: Points::new(close.levels.total_return),
            net_return: Points::new(close.levels.net_return),
            divisor: Divisor::new(close.divisor),
            market_cap: close.market_cap,
            xd: Points::new(close.xd.gross),
            dividend_yield: dividend_yield.map(Fraction::new),
            members: index.member_count(),
            status: index.judged_status().unwrap_or(LevelStatus::Provisional),
            revision: 0,
        }
    }
}

/// Gives levels by index and then by day. An index that cannot be calculated has its rows up to
/// that day, and is among the answer's failures.
pub fn find_levels(state: &LedgerState, query: &LevelsQuery) -> Result<Answer<Level>> {
    collect_levels(state, query, None)
}

/// Gives levels as [`find_levels`] does, and shows `observer` each open and close on the way,
/// with the events of each open traced.
pub fn trace_levels(
    state: &LedgerState,
    query: &LevelsQuery,
    observer: Observer<'_>,
) -> Result<Answer<Level>> {
    collect_levels(state, query, Some(observer))
}

type Observer<'a> = &'a mut dyn FnMut(&ViewDay<'_>) -> Result<()>;

fn collect_levels(
    state: &LedgerState,
    query: &LevelsQuery,
    mut observer: Option<Observer<'_>>,
) -> Result<Answer<Level>> {
    for id in &query.indices {
        projection::check_index(state, id)?;
    }
    let (from, to) = projection::span(query.from, query.to)?;
    let options = ReplayOptions {
        local: query.currency == InCurrency::Local,
        trace: observer.is_some(),
    };
    let currency = query.currency.level_currency();
    let is_wanted = |index: IndexView<'_>| query.wants(index);
    let mut collector = Collector {
        conversion: PublishedConversion::new(state, currency, query.view, (from, to), &is_wanted)?,
        history: &state.history,
        query,
        levels: BTreeMap::new(),
        failures: Failures::default(),
    };
    let replay = visit_days(state, query.view, options, from, to, &mut |day| {
        if day.phase == DayPhase::Close {
            collector.add_close(day)?;
        }
        match &mut observer {
            Some(observer) => observer(day),
            None => Ok(()),
        }
    })?;
    let mut answer = collector.into_answer(state, &replay)?;
    let today = replay.today().unwrap_or(Date::BEGINNING);
    let overdue = review::overdue_reviews(state, today, &query.indices)?;
    answer.warnings.extend(overdue);
    Ok(answer)
}

/// Gathers the levels that a query wants, as a replay passes each close.
struct Collector<'a> {
    history: &'a History,
    query: &'a LevelsQuery,
    conversion: PublishedConversion<'a>,
    /// The levels so far, by the id of their index.
    levels: BTreeMap<Text, Vec<Level>>,
    failures: Failures,
}

impl Collector<'_> {
    fn add_close(&mut self, day: &ViewDay<'_>) -> Result<()> {
        let view = self.query.view;
        let currency = self.query.currency.level_currency();
        let revisions = match view {
            View::First => self.history.revisions(day.date)?,
            View::Official | View::Corrected => self.history.binding_revisions(day.date)?,
        };
        // One pass over the market gives every index's yield, so it is made at most once.
        let mut dividend_yields = None;
        for index in day.replay.indices() {
            if !self.query.wants(index) || !day.shows(index) {
                continue;
            }
            let published = revision_in_view(revisions.of(index.id()), view);
            // Only the corrected view may differ from the record. Anywhere else that is damage.
            if view != View::Corrected {
                projection::check_against_record(published, index)?;
            }
            let Some(close) = index.last_close() else {
                continue;
            };
            let on_record = match published {
                Some(published) if projection::agrees(&published.item, Some(index)) => {
                    Some(self.conversion.convert(index, close, published)?)
                }
                Some(_) | None => None,
            };
            let converted = match on_record {
                Some(converted) if view != View::Corrected => converted,
                Some(_) | None => index.converted(close, currency),
            };
            let close = match converted {
                Ok(close) => close,
                Err(failure) => {
                    self.failures.add(index.id(), failure);
                    continue;
                }
            };
            let yields = dividend_yields.get_or_insert_with(|| day.replay.dividend_yields());
            let mut level = Level::unpublished(index, day.date, close, yields[index.number]);
            if let Some(published) = published {
                level.revision = published.item.revision;
                if let Some(Ok(on_record)) = on_record
                    && on_record.figures() == close.figures()
                {
                    level.status = published.item.status;
                }
            }
            let levels = self.levels.entry(index.id().clone()).or_default();
            levels.push(level);
        }
        Ok(())
    }

    /// Puts the levels in order, and says why any index has none. `replay` is at its last day.
    fn into_answer(mut self, state: &LedgerState, replay: &Replay) -> Result<Answer<Level>> {
        for index in replay.indices() {
            if self.query.wants(index)
                && let Some(failure) = index.failure()
            {
                self.failures.add(index.id(), failure);
            }
        }
        // The first view does not visit the days in order.
        for levels in self.levels.values_mut() {
            levels.order_by_key(|level| level.date);
        }

        let mut answer = Answer::from(Vec::new());
        answer.failures = self.failures.problems(self.history.names());
        let ids = &self.query.indices;
        for (position, id) in ids.iter().enumerate() {
            let is_repeat = ids[..position].contains(id);
            if let Some(levels) = self.levels.remove(id.as_str()) {
                answer.rows.extend(levels);
            } else if !is_repeat && answer.failures.is_empty() {
                let reason = projection::why_no_levels(state, replay, id)?;
                answer.warnings.push(reason);
            }
        }
        // If the query names no index, all of them are still here, in order of id.
        answer.rows.extend(self.levels.into_values().flatten());
        if answer.rows.is_empty() && answer.failures.is_empty() && answer.warnings.is_empty() {
            answer.warnings.push(Problem::hinted(
                "no index has a level on those days",
                "`ixl status` shows the days that have closes, and `ixl indices` the indices",
            ));
        }
        Ok(answer)
    }
}
