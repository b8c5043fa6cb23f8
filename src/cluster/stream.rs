//! The few requests of JetStream's API that a replica makes, and the configuration that it insists on.

use std::ops::RangeInclusive;
use std::time::Duration;

use async_nats::HeaderMap;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::link::Ask;
use super::{ClusterError, Replica, Result};

/// How long one request may take, and how long one that moves parts may.
const ASK_TIME: Duration = Duration::from_secs(2);
const MOVE_TIME: Duration = Duration::from_secs(10);
/// How many messages are in flight at a time.
pub const WINDOW: usize = 16;
const COPIES: usize = 3;
/// A leader hears from each follower every second.
const PEER_SILENCE: Duration = Duration::from_secs(4);
/// JetStream's codes for errors.
const NO_MESSAGE: u64 = 10037;
const NO_STREAM: u64 = 10059;
const WRONG_LAST_SEQUENCE: u64 = 10071;
/// Those that pass by themselves: no leader, not yet ready, too few servers, offline.
const PASSING: [u64; 5] = [10004, 10005, 10008, 10009, 10118];

#[derive(Deserialize)]
struct ApiError {
    #[serde(default)]
    err_code: u64,
    #[serde(default)]
    description: String,
}

#[derive(Deserialize)]
struct Answer {
    error: Option<ApiError>,
    #[serde(flatten)]
    rest: Value,
}

#[derive(Clone, Debug, Default, Deserialize)]
pub struct StreamState {
    pub messages: u64,
    pub last_seq: u64,
    pub last_ts: String,
    /// How many servers are meant to have it.
    #[serde(skip)]
    pub copies: u64,
}

/// A message as the stream has it.
pub struct Stored {
    pub sequence: u64,
    pub time: String,
    pub is_on_commits: bool,
    pub bytes: Vec<u8>,
}

fn nonsense(error: impl std::fmt::Display) -> ClusterError {
    ClusterError::Silent(format!("an answer of NATS makes no sense: {error}"))
}

fn field<T: DeserializeOwned>(answer: &Value, name: &str) -> Result<T> {
    T::deserialize(&answer[name]).map_err(nonsense)
}

/// Whether an answer comes from a leader that most servers still follow. Any other may be from a copy that is behind.
fn has_majority(cluster: &Value) -> bool {
    let Some(peers) = cluster["replicas"].as_array() else {
        return true;
    };
    let is_heard = |peer: &&Value| {
        peer["offline"] != true
            && Duration::from_nanos(peer["active"].as_u64().unwrap_or(0)) < PEER_SILENCE
    };
    cluster["leader"]
        .as_str()
        .is_some_and(|name| !name.is_empty())
        && 2 * peers.iter().filter(is_heard).count() >= peers.len()
}

