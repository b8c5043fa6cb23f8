//! How the failures of a cluster reach the caller.

use super::ClusterError;
use crate::error::Error;

#[doc(hidden)]
impl From<ClusterError> for Error {
    fn from(error: ClusterError) -> Self {
        match error {
            ClusterError::Down(cause) | ClusterError::Silent(cause) => Self::Unreachable { cause },
            ClusterError::Refused(cause, hint) => Self::refused(cause, hint),
            ClusterError::Short(cause) => Self::Diverged {
                cause,
                is_restorable: true,
            },
            ClusterError::Rewound => Self::Diverged {
                cause: error.to_string(),
                is_restorable: true,
            },
            ClusterError::Forked(cause) => Self::Diverged {
                cause,
                is_restorable: false,
            },
            ClusterError::Unsettled { commit, id, cause } => Self::Unanswered {
                commit,
                id: id.to_string(),
                cause,
            },
            ClusterError::Log(error) => error.into(),
        }
    }
}
