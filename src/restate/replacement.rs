//! Finds out by replay what some new versions do to the case that holds the old ones.
//!
//! Comparing fields cannot tell everything. A float that is sent again with a foreign limit of 100%
//! is another row with the same figures. And a late share count of 500 that is corrected to the 100
//! of the day before goes back to the official value, although no version of it ever had that.

use super::differences::find_differences;
use super::screen::{LateFact, earliest_of, offsets_of};
use crate::domain::{CaseNumber, OffsetSet};
use crate::error::Result;
use crate::history::CaseRecord;
use crate::projection::{LedgerState, ViewPlan, ignore_days};

/// What some new versions do to a case.
#[derive(Clone, Copy, PartialEq)]
pub enum ReplacementEffect {
    /// The case changes the published days just as it did.
    None,
    /// They give the figures that have been published.
    Reversal,
    /// They give figures of their own.
    OtherFigures,
}

/// What the versions `new` do to a case that is open or fixed forward. They are among `new_facts`, of
/// the draft that `drafted` ends in. If the case is open, `replaced` are its versions of those facts.
pub fn effect_on_case(
    drafted: &LedgerState,
    record: &CaseRecord,
    new: &[LateFact],
    replaced: &OffsetSet,
    new_facts: &OffsetSet,
) -> Result<ReplacementEffect> {
    let history = &drafted.history;
    let offsets = offsets_of(new);
    let other_facts = new_facts.without(&offsets);
    let from = earliest_of(new).min(record.earliest());
    let differences = |plan: &ViewPlan| find_differences(drafted, plan, from, &mut ignore_days);
    let plan = |restated: &[CaseNumber], hidden: &OffsetSet| -> Result<ViewPlan> {
        let mut plan = ViewPlan::official(history, restated)?;
        plan.leave_out(hidden);
        Ok(plan)
    };

    let case = [record.opened.case];
    let without = differences(&plan(&case, new_facts)?)?;
    let with = differences(&plan(&case, &other_facts)?)?;
    let is_unchanged = with == without;
    let Some(decision) = record.forward_decision() else {
        if is_unchanged {
            return Ok(ReplacementEffect::None);
        }
        // Any close of a security that the case adds leaves the published days alone. So the versions
        // must also leave the rest of the case as it would be with no version of their facts.
        let is_reversal = differences(&plan(&[], &other_facts)?)?.is_empty()
            && with == differences(&plan(&case, &new_facts.union(replaced))?)?;
        return Ok(if is_reversal {
            ReplacementEffect::Reversal
        } else {
            ReplacementEffect::OtherFigures
        });
    };

    // The versions would count with no further decision, so the replay must have been able to show
    // what they do, and the days since the correction must stay as they were published.
    let are_all_past = new
        .iter()
        .all(|fact| Some(fact.date) <= history.published_through());
    if !is_unchanged || without.is_empty() || !are_all_past {
        return Ok(ReplacementEffect::OtherFigures);
    }
    let mut joined = plan(&[], new_facts)?;
    joined.add_to_correction(history, decision.offset, &offsets)?;
    Ok(if differences(&joined)?.is_empty() {
        ReplacementEffect::None
    } else {
        ReplacementEffect::OtherFigures
    })
}
