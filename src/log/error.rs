//! What can go wrong in reading or writing the log, and how each failure reaches the library's
//! user.

use std::io;
use std::path::{Path, PathBuf};

use crate::error::Error;

/// Why the log, or a record in it, could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum LogError {
    /// The folder holds no log.
    #[error("there is no ledger at {}", .0.display())]
    Missing(PathBuf),
    /// A log was to be created in a folder that has one.
    #[error("there is already a ledger at {}", .0.display())]
    Exists(PathBuf),
    /// The stored bytes are not those that were committed.
    #[error("{place}: {cause}")]
    Damaged { place: String, cause: String },
    /// A later release wrote the commit's header. This is not damage.
    #[error("commit {commit} is in format version {version}")]
    NewerFormat { commit: u64, version: u32 },
    /// A later release wrote a kind or a version of record into the commit. This is not damage.
    ///
    /// `what` is a noun phrase, such as "version 2 of a dividends record".
    #[error("commit {commit} holds {what}")]
    NewerRecord { commit: u64, what: String },
    /// The operating system could not read or write a file.
    #[error("{}: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    /// Another writer held the lock for longer than this one would wait.
    #[error("another writer has the lock")]
    Busy,
    /// Sealing began and failed, so the commit may or may not count.
    #[error("commit {commit} could not be sealed: {source}")]
    Unsettled { commit: u64, source: io::Error },
}

impl LogError {
    /// Damage, where `place` names the file, commit or offsets and `cause` says what is wrong
    /// there.
    pub fn damaged(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Damaged {
            place: place.into(),
            cause: cause.into(),
        }
    }

    /// A function for `map_err` that adds the file's path to an I/O error.
    pub fn io(path: &Path) -> impl FnOnce(io::Error) -> Self + '_ {
        move |source| Self::Io {
            path: path.into(),
            source,
        }
    }
}

#[doc(hidden)]
impl From<LogError> for Error {
    fn from(error: LogError) -> Self {
        match error {
            LogError::Missing(path) => Self::NoLedger(path),
            LogError::Exists(path) => Self::LedgerExists(path),
            LogError::Busy => Self::Busy,
            LogError::Damaged { place, cause } => Self::Damaged { place, cause },
            LogError::NewerFormat { commit, version } => Self::NewerFormat { commit, version },
            LogError::NewerRecord { commit, what } => Self::NewerRecord { commit, what },
            LogError::Io { path, source } => Self::Io { path, source },
            LogError::Unsettled { commit, source } => Self::Unsettled { commit, source },
        }
    }
}
