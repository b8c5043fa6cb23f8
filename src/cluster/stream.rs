//! The few requests of JetStream's API that a replica makes. Nothing here looks inside a message.
//!
//! A replica fetches messages by their sequences and has no JetStream consumer, so the servers keep
//! nothing about it. All requests but a claim are sent again while the cluster is silent, until the
//! caller's patience runs out.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::{Value, json};

use super::error::{ClusterError, Result};
use super::nats::Link;
use super::request::{Destination, Request, ServerInfo};
use super::settings::Settings;
use super::stream_config::{self, claims_subject, parts_subject};

/// How long one request may take. It is short, so that a dead server is soon given up for another.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(2);

/// How long a batch of parts, or the creation of a stream, may take.
const SLOW_REQUEST_TIMEOUT: Duration = Duration::from_secs(10);

/// The pause before a request is sent again. It is short beside the seconds that electing a leader
/// takes.
pub const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// How many messages are sent or fetched at a time. That hides the round trips, with at most 8 MiB
/// in flight.
pub const BATCH_MESSAGES: usize = 16;

/// A leader hears from each follower every second, so one that has been silent this long is cut
/// off.
const MAX_PEER_SILENCE: Duration = Duration::from_secs(4);

/// JetStream's codes for errors.
mod code {
    /// The error came with no code.
    pub const NONE: u64 = 0;
    pub const NO_MESSAGE: u64 = 10037;
    pub const NO_STREAM: u64 = 10059;
    pub const WRONG_LAST_SEQUENCE: u64 = 10071;
    /// Errors that pass by themselves: no leader, not yet ready, too few servers, offline. A server
    /// that has just started may also not know of the stream yet.
    pub const TEMPORARY: [u64; 6] = [10004, 10005, 10008, 10009, 10118, NO_STREAM];
}

#[derive(Deserialize)]
struct ApiError {
    #[serde(default)]
    err_code: u64,
    #[serde(default)]
    description: String,
}

/// Where a stream ends, as its leader reports it.
#[derive(Clone, Debug, Deserialize)]
pub struct StreamState {
    /// How many messages the stream holds.
    messages: u64,
    /// The last message's sequence, or 0 in an empty stream.
    #[serde(rename = "last_seq")]
    pub last_sequence: u64,
    /// The time that the stream gave the last message.
    #[serde(rename = "last_ts")]
    pub last_time: String,
    /// How many servers are meant to have the stream.
    #[serde(skip)]
    pub copies: u64,
}

impl StreamState {
    /// How many messages are missing. Sequences run from 1 without gaps, so a whole stream has as
    /// many as its last.
    pub fn lost_messages(&self) -> u64 {
        self.last_sequence.abs_diff(self.messages)
    }
}

/// A message as the stream has it.
pub struct StoredMessage {
    pub sequence: u64,
    /// The time that the stream gave the message.
    pub time: String,
    pub is_on_claims_subject: bool,
    pub bytes: Vec<u8>,
}

/// A ledger's stream, for the time of one task.
pub struct Stream<'a> {
    pub settings: &'a Settings,
    link: &'a Link,
    /// How long the cluster may be silent.
    pub patience: Duration,
}

impl<'a> Stream<'a> {
    pub fn new(settings: &'a Settings, link: &'a Link, patience: Duration) -> Self {
        Self {
            settings,
            link,
            patience,
        }
    }

    pub fn name(&self) -> &str {
        &self.settings.stream
    }

    /// What the server that this replica is connected to says of itself.
    pub fn server_info(&self) -> Result<ServerInfo> {
        self.link.server_info(&self.destination())
    }

