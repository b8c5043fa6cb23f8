//! A connection to NATS for code that blocks. Only this file is asynchronous.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use async_nats::connection::State;
use async_nats::{Client, ConnectErrorKind, Event, HeaderMap, Request};
use bytes::Bytes;
use futures_util::future::join_all;
use tokio::runtime::{Builder, Runtime};

use super::{ClusterError, Result, Settings, credentials};

const CONNECT_TIME: Duration = Duration::from_secs(2);

pub struct Ask {
    pub subject: String,
    pub headers: HeaderMap,
    pub payload: Bytes,
}

#[derive(Clone)]
struct Connection {
    servers: Vec<String>,
    client: Client,
    /// A server tells of a subject that the login may not use, and leaves the request unanswered.
    denial: Arc<OnceLock<String>>,
}

/// The connection, once there is one.
#[derive(Default)]
pub struct Link(Mutex<Option<Connection>>);

/// Waits for a task on a runtime of its own, so the caller may be inside another or in none.
fn wait<T: Send + 'static>(task: impl Future<Output = T> + Send + 'static) -> Result<T> {
    static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
        Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
    });
    let (sender, outcome) = mpsc::channel();
    let runtime = RUNTIME
        .as_ref()
        .map_err(|error| ClusterError::Down(error.to_string()))?;
    runtime.spawn(async move { sender.send(task.await) });
    outcome
        .recv()
        .map_err(|_| ClusterError::Silent("the NATS client failed".into()))
}

impl Link {
    fn slot(&self) -> MutexGuard<'_, Option<Connection>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The next connection may be to another server, which may still be with the majority.
    pub(super) fn hang_up(&self) {
        *self.slot() = None;
    }

    pub(super) fn client(&self, settings: &Settings) -> Result<Client> {
        Ok(self.connect(settings)?.client)
    }

    fn connect(&self, settings: &Settings) -> Result<Connection> {
        let is_sound = |own: &Connection| {
            own.servers == settings.servers && own.client.connection_state() == State::Connected
        };
        if let Some(connection) = self.slot().clone().filter(is_sound) {
            return Ok(connection);
        }
        let (servers, denial) = (settings.servers.clone(), Arc::<OnceLock<String>>::default());
        let heard = denial.clone();
        let listen = move |event| {
            if let Event::ServerError(error) = event
                && error
                    .to_string()
                    .to_lowercase()
                    .contains("permissions violation")
            {
                heard.get_or_init(|| error.to_string());
            }
            std::future::ready(())
        };
        // Each server that is tried counts as an attempt. A lost connection is made anew here, not by the client.
        let options = credentials::options(settings)?
            .name("ixl")
            .event_callback(listen);
        let options = options
            .connection_timeout(CONNECT_TIME)
            .max_reconnects(servers.len() + 1);
        let client = wait(async move { options.connect(servers).await })?.map_err(|error| {
            let servers = settings.servers.join(", ");
            match error.kind() {
                ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
                    ClusterError::Refused(
                        format!("{servers} refused the credentials"),
                        "set NATS_CREDS, NATS_NKEY, NATS_TOKEN, or NATS_USER and NATS_PASSWORD",
                    )
                }
                ConnectErrorKind::Tls => ClusterError::Refused(
                    format!("TLS with {servers} failed: {error}"),
                    "check NATS_CA, NATS_CERT and NATS_KEY",
                ),
                _ => ClusterError::Down(format!("{servers}: {error}")),
            }
        })?;
        Ok(self
            .slot()
            .insert(Connection {
                servers: settings.servers.clone(),
                client,
                denial,
            })
            .clone())
    }

    /// Sends requests together, and gives their answers in order.
    pub(super) fn ask(
        &self,
        settings: &Settings,
        asks: Vec<Ask>,
        limit: Duration,
    ) -> Result<Vec<Bytes>> {
        let Connection { client, denial, .. } = self.connect(settings)?;
        let answers = wait(async move {
            let send = |Ask {
                            subject,
                            headers,
                            payload,
                        }| {
                let request = Request::new().payload(payload).timeout(Some(limit));
                client.send_request(
                    subject,
                    if headers.is_empty() {
                        request
                    } else {
                        request.headers(headers)
                    },
                )
            };
            tokio::time::timeout(2 * limit, join_all(asks.into_iter().map(send))).await
        })?;
        let payloads = answers
            .map_err(|error| error.to_string())
            .and_then(|answers| {
                answers
                    .into_iter()
                    .map(|answer| {
                        answer
                            .map(|message| message.payload)
                            .map_err(|error| error.to_string())
                    })
                    .collect()
            });
        payloads.map_err(|cause| {
            self.hang_up();
            match denial.get() {
                Some(denial) => ClusterError::Refused(
                    format!("this login may not do that: {denial}"),
                    "give it the permissions that the manual lists",
                ),
                None => ClusterError::Silent(format!(
                    "the stream {} does not answer: {cause}",
                    settings.stream
                )),
            }
        })
    }
}
