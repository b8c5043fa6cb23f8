//! Works out what restating some cases would change today, and the verdict on that.
//!
//! A case is assessed again whenever it is shown or decided, because its size can grow as more days
//! are published, and can change when another case is decided.

use std::borrow::Cow;

use super::breadth::Breadths;
use super::differences::{Difference, find_differences};
use super::referrals::{reason_to_refer, reason_to_refer_forward};
use super::verdict::{Evidence, measure};
use crate::domain::{CaseNumber, CorrectionsVersion, Date, Fact, Measure, Offset, Policy, Verdict};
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
    let measure = measure_cases(state, cases, &differences, version)?;
    Ok(Assessment {
        differences,
        measure,
    })
}

/// The size and age of some cases that make these differences together, and the verdict on them.
pub fn measure_cases(
    state: &LedgerState,
    cases: &[CaseNumber],
    differences: &[Difference],
    version: CorrectionsVersion,
) -> Result<Measure> {
    let history = &state.history;
    let records = find_cases(history, cases)?;
    let mut kinds = Vec::new();
    let mut causes = Vec::new();
    let mut policies = Vec::new();
    for record in &records {
        kinds.extend(&record.opened.kinds);
        causes.push(record.opened.cause);
        policies.push(policy_at(history, record.opened.policy)?);
    }

    let mut breadths = Breadths::default();
    let mut rules = policies.iter().flat_map(|policy| &policy.rule);
    if rules.any(|rule| rule.min_breadth.is_some())
        && let Some(from) = records.iter().map(|record| record.earliest()).min()
    {
        breadths = Breadths::of(state, &ViewPlan::official(history, cases)?, from)?;
    }
    let published_through = records
        .last()
        .map_or(Date::END, |newest| newest.opened.published_through);
    let published_days: Vec<_> = history
        .level_dates(Date::BEGINNING, published_through)
        .collect();
    let evidence = Evidence {
        differences,
        kinds: &kinds,
        causes: &causes,
        breadths: &breadths,
        published_days: &published_days,
        version,
    };

    // The cases may have opened under different policies. The strictest verdict stands, so that
    // adding a case to a decision cannot soften another's.
    let measures = policies.iter().map(|policy| measure(&evidence, policy));
    let mut measure = measures
        .reduce(Measure::or_stricter)
        .unwrap_or_else(|| measure(&evidence, &Policy::default()));

    if version.keeps_decisions() {
        let mut reason = reason_to_refer(history, cases);
        if reason.is_none() && measure.verdict == Verdict::Forward {
            reason = reason_to_refer_forward(history, cases);
        }
        if let Some(reason) = reason {
            measure.verdict = Verdict::Refer;
            measure.rule = reason;
        }
    }
    Ok(measure)
}

/// The policy at an offset, or else the default one.
pub fn policy_at(history: &History, offset: Option<Offset>) -> Result<Cow<'_, Policy>> {
    if let Some(offset) = offset
        && let Some(stored) = history.version_ref(offset)?
        && let Fact::Policy(policy) = &stored.fact
    {
        return Ok(Cow::Borrowed(policy));
    }
    Ok(Cow::Owned(Policy::default()))
}
