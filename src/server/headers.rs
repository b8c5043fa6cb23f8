//! Reading the headers of a request.

use axum::http::HeaderMap;

/// The trimmed value of a header.
///
/// A value that is not UTF-8 reads as U+FFFD. It must not pass for an absent header, since some
/// checks apply only when their header is there.
pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let bytes = headers.get(name)?.as_bytes();
    Some(std::str::from_utf8(bytes).unwrap_or("\u{fffd}").trim())
}

/// The secret in a header of the form `Bearer SECRET`.
pub fn bearer_secret<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let (scheme, secret) = header(headers, name)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

/// Whether the `Accept` header mentions a media type. Quality values are ignored.
pub fn accepts(headers: &HeaderMap, media_type: &str) -> bool {
    header(headers, "accept").is_some_and(|accepted| accepted.contains(media_type))
}
