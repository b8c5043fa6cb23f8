//! What surrounds every page, and the pages that say no.

use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use index_ledger::View;
use maud::{DOCTYPE, Markup, html};

use super::PageContext;
use crate::html::sentence;
use crate::server::Refusal;
use crate::server::reply::HTML;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
const SECTIONS: [(&str, &str); 3] = [("Overview", "/"), ("Cases", "/cases"), ("Log", "/log")];

#[derive(Default)]
pub struct Page {
    /// One of `SECTIONS`.
    pub section: &'static str,
    /// What sort of page it is, above the title.
    pub kind: Markup,
    pub title: String,
    pub lead: Markup,
    /// Links beside the title.
    pub actions: Markup,
    pub body: Markup,
}

pub struct Framed(Markup);

impl IntoResponse for Framed {
    fn into_response(self) -> Response {
        (
            [(CONTENT_TYPE, HTML), (CONTENT_SECURITY_POLICY, POLICY)],
            self.0.into_string(),
        )
            .into_response()
    }
}

/// Says so, if this is not today's record.
fn caution(visit: &PageContext) -> Markup {
    html! {
        @if let Some(warning) = visit.call.hub.replication().and_then(|own| own.warning) { p.banner role="alert" { (sentence(&warning.cause)) } }
        @if visit.known.is_some() || visit.view != View::Official { p.banner role="note" {
            @if visit.known.is_some() { "This is the ledger as it was known at commit " (visit.ledger.position().commit) ". " }
            @if visit.view == View::Corrected { "Levels are as they would be had every fact been right and on time. " }
            @if visit.view == View::First { "Levels are as they were first published. " }
            a href=(visit.with(&[("view", ""), ("as_known", "")])) { "Show today’s official record" }
        } }
    }
}

pub fn framed(visit: Option<&PageContext>, page: &Page) -> Framed {
    let href = |path: &str| visit.map_or(path.into(), |visit| visit.href(path, &[]));
    Framed(html! {
        (DOCTYPE) html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (page.title) " · ixl" }
                link rel="icon" href="/assets/icon.svg";
                link rel="stylesheet" href="/assets/style.css";
                script src="/assets/pages.js" defer {}
            }
            body {
                a.skip href="#main" { "Skip to the content" }
                header.top { div {
                    a.brand href="/" { img src="/assets/icon.svg" alt="" width="24" height="24"; "ixl" }
                    nav aria-label="Sections" {
                        @for (name, path) in SECTIONS { a href=(href(path)) aria-current=[(name == page.section).then_some("page")] { (name) } }
                    }
                    @if let Some(token) = visit.and_then(|visit| visit.call.token.as_ref()) {
                        form method="post" action="/sign-out" { span { (token.actor) " · " (token.role.name()) } button { "Sign out" } }
                    }
                } }
                main #main {
                    header.title { div { p.kind { (page.kind) } h1 { (page.title) } p.lead { (page.lead) } } .actions { (page.actions) } }
                    @if let Some(visit) = visit { (caution(visit)) }
                    (page.body)
                }
                @if let Some(at) = visit.map(|visit| visit.ledger.position()) {
                    footer #position { "Read at commit " (at.commit) ", offset " (at.offset) ", hash " code { (at.hash) } }
                }
            }
        }
    })
}

/// `next` is where to go after signing in.
pub fn refused(visit: Option<&PageContext>, refusal: Refusal, next: &str) -> Response {
    let page = if refusal.status == StatusCode::UNAUTHORIZED {
        let body = html! {
            form.card.fields.narrow method="post" action="/sign-in" {
                @if refusal.detail.contains("revoked") { p.banner role="alert" { (sentence(&refusal.detail)) } }
                input type="hidden" name="next" value=(next);
                // A password manager files the token under this name.
                input type="text" value="ixl" autocomplete="username" hidden;
                label { "Access token" input type="password" name="token" autocomplete="current-password" required autofocus; }
                button.primary { "Sign in" }
                small { "The ledger’s operator makes tokens with " code { "ixl token add" } "." }
            }
        };
        Page {
            title: "Sign in".into(),
            body,
            ..Page::default()
        }
    } else {
        let body = html! {
            section.card role="alert" {
                p { (sentence(&refusal.detail)) }
                @if let Some(hint) = &refusal.hint { p.lead { (sentence(hint)) } }
            }
        };
        Page {
            title: refusal.title.into(),
            kind: html! { "Error " (refusal.status) },
            body,
            ..Page::default()
        }
    };
    let (mut head, _) = refusal.into_response().into_parts();
    head.headers
        .insert(CONTENT_TYPE, HeaderValue::from_static(HTML));
    head.headers
        .insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    Response::from_parts(head, framed(visit, &page).0.into_string().into())
}