    /// The stream's state, or none if there is no such stream. One that could drop messages is
    /// refused.
    pub fn state(&self) -> Result<Option<StreamState>> {
        self.retry(&|| {
            let request = self.api_request("INFO", String::new());
            let Some(info) = self.send_one(request, REQUEST_TIMEOUT, code::NO_STREAM)? else {
                return Ok(None);
            };
            stream_config::check(&info["config"], self.settings)?;
            if !has_majority(&info["cluster"]) {
                self.link.disconnect();
                return Err(ClusterError::NoAnswer(format!(
                    "the stream {} has no leader with a majority",
                    self.name()
                )));
            }
            let copies = u64::deserialize(&info["config"]["num_replicas"]).map_err(unreadable)?;
            let state = StreamState::deserialize(&info["state"]).map_err(unreadable)?;
            Ok(Some(StreamState { copies, ..state }))
        })
    }

    /// Creates the stream, unless it is there.
    pub fn create(&self) -> Result<()> {
        self.retry(&|| {
            let server = self.server_info()?;
            // A server without JetStream may pass requests on to others that have it, so it is
            // asked all the same.
            match self.state() {
                Ok(Some(_)) => return Ok(()),
                Ok(None) | Err(_) if !server.has_jetstream => {
                    return Err(ClusterError::refused(
                        "that NATS server has no JetStream",
                        "start it with --jetstream",
                    ));
                }
                Err(error) => return Err(error),
                Ok(None) => {}
            }
            let config = stream_config::for_new_stream(self.settings, &server);
            let request = self.api_request("CREATE", config.to_string());
            // An error with no code tells nothing, and the next request shows whether the stream is
            // there.
            self.send_one(request, SLOW_REQUEST_TIMEOUT, code::NONE)?;
            match self.state()? {
                Some(_) => Ok(()),
                None => Err(ClusterError::NoAnswer(
                    "the new stream is not there yet".into(),
                )),
            }
        })
    }

    /// The messages at some sequences, in order, with none for each that the stream lacks.
    pub fn fetch(&self, sequences: RangeInclusive<u64>) -> Result<Vec<Option<StoredMessage>>> {
        self.retry(&|| {
            let requests = sequences
                .clone()
                .map(|sequence| self.api_request("MSG.GET", json!({ "seq": sequence }).to_string()))
                .collect();
            let answers = self.send_batch(requests)?;
            let mut messages = Vec::new();
            for (sequence, answer) in sequences.clone().zip(answers) {
                messages.push(match self.read_answer(&answer, Some(code::NO_MESSAGE))? {
                    Some(answer) => Some(self.stored_message(sequence, &answer["message"])?),
                    None => None,
                });
            }
            Ok(messages)
        })
    }

    /// The message at a sequence, if the stream has it.
    pub fn fetch_one(&self, sequence: u64) -> Result<Option<StoredMessage>> {
        Ok(self.fetch(sequence..=sequence)?.pop().flatten())
    }

    fn stored_message(&self, sequence: u64, message: &Value) -> Result<StoredMessage> {
        let data = message["data"].as_str().unwrap_or_default();
        Ok(StoredMessage {
            sequence,
            bytes: BASE64_STANDARD.decode(data).map_err(unreadable)?,
            time: String::deserialize(&message["time"]).map_err(unreadable)?,
            is_on_claims_subject: message["subject"] == claims_subject(self.name()),
        })
    }

    /// Appends parts, and gives their sequences. A retry may store one twice, which does no harm.
    pub fn publish_parts(&self, parts: &[Vec<u8>]) -> Result<Vec<u64>> {
        let to_request = |part: &Vec<u8>| Request {
            subject: parts_subject(self.name()),
            header: None,
            payload: part.clone(),
        };
        self.retry(&|| {
            let mut sequences = Vec::new();
            for answer in self.send_batch(parts.iter().map(to_request).collect())? {
                let acknowledgement = self.read_answer(&answer, None)?.unwrap_or_default();
                sequences.push(u64::deserialize(&acknowledgement["seq"]).map_err(unreadable)?);
            }
            Ok(sequences)
        })
    }

