//! The state of the ledger as a whole.

use schemars::JsonSchema;
use serde::Serialize;

use crate::cluster::Replication;
use crate::domain::{Date, Timestamp};
use crate::domain::{Problem, RulesVersion};
use crate::error::Result;
use crate::projection::LedgerState;
use crate::restate::{self, PendingCorrection};
use crate::review::{self, DueReview};

/// What a ledger holds.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Status {
    /// The last commit's number.
    pub head: u64,
    /// The last commit's hash, in hex.
    pub hash: String,
    /// The last event's offset.
    pub offset: u64,
    /// The last published day.
    pub published_through: Option<Date>,
    /// How many cases wait for a decision.
    pub open_cases: u64,
    /// When the last commit was recorded.
    pub recorded_at: Option<Timestamp>,
    /// How many securities the ledger knows.
    pub securities: u64,
    /// How many indices are defined, not counting the sub-indices that `split_by` gives.
    pub indices: u64,
    /// The first calculation day.
    pub first_day: Option<Date>,
    /// The last calculation day.
    pub last_day: Option<Date>,
    /// The reviews whose cut-off has passed, and that are not logged.
    pub reviews_due: Vec<DueReview>,
    /// The version of the calculation rules that the next day will be published under.
    pub rules: u32,
    /// The cases that have been fixed forward from a day that is not published yet.
    pub pending_corrections: Vec<PendingCorrection>,
    /// A newer version of the calculation rules, if this release has one that is not adopted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub newer_rules: Option<u32>,
    /// What the operator should know, such as that there are newer rules.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
    /// How this replica stands with its cluster, if it is one and has tried to catch up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster: Option<Replication>,
}

/// Sums up what the ledger holds, late facts included, without replaying anything.
///
/// `cluster` is left empty, since the log does not say how a replica stands.
pub fn status(state: &LedgerState) -> Result<Status> {
    let history = &state.history;
    let visibility = history.corrected();
    let position = state.position();
    let mut days = history.days(&visibility, Date::BEGINNING, Date::END);
    let first_day = days.next().transpose()?.map(|day| day.date);
    let last_day = history.last_day(Date::END, &visibility)?;
    let last_commit = history.log().commits().last();
    Ok(Status {
        head: position.commit,
        hash: position.hash,
        offset: position.offset,
        published_through: history.published_through(),
        open_cases: history.register().open_cases().count() as u64,
        recorded_at: last_commit.map(|commit| Timestamp::from_micros(commit.tip.time)),
        securities: history.names().len() as u64,
        indices: state.family(&visibility)?.ids().count() as u64,
        first_day,
        last_day,
        reviews_due: review::due_reviews(state, last_day.unwrap_or(Date::BEGINNING))?,
        rules: restate::rules_in_force(state)?.number(),
        pending_corrections: restate::pending_corrections(state),
        newer_rules: restate::newer_rules(state)?.map(RulesVersion::number),
        warnings: Vec::from_iter(restate::newer_rules_warning(state)?),
        cluster: None,
    })
}
