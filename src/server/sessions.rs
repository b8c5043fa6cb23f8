//! Browsers that have signed in. Every server on a host is sent its cookies, so a cookie holds a passing id and never
//! the token. The token is checked on each request, as any other is.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use axum::http::header::{COOKIE, ORIGIN};

use super::access::header;
use super::state::locked;
use super::{Result, tokens};

const LIFE: Duration = Duration::from_secs(12 * 60 * 60);
/// A token's oldest session ends when it has more than this many.
const MOST: usize = 100;

struct Session {
    id: blake3::Hash,
    secret: String,
    opened: Instant,
}

pub struct Sessions {
    /// The cookie's name, which differs between the ledgers on one host.
    name: String,
    open: Mutex<VecDeque<Session>>,
}

impl Sessions {
    pub fn new(ledger: &Path) -> Self {
        let path = std::path::absolute(ledger).unwrap_or_default();
        let name = format!(
            "ixl-{}",
            &blake3::hash(path.as_os_str().as_encoded_bytes()).to_hex()[..8]
        );
        Self {
            name,
            open: Mutex::default(),
        }
    }

    fn id(&self, headers: &HeaderMap) -> Option<blake3::Hash> {
        let mut cookies = header(headers, COOKIE)?
            .split(';')
            .filter_map(|pair| pair.trim().split_once('='));
        cookies.find(|(name, _)| *name == self.name)?.1.parse().ok()
    }

    pub fn secret(&self, headers: &HeaderMap) -> Option<String> {
        let (id, open) = (self.id(headers)?, locked(&self.open));
        open.iter()
            .find(|own| own.id == id && own.opened.elapsed() < LIFE)
            .map(|own| own.secret.clone())
    }

    /// Gives the cookie to set.
    pub fn begin(&self, secret: &str, headers: &HeaderMap) -> Result<String> {
        let (id, mut open) = (tokens::random()?, locked(&self.open));
        open.retain(|own| own.opened.elapsed() < LIFE);
        let same: Vec<_> = (0..open.len())
            .filter(|&at| open[at].secret == secret)
            .collect();
        if same.len() >= MOST {
            open.remove(same[0]);
        }
        open.extend(id.parse().map(|id| Session {
            id,
            secret: secret.into(),
            opened: Instant::now(),
        }));
        let is_secure = header(headers, ORIGIN).is_some_and(|origin| origin.starts_with("https:"));
        Ok(format!(
            "{}={id}; Path=/; HttpOnly; SameSite=Lax{}",
            self.name,
            if is_secure { "; Secure" } else { "" }
        ))
    }

    /// The same.
    pub fn end(&self, headers: &HeaderMap) -> String {
        let id = self.id(headers);
        locked(&self.open).retain(|own| Some(own.id) != id);
        format!("{}=; Path=/; Max-Age=0", self.name)
    }
}
