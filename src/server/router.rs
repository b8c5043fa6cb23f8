//! Joins the API and the pages into one router, and wraps it in what every request passes through:
//! the check of its site, the default headers, the metrics and the log.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use tower::ServiceExt;

use super::refusal::Refusal;
use super::state::AppState;
use super::{access, headers, pages, routes};

/// The headers of every response that does not set them itself. They keep a browser from caching an
/// answer, running anything in it, or handing it to another site.
const DEFAULT_HEADERS: [(&str, &str); 5] = [
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    (
        "content-security-policy",
        "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox",
    ),
];

/// The router of the whole server.
pub fn build(state: &Arc<AppState>) -> Router {
    let router = routes::router(state)
        .merge(pages::router(state))
        .fallback(no_such_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware::from_fn_with_state(
            state.clone(),
            guard_and_record,
        ));
    // A router's own layers run after it has matched the path, so the rewrite has to wrap it.
    Router::new().fallback_service(router.map_request(escape_index_id))
}

/// A 404: a page for a browser, and a problem document for a program.
async fn no_such_route(request: Request) -> Response {
    if headers::accepts(request.headers(), "text/html") {
        return pages::no_such_page();
    }
    Refusal::not_found("there is no such route")
        .hint("/openapi.json lists them")
        .into_response()
}

async fn wrong_method() -> Refusal {
    Refusal::new(
        StatusCode::METHOD_NOT_ALLOWED,
        "the route does not take this method",
    )
}

/// Refuses a request from another site, and records the outcome of every request.
async fn guard_and_record(
    State(state): State<Arc<AppState>>,
    request: Request,
    next: Next,
) -> Response {
    let start = Instant::now();
    let method = request.method().clone();
    let uri = request.uri().clone();
    let matched_path = request.extensions().get::<MatchedPath>().cloned();

    let mut response = match access::check_site(&method, request.headers(), &state.settings) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    add_common_headers(response.headers_mut(), &state);

    let elapsed = start.elapsed();
    let status = response.status().as_u16();
    let route = matched_path.as_ref().map_or("none", MatchedPath::as_str);
    state.metrics.record_request(route, status, elapsed);

    let path = uri.path();
    let micros = elapsed.as_micros() as u64;
    let refusal = response.extensions().get::<Refusal>();
    let cause = refusal.map(|refusal| refusal.detail.as_str());
    if response.status().is_server_error() {
        tracing::error!(%method, path, status, micros, cause, "request");
    } else {
        tracing::info!(%method, path, status, micros, cause, "request");
    }
    response
}

fn add_common_headers(headers: &mut HeaderMap, state: &AppState) {
    for (name, value) in DEFAULT_HEADERS {
        if !headers.contains_key(name) {
            headers.insert(
                HeaderName::from_static(name),
                HeaderValue::from_static(value),
            );
        }
    }
    // A replica that is cut off still answers, and says how old its answers may be.
    if let Some(replication) = state.replication()
        && replication.warning.is_some()
    {
        headers.insert("ledger-stale-seconds", replication.lag_seconds.into());
    }
}

/// Lets the id of a sub-index, which has a slash in it, stand in a path unescaped.
///
/// `/v1/indices/WORLD/country=GB/levels` becomes `/v1/indices/WORLD%2Fcountry=GB/levels`.
fn escape_index_id(mut request: Request) -> Request {
    let uri = request.uri();
    if let Some(rest) = uri.path().strip_prefix("/v1/indices/")
        && let Some((id, resource)) = rest.rsplit_once('/')
        && id.contains('/')
    {
        let id = id.replace('/', "%2F");
        let query = uri.query().unwrap_or_default();
        if let Ok(escaped) = format!("/v1/indices/{id}/{resource}?{query}").parse() {
            *request.uri_mut() = escaped;
        }
    }
    request
}
