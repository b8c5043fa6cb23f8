//! Runs logged reviews again: on what was known then for an audit, and on late facts for their impact.

use schemars::JsonSchema;
use serde::Serialize;

use super::engine::Reviewer;
use super::{review_in, rows, slot_of};
use crate::domain::{Date, Fact, Kind, Month, OffsetSet, Review, Scope, Text, Visibility};
use crate::history::ViewPlan;
use crate::import::Problem;
use crate::ledger::{AsKnown, Ledger, Result};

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
    pub(in crate::ledger) candidates: Vec<crate::domain::SecurityId>,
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

impl Ledger {
    fn rerun(&self, reviews: &[&Review], plan: &ViewPlan) -> Result<Vec<Result<Review, Problem>>> {
        let slots: Vec<_> = reviews.iter().map(|review| slot_of(review)).collect();
        let (mut reviewer, known) = (Reviewer::new(&slots), plan.visibility_on(Date::END));
        let run = |(review, slot): (&&Review, _)| {
            reviewer.decide(self, self.context(plan), &known, &review.index, slot)
        };
        reviews.iter().zip(&slots).map(run).collect()
    }

    /// The logged reviews from a date on that come out otherwise on one course than on another, and than logged.
    pub(in crate::ledger) fn changed_reviews(
        &self,
        from: Date,
        without: &ViewPlan,
        with: &ViewPlan,
    ) -> Result<Vec<ReviewImpact>> {
        // A dividend that is still to come can keep an incumbent in, so a fact can bear on an earlier review.
        let visibility = without.visibility_on(Date::END);
        let logged = self.history.standing(
            &[Kind::Reviews],
            from.minus_months(13),
            Date::END,
            &visibility,
        )?;
        let mut logged: Vec<_> = logged.into_iter().filter_map(review_in).collect();
        logged
            .retain(|review| review.effective >= from || review.parameters.grace_months.is_some());
        logged.sort_by_key(|review| (review.cutoff.min(review.priced_on), review.index.clone()));
        let differing = logged
            .iter()
            .zip(self.rerun(&logged, with)?)
            .filter(|(old, new)| !has_same_effect(&Ok(Review::clone(old)), new));
        let (logged, new): (Vec<&Review>, Vec<_>) = differing.unzip();
        let both = logged
            .iter()
            .zip(new)
            .zip(self.rerun(&logged, without)?)
            .filter(|((_, new), old)| !has_same_effect(old, new));
        let impact = |((old, new), _): ((&&Review, Result<Review, Problem>), _)| ReviewImpact {
            index: old.index.clone(),
            month: old.month,
            adds: new
                .as_ref()
                .map(|new| rows::gained(old, new))
                .unwrap_or_default(),
            removes: new
                .as_ref()
                .map(|new| rows::gained(new, old))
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

    /// Reruns every version of every review on just the events before it. Gives their count, and what differs.
    pub(in crate::ledger) fn audit_reviews(&self) -> Result<(u64, Vec<Problem>)> {
        let (history, mut findings) = (&self.history, Vec::new());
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
            let then = self.as_known(AsKnown::Commit(commit - 1))?;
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
                let later =
                    OffsetSet::from(vec![(*offset, history.last_offset())]).without(&harmless);
                let plan = ViewPlan {
                    visibility: Visibility {
                        through: history.last_offset(),
                        ..known.visibility.hiding(&later)
                    },
                    ..known.clone()
                };
                reviewer.forget(history.first_change(&before, &plan, &OffsetSet::default()));
                let rerun = reviewer.decide(
                    self,
                    self.context(&plan).uncached(),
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
                    Ok(rerun) => (rerun != **review).then(|| rows::difference(review, &rerun)),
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
}
