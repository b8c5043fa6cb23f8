//! Checks, without a replay, that publications and decisions came in an order that the rules allow.

use super::findings::Findings;
use crate::domain::{Date, Decision, Problem};
use crate::domain::{Fact, Kind};
use crate::error::{Error, Result};
use crate::history::History;
use crate::log::is_same_person;

/// Adds a finding for levels that nothing published, and for each decision that broke a rule.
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

    for logged in history
        .register()
        .cases
        .values()
        .flat_map(|record| &record.decisions)
    {
        let commit = logged.commit;
        if lacks_second_person(&logged.item) {
            findings.add(Problem::new(format!(
                "the decision in commit {commit} needed a second person, and had none"
            )))?;
        }
        let was_published = |date| Some(date) <= history.published_before(commit);
        if logged.item.effective.is_some_and(was_published) {
            findings.add(Problem::new(format!(
                "the decision in commit {commit} took effect on a published day"
            )))?;
        }
    }
    check_adoptions(history, findings)
}

/// Adds a finding for each adoption of rules that had no second person.
fn check_adoptions(history: &History, findings: &mut Findings) -> Result<()> {
    for stored in history.versions(Kind::Rules, Date::BEGINNING, Date::END)? {
        // The first commit may be the import of another ledger's facts, with the adoptions that
        // were approved there. Nothing had been published that they could change.
        if let Fact::Rules(adoption) = &stored.fact
            && let Some(commit) = history.log().commit_of(stored.offset.get())
            && commit.number() > 1
            && !is_second_person(adoption.approver.as_deref(), &commit.message.actor)
        {
            let number = commit.number();
            findings.add(Problem::new(format!(
                "the adoption of rules in commit {number} needed a second person, and had none"
            )))?;
        }
    }
    Ok(())
}

fn is_second_person(approver: Option<&str>, actor: &str) -> bool {
    approver.is_some_and(|approver| {
        !is_same_person(approver, actor, crate::domain::CorrectionsVersion::One)
    })
}

/// Whether one person made a decision that, under the rules of its own time, took two.
fn lacks_second_person(decision: &Decision) -> bool {
    decision
        .outcome
        .needs_second_person(decision.measure.verdict, decision.corrections_version)
        && !is_second_person(decision.approver.as_deref(), &decision.actor)
}
