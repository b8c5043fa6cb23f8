//! Who may ask: the guard against other sites' pages, and tokens.

use std::net::IpAddr;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode};

use super::{AppState, Refusal, Result, Role, Settings, Token};

pub const APPROVER_HEADER: &str = "approver-authorization";

pub fn header(headers: &HeaderMap, name: impl axum::http::header::AsHeaderName) -> Option<&str> {
    // A value that is not text must not pass for an absent one.
    headers.get(name).map(|value| {
        std::str::from_utf8(value.as_bytes())
            .unwrap_or("\u{fffd}")
            .trim()
    })
}

fn is_our_name(host: &str, settings: &Settings) -> bool {
    let Ok(authority) = host.parse::<Authority>() else {
        return false;
    };
    let name = authority.host();
    let is_loopback = name
        .trim_matches(['[', ']'])
        .parse()
        .is_ok_and(|address: IpAddr| address.is_loopback());
    // With no names given, a server on an outside address answers to any. Its tokens are what guard it.
    let takes_any = settings.hosts.is_empty() && settings.is_exposed();
    let mut known = settings
        .hosts
        .iter()
        .map(String::as_str)
        .chain(["localhost"]);
    takes_any
        || is_loopback
        || known.any(|own| own.eq_ignore_ascii_case(name) || own.eq_ignore_ascii_case(host))
}

/// Refuses what another site's page makes a browser send, whether by pointing its own name at us or by a form or a
/// script. A link from another site still opens.
pub fn check_site(method: &Method, headers: &HeaderMap, settings: &Settings) -> Result<()> {
    let host = header(headers, HOST).unwrap_or_default();
    if !is_our_name(host, settings) {
        return Err(Refusal::forbidden("the Host header names another site")
            .hint("behind a proxy, pass --allow-host NAME"));
    }
    let is_ours = |origin: &str| {
        origin
            .split_once("://")
            .is_some_and(|(_, own)| own.eq_ignore_ascii_case(host))
    };
    let is_link = method == Method::GET && header(headers, "sec-fetch-dest") == Some("document");
    let is_foreign = header(headers, "sec-fetch-site")
        .is_some_and(|site| !["same-origin", "none"].contains(&site));
    if header(headers, ORIGIN).is_some_and(|origin| !is_ours(origin)) || (is_foreign && !is_link) {
        return Err(Refusal::forbidden("the request's origin is another site"));
    }
    Ok(())
}

pub fn bearer(headers: &HeaderMap, name: impl axum::http::header::AsHeaderName) -> Option<&str> {
    let (scheme, secret) = header(headers, name)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

/// The token of a caller who has a role, or none on a server that has no tokens.
pub fn admit(hub: &AppState, secret: Option<&str>, role: Role) -> Result<Option<Token>> {
    match hub.tokens.find(secret)? {
        (false, _) if !hub.settings.is_exposed() => Ok(None),
        (_, Some(token)) if token.role >= role => Ok(Some(token)),
        (_, Some(token)) => Err(Refusal::forbidden(format!(
            "this needs the role {}, and {} has the role {}",
            role.name(),
            token.actor,
            token.role.name()
        ))),
        (_, None) => {
            let cause = if secret.is_some() {
                "the token is unknown or revoked"
            } else {
                "a token is needed"
            };
            Err(Refusal::new(StatusCode::UNAUTHORIZED, cause)
                .hint("send `Authorization: Bearer TOKEN`; `ixl token add` makes one"))
        }
    }
}

/// The secret that a request comes with. A browser's session may read the API, but writes only through the forms.
pub fn secret(hub: &AppState, head: &Parts) -> Option<String> {
    let takes_session = head.method.is_safe() || !head.uri.path().starts_with("/v1/");
    let session = || hub.sessions.secret(&head.headers).filter(|_| takes_session);
    bearer(&head.headers, AUTHORIZATION)
        .map(String::from)
        .or_else(session)
}
