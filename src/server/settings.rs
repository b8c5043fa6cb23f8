//! What the operator chooses when starting the server.

use std::net::SocketAddr;
use std::time::Duration;

use index_ledger::{LiveRules, SigningKey};

/// The options of `ixl serve`. They do not change while the server runs.
pub struct Settings {
    /// The address to listen on.
    pub listen: SocketAddr,
    /// The host names that the server is reached by, besides those of loopback.
    pub hosts: Vec<String>,
    /// The key that signs checkpoints. Without one, the server makes and keeps its own.
    pub key: Option<SigningKey>,
    /// The actor of a write that has no token and names no actor.
    pub actor: String,
    /// The largest file of facts or ticks, in bytes.
    pub max_body: usize,
    /// The most connections that are served at once.
    pub max_connections: u32,
    /// The longest wait for a client's next bytes, for another writer, or for a calculation.
    pub timeout: Duration,
    /// The time between heartbeats on a quiet stream.
    pub heartbeat: Duration,
    /// When a tick is suspect, and when a live value is firm.
    pub live: LiveRules,
}

impl Settings {
    /// Whether other machines can reach the server, directly or through a proxy.
    pub(super) fn is_exposed(&self) -> bool {
        let is_loopback = self.listen.ip().to_canonical().is_loopback();
        !is_loopback || !self.hosts.is_empty()
    }
}