impl Replica<'_> {
    fn subject(&self, last: &str) -> String {
        format!("ixl.{}.{last}", self.settings.stream)
    }

    /// The answers to some requests. There is none where the error has the code `expected`.
    fn ask(&self, asks: Vec<Ask>, limit: Duration, expected: u64) -> Result<Vec<Option<Value>>> {
        let read = |bytes: bytes::Bytes| match serde_json::from_slice(&bytes).map_err(nonsense)? {
            Answer { error: None, rest } => Ok(Some(rest)),
            Answer {
                error: Some(error), ..
            } if error.err_code == expected => Ok(None),
            Answer {
                error:
                    Some(ApiError {
                        err_code,
                        description,
                    }),
                ..
            } => {
                let cause = format!(
                    "NATS says of the stream {}: {description}",
                    self.settings.stream
                );
                let passes = PASSING.contains(&err_code) || err_code == NO_STREAM;
                passes.then(|| self.link.hang_up());
                Err(if passes {
                    ClusterError::Silent(cause)
                } else {
                    ClusterError::Refused(
                        cause,
                        "see the servers' logs, their limits and their free space",
                    )
                })
            }
        };
        self.link
            .ask(&self.settings, asks, limit)?
            .into_iter()
            .map(read)
            .collect()
    }

    fn api(&self, verb: &str, body: &Value) -> Ask {
        let payload = if body.is_null() {
            String::new()
        } else {
            body.to_string()
        };
        Ask {
            subject: format!("$JS.API.STREAM.{verb}.{}", self.settings.stream),
            headers: HeaderMap::new(),
            payload: payload.into(),
        }
    }

    /// The settings under which a stream drops nothing. A setting that is left out of an answer is false or zero.
    fn required(&self) -> Value {
        json!({
            "subjects": [self.subject("commits"), self.subject("parts")], "storage": "file", "retention": "limits",
            "max_msgs": -1, "max_bytes": -1, "max_age": 0, "max_msgs_per_subject": -1, "max_msg_size": -1,
            "deny_delete": true, "deny_purge": true, "allow_rollup_hdrs": false, "allow_msg_ttl": false, "no_ack": false,
            "mirror": null, "sources": null, "subject_transform": null,
        })
    }

    fn description(&self) -> String {
        self.settings
            .key
            .as_ref()
            .map_or("ixl ledger".into(), |key| format!("ixl ledger, key {key}"))
    }

    fn check(&self, config: &Value) -> Result<()> {
        let differs = |(name, wanted): &(&String, &Value)| {
            config[name] != **wanted
                && !(config[name].is_null() && (**wanted == false || **wanted == 0))
        };
        let required = self.required();
        let wrong = required.as_object().into_iter().flatten().filter(differs);
        let wrong: Vec<_> = wrong
            .map(|(name, wanted)| format!("{name} is {}, not {wanted}", config[name]))
            .collect();
        let key = config["description"]
            .as_str()
            .and_then(|text| text.strip_prefix("ixl ledger, key "));
        if !wrong.is_empty() {
            let cause = format!(
                "the stream {} could drop messages, or is not a ledger's: {}",
                self.settings.stream,
                wrong.join("; ")
            );
            Err(ClusterError::Refused(
                cause,
                "mend its configuration, or name a new stream for ixl to create",
            ))
        } else if key != self.settings.key.as_deref() {
            let cause = format!(
                "the stream {} has another cluster key, or none",
                self.settings.stream
            );
            Err(ClusterError::Refused(
                cause,
                "give every replica the same IXL_CLUSTER_KEY",
            ))
        } else {
            Ok(())
        }
    }

    /// The stream's state, if there is such a stream. One that could drop messages is refused.
    pub fn state(&self) -> Result<Option<StreamState>> {
        self.insist(|| {
            let Some(info) = self
                .ask(vec![self.api("INFO", &Value::Null)], ASK_TIME, NO_STREAM)?
                .remove(0)
            else {
                return Ok(None);
            };
            self.check(&info["config"])?;
            if !has_majority(&info["cluster"]) {
                self.link.hang_up();
                return Err(ClusterError::Silent(format!(
                    "the stream {} has no leader with a majority",
                    self.settings.stream
                )));
            }
            Ok(Some(StreamState {
                copies: field(&info["config"], "num_replicas")?,
                ..field(&info, "state")?
            }))
        })
    }

    /// Creates the stream, unless it is there.
    pub fn create(&self) -> Result<StreamState> {
        self.insist(|| {
            let server = self.link.client(&self.settings)?.server_info();
            if let Some(state) = self.state().or_else(|error| {
                if server.jetstream {
                    Err(error)
                } else {
                    Ok(None)
                }
            })? {
                return Ok(state);
            } else if !server.jetstream {
                return Err(ClusterError::Refused(
                    "that NATS server has no JetStream".into(),
                    "start it with --jetstream",
                ));
            }
            let mut config = self.required();
            config
                .as_object_mut()
                .into_iter()
                .for_each(|own| own.retain(|_, value| !value.is_null() && *value != false));
            let is_pair = server.connect_urls.len().max(self.settings.servers.len()) == 2;
            config["num_replicas"] = server
                .cluster
                .map_or(1, |_| COPIES - usize::from(is_pair))
                .into();
            (config["name"], config["description"], config["discard"]) = (
                json!(self.settings.stream),
                self.description().into(),
                "new".into(),
            );
            self.ask(vec![self.api("CREATE", &config)], MOVE_TIME, 0)?;
            self.state()?
                .ok_or_else(|| ClusterError::Silent("the new stream is not there yet".into()))
        })
    }

    /// The messages at some sequences, with none for each that is missing.
    pub(super) fn fetch(&self, sequences: RangeInclusive<u64>) -> Result<Vec<Option<Stored>>> {
        let stored = |(sequence, answer): (u64, Option<Value>)| {
            let Some(message) = answer.as_ref().map(|answer| &answer["message"]) else {
                return Ok(None);
            };
            let bytes = BASE64_STANDARD
                .decode(message["data"].as_str().unwrap_or_default())
                .map_err(nonsense)?;
            Ok(Some(Stored {
                sequence,
                time: field(message, "time")?,
                is_on_commits: message["subject"] == self.subject("commits"),
                bytes,
            }))
        };
        self.insist(|| {
            let asks = sequences
                .clone()
                .map(|seq| self.api("MSG.GET", &json!({ "seq": seq })))
                .collect();
            let limit = if sequences.start() == sequences.end() {
                ASK_TIME
            } else {
                MOVE_TIME
            };
            sequences
                .clone()
                .zip(self.ask(asks, limit, NO_MESSAGE)?)
                .map(stored)
                .collect()
        })
    }

    /// Appends parts, and gives their sequences. One that is stored twice does no harm.
    pub(super) fn publish_parts(&self, parts: &[&[u8]]) -> Result<Vec<u64>> {
        let ask = |bytes: &&[u8]| Ask {
            subject: self.subject("parts"),
            headers: HeaderMap::new(),
            payload: self.key.part(bytes).into(),
        };
        let limit = if parts.len() == 1 {
            ASK_TIME
        } else {
            MOVE_TIME
        };
        self.insist(|| {
            self.ask(parts.iter().map(ask).collect(), limit, u64::MAX)?
                .iter()
                .flatten()
                .map(|ack| field(ack, "seq"))
                .collect()
        })
    }

    /// Appends a claim if `last` is still the sequence of the last one, and says whether it did.
    ///
    /// The condition is on the claims' subject, so that another writer's parts do not fail it.
    pub(super) fn publish_claim(&self, claim: Vec<u8>, last: u64) -> Result<bool> {
        let mut headers = HeaderMap::new();
        headers.insert("Nats-Expected-Last-Subject-Sequence", last.to_string());
        let ask = Ask {
            subject: self.subject("commits"),
            headers,
            payload: claim.into(),
        };
        Ok(self
            .ask(vec![ask], ASK_TIME, WRONG_LAST_SEQUENCE)?
            .remove(0)
            .is_some())
    }
}
