//! Turns a proposal into a decision, once a second person approves it.

use super::as_proposed::check_is_as_proposed;
use super::assess::find_case;
use super::decide::{DecideOptions, Decided, Decider, draft_decision_by};
use super::issues::draft_warning;
use super::open_case::RulesInForce;
use crate::domain::CaseNumber;
use crate::error::{Error, Result};
use crate::history::Draft;
use crate::log::{Message, is_same_person};
use crate::projection::LedgerState;

/// Drafts the approval, by the commit's actor, of the proposal on a case. That decides every case
/// which the proposal covers.
pub fn draft_approval(
    state: &LedgerState,
    message: &Message,
    case: CaseNumber,
) -> Result<(Draft, Decided)> {
    let rules = RulesInForce::now(&state.history)?;
    let (draft, mut decided) = draft_approval_under(rules, state, message, case)?;
    decided.warnings.extend(draft_warning(state, &draft)?);
    Ok((draft, decided))
}

/// Drafts an approval under some rules. The audit takes this step again, under those of the time.
pub fn draft_approval_under(
    rules: RulesInForce,
    state: &LedgerState,
    message: &Message,
    case: CaseNumber,
) -> Result<(Draft, Decided)> {
    let record = find_case(&state.history, case)?;
    let Some(logged) = &record.proposal else {
        return Err(Error::refused(
            format!(
                "case {case} is {}, and has no proposal to approve",
                record.state()
            ),
            format!("somebody else makes one with `ixl decide {case} --propose`"),
        ));
    };
    let proposal = &logged.item;

    let approver = &message.actor;
    if is_same_person(approver, &proposal.actor, rules.version) {
        let cause = format!("{approver} made this proposal, and cannot approve it too");
        return Err(Error::refused(
            cause,
            "a second person has to run `ixl approve`",
        ));
    }
    if let Some(named) = &proposal.approver
        && !is_same_person(named, approver, rules.version)
    {
        let cause = format!("the proposal names {named} as its approver");
        return Err(Error::refused(cause, "ask them, or propose again"));
    }
    // Another of its cases may have been decided or superseded since, or have had a newer proposal.
    for other in proposal.case_numbers() {
        let covered = find_case(&state.history, other)?;
        let latest = covered.proposal.as_ref();
        if covered.held.is_empty() || latest.is_none_or(|latest| latest.offset != logged.offset) {
            let cause = format!("the proposal also covers case {other}, which has moved on since");
            return Err(Error::refused(cause, "propose again"));
        }
    }

    let decider = Decider {
        actor: proposal.actor.clone(),
        reason: proposal.reason.clone(),
    };
    let options = DecideOptions {
        outcome: Some(proposal.outcome),
        effective: proposal.effective,
        approver: Some(approver.clone()),
        ..DecideOptions::default()
    };
    let cases: Vec<_> = proposal.case_numbers().collect();
    let (draft, decided) = draft_decision_by(decider, rules, state, message, &cases, &options)?;
    if rules.version.guards_second_person() {
        check_is_as_proposed(state, logged, &decided.decision)?;
    }
    Ok((draft, decided))
}
