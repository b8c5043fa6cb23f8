//! Works out what fixing some cases forward would do, before anything is decided.

use schemars::JsonSchema;
use serde::Serialize;

use super::differences::{Difference, failures_among};
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::{Adjustment, CaseNumber, CorrectionsVersion, Date, Problem, some_of};
use crate::error::Result;
use crate::history::History;
use crate::projection::{LedgerState, ViewPlan};

/// What fixing cases forward would do, on the closes known so far.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ForwardPreview {
    /// The date from whose open the facts would count.
    pub effective: Date,
    /// The move of the level and the xd, for each index that would change.
    pub adjustments: Vec<Adjustment>,
    /// Why the cases cannot be fixed forward. It is empty if they can.
    pub refusals: Vec<Problem>,
}

/// Tries out a forward correction of some open cases, which make these differences.
///
/// A decision records the amounts for people to read, in the notice for instance. No replay takes
/// them from there: each works them out again, just as this one does.
pub fn preview_forward_correction(
    state: &LedgerState,
    cases: &[CaseNumber],
    effective: Date,
    differences: &[Difference],
    version: CorrectionsVersion,
) -> Result<ForwardPreview> {
    let history = &state.history;
    let plan = ViewPlan::fixing_forward(history, cases, effective, version)?;
    let context = state.context(&plan);
    let mut projector = state.projector(context, ReplayOptions::default(), effective, effective)?;
    projector.open_ahead(context, effective)?;

    // Refuse now if need be: once decided, the facts could no longer be rejected.
    let mut refusals = lasting_failures(history, &projector.replay, differences);
    if version.bounds_forward_moves() {
        refusals.extend(ended_by_mistake(history, &projector.replay, differences));
    }
    Ok(ForwardPreview {
        effective,
        adjustments: projector
            .adjustments_of(history.last_offset().next())
            .to_vec(),
        refusals,
    })
}

/// Missing data in the past does no harm if the index can be calculated from the effective date.
/// This gives the failures that outlast it.
fn lasting_failures(
    history: &History,
    opened: &Replay,
    differences: &[Difference],
) -> Vec<Problem> {
    let still_fails = |difference: &&Difference| {
        let index = opened.find(&difference.index);
        index.is_some_and(|index| index.failure().is_some())
    };
    let lasting: Vec<_> = differences.iter().filter(still_fails).cloned().collect();
    failures_among(&lasting).problems(history.names())
}

/// An index that has ended has no level to go on from, so only a restatement can bring it back.
fn ended_by_mistake(
    history: &History,
    opened: &Replay,
    differences: &[Difference],
) -> Option<Problem> {
    let last_day = history.published_through()?;
    let mut ended = Vec::new();
    for difference in differences {
        let has_ended = opened
            .find(&difference.index)
            .is_some_and(IndexView::has_ceased);
        if difference.date == last_day && difference.adds_day() && has_ended {
            ended.push(difference.index.to_string());
        }
    }
    if ended.is_empty() {
        return None;
    }
    Some(Problem::hinted(
        format!(
            "{} has ended on the record, and fixing forward cannot start it again",
            some_of(&ended)
        ),
        "restate the case, which publishes the days that are missing",
    ))
}
