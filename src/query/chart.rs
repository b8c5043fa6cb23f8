//! An index's levels over a long span, for drawing.
//!
//! Replaying decades takes seconds, which is too slow for a web page. So published days are read
//! from the record, and only the days after them are replayed.

use schemars::JsonSchema;
use serde::Serialize;

use super::levels::{Level, LevelsQuery, find_levels};
use super::views::revision_in_view;
use crate::answer::Answer;
use crate::domain::{Date, Divisor, LevelStatus, OffsetSet, Points, Problem, View};
use crate::error::Result;
use crate::history::History;
use crate::projection::{self, LedgerState};

/// Longer than any history, and small enough that counting back so many days cannot overflow.
const MAX_REPLAY_DAYS: u32 = 1 << 20;

/// Which days to chart. The default is all of them, in the official view.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ChartQuery {
    /// The first day to include.
    pub from: Option<Date>,
    /// The last day to include.
    pub to: Option<Date>,
    /// Which history to show.
    pub view: View,
    /// The most calendar days to replay. If more would be needed, the answer has only that many of
    /// the last days, and a warning.
    pub replay_days: Option<u32>,
}

/// An index at one close.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChartPoint {
    /// The calculation day.
    pub date: Date,
    /// The price, total return and net return levels, in that order.
    pub levels: [Points; 3],
    /// What the market cap is divided by to give the price level.
    pub divisor: Divisor,
    /// How far the levels can be relied on.
    pub status: LevelStatus,
    /// Whether the day has been restated, whichever revision this is.
    pub restated: bool,
}

/// Gives the levels that [`find_levels`] would, but takes published days from the record.
pub fn chart(state: &LedgerState, index: &str, query: &ChartQuery) -> Result<Answer<ChartPoint>> {
    projection::check_index(state, index)?;
    let (mut from, to) = projection::span(query.from, query.to)?;
    let first_to_replay = first_day_to_replay(state, index, query.view)?;
    let mut answer = Answer::from(Vec::new());
    let history = &state.history;
    let Some((first_close, _)) = history.close_span() else {
        return Ok(answer);
    };
    // A close that has been cancelled makes no day, however late it is dated.
    let visibility = state.plan(query.view)?.visibility_on(Date::END);
    let last_day = history.last_day(Date::END, &visibility)?;
    let last = last_day
        .max(history.published_through())
        .unwrap_or(first_close)
        .min(to);

    if let Some(days) = query.replay_days {
        let earliest = last.plus_days(-(days.min(MAX_REPLAY_DAYS) as i32));
        if from.max(first_to_replay).max(first_close) < earliest {
            let cause = format!(
                "the levels before {earliest} are left out, since they are not on the record and \
                 take long to calculate"
            );
            let hint = "choose an earlier last day to see them";
            answer.warnings.push(Problem::hinted(cause, hint));
            from = earliest;
        }
    }

    let last_recorded = to.min(first_to_replay.plus_days(-1));
    for date in state.history.level_dates(from, last_recorded) {
        answer
            .rows
            .extend(recorded_point(&state.history, index, date, query.view)?);
    }

    let replay_from = from.max(first_to_replay);
    if replay_from <= last {
        let rest = LevelsQuery {
            indices: vec![index.into()],
            from: Some(replay_from),
            to: query.to,
            view: match query.view {
                // These two agree on days that are not published, and the official one is cheaper.
                View::First | View::Official => View::Official,
                View::Corrected => View::Corrected,
            },
            ..LevelsQuery::default()
        };
        let replayed = find_levels(state, &rest)?;
        answer.rows.extend(replayed.rows.iter().map(replayed_point));
        answer.warnings.extend(replayed.warnings);
        answer.failures = replayed.failures;
    }
    Ok(answer)
}

/// The first day on which the record does not, or may not, have what a view shows of an index.
fn first_day_to_replay(state: &LedgerState, index: &str, view: View) -> Result<Date> {
    let history = &state.history;
    let is_published = history.register().first_published.contains_key(index);
    let first_unpublished = match history.published_through() {
        Some(last) if is_published => last.plus_days(1),
        _ => Date::BEGINNING,
    };
    if view != View::Corrected {
        return Ok(first_unpublished);
    }
    let official = state.plan(View::Official)?;
    let corrected = state.plan(View::Corrected)?;
    let first_change = official.first_difference(&corrected, history, &OffsetSet::default());
    Ok(first_unpublished.min(first_change))
}

/// An index's published day, unless it has none or a restatement took the day off the record.
fn recorded_point(
    history: &History,
    index: &str,
    date: Date,
    view: View,
) -> Result<Option<ChartPoint>> {
    let of_all_indices = history.revisions(date)?;
    let revisions = of_all_indices.of(index);
    let Some(published) = revision_in_view(revisions, view) else {
        return Ok(None);
    };
    Ok(published.item.figures.map(|figures| ChartPoint {
        date,
        levels: [figures.price, figures.total_return, figures.net_return].map(Points::new),
        divisor: Divisor::new(figures.divisor),
        status: published.item.status,
        restated: revisions.len() > 1,
    }))
}

fn replayed_point(level: &Level) -> ChartPoint {
    ChartPoint {
        date: level.date,
        levels: [level.price, level.total_return, level.net_return],
        divisor: level.divisor,
        status: level.status,
        restated: level.revision > 1,
    }
}
