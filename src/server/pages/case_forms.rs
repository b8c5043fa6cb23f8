//! The forms that propose a decision on a case and approve one, and what posting them does.
//!
//! Each form carries a fingerprint of the case as its page showed it. A post is refused if the case
//! has changed since, so that nobody approves what they have not seen.

use axum::response::Response;
use index_ledger::{CaseInfo, Date, DecideOptions, Ledger, Outcome, Verdict};
use maud::{Markup, html};
use serde::Deserialize;

use super::case_state::{CaseState, case_as_logged};
use super::context::PageContext;
use super::forms::{date_field, hidden_field, parse_form, redirect};
use crate::server::endpoint::{PendingResponse, respond_blocking};
use crate::server::refusal::{Refusal, Result};
use crate::server::request::{ApiRequest, Attribution};
use crate::server::tokens::Role;
use crate::server::workers::WorkKind;

/// An outcome that the form offers.
struct OutcomeChoice {
    /// The value that is posted, which is also the name of the verdict that leads to the outcome.
    value: &'static str,
    label: &'static str,
}

const RESTATE: OutcomeChoice = OutcomeChoice {
    value: "restate",
    label: "Restate",
};
const FIX_FORWARD: OutcomeChoice = OutcomeChoice {
    value: "forward",
    label: "Fix forward",
};
const REJECT: OutcomeChoice = OutcomeChoice {
    value: "reject",
    label: "Reject",
};

/// The card with the form that proposes a decision, if the reader may propose one.
pub fn proposal_card(context: &PageContext, case: &CaseInfo, verdict: Verdict) -> Markup {
    let state = CaseState::of(case);
    let choices: &[OutcomeChoice] = match state {
        CaseState::Open | CaseState::Proposed => &[RESTATE, FIX_FORWARD, REJECT],
        // A case that was fixed forward can still be restated later.
        CaseState::FixedForward => &[RESTATE],
        CaseState::Restated | CaseState::Closed => return Markup::default(),
    };
    if !context.may_act_as(Role::Writer) {
        return Markup::default();
    }
    let form = proposal_form(context, case, choices, verdict);
    html! {
        section.card {
            @if state == CaseState::Open {
                h2 { "Propose a decision" }
                (form)
            } @else {
                details { summary { "Propose something else" } (form) }
            }
        }
    }
}

/// The outcome that follows the policy's verdict is chosen to begin with.
fn proposal_form(
    context: &PageContext,
    case: &CaseInfo,
    choices: &[OutcomeChoice],
    verdict: Verdict,
) -> Markup {
    let verdict = verdict.to_string();
    html! {
        form.fields method="post" action={ "/cases/" (case.case) "/proposal" } {
            fieldset {
                legend { "Outcome" }
                @for choice in choices {
                    label {
                        input type="radio" name="outcome" value=(choice.value)
                            required checked[choice.value == verdict];
                        (choice.label)
                    }
                }
            }
            .controls {
                (shared_fields(context, case))
                label.grow { "Reason" input name="reason" required; }
                @if case.is_open() {
                    (date_field("If forward, from (optional)", "effective", None))
                }
                button.primary { "Propose" }
            }
            small { "Nothing changes until a second person approves." }
        }
    }
}

/// The form that approves a case's proposal, or a note if the reader may not approve it.
pub fn approval_form(context: &PageContext, case: &CaseInfo) -> Markup {
    let is_readers_proposal = match (&context.request.token, &case.proposal) {
        (Some(token), Some(proposal)) => token.actor == proposal.actor,
        _ => false,
    };
    if is_readers_proposal || !context.may_act_as(Role::Approver) {
        return html! { p.none { "It waits for a second person with the role approver." } };
    }
    html! {
        form.controls method="post" action={ "/cases/" (case.case) "/approval" } {
            (shared_fields(context, case))
            label.grow { "Remark (optional)" input name="reason"; }
            button.primary { "Approve" }
        }
    }
}

/// The case's fingerprint and, if no token says who the reader is, a field for their name.
fn shared_fields(context: &PageContext, case: &CaseInfo) -> Markup {
    html! {
        (hidden_field("seen", &fingerprint(case)))
        @if context.request.token.is_none() {
            label { "Your name" input name="actor" autocomplete="name" required; }
        }
    }
}

/// A hash that changes whenever a case's state, its count of facts or its proposal does.
fn fingerprint(case: &CaseInfo) -> String {
    let content = (case.state, case.held, &case.proposal);
    let json = serde_json::to_vec(&content).expect("a case is plain data");
    blake3::hash(&json).to_string()
}

/// The fields of both forms. An approval has no outcome and no date.
#[derive(Deserialize)]
struct CaseForm {
    /// The fingerprint of the case as the page showed it.
    seen: String,
    actor: Option<String>,
    reason: Option<String>,
    outcome: Option<Outcome>,
    effective: Option<Date>,
}

#[derive(Clone, Copy)]
enum CaseAction {
    Propose,
    Approve,
}

/// Handles a post of the form that proposes a decision.
pub fn propose(request: ApiRequest) -> Result<PendingResponse> {
    queue_action(request, CaseAction::Propose)
}

/// Handles a post of the form that approves a proposal.
pub fn approve(request: ApiRequest) -> Result<PendingResponse> {
    queue_action(request, CaseAction::Approve)
}

fn queue_action(request: ApiRequest, action: CaseAction) -> Result<PendingResponse> {
    let form = parse_form(&request)?;
    let respond = move |request| commit_action(&request, form, action);
    Ok(respond_blocking(
        request,
        WorkKind::Write,
        Box::new(respond),
    ))
}

fn commit_action(request: &ApiRequest, form: CaseForm, action: CaseAction) -> Result<Response> {
    let mut ledger = Ledger::clone(&*request.state.ledger_for_query(None)?);
    let number = request.path_number()?;
    if fingerprint(&case_as_logged(&ledger, number)?) != form.seen {
        let cause = "the case has changed since its page was loaded, so nothing was done";
        return Err(Refusal::conflict(cause).hint("go back, reload it and look again"));
    }
    let attribution = Attribution {
        reason: form.reason,
        actor: form.actor,
    };
    let mut author = request.author(&ledger, attribution)?;
    // Another process could still change the case between the check above and the commit.
    author.expect_head = Some(ledger.position().commit);

    match action {
        CaseAction::Propose => {
            let mut options = DecideOptions::default();
            options.outcome = form.outcome;
            options.effective = form.effective;
            options.propose = true;
            ledger.decide(&[number], &options, &author)?;
        }
        CaseAction::Approve => {
            ledger.approve(number, &author)?;
        }
    }
    Ok(redirect(format!("/cases/{number}")))
}
