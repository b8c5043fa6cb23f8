//! The frame around every page, and the pages that show a refusal or ask for a token.

use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use index_ledger::{Position, View};
use maud::{DOCTYPE, Markup, html};

use super::context::PageContext;
use crate::html::components::sentence;
use crate::server::refusal::Refusal;
use crate::server::reply::HTML;
use crate::server::tokens::Token;

/// A page may load and post only to this server, may run no inline script, and may not be framed.
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; \
    frame-ancestors 'none'";

/// A part of the site that the top bar links to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SiteSection {
    Overview,
    Cases,
    Log,
}

impl SiteSection {
    const ALL: [Self; 3] = [Self::Overview, Self::Cases, Self::Log];

    fn label(self) -> &'static str {
        match self {
            Self::Overview => "Overview",
            Self::Cases => "Cases",
            Self::Log => "Log",
        }
    }

    fn path(self) -> &'static str {
        match self {
            Self::Overview => "/",
            Self::Cases => "/cases",
            Self::Log => "/log",
        }
    }
}

/// What a page puts in the frame.
#[derive(Default)]
pub struct Page {
    /// The section that the top bar highlights.
    pub section: Option<SiteSection>,
    /// The small line above the title, which says what kind of page it is.
    pub kind: Markup,
    pub title: String,
    /// The line under the title.
    pub subtitle: Markup,
    /// The links beside the title.
    pub actions: Markup,
    pub body: Markup,
}

/// The response with a page that has been made.
pub fn page_response(context: &PageContext, page: &Page) -> Response {
    with_page(Response::default(), Some(context), page)
}

/// The response with a page that shows a refusal, or with the sign-in form if a token is needed.
///
/// There is no `context` if the request failed before the ledger was read. `after_sign_in` is the
/// address that the sign-in form leads to.
pub fn refusal_response(
    context: Option<&PageContext>,
    refusal: Refusal,
    after_sign_in: &str,
) -> Response {
    let page = if refusal.status == StatusCode::UNAUTHORIZED {
        sign_in_page(&refusal, after_sign_in)
    } else {
        error_page(&refusal)
    };
    // Starting from the API's response keeps its status, its headers and the cause for the log.
    with_page(refusal.into_response(), context, &page)
}

/// The response to a browser that asks for an address with no page.
pub fn no_such_page() -> Response {
    refusal_response(None, Refusal::not_found("there is no such page"), "")
}

/// Makes a page the body of a response.
fn with_page(mut response: Response, context: Option<&PageContext>, page: &Page) -> Response {
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static(HTML));
    headers.insert(
        CONTENT_SECURITY_POLICY,
        HeaderValue::from_static(CONTENT_POLICY),
    );
    *response.body_mut() = framed(context, page).into_string().into();
    response
}

fn framed(context: Option<&PageContext>, page: &Page) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            (document_head(&page.title))
            body {
                a.skip href="#main" { "Skip to the content" }
                (top_bar(context, page.section))
                main #main {
                    (title_block(page))
                    @if let Some(context) = context {
                        (stale_replica_banner(context))
                        (unofficial_view_banner(context))
                    }
                    (page.body)
                }
                @if let Some(context) = context { (position_footer(&context.ledger.position())) }
            }
        }
    }
}

fn document_head(title: &str) -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            title { (title) " · ixl" }
            link rel="icon" href="/assets/icon.svg";
            link rel="stylesheet" href="/assets/style.css";
            script src="/assets/pages.js" defer {}
        }
    }
}

fn top_bar(context: Option<&PageContext>, current: Option<SiteSection>) -> Markup {
    let token = context.and_then(|context| context.request.token.as_ref());
    let href = |section: SiteSection| match context {
        Some(context) => context.href(section.path(), &[]),
        None => section.path().to_owned(),
    };
    html! {
        header.top {
            div {
                a.brand href="/" {
                    img src="/assets/icon.svg" alt="" width="24" height="24";
                    "ixl"
                }
                nav aria-label="Sections" {
                    @for section in SiteSection::ALL {
                        @let aria_current = (Some(section) == current).then_some("page");
                        a href=(href(section)) aria-current=[aria_current] { (section.label()) }
                    }
                }
                @if let Some(token) = token { (sign_out_form(token)) }
            }
        }
    }
}

fn sign_out_form(token: &Token) -> Markup {
    html! {
        form method="post" action="/sign-out" {
            span { (token.actor) " · " (token.role.name()) }
            button { "Sign out" }
        }
    }
}

fn title_block(page: &Page) -> Markup {
    html! {
        header.title {
            div {
                p.kind { (page.kind) }
                h1 { (page.title) }
                p.lead { (page.subtitle) }
            }
            .actions { (page.actions) }
        }
    }
}

/// Warns that this replica may be behind its cluster, if it may.
fn stale_replica_banner(context: &PageContext) -> Markup {
    let replication = context.request.state.replication();
    html! {
        @if let Some(warning) = replication.and_then(|replication| replication.warning) {
            p.banner role="alert" { (sentence(&warning.cause)) }
        }
    }
}

/// Says so if the page shows anything but today's official record, and links to that record.
fn unofficial_view_banner(context: &PageContext) -> Markup {
    if context.as_known.is_none() && context.view == View::Official {
        return Markup::default();
    }
    let official_href = context.href_changing(&[("view", ""), ("as_known", "")]);
    html! {
        p.banner role="note" {
            @if context.as_known.is_some() {
                "This is the ledger as it was known at commit "
                (context.ledger.position().commit) ". "
            }
            @if context.view == View::Corrected {
                "Levels are as they would be had every fact been right and on time. "
            }
            @if context.view == View::First { "Levels are as they were first published. " }
            a href=(official_href) { "Show today’s official record" }
        }
    }
}

fn position_footer(position: &Position) -> Markup {
    html! {
        footer #position {
            "Read at commit " (position.commit) ", offset " (position.offset)
            ", hash " code { (position.hash) }
        }
    }
}

fn sign_in_page(refusal: &Refusal, after_sign_in: &str) -> Page {
    // Somebody who has sent no token yet has made no mistake, and is shown no error.
    let token_was_rejected = refusal.detail.contains("revoked");
    let body = html! {
        form.card.fields.narrow method="post" action="/sign-in" {
            @if token_was_rejected { p.banner role="alert" { (sentence(&refusal.detail)) } }
            input type="hidden" name="next" value=(after_sign_in);
            // A password manager files the token under this name.
            input type="text" value="ixl" autocomplete="username" hidden;
            label {
                "Access token"
                input type="password" name="token" autocomplete="current-password"
                    required autofocus;
            }
            button.primary { "Sign in" }
            small { "The ledger’s operator makes tokens with " code { "ixl token add" } "." }
        }
    };
    Page {
        title: "Sign in".into(),
        body,
        ..Page::default()
    }
}

fn error_page(refusal: &Refusal) -> Page {
    Page {
        kind: html! { "Error " (refusal.status) },
        title: refusal.title.into(),
        body: html! {
            section.card role="alert" {
                p { (sentence(&refusal.detail)) }
                @if let Some(hint) = &refusal.hint { p.lead { (sentence(hint)) } }
            }
        },
        ..Page::default()
    }
}
