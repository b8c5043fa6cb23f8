//! The public [`Ledger`]: one method a use case.

mod cache;
mod chart;
mod commits;
mod constituents;
mod divisors;
mod error;
mod events;
mod evidence;
mod exporting;
mod failures;
mod importing;
mod indices;
mod inquiry;
mod levels;
mod live;
mod record;
mod replication;
mod report;
mod retries;
mod reviews;
mod schema;
mod status;
mod views;
mod walk;
mod writing;

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

pub use chart::{ChartPoint, ChartQuery};
pub use commits::{CommitInfo, SourceInfo};
pub use constituents::{Constituent, ConstituentsQuery};
pub use divisors::{DivisorChange, DivisorsQuery};
pub use error::Error;
pub use events::{Event, EventFilter, EventsQuery};
pub use evidence::{Checkpoint, Proved, SigningKey, VerifierKey, check_proof};
pub use exporting::{ExportQuery, ExportTable, Exported, ExportedFile};
pub use importing::{ImportOptions, Imported, Tally};
pub use indices::IndexInfo;
pub use inquiry::{
    Cause, CheckQuery, ExplainQuery, Explanation, Finding, Part, Parting, ReconcileOptions,
    Reconciliation, Revision,
};
pub use levels::{InCurrency, Level, LevelsQuery};
pub use live::{Live, LiveQuery, LiveRules, LiveStatus, LiveValue, Ticked};
pub use record::{
    Audited, CaseInfo, DecideOptions, Decided, FactVersion, HeldFact, HistoryQuery, Impact,
    ImpactRow, IndexImpact, Judged, Notice, NoticeFormat, Origin, PublicationInfo, PublishOptions,
    PublishedDays,
};
pub use replication::{ReplicaState, Replication};
pub use report::{
    Exposure, Holding, Payout, Report, ReportQuery, Section, Series, Statement, Statistics, Track,
};
pub use reviews::{DueReview, ReviewImpact, ReviewRow, ReviewSummary, Reviewed, Reviews};
pub use schema::schemas;
pub use status::{Status, Verified};
pub use writing::Author;

use crate::domain::{ParseError, Timestamp};
use crate::history::History;
use crate::import::Problem;
use crate::log::{Log, Message, Writer};

type Result<T, E = Error> = std::result::Result<T, E>;

/// Is told how long work is getting on. Every method does nothing by default.
pub trait Progress: Send + Sync {
    /// A task of `total` steps begins, and the one before it is over.
    fn begin(&self, _task: &str, _total: u64) {}
    /// Some more of its steps are done.
    fn advance(&self, _steps: u64) {}
    /// Something happened that the operator should hear of at once, such as a wait for another writer.
    fn note(&self, _message: &str) {}
}

struct Silent;

impl Progress for Silent {}

/// A point in a ledger's past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AsKnown {
    /// Just after this commit.
    Commit(u64),
    /// Just after the last commit recorded by this time.
    Time(Timestamp),
}

impl FromStr for AsKnown {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let time = |_| text.parse().map(Self::Time);
        let known = text.parse().map(Self::Commit).or_else(time);
        known.map_err(|_| {
            ParseError::new(
                text,
                "a commit's number, or a time such as 2024-03-01T17:30:00Z",
            )
        })
    }
}

/// Where the log ended when an answer was read. A consumer loads the answer, then follows from `offset`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Position {
    /// The last commit's number; 0 in an empty ledger.
    pub commit: u64,
    /// The last event's offset.
    pub offset: u64,
    /// The last commit's BLAKE3 hash, in hex.
    pub hash: String,
}

/// The rows that answer a question.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Answer<T> {
    /// The rows.
    pub rows: Vec<T>,
    /// What the reader should know about them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
    /// Why some rows that were asked for are missing. Those that are there are sound.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Problem>,
}

