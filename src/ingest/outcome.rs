//! What an import reports: the outcome of each row, counted by kind of fact.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::{Kind, Problem};
use crate::import::FileInterpretation;
use crate::restate::Impact;

/// What an import did, or would do.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Imported {
    /// The new commit's number. There is none after a dry run, or if nothing was new.
    pub committed: Option<u64>,
    /// A row for each kind of fact in the files.
    pub rows: Vec<Tally>,
    /// What looked doubtful, or is still missing.
    pub warnings: Vec<Problem>,
    /// If late facts open a case, what they would do to the published levels.
    pub impact: Option<Impact>,
    /// After a dry run, how each file was understood.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<FileInterpretation>,
}

/// What a row comes to, once it has been compared with the log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowOutcome {
    /// No fact stands under the row's key, so the row adds one.
    New,
    /// A fact stands with other values, so the row appends a version that replaces it.
    Correction,
    /// The row withdraws the fact that stands.
    Cancellation,
    /// The log, or another row of the import, says the same already. Nothing is appended.
    Unchanged,
    /// The row equals a version that has since been replaced, so it is probably from an old file.
    /// Nothing is appended.
    Stale,
}

impl RowOutcome {
    /// The outcome of a row that appends a version.
    pub fn of_change(fact_stands: bool, cancels: bool) -> Self {
        match (fact_stands, cancels) {
            (false, _) => Self::New,
            (true, false) => Self::Correction,
            (true, true) => Self::Cancellation,
        }
    }
}

/// What became of the rows of one kind.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Tally {
    /// The kind of fact.
    pub kind: Kind,
    /// New facts.
    pub added: u64,
    /// Facts that got new values.
    pub corrected: u64,
    /// Facts that were withdrawn.
    pub cancelled: u64,
    /// Rows equal to the standing fact, or to another row.
    pub unchanged: u64,
    /// Rows equal to an earlier version, which would have undone a correction.
    pub skipped: u64,
}

impl Tally {
    pub(super) fn new(kind: Kind) -> Self {
        Self {
            kind,
            added: 0,
            corrected: 0,
            cancelled: 0,
            unchanged: 0,
            skipped: 0,
        }
    }

    /// Counts one row.
    pub(super) fn count(&mut self, outcome: RowOutcome) {
        match outcome {
            RowOutcome::New => self.added += 1,
            RowOutcome::Correction => self.corrected += 1,
            RowOutcome::Cancellation => self.cancelled += 1,
            RowOutcome::Unchanged => self.unchanged += 1,
            RowOutcome::Stale => self.skipped += 1,
        }
    }

    /// Adds the counts of other rows of the same kind.
    pub(super) fn absorb(&mut self, other: &Self) {
        assert_eq!(self.kind, other.kind, "a tally counts one kind of fact");
        self.added += other.added;
        self.corrected += other.corrected;
        self.cancelled += other.cancelled;
        self.unchanged += other.unchanged;
        self.skipped += other.skipped;
    }
}
