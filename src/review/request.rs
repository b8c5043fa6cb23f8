//! Works out which reviews a user means, and which earlier ones they rest on.
//!
//! A review's incumbents come from the review before it. So the answer to any request is a
//! [`ReviewSequence`] that starts at the index's launch.

use super::calendar::{ScheduledReview, calendar, effective_date};
use super::logged::{logged_review, schedule_of};
use crate::domain::{Date, Family, Month, Preset, ReviewRules, Scope, some_of};
use crate::error::{Error, Result};
use crate::projection::{self, LedgerState};

/// How far past the last close the next review is looked for. Full reviews come at least once a
/// year.
const HORIZON_DAYS: i32 = 400;

/// With no review left in its calendar, an index is looked at in the month after the one that is
/// this many days past its last close. That month's review cannot have taken effect yet.
const NOTICE_DAYS: i32 = 14;

/// Which of an index's reviews are meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reviews {
    /// The first review that has not been logged.
    #[default]
    Next,
    /// The review of one month.
    Month(Month),
    /// All reviews that take effect by a date.
    Through(Date),
}

/// An index's reviews in order, ending with those that were asked for.
pub struct ReviewSequence {
    pub reviews: Vec<ScheduledReview>,
    /// The position of the first that was asked for. Those before it only supply the incumbents.
    pub first_requested: usize,
}

impl ReviewSequence {
    /// A sequence in which every review is asked for.
    pub fn all(reviews: Vec<ScheduledReview>) -> Self {
        Self {
            reviews,
            first_requested: 0,
        }
    }

    /// A sequence in which only the last review is asked for.
    fn last_of(reviews: Vec<ScheduledReview>) -> Self {
        assert!(!reviews.is_empty(), "there is no review to ask for");
        Self {
            first_requested: reviews.len() - 1,
            reviews,
        }
    }
}

/// The reviews that `which` means, after those that they rest on.
pub fn requested_reviews(
    state: &LedgerState,
    index: &str,
    which: Reviews,
) -> Result<ReviewSequence> {
    projection::check_index(state, index)?;
    let visibility = state.history.corrected();
    let family = state.family(&visibility)?;
    let last_day = state.history.last_day(Date::END, &visibility)?;
    let last_day = last_day.unwrap_or(Date::BEGINNING);
    let base = match family.base(index) {
        Some(base) if base.parent.is_none() || family.is_ever_reviewed(index) => base,
        Some(_) | None => {
            return Err(Error::refused(
                format!("{index} has no reviews"),
                "give its definition a [review] table, as in preset = \"high-dividend-yield\"",
            ));
        }
    };
    let horizon = last_day
        .max(base.base_date.unwrap_or(last_day))
        .plus_days(HORIZON_DAYS);

    let through = match which {
        Reviews::Through(date) => date,
        Reviews::Month(month) => effective_date(month),
        Reviews::Next => horizon,
    };
    let mut reviews = calendar(&family, index, through);
    let month = match which {
        Reviews::Month(month) => month,
        Reviews::Through(_) if family.is_ever_reviewed(index) => {
            return Ok(ReviewSequence::all(reviews));
        }
        Reviews::Through(_) | Reviews::Next => next_month(state, index, &reviews, last_day),
    };
    reviews.retain(|review| review.month <= month);

    let logged = logged_review(state, index, effective_date(month))?;
    let is_in_calendar = reviews.last().is_some_and(|last| last.month == month);
    if is_in_calendar {
        Ok(ReviewSequence::last_of(reviews))
    } else if let Some(logged) = logged {
        // A logged review still applies after an amendment has taken its month out of the calendar.
        reviews.push(schedule_of(logged.review));
        Ok(ReviewSequence::last_of(reviews))
    } else if base.parent.is_none() {
        Ok(ReviewSequence::all(vec![extra_upkeep(
            &family, index, month,
        )]))
    } else {
        Err(no_review_in(
            month,
            index,
            &calendar(&family, index, horizon),
        ))
    }
}

/// The month of the first of `reviews` that is not logged or, if there is none, a month soon after
/// the last close.
fn next_month(
    state: &LedgerState,
    index: &str,
    reviews: &[ScheduledReview],
    last_day: Date,
) -> Month {
    let is_unlogged = |review: &&ScheduledReview| {
        matches!(logged_review(state, index, review.effective), Ok(None))
    };
    match reviews.iter().find(is_unlogged) {
        Some(review) => review.month,
        None => Month::of(last_day.plus_days(NOTICE_DAYS)).next(),
    }
}

/// A review of a top-level index outside its calendar. One can be had in any month, to find fast
/// entries.
fn extra_upkeep(family: &Family<'_>, index: &str, month: Month) -> ScheduledReview {
    let definition = family.on(index, effective_date(month));
    let parameters = match definition.and_then(|definition| definition.review) {
        Some(parameters) => parameters,
        None => {
            let preset = ReviewRules {
                preset: Some(Preset::Universe),
                ..ReviewRules::default()
            };
            preset.expanded()
        }
    };
    ScheduledReview::new(month, Scope::Upkeep, parameters)
}

/// The error for a month with no review, which names the reviews on either side of it.
fn no_review_in(month: Month, index: &str, reviews: &[ScheduledReview]) -> Error {
    let earlier = reviews.partition_point(|review| review.month < month);
    let nearest: Vec<_> = reviews[earlier.saturating_sub(1)..]
        .iter()
        .take(2)
        .map(|review| review.month.to_string())
        .collect();
    Error::not_found(
        format!("{index} has no review in {month}"),
        format!("the nearest are in {}", some_of(&nearest)),
    )
}
