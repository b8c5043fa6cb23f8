//! A connection to NATS for code that blocks. It is made on first use, and made anew after any
//! failure.

use std::pin::Pin;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use async_nats::connection::State;
use async_nats::{Client, ConnectError, ConnectErrorKind, Event, HeaderMap, ServerAddr};
use futures_util::future::join_all;
use tokio::runtime::{Builder, Runtime};

use super::options::connect_options;
use crate::cluster::error::{ClusterError, Result};
use crate::cluster::request::{Destination, Request, ServerInfo};

/// How long one server may take to accept a connection. It is short, since there are others to try.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

/// Whether the client can read this as a server's URL.
pub fn is_valid_address(url: &str) -> bool {
    url.parse::<ServerAddr>().is_ok()
}

/// A connection that threads can share, once there is one.
#[derive(Default)]
pub struct Link(Mutex<Option<Connection>>);

#[derive(Clone)]
struct Connection {
    servers: Vec<String>,
    client: Client,
    /// A server's report of a subject that the login may not use. It sends that apart, and leaves
    /// the request unanswered.
    denial: Arc<OnceLock<String>>,
}

impl Link {
    /// What the server at the other end says of itself.
    pub fn server_info(&self, destination: &Destination<'_>) -> Result<ServerInfo> {
        let client = self.connection(destination)?.client;
        let info = client.server_info();
        Ok(ServerInfo {
            has_jetstream: info.jetstream,
            is_clustered: info.cluster.is_some(),
            known_servers: info.connect_urls.len(),
            max_payload: client.max_payload(),
        })
    }

    /// Sends requests together, and gives their answers in order. It fails if any has none within
    /// `timeout`.
    pub fn request_all(
        &self,
        destination: &Destination<'_>,
        requests: Vec<Request>,
        timeout: Duration,
    ) -> Result<Vec<Vec<u8>>> {
        let Connection { client, denial, .. } = self.connection(destination)?;
        let cause = match block_on(send_all(client, requests, timeout))? {
            Ok(answers) => return Ok(answers),
            Err(cause) => cause,
        };
        self.disconnect();
        Err(match denial.get() {
            Some(denial) => ClusterError::refused(
                format!("this login may not do that: {denial}"),
                "give it the permissions that the manual lists",
            ),
            None => ClusterError::NoAnswer(format!(
                "the stream {} does not answer: {cause}",
                destination.stream
            )),
        })
    }

    /// Drops the connection. The next may be to another server, which may still be with the
    /// majority.
    pub fn disconnect(&self) {
        *self.current() = None;
    }

    fn current(&self) -> MutexGuard<'_, Option<Connection>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The present connection if it is alive and to these servers, or else a new one.
    fn connection(&self, destination: &Destination<'_>) -> Result<Connection> {
        let current = self.current().clone();
        if let Some(connection) = current
            && connection.servers == destination.servers
            && connection.client.connection_state() == State::Connected
        {
            return Ok(connection);
        }
        let connection = connect(destination)?;
        *self.current() = Some(connection.clone());
        Ok(connection)
    }
}

fn connect(destination: &Destination<'_>) -> Result<Connection> {
    let denial = Arc::new(OnceLock::new());
    let denial_heard = Arc::clone(&denial);
    let on_event = move |event| {
        if let Event::ServerError(error) = event {
            let text = error.to_string();
            if text.to_lowercase().contains("permissions violation") {
                denial_heard.get_or_init(|| text);
            }
        }
        std::future::ready(())
    };
    let servers = destination.servers.to_vec();
    // Each server that is tried counts as an attempt. A lost connection is made anew by `Link`, not
    // by the client.
    let options = connect_options(destination)?
        .name("ixl")
        .event_callback(on_event)
        .connection_timeout(CONNECT_TIMEOUT)
        .max_reconnects(servers.len() + 1);
    let client = block_on(options.connect(servers.clone()))?
        .map_err(|error| connect_error(&error, &servers))?;
    Ok(Connection {
        servers,
        client,
        denial,
    })
}

fn connect_error(error: &ConnectError, servers: &[String]) -> ClusterError {
    let servers = servers.join(", ");
    match error.kind() {
        ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
            ClusterError::refused(
                format!("{servers} refused the credentials"),
                "set NATS_CREDS, NATS_NKEY, NATS_TOKEN, or NATS_USER and NATS_PASSWORD",
            )
        }
        ConnectErrorKind::Tls => ClusterError::refused(
            format!("TLS with {servers} failed: {error}"),
            "check NATS_CA, NATS_CERT and NATS_KEY",
        ),
        _ => ClusterError::Down(format!("{servers}: {error}")),
    }
}

/// The answers to some requests, or why the first to fail did.
async fn send_all(
    client: Client,
    requests: Vec<Request>,
    timeout: Duration,
) -> Result<Vec<Vec<u8>>, String> {
    let mut sent = Vec::new();
    for request in requests {
        let mut message = async_nats::Request::new()
            .payload(request.payload.into())
            .timeout(Some(timeout));
        if let Some((name, value)) = request.header {
            let mut headers = HeaderMap::new();
            headers.insert(name, value);
            message = message.headers(headers);
        }
        sent.push(client.send_request(request.subject, message));
    }
    // A request's own limit covers the wait for its answer. This one also covers a connection that
    // takes no bytes.
    let answers = tokio::time::timeout(2 * timeout, join_all(sent))
        .await
        .map_err(|error| error.to_string())?;
    let mut payloads = Vec::new();
    for answer in answers {
        let message = answer.map_err(|error| error.to_string())?;
        payloads.push(message.payload.into());
    }
    Ok(payloads)
}

/// Waits for a task that runs on a runtime of its own, so the caller may be inside another runtime
/// or in none.
fn block_on<T: Send + 'static>(task: impl Future<Output = T> + Send + 'static) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    spawn(Box::pin(async move {
        // The receiver waits below, so this cannot fail.
        let _ = sender.send(task.await);
    }))?;
    receiver
        .recv()
        .map_err(|_| ClusterError::NoAnswer("the NATS client failed".into()))
}

/// The task is boxed because tokio compiles all its machinery again for each type of future that is
/// spawned.
fn spawn(task: Pin<Box<dyn Future<Output = ()> + Send>>) -> Result<()> {
    // It has a thread of its own, so that the client answers the server's pings between requests.
    static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
        Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
    });
    let runtime = RUNTIME
        .as_ref()
        .map_err(|error| ClusterError::Down(error.to_string()))?;
    runtime.spawn(task);
    Ok(())
}
