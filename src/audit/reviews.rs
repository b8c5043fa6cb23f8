//! Runs every version of every logged review again, on just the events that came before it.

use super::findings::Findings;
use crate::domain::Order;
use crate::domain::{CommitNumber, Date, Kind, Offset, OffsetSet, Problem, Review, View};
use crate::error::Result;
use crate::history::History;
use crate::projection::LedgerState;
use crate::projection::ViewPlan;
use crate::review::{Reviewer, describe_difference, review_in, schedule_of};

struct LoggedReview<'a> {
    commit: CommitNumber,
    offset: Offset,
    review: &'a Review,
}

impl LoggedReview<'_> {
    /// Whether the review came with an export of facts, as any in the first commit did. It was run
    /// on the facts that another ledger had at the time, which this log does not hold.
    fn is_carried_over(&self) -> bool {
        self.commit.previous() == CommitNumber::ZERO
    }
}

/// A warning if some reviews cannot be run again, because they came from another ledger.
pub fn carried_over_reviews(history: &History) -> Result<Option<Problem>> {
    let mut carried = logged_reviews(history)?;
    carried.retain(LoggedReview::is_carried_over);
    if carried.is_empty() {
        return Ok(None);
    }
    let count = carried.len();
    Ok(Some(Problem::hinted(
        format!("{count} reviews came with an export of facts, and were not run again"),
        "audit the ledger that they came from",
    )))
}

/// Adds a finding for each review that the log does not give, and returns the count of reviews.
pub fn check_reviews(state: &LedgerState, findings: &mut Findings) -> Result<u64> {
    let history = &state.history;
    let mut logged = logged_reviews(history)?;
    logged.retain(|logged| !logged.is_carried_over());
    let scheduled: Vec<_> = logged
        .iter()
        .map(|logged| schedule_of(logged.review))
        .collect();
    let harmless = harmless_listings(history)?;

    // One reviewer serves them all. It goes back only as far as two reviews' plans differ.
    let mut reviewer = Reviewer::new(&scheduled);
    let mut previous_plan = ViewPlan::default();
    for of_commit in logged.chunk_by(|left, right| left.commit == right.commit) {
        let commit = of_commit[0].commit;
        let before_commit = state.after_commit(commit.previous())?;
        let official = before_commit.plan(View::Official)?;
        let family = before_commit.family(&before_commit.history.corrected())?;

        for &LoggedReview { offset, review, .. } in of_commit {
            // A review knows the earlier events of its own commit, such as the review before it.
            let mut known = official.clone();
            known.visibility.through = offset.previous();
            let later = OffsetSet::from(vec![(offset, history.last_offset())]);
            let mut plan = official.clone();
            plan.visibility = plan.visibility.hiding(&later.without(&harmless));
            plan.visibility.through = history.last_offset();

            reviewer.forget(previous_plan.first_difference(&plan, history, &OffsetSet::default()));
            let context = state.context(&plan).uncached();
            let known = known.visibility_on(Date::END);
            let rerun =
                reviewer.decide(state, context, &known, &review.index, &schedule_of(review))?;

            let is_first_version = history.version_offsets(offset).next() == Some(offset);
            let defined = family
                .on(&review.index, review.effective)
                .and_then(|definition| definition.review);
            let what_differs = if is_first_version
                && defined.is_some_and(|defined| defined != review.parameters)
            {
                Some("other parameters".into())
            } else {
                match rerun {
                    Ok(rerun) if rerun == *review => None,
                    Ok(rerun) => Some(describe_difference(review, &rerun)),
                    Err(problem) => Some(format!("none, since {}", problem.cause)),
                }
            };
            if let Some(what_differs) = what_differs {
                let Review { index, month, .. } = review;
                findings.add(Problem::new(format!(
                    "{index} in {month}: commit {commit} logged a review, but the log gives {what_differs}"
                )))?;
            }
            previous_plan = plan;
        }
    }
    Ok(logged.len() as u64)
}

/// Every version of every review, in the order of the log.
fn logged_reviews(history: &History) -> Result<Vec<LoggedReview<'_>>> {
    let mut logged = Vec::new();
    for stored in history.versions(Kind::Reviews, Date::BEGINNING, Date::END)? {
        if let Some(review) = review_in(stored) {
            logged.push(LoggedReview {
                commit: history.commit_at(stored.offset),
                offset: stored.offset,
                review,
            });
        }
    }
    logged.order_by_key(|logged| logged.offset);
    Ok(logged)
}

/// The undated listings that can stay in the replay of an earlier review.
///
/// They count from the beginning, so hiding and showing each new one would send the reviewer back
/// to the first day. That a security exists changes no review while it has no other data.
fn harmless_listings(history: &History) -> Result<OffsetSet> {
    let dated = history.versions(Kind::Securities, Date::BEGINNING.plus_days(1), Date::END)?;
    let mut undated = history.versions(Kind::Securities, Date::BEGINNING, Date::BEGINNING)?;
    undated.retain(|listing| {
        let has_dated_listing = dated
            .iter()
            .any(|other| other.fact.security() == listing.fact.security());
        listing.replaces.is_none() && !has_dated_listing
    });
    Ok(undated.iter().map(|listing| listing.offset).collect())
}
