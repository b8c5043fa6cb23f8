//! Works out what restating some cases would change today, and the verdict on that.
//!
//! A case is assessed again whenever it is shown or decided, because its size can grow as more days
//! are published, and can change when another case is decided.

use super::differences::{Difference, find_differences};
use super::verdict::measure;
use crate::domain::{CaseNumber, CorrectionsVersion, Date, Fact, Kind, Measure, Offset, Policy};
use crate::error::{Error, Result};
use crate::history::{CaseRecord, History};
use crate::projection::ViewPlan;
use crate::projection::{DayObserver, LedgerState};

/// What some cases would change if they were restated together.
pub struct Assessment {
    pub differences: Vec<Difference>,
    pub measure: Measure,
}

/// The case with this number, or an error for a user who has named it.
pub fn find_case(history: &History, case: CaseNumber) -> Result<&CaseRecord> {
    let record = history.register().cases.get(&case);
    record.ok_or_else(|| {
        Error::not_found(format!("there is no case {case}"), "`ixl cases` lists them")
    })
}

/// The cases with these numbers, in the same order.
pub fn find_cases<'a>(history: &'a History, cases: &[CaseNumber]) -> Result<Vec<&'a CaseRecord>> {
    cases.iter().map(|&case| find_case(history, case)).collect()
}

/// Assesses cases together, which must be in order. `observer` is shown the replay in which they
/// are restated.
pub fn assess_impact(
    state: &LedgerState,
    cases: &[CaseNumber],
    version: CorrectionsVersion,
    observer: DayObserver<'_>,
) -> Result<Assessment> {
    debug_assert!(cases.is_sorted());
    let history = &state.history;
    let records = find_cases(history, cases)?;
    let differences = match records.iter().map(|record| record.earliest()).min() {
        Some(from) => {
            find_differences(state, &ViewPlan::official(history, cases)?, from, observer)?
        }
        None => Vec::new(),
    };

    let kinds: Vec<_> = records
        .iter()
        .flat_map(|record| record.opened.kinds.clone())
        .collect();
    let published_through = records
        .last()
        .map_or(Date::END, |newest| newest.opened.published_through);
    let measure_under = |policy| {
        measure_under_policy(
            history,
            &differences,
            &kinds,
            policy,
            published_through,
            version,
        )
    };
    // The cases may have opened under different policies. The strictest verdict stands, so that
    // adding a case to a decision cannot soften another's.
    let mut measure = measure_under(records.first().and_then(|oldest| oldest.opened.policy))?;
    for record in records.iter().skip(1) {
        let other = measure_under(record.opened.policy)?;
        if other.verdict.is_stricter_than(measure.verdict) {
            measure = other;
        }
    }
    Ok(Assessment {
        differences,
        measure,
    })
}

/// Measures differences under the policy at an offset, or under the default one.
pub fn measure_under_policy(
    history: &History,
    differences: &[Difference],
    kinds: &[Kind],
    policy: Option<Offset>,
    published_through: Date,
    version: CorrectionsVersion,
) -> Result<Measure> {
    let mut in_force = &Policy::default();
    if let Some(offset) = policy
        && let Some(stored) = history.version_ref(offset)?
        && let Fact::Policy(policy) = &stored.fact
    {
        in_force = policy;
    }
    let published_days: Vec<_> = history
        .level_dates(Date::BEGINNING, published_through)
        .collect();
    Ok(measure(
        differences,
        kinds,
        in_force,
        &published_days,
        version,
    ))
}

/// The offset of the policy in force on a date, unless that is the default.
pub fn policy_on(history: &History, date: Date) -> Result<Option<Offset>> {
    let policies = history.standing(
        &[Kind::Policies],
        Date::BEGINNING,
        date,
        &history.corrected(),
    )?;
    let latest = policies.into_iter().max_by_key(|policy| policy.fact.date());
    Ok(latest.map(|policy| policy.offset))
}
