//! Warns of conditions in a policy that can never be met, and of cases that a policy cannot weigh.
//!
//! A rule that matches nothing is passed over in silence, and the case then gets a softer verdict
//! than the policy's authors meant.

use super::policy_verdict::policy_at;
use super::verdict::IndexChoice;
use crate::domain::{
    CaseNumber, CorrectionsVersion, Date, Fact, Kind, Offset, Policy, Problem, StoredFact, Text,
    View, did_you_mean, excerpt,
};
use crate::error::Result;
use crate::history::History;
use crate::projection::{LedgerState, list_indices};

/// The warnings about the policies and the case in the draft that `drafted` ends in.
pub fn policy_warnings(drafted: &LedgerState) -> Result<Vec<Problem>> {
    let history = &drafted.history;
    let last_logged = Offset::new(history.log().tip().last_offset);
    let mut warnings = Vec::new();
    for stored in history.versions(Kind::Policies, Date::BEGINNING, Date::END)? {
        if let Fact::Policy(policy) = &stored.fact
            && stored.offset > last_logged
            && !stored.cancelled
        {
            warnings.extend(overtaken(history, stored)?);
            warnings.extend(empty_lists(policy));
            warnings.extend(unmatched_patterns(drafted, policy)?);
        }
    }

    let case = CaseNumber::opened_by(history.head().next());
    if let Some(record) = history.register().cases.get(&case)
        && record.opened.cause.is_none()
    {
        let policy = policy_at(history, record.opened.policy)?;
        if policy.rule.iter().any(|rule| rule.cause.is_some()) {
            warnings.push(Problem::hinted(
                format!(
                    "case {case} has no cause, so no rule of the policy that names one can match it"
                ),
                "an import gives its cause with --cause",
            ));
        }
    }
    Ok(warnings)
}

/// A policy with no date governs from the beginning, and so gives way to any that has one.
fn overtaken(history: &History, new: &StoredFact) -> Result<Option<Problem>> {
    let after = new.fact.date().plus_days(1);
    let mut later = history.standing(&[Kind::Policies], after, Date::END, &history.corrected())?;
    later.retain(|other| other.offset.get() <= history.log().tip().last_offset);
    let Some(from) = later.iter().map(|other| other.fact.date()).min() else {
        return Ok(None);
    };
    Ok(Some(Problem::hinted(
        format!(
            "an earlier import's policy takes over from {from}, so this one governs no case from then on"
        ),
        "to replace that policy, give this one a later `effective`, or the same",
    )))
}

fn empty_lists(policy: &Policy) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for (number, rule) in (1..).zip(&policy.rule) {
        let lengths = [
            ("kinds", rule.kinds.as_ref().map(Vec::len)),
            ("cause", rule.cause.as_ref().map(Vec::len)),
            ("indices", rule.indices.as_ref().map(Vec::len)),
            ("series", rule.series.as_ref().map(Vec::len)),
        ];
        for (key, length) in lengths {
            if length == Some(0) {
                warnings.push(Problem::hinted(
                    format!(
                        "rule {number} of the policy has an empty `{key}`, so it matches no case"
                    ),
                    "fill the list, or leave it out",
                ));
            }
        }
    }
    warnings
}

/// An index may be defined later, so a pattern that matches none is no error.
fn unmatched_patterns(drafted: &LedgerState, policy: &Policy) -> Result<Vec<Problem>> {
    let listed = policy.rule.iter().flat_map(|rule| &rule.indices);
    let patterns: Vec<&Text> = listed.flatten().collect();
    if patterns.is_empty() {
        return Ok(Vec::new());
    }
    // Only a replay knows which sub-indices there are.
    let indices = list_indices(drafted, View::Corrected)?.rows;
    let mut warnings = Vec::new();
    for pattern in patterns {
        let choice = IndexChoice::of(
            Some(std::slice::from_ref(pattern)),
            CorrectionsVersion::newest(),
        );
        if !indices.iter().any(|info| choice.has(&info.index)) {
            let suggestion = did_you_mean(pattern, indices.iter().map(|info| &*info.index));
            warnings.push(Problem::new(format!(
                "a rule names `{}`, which is no index yet{suggestion}",
                excerpt(pattern)
            )));
        }
    }
    Ok(warnings)
}