impl<T> From<Vec<T>> for Answer<T> {
    fn from(rows: Vec<T>) -> Self {
        Self {
            rows,
            warnings: Vec::new(),
            failures: Vec::new(),
        }
    }
}

/// What a write did, or would do.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Written<T> {
    /// The new commit's number. There is none after a dry run, or if nothing was new.
    pub committed: Option<u64>,
    /// What it holds.
    pub rows: Vec<T>,
    /// What the writer should know.
    pub warnings: Vec<Problem>,
}

/// A ledger as it stood when it was opened, last refreshed or last written to.
///
/// Reading takes no lock. Each write takes the lock, catches up with the log, and appends one commit.
#[derive(Clone)]
pub struct Ledger {
    history: History,
    progress: Arc<dyn Progress>,
    /// Who is writing the draft that the history ends in, if it does.
    draft: Option<Arc<Message>>,
    /// The log as last read, if this is the ledger as it was known earlier.
    later: Option<Arc<History>>,
    /// The bundle that it is read from, if any.
    bundle: Option<Arc<evidence::Bundled>>,
    shared: Arc<replication::Shared>,
}

impl fmt::Debug for Ledger {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "Ledger({} at commit {})",
            self.path().display(),
            self.history.log().head()
        )
    }
}

fn hex(hash: [u8; 32]) -> String {
    blake3::Hash::from(hash).to_string()
}

impl Ledger {
    /// Creates an empty ledger in a folder.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Writer::create(path.as_ref())?;
        Self::open(path)
    }

    /// Opens a ledger and checks its chain of commits. Blocks are checked as they are read.
    ///
    /// The path may be that of a bundle, which can be read but not written to.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        if path.as_ref().is_file() {
            return Self::open_bundle(path.as_ref());
        }
        Ok(Self {
            history: History::open(Log::open(path.as_ref())?)?,
            progress: Arc::new(Silent),
            draft: None,
            later: None,
            bundle: None,
            shared: Arc::default(),
        })
    }

    /// This ledger, reporting its long work to `progress`.
    pub fn with_progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// The ledger's folder.
    pub fn path(&self) -> &Path {
        self.history.log().ledger()
    }

    /// Takes in what has been committed since, and says whether there was anything.
    pub fn refresh(&mut self) -> Result<bool> {
        if self.later.is_none() && self.history.log().is_current() {
            return Ok(false);
        }
        let mut log = self.history.log().clone();
        log.refresh()?;
        let grew = log.head() > self.history.log().head();
        self.catch_up(log)?;
        Ok(grew)
    }

    fn catch_up(&mut self, log: Log) -> Result<()> {
        // On a copy, so that damage in a new commit leaves this ledger as it was.
        let mut history = self.history.clone();
        history.catch_up(log)?;
        (self.history, self.later) = (history, None);
        Ok(())
    }

    /// The ledger as it was. Every question put to it gets the answer that it got then.
    pub fn as_known(&self, when: AsKnown) -> Result<Self> {
        let log = self.history.log();
        let head = match when {
            AsKnown::Commit(number) if number > log.head() => {
                let hint = format!("the last commit is {}; `ixl log` lists them", log.head());
                return Err(Error::not_found(
                    format!("there is no commit {number}"),
                    hint,
                ));
            }
            AsKnown::Commit(number) => number,
            AsKnown::Time(time) => log
                .commits()
                .partition_point(|commit| commit.tip.time <= time.micros())
                as u64,
        };
        Ok(Self {
            history: History::open(log.cut(head))?,
            progress: self.progress.clone(),
            draft: None,
            later: self
                .later
                .clone()
                .or_else(|| Some(self.history.clone().into())),
            bundle: self.bundle.clone(),
            shared: self.shared.clone(),
        })
    }

    /// Where the log ends, as this ledger knows it.
    pub fn position(&self) -> Position {
        let tip = self.history.log().tip();
        Position {
            commit: tip.number,
            offset: tip.last_offset,
            hash: hex(tip.hash),
        }
    }
}
