//! How a replica stands, as its users see it.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Problem;

/// Whether a replica has what the cluster has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ReplicaState {
    /// The replica has every commit.
    Current,
    /// The replica could not catch up, so later commits may be missing.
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
    /// Whether the replica has every commit.
    pub state: ReplicaState,
    /// How many servers keep the stream, if the cluster answered.
    pub copies: Option<u64>,
    /// How many of the stream's messages the replica has not read, if the cluster answered.
    pub lag_messages: Option<u64>,
    /// The seconds since the replica was last known to have every commit.
    pub lag_seconds: u64,
    /// How many messages the replica has refused as forged or damaged.
    pub refused_messages: u64,
    /// Which message was refused most recently, and why.
    pub last_refusal: Option<String>,
    /// The number of a commit that was sent from here, and that the stream does not have so far.
    /// The stream's next commit settles whether it counts.
    pub unanswered: Option<u64>,
    /// Why the replica is not current, and how old its answers are.
    pub warning: Option<Problem>,
}
