//! What can go wrong with a cluster, and how each failure reaches the library's user.

use crate::error::Error;
use crate::log::LogError;

pub type Result<T, E = ClusterError> = std::result::Result<T, E>;

/// Why a replica could not read from or write to its stream. The variant decides whether it tries
/// again.
#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    /// No server takes a connection, so nothing was sent.
    #[error("{0}")]
    Down(String),
    /// A request had no answer, or the stream has no leader. The request may still have had its
    /// effect.
    #[error("{0}")]
    NoAnswer(String),
    /// The settings, the credentials or the stream's configuration are wrong, so trying again will
    /// not help.
    #[error("{cause}")]
    Refused { cause: String, hint: &'static str },
    /// The stream lacks commits that this replica has, and has no others, so it can be restored
    /// from here.
    #[error("{0}")]
    LostEnd(String),
    /// The stream no longer has the message that was last read, so it has to be read again from its
    /// start.
    #[error("the stream has lost or changed messages since it was last read")]
    Rewound,
    /// The stream has a history that this replica cannot take.
    #[error("{0}")]
    Forked(String),
    /// A commit was sent, and whether it counts could not be learnt.
    #[error("{cause}")]
    Unanswered {
        commit: u64,
        id: uuid::Uuid,
        cause: String,
    },
    /// The replica's own log failed, or an arriving commit needs a later release.
    #[error(transparent)]
    Log(#[from] LogError),
}

impl ClusterError {
    /// A refusal. `cause` says what is wrong, and `hint` what to do next.
    pub fn refused(cause: impl Into<String>, hint: &'static str) -> Self {
        let cause = cause.into();
        Self::Refused { cause, hint }
    }
}

#[doc(hidden)]
impl From<ClusterError> for Error {
    fn from(error: ClusterError) -> Self {
        match error {
            ClusterError::Down(cause) | ClusterError::NoAnswer(cause) => {
                Self::Unreachable { cause }
            }
            ClusterError::Refused { cause, hint } => Self::refused(cause, hint),
            ClusterError::LostEnd(_) | ClusterError::Rewound => Self::Diverged {
                cause: error.to_string(),
                is_restorable: true,
            },
            ClusterError::Forked(cause) => Self::Diverged {
                cause,
                is_restorable: false,
            },
            ClusterError::Unanswered { commit, id, cause } => Self::Unanswered {
                commit,
                id: id.to_string(),
                cause,
            },
            ClusterError::Log(error) => error.into(),
        }
    }
}
