//! What the facts of some cases do to the published levels.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;

use super::differences::find_differences;
use crate::domain::Problem;
use crate::domain::{
    Date, Decimal, Fact, Kind, Measure, Offset, OffsetSet, Outcome, Points, Policy, StoredFact,
    Text,
};
use crate::error::Error;
use crate::error::Result;
use crate::history::CaseRecord;
use crate::projection;
use crate::projection::AsKnown;
use crate::projection::DayObserver;
use crate::projection::FactVersion;
use crate::projection::Failures;
use crate::projection::LedgerState;
use crate::restate::{self, Difference, basis_points};
use crate::review;
use crate::review::ReviewImpact;

/// So many of a case's facts are spelt out.
const FACTS_LISTED: usize = 1000;

/// One series of an index on a published day that the facts change.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ImpactRow {
    /// The index.
    pub index: Text,
    /// The day.
    pub date: Date,
    /// `price`, `total_return` or `net_return`.
    pub series: &'static str,
    /// The level without the facts; none if they add the day.
    pub official: Option<Points>,
    /// The level with them; none if they take the day away.
    pub corrected: Option<Points>,
    /// The second over the first, in basis points.
    pub bp: Option<Decimal>,
}

/// The same for one index as a whole.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IndexImpact {
    /// The index.
    pub index: Text,
    /// The first day on which any published figure changes.
    pub from: Date,
    /// The last.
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
    /// The late one.
    pub new: FactVersion,
}

/// The official view with and without the facts of some cases.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Impact {
    /// The cases.
    pub cases: Vec<u64>,
    /// Their size and age, and the policy's verdict.
    #[serde(flatten)]
    pub measure: Measure,
    /// How many facts they hold.
    pub held: u64,
    /// The first thousand of those.
    pub facts: Vec<HeldFact>,
    /// Each index that changes.
    pub indices: Vec<IndexImpact>,
    /// Each level that changes, by index, day and series.
    pub rows: Vec<ImpactRow>,
    /// Each logged review that would come out otherwise. No decision on a case changes it.
    pub reviews: Vec<ReviewImpact>,
    /// Indices that cannot be calculated with the facts.
    pub warnings: Vec<Problem>,
}

fn rows(difference: &Difference) -> impl Iterator<Item = ImpactRow> {
    difference.series().map(|(series, old, new)| ImpactRow {
        index: difference.index.clone(),
        date: difference.date,
        series,
        official: old.map(Points::new),
        corrected: new.map(Points::new),
        bp: old
            .zip(new)
            .and_then(|(old, new)| basis_points(old, new))
            .map(|bp| bp.round_to(4)),
    })
}

pub fn find_case(state: &LedgerState, case: u64) -> Result<&CaseRecord> {
    let file = state.history.register().cases.get(&case);
    file.ok_or_else(|| {
        Error::not_found(format!("there is no case {case}"), "`ixl cases` lists them")
    })
}

/// Compares the official view with and without the facts of these cases, or else of all open ones, together.
///
/// A case that has been restated or rejected is shown as it stood just before that.
pub fn impact_of_cases(state: &LedgerState, cases: &[u64]) -> Result<Impact> {
    let mut cases: BTreeSet<_> = cases.iter().copied().collect();
    if cases.is_empty() {
        cases.extend(
            state
                .history
                .register()
                .open_cases()
                .map(|file| file.opened.case),
        );
    }
    let cases: Vec<_> = cases.into_iter().collect();
    let files = cases
        .iter()
        .map(|&case| find_case(state, case))
        .collect::<Result<Vec<_>>>()?;
    let closed = files
        .iter()
        .filter(|file| file.outcome() != Some(Outcome::Forward));
    if let Some(commit) = closed
        .filter_map(|file| Some(file.decisions.last()?.commit))
        .min()
    {
        if let Some(later) = cases.last().filter(|&&last| last >= commit) {
            let cause = format!("case {later} opened after another of these was decided");
            return Err(Error::refused(cause, "ask about them one at a time"));
        }
        return impact_of_cases(&state.as_known(AsKnown::Commit(commit - 1))?, &cases);
    }
    let (differences, measure) = assess_impact(state, &cases, &mut |_, _, _| Ok(()))?;
    let from = files
        .iter()
        .map(|file| file.earliest())
        .min()
        .unwrap_or(Date::END);
    let reviews = review::changed_reviews(
        state,
        from,
        &state.history.official(&[])?,
        &state.history.official(&cases)?,
    )?;
    Ok(Impact {
        reviews,
        ..describe_impact(state, &cases, &differences, measure)?
    })
}

