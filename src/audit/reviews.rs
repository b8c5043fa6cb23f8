//! Runs every logged review again, on what was known then.

use crate::domain::{Date, Fact, Kind, OffsetSet, Problem, Visibility};
use crate::error::Result;
use crate::history::ViewPlan;
use crate::projection::{AsKnown, LedgerState};
use crate::review::{Reviewer, difference, review_in, slot_of};

/// Reruns every version of every review on just the events before it. Gives their count, and what differs.
pub fn audit_reviews(state: &LedgerState) -> Result<(u64, Vec<Problem>)> {
    let (history, mut findings) = (&state.history, Vec::new());
    let versions = history
        .versions(Kind::Reviews, Date::BEGINNING, Date::END)?
        .into_iter();
    let mut logged: Vec<_> = versions
        .filter_map(|it| review_in(it).map(|review| (it.offset, review, slot_of(review))))
        .collect();
    logged.sort_by_key(|(offset, ..)| *offset);
    // That a security exists changes no review before it has any data, so later listings can stay in the replay.
    let listings = history
        .versions(Kind::Securities, Date::BEGINNING, Date::BEGINNING)?
        .into_iter();
    let dated = history.versions(Kind::Securities, Date::BEGINNING.plus_days(1), Date::END)?;
    let is_new = |fact: &Fact| dated.iter().all(|it| it.fact.security() != fact.security());
    let harmless: OffsetSet = listings
        .filter(|it| it.replaces.is_none() && is_new(&it.fact))
        .map(|it| it.offset)
        .collect();
    let (mut reviewer, mut before) = (
        Reviewer::new(logged.iter().map(|(.., slot)| slot)),
        ViewPlan::default(),
    );
    for of_commit in logged.chunk_by(|a, b| history.commit_at(a.0) == history.commit_at(b.0)) {
        let commit = history.commit_at(of_commit[0].0);
        let then = state.as_known(AsKnown::Commit(commit - 1))?;
        let (official, family) = (
            then.history.official(&[])?,
            then.family(&then.history.corrected())?,
        );
        for (offset, review, slot) in of_commit {
            let known = ViewPlan {
                visibility: Visibility {
                    through: offset - 1,
                    ..official.visibility.clone()
                },
                corrections: official.corrections.clone(),
            };
            let later = OffsetSet::from(vec![(*offset, history.last_offset())]).without(&harmless);
            let plan = ViewPlan {
                visibility: Visibility {
                    through: history.last_offset(),
                    ..known.visibility.hiding(&later)
                },
                ..known.clone()
            };
            reviewer.forget(history.first_change(&before, &plan, &OffsetSet::default()));
            let rerun = reviewer.decide(
                state,
                state.context(&plan).uncached(),
                &known.visibility_on(Date::END),
                &review.index,
                slot,
            )?;
            let rules = family
                .on(&review.index, review.effective)
                .and_then(|own| own.review);
            let cause = match rerun {
                _ if history.chain(*offset).next() == Some(*offset)
                    && rules.is_some_and(|rules| rules != review.parameters) =>
                {
                    Some("other parameters".into())
                }
                Ok(rerun) => (rerun != **review).then(|| difference(review, &rerun)),
                Err(problem) => Some(format!("none, since {}", problem.cause)),
            };
            let (index, month) = (&review.index, review.month);
            findings.extend(cause.map(|cause| {
                Problem::new(format!(
                    "{index} in {month}: commit {commit} logged a review, but the log gives {cause}"
                ))
            }));
            before = plan;
        }
    }
    Ok((logged.len() as u64, findings))
}
