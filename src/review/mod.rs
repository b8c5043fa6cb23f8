//! Pure: a review as a function of the market at its cut-off.
//!
//! The steps are the same for every preset: screen, score, rank, buffer, weight and cap.

mod calendar;
mod drafting;
mod methodology;
mod recheck;
mod report;
mod runner;
mod schedule;

pub use calendar::{ScheduledReview, calendar};
pub use methodology::inputs::ReviewInputs;
pub use methodology::return_history::{HistoryNeeds, ReturnHistory};
pub use methodology::weighting::Selection;
pub use recheck::{ReviewImpact, changed_reviews};
pub use report::{ReviewReport, ReviewRow, ReviewSummary, difference};
pub use runner::Reviewer;
pub use schedule::{
    DueReview, Reviews, draft_for_logging, due_reviews, overdue_reviews, review_again,
    review_drafted, review_in, show_reviews, slot_of,
};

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
        return Ok(methodology::upkeep::propose(inputs));
    }
    let mut entries = inputs.entries();
    match inputs.slot.scope {
        Scope::Interim => methodology::selection::remove(inputs, &mut entries),
        _ => methodology::selection::select(inputs, &mut entries),
    }
    methodology::weighting::weigh(inputs, entries)
}
