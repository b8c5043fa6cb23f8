//! Orders and replicates commits through a NATS JetStream stream.
//!
//! The stream gives only an order. Of the commits that follow one head, the first whole one in that order counts, and
//! every replica works that out for itself. `docs/format.md` specifies the messages.

mod append;
mod credentials;
mod error;
mod follow;
mod link;
mod message;
mod settings;
mod state;
mod stream;

use std::path::Path;
use std::time::{Duration, Instant};

pub use follow::{Check, Cursor};
pub use link::Link;
pub use settings::Settings;
pub use state::{ReplicaState, Replication};
pub use stream::StreamState;

use crate::log::LogError;
use message::Key;

/// The pause before a request is sent again.
const PAUSE: Duration = Duration::from_millis(100);

#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    /// No server takes a connection.
    #[error("{0}")]
    Down(String),
    /// A request had no answer, or the stream has no leader.
    #[error("{0}")]
    Silent(String),
    /// The settings, the credentials or the stream's configuration are wrong. The second text is the way out.
    #[error("{0}")]
    Refused(String, &'static str),
    /// The stream lacks commits that this replica has, and has no others.
    #[error("{0}")]
    Short(String),
    /// The stream no longer has the message that was last read, so it has to be read again from its start.
    #[error("the stream has lost or changed messages since it was last read")]
    Rewound,
    /// The stream has a history that this replica cannot take.
    #[error("{0}")]
    Forked(String),
    /// A commit was sent, and whether it counts could not be learnt.
    #[error("{cause}")]
    Unsettled {
        commit: u64,
        id: uuid::Uuid,
        cause: String,
    },
    #[error(transparent)]
    Log(#[from] LogError),
}

type Result<T, E = ClusterError> = std::result::Result<T, E>;

/// A ledger's folder, as one of those that share a stream, for the time of one task.
pub struct Replica<'a> {
    folder: &'a Path,
    pub settings: Settings,
    link: &'a Link,
    key: Key,
    /// How long the cluster may be silent.
    patience: Duration,
    /// Is told what the operator should hear of.
    note: &'a dyn Fn(String),
}

impl<'a> Replica<'a> {
    pub fn new(
        folder: &'a Path,
        settings: Settings,
        link: &'a Link,
        patience: Duration,
        note: &'a dyn Fn(String),
    ) -> Result<Self> {
        let key = Key::from_environment()?;
        if key.fingerprint() != settings.key {
            let hint = "set IXL_CLUSTER_KEY as it was when this replica joined";
            return Err(ClusterError::Refused(
                "this replica has another cluster key, or none".into(),
                hint,
            ));
        }
        Ok(Self {
            folder,
            settings,
            link,
            key,
            patience,
            note,
        })
    }

    /// Tries something until the cluster answers, or has been silent for too long.
    fn insist<T>(&self, mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
        let start = Instant::now();
        loop {
            match attempt() {
                Err(ClusterError::Silent(_)) if start.elapsed() < self.patience => {
                    std::thread::sleep(PAUSE)
                }
                outcome => return outcome,
            }
        }
    }
}