/// What restating these cases would change, and the verdict on that.
pub fn assess_impact(
    state: &LedgerState,
    cases: &[u64],
    watch: DayObserver<'_>,
) -> Result<(Vec<Difference>, Measure)> {
    let files = cases
        .iter()
        .map(|&case| find_case(state, case))
        .collect::<Result<Vec<_>>>()?;
    let differences = match files.iter().map(|file| file.earliest()).min() {
        Some(from) => find_differences(state, &state.history.official(cases)?, from, watch)?,
        None => Vec::new(),
    };
    let kinds: Vec<_> = files
        .iter()
        .flat_map(|file| file.opened.kinds.clone())
        .collect();

    let through = files
        .last()
        .map_or(Date::END, |file| file.opened.published_through);
    // The cases may have opened under different policies, and naming one must not soften another's verdict.
    let mut measure = measure_under_policy(
        state,
        &differences,
        &kinds,
        files.first().and_then(|file| file.opened.policy),
        through,
    )?;
    for file in files.iter().skip(1) {
        let own = measure_under_policy(state, &differences, &kinds, file.opened.policy, through)?;
        measure = if own.verdict.is_stricter_than(measure.verdict) {
            own
        } else {
            measure
        };
    }
    Ok((differences, measure))
}

pub fn measure_under_policy(
    state: &LedgerState,
    differences: &[Difference],
    kinds: &[Kind],
    policy: Option<Offset>,
    through: Date,
) -> Result<Measure> {
    let policy = match policy
        .map(|offset| state.history.stored(offset))
        .transpose()?
        .flatten()
    {
        Some(StoredFact {
            fact: Fact::Policy(policy),
            ..
        }) => Policy::clone(policy),
        _ => Policy::default(),
    };
    let days: Vec<_> = state
        .history
        .level_dates(Date::BEGINNING, through)
        .collect();
    Ok(restate::measure(differences, kinds, &policy, &days))
}

pub fn describe_impact(
    state: &LedgerState,
    cases: &[u64],
    differences: &[Difference],
    measure: Measure,
) -> Result<Impact> {
    let (mut by_index, mut failures) = (BTreeMap::<_, Vec<_>>::new(), Failures::default());
    for difference in differences {
        by_index
            .entry(&difference.index)
            .or_default()
            .push(difference);
        difference
            .failure
            .into_iter()
            .for_each(|failure| failures.add(&difference.index, failure));
    }
    let (mut indices, mut all) = (Vec::new(), Vec::new());
    for (index, days) in by_index {
        let known = all.len();
        all.extend(days.iter().copied().flat_map(rows));
        let largest = all[known..]
            .iter()
            .rev()
            .max_by_key(|row| row.bp.map(Decimal::abs))
            .cloned();
        let (from, through) = (days[0].date, days[days.len() - 1].date);
        indices.push(IndexImpact {
            index: index.clone(),
            from,
            through,
            days: days.len() as u32,
            largest,
        });
    }
    let held = cases.iter().try_fold(OffsetSet::default(), |all, &case| {
        find_case(state, case).map(|file| all.union(&file.held))
    })?;
    let (facts, warnings) = (
        held_facts(state, &held)?,
        failures.problems(state.history.names()),
    );
    Ok(Impact {
        cases: cases.into(),
        measure,
        held: held.len(),
        facts,
        indices,
        rows: all,
        reviews: Vec::new(),
        warnings,
    })
}

fn held_facts(state: &LedgerState, held: &OffsetSet) -> Result<Vec<HeldFact>> {
    let history = &state.history;
    let official = history.official(&[])?.visibility_on(Date::END).hiding(held);
    let mut listed = Vec::new();
    history.each_version(
        &held.iter().take(FACTS_LISTED).collect(),
        Date::END,
        &mut |version| {
            listed.push(version.clone());
            Ok(())
        },
    )?;
    let describe = |new: &StoredFact| {
        let versions = history.all_versions(new)?;
        let old = versions
            .iter()
            .rfind(|old| old.offset < new.offset && official.counts(old.offset));
        let old = old
            .filter(|old| !old.cancelled)
            .map(|old| projection::describe_fact(state, old, &versions));
        Ok(HeldFact {
            old,
            new: projection::describe_fact(state, new, &versions),
        })
    };
    listed.iter().map(describe).collect()
}
