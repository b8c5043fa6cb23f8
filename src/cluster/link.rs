//! A connection to NATS for code that blocks. Only this file is asynchronous.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use async_nats::{Client, ConnectErrorKind, HeaderMap, Request};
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

/// The connection, once there is one, and the servers that it was made for.
#[derive(Default)]
pub struct Link(Mutex<Option<(Vec<String>, Client)>>);

/// Waits for a task on a runtime of its own, so the caller may be inside another or in none.
fn wait<T: Send + 'static>(task: impl Future<Output = T> + Send + 'static) -> Result<T> {
    static RUNTIME: LazyLock<std::io::Result<Runtime>> =
        LazyLock::new(|| Builder::new_multi_thread().worker_threads(1).enable_all().build());
    let (sender, outcome) = mpsc::channel();
    let runtime = RUNTIME.as_ref().map_err(|error| ClusterError::Down(error.to_string()))?;
    runtime.spawn(async move { sender.send(task.await) });
    outcome.recv().map_err(|_| ClusterError::Silent("the NATS client failed".into()))
}

impl Link {
    fn slot(&self) -> MutexGuard<'_, Option<(Vec<String>, Client)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn client(&self, settings: &Settings) -> Result<Client> {
        let is_sound = |(servers, client): &(Vec<String>, Client)| {
            *servers == settings.servers
                && client.connection_state() == async_nats::connection::State::Connected
        };
        if let Some((_, client)) = self.slot().clone().filter(is_sound) {
            return Ok(client);
        }
        let (options, servers) = (credentials::options(settings)?, settings.servers.clone());
        let options = options.name("ixl").connection_timeout(CONNECT_TIME).max_reconnects(1);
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
        *self.slot() = Some((settings.servers.clone(), client.clone()));
        Ok(client)
    }

    /// Sends requests together, and gives their answers in order.
    pub(super) fn ask(&self, settings: &Settings, asks: Vec<Ask>, limit: Duration) -> Result<Vec<Bytes>> {
        let client = self.client(settings)?;
        let answers = wait(async move {
            let send = |Ask { subject, headers, payload }| {
                let request = Request::new().payload(payload).timeout(Some(limit));
                client.send_request(
                    subject,
                    if headers.is_empty() { request } else { request.headers(headers) },
                )
            };
            tokio::time::timeout(2 * limit, join_all(asks.into_iter().map(send))).await
        })?;
        let payloads = answers.map_err(|error| error.to_string()).and_then(|answers| {
            answers
                .into_iter()
                .map(|answer| answer.map(|message| message.payload).map_err(|error| error.to_string()))
                .collect()
        });
        payloads.map_err(|cause| {
            // The next connection may be to another server, which may still be with the majority.
            *self.slot() = None;
            ClusterError::Silent(format!("the stream {} does not answer: {cause}", settings.stream))
        })
    }
}
