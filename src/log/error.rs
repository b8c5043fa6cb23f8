//! What can go wrong with the log's files.

use crate::error::Error;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum LogError {
    #[error("there is no ledger at {}", .0.display())]
    Missing(PathBuf),
    #[error("there is already a ledger at {}", .0.display())]
    Exists(PathBuf),
    #[error("{place}: {cause}")]
    Damaged { place: String, cause: String },
    #[error("commit {commit} is in format version {version}")]
    Newer { commit: u64, version: u32 },
    #[error("commit {commit} holds {what}")]
    NewerRecord { commit: u64, what: String },
    #[error("{}: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("another writer has the lock")]
    Busy,
    /// Sealing began and failed, so the commit may or may not count.
    #[error("commit {commit} could not be sealed: {source}")]
    Unsettled { commit: u64, source: io::Error },
}

impl LogError {
    pub fn damaged(place: impl Into<String>, cause: impl Into<String>) -> Self {
        Self::Damaged {
            place: place.into(),
            cause: cause.into(),
        }
    }

    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self + '_ {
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
            LogError::Newer { commit, version } => Self::NewerFormat { commit, version },
            LogError::NewerRecord { commit, what } => Self::NewerRecord { commit, what },
            LogError::Io { path, source } => Self::Io { path, source },
            LogError::Unsettled { commit, source } => Self::Unsettled { commit, source },
        }
    }
}
