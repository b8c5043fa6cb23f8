//! Finds the logged reviews that some late facts would change.
//!
//! A correction never changes a logged review. But whoever decides its case has to know that the
//! rules would now select otherwise, so the impact of a case names such reviews.

use schemars::JsonSchema;
use serde::Serialize;

use super::logged::{review_in, schedule_of};
use super::report::newly_selected;
use super::runner::{ReviewOutcome, Reviewer};
use crate::domain::Order;
use crate::domain::{Date, Decimal, Kind, Month, Review, Scope, SecurityId, Text};
use crate::error::Result;
use crate::projection::LedgerState;
use crate::projection::ViewPlan;

/// How long after a review a dividend is taken to bear on it, by keeping an incumbent in grace. A
/// security that pays once a year has its next dividend within this time.
const GRACE_REACH_MONTHS: u32 = 13;

/// A logged review that would come out otherwise.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewImpact {
    /// The index.
    pub index: Text,
    /// The review's month.
    pub month: Month,
    /// The securities that the review would select, and did not.
    pub adds: Vec<Text>,
    /// The securities that the review did select, and would not. If `adds` is empty too, only
    /// weights would differ.
    pub removes: Vec<Text>,
    /// Why the review could not be run at all, if it could not.
    pub failure: Option<String>,
    /// Every candidate of either run. A late fact about any of them may be the cause.
    #[serde(skip)]
    pub(crate) candidates: Vec<SecurityId>,
}

impl ReviewImpact {
    fn new(logged: &Review, rerun: ReviewOutcome) -> Self {
        let mut impact = Self {
            index: logged.index.clone(),
            month: logged.month,
            adds: Vec::new(),
            removes: Vec::new(),
            failure: None,
            candidates: Vec::new(),
        };
        match rerun {
            Ok(rerun) => {
                impact.adds = newly_selected(logged, &rerun);
                impact.removes = newly_selected(&rerun, logged);
                impact.candidates.extend(securities_of(&rerun));
            }
            Err(problem) => impact.failure = Some(problem.cause),
        }
        impact.candidates.extend(securities_of(logged));
        impact
    }
}

fn securities_of(review: &Review) -> impl Iterator<Item = SecurityId> {
    review
        .candidates
        .iter()
        .filter_map(|candidate| candidate.number)
}

/// The logged reviews that late facts, dated `from` or later, would change.
///
/// `without` and `with` are the views that leave those facts out and take them in. A review counts
/// if running it `with` them differs both from what was logged and from running it `without`. The
/// second test leaves out a review that some earlier correction has already made differ.
pub fn changed_reviews(
    state: &LedgerState,
    from: Date,
    without: &ViewPlan,
    with: &ViewPlan,
) -> Result<Vec<ReviewImpact>> {
    let exposed = exposed_reviews(state, from, without)?;
    let mut differing = Vec::new();
    let mut with_facts = Vec::new();
    for (&logged, rerun) in exposed.iter().zip(rerun_reviews(state, &exposed, with)?) {
        if effect_of_outcome(&rerun) != Some(effect_of(logged)) {
            differing.push(logged);
            with_facts.push(rerun);
        }
    }

    let without_facts = rerun_reviews(state, &differing, without)?;
    let mut impacts = Vec::new();
    for ((logged, after), before) in differing.into_iter().zip(with_facts).zip(without_facts) {
        if effect_of_outcome(&after) != effect_of_outcome(&before) {
            impacts.push(ReviewImpact::new(logged, after));
        }
    }
    Ok(impacts)
}

/// The logged reviews that a fact dated `from` could bear on, in the order that one replay reaches
/// them.
fn exposed_reviews<'a>(
    state: &'a LedgerState,
    from: Date,
    plan: &ViewPlan,
) -> Result<Vec<&'a Review>> {
    let versions = state.history.standing(
        &[Kind::Reviews],
        from.minus_months(GRACE_REACH_MONTHS),
        Date::END,
        &plan.visibility_on(Date::END),
    )?;
    let mut reviews: Vec<_> = versions.into_iter().filter_map(review_in).collect();
    reviews.retain(|review| review.effective >= from || review.parameters.grace_months.is_some());
    reviews.order_by_key(|review| (review.cutoff.min(review.priced_on), review.index.clone()));
    Ok(reviews)
}

/// Runs logged reviews again on a view, each under the parameters that it was logged with.
fn rerun_reviews(
    state: &LedgerState,
    reviews: &[&Review],
    plan: &ViewPlan,
) -> Result<Vec<ReviewOutcome>> {
    let calendar: Vec<_> = reviews.iter().map(|review| schedule_of(review)).collect();
    let known = plan.visibility_on(Date::END);
    let mut reviewer = Reviewer::new(&calendar);
    let mut outcomes = Vec::with_capacity(reviews.len());
    for (review, scheduled) in reviews.iter().zip(&calendar) {
        let context = state.context(plan);
        outcomes.push(reviewer.decide(state, context, &known, &review.index, scheduled)?);
    }
    Ok(outcomes)
}

/// A security that a review puts in its index or, at an interim review, takes out.
#[derive(PartialEq)]
struct AffectedSecurity<'a> {
    id: &'a Text,
    units: Option<Decimal>,
}

/// All of a review that levels depend on. Scores, rules and notes may differ between runs with the
/// same effect.
fn effect_of(review: &Review) -> Vec<AffectedSecurity<'_>> {
    let mut affected = Vec::new();
    for candidate in &review.candidates {
        let is_affected = match review.scope {
            Scope::Interim => !candidate.selected,
            Scope::Launch | Scope::Full | Scope::Upkeep => candidate.selected,
        };
        if is_affected {
            affected.push(AffectedSecurity {
                id: &candidate.security,
                units: candidate.units,
            });
        }
    }
    affected
}

/// The effect of a review, if it could be run. Two runs that both fail count as the same.
fn effect_of_outcome(outcome: &ReviewOutcome) -> Option<Vec<AffectedSecurity<'_>>> {
    outcome.as_ref().ok().map(effect_of)
}
