//! Drafts a logged commit again, from the commits before it, so that the audit can compare the two.
//!
//! Only what people chose is taken from the commit: its facts, the outcome asked for, the names and
//! the reason. Which facts a case holds, its size and verdict, the need for a second person, the
//! adjustments and a notice's digest are all worked out afresh, by the code that wrote them.

use super::approve::draft_approval_under;
use super::decide::{DecideOptions, Decider, draft_decision_by};
use super::displacements::find_displacements;
use super::disregards::carry_disregards;
use super::follow_ups::find_follow_ups;
use super::notice::{NoticeFormat, draft_notice_under};
use super::open_case::RulesInForce;
use super::triage::{Submission, triage_under};
use crate::domain::{CorrectionsVersion, Decision, GovernanceEvent, OffsetSet};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::{Commit, MICROS_PER_SECOND, Message, second_person_under};
use crate::projection::LedgerState;

/// A commit is dated when it is appended, and was drafted at most this long before.
const DRAFTING_MICROS: i64 = 60 * 60 * MICROS_PER_SECOND;

/// A logged commit, with its facts as a draft and its governance events.
pub struct LoggedCommit<'a> {
    pub commit: &'a Commit,
    pub facts: Draft,
    pub events: &'a [GovernanceEvent],
}

/// What a commit should hold, if it was made under a version of the rules for corrections. `before` is
/// the ledger just before it. The error is the refusal that its author should have got.
pub fn redraft(
    before: &LedgerState,
    logged: LoggedCommit<'_>,
    version: CorrectionsVersion,
) -> Result<Draft> {
    let before = &*before.under(version);
    let message = &logged.commit.message;
    let rules = rules_of(&before.history, &logged, version)?;
    match logged.events.first() {
        Some(GovernanceEvent::Proposals(proposal)) => {
            redraft_decision(before, message, proposal, true, rules)
        }
        Some(GovernanceEvent::Decisions(decision)) => {
            redraft_decision(before, message, decision, false, rules)
        }
        Some(GovernanceEvent::Notices { case, format, .. }) => {
            let Some(format) = NoticeFormat::named(format) else {
                return Err(Error::refused("a notice has no such format", ""));
            };
            Ok(draft_notice_under(version, before, *case, format)?.0)
        }
        Some(
            GovernanceEvent::Cases(_)
            | GovernanceEvent::Holds(_)
            | GovernanceEvent::Supersessions { .. }
            | GovernanceEvent::Disregards { .. }
            | GovernanceEvent::Displacements { .. }
            | GovernanceEvent::Launches { .. }
            | GovernanceEvent::Intraday(_),
        )
        | None => redraft_triage(before, logged, rules),
    }
}

/// The rules of a commit's time. Around midnight, its case may have the policy of the day before.
fn rules_of(
    before: &History,
    logged: &LoggedCommit<'_>,
    version: CorrectionsVersion,
) -> Result<RulesInForce> {
    let time = logged.commit.tip.time;
    let when_drafted = RulesInForce::at(before, time.saturating_sub(DRAFTING_MICROS), version)?;
    for event in logged.events {
        if let GovernanceEvent::Cases(case) = event
            && case.policy == when_drafted.policy
        {
            return Ok(when_drafted);
        }
    }
    RulesInForce::at(before, time, version)
}

fn redraft_decision(
    before: &LedgerState,
    message: &Message,
    decision: &Decision,
    is_proposal: bool,
    rules: RulesInForce,
) -> Result<Draft> {
    let cases: Vec<_> = decision.case_numbers().collect();
    // A decision in another's name can only be the approval of their proposal.
    if !is_proposal
        && decision.actor != message.actor
        && let Some(&case) = cases.first()
    {
        return Ok(draft_approval_under(rules, before, message, case)?.0);
    }
    let options = DecideOptions {
        outcome: Some(decision.outcome),
        effective: decision.effective,
        approver: decision.approver.clone(),
        propose: is_proposal,
        dry_run: false,
    };
    Ok(draft_decision_by(
        Decider::of(message),
        rules,
        before,
        message,
        &cases,
        &options,
    )?
    .0)
}

fn redraft_triage(
    before: &LedgerState,
    logged: LoggedCommit<'_>,
    rules: RulesInForce,
) -> Result<Draft> {
    let message = &logged.commit.message;
    let mut submission = Submission::default();
    for event in logged.events {
        if let GovernanceEvent::Cases(case) = event {
            submission.cause = case.cause;
        }
        if let GovernanceEvent::Supersessions {
            approver: Some(approver),
            ..
        } = event
        {
            second_person_under(approver, &message.actor, rules.version)?;
            submission.approver = Some(approver);
        }
    }
    let mut draft = logged.facts;
    triage_under(
        rules,
        before,
        &mut draft,
        message,
        submission,
        &mut Vec::new(),
    )?;
    Ok(draft)
}

/// Whether some facts bear on a case, a judgement or another fact's key, and so call for governance
/// events even if they change no published level. This takes no replay unless they do.
pub fn calls_for_events(before: &LedgerState, facts: &Draft, message: &Message) -> Result<bool> {
    let drafted = before.drafted(facts, message)?;
    let history = &drafted.history;
    let new_facts = OffsetSet::from(vec![(
        before.history.last_offset().next(),
        history.last_offset(),
    )]);
    let follow_ups = find_follow_ups(&drafted, &new_facts, None)?;
    let is_published = history.published_through().is_some();
    Ok(!follow_ups.events.is_empty()
        || !follow_ups.amendments.is_empty()
        || !carry_disregards(history, &new_facts, &mut Vec::new())?.is_empty()
        || (is_published && !find_displacements(history, &new_facts)?.is_empty()))
}
