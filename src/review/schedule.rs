//! Shows and logs reviews.

use schemars::JsonSchema;
use serde::Serialize;

use super::drafting;
use super::report::ReviewReport;
use crate::domain::some_of;
use crate::error::Error;
use crate::error::Result;
use crate::log::Message;
use crate::projection;
use crate::projection::LedgerState;

use super::drafting::draft_reviews;
use crate::domain::Problem;
use crate::domain::{
    Date, Fact, Kind, Month, Preset, Review, ReviewRules, Scope, StoredFact, Text, Visibility,
};
use crate::history::Draft;
use crate::review::{ScheduledReview, calendar};

/// Which of an index's reviews are meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reviews {
    /// The first that has not been logged.
    #[default]
    Next,
    /// That of one month.
    Month(Month),
    /// All that take effect by a date.
    Through(Date),
}

/// A review whose cut-off has passed, and that has not been logged.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DueReview {
    /// The index.
    pub index: Text,
    /// The review's month.
    pub month: Month,
    /// The day that it takes effect.
    pub effective: Date,
}

pub fn review_in(version: &StoredFact) -> Option<&Review> {
    if let Fact::Review(review) = &version.fact {
        Some(review)
    } else {
        None
    }
}

pub fn slot_of(review: &Review) -> ScheduledReview {
    ScheduledReview::new(review.month, review.scope, review.parameters.clone())
}

/// The version of a review that stands.
pub fn logged_review<'a>(
    state: &'a LedgerState,
    index: &str,
    slot: &ScheduledReview,
    visibility: &Visibility,
) -> Result<Option<(u64, &'a Review)>> {
    let versions = state
        .history
        .standing(&[Kind::Reviews], slot.effective, slot.effective, visibility)?
        .into_iter();
    Ok(versions
        .filter_map(|it| Some((it.offset, review_in(it)?)))
        .find(|(_, review)| *review.index == *index))
}

/// The reviews whose cut-off is on or before a day, and that have not been logged.
pub fn due_reviews(state: &LedgerState, day: Date) -> Result<Vec<DueReview>> {
    let (visibility, mut due) = (state.history.corrected(), Vec::new());
    let family = state.family(&visibility)?;
    for id in family.ids() {
        for slot in calendar(&family, id, day.plus_days(45))
            .iter()
            .filter(|slot| slot.cutoff.max(slot.priced_on) <= day)
        {
            if logged_review(state, id, slot, &visibility)?.is_none() {
                due.push(DueReview {
                    index: id.into(),
                    month: slot.month,
                    effective: slot.effective,
                });
            }
        }
    }
    Ok(due)
}

/// A warning for each of these indices that has reviews effective by a day and not logged. None means all.
pub fn overdue_reviews(state: &LedgerState, day: Date, indices: &[String]) -> Result<Vec<Problem>> {
    let mut due = due_reviews(state, day)?;
    due.retain(|review| {
        review.effective <= day
            && (indices.is_empty() || indices.iter().any(|id| **id == *review.index))
    });
    let warning = |own: &[DueReview]| {
        let (index, months) = (
            &own[0].index,
            own.iter()
                .map(|review| review.month.to_string())
                .collect::<Vec<_>>(),
        );
        let cause = format!(
            "{index} has a review that is due and not logged: {}",
            some_of(&months)
        );
        Problem::hinted(
            cause,
            format!("`ixl review {index} --through {day} --commit` logs it"),
        )
    };
    Ok(due
        .chunk_by(|a, b| a.index == b.index)
        .map(warning)
        .collect())
}

