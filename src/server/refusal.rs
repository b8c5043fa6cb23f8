//! The server's one type of error, which is sent as a problem document (RFC 9457).

use std::fmt::Display;
use std::path::Path;

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use index_ledger::{Error, Problem};
use schemars::JsonSchema;
use serde::Serialize;

/// The media type of a problem document.
pub const PROBLEM_JSON: &str = "application/problem+json";

/// The result of anything that can make the server refuse a request.
pub type Result<T, E = Refusal> = std::result::Result<T, E>;

/// Why a request was not carried out, as a problem document (RFC 9457).
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Refusal {
    /// Always `about:blank`: the status tells the kind of problem.
    r#type: &'static str,
    /// The HTTP status in words.
    pub title: &'static str,
    /// The HTTP status.
    pub status: u16,
    /// What is wrong.
    pub detail: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// Each thing that the ledger found wrong, with its line and column where it has one.
    pub errors: Vec<Problem>,
}

impl Refusal {
    /// A refusal with this status, and no hint.
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self {
            r#type: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.into(),
            hint: None,
            errors: Vec::new(),
        }
    }

    /// Adds what the caller can do about the problem.
    pub fn hint(mut self, hint: &str) -> Self {
        self.hint = Some(hint.to_owned());
        self
    }

    /// A 400: a parameter or the body is malformed.
    pub fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    /// A 403: the caller may not do this.
    pub fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    /// A 404: something that the request names does not exist.
    pub fn not_found(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    /// A 409: the request does not fit the present state.
    pub fn conflict(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::CONFLICT, detail)
    }

    /// A 500: the fault is the server's.
    pub fn internal(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, detail)
    }

    /// A 503: the request may succeed if it is sent again.
    pub fn busy(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail).hint("try again shortly")
    }

    /// A 500 for one of the server's files that cannot be read or written.
    pub fn io(path: &Path, error: &dyn Display) -> Self {
        Self::internal(format!("{}: {error}", path.display()))
            .hint("check the file, its permissions and the free space")
    }

    /// The problem document, on one line.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a refusal is plain data")
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotFound(_) => StatusCode::NOT_FOUND,
            Error::Refused(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Error::HeadMoved { .. } => StatusCode::PRECONDITION_FAILED,
            Error::KeyReused { .. } => StatusCode::CONFLICT,
            Error::Busy | Error::Unreachable { .. } | Error::Unanswered { .. } => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let problems = error.problems();
        let first = problems.first().cloned().unwrap_or_default();
        let mut refusal = Self::new(status, first.to_string());
        refusal.hint = first.hint;
        refusal.errors = problems;
        refusal
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, [(CONTENT_TYPE, PROBLEM_JSON)], self.to_json()).into_response();
        let headers = response.headers_mut();
        if status == StatusCode::UNAUTHORIZED {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        if status == StatusCode::SERVICE_UNAVAILABLE {
            headers.insert(RETRY_AFTER, HeaderValue::from_static("1"));
        }
        // The router reads the cause from here when it logs the request.
        response.extensions_mut().insert(self);
        response
    }
}
