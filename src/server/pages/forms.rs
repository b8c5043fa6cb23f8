//! The forms that change something, and what they do.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::{LOCATION, SET_COOKIE};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, post};
use index_ledger::{Author, CaseInfo, Date, DecideOptions, Ledger, Outcome, Verdict};
use maud::{Markup, html};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::components::date_field;
use super::{PageContext, layout};
use crate::server::request::{ApiRequest, MAX_JSON_BYTES};
use crate::server::state::WorkKind;
use crate::server::{AppState, Refusal, Result, Role, access};

pub fn form<F: DeserializeOwned + Send + 'static>(
    hub: &Arc<AppState>,
    role: Option<Role>,
    work: fn(&ApiRequest, F) -> Result<Response>,
) -> MethodRouter {
    let hub = hub.clone();
    post(move |request: Request| async move {
        let answer = async {
            let call = ApiRequest::admit(hub.clone(), request, role, MAX_JSON_BYTES).await?;
            // Any origin but ours has been refused already. A browser always names one.
            if call.header("origin").is_none() {
                return Err(
                    Refusal::forbidden("a form has to come from one of these pages")
                        .hint("programs use /v1"),
                );
            }
            let filled = form_urlencoded::Serializer::new(String::new())
                .extend_pairs(
                    form_urlencoded::parse(&call.body).filter(|pair| !pair.1.trim().is_empty()),
                )
                .finish();
            let fields = serde_html_form::from_str(&filled)
                .map_err(|error| Refusal::bad(format!("the form is not filled in: {error}")))?;
            hub.work(
                if role.is_some() {
                    WorkKind::Write
                } else {
                    WorkKind::Files
                },
                move |_| work(&call, fields),
            )
            .await
        };
        answer
            .await
            .unwrap_or_else(|refusal| layout::refused(None, refusal, "/"))
    })
}

#[derive(Deserialize)]
pub struct SignIn {
    token: String,
    #[serde(default)]
    next: String,
}

pub fn sign_in(call: &ApiRequest, SignIn { token, next }: SignIn) -> Result<Response> {
    let is_ours = next.starts_with('/')
        && !next[1..].starts_with(['/', '\\'])
        && next.bytes().all(|byte| byte.is_ascii_graphic());
    let next = if is_ours { next } else { "/".into() };
    Ok(
        match access::admit(&call.hub, Some(token.trim()), Role::Reader) {
            Ok(Some(_)) => (
                StatusCode::SEE_OTHER,
                [
                    (LOCATION, next),
                    (
                        SET_COOKIE,
                        call.hub.sessions.begin(token.trim(), &call.head.headers)?,
                    ),
                ],
            )
                .into_response(),
            Ok(None) => (StatusCode::SEE_OTHER, [(LOCATION, next)]).into_response(),
            Err(refusal) => layout::refused(None, refusal, &next),
        },
    )
}

#[derive(Deserialize)]
pub struct SignOut {}

pub fn sign_out(call: &ApiRequest, _: SignOut) -> Result<Response> {
    Ok((
        StatusCode::SEE_OTHER,
        [
            (LOCATION, "/".into()),
            (SET_COOKIE, call.hub.sessions.end(&call.head.headers)),
        ],
    )
        .into_response())
}

pub fn logged(ledger: &Ledger, number: u64) -> Result<CaseInfo> {
    let found = ledger
        .cases_as_logged()?
        .into_iter()
        .find(|case| case.case == number);
    found.ok_or_else(|| Refusal::missing(format!("there is no case {number}")))
}

/// Changes whenever the case does, so that nobody approves what they have not seen.
fn seal(case: &CaseInfo) -> String {
    blake3::hash(
        serde_json::json!([case.state, case.held, case.proposal])
            .to_string()
            .as_bytes(),
    )
    .to_string()
}

#[derive(Deserialize)]
pub struct Signed {
    seen: String,
    actor: Option<String>,
    reason: Option<String>,
    outcome: Option<Outcome>,
    effective: Option<Date>,
}

fn signature(visit: &PageContext, case: &CaseInfo, needs_reason: bool) -> Markup {
    html! {
        input type="hidden" name="seen" value=(seal(case));
        @if visit.call.token.is_none() { label { "Your name" input name="actor" autocomplete="name" required; } }
        label.grow { @if needs_reason { "Reason" } @else { "Remark (optional)" } input name="reason" required[needs_reason]; }
    }
}

pub fn proposal(visit: &PageContext, case: &CaseInfo, verdict: Verdict) -> Markup {
    let outcomes = [
        ("restate", "Restate"),
        ("forward", "Fix forward"),
        ("reject", "Reject"),
    ];
    let offered = if case.is_open() {
        &outcomes[..]
    } else {
        &outcomes[..usize::from(case.state == "forward")]
    };
    let form = html! {
        form.fields method="post" action={ "/cases/" (case.case) "/proposal" } {
            fieldset {
                legend { "Outcome" }
                @for (value, name) in offered { label { input type="radio" name="outcome" value=(value) required checked[*value == verdict.to_string()]; (name) } }
            }
            .controls {
                (signature(visit, case, true))
                @if case.is_open() { (date_field("If forward, from (optional)", "effective", None::<Date>)) }
                button.primary { "Propose" }
            }
            small { "Nothing changes until a second person approves." }
        }
    };
    html! { @if !offered.is_empty() && visit.may(Role::Writer) { section.card {
        @if case.state == "open" { h2 { "Propose a decision" } (form) } @else { details { summary { "Propose something else" } (form) } }
    } } }
}

pub fn approval(visit: &PageContext, case: &CaseInfo) -> Markup {
    let is_own = visit
        .call
        .token
        .as_ref()
        .zip(case.proposal.as_ref())
        .is_some_and(|(token, proposal)| token.actor == proposal.actor);
    html! {
        @if visit.may(Role::Approver) && !is_own {
            form.controls method="post" action={ "/cases/" (case.case) "/approval" } { (signature(visit, case, false)) button.primary { "Approve" } }
        } @else { p.none { "It waits for a second person with the role approver." } }
    }
}

fn settle(
    call: &ApiRequest,
    form: Signed,
    write: impl FnOnce(&mut Ledger, u64, &Author) -> Result<index_ledger::Decided, index_ledger::Error>,
) -> Result<Response> {
    let (mut ledger, number) = (Ledger::clone(&*call.hub.ledger_as(None)?), call.number()?);
    if seal(&logged(&ledger, number)?) != form.seen {
        return Err(Refusal::new(
            StatusCode::CONFLICT,
            "the case has changed since its page was loaded, so nothing was done",
        )
        .hint("go back, reload it and look again"));
    }
    let mut author = call.author(&ledger, [form.reason, form.actor])?;
    author.expect_head = Some(ledger.position().commit);
    write(&mut ledger, number, &author)?;
    Ok((
        StatusCode::SEE_OTHER,
        [(LOCATION, format!("/cases/{number}"))],
    )
        .into_response())
}

pub fn propose(call: &ApiRequest, form: Signed) -> Result<Response> {
    let mut options = DecideOptions::default();
    (options.outcome, options.effective, options.propose) = (form.outcome, form.effective, true);
    settle(call, form, |ledger, case, author| {
        ledger.decide(&[case], &options, author)
    })
}

pub fn approve(call: &ApiRequest, form: Signed) -> Result<Response> {
    settle(call, form, Ledger::approve)
}
