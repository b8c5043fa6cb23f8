//! Who may make a request: the guard against other sites' pages, and the check of tokens and roles.
//!
//! Every request passes [`check_site`]. A route that needs a role then calls [`authorize_request`].

use std::net::IpAddr;
use std::sync::Arc;

use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode};

use super::headers::{bearer_secret, header};
use super::refusal::{Refusal, Result};
use super::settings::Settings;
use super::state::AppState;
use super::tokens::{Role, Token};
use super::workers::WorkKind;

/// Refuses what another site's page makes a browser send. A link from another site still opens.
///
/// Such a page can point its own host name at this server (DNS rebinding), which shows in `Host`.
/// It can also submit a form or run a script, which shows in `Origin` or `Sec-Fetch-Site`.
pub fn check_site(method: &Method, headers: &HeaderMap, settings: &Settings) -> Result<()> {
    let host = header(headers, "host").unwrap_or_default();
    if !is_our_host(host, settings) {
        return Err(Refusal::forbidden("the Host header names another site")
            .hint("behind a proxy, pass --allow-host NAME"));
    }
    let has_foreign_origin =
        header(headers, "origin").is_some_and(|origin| !is_origin_of(host, origin));
    let is_cross_site = header(headers, "sec-fetch-site")
        .is_some_and(|site| !matches!(site, "same-origin" | "none"));
    let is_link = method == Method::GET && header(headers, "sec-fetch-dest") == Some("document");
    if has_foreign_origin || (is_cross_site && !is_link) {
        return Err(Refusal::forbidden("the request's origin is another site"));
    }
    Ok(())
}

/// Whether the value of a `Host` header, which may have a port, names this server.
fn is_our_host(host: &str, settings: &Settings) -> bool {
    let Ok(authority) = host.parse::<Authority>() else {
        return false;
    };
    // With no names given, a server on an outside address answers to any. Its tokens guard it.
    if settings.hosts.is_empty() && settings.is_exposed() {
        return true;
    }
    let name = authority.host();
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    if address.is_ok_and(|address| address.is_loopback()) {
        return true;
    }
    let matches =
        |allowed: &str| allowed.eq_ignore_ascii_case(name) || allowed.eq_ignore_ascii_case(host);
    matches("localhost") || settings.hosts.iter().any(|allowed| matches(allowed))
}

/// Whether an origin has this host and port. Its scheme may be either, since a proxy can add TLS.
fn is_origin_of(host: &str, origin: &str) -> bool {
    origin
        .split_once("://")
        .is_some_and(|(_scheme, authority)| authority.eq_ignore_ascii_case(host))
}

/// Checks that a secret is that of a token with at least this role, and returns the token.
///
/// A server on loopback that has never had a token lets everybody in, and the result is `None`.
/// This reads the tokens' file, so it blocks.
pub fn authorize(state: &AppState, secret: Option<&str>, role: Role) -> Result<Option<Token>> {
    let lookup = state.tokens.look_up(secret)?;
    if !lookup.tokens_in_use && !state.settings.is_exposed() {
        return Ok(None);
    }
    let Some(token) = lookup.token else {
        let cause = if secret.is_some() {
            "the token is unknown or revoked"
        } else {
            "a token is needed"
        };
        return Err(Refusal::new(StatusCode::UNAUTHORIZED, cause)
            .hint("send `Authorization: Bearer TOKEN`; `ixl token add` makes one"));
    };
    if token.role < role {
        return Err(Refusal::forbidden(format!(
            "this needs the role {}, and {} has the role {}",
            role.name(),
            token.actor,
            token.role.name()
        )));
    }
    Ok(Some(token))
}

/// Runs [`authorize`] on the secret that a request comes with, off the async threads.
pub async fn authorize_request(
    state: &Arc<AppState>,
    head: &Parts,
    role: Role,
) -> Result<Option<Token>> {
    let secret = request_secret(state, head);
    state
        .run_blocking(WorkKind::Files, move |state| {
            authorize(state, secret.as_deref(), role)
        })
        .await
}

/// The secret in a request's `Authorization` header, or else that of its browser session.
fn request_secret(state: &AppState, head: &Parts) -> Option<String> {
    if let Some(secret) = bearer_secret(&head.headers, "authorization") {
        return Some(secret.to_owned());
    }
    // A browser sends its cookie unasked, so a session writes only through the pages' forms.
    let is_api_write = !head.method.is_safe() && head.uri.path().starts_with("/v1/");
    if is_api_write {
        return None;
    }
    state.sessions.secret(&head.headers)
}