/// The calendar up to the last review that is meant, and where in it the first one is.
fn scheduled_reviews(
    state: &LedgerState,
    index: &str,
    which: Reviews,
) -> Result<(Vec<ScheduledReview>, usize)> {
    projection::check_index(state, index)?;
    let visibility = state.history.corrected();
    let (family, last) = (
        state.family(&visibility)?,
        state
            .history
            .last_day(Date::END, &visibility)?
            .unwrap_or(Date::BEGINNING),
    );
    let base = family
        .base(index)
        .filter(|own| own.parent.is_none() || family.is_ever_reviewed(index));
    let hint = "give its definition a [review] table, as in preset = \"high-dividend-yield\"";
    let base = base.ok_or_else(|| Error::refused(format!("{index} has no reviews"), hint))?;
    let horizon = last.max(base.base_date.unwrap_or(last)).plus_days(400);
    let mut slots = calendar(
        &family,
        index,
        match which {
            Reviews::Through(date) => date,
            Reviews::Month(month) => month.first_day().review_monday(),
            Reviews::Next => horizon,
        },
    );
    let month = match which {
        Reviews::Through(_) if family.is_ever_reviewed(index) => return Ok((slots, 0)),
        Reviews::Month(month) => month,
        _ => {
            let unlogged = slots.iter().find(|slot| {
                logged_review(state, index, slot, &visibility).is_ok_and(|it| it.is_none())
            });
            unlogged.map_or(Month::of(last.plus_days(14)).next(), |slot| slot.month)
        }
    };
    slots.retain(|slot| slot.month <= month);
    // A logged review still applies after an amendment has taken its month out of the calendar.
    let logged = logged_review(
        state,
        index,
        &ScheduledReview::new(month, Scope::Full, ReviewRules::default()),
        &visibility,
    )?;
    slots.extend(
        logged
            .filter(|_| slots.last().is_none_or(|slot| slot.month != month))
            .map(|(_, review)| slot_of(review)),
    );
    if slots.last().is_none_or(|slot| slot.month != month) && base.parent.is_none() {
        // A top-level index can be looked at in any month, for its fast entries.
        let own = family
            .on(index, month.first_day().review_monday())
            .and_then(|own| own.review);
        let preset = || {
            ReviewRules {
                preset: Some(Preset::Universe),
                ..ReviewRules::default()
            }
            .expanded()
        };
        slots = vec![ScheduledReview::new(
            month,
            Scope::Upkeep,
            own.unwrap_or_else(preset),
        )];
    } else if slots.last().is_none_or(|slot| slot.month != month) {
        let near: Vec<_> = calendar(&family, index, horizon)
            .iter()
            .map(|slot| slot.month)
            .collect();
        let at = near.partition_point(|&own| own < month);
        let near: Vec<_> = near[at.saturating_sub(1)..]
            .iter()
            .take(2)
            .map(Month::to_string)
            .collect();
        return Err(Error::not_found(
            format!("{index} has no review in {month}"),
            format!("the nearest are in {}", some_of(&near)),
        ));
    }
    let first = slots.len() - 1;
    Ok((slots, first))
}

/// Shows reviews: those that are logged as they were, and the others as the rules now give them.
///
/// With `rerun`, logged ones are shown as the rules now give them too.
pub fn show_reviews(
    state: &LedgerState,
    index: &str,
    which: Reviews,
    rerun: bool,
) -> Result<ReviewReport> {
    let (slots, first) = scheduled_reviews(state, index, which)?;
    let mode = drafting::Mode {
        logs: false,
        reruns: rerun,
        checks: !matches!(which, Reviews::Through(_)),
    };
    draft_reviews(
        state,
        index,
        &slots,
        first,
        mode,
        &mut Draft::after(state.history.last_offset()),
        &Default::default(),
    )
}

/// Drafts reviews that are to be logged.
pub fn draft_for_logging(
    state: &LedgerState,
    message: &Message,
    index: &str,
    which: Reviews,
) -> Result<(Draft, ReviewReport)> {
    let (slots, first) = scheduled_reviews(state, index, which)?;
    let mut draft = Draft::after(state.history.last_offset());
    let mode = drafting::Mode {
        logs: true,
        reruns: matches!(which, Reviews::Month(_)),
        checks: false,
    };
    let reviewed = draft_reviews(state, index, &slots, first, mode, &mut draft, message)?;
    Ok((draft, reviewed))
}

/// Drafts every review of an index that is only in the draft, up to a day.
pub fn review_drafted(
    state: &LedgerState,
    id: &str,
    through: Date,
    draft: &mut Draft,
) -> Result<Vec<Problem>> {
    let drafted = state.drafted(draft, &Default::default())?;
    let slots = calendar(&drafted.family(&drafted.history.corrected())?, id, through);
    let mode = drafting::Mode {
        logs: false,
        reruns: false,
        checks: false,
    };
    Ok(draft_reviews(state, id, &slots, 0, mode, draft, &Default::default())?.warnings)
}

/// Checks that a judgement is about a review that there is. If that is logged, drafts it again.
pub fn review_again(
    state: &LedgerState,
    index: &str,
    month: Month,
    draft: &mut Draft,
    message: &crate::log::Message,
) -> Result<()> {
    let (slots, first) = scheduled_reviews(state, index, Reviews::Month(month))?;
    if logged_review(state, index, &slots[first], &state.history.corrected())?.is_some() {
        let mode = drafting::Mode {
            logs: true,
            reruns: true,
            checks: false,
        };
        draft_reviews(state, index, &slots, first, mode, draft, message)?;
    }
    Ok(())
}
