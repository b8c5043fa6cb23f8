//! Pure: a review as a function of the market at its cut-off.
//!
//! The steps are the same for every preset: screen, score, rank, buffer, weight and cap.

mod calendar;
mod capping;
mod drafting;
mod recheck;
mod return_history;
mod rows;
mod runner;
mod schedule;
mod select;
mod universe;
mod upkeep;
mod weigh;

pub use calendar::{ScheduledReview, calendar};
pub use recheck::{ReviewImpact, changed_reviews};
pub use return_history::{HistoryNeeds, ReturnHistory};
pub use rows::{ReviewReport, ReviewRow, ReviewSummary, difference};
pub use runner::Reviewer;
pub use schedule::{
    DueReview, Reviews, draft_for_logging, due_reviews, overdue_reviews, review_again,
    review_drafted, review_in, show_reviews, slot_of,
};
pub use universe::ReviewInputs;
pub use weigh::Selection;

use crate::domain::Scope;

/// Why a review has no answer.
#[derive(Clone, Debug)]
pub struct ReviewError {
    pub cause: String,
    pub hint: &'static str,
}

/// Decides a review, all but turning its weights into units.
pub fn decide(inputs: &ReviewInputs<'_>) -> Result<Selection, ReviewError> {
    if inputs.slot.scope == Scope::Upkeep {
        return Ok(upkeep::propose(inputs));
    }
    let mut entries = inputs.entries();
    match inputs.slot.scope {
        Scope::Interim => select::remove(inputs, &mut entries),
        _ => select::select(inputs, &mut entries),
    }
    weigh::weigh(inputs, entries)
}
