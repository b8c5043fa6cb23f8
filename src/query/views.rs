//! Visits the calculation days as a view shows them.
//!
//! The official and the corrected view are each one set of facts, and so one replay. The first
//! view is not: each index's day was first published from the facts known at that commit. It is
//! put together from the replays of those commits, and from the official one for the days that
//! are not published yet.

use std::borrow::Cow;

use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::{CommitNumber, Date, PublishedLevel, View};
use crate::error::Result;
use crate::history::{Logged, Revisions};
use crate::projection::{DayPhase, LedgerState};
use crate::restate::{self, Validity};

/// A replay at the open or the close of one day.
pub struct ViewDay<'a> {
    pub phase: DayPhase,
    pub date: Date,
    pub replay: &'a Replay,
    /// The day's published levels in the first view, and none in the others.
    revisions: &'a Revisions,
    /// The commits that saw the day as this replay does. `None` is the replay of the latest facts.
    commits: Option<&'a Validity>,
}

impl<'a> ViewDay<'a> {
    /// Whether the view takes this index's day from this replay, and not from another.
    pub fn shows(&self, index: IndexView<'_>) -> bool {
        match (first_commit(self.revisions, index.id()), self.commits) {
            (Some(published_by), Some(commits)) => commits.contains(&published_by),
            (None, None) => true,
            (Some(_), None) | (None, Some(_)) => false,
        }
    }

    /// The index with this id, if it is running and the view takes its day from this replay.
    pub fn running_index(&self, id: &str) -> Option<IndexView<'a>> {
        let index = self.replay.find(id);
        index.filter(|&index| index.is_running() && self.shows(index))
    }
}

/// Calls `visit` at the open and the close of the days from `from` to `to`, and gives the replay
/// as it ends.
///
/// Each index is shown once on each day. In the first view a day can come again after later ones,
/// for indices that were launched later.
pub fn visit_days(
    state: &LedgerState,
    view: View,
    options: ReplayOptions,
    from: Date,
    to: Date,
    visit: &mut dyn FnMut(&ViewDay<'_>) -> Result<()>,
) -> Result<Replay> {
    let mut revisions = Revisions::default();
    let mut revisions_date = None;
    let mut show = |phase, replay: &Replay, date, commits: Option<&Validity>| {
        if view == View::First && revisions_date != Some(date) {
            revisions = state.history.revisions(date)?;
            revisions_date = Some(date);
        }
        visit(&ViewDay {
            phase,
            date,
            replay,
            revisions: &revisions,
            commits,
        })
    };
    if view == View::First {
        restate::as_published(
            state,
            options,
            &mut |date, replayed, commits| match replayed {
                Some((phase, replay)) if (from..=to).contains(&date) => {
                    show(phase, replay, date, Some(commits))
                }
                _ => Ok(()),
            },
        )?;
    }
    let plan = state.plan(view)?;
    let context = state.context(&plan);
    let mut projector = state.projector(context, options, from, to)?;
    projector.run(context, to, &mut |phase, replay, day| {
        show(phase, replay, day.date, None)
    })?;
    Ok(projector.replay)
}

/// A state and a view whose one replay gives an index's day, as `view` shows it.
///
/// For the first view that is the official view as of the commit that first published the day.
/// The day is the last on or before `on`.
pub fn state_for_day<'a>(
    state: &'a LedgerState,
    view: View,
    index: &str,
    on: Option<Date>,
) -> Result<(Cow<'a, LedgerState>, View)> {
    if view != View::First {
        return Ok((Cow::Borrowed(state), view));
    }
    let history = &state.history;
    let latest = on.unwrap_or(Date::END);
    // A restatement can make a published day no calculation day, and the first view still has it.
    let last_published = history.level_dates(Date::BEGINNING, latest).last();
    let last_calculated = history.last_day(latest, &state.plan(view)?.visibility)?;
    let day = last_calculated.max(last_published).unwrap_or(Date::END);
    let state_then = match first_commit(&history.revisions(day)?, index) {
        Some(commit) => Cow::Owned(state.after_commit(commit)?),
        None => Cow::Borrowed(state),
    };
    Ok((state_then, View::Official))
}

/// Of the published revisions of one index's day, the one that a view goes by.
pub fn revision_in_view(
    revisions: &[Logged<PublishedLevel>],
    view: View,
) -> Option<&Logged<PublishedLevel>> {
    match view {
        View::First => revisions.first(),
        View::Official | View::Corrected => revisions.last(),
    }
}

/// The commit that first published an index's day.
fn first_commit(revisions: &Revisions, index: &str) -> Option<CommitNumber> {
    revisions.of(index).first().map(|row| row.commit)
}
