//! Shows and logs reviews.

mod engine;
mod logging;
mod recheck;
mod rows;

use schemars::JsonSchema;
use serde::Serialize;

pub use recheck::ReviewImpact;
pub use rows::{ReviewRow, ReviewSummary, Reviewed};

use super::failures::some_of;
use super::{Author, Error, Ledger, Result};
use crate::domain::{
    Date, Fact, Kind, Month, Preset, Review, ReviewRules, Scope, StoredFact, Text, Visibility,
};
use crate::history::Draft;
use crate::import::Problem;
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

pub(super) fn review_in(version: &StoredFact) -> Option<&Review> {
    if let Fact::Review(review) = &version.fact {
        Some(review)
    } else {
        None
    }
}

fn slot_of(review: &Review) -> ScheduledReview {
    ScheduledReview::new(review.month, review.scope, review.parameters.clone())
}

impl Ledger {
    /// The version of a review that stands.
    fn logged(
        &self,
        index: &str,
        slot: &ScheduledReview,
        visibility: &Visibility,
    ) -> Result<Option<(u64, &Review)>> {
        let versions = self
            .history
            .standing(&[Kind::Reviews], slot.effective, slot.effective, visibility)?
            .into_iter();
        Ok(versions
            .filter_map(|it| Some((it.offset, review_in(it)?)))
            .find(|(_, review)| *review.index == *index))
    }

    /// The reviews whose cut-off is on or before a day, and that have not been logged.
    pub(super) fn due_reviews(&self, day: Date) -> Result<Vec<DueReview>> {
        let (visibility, mut due) = (self.history.corrected(), Vec::new());
        let family = self.family(&visibility)?;
        for id in family.ids() {
            for slot in calendar(&family, id, day.plus_days(45))
                .iter()
                .filter(|slot| slot.cutoff.max(slot.priced_on) <= day)
            {
                if self.logged(id, slot, &visibility)?.is_none() {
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
    pub(super) fn overdue_reviews(&self, day: Date, indices: &[String]) -> Result<Vec<Problem>> {
        let mut due = self.due_reviews(day)?;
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
    fn slots(&self, index: &str, which: Reviews) -> Result<(Vec<ScheduledReview>, usize)> {
        self.check_index(index)?;
        let visibility = self.history.corrected();
        let (family, last) = (
            self.family(&visibility)?,
            self.history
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
                    self.logged(index, slot, &visibility)
                        .is_ok_and(|it| it.is_none())
                });
                unlogged.map_or(Month::of(last.plus_days(14)).next(), |slot| slot.month)
            }
        };
        slots.retain(|slot| slot.month <= month);
        // A logged review still applies after an amendment has taken its month out of the calendar.
        let logged = self.logged(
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
    pub fn review(&self, index: &str, which: Reviews, rerun: bool) -> Result<Reviewed> {
        let (slots, first) = self.slots(index, which)?;
        let mode = logging::Mode {
            logs: false,
            reruns: rerun,
            checks: !matches!(which, Reviews::Through(_)),
        };
        self.draft_reviews(
            index,
            &slots,
            first,
            mode,
            &mut Draft::after(self.history.last_offset()),
            &Default::default(),
        )
    }

    /// Logs reviews, in order, as one commit. One that is logged already is replaced only if it is named by its
    /// month and now comes out otherwise. A review that takes effect on a published day is a late fact.
    pub fn log_reviews(
        &mut self,
        index: &str,
        which: Reviews,
        author: &Author,
    ) -> Result<Reviewed> {
        self.write(author, false, |ledger, transaction| {
            ledger.log_reviews_with(transaction, index, which)
        })
    }

    fn log_reviews_with(
        &mut self,
        transaction: super::writing::WriteTransaction,
        index: &str,
        which: Reviews,
    ) -> Result<Reviewed> {
        let (slots, first) = self.slots(index, which)?;
        let mut draft = Draft::after(self.history.last_offset());
        let mode = logging::Mode {
            logs: true,
            reruns: matches!(which, Reviews::Month(_)),
            checks: false,
        };
        let mut reviewed =
            self.draft_reviews(index, &slots, first, mode, &mut draft, &transaction.message)?;
        if !draft.blocks().is_empty() {
            reviewed.impact = self.triage_late_facts(&mut draft, &transaction.message)?;
        }
        reviewed.committed = self.commit(transaction, &draft)?;
        Ok(reviewed)
    }

    /// Drafts every review of an index that is only in the draft, up to a day.
    pub(super) fn review_drafted(
        &self,
        id: &str,
        through: Date,
        draft: &mut Draft,
    ) -> Result<Vec<Problem>> {
        let drafted = self.drafted(draft, &Default::default())?;
        let slots = calendar(&drafted.family(&drafted.history.corrected())?, id, through);
        let mode = logging::Mode {
            logs: false,
            reruns: false,
            checks: false,
        };
        Ok(self
            .draft_reviews(id, &slots, 0, mode, draft, &Default::default())?
            .warnings)
    }

    /// Checks that a judgement is about a review that there is. If that is logged, drafts it again.
    pub(super) fn review_again(
        &self,
        index: &str,
        month: Month,
        draft: &mut Draft,
        message: &crate::log::Message,
    ) -> Result<()> {
        let (slots, first) = self.slots(index, Reviews::Month(month))?;
        if self
            .logged(index, &slots[first], &self.history.corrected())?
            .is_some()
        {
            let mode = logging::Mode {
                logs: true,
                reruns: true,
                checks: false,
            };
            self.draft_reviews(index, &slots, first, mode, draft, message)?;
        }
        Ok(())
    }
}
