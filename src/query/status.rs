//! The state of the ledger as a whole.

use schemars::JsonSchema;
use serde::Serialize;

use crate::cluster::Replication;
use crate::domain::{Date, Timestamp};
use crate::error::Result;
use crate::projection::LedgerState;
use crate::review;
use crate::review::DueReview;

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

/// What the ledger holds. This replays nothing.
pub fn status(state: &LedgerState) -> Result<Status> {
    let (visibility, position) = (state.history.corrected(), state.position());

    let first = state
        .history
        .days(&visibility, Date::BEGINNING, Date::END)
        .next()
        .transpose()?;
    let last_day = state.history.last_day(Date::END, &visibility)?;
    Ok(Status {
        head: position.commit,
        hash: position.hash,
        offset: position.offset,
        published_through: state.history.published_through(),
        open_cases: state.history.register().open_cases().count() as u64,
        recorded_at: state
            .history
            .log()
            .commits()
            .last()
            .map(|last| Timestamp::from_micros(last.tip.time)),
        securities: state.history.names().len() as u64,
        indices: state.family(&visibility)?.ids().count() as u64,
        first_day: first.map(|day| day.date),
        last_day,
        reviews_due: review::due_reviews(state, last_day.unwrap_or(Date::BEGINNING))?,
        cluster: None,
    })
}
