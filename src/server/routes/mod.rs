//! The routes, and what every request passes through.

mod cases;
mod consumers;
mod events;
mod evidence;
mod facts;
mod indices;
mod live;
mod record;
mod reports;
mod service;

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use tower::ServiceExt;

use super::api::Api;
use super::{AppState, Refusal, access, pages};

/// Every answer has these, unless it sets its own.
const HEADERS: [(&str, &str); 5] = [
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    (
        "content-security-policy",
        "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox",
    ),
];

async fn observe(State(hub): State<Arc<AppState>>, request: Request, next: Next) -> Response {
    let (start, method, path) = (
        Instant::now(),
        request.method().clone(),
        request.uri().path().to_owned(),
    );
    let route = request
        .extensions()
        .get::<MatchedPath>()
        .map_or("none", MatchedPath::as_str)
        .to_owned();
    let mut response = match access::check_site(&method, request.headers(), &hub.settings) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in HEADERS {
        response
            .headers_mut()
            .entry(HeaderName::from_static(name))
            .or_insert(HeaderValue::from_static(value));
    }
    if let Some(own) = hub.replication().filter(|own| own.warning.is_some()) {
        response
            .headers_mut()
            .insert("ledger-stale-seconds", own.lag_seconds.into());
    }
    let (status, micros) = (
        response.status().as_u16(),
        start.elapsed().as_micros() as u64,
    );
    let cause = response
        .extensions()
        .get::<Refusal>()
        .map(|refusal| refusal.detail.as_str());
    hub.metrics.answered(&route, status, start.elapsed());
    if response.status().is_server_error() {
        tracing::error!(%method, path, status, micros, cause, "request");
    } else {
        tracing::info!(%method, path, status, micros, cause, "request");
    }
    response
}

/// Lets the id of a sub-index, such as `WORLD/country=GB`, stand in a path as it is.
fn escape_index(mut request: Request) -> Request {
    let parts = request
        .uri()
        .path()
        .strip_prefix("/v1/indices/")
        .and_then(|rest| rest.rsplit_once('/'));
    if let Some((id, resource)) = parts.filter(|(id, _)| id.contains('/')) {
        let query = request.uri().query().unwrap_or_default();
        let escaped = format!("/v1/indices/{}/{resource}?{query}", id.replace('/', "%2F")).parse();
        escaped.into_iter().for_each(|uri| *request.uri_mut() = uri);
    }
    request
}

pub fn router(hub: &Arc<AppState>) -> Router {
    let mut api = Api::new(hub);
    for add in [
        events::add,
        facts::add,
        consumers::add,
        indices::add,
        live::add,
        reports::add,
        record::add,
        cases::add,
        evidence::add,
    ] {
        add(&mut api);
    }
    let routes = service::finish(api)
        .merge(pages::router(hub))
        .fallback(pages::nowhere)
        .method_not_allowed_fallback(async || {
            Refusal::new(
                StatusCode::METHOD_NOT_ALLOWED,
                "the route does not take this method",
            )
        })
        .layer(middleware::from_fn_with_state(hub.clone(), observe));
    Router::new().fallback_service(routes.map_request(escape_index))
}
