//! The pages, one file each. They are made here, and work without the script that adds the chart's read-out and the
//! live log.

mod case;
mod components;
mod context;
mod day;
mod event;
mod forms;
mod index;
mod layout;
mod log;
mod overview;
mod proof;
mod review;
mod security;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use serde::de::DeserializeOwned;

use super::request::ApiRequest;
use super::state::WorkKind;
use super::{AppState, Refusal, Result, Role, access};
use context::PageContext;
use layout::Page;

fn page<Q: DeserializeOwned + 'static>(
    hub: &Arc<AppState>,
    make: fn(&PageContext, &Q) -> Result<Page>,
) -> MethodRouter {
    let hub = hub.clone();
    get(move |request: Request| async move {
        let here = request.uri().to_string();
        let answer = async {
            let call = ApiRequest::admit(hub.clone(), request, Some(Role::Reader), 0).await?;
            hub.work(WorkKind::Calculate, move |_| {
                let visit = PageContext::begin(call)?;
                Ok(
                    match visit.call.query().and_then(|query| make(&visit, &query)) {
                        Ok(page) => layout::framed(Some(&visit), &page).into_response(),
                        Err(refusal) => layout::refused(Some(&visit), refusal, ""),
                    },
                )
            })
            .await
        };
        answer
            .await
            .unwrap_or_else(|refusal| layout::refused(None, refusal, &here))
    })
}

fn asset(media: &'static str, parts: &'static [&str]) -> MethodRouter {
    get(move || async move { ([(CONTENT_TYPE, media)], parts.concat()) })
}

/// The answer where there is no route: a page for a browser, and a problem for a program.
pub async fn nowhere(request: Request) -> Response {
    if access::header(request.headers(), "accept")
        .is_some_and(|accepted| accepted.contains("text/html"))
    {
        return layout::refused(None, Refusal::missing("there is no such page"), "");
    }
    Refusal::missing("there is no such route")
        .hint("/openapi.json lists them")
        .into_response()
}

pub fn router(hub: &Arc<AppState>) -> Router {
    Router::new()
        .route("/", page(hub, overview::page))
        .route("/indices/{*id}", page(hub, index::page))
        .route("/days/{*id}", page(hub, day::page))
        .route("/cases", page(hub, case::list))
        .route("/cases/{case}", page(hub, case::page))
        .route(
            "/cases/{case}/proposal",
            forms::form(hub, Some(Role::Writer), forms::propose),
        )
        .route(
            "/cases/{case}/approval",
            forms::form(hub, Some(Role::Approver), forms::approve),
        )
        .route("/reviews/{*id}", page(hub, review::page))
        .route("/securities/{*id}", page(hub, security::page))
        .route("/log", page(hub, log::commits))
        .route("/events", page(hub, log::events))
        .route("/events/{offset}", page(hub, event::page))
        .route("/commits/{n}", page(hub, event::commit))
        .route("/proofs/{offset}", page(hub, proof::page))
        .route("/sign-in", forms::form(hub, None, forms::sign_in))
        .route("/sign-out", forms::form(hub, None, forms::sign_out))
        .route(
            "/assets/style.css",
            asset(
                "text/css; charset=utf-8",
                &[crate::html::STYLE, include_str!("pages.css")],
            ),
        )
        .route(
            "/assets/pages.js",
            asset(
                "text/javascript; charset=utf-8",
                &[include_str!("pages.js")],
            ),
        )
        .route(
            "/assets/icon.svg",
            asset("image/svg+xml", &[include_str!("icon.svg")]),
        )
}
