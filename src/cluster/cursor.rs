//! How far a replica has read its stream, and when it last had every commit.
//!
//! Both are files in `cluster/` that can be lost: without its cursor, a replica reads the stream
//! again from the start.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::json_file::{self, Protection};
use super::stream::StreamState;
use crate::log::{Hash, Log, LogError, MICROS_PER_SECOND};

/// A server catches up 20 times a second. Its lag is shown in whole seconds, so the time is stored
/// no more often.
const LAST_CURRENT_STEP_MICROS: i64 = MICROS_PER_SECOND;

/// A place in the stream, with what the messages up to there came to. The default is before the
/// first message.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    /// The sequence of the last message read.
    pub sequence: u64,
    /// The time that the stream gave that message. A stream that was made anew has another at the
    /// same sequence.
    pub time: String,
    /// The number of the last commit that the stream has up to here.
    #[serde(rename = "number")]
    pub commit: u64,
    /// That commit's hash, which ties the cursor to one log.
    pub hash: Hash,
    /// The sequence of the claim that made that commit count.
    pub claimed_at: u64,
    /// The sequence of the last message on the claims' subject, whether it counted or not.
    pub last_claim: u64,
    /// How many messages were refused as forged or damaged.
    pub refused: u64,
    /// Which message was refused last, and why.
    pub last_refusal: Option<String>,
}

/// The hash of a log's commit, if it has one of that number. Commit 0 stands for the empty log, and
/// has zeros.
pub fn commit_hash(log: &Log, number: u64) -> Option<Hash> {
    if number == 0 {
        return Some([0; 32]);
    }
    log.commit(number).map(|commit| commit.tip.hash)
}

impl Cursor {
    /// The stored cursor, or the stream's start if there is none that fits this log.
    pub fn read(log: &Log) -> Self {
        match json_file::read_if_sound::<Self>(&cursor_path(log.path())) {
            Some(stored) if commit_hash(log, stored.commit) == Some(stored.hash) => stored,
            Some(_) | None => Self::default(),
        }
    }

    /// Stores the cursor. The caller must hold the writers' lock.
    pub fn save(&self, ledger: &Path) -> Result<(), LogError> {
        json_file::write(&cursor_path(ledger), self, Protection::Disposable)
    }

    /// Whether both the stream and the log end just here, so that there is nothing to fetch or to
    /// restore.
    pub fn is_current(&self, log: &Log, stream: &StreamState) -> bool {
        let is_at_stream_end = self.sequence == stream.last_sequence
            && (self.sequence == 0 || self.time == stream.last_time);
        is_at_stream_end && self.commit == log.head() && stream.lost_messages() == 0
    }
}

/// When a replica was last known to have every commit, in microseconds since 1970.
pub fn last_current_time(log: &Log) -> Option<i64> {
    json_file::read_if_sound(&last_current_path(log.path()))
}

/// Notes that a replica has every commit now.
pub fn mark_current(log: &Log) {
    let now = log.now();
    let is_recent = |last: i64| (now - last).abs() <= LAST_CURRENT_STEP_MICROS;
    if !last_current_time(log).is_some_and(is_recent) {
        // A reader may have no right to write here.
        let _ = json_file::write(&last_current_path(log.path()), &now, Protection::Disposable);
    }
}

fn cursor_path(ledger: &Path) -> PathBuf {
    json_file::folder(ledger).join("cursor.json")
}

fn last_current_path(ledger: &Path) -> PathBuf {
    json_file::folder(ledger).join("seen.json")
}
