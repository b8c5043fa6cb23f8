//! Finds the reviews that the log holds, and those that it should hold by now and does not.

use schemars::JsonSchema;
use serde::Serialize;

use super::calendar::{ScheduledReview, calendar};
use crate::domain::{Date, Fact, Kind, Month, Offset, Problem, Review, StoredFact, Text, some_of};
use crate::error::Result;
use crate::projection::LedgerState;

/// No review takes effect later than this after its cut-off. The longest wait is from the 11th of
/// the month before to a Monday on the 24th, which is 44 days.
const MAX_DAYS_FROM_CUTOFF: i32 = 45;

/// A review whose cut-off has passed, and that has not been logged.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DueReview {
    /// The index.
    pub index: Text,
    /// The review's month.
    pub month: Month,
    /// The day that the review takes effect.
    pub effective: Date,
}

/// The version of a review that stands in the log.
#[derive(Clone, Copy)]
pub struct StandingReview<'a> {
    pub offset: Offset,
    pub review: &'a Review,
}

/// The review that a version of a fact holds, if that fact is a review.
pub fn review_in(version: &StoredFact) -> Option<&Review> {
    let Fact::Review(review) = &version.fact else {
        return None;
    };
    Some(review)
}

/// A logged review's place in the calendar, by the parameters that were logged with it.
///
/// It does not depend on the index's definition, so a review can be run again after that has been
/// amended.
pub fn schedule_of(review: &Review) -> ScheduledReview {
    ScheduledReview::new(review.month, review.scope, review.parameters.clone())
}

/// The review of an index that takes effect on a date, as last corrected, if one is logged.
pub fn logged_review<'a>(
    state: &'a LedgerState,
    index: &str,
    effective: Date,
) -> Result<Option<StandingReview<'a>>> {
    let history = &state.history;
    for version in history.standing(&[Kind::Reviews], effective, effective, &history.corrected())? {
        if let Some(review) = review_in(version)
            && *review.index == *index
        {
            let offset = version.offset;
            return Ok(Some(StandingReview { offset, review }));
        }
    }
    Ok(None)
}

/// The reviews that could be run on the closes up to `day` and have not been logged, index by
/// index.
pub fn due_reviews(state: &LedgerState, day: Date) -> Result<Vec<DueReview>> {
    let family = state.family(&state.history.corrected())?;
    let mut due = Vec::new();
    for index in family.ids() {
        for scheduled in calendar(&family, index, day.plus_days(MAX_DAYS_FROM_CUTOFF)) {
            if scheduled.last_day_needed() <= day
                && logged_review(state, index, scheduled.effective)?.is_none()
            {
                due.push(DueReview {
                    index: index.into(),
                    month: scheduled.month,
                    effective: scheduled.effective,
                });
            }
        }
    }
    Ok(due)
}

/// A warning for each index with a review that should have taken effect by `day`, and is not
/// logged.
///
/// Only `indices` are looked at, or all if that is empty.
pub fn overdue_reviews(state: &LedgerState, day: Date, indices: &[String]) -> Result<Vec<Problem>> {
    let is_wanted = |index: &str| indices.is_empty() || indices.iter().any(|id| id == index);
    let mut overdue = due_reviews(state, day)?;
    overdue.retain(|review| review.effective <= day && is_wanted(&review.index));

    let mut warnings = Vec::new();
    for of_index in overdue.chunk_by(|left, right| left.index == right.index) {
        let index = &of_index[0].index;
        let months: Vec<_> = of_index
            .iter()
            .map(|review| review.month.to_string())
            .collect();
        warnings.push(Problem::hinted(
            format!(
                "{index} has a review that is due and not logged: {}",
                some_of(&months)
            ),
            format!("`ixl review {index} --through {day} --commit` logs it"),
        ));
    }
    Ok(warnings)
}
