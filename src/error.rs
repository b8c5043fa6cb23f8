//! The library's one error type.
//!
//! A variant is something that a caller may act on differently: damage, a race, a refusal of its
//! input. Its message says where and what, and [`Error::problems`] adds what to do next. The layers
//! that have errors of their own, `log` and `cluster`, convert them to this one.

use std::io;
use std::path::PathBuf;

use crate::domain::Problem;

/// The result of anything that the ledger is asked to do.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the ledger did not do what was asked. Unless it is `Unsettled` or `Unanswered`, nothing was
/// written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The folder holds no ledger.
    #[error("there is no ledger at {}", .0.display())]
    NoLedger(PathBuf),
    /// A ledger was to be created in a folder that holds one already.
    #[error("there is already a ledger at {}", .0.display())]
    LedgerExists(PathBuf),
    /// The log's bytes are not those that were committed.
    #[error("the ledger is damaged: {place}: {cause}")]
    #[non_exhaustive]
    Damaged {
        /// The file, commit or offsets.
        place: String,
        /// What is wrong there.
        cause: String,
    },
    /// A published figure does not follow from the log.
    #[error("{}", listed(.0))]
    AuditFailed(Vec<Problem>),
    /// A later release wrote a commit in a format that this one does not know. The ledger is not
    /// damaged.
    #[error("commit {commit} is in format version {version}, which this release cannot read")]
    #[non_exhaustive]
    NewerFormat {
        /// The commit's number.
        commit: u64,
        /// The version of the commit's format.
        version: u32,
    },
    /// A later release wrote a kind or a version of record that this one does not know. The ledger
    /// is not damaged.
    #[error("commit {commit} holds {what}, which this release cannot read")]
    #[non_exhaustive]
    NewerRecord {
        /// The commit's number.
        commit: u64,
        /// What could not be read, such as "version 2 of a dividends record".
        what: String,
    },
    /// The operating system could not read or write a file.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The operating system's error.
        source: io::Error,
    },
    /// Sealing a commit failed part-way, so it may or may not count.
    #[error("commit {commit} could not be sealed: {source}")]
    #[non_exhaustive]
    Unsettled {
        /// The commit's number.
        commit: u64,
        /// The operating system's error.
        source: io::Error,
    },
    /// A replica cannot reach a majority of its cluster.
    #[error("the cluster is out of reach: {cause}")]
    #[non_exhaustive]
    Unreachable {
        /// Which servers were tried, and how that failed.
        cause: String,
    },
    /// A commit was sent to the cluster, and whether it counts could not be learnt in time.
    #[error(
        "commit {commit}, with the id {id}, was sent to the cluster and no answer came: {cause}"
    )]
    #[non_exhaustive]
    Unanswered {
        /// The number that the commit has if it counts.
        commit: u64,
        /// The commit's id, which tells it from another writer's commit of that number.
        id: String,
        /// Why the last attempt to learn the outcome failed.
        cause: String,
    },
    /// The cluster's stream does not have this replica's history.
    #[error("{cause}")]
    #[non_exhaustive]
    Diverged {
        /// How the stream and the replica differ.
        cause: String,
        /// Whether the stream only lacks its end, so that
        /// [`Ledger::restore_stream`](crate::Ledger::restore_stream) mends it.
        is_restorable: bool,
    },
    /// Another writer came first, so the last commit is not the one that the author required.
    #[error("the head is commit {actual}, not {expected}")]
    #[non_exhaustive]
    HeadMoved {
        /// The number that the author required the last commit to have.
        expected: u64,
        /// The last commit's number.
        actual: u64,
    },
    /// Another writer held the lock for longer than the author would wait.
    #[error("another writer has held the ledger for too long")]
    Busy,
    /// The author's key for retries has been used for something else.
    #[error("the key `{key}` has been used already, for other content")]
    #[non_exhaustive]
    KeyReused {
        /// The key, shortened if it is long.
        key: String,
    },
    /// An index, a commit or something else that was named does not exist.
    #[error("{0}")]
    NotFound(Box<Problem>),
    /// The input is bad, the rules forbid the step, or an index cannot be calculated.
    #[error("{}", listed(.0))]
    Refused(Vec<Problem>),
}

/// The problems, one to a line.
fn listed(problems: &[Problem]) -> String {
    problems
        .iter()
        .map(Problem::to_string)
        .collect::<Vec<_>>()
        .join("\n")
}

impl Error {
    /// A refusal with one problem. `cause` says what is wrong, and `hint` what to do next.
    pub(crate) fn refused(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Problem::hinted(cause, hint).into()
    }

    /// The error for something that was named and does not exist. `hint` says how to find what
    /// does.
    pub(crate) fn not_found(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::NotFound(Problem::hinted(cause, hint).into())
    }

    /// A function for `map_err` that adds the file's path to an I/O error.
    pub(crate) fn io(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            path: path.into(),
            source,
        }
    }

    /// Whether the ledger is damaged or fails its audit, as against a request being wrong.
    pub fn is_damage(&self) -> bool {
        match self {
            Self::Damaged { .. } | Self::AuditFailed(_) | Self::Diverged { .. } => true,
            Self::NoLedger(_)
            | Self::LedgerExists(_)
            | Self::NewerFormat { .. }
            | Self::NewerRecord { .. }
            | Self::Io { .. }
            | Self::Unsettled { .. }
            | Self::Unreachable { .. }
            | Self::Unanswered { .. }
            | Self::HeadMoved { .. }
            | Self::Busy
            | Self::KeyReused { .. }
            | Self::NotFound(_)
            | Self::Refused(_) => false,
        }
    }

    /// Each thing that is wrong, with a hint of what to do next.
    pub fn problems(&self) -> Vec<Problem> {
        let hint = match self {
            Self::Refused(problems) => return problems.clone(),
            Self::NotFound(problem) => return vec![Problem::clone(problem)],
            Self::AuditFailed(problems) => {
                let hint = "keep this ledger as evidence; `ixl log` shows who made the commit";
                return problems
                    .iter()
                    .map(|problem| Problem::hinted(&problem.cause, hint))
                    .collect();
            }
            Self::NoLedger(_) => {
                "create one with `ixl init`, or name another with --ledger or IXL_LEDGER"
            }
            Self::LedgerExists(_) => "use it as it is, or name another folder",
            Self::Damaged { .. } => {
                "keep these files as evidence, and restore a bundle into a new folder with `ixl init --from`"
            }
            Self::NewerFormat { .. } | Self::NewerRecord { .. } => "upgrade ixl",
            Self::Io { .. } => {
                "check the path, its permissions and the free space; nothing was committed"
            }
            Self::Unsettled { .. } => {
                "mend the disk, then see with `ixl log` whether the commit is there"
            }
            Self::Unreachable { .. } => {
                "nothing was committed; try again once a majority of its servers is up"
            }
            Self::Unanswered { .. } => {
                "once the cluster is back, the next command says if it is in the ledger; if not, do the write again"
            }
            Self::Diverged {
                is_restorable: true,
                ..
            } => "run `ixl cluster restore` on the replica with the most commits",
            Self::Diverged { .. } => {
                "stop the writers; if `ixl cluster verify` fails whichever server leads, move the right replica to a new stream"
            }
            Self::Busy => "try again; nothing was committed",
            Self::KeyReused { .. } => "send the same content again, or use a new key",
            Self::HeadMoved { .. } => {
                "see what came in with `ixl log`, then try again with the new head"
            }
        };
        vec![Problem::hinted(self.to_string(), hint)]
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Refused(vec![problem])
    }
}
