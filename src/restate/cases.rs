//! The list of cases.

use schemars::JsonSchema;
use serde::Serialize;

use super::impact::assess_impact;
use super::impact::find_case;
use crate::answer::Answer;
use crate::domain::{Decision, Kind, Measure, Timestamp};
use crate::error::Result;
use crate::history::CaseRecord;
use crate::projection;
use crate::projection::LedgerState;

/// A case and where it stands.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CaseInfo {
    /// Its number, which is that of the commit that opened it.
    pub case: u64,
    /// `open`, `proposed`, `restated`, fixed `forward`, `rejected` or `superseded`.
    pub state: &'static str,
    /// When it opened.
    pub opened_at: Option<Timestamp>,
    /// Who recorded its facts.
    pub actor: String,
    /// Why.
    pub reason: String,
    /// The kinds of those facts.
    pub kinds: Vec<Kind>,
    /// Its size and verdict: now if it is open, else when it was decided or opened.
    #[serde(flatten)]
    pub measure: Measure,
    /// How many facts it holds.
    pub held: u64,
    /// A decision that waits for approval.
    pub proposal: Option<Decision>,
    /// The decision.
    pub decision: Option<Decision>,
    /// How many notices of it have been logged.
    pub notices: u32,
}

impl CaseInfo {
    /// Whether it waits for a decision.
    pub fn is_open(&self) -> bool {
        ["open", "proposed"].contains(&self.state)
    }
}

/// Every case, the oldest first.
pub fn list_cases(state: &LedgerState) -> Result<Answer<CaseInfo>> {
    let rows = state
        .history
        .register()
        .cases
        .values()
        .map(|file| case_info(state, file, true));
    Ok(rows.collect::<Result<Vec<_>>>()?.into())
}

/// One case.
pub fn one_case(state: &LedgerState, case: u64) -> Result<CaseInfo> {
    case_info(state, find_case(state, case)?, true)
}

/// Every case with its size and verdict as they were last logged. Unlike `cases`, this replays nothing.
pub fn cases_as_logged(state: &LedgerState) -> Result<Vec<CaseInfo>> {
    state
        .history
        .register()
        .cases
        .values()
        .map(|file| case_info(state, file, false))
        .collect()
}

fn case_info(state: &LedgerState, file: &CaseRecord, weighs: bool) -> Result<CaseInfo> {
    let case = file.opened.case;
    let origin = projection::origin_of(state, file.opened.holds.runs()[0].0, 0);
    let decision = file
        .decisions
        .last()
        .map(|logged| Decision::clone(&logged.item));
    let measure = match &decision {
        Some(decision) => decision.measure.clone(),
        None if weighs && file.is_open() && state.history.log().head() > case => {
            assess_impact(state, &[case], &mut |_, _, _| Ok(()))?.1
        }
        None => file.opened.measure.clone(),
    };
    Ok(CaseInfo {
        case,
        state: file.state(),
        opened_at: origin.recorded_at,
        actor: origin.actor,
        reason: origin.reason,
        kinds: file.opened.kinds.clone(),
        measure,
        held: file.held.len(),
        proposal: file
            .proposal
            .as_ref()
            .map(|logged| Decision::clone(&logged.item)),
        decision,
        notices: file.notices,
    })
}
