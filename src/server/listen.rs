//! Connections: their limits, and the way that they end.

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

use super::{AppState, Refusal, routes};

const MAX_HEAD_BYTES: usize = 64 << 10;
/// How long requests get to finish once the server has been told to stop.
const GRACE: Duration = Duration::from_secs(5);
/// How long the rest of a refused request is read and thrown away. Closing on it would destroy the refusal too.
const LINGER: Duration = Duration::from_secs(2);
/// The most connections that are being turned away at once.
const TURNED_AWAY: usize = 64;

async fn close(mut socket: TcpStream) {
    let _ = socket.shutdown().await;
    let _ = timeout(LINGER, tokio::io::copy(&mut socket, &mut tokio::io::sink())).await;
}

async fn turn_away(mut socket: TcpStream, limit: u32) {
    let body = Refusal::busy(format!("the server has its limit of {limit} connections")).json();
    let head = "HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/problem+json\r\nretry-after: 1";
    let _ = socket
        .write_all(
            format!(
                "{head}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
                body.len()
            )
            .as_bytes(),
        )
        .await;
    close(socket).await;
}

async fn converse(mut socket: TcpStream, router: Router, hub: &AppState) {
    let _ = socket.set_nodelay(true);
    {
        let mut builder = http1::Builder::new();
        builder
            .timer(TokioTimer::new())
            .header_read_timeout(hub.settings.timeout)
            .max_buf_size(MAX_HEAD_BYTES);
        let mut connection = pin!(
            builder.serve_connection(TokioIo::new(&mut socket), TowerToHyperService::new(router))
        );
        tokio::select! {
            _ = &mut connection => {}
            () = hub.stopping() => {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
            }
        }
    }
    tokio::select! {
        () = close(socket) => {}
        () = hub.stopping() => {}
    }
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

/// Makes room for the connections, and for the files that their requests open.
#[cfg(unix)]
fn allow_files(connections: u32) {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted = (u64::from(connections) + 1024).min(maximum.unwrap_or(u64::MAX));
    let _ = setrlimit(
        Resource::Nofile,
        Rlimit {
            current: current.map(|current| current.max(wanted)),
            maximum,
        },
    );
}

pub async fn serve(
    listener: std::net::TcpListener,
    hub: Arc<AppState>,
    ready: impl FnOnce(SocketAddr),
) -> io::Result<()> {
    let limit = hub.settings.max_connections;
    #[cfg(unix)]
    allow_files(limit);
    listener.set_nonblocking(true)?;
    let (listener, router, mut stop) = (
        TcpListener::from_std(listener)?,
        routes::router(&hub),
        pin!(stop_signal()?),
    );
    let (seats, doorway) = (
        Arc::new(Semaphore::new(limit as usize)),
        Arc::new(Semaphore::new(TURNED_AWAY)),
    );
    tracing::info!(
        url = format!("http://{}", listener.local_addr()?),
        "listening"
    );
    ready(listener.local_addr()?);
    loop {
        let socket = tokio::select! {
            () = &mut stop => break,
            accepted = listener.accept() => match accepted {
                Ok((socket, _)) => socket,
                Err(error) => {
                    tracing::warn!(%error, "a connection could not be accepted");
                    tokio::time::sleep(Duration::from_millis(50)).await;
                    continue;
                }
            },
        };
        if let Ok(seat) = seats.clone().try_acquire_owned() {
            let (router, hub) = (router.clone(), hub.clone());
            tokio::spawn(async move {
                let _held = (seat, hub.metrics.connected());
                converse(socket, router, &hub).await;
            });
        } else if let Ok(place) = doorway.clone().try_acquire_owned() {
            tokio::spawn(async move { (turn_away(socket, limit).await, place) });
        }
    }
    drop(listener);
    tracing::info!("stopping");
    hub.stop();
    let _ = timeout(GRACE, seats.acquire_many(limit)).await;
    hub.finish_writes().await;
    tracing::info!("stopped");
    Ok(())
}
