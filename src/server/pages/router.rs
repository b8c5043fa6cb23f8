//! The address of each page, form and asset.

use std::sync::Arc;

use axum::Router;
use axum::http::Method;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use axum::routing::get;

use super::context::PageContext;
use super::layout::{self, Page};
use super::{
    case, case_forms, cases, commit, day, event, forms, index, log, overview, proof, review,
    security, sign_in,
};
use crate::html::document::STYLE;
use crate::server::body::MAX_OPTIONS_BYTES;
use crate::server::endpoint::{Endpoint, PendingResponse, respond_blocking};
use crate::server::refusal::Result;
use crate::server::request::ApiRequest;
use crate::server::state::AppState;
use crate::server::tokens::Role;
use crate::server::workers::WorkKind;

/// Makes a page. It reads the ledger, so it runs as blocking work.
type RenderPage = fn(&PageContext) -> Result<Page>;

/// Parses a form that has been posted, and queues what it asks for.
type SubmitForm = fn(ApiRequest) -> Result<PendingResponse>;

/// The router of the pages. A `{*id}` may have slashes in it, as the id of a sub-index does.
pub fn router(state: &Arc<AppState>) -> Router {
    let endpoints = [
        ("/", page(overview::render)),
        ("/indices/{*id}", page(index::render)),
        ("/days/{*id}", page(day::render)),
        ("/cases", page(cases::render)),
        ("/cases/{case}", page(case::render)),
        ("/reviews/{*id}", page(review::render)),
        ("/securities/{*id}", page(security::render)),
        ("/log", page(log::render_commits)),
        ("/events", page(log::render_events)),
        ("/events/{offset}", page(event::render)),
        ("/commits/{n}", page(commit::render)),
        ("/proofs/{offset}", page(proof::render)),
        (
            "/cases/{case}/proposal",
            form(Some(Role::Writer), case_forms::propose),
        ),
        (
            "/cases/{case}/approval",
            form(Some(Role::Approver), case_forms::approve),
        ),
        ("/sign-in", form(None, sign_in::sign_in)),
        ("/sign-out", form(None, sign_in::sign_out)),
    ];
    let mut router = Router::new();
    for (path, endpoint) in endpoints {
        router = router.route(path, endpoint.into_route(state));
    }
    for asset in ASSETS {
        let serve =
            move || async move { ([(CONTENT_TYPE, asset.media_type)], asset.parts.concat()) };
        router = router.route(asset.path, get(serve));
    }
    router
}

/// A file that is built into the binary. It needs no token, since the sign-in page uses it too.
#[derive(Clone, Copy)]
struct Asset {
    path: &'static str,
    media_type: &'static str,
    /// The texts that are joined to make the file.
    parts: &'static [&'static str],
}

const ASSETS: [Asset; 3] = [
    Asset {
        path: "/assets/style.css",
        media_type: "text/css; charset=utf-8",
        parts: &[STYLE, include_str!("pages.css")],
    },
    Asset {
        path: "/assets/pages.js",
        media_type: "text/javascript; charset=utf-8",
        parts: &[include_str!("pages.js")],
    },
    Asset {
        path: "/assets/icon.svg",
        media_type: "image/svg+xml",
        parts: &[include_str!("icon.svg")],
    },
];

/// A page that any reader may see. Somebody who has to sign in first comes back to it afterwards.
fn page(render: RenderPage) -> Endpoint {
    let handler = move |request| {
        let respond = move |request| respond_with_page(request, render);
        Ok(respond_blocking(
            request,
            WorkKind::Calculate,
            Box::new(respond),
        ))
    };
    Endpoint {
        method: Method::GET,
        role: Some(Role::Reader),
        max_body: 0,
        handler: Box::new(handler),
        refuse: |refusal, uri| layout::refusal_response(None, refusal, &uri.to_string()),
    }
}

fn respond_with_page(request: ApiRequest, render: RenderPage) -> Result<Response> {
    let context = PageContext::new(request)?;
    Ok(match render(&context) {
        Ok(page) => layout::page_response(&context, &page),
        Err(refusal) => layout::refusal_response(Some(&context), refusal, ""),
    })
}

/// The target of a form. A post cannot be repeated after signing in, so that leads to the overview.
fn form(role: Option<Role>, submit: SubmitForm) -> Endpoint {
    let handler = move |request| {
        forms::require_origin(&request)?;
        submit(request)
    };
    Endpoint {
        method: Method::POST,
        role,
        max_body: MAX_OPTIONS_BYTES,
        handler: Box::new(handler),
        refuse: |refusal, _uri| layout::refusal_response(None, refusal, "/"),
    }
}
