//! The HTTP server: a thin front on [`index_ledger::Ledger`], one file a resource.

mod access;
mod api;
mod json_store;
mod listen;
mod logging;
mod metrics;
mod openapi;
mod pages;
mod refusal;
mod reply;
mod request;
mod routes;
mod sessions;
mod sse;
mod state;
mod tokens;

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use index_ledger::{Ledger, LiveRules, SigningKey};

pub use refusal::Refusal;
use state::AppState;
pub use tokens::{Role, Token, Tokens};

type Result<T, E = Refusal> = std::result::Result<T, E>;

pub struct Settings {
    pub listen: SocketAddr,
    /// The names, besides loopback's, that it is reached by.
    pub hosts: Vec<String>,
    pub key: Option<SigningKey>,
    /// The actor of a write that has no token and names none.
    pub actor: String,
    pub max_body: usize,
    pub max_connections: u32,
    pub timeout: Duration,
    pub heartbeat: Duration,
    pub live: LiveRules,
}

impl Settings {
    /// Whether it can be reached from other machines.
    fn is_exposed(&self) -> bool {
        !self.listen.ip().to_canonical().is_loopback() || !self.hosts.is_empty()
    }
}

/// A server that has its address.
pub struct Server {
    listener: TcpListener,
    settings: Settings,
}

impl Server {
    pub fn bind(ledger: &Path, settings: Settings) -> Result<Self> {
        if Tokens::of(ledger).list()?.iter().all(|token| token.revoked) && settings.is_exposed() {
            let cause = "the server would be open to other machines, and there is no token";
            return Err(Refusal::new(StatusCode::FORBIDDEN, cause)
                .hint("make one with `ixl token add NAME --role ROLE`"));
        }
        let listener = TcpListener::bind(settings.listen).map_err(|error| {
            Refusal::new(
                StatusCode::CONFLICT,
                format!("cannot listen on {}: {error}", settings.listen),
            )
            .hint("name another address with --listen")
        })?;
        Ok(Self { listener, settings })
    }

    /// Serves until the process is told to stop. `ready` is given the address once requests are taken.
    pub fn run(self, ledger: Ledger, ready: impl FnOnce(SocketAddr)) -> std::io::Result<()> {
        // With huge pages each thread that has ever served a stream holds some 20 MiB that it does not use.
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::disable_transparent_huge_pages(true);
        let logger = logging::start();
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .enable_all()
            .build()?;
        let hub = Arc::new(AppState::new(ledger, self.settings));
        for task in [AppState::follow, AppState::replicate] {
            let hub = hub.clone();
            std::thread::spawn(move || task(&hub));
        }
        let served = runtime.block_on(listen::serve(self.listener, hub, ready));
        // Writes have finished by now. A calculation that nobody waits for any more need not.
        runtime.shutdown_background();
        logger.finish();
        served
    }
}
