//! Shows people what the facts of some cases do to the published levels.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::assess::{Assessment, assess_impact, find_cases};
use super::differences::{Difference, failures_among};
use super::forward_preview::{ForwardPreview, preview_forward_correction};
use crate::domain::Order;
use crate::domain::{
    CaseNumber, CorrectionsVersion, Date, Decimal, ErrorCause, Measure, OffsetSet, Outcome, Points,
    Problem, Text, View,
};
use crate::error::{Error, Result};
use crate::projection::ViewPlan;
use crate::projection::{FactVersion, LedgerState, describe_fact, ignore_days};
use crate::review::{self, ReviewImpact};

/// How many of a case's facts are spelt out. A resent file of closes can hold millions.
const FACTS_LISTED: usize = 1000;
/// Differences are shown to this many decimals of a basis point.
const BASIS_POINT_PLACES: i32 = 4;

/// One published level that late facts would change.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ImpactRow {
    /// The index.
    pub index: Text,
    /// The day.
    pub date: Date,
    /// `price`, `total_return` or `net_return`.
    pub series: &'static str,
    /// The level without the late facts; none if they add the day.
    pub official: Option<Points>,
    /// The official level with these late facts too; none if they take the day away.
    pub corrected: Option<Points>,
    /// How far the corrected level is from the official one, in basis points.
    pub bp: Option<Decimal>,
}

/// What late facts would change in one index, over all its published days.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IndexImpact {
    /// The index.
    pub index: Text,
    /// The first day on which any published figure changes.
    pub from: Date,
    /// The last day on which any published figure changes.
    pub through: Date,
    /// How many days change.
    pub days: u32,
    /// The largest difference, if any level changes.
    pub largest: Option<ImpactRow>,
}

/// A fact that a case holds.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HeldFact {
    /// The version that the official view has, if any.
    pub old: Option<FactVersion>,
    /// The late version, which the case holds.
    pub new: FactVersion,
}

/// The official view with and without the facts of some cases.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Impact {
    /// The numbers of the cases.
    pub cases: Vec<u64>,
    /// The size and age of the cases together, and the policy's verdict.
    #[serde(flatten)]
    pub measure: Measure,
    /// How many facts the cases hold.
    pub held: u64,
    /// The first thousand of the facts that the cases hold.
    pub facts: Vec<HeldFact>,
    /// Each index that changes.
    pub indices: Vec<IndexImpact>,
    /// Each level that changes, by index, day and series.
    pub rows: Vec<ImpactRow>,
    /// Each logged review that would come out otherwise. No decision on a case changes it.
    pub reviews: Vec<ReviewImpact>,
    /// Indices that cannot be calculated with the facts.
    pub warnings: Vec<Problem>,
    /// Whose errors the cases correct, as far as their imports said.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<ErrorCause>,
    /// What fixing the cases forward from the first unpublished day would do. It is given when the
    /// impact of open cases is asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forward: Option<ForwardPreview>,
}

/// Compares the official view with and without the facts of some cases, taken together. With no
/// case named, it takes all that are open.
pub fn impact_of_cases(state: &LedgerState, cases: &[CaseNumber]) -> Result<Impact> {
    let history = &state.history;
    let mut cases = cases.to_vec();
    if cases.is_empty() {
        cases.extend(
            history
                .register()
                .open_cases()
                .map(|record| record.opened.case),
        );
    }
    cases.order();
    cases.dedup();
    let records = find_cases(history, &cases)?;

    // A restated case makes no difference any more, and a rejected one is no longer in question.
    // So they are shown as they stood just before they were decided.
    let settled = records
        .iter()
        .filter(|record| record.outcome() != Some(Outcome::Forward));
    let settling_commits = settled
        .filter_map(|record| record.decisions.last())
        .map(|decision| decision.commit);
    if let Some(commit) = settling_commits.min() {
        if let Some(newest) = cases
            .last()
            .filter(|newest| newest.opening_commit() >= commit)
        {
            let cause = format!("case {newest} opened after another of these was decided");
            return Err(Error::refused(cause, "ask about them one at a time"));
        }
        let mut decisions = records.iter().flat_map(|record| &record.decisions);
        let settling = decisions.find(|decision| decision.commit == commit);
        let version = settling
            .expect("the commit is a decision's")
            .item
            .corrections_version;
        return impact_under(&state.after_commit(commit.previous())?, &cases, version);
    }

    let version = CorrectionsVersion::newest();
    let assessment = assess_impact(state, &cases, version, &mut ignore_days)?;
    let mut forward = None;
    if let Some(published_through) = history.published_through()
        && !records.is_empty()
        && records.iter().all(|record| record.is_open())
    {
        let effective = published_through.next_weekday();
        let differences = &assessment.differences;
        forward = Some(preview_forward_correction(
            state,
            &cases,
            effective,
            differences,
            version,
        )?);
    }
    let impact = with_reviews(state, &cases, assessment)?;
    Ok(Impact { forward, ..impact })
}

