//! Visits the calculation days as a view shows them.

use std::borrow::Cow;

use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::{Date, View};
use crate::error::Result;
use crate::history::Revisions;
use crate::projection::AsKnown;
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::restate;
use crate::restate::Validity;

/// Is given a replay on a day, and a test of which of its indices the view takes from that replay.
pub type Look<'a> =
    &'a mut dyn FnMut(DayPhase, &Replay, Date, &dyn Fn(IndexView<'_>) -> bool) -> Result<()>;

/// The commit that first published an index's day.
fn first_commit(revisions: &Revisions, index: &str) -> Option<u64> {
    revisions.of(index).first().map(|row| row.commit)
}

/// Shows `look` each index on each day of a span once, and gives the replay at the end. In the first view a
/// day can come again, for other indices, after later ones.
pub fn visit_days(
    state: &LedgerState,
    view: View,
    options: ReplayOptions,
    (from, to): (Date, Date),
    look: Look<'_>,
) -> Result<Replay> {
    let mut day = (Date::END, Revisions::default());
    let mut show = |phase, replay: &Replay, date, valid: Option<&Validity>| {
        if view == View::First && day.0 != date {
            day = (date, state.history.revisions(date)?);
        }
        look(
            phase,
            replay,
            date,
            &|index| match (first_commit(&day.1, index.id()), valid) {
                (Some(commit), Some(valid)) => valid.contains(&commit),
                (first, valid) => first.is_none() && valid.is_none(),
            },
        )
    };
    if view == View::First {
        restate::as_published(state, options, &mut |date, seen, valid| match seen {
            Some((phase, replay)) if (from..=to).contains(&date) => {
                show(phase, replay, date, Some(valid))
            }
            _ => Ok(()),
        })?;
    }
    let plan = state.plan(view)?;
    let mut projector = state.projector(state.context(&plan), options, from, to)?;
    projector.run(state.context(&plan), to, &mut |phase, replay, day| {
        show(phase, replay, day.date, None)
    })?;
    Ok(projector.replay)
}

/// The ledger and the view that give one day of an index. A first publication was the official view then.
pub fn for_day<'a>(
    state: &'a LedgerState,
    view: View,
    index: &str,
    on: Option<Date>,
) -> Result<(Cow<'a, LedgerState>, View)> {
    if view != View::First {
        return Ok((Cow::Borrowed(state), view));
    }
    let published = state
        .history
        .level_dates(Date::BEGINNING, on.unwrap_or(Date::END))
        .last();
    let day = state
        .history
        .last_day(on.unwrap_or(Date::END), &state.plan(view)?.visibility)?
        .max(published);
    let first = first_commit(&state.history.revisions(day.unwrap_or(Date::END))?, index);
    let then = first
        .map(|commit| state.as_known(AsKnown::Commit(commit)))
        .transpose()?;
    Ok((
        then.map_or(Cow::Borrowed(state), Cow::Owned),
        View::Official,
    ))
}
