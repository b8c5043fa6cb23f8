//! The one axum handler behind every API route, page and form.
//!
//! axum and tokio compile their machinery again for each type of handler and future that they are
//! given. So a route is plain data here, an [`Endpoint`] with a boxed function in it, and adding
//! one costs the build little more than its own code.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::{Method, Uri};
use axum::response::Response;
use axum::routing::{MethodFilter, MethodRouter, on};
use futures_util::future::BoxFuture;

use super::refusal::{Refusal, Result};
use super::request::ApiRequest;
use super::state::AppState;
use super::tokens::Role;
use super::workers::WorkKind;

/// A response that is still being worked out.
pub type PendingResponse = BoxFuture<'static, Result<Response>>;

/// Parses a request's parameters and says how to answer it, as a rule through [`respond_blocking`].
///
/// It runs on an async thread, so it must not block. A malformed request is thus refused without
/// waiting in any queue.
pub type Handler = Box<dyn Fn(ApiRequest) -> Result<PendingResponse> + Send + Sync>;

/// The blocking part of answering a request.
pub type BlockingResponder = Box<dyn FnOnce(ApiRequest) -> Result<Response> + Send>;

/// Queues the blocking part of answering a request.
pub fn respond_blocking(
    request: ApiRequest,
    kind: WorkKind,
    respond: BlockingResponder,
) -> PendingResponse {
    let state = request.state.clone();
    Box::pin(async move { state.run_blocking(kind, move |_| respond(request)).await })
}

/// How one method on one path is served.
pub struct Endpoint {
    pub method: Method,
    /// The least role that a caller needs. With none, anybody may call.
    pub role: Option<Role>,
    /// The largest body, in bytes.
    pub max_body: usize,
    pub handler: Handler,
    /// Turns an error into a response, given the URI that was asked for.
    pub refuse: fn(Refusal, &Uri) -> Response,
}

impl Endpoint {
    /// The endpoint in the form that axum's router takes.
    pub fn into_route(self, state: &Arc<AppState>) -> MethodRouter {
        let filter =
            MethodFilter::try_from(self.method.clone()).expect("routes use standard methods");
        let endpoint = Arc::new(self);
        let state = state.clone();
        on(filter, move |request: Request| async move {
            let uri = request.uri().clone();
            match endpoint.serve(state, request).await {
                Ok(response) => response,
                Err(refusal) => (endpoint.refuse)(refusal, &uri),
            }
        })
    }

    async fn serve(&self, state: Arc<AppState>, request: Request) -> Result<Response> {
        let request = ApiRequest::read(state, request, self.role, self.max_body).await?;
        (self.handler)(request)?.await
    }
}
