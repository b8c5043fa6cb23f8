//! An index's levels over a long span, read from the record where they can be.

use schemars::JsonSchema;
use serde::Serialize;

use super::levels::LevelsQuery;
use super::levels::find_levels;
use crate::answer::Answer;
use crate::domain::Problem;
use crate::domain::{Date, Divisor, LevelStatus, OffsetSet, Points, View};
use crate::error::Result;
use crate::projection;
use crate::projection::LedgerState;
use crate::projection::span;

/// Which days to chart. The default is all of them, in the official view.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ChartQuery {
    /// The first day.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// The view.
    pub view: View,
    /// If more calendar days than this would have to be replayed, give only that many of the last, with a warning.
    pub replay_days: Option<u32>,
}

/// An index at one close.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChartPoint {
    /// The calculation day.
    pub date: Date,
    /// The price, total return and net return levels.
    pub levels: [Points; 3],
    /// The divisor.
    pub divisor: Divisor,
    /// How far it can be relied on.
    pub status: LevelStatus,
    /// Whether the day has been restated, whichever revision this is.
    pub restated: bool,
}

/// The same levels as [`Ledger::levels`] gives, but published days are taken from the record and not recalculated.
pub fn chart(state: &LedgerState, index: &str, query: &ChartQuery) -> Result<Answer<ChartPoint>> {
    projection::check_index(state, index)?;
    let (history, (mut from, to)) = (&state.history, span(query.from, query.to)?);
    let published = history
        .published_through()
        .filter(|_| history.register().first_published.contains_key(index));
    let mut unsettled = published.map_or(Date::BEGINNING, |day| day.plus_days(1));
    if query.view == View::Corrected {
        let plans = (state.plan(View::Official)?, state.plan(View::Corrected)?);
        unsettled = unsettled.min(history.first_change(&plans.0, &plans.1, &OffsetSet::default()));
    }
    let mut answer = Answer::from(Vec::new());
    let Some((first, last)) = history
        .close_span()
        .map(|(first, last)| (first, last.min(to)))
    else {
        return Ok(answer);
    };
    let earliest = query.replay_days.map_or(Date::BEGINNING, |days| {
        last.plus_days(-(days.min(1 << 20) as i32))
    });
    if from.max(unsettled).max(first) < earliest {
        let cause = format!(
            "the levels before {earliest} are left out, since they are not on the record and take long to calculate"
        );
        answer.warnings.push(Problem::hinted(
            cause,
            "choose an earlier last day to see them",
        ));
        from = earliest;
    }
    for date in history.level_dates(from, to.min(unsettled.plus_days(-1))) {
        let revisions = history.revisions(date)?;
        let all = revisions.of(index);
        let row = if query.view == View::First {
            all.first()
        } else {
            all.last()
        }
        .map(|row| &row.item);
        answer.rows.extend(row.and_then(|row| {
            let own = row.figures?;
            let levels = [own.price, own.total_return, own.net_return].map(Points::new);
            Some(ChartPoint {
                date,
                levels,
                divisor: Divisor::new(own.divisor),
                status: row.status,
                restated: all.len() > 1,
            })
        }));
    }
    if from.max(unsettled) <= last {
        // Days that are not published are the same in the first view as in the official one.
        let view = if query.view == View::First {
            View::Official
        } else {
            query.view
        };
        let (indices, from) = (vec![index.into()], Some(from.max(unsettled)));
        let rest = find_levels(
            state,
            &LevelsQuery {
                indices,
                from,
                to: query.to,
                view,
                ..LevelsQuery::default()
            },
        )?;
        answer
            .rows
            .extend(rest.rows.into_iter().map(|level| ChartPoint {
                date: level.date,
                levels: [level.price, level.total_return, level.net_return],
                divisor: level.divisor,
                status: level.status,
                restated: level.revision > 1,
            }));
        answer.warnings.extend(rest.warnings);
        answer.failures = rest.failures;
    }
    Ok(answer)
}
