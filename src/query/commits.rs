//! The commits of the log: who recorded what, when and why.

use schemars::JsonSchema;
use serde::{Serialize, Serializer};
use uuid::Uuid;

use crate::domain::{CommitNumber, Timestamp};
use crate::error::{Error, Result};
use crate::history::History;
use crate::log::{Commit, hex};
use crate::projection::LedgerState;

/// A file that a commit's facts came from.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceInfo {
    /// The file's name.
    pub name: String,
    /// The file's BLAKE3 digest, in hex.
    pub digest: String,
}

/// A commit's header.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CommitInfo {
    /// The commit's number, from 1.
    pub commit: u64,
    /// When the commit was recorded, by the ledger's clock.
    pub recorded_at: Timestamp,
    /// The person or system that made the commit.
    pub actor: String,
    /// The reason that the actor gave, which may be empty.
    pub reason: String,
    /// The offset of the commit's first event.
    pub first_offset: u64,
    /// The offset of the commit's last event.
    pub last_offset: u64,
    /// How many events of each kind the commit holds.
    #[serde(serialize_with = "serialize_as_map")]
    #[schemars(with = "std::collections::BTreeMap<String, u64>")]
    pub events: Vec<(&'static str, u64)>,
    /// The files that the commit's facts came from.
    pub sources: Vec<SourceInfo>,
    /// The commit's UUID.
    pub id: String,
    /// The commit's hash, in hex.
    pub hash: String,
    /// The hash of the previous commit, in hex.
    pub previous: String,
}

fn serialize_as_map<S: Serializer>(pairs: &[(&str, u64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(pairs.iter().copied())
}

impl CommitInfo {
    fn new(commit: &Commit) -> Self {
        let sources = commit.message.sources.iter().map(|file| SourceInfo {
            name: file.name.clone(),
            digest: hex(file.digest),
        });
        Self {
            commit: commit.number(),
            recorded_at: Timestamp::from_micros(commit.tip.time),
            actor: commit.message.actor.clone(),
            reason: commit.message.reason.clone(),
            first_offset: commit.first_offset,
            last_offset: commit.tip.last_offset,
            events: History::tally(commit),
            sources: sources.collect(),
            id: Uuid::from_bytes(commit.id).to_string(),
            hash: hex(commit.tip.hash),
            previous: hex(commit.previous),
        }
    }
}

/// Gives the header of the commit with this number.
pub fn commit_info(state: &LedgerState, number: CommitNumber) -> Result<CommitInfo> {
    let log = state.history.log();
    match log.commit(number.get()) {
        Some(commit) => Ok(CommitInfo::new(commit)),
        None => Err(Error::not_found(
            format!("there is no commit {number}"),
            format!("the last commit is {}", log.head()),
        )),
    }
}

/// Gives the header of every commit, the oldest first.
pub fn list_commits(state: &LedgerState) -> Vec<CommitInfo> {
    let commits = state.history.log().commits();
    commits
        .iter()
        .map(|commit| CommitInfo::new(commit))
        .collect()
}
