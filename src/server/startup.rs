//! The server's life cycle: bind the address, start the threads, serve, and stop.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use index_ledger::Ledger;

use super::refusal::{Refusal, Result};
use super::settings::Settings;
use super::state::AppState;
use super::tokens::Tokens;
use super::{background, listen, logging};

/// A server that has bound its address, and does not answer yet.
///
/// Binding is a step of its own, so that a caller creates no ledger for a server that cannot start.
pub struct Server {
    listener: TcpListener,
    settings: Settings,
}

impl Server {
    /// Binds the address. A server that other machines could reach must have a token in force.
    pub fn bind(ledger_folder: &Path, settings: Settings) -> Result<Self> {
        let tokens = Tokens::of(ledger_folder).list()?;
        let has_token = tokens.iter().any(|token| !token.revoked);
        if settings.is_exposed() && !has_token {
            let cause = "the server would be open to other machines, and there is no token";
            return Err(
                Refusal::forbidden(cause).hint("make one with `ixl token add NAME --role ROLE`")
            );
        }
        let listener = TcpListener::bind(settings.listen).map_err(|error| {
            Refusal::conflict(format!("cannot listen on {}: {error}", settings.listen))
                .hint("name another address with --listen")
        })?;
        Ok(Self { listener, settings })
    }

    /// Serves until the process is told to stop. `on_ready` is given the address once requests are
    /// taken.
    pub fn run(self, ledger: Ledger, on_ready: impl FnOnce(SocketAddr)) -> io::Result<()> {
        // With huge pages each thread that has ever served a stream holds some 20 MiB that it does
        // not use.
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::disable_transparent_huge_pages(true);

        let logger = logging::start();
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .enable_all()
            .build()?;
        let state = Arc::new(AppState::new(ledger, self.settings));
        background::start(&state);
        let outcome = runtime.block_on(listen::serve(self.listener, state, on_ready));

        // Writes have finished by now. A calculation that nobody waits for any more need not
        // finish.
        runtime.shutdown_background();
        logger.finish();
        outcome
    }
}
