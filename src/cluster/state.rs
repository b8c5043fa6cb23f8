//! How a replica stands, as its users see it.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Problem;

/// Whether a replica has what the cluster has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ReplicaState {
    /// It has every commit.
    Current,
    /// It could not catch up, so later commits may be missing.
    Stale,
    /// The stream has lost commits or has forked, and takes no writes from this replica.
    Diverged,
}

/// How a replica stands, as of its last attempt to catch up.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Replication {
    /// The stream's name.
    pub stream: String,
    /// The servers' addresses, without any credentials.
    pub servers: Vec<String>,
    /// Whether it has every commit.
    pub state: ReplicaState,
    /// How many servers keep the stream, if the cluster answered.
    pub copies: Option<u64>,
    /// The stream's messages that it has not read, if the cluster answered.
    pub lag_messages: Option<u64>,
    /// The seconds since it was last known to have every commit.
    pub lag_seconds: u64,
    /// How many messages it has refused as forged or damaged.
    pub refused_messages: u64,
    /// Why it refused the last.
    pub last_refusal: Option<String>,
    /// A commit that was sent from here, and that the stream does not have so far. The next commit settles it.
    pub unanswered: Option<u64>,
    /// Why it is not current, and how old its answers are.
    pub warning: Option<Problem>,
}
