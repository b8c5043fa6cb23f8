//! Runs logged reviews again: on what was known then for an audit, and on late facts for their impact.

use schemars::JsonSchema;
use serde::Serialize;

use super::report;
use super::runner::Reviewer;
use super::schedule::review_in;
use super::schedule::slot_of;
use crate::domain::Problem;
use crate::domain::{Date, Kind, Month, Review, Scope, Text};
use crate::error::Result;
use crate::history::ViewPlan;
use crate::projection::LedgerState;

/// A logged review that would come out otherwise.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewImpact {
    /// The index.
    pub index: Text,
    /// The review's month.
    pub month: Month,
    /// The securities that it would select, and did not.
    pub adds: Vec<Text>,
    /// Those that it did select, and would not. With neither, only its weights would differ.
    pub removes: Vec<Text>,
    /// Why it could not be run at all, if so.
    pub failure: Option<String>,
    #[serde(skip)]
    pub(crate) candidates: Vec<crate::domain::SecurityId>,
}

/// Whether two runs of a review give the index the same holdings.
fn has_same_effect(a: &Result<Review, Problem>, b: &Result<Review, Problem>) -> bool {
    let held = |review: &Review| {
        let held = review.candidates.iter().filter(|it| {
            if review.scope == Scope::Interim {
                !it.selected
            } else {
                it.selected
            }
        });
        held.map(|it| (it.security.clone(), it.units))
            .collect::<Vec<_>>()
    };
    a.as_ref().ok().map(held) == b.as_ref().ok().map(held)
}

fn rerun_reviews(
    state: &LedgerState,
    reviews: &[&Review],
    plan: &ViewPlan,
) -> Result<Vec<Result<Review, Problem>>> {
    let slots: Vec<_> = reviews.iter().map(|review| slot_of(review)).collect();
    let (mut reviewer, known) = (Reviewer::new(&slots), plan.visibility_on(Date::END));
    let run = |(review, slot): (&&Review, _)| {
        reviewer.decide(state, state.context(plan), &known, &review.index, slot)
    };
    reviews.iter().zip(&slots).map(run).collect()
}

/// The logged reviews from a date on that come out otherwise on one course than on another, and than logged.
pub fn changed_reviews(
    state: &LedgerState,
    from: Date,
    without: &ViewPlan,
    with: &ViewPlan,
) -> Result<Vec<ReviewImpact>> {
    // A dividend that is still to come can keep an incumbent in, so a fact can bear on an earlier review.
    let visibility = without.visibility_on(Date::END);
    let logged = state.history.standing(
        &[Kind::Reviews],
        from.minus_months(13),
        Date::END,
        &visibility,
    )?;
    let mut logged: Vec<_> = logged.into_iter().filter_map(review_in).collect();
    logged.retain(|review| review.effective >= from || review.parameters.grace_months.is_some());
    logged.sort_by_key(|review| (review.cutoff.min(review.priced_on), review.index.clone()));
    let differing = logged
        .iter()
        .zip(rerun_reviews(state, &logged, with)?)
        .filter(|(old, new)| !has_same_effect(&Ok(Review::clone(old)), new));
    let (logged, new): (Vec<&Review>, Vec<_>) = differing.unzip();
    let both = logged
        .iter()
        .zip(new)
        .zip(rerun_reviews(state, &logged, without)?)
        .filter(|((_, new), old)| !has_same_effect(old, new));
    let impact = |((old, new), _): ((&&Review, Result<Review, Problem>), _)| ReviewImpact {
        index: old.index.clone(),
        month: old.month,
        adds: new
            .as_ref()
            .map(|new| report::gained(old, new))
            .unwrap_or_default(),
        removes: new
            .as_ref()
            .map(|new| report::gained(new, old))
            .unwrap_or_default(),
        candidates: new
            .iter()
            .chain([*old])
            .flat_map(|review| &review.candidates)
            .filter_map(|it| it.number)
            .collect(),
        failure: new.err().map(|problem| problem.cause),
    };
    Ok(both.map(impact).collect())
}