    /// Appends a claim if `last_claim` is still the sequence of the last one, and says whether it
    /// did. It tries once.
    ///
    /// The condition is on the claims' subject, so that another writer's parts do not fail it.
    pub fn publish_claim(&self, claim: Vec<u8>, last_claim: u64) -> Result<bool> {
        let request = Request {
            subject: claims_subject(self.name()),
            header: Some((
                "Nats-Expected-Last-Subject-Sequence",
                last_claim.to_string(),
            )),
            payload: claim,
        };
        let answer = self.send_one(request, REQUEST_TIMEOUT, code::WRONG_LAST_SEQUENCE)?;
        Ok(answer.is_some())
    }

    /// Tries something until the cluster answers, or has been silent for too long.
    fn retry<T>(&self, attempt: &dyn Fn() -> Result<T>) -> Result<T> {
        let start = Instant::now();
        loop {
            match attempt() {
                Err(ClusterError::NoAnswer(_)) if start.elapsed() < self.patience => {
                    std::thread::sleep(RETRY_PAUSE);
                }
                outcome => return outcome,
            }
        }
    }

    fn destination(&self) -> Destination<'_> {
        Destination {
            servers: &self.settings.servers,
            stream: self.name(),
            login: self.settings.login.as_ref(),
            login_name: self.settings.login_name.as_deref(),
        }
    }

    fn api_request(&self, operation: &str, body: String) -> Request {
        Request {
            subject: format!("$JS.API.STREAM.{operation}.{}", self.name()),
            header: None,
            payload: body.into_bytes(),
        }
    }

    /// The answer to one request, or none if it is the error `expected_code`.
    fn send_one(
        &self,
        request: Request,
        timeout: Duration,
        expected_code: u64,
    ) -> Result<Option<Value>> {
        let answers = self
            .link
            .request_all(&self.destination(), vec![request], timeout)?;
        self.read_answer(&answers[0], Some(expected_code))
    }

    /// The answers to requests that each move a message.
    fn send_batch(&self, requests: Vec<Request>) -> Result<Vec<Vec<u8>>> {
        let timeout = if requests.len() == 1 {
            REQUEST_TIMEOUT
        } else {
            SLOW_REQUEST_TIMEOUT
        };
        self.link
            .request_all(&self.destination(), requests, timeout)
    }

    /// Reads an answer of the API. The error `expected_code` gives none, and any other error fails.
    fn read_answer(&self, bytes: &[u8], expected_code: Option<u64>) -> Result<Option<Value>> {
        let answer: Value = serde_json::from_slice(bytes).map_err(unreadable)?;
        if !answer.is_object() {
            return Err(unreadable("it is not a JSON object"));
        }
        if answer["error"].is_null() {
            return Ok(Some(answer));
        }
        let error = ApiError::deserialize(&answer["error"]).map_err(unreadable)?;
        if Some(error.err_code) == expected_code {
            return Ok(None);
        }
        let cause = format!(
            "NATS says of the stream {}: {}",
            self.name(),
            error.description
        );
        if code::TEMPORARY.contains(&error.err_code) {
            self.link.disconnect();
            return Err(ClusterError::NoAnswer(cause));
        }
        Err(ClusterError::refused(
            cause,
            "see the servers' logs, their limits and their free space",
        ))
    }
}

/// An answer that cannot be read counts as none, so the request is sent again.
fn unreadable(error: impl std::fmt::Display) -> ClusterError {
    ClusterError::NoAnswer(format!("an answer of NATS makes no sense: {error}"))
}

/// Whether an answer comes from a leader that most servers still follow. Any other may be from a
/// copy that is behind.
fn has_majority(cluster: &Value) -> bool {
    // NATS lists only the followers, and none for a stream with one copy.
    let Some(followers) = cluster["replicas"].as_array() else {
        return true;
    };
    let is_heard = |follower: &&Value| {
        let silence = Duration::from_nanos(follower["active"].as_u64().unwrap_or(0));
        follower["offline"] != true && silence < MAX_PEER_SILENCE
    };
    let has_leader = cluster["leader"]
        .as_str()
        .is_some_and(|name| !name.is_empty());
    // Half of the followers and the leader make a majority: one of two, or two of four.
    has_leader && 2 * followers.iter().filter(is_heard).count() >= followers.len()
}
