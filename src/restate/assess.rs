//! Works out what restating some cases would change today, and the verdict on that.
//!
//! A case is assessed again whenever it is shown or decided, because its size can grow as more days
//! are published, and can change when another case is decided.

use super::differences::{Difference, find_differences};
use super::policy_verdict::policy_verdict;
use super::referrals::reason_to_refer;
use crate::domain::{CaseNumber, CorrectionsVersion, Measure, Verdict};
use crate::error::{Error, Result};
use crate::history::{CaseRecord, History};
use crate::projection::{DayObserver, LedgerState, ViewPlan, ignore_days};

/// What some cases would change if they were restated together.
pub struct Assessment {
    pub differences: Vec<Difference>,
    pub measure: Measure,
    /// If there are several cases, the measure of each on its own.
    pub alone: Vec<(CaseNumber, Measure)>,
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
        Some(earliest) => {
            // Since a case opened, all its days may have been taken off the end of the record. The
            // replay still passes the last day that is left, for a restatement needs its digest.
            let from = earliest.min(history.published_through().unwrap_or(earliest));
            find_differences(state, &ViewPlan::official(history, cases)?, from, observer)?
        }
        None => Vec::new(),
    };
    let mut measure = measure_cases(state, cases, &differences, version)?;

    // Together with an older trifle, yesterday's error would be old enough to be fixed forward. So
    // the strictest verdict stands, of the cases together and of each alone.
    let mut alone = Vec::new();
    if cases.len() > 1 && version.guards_second_person() {
        for &case in cases {
            let own = assess_impact(state, &[case], version, &mut ignore_days)?.measure;
            if own.verdict.is_stricter_than(measure.verdict) {
                measure.verdict = own.verdict;
                measure.rule = format!("for case {case} alone, {}", own.rule);
            }
            alone.push((case, own));
        }
    }
    Ok(Assessment {
        differences,
        measure,
        alone,
    })
}

/// The size and age of some cases that make these differences together, and the verdict on them.
pub fn measure_cases(
    state: &LedgerState,
    cases: &[CaseNumber],
    differences: &[Difference],
    version: CorrectionsVersion,
) -> Result<Measure> {
    let records = find_cases(&state.history, cases)?;
    let mut measure = policy_verdict(state, &records, &[], differences, version)?;
    if let Some(reason) = reason_to_refer(state, &records, differences, measure.verdict, version)? {
        measure.verdict = Verdict::Refer;
        measure.rule = reason;
    }
    Ok(measure)
}
