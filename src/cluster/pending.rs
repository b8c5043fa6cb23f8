//! The commits that were claimed from this replica, and whose writers never learnt whether they
//! count.
//!
//! A commit is listed in `cluster/pending.json` before its claim is sent, and taken off once the
//! outcome is known. So if the writer dies or gives up, a later command can tell the operator what
//! became of it. No figure depends on the list.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::json_file::{self, Protection};
use crate::log::{Commit, Log, LogError};
use crate::progress::Progress;

/// A commit that has been claimed, and whose outcome is not known yet.
#[derive(Serialize, Deserialize)]
pub struct PendingCommit {
    /// The number that the commit has if it counts.
    #[serde(rename = "commit")]
    pub number: u64,
    id: String,
}

impl PendingCommit {
    pub fn new(commit: &Commit) -> Self {
        Self {
            number: commit.number(),
            id: Uuid::from_bytes(commit.id).to_string(),
        }
    }
}

/// The pending commits, oldest first.
pub fn read(ledger: &Path) -> Vec<PendingCommit> {
    json_file::read_if_sound(&path(ledger)).unwrap_or_default()
}

/// Replaces the list of pending commits. The caller must hold the writers' lock.
pub fn save(ledger: &Path, pending: &[PendingCommit]) -> Result<(), LogError> {
    json_file::write(&path(ledger), &pending, Protection::Disposable)
}

/// Reports what became of each pending commit whose number the log has reached, and takes those off
/// the list.
pub fn settle(log: &Log, progress: &dyn Progress) {
    let (settled, still_pending): (Vec<_>, Vec<_>) = read(log.path())
        .into_iter()
        .partition(|pending| pending.number <= log.head());
    if settled.is_empty() {
        return;
    }
    for PendingCommit { number, id } in settled {
        let counts = log
            .commit(number)
            .is_some_and(|commit| Uuid::from_bytes(commit.id).to_string() == id);
        let outcome = if counts {
            "is in the ledger"
        } else {
            "was not recorded, and now never will be"
        };
        progress.note(&format!(
            "commit {number}, with the id {id}, had no answer and {outcome}"
        ));
    }
    // If this fails, the same notes are given again next time.
    let _ = save(log.path(), &still_pending);
}

fn path(ledger: &Path) -> PathBuf {
    json_file::folder(ledger).join("pending.json")
}
