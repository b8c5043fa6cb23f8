//! The reasons for which a case is referred to two people, whatever the policy says of its size.
//!
//! Each closes a way for one person to reach, in several steps, an outcome that needs two.

use super::differences::{Difference, find_differences};
use super::policy_verdict::policy_verdict;
use super::screen::{LateFact, earliest_of, offsets_of};
use crate::domain::{CaseNumber, CorrectionsVersion, Date, Verdict, some_of};
use crate::error::Result;
use crate::history::{CaseRecord, History};
use crate::projection::{LedgerState, ViewPlan, ignore_days};

/// Why some cases are referred although the policy's verdict is `verdict`, if they are.
pub fn reason_to_refer(
    state: &LedgerState,
    records: &[&CaseRecord],
    differences: &[Difference],
    verdict: Verdict,
    version: CorrectionsVersion,
) -> Result<Option<String>> {
    let history = &state.history;
    if !version.guards_second_person() {
        return Ok(None);
    }
    let referred = &history.register().referred;
    let takes_back = |record: &&CaseRecord| record.is_open() && record.held.overlaps(referred);
    if records.iter().any(takes_back) {
        let reason = "a newer version takes a late fact back, which amounts to rejecting it";
        return Ok(Some(reason.into()));
    }
    // The other two reasons are about one person leaving an error on the record.
    if verdict != Verdict::Forward {
        return Ok(None);
    }
    match changes_joint_decision(history, records) {
        Some(reason) => Ok(Some(reason)),
        None => adds_up(state, records, differences, version),
    }
}

/// Measured against the published levels, cutting a dividend that is about to be paid late down to a
/// cent is a trifle. But it undoes a decision that took two people.
fn changes_joint_decision(history: &History, records: &[&CaseRecord]) -> Option<String> {
    for amended in records.iter().flat_map(|record| &record.opened.amends) {
        let decision = history.register().cases.get(amended)?.forward_decision();
        if decision.is_some_and(|decision| decision.item.measure.verdict != Verdict::Forward) {
            return Some(format!(
                "it changes what two people decided in case {amended}"
            ));
        }
    }
    None
}

/// An error of 90 basis points that comes in two files is twice 45. So the corrections that one person
/// has fixed forward count with a new case, on the days and indices where it adds to them.
fn adds_up(
    state: &LedgerState,
    records: &[&CaseRecord],
    differences: &[Difference],
    version: CorrectionsVersion,
) -> Result<Option<String>> {
    let history = &state.history;
    let own: Vec<_> = records.iter().map(|record| record.opened.case).collect();
    let from = records.iter().map(|record| record.earliest()).min();
    let from = from.unwrap_or(Date::END);
    let mut unseen = fixed_forward_alone(history, from);
    unseen.retain(|record| !own.contains(&record.opened.case));
    if unseen.is_empty() {
        return Ok(None);
    }

    let earlier = numbers(&unseen);
    let without = ViewPlan::official(history, &earlier)?;
    let with = ViewPlan::official(history, &[&own[..], &earlier].concat())?;
    let together = differences_added_to(state, &without, &with, from)?;
    let mut joint = policy_verdict(state, records, &unseen, &together, version)?;
    // A case that changes no published day has no age, so the earlier ones' terms count too.
    if joint.verdict == Verdict::Forward && differences.is_empty() {
        joint = policy_verdict(state, &unseen, records, &together, version)?;
    }
    if joint.verdict == Verdict::Forward || together.is_empty() {
        return Ok(None);
    }
    let earlier: Vec<_> = earlier.iter().map(ToString::to_string).collect();
    Ok(Some(format!(
        "with case {}, which one person fixed forward, it comes to {} bp; {}",
        some_of(&earlier),
        joint.max_bp,
        joint.rule
    )))
}

/// Whether some late facts, which change no published level, make the corrections that one person has
/// fixed forward more than one person could have. They are in the draft that `drafted` ends in.
///
/// A late addition of 3,000 basis points is one of 0.3 while the joiner's float is a ten-thousandth.
/// Neither that float nor its cancellation changes the official view, where the joiner is missing.
pub fn enlarges_earlier_corrections(
    drafted: &LedgerState,
    late: &[LateFact],
    version: CorrectionsVersion,
) -> Result<bool> {
    let history = &drafted.history;
    let from = earliest_of(late);
    let unseen = fixed_forward_alone(history, from);
    if unseen.is_empty() || !version.guards_second_person() {
        return Ok(false);
    }
    let with = ViewPlan::official(history, &numbers(&unseen))?;
    let mut without = with.clone();
    without.leave_out(&offsets_of(late));
    let together = differences_added_to(drafted, &without, &with, from)?;
    let joint = policy_verdict(drafted, &unseen, &[], &together, version)?;
    Ok(!together.is_empty() && joint.verdict != Verdict::Forward)
}

/// The cases that one person has fixed forward from a day after `from`.
fn fixed_forward_alone(history: &History, from: Date) -> Vec<&CaseRecord> {
    let mut records: Vec<_> = history.register().cases.values().collect();
    records.retain(|record| {
        record.forward_decision().is_some_and(|decision| {
            decision.item.approver.is_none() && decision.item.effective > Some(from)
        })
    });
    records
}

fn numbers(records: &[&CaseRecord]) -> Vec<CaseNumber> {
    records.iter().map(|record| record.opened.case).collect()
}

/// The differences from the record under the plan `with`, on the days and indices where those are not
/// what they are under `without`.
fn differences_added_to(
    state: &LedgerState,
    without: &ViewPlan,
    with: &ViewPlan,
    from: Date,
) -> Result<Vec<Difference>> {
    let before = find_differences(state, without, from, &mut ignore_days)?;
    let mut after = find_differences(state, with, from, &mut ignore_days)?;
    after.retain(|difference| {
        let day = (difference.date, &difference.index);
        let found = before.binary_search_by(|other| (other.date, &other.index).cmp(&day));
        !found.is_ok_and(|position| before[position] == *difference)
    });
    Ok(after)
}
