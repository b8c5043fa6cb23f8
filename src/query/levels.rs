//! Index levels.

use std::collections::BTreeMap;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Serialize;

use super::views::visit_days;
use crate::answer::Answer;
use crate::calc::{IndexClose, IndexView, LevelCurrency, Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{
    Currency, Date, Decimal, Divisor, Fraction, LevelStatus, ParseError, Points, Text, View,
};
use crate::error::Result;
use crate::history::History;
use crate::projection;
use crate::projection::DayPhase;
use crate::projection::Failures;
use crate::projection::LedgerState;
use crate::projection::agrees;
use crate::projection::check_against_record;
use crate::projection::span;
use crate::review;

/// The currency that levels are wanted in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InCurrency {
    /// Each index's own.
    #[default]
    Own,
    /// This one, rebased to the index's base value.
    Code(Currency),
    /// Each member's own, which leaves the moves of exchange rates out.
    Local,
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
    /// The first day.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// The currency.
    pub currency: InCurrency,
    /// The view.
    pub view: View,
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
    /// The same after withholding tax.
    pub net_return: Points,
    /// What the market cap is divided by; zero while the index has no members.
    pub divisor: Divisor,
    /// The members' value.
    pub market_cap: Decimal,
    /// The day's dividends in index points.
    pub xd: Points,
    /// The last 12 months' ordinary dividends over the cap, where that can be told.
    pub dividend_yield: Option<Fraction>,
    /// How many members it has.
    pub members: u32,
    /// How far it can be relied on. A corrected level that is not the published one is provisional.
    pub status: LevelStatus,
    /// 0 until it is published, then 1, and one more with each restatement that changes it.
    pub revision: u32,
}

impl Level {
    fn new(
        index: IndexView<'_>,
        date: Date,
        reading: IndexClose,
        dividend_yield: Option<Decimal>,
    ) -> Self {
        Self {
            index: index.id().clone(),
            date,
            price: Points::new(reading.levels.price),
            total_return: Points::new(reading.levels.total_return),
            net_return: Points::new(reading.levels.net_return),
            divisor: Divisor::new(reading.divisor),
            market_cap: reading.market_cap,
            xd: Points::new(reading.xd.gross),
            dividend_yield: dividend_yield.map(Fraction::new),
            members: index.member_count(),
            status: index.judged().unwrap_or(LevelStatus::Provisional),
            revision: 0,
        }
    }
}

struct Collector<'a> {
    history: &'a History,
    query: &'a LevelsQuery,
    rows: BTreeMap<Text, Vec<Level>>,
    failures: Failures,
}

impl Collector<'_> {
    fn wanted<'a>(&self, replay: &'a Replay) -> Vec<IndexView<'a>> {
        let ids = &self.query.indices;
        replay
            .indices()
            .filter(|index| ids.is_empty() || ids.iter().any(|id| **id == **index.id()))
            .collect()
    }

    fn take(
        &mut self,
        replay: &Replay,
        date: Date,
        shows: &dyn Fn(IndexView<'_>) -> bool,
    ) -> Result<()> {
        let terms = match self.query.currency {
            InCurrency::Own => LevelCurrency::Own,
            InCurrency::Code(currency) => LevelCurrency::In(currency),
            InCurrency::Local => LevelCurrency::Local,
        };
        let (view, revisions, mut yields) = (self.query.view, self.history.revisions(date)?, None);
        for index in self
            .wanted(replay)
            .into_iter()
            .filter(|&index| shows(index))
        {
            let revisions = revisions.of(index.id());
            let logged = if view == View::First {
                revisions.first()
            } else {
                revisions.last()
            };
            if view != View::Corrected {
                check_against_record(logged, index)?;
            }
            match index
                .last_close()
                .map(|reading| index.converted(reading, terms))
            {
                Some(Ok(reading)) => {
                    let yields = yields.get_or_insert_with(|| replay.dividend_yields());
                    let mut row = Level::new(index, date, reading, yields[index.number]);
                    if let Some(logged) = logged.map(|logged| &logged.item) {
                        row.revision = logged.revision;
                        row.status = if agrees(logged, Some(index)) {
                            logged.status
                        } else {
                            row.status
                        };
                    }
                    self.rows.entry(index.id().clone()).or_default().push(row);
                }
                Some(Err(failure)) => self.failures.add(index.id(), failure),
                None => {}
            }
        }
        Ok(())
    }
}

/// Levels by index and then by day. An index that cannot be calculated has its rows up to that day, and is
/// among the answer's failures.
pub fn find_levels(state: &LedgerState, query: &LevelsQuery) -> Result<Answer<Level>> {
    levels_watched(state, query, false, &mut |_, _, _| Ok(()))
}

/// The same, showing `watch` the replay on the way.
pub fn levels_watched(
    state: &LedgerState,
    query: &LevelsQuery,
    trace: bool,
    watch: &mut dyn FnMut(DayPhase, &Replay, Date) -> Result<()>,
) -> Result<Answer<Level>> {
    query
        .indices
        .iter()
        .try_for_each(|id| projection::check_index(state, id))?;
    let options = ReplayOptions {
        local: query.currency == InCurrency::Local,
        trace,
    };
    let mut collector = Collector {
        history: &state.history,
        query,
        rows: BTreeMap::new(),
        failures: Failures::default(),
    };
    let replay = visit_days(
        state,
        query.view,
        options,
        span(query.from, query.to)?,
        &mut |phase, replay, date, shows| {
            if phase == DayPhase::Close {
                collector.take(replay, date, shows)?;
            }
            watch(phase, replay, date)
        },
    )?;
    for index in collector.wanted(&replay) {
        index
            .failure()
            .into_iter()
            .for_each(|failure| collector.failures.add(index.id(), failure));
    }
    collector
        .rows
        .values_mut()
        .for_each(|rows| rows.sort_by_key(|row| row.date));

    let mut answer = Answer::from(Vec::new());
    answer.failures = collector.failures.problems(state.history.names());
    for (at, id) in query.indices.iter().enumerate() {
        match collector.rows.remove(id.as_str()) {
            Some(rows) => answer.rows.extend(rows),
            None if query.indices[..at].contains(id) || !answer.failures.is_empty() => {}
            None => answer
                .warnings
                .push(projection::why_no_levels(state, &replay, id)?),
        }
    }
    answer.rows.extend(collector.rows.into_values().flatten());
    if answer.rows.is_empty() && answer.failures.is_empty() && answer.warnings.is_empty() {
        let hint = "`ixl status` shows the days that have closes, and `ixl indices` the indices";
        answer
            .warnings
            .push(Problem::hinted("no index has a level on those days", hint));
    }
    answer.warnings.extend(review::overdue_reviews(
        state,
        replay.today().unwrap_or(Date::BEGINNING),
        &query.indices,
    )?);
    Ok(answer)
}
