//! The reasons for which a case is referred to two people, whatever the policy says of its size.
//!
//! Each closes a way for one person to reach, in several steps, an outcome that needs two.

use std::collections::BTreeSet;

use super::differences::{Difference, find_differences};
use super::policy_verdict::policy_verdict;
use crate::domain::{CorrectionsVersion, Date, InsertAll, Verdict, some_of};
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
    let reversals = &history.register().reversals;
    let takes_back = |record: &&CaseRecord| record.is_open() && record.held.overlaps(reversals);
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
/// has fixed forward count with a new case, on the days and indices that it changes.
fn adds_up(
    state: &LedgerState,
    records: &[&CaseRecord],
    differences: &[Difference],
    version: CorrectionsVersion,
) -> Result<Option<String>> {
    let history = &state.history;
    let (Some(first), Some(last)) = (differences.first(), differences.last()) else {
        return Ok(None);
    };
    let mut cases: Vec<_> = records.iter().map(|record| record.opened.case).collect();
    let mut unseen = Vec::new();
    for record in history.register().cases.values() {
        if let Some(decision) = record.forward_decision()
            && decision.item.approver.is_none()
            && decision.item.effective > Some(first.date)
            && record.earliest() <= last.date
            && !cases.contains(&record.opened.case)
        {
            unseen.push(record);
        }
    }
    if unseen.is_empty() {
        return Ok(None);
    }

    cases.extend(unseen.iter().map(|record| record.opened.case));
    let plan = ViewPlan::official(history, &cases)?;
    let mut together = find_differences(state, &plan, first.date, &mut ignore_days)?;
    let own_days: BTreeSet<(Date, &str)> = differences
        .iter()
        .map(|difference| (difference.date, &*difference.index))
        .insert_all();
    together.retain(|difference| own_days.contains(&(difference.date, &*difference.index)));

    let joint = policy_verdict(state, records, &unseen, &together, version)?;
    if joint.verdict == Verdict::Forward {
        return Ok(None);
    }
    let unseen: Vec<_> = unseen
        .iter()
        .map(|record| record.opened.case.to_string())
        .collect();
    Ok(Some(format!(
        "with case {}, which one person fixed forward, it comes to {} bp; {}",
        some_of(&unseen),
        joint.max_bp,
        joint.rule
    )))
}
