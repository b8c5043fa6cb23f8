//! The state of the ledger as a whole.

use schemars::JsonSchema;
use serde::Serialize;

use super::{DueReview, Ledger, Replication, Result};
use crate::domain::{Date, Timestamp};

/// What a ledger holds.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Status {
    /// The last commit's number.
    pub head: u64,
    /// Its hash, in hex.
    pub hash: String,
    /// The last event's offset.
    pub offset: u64,
    /// The last published day.
    pub published_through: Option<Date>,
    /// How many cases wait for a decision.
    pub open_cases: u64,
    /// When the last commit was recorded.
    pub recorded_at: Option<Timestamp>,
    /// How many securities it knows.
    pub securities: u64,
    /// How many indices are defined, not counting those that splits give.
    pub indices: u64,
    /// The first calculation day.
    pub first_day: Option<Date>,
    /// The last one.
    pub last_day: Option<Date>,
    /// The reviews whose cut-off has passed, and that are not logged.
    pub reviews_due: Vec<DueReview>,
    /// For a replica that has tried to catch up, how it stands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster: Option<Replication>,
}

/// What a check of the log covered.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Verified {
    /// The commits.
    pub commits: u64,
    /// Their blocks.
    pub blocks: u64,
    /// Their events.
    pub events: u64,
    /// The bytes of their headers and blocks.
    pub bytes: u64,
    /// Whether a commit has been begun after these and not finished. It does not count.
    pub unfinished: bool,
    /// Whether the log was shown not to have lost its end.
    pub completeness_checked: bool,
    /// The last commit that a checkpoint showed that for.
    pub complete_through: Option<u64>,
    /// The kept source files.
    pub sources: u64,
}

impl Ledger {
    /// What the ledger holds. This replays nothing.
    pub fn status(&self) -> Result<Status> {
        let (visibility, position) = (self.history.corrected(), self.position());

        let first = self
            .history
            .days(&visibility, Date::BEGINNING, Date::END)
            .next()
            .transpose()?;
        let last_day = self.history.last_day(Date::END, &visibility)?;
        Ok(Status {
            head: position.commit,
            hash: position.hash,
            offset: position.offset,
            published_through: self.history.published_through(),
            open_cases: self.history.register().open_cases().count() as u64,
            recorded_at: self
                .history
                .log()
                .commits()
                .last()
                .map(|last| Timestamp::from_micros(last.tip.time)),
            securities: self.history.names().len() as u64,
            indices: self.family(&visibility)?.ids().count() as u64,
            first_day: first.map(|day| day.date),
            last_day,
            reviews_due: self.due_reviews(last_day.unwrap_or(Date::BEGINNING))?,
            cluster: self.replication(),
        })
    }

    /// Checks every byte of the log against its hash, and that every event can be read.
    pub fn verify(&self) -> Result<Verified> {
        self.verify_blocks(true)
    }

    pub(super) fn verify_blocks(&self, again: bool) -> Result<Verified> {
        let log = self.history.log();
        log.check_last_seal()?;
        let blocks = self.history.block_count() as u64;
        self.progress.begin("verifying", blocks);
        self.history.verify(again, &|| self.progress.advance(1))?;
        let tip = log.tip();
        Ok(Verified {
            commits: tip.number,
            blocks,
            events: tip.last_offset,
            bytes: tip.commits_end + tip.blocks_end,
            unfinished: log.has_unfinished(),
            completeness_checked: false,
            complete_through: None,
            sources: self.verify_sources()?,
        })
    }
}
