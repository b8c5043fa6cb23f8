//! Accepts connections up to their limit, and ends them in good order when the server stops.
//!
//! Start with [`serve`]. On a signal it stops accepting, gives open requests a moment to finish,
//! and always waits for a write that is under way.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::refusal::{PROBLEM_JSON, Refusal};
use super::router;
use super::state::AppState;

/// The limit on a request's line and headers. It leaves room for two checkpoints in a query.
const MAX_HEAD_BYTES: usize = 64 << 10;
/// How long requests get to finish once the server has been told to stop.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);
/// How long the rest of a refused request is read and thrown away. Closing a socket with unread
/// bytes resets the connection, and the client would lose the refusal.
const DRAIN_TIME: Duration = Duration::from_secs(2);
/// The most connections over the limit that are being sent a 503 at once. Any more are just closed,
/// since refusing takes up a file descriptor too.
const MAX_REFUSALS_AT_ONCE: usize = 64;
/// The pause after a failed accept, which would otherwise spin while file descriptors are short.
const ACCEPT_RETRY: Duration = Duration::from_millis(50);

/// Serves until the process is told to stop. `on_ready` is given the address once requests are
/// taken.
pub async fn serve(
    listener: std::net::TcpListener,
    state: Arc<AppState>,
    on_ready: impl FnOnce(SocketAddr),
) -> io::Result<()> {
    #[cfg(unix)]
    raise_file_limit(state.settings.max_connections);
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let connections = Connections::new(&state);
    // The signals are caught before anybody is told that the server is ready.
    let mut stop = pin!(stop_signal()?);

    let address = listener.local_addr()?;
    tracing::info!(url = format!("http://{address}"), "listening");
    on_ready(address);
    loop {
        let accepted = tokio::select! {
            () = &mut stop => break,
            accepted = listener.accept() => accepted,
        };
        match accepted {
            Ok((socket, _peer)) => connections.serve_or_refuse(socket),
            Err(error) => {
                tracing::warn!(%error, "a connection could not be accepted");
                tokio::time::sleep(ACCEPT_RETRY).await;
            }
        }
    }

    drop(listener);
    tracing::info!("stopping");
    state.stop();
    let _ = timeout(SHUTDOWN_GRACE, connections.all_closed()).await;
    state.workers.finish_writes().await;
    tracing::info!("stopped");
    Ok(())
}

/// The open connections. Each runs as a task that holds a permit.
struct Connections {
    state: Arc<AppState>,
    router: Router,
    serving: Arc<Semaphore>,
    refusing: Arc<Semaphore>,
}

impl Connections {
    fn new(state: &Arc<AppState>) -> Self {
        Self {
            state: state.clone(),
            router: router::build(state),
            serving: Arc::new(Semaphore::new(state.settings.max_connections as usize)),
            refusing: Arc::new(Semaphore::new(MAX_REFUSALS_AT_ONCE)),
        }
    }

    /// Starts the task of a new connection.
    fn serve_or_refuse(&self, socket: TcpStream) {
        let serving = self.serving.clone().try_acquire_owned();
        let is_within_limit = serving.is_ok();
        let Ok(permit) = serving.or_else(|_| self.refusing.clone().try_acquire_owned()) else {
            return;
        };
        let router = self.router.clone();
        let state = self.state.clone();
        tokio::spawn(async move {
            if is_within_limit {
                serve_connection(socket, router, &state).await;
            } else {
                refuse_connection(socket, state.settings.max_connections).await;
            }
            drop(permit);
        });
    }

    /// Completes once no connection is being served.
    async fn all_closed(&self) {
        let _ = self
            .serving
            .acquire_many(self.state.settings.max_connections)
            .await;
    }
}

async fn serve_connection(mut socket: TcpStream, router: Router, state: &AppState) {
    let _counted = state.metrics.count_connection();
    // A stream's messages are small, and must not wait for more to fill a packet.
    let _ = socket.set_nodelay(true);
    answer_requests(&mut socket, router, state).await;
    tokio::select! {
        () = drain_and_close(socket) => {}
        () = state.wait_for_stop() => {}
    }
}

/// Answers a connection's requests until it ends. When the server stops, the current one is
/// finished.
async fn answer_requests(socket: &mut TcpStream, router: Router, state: &AppState) {
    let mut builder = http1::Builder::new();
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(state.settings.timeout)
        .max_buf_size(MAX_HEAD_BYTES);
    let service = TowerToHyperService::new(router);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(socket), service));
    tokio::select! {
        _ = &mut connection => {}
        () = state.wait_for_stop() => {
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
        }
    }
}

/// Sends a 503 to a connection over the limit, without reading its request.
async fn refuse_connection(mut socket: TcpStream, limit: u32) {
    let body = Refusal::busy(format!("the server has its limit of {limit} connections")).to_json();
    let length = body.len();
    let response = format!(
        "HTTP/1.1 503 Service Unavailable\r\n\
         content-type: {PROBLEM_JSON}\r\n\
         retry-after: 1\r\n\
         connection: close\r\n\
         content-length: {length}\r\n\
         \r\n\
         {body}"
    );
    let _ = socket.write_all(response.as_bytes()).await;
    drain_and_close(socket).await;
}

async fn drain_and_close(mut socket: TcpStream) {
    let _ = socket.shutdown().await;
    let mut sink = tokio::io::sink();
    let _ = timeout(DRAIN_TIME, tokio::io::copy(&mut socket, &mut sink)).await;
}

/// Completes on SIGTERM or SIGINT.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Completes on Ctrl-C.
#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

/// Raises the process's limit on open files to fit the connections, as far as the system allows.
#[cfg(unix)]
fn raise_file_limit(max_connections: u32) {
    use rustix::process::{Resource, getrlimit, setrlimit};

    /// Room for the files that requests open, and for the connections that are being refused.
    const SPARE_FILES: u64 = 1024;

    // In both of these limits `None` means unlimited.
    let mut limit = getrlimit(Resource::Nofile);
    let wanted = u64::from(max_connections) + SPARE_FILES;
    let allowed = wanted.min(limit.maximum.unwrap_or(u64::MAX));
    limit.current = limit.current.map(|current| current.max(allowed));
    let _ = setrlimit(Resource::Nofile, limit);
}