/// The impact of some cases, which must be in order and can still be restated, with the verdict of
/// one version of the rules for corrections.
pub fn impact_under(
    state: &LedgerState,
    cases: &[CaseNumber],
    version: CorrectionsVersion,
) -> Result<Impact> {
    let state = &*state.under(version);
    let assessment = assess_impact(state, cases, version, &mut ignore_days)?;
    with_reviews(state, cases, assessment)
}

fn with_reviews(
    state: &LedgerState,
    cases: &[CaseNumber],
    assessment: Assessment,
) -> Result<Impact> {
    let history = &state.history;
    let records = find_cases(history, cases)?;
    let earliest = records.iter().map(|record| record.earliest()).min();
    let without = state.plan(View::Official)?;
    let with = ViewPlan::official(history, cases)?;
    let reviews = review::changed_reviews(state, earliest.unwrap_or(Date::END), &without, &with)?;
    let impact = describe_impact(state, cases, &assessment.differences, assessment.measure)?;
    Ok(Impact { reviews, ..impact })
}

/// Lays out the differences that some cases make. The caller adds the reviews.
pub fn describe_impact(
    state: &LedgerState,
    cases: &[CaseNumber],
    differences: &[Difference],
    measure: Measure,
) -> Result<Impact> {
    let (indices, rows) = by_index(differences);
    let mut held = OffsetSet::default();
    let mut causes = Vec::new();
    for record in find_cases(&state.history, cases)? {
        held = held.union(&record.held);
        causes.extend(record.opened.cause.filter(|cause| !causes.contains(cause)));
    }
    Ok(Impact {
        cases: cases.iter().map(|case| case.get()).collect(),
        measure,
        held: held.len(),
        facts: held_facts(state, &held)?,
        indices,
        rows,
        reviews: Vec::new(),
        warnings: failures_among(differences).problems(state.history.names()),
        causes,
        forward: None,
    })
}

/// A summary for each index that differs, and a row for each of their levels that does.
pub fn by_index(differences: &[Difference]) -> (Vec<IndexImpact>, Vec<ImpactRow>) {
    let mut by_index = BTreeMap::<_, Vec<_>>::new();
    for difference in differences {
        by_index
            .entry(&difference.index)
            .or_default()
            .push(difference);
    }
    let mut indices = Vec::new();
    let mut rows = Vec::new();
    for (index, days) in by_index {
        let index_rows: Vec<_> = days.iter().copied().flat_map(impact_rows).collect();
        // Reversed, because `max_by_key` gives the last of equals and the first is wanted.
        let largest = index_rows
            .iter()
            .rev()
            .max_by_key(|row| row.bp.map(Decimal::abs));
        indices.push(IndexImpact {
            index: index.clone(),
            from: days[0].date,
            through: days[days.len() - 1].date,
            days: days.len() as u32,
            largest: largest.cloned(),
        });
        rows.extend(index_rows);
    }
    (indices, rows)
}

fn impact_rows(difference: &Difference) -> impl Iterator<Item = ImpactRow> {
    difference.level_changes().map(|change| ImpactRow {
        index: difference.index.clone(),
        date: difference.date,
        series: change.series.name(),
        official: change.old.map(Points::new),
        corrected: change.new.map(Points::new),
        bp: change
            .basis_points()
            .map(|size| size.round_to(BASIS_POINT_PLACES)),
    })
}

/// The first of the held facts, each beside the version that the official view has without it.
fn held_facts(state: &LedgerState, held: &OffsetSet) -> Result<Vec<HeldFact>> {
    let history = &state.history;
    let official = state
        .plan(View::Official)?
        .visibility_on(Date::END)
        .hiding(held);
    let listed = held.iter().take(FACTS_LISTED).collect();
    let mut facts = Vec::new();
    history.each_version(&listed, Date::END, &mut |new| {
        let versions = history.all_versions(new)?;
        let old = versions
            .iter()
            .rfind(|old| old.offset < new.offset && official.counts(old.offset));
        let old = old.filter(|old| !old.cancelled);
        facts.push(HeldFact {
            old: old.map(|old| describe_fact(state, old, &versions)),
            new: describe_fact(state, new, &versions),
        });
        Ok(())
    })?;
    Ok(facts)
}
