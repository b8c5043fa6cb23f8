//! Orders and replicates commits through a NATS JetStream stream.
//!
//! Each **replica** keeps the whole log in its own folder, and the stream gives only an order. A
//! writer sends a commit's bytes as **parts**, and then a small **claim** that those parts are the
//! next commit. Of the claims that follow one head, the first whole one in the stream counts, and
//! every replica works that out for itself. `docs/cluster.md` says what that promises, and
//! `docs/format.md` specifies the messages.
//!
//! This layer is given a log, and a callback that checks the events of an arriving commit. It
//! appends nothing to the log that it has not read from the stream and checked, not even its own
//! commits.
//!
//! Start with `client.rs`, which has what a ledger asks for, and then `follow.rs` and `append.rs`.
//!
//! | Files | Job |
//! |---|---|
//! | `client`, `join`, `state` | What a ledger asks for, and how the replica stands |
//! | `follow`, `append`, `replica` | Reading the stream, writing to it, and what both need |
//! | `message`, `key` | The messages' bytes, and the tags on them |
//! | `stream`, `stream_config` | JetStream's API, and the configuration that is insisted on |
//! | `settings`, `login`, `cursor`, `pending`, `json_file` | What a replica keeps beside its log |
//! | `nats/`, `request` | The connection, and what passes through it |

mod append;
mod client;
mod cursor;
mod environment;
mod error;
mod follow;
mod join;
mod json_file;
mod key;
mod login;
mod message;
mod nats;
mod pending;
mod replica;
// Only a real connection reads all that a request holds.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
mod request;
mod settings;
mod state;
mod stream;
mod stream_config;

pub use client::ClusterClient;
pub use join::prepare_to_join;
pub use replica::{CommitCheck, LocalLedger};
pub use settings::Settings;
pub use state::{ReplicaState, Replication};
