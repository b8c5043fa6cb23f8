//! The browsers that have signed in. Sessions are held in memory, and end when the server stops.
//!
//! A browser sends a host's cookies to every port on it, so a cookie holds a short-lived id and
//! never the token's secret. The token behind a session is checked on each request, as any other
//! is.

use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;

use super::headers::header;
use super::lock::lock;
use super::refusal::Result;
use super::tokens::random_bits;

/// How long a session lasts: a working day, with room to spare.
const LIFETIME: Duration = Duration::from_secs(12 * 60 * 60);
/// A token's oldest session ends when it would have more than this many, which bounds their memory.
const MAX_SESSIONS_PER_TOKEN: usize = 100;

struct Session {
    id: blake3::Hash,
    /// The secret of the token that was signed in with.
    secret: String,
    started: Instant,
}

impl Session {
    fn is_current(&self) -> bool {
        self.started.elapsed() < LIFETIME
    }
}

/// All the sessions of one server.
pub struct Sessions {
    cookie_name: String,
    /// The oldest first.
    open: Mutex<Vec<Session>>,
}

impl Sessions {
    /// No sessions yet. The cookie is named after the ledger's folder, so that the servers of two
    /// ledgers on one host do not overwrite each other's.
    pub fn new(ledger_folder: &Path) -> Self {
        let path = std::path::absolute(ledger_folder).unwrap_or_default();
        let path_hash = blake3::hash(path.as_os_str().as_encoded_bytes()).to_hex();
        Self {
            cookie_name: format!("ixl-{}", &path_hash[..8]),
            open: Mutex::default(),
        }
    }

    /// The session id in a request's cookies.
    fn session_id(&self, headers: &HeaderMap) -> Option<blake3::Hash> {
        for cookie in header(headers, "cookie")?.split(';') {
            if let Some((name, value)) = cookie.trim().split_once('=')
                && name == self.cookie_name
            {
                return value.parse().ok();
            }
        }
        None
    }

    /// The secret of the token behind a request's session, if it has a current one.
    pub fn secret(&self, headers: &HeaderMap) -> Option<String> {
        let id = self.session_id(headers)?;
        let open = lock(&self.open);
        let session = open
            .iter()
            .find(|session| session.id == id && session.is_current())?;
        Some(session.secret.clone())
    }

    /// Begins a session for a token's secret, and returns the `Set-Cookie` value that carries it.
    pub fn begin(&self, secret: &str, headers: &HeaderMap) -> Result<String> {
        let id = random_bits()?;
        let mut open = lock(&self.open);
        open.retain(Session::is_current);
        let has_same_token = |session: &Session| session.secret == secret;
        let count = open
            .iter()
            .filter(|session| has_same_token(session))
            .count();
        if count >= MAX_SESSIONS_PER_TOKEN
            && let Some(oldest) = open.iter().position(has_same_token)
        {
            open.remove(oldest);
        }
        open.push(Session {
            id,
            secret: secret.to_owned(),
            started: Instant::now(),
        });

        let mut cookie = format!("{}={id}; Path=/; HttpOnly; SameSite=Lax", self.cookie_name);
        // The server itself speaks plain HTTP, so only the origin shows that a proxy adds TLS.
        if header(headers, "origin").is_some_and(|origin| origin.starts_with("https:")) {
            cookie.push_str("; Secure");
        }
        Ok(cookie)
    }

    /// Ends a request's session, and returns the `Set-Cookie` value that deletes its cookie.
    pub fn end(&self, headers: &HeaderMap) -> String {
        if let Some(id) = self.session_id(headers) {
            lock(&self.open).retain(|session| session.id != id);
        }
        format!("{}=; Path=/; Max-Age=0", self.cookie_name)
    }
}
