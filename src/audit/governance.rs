//! Checks, without a replay, that publications came in an order that the rules allow, and that each
//! fact which needs a second person had one.

use super::findings::Findings;
use crate::domain::{
    CommitNumber, CorrectionsVersion, Date, GovernanceEvent, Kind, Problem, Timestamp,
};
use crate::error::{Error, Result};
use crate::history::History;
use crate::log::second_person_under;

/// Adds a finding for levels that nothing published, and for each fact that lacks its approver.
pub fn check_governance(history: &History, findings: &mut Findings) -> Result<()> {
    // Only a restatement can end the record earlier than it ended before. If anything else has,
    // nothing more can be checked.
    let publications: Vec<_> = history.publication_days().collect();
    for &(commit, through) in &publications {
        if Some(through) < history.published_before(commit)
            && !history.register().restates_in(commit)
        {
            let cause =
                format!("commit {commit} published through an earlier day than the one before it");
            return Err(Error::AuditFailed(vec![Problem::new(cause)]));
        }
    }

    let last_named = publications.iter().map(|&(_, through)| through).max();
    let first_unpublished = last_named.map_or(Date::BEGINNING, |through| through.plus_days(1));
    if let Some(date) = history.level_dates(first_unpublished, Date::END).next() {
        findings.add(Problem::new(format!(
            "{date} has levels that no publication covers"
        )))?;
    }

    let strict_from = first_under_later_rules(history)?;
    check_none_is_early(history, strict_from, findings)?;
    check_approvers(history, strict_from, findings)
}

/// The first commit that shows itself to be made under a later version of the rules for corrections
/// than the first. No earlier release can have written any commit from then on.
fn first_under_later_rules(history: &History) -> Result<CommitNumber> {
    for commit in history.log().commits() {
        let events = history.acts_of(commit)?.events;
        let mut versions = events
            .iter()
            .filter_map(GovernanceEvent::corrections_version);
        if versions.any(|version| !version.is_first()) {
            return Ok(CommitNumber::new(commit.number()));
        }
    }
    Ok(CommitNumber::MAX)
}

/// Adds a finding for each day that was published before it had begun.
fn check_none_is_early(
    history: &History,
    strict_from: CommitNumber,
    findings: &mut Findings,
) -> Result<()> {
    for (number, through) in history.publication_days() {
        if number >= strict_from
            && Some(through) > history.published_before(number)
            && let Some(commit) = history.log().commit(number.get())
            && through > Timestamp::from_micros(commit.tip.time).latest_date_on_earth()
        {
            findings.add(Problem::new(format!(
                "commit {number} published {through} before that day had begun"
            )))?;
        }
    }
    Ok(())
}

/// Adds a finding for each judgement, policy and adoption of rules that had no second person.
fn check_approvers(
    history: &History,
    strict_from: CommitNumber,
    findings: &mut Findings,
) -> Result<()> {
    for (kind, noun) in [
        (Kind::Judgements, "judgement"),
        (Kind::Policies, "policy"),
        (Kind::Rules, "adoption of rules"),
    ] {
        for stored in history.versions(kind, Date::BEGINNING, Date::END)? {
            let number = history.commit_at(stored.offset);
            let Some(commit) = history.log().commit(number.get()) else {
                continue;
            };
            let version = if number >= strict_from {
                CorrectionsVersion::Two
            } else {
                CorrectionsVersion::One
            };
            // The first commit may be the import of another ledger's facts, with what was approved
            // there, perhaps by the person who now imports it.
            let is_carried_over = number.get() == 1 && !commit.message.sources.is_empty();
            let is_approved = match stored.fact.approver() {
                Some(approver) => {
                    is_carried_over
                        || second_person_under(approver, &commit.message.actor, version).is_ok()
                }
                // An export names the rules that its ledger started on, which nobody had to adopt.
                None => is_carried_over && kind == Kind::Rules,
            };
            if !is_approved {
                findings.add(Problem::new(format!(
                    "the {noun} in commit {number} needed a second person, and had none"
                )))?;
            }
        }
    }
    Ok(())
}
