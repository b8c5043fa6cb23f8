//! Warns when a new index's history is published on facts that are known to be wrong.
//!
//! Every index is published from the official view, which leaves out the facts of a case that is
//! open or was fixed forward. That protects the record of the older indices. A new one has no record
//! to protect, so whoever publishes it should know that its history starts out wrong.

use std::collections::BTreeMap;

use crate::calc::ReplayOptions;
use crate::domain::{Date, Figures, Outcome, Problem, PublishedLevel, Text, some_of};
use crate::error::Result;
use crate::history::CaseRecord;
use crate::projection::{DayPhase, LedgerState, ViewPlan, figures};

/// The figures that an index is about to be published with, by day.
type NewHistory = BTreeMap<Date, Option<Figures>>;

/// A warning for each case that would change the history of a new index among some `levels`, which
/// are about to be published and are in order of date.
pub fn back_history_warnings(
    state: &LedgerState,
    levels: &[PublishedLevel],
) -> Result<Vec<Problem>> {
    let history = &state.history;
    let published_through = history.published_through();
    let mut new_indices = BTreeMap::<&Text, NewHistory>::new();
    for level in levels {
        // Only a new index has levels to publish on the days that are on the record already.
        if Some(level.date) <= published_through || new_indices.contains_key(&level.index) {
            let days = new_indices.entry(&level.index).or_default();
            days.insert(level.date, level.figures);
        }
    }
    let mut warnings = Vec::new();
    if new_indices.is_empty() {
        return Ok(warnings);
    }

    let (from, to) = (levels[0].date, levels[levels.len() - 1].date);
    for case in history.register().cases.values() {
        let number = case.opened.case;
        let (standing, hint) = if case.is_open() {
            let hint = format!("`ixl decide {number}` settles that for every index");
            ("is open", hint)
        } else if case.outcome() == Some(Outcome::Forward) {
            let hint = format!("`ixl decide {number} --restate` corrects every index's history");
            ("was fixed forward", hint)
        } else {
            continue;
        };
        let wrong = changed_indices(state, case, &new_indices, from, to)?;
        if !wrong.is_empty() {
            let cause = format!(
                "the back history of {} rests on facts that case {number} corrects, which {standing}",
                some_of(&wrong)
            );
            warnings.push(Problem::hinted(cause, hint));
        }
    }
    Ok(warnings)
}

/// The new indices whose figures from `from` to `to` would differ if a case were restated.
fn changed_indices(
    state: &LedgerState,
    case: &CaseRecord,
    new_indices: &BTreeMap<&Text, NewHistory>,
    from: Date,
    to: Date,
) -> Result<Vec<Text>> {
    // From its effective date a forward correction has put the facts right, so an index that agrees
    // up to that day agrees afterwards too.
    let effective = case.decisions.first().and_then(|made| made.item.effective);
    let to = to.min(effective.unwrap_or(Date::END));
    let from = from.max(case.earliest());
    if from > to {
        return Ok(Vec::new());
    }

    let plan = ViewPlan::official(&state.history, &[case.opened.case])?;
    let context = state.context(&plan);
    let mut corrected = BTreeMap::<&Text, NewHistory>::new();
    let mut projector = state.projector(context, ReplayOptions::default(), from, to)?;
    projector.run(context, to, &mut |phase, replay, day| {
        if phase == DayPhase::Close {
            for &id in new_indices.keys() {
                if let Some(figures) = replay.find(id).and_then(figures) {
                    let days = corrected.entry(id).or_default();
                    days.insert(day.date, Some(figures));
                }
            }
        }
        Ok(())
    })?;

    let mut changed = Vec::new();
    for (&id, official) in new_indices {
        let corrected = corrected.remove(id).unwrap_or_default();
        if !official.range(from..=to).eq(&corrected) {
            changed.push(id.clone());
        }
    }
    Ok(changed)
}
