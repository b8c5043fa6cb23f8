//! Errors as RFC 9457 problems.

use std::path::Path;

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use index_ledger::{Error, Problem};
use schemars::JsonSchema;
use serde::Serialize;

pub const PROBLEM_JSON: &str = "application/problem+json";

/// Why a request was not carried out.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Refusal {
    /// Always `about:blank`: the status tells the sort of problem.
    r#type: &'static str,
    /// The status in words.
    pub title: &'static str,
    /// The HTTP status.
    pub status: u16,
    /// What is wrong.
    pub detail: String,
    /// The way out.
    pub hint: Option<String>,
    /// Each thing that the ledger found wrong, with its line and column where it has one.
    pub errors: Vec<Problem>,
}

impl Refusal {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.into(),
            hint: None,
            errors: Vec::new(),
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }

    pub fn bad(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn missing(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub fn busy(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail).hint("try again shortly")
    }

    pub fn io<E: std::fmt::Display>(path: &Path) -> impl FnOnce(E) -> Self {
        move |error| {
            Self::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                format!("{}: {error}", path.display()),
            )
            .hint("check the file, its permissions and the free space")
        }
    }

    pub fn json(&self) -> String {
        serde_json::json!(self).to_string()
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
        let errors = error.problems();
        let first = errors.first().cloned().unwrap_or_default();
        Self {
            errors,
            hint: first.hint.clone(),
            ..Self::new(status, first.to_string())
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, [(CONTENT_TYPE, PROBLEM_JSON)], self.json()).into_response();
        response.headers_mut().extend(match status {
            StatusCode::UNAUTHORIZED => {
                Some((WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")))
            }
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, HeaderValue::from_static("1"))),
            _ => None,
        });
        response.extensions_mut().insert(self);
        response
    }
}
