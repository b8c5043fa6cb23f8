//! What the forms to sign in and out do. The forms themselves are part of the layout.

use axum::http::header::SET_COOKIE;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::forms::{parse_form, redirect};
use super::layout;
use crate::server::access;
use crate::server::endpoint::{PendingResponse, respond_blocking};
use crate::server::refusal::Result;
use crate::server::request::ApiRequest;
use crate::server::tokens::Role;
use crate::server::workers::WorkKind;

#[derive(Deserialize)]
struct SignInForm {
    /// The token's secret.
    token: String,
    /// The address of the page that was asked for.
    #[serde(default)]
    next: String,
}

/// Begins a session if the form has a token in force, and otherwise shows the form again.
pub fn sign_in(request: ApiRequest) -> Result<PendingResponse> {
    let form = parse_form(&request)?;
    let respond = move |request| begin_session(&request, form);
    Ok(respond_blocking(
        request,
        WorkKind::Files,
        Box::new(respond),
    ))
}

fn begin_session(request: &ApiRequest, form: SignInForm) -> Result<Response> {
    let next = if is_local_address(&form.next) {
        form.next
    } else {
        "/".to_owned()
    };
    let secret = form.token.trim();
    match access::authorize(&request.state, Some(secret), Role::Reader) {
        Ok(Some(_token)) => {
            let cookie = request
                .state
                .sessions
                .begin(secret, &request.head.headers)?;
            Ok(redirect_with_cookie(next, cookie))
        }
        // The server has no tokens, so there is nothing to sign in to.
        Ok(None) => Ok(redirect(next)),
        Err(refusal) => Ok(layout::refusal_response(None, refusal, &next)),
    }
}

/// Whether an address stays on this server. A browser reads `//host` and `/\host` as another site,
/// and drops any tab or newline before it looks.
fn is_local_address(address: &str) -> bool {
    let Some(rest) = address.strip_prefix('/') else {
        return false;
    };
    !rest.starts_with(['/', '\\']) && rest.bytes().all(|byte| byte.is_ascii_graphic())
}

/// Ends the browser's session.
pub fn sign_out(request: ApiRequest) -> Result<PendingResponse> {
    let respond = |request: ApiRequest| {
        let cookie = request.state.sessions.end(&request.head.headers);
        Ok(redirect_with_cookie("/".to_owned(), cookie))
    };
    Ok(respond_blocking(
        request,
        WorkKind::Files,
        Box::new(respond),
    ))
}

fn redirect_with_cookie(location: String, cookie: String) -> Response {
    ([(SET_COOKIE, cookie)], redirect(location)).into_response()
}
