//! The commits of the log.

use schemars::JsonSchema;
use serde::Serialize;
use serde::ser::Serializer;
use uuid::Uuid;

use crate::domain::Timestamp;
use crate::error::Error;
use crate::error::Result;
use crate::history::History;
use crate::log::Commit;
use crate::log::hex;
use crate::projection::LedgerState;

/// A file that a commit's facts came from.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceInfo {
    /// Its name.
    pub name: String,
    /// Its BLAKE3 digest, in hex.
    pub digest: String,
}

/// A commit's header.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CommitInfo {
    /// Its number, from 1.
    pub commit: u64,
    /// When it was recorded, by the ledger's clock.
    pub recorded_at: Timestamp,
    /// Who made it.
    pub actor: String,
    /// Why.
    pub reason: String,
    /// The offset of its first event.
    pub first_offset: u64,
    /// That of its last.
    pub last_offset: u64,
    /// How many events of each sort it holds.
    #[serde(serialize_with = "as_map")]
    #[schemars(with = "std::collections::BTreeMap<String, u64>")]
    pub events: Vec<(&'static str, u64)>,
    /// The files that it came from.
    pub sources: Vec<SourceInfo>,
    /// Its UUID.
    pub id: String,
    /// Its hash, in hex.
    pub hash: String,
    /// The hash of the commit before it.
    pub previous: String,
}

fn as_map<S: Serializer>(pairs: &[(&'static str, u64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(pairs.iter().copied())
}

impl CommitInfo {
    fn new(commit: &Commit) -> Self {
        let sources = commit.message.sources.iter();
        Self {
            commit: commit.number(),
            recorded_at: Timestamp::from_micros(commit.tip.time),
            actor: commit.message.actor.clone(),
            reason: commit.message.reason.clone(),
            first_offset: commit.first_offset,
            last_offset: commit.tip.last_offset,
            events: History::tally(commit),
            sources: sources
                .map(|file| SourceInfo {
                    name: file.name.clone(),
                    digest: hex(file.digest),
                })
                .collect(),
            id: Uuid::from_bytes(commit.id).to_string(),
            hash: hex(commit.tip.hash),
            previous: hex(commit.previous),
        }
    }
}

/// One commit.
pub fn commit_info(state: &LedgerState, number: u64) -> Result<CommitInfo> {
    let hint = format!("the last commit is {}", state.history.log().head());
    let missing = || Error::not_found(format!("there is no commit {number}"), hint);
    state
        .history
        .log()
        .commit(number)
        .map(CommitInfo::new)
        .ok_or_else(missing)
}

/// Every commit, the oldest first.
pub fn list_commits(state: &LedgerState) -> Vec<CommitInfo> {
    state
        .history
        .log()
        .commits()
        .iter()
        .map(|commit| CommitInfo::new(commit))
        .collect()
}
