//! Runs an index's reviews in order, each on top of the one before.

use super::report;
use super::report::ReviewReport;
use super::runner::Reviewer;
use super::schedule::logged_review;
use crate::domain::Problem;
use crate::domain::{Date, Fact, Kind, Membership, Review, Scope, StoredFact};
use crate::error::Error;
use crate::error::Result;
use crate::history::{Draft, DraftFact};
use crate::log::Message;
use crate::projection::LedgerState;
use crate::review::ScheduledReview;

/// A logged review has to fit in one block.
const MAX_CANDIDATES: usize = 40_000;

#[derive(Clone, Copy)]
pub struct Mode {
    /// The draft will be committed, so it takes no review that is incomplete, empty or out of turn.
    pub logs: bool,
    /// Logged reviews are run again, and replaced if they differ.
    pub reruns: bool,
    /// They are run again only to say if they differ.
    pub checks: bool,
}

/// The changes of membership that an upkeep review asks for.
fn changes(review: &Review) -> Vec<Fact> {
    let changed = review
        .candidates
        .iter()
        .filter(|it| review.scope == Scope::Upkeep && it.selected != it.incumbent);
    let row = |it: &crate::domain::Candidate| {
        Some(Membership {
            date: review.effective,
            security: it.number?,
            index: review.index.clone(),
            joins: it.selected,
            price: None,
        })
    };
    changed.filter_map(row).map(Fact::Member).collect()
}

/// Adds to a draft the reviews that are missing among `slots`, and reports those from `first` on.
pub fn draft_reviews(
    state: &LedgerState,
    id: &str,
    slots: &[ScheduledReview],
    first: usize,
    mode: Mode,
    draft: &mut Draft,
    message: &Message,
) -> Result<ReviewReport> {
    let last_day = state
        .history
        .last_day(Date::END, &state.history.corrected())?
        .unwrap_or(Date::BEGINNING);
    let (mut reviewer, mut reviewed) = (Reviewer::new(slots), ReviewReport::default());
    for (at, slot) in slots.iter().enumerate() {
        let (month, is_meant) = (slot.month, at >= first);
        let logged = logged_review(state, id, slot, &state.history.corrected())?;
        match logged {
            Some(_) if !is_meant || (mode.logs && !mode.reruns) => continue,
            Some((offset, review)) if !mode.reruns && !mode.checks => {
                reviewed.add(review, Some(offset));
                continue;
            }
            None if mode.logs && !is_meant => {
                let hint = format!(
                    "log them in order, with --through {}",
                    slots[first].effective
                );
                return Err(Error::refused(
                    format!("the {month} review of {id} comes first, and is not logged"),
                    hint,
                ));
            }
            _ => {}
        }
        let needed = slot.cutoff.max(slot.priced_on);
        let mut slot = slot.clone();
        if needed > last_day {
            let cause = format!(
                "the {month} review of {id} needs the closes of {needed}, and they end on {last_day}"
            );
            if mode.logs {
                return Err(Error::refused(
                    cause,
                    "import them, or log only the earlier reviews",
                ));
            }
            reviewed
                .warnings
                .push(Problem::new(format!("{cause}, so it is only indicative")));
            slot.priced_on = slot.priced_on.min(slot.cutoff);
        }
        let drafted = state.drafted(draft, message)?;
        let plan = drafted.history.official(&[])?;
        let review = reviewer.decide(
            &drafted,
            drafted.context(&plan),
            &plan.visibility_on(Date::END),
            id,
            &slot,
        )??;
        let is_empty =
            review.scope != Scope::Interim && review.candidates.iter().all(|it| !it.selected);
        if is_empty || review.candidates.len() > MAX_CANDIDATES {
            let cause = match review.candidates.len() {
                count if count > MAX_CANDIDATES => {
                    format!("has over {MAX_CANDIDATES} candidates")
                }
                _ => format!("selects nothing: {}", report::reasons(&review)),
            };
            let problem = Problem::hinted(
                format!("the {month} review of {id} {cause}"),
                "import what is missing, or amend its rules",
            );
            // A mid-cap index is rightly empty while its country has only large companies, and the reverse.
            if mode.logs
                && !(is_empty && review.parameters.is_by_size() && !review.candidates.is_empty())
            {
                return Err(problem.into());
            }
            reviewed.warnings.push(problem);
        }
        match logged {
            Some((offset, old)) if *old == review => reviewed.add(old, Some(offset)),
            Some((offset, old)) if !mode.reruns => {
                let cause = format!(
                    "this is the logged review; on today's data the rules would give {}",
                    report::difference(old, &review)
                );
                reviewed.warnings.push(Problem::hinted(
                    cause,
                    "--rerun shows that, and --commit logs it as a new decision",
                ));
                reviewed.add(old, Some(offset));
            }
            _ => {
                let offset = push_review(&drafted, draft, &review)?;
                is_meant.then(|| reviewed.add(&review, mode.logs.then_some(offset)));
            }
        }
    }
    Ok(reviewed)
}

/// Drafts a review in place of any earlier version, with the changes of membership that it makes.
fn push_review(state: &LedgerState, draft: &mut Draft, review: &Review) -> Result<u64> {
    let (history, visibility, date) = (&state.history, state.history.corrected(), review.effective);
    let earlier = |fact: &Fact| -> Result<Option<&StoredFact>> {
        let versions = history
            .versions(fact.kind(), date, date)?
            .into_iter()
            .filter(|old| old.fact.key() == fact.key());
        Ok(versions
            .filter(|old| visibility.counts(old.offset))
            .max_by_key(|old| old.offset))
    };
    let mut push = |fact: Fact, cancelled: bool| -> Result<u64> {
        let old = earlier(&fact)?;
        let stands = old.is_some_and(|old| {
            !old.cancelled && (old.fact == fact || (!cancelled && fact.kind() == Kind::Members))
        });
        let mut version = StoredFact {
            offset: 0,
            replaces: old.map(|old| old.offset),
            source: 0,
            cancelled,
            fact,
        };
        if stands == cancelled {
            draft.push_versions(
                vec![DraftFact {
                    version: &mut version,
                    earliest: date,
                }],
                history.names(),
            );
        }
        Ok(version.offset)
    };
    let fact = Fact::Review(review.clone().into());
    let (old, new) = (
        earlier(&fact)?
            .and_then(super::review_in)
            .map(changes)
            .unwrap_or_default(),
        changes(review),
    );
    let offset = push(fact, false)?;
    old.iter()
        .filter(|row| !new.contains(row))
        .try_for_each(|row| push(row.clone(), true).map(drop))?;
    new.into_iter()
        .try_for_each(|row| push(row, false).map(drop))?;
    Ok(offset)
}
