//! Lists the cases, and where each stands.

use schemars::JsonSchema;
use serde::Serialize;

use super::assess::{assess_impact, find_case};
use crate::answer::Answer;
use crate::domain::{
    CaseNumber, CorrectionsVersion, Date, Decision, ErrorCause, Kind, Measure, Order, Timestamp,
};
use crate::error::Result;
use crate::history::{CaseRecord, CaseState};
use crate::projection::{LedgerState, ignore_days, origin_of};

/// A case, which holds late facts out of the official view until it is decided.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CaseInfo {
    /// The case's number, which is that of the commit that opened it.
    pub case: u64,
    /// `open`, `proposed`, `restated`, fixed `forward`, `rejected` or `superseded`.
    pub state: &'static str,
    /// When the case opened.
    pub opened_at: Option<Timestamp>,
    /// Who recorded its facts.
    pub actor: String,
    /// The reason given for recording them.
    pub reason: String,
    /// The kinds of fact that the case opened with.
    pub kinds: Vec<Kind>,
    /// The case's size and verdict: as of now if it is open, else as last logged.
    #[serde(flatten)]
    pub measure: Measure,
    /// How many facts it holds.
    pub held: u64,
    /// A decision that waits for approval.
    pub proposal: Option<Decision>,
    /// The latest decision, if there has been one.
    pub decision: Option<Decision>,
    /// How many notices of it have been logged.
    pub notices: u32,
    /// Whose error it was, if the import said.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<ErrorCause>,
}

impl CaseInfo {
    /// Whether the case waits for a decision.
    pub fn is_open(&self) -> bool {
        [CaseState::Open.name(), CaseState::Proposed.name()].contains(&self.state)
    }
}

/// A case that has been fixed forward from a day that is not published yet.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PendingCorrection {
    /// The case's number.
    pub case: u64,
    /// The date from whose open its facts count.
    pub effective: Date,
}

/// The forward corrections that are not yet in effect, the soonest first.
pub fn pending_corrections(state: &LedgerState) -> Vec<PendingCorrection> {
    let history = &state.history;
    let mut pending = Vec::new();
    for record in history.register().cases.values() {
        if record.is_pending(history.published_through())
            && let Some(decision) = record.forward_decision()
            && let Some(effective) = decision.item.effective
        {
            let case = record.opened.case.get();
            pending.push(PendingCorrection { case, effective });
        }
    }
    pending.order_by_key(|correction| (correction.effective, correction.case));
    pending
}

/// Every case, the oldest first. Each open one is assessed again.
pub fn list_cases(state: &LedgerState) -> Result<Answer<CaseInfo>> {
    let mut rows = Vec::new();
    for record in state.history.register().cases.values() {
        rows.push(as_of_now(state, record)?);
    }
    Ok(rows.into())
}

/// One case, assessed again if it is open.
pub fn one_case(state: &LedgerState, case: CaseNumber) -> Result<CaseInfo> {
    as_of_now(state, find_case(&state.history, case)?)
}

/// Every case with its size and verdict as they were last logged. This replays nothing.
pub fn cases_as_logged(state: &LedgerState) -> Vec<CaseInfo> {
    let records = state.history.register().cases.values();
    records.map(|record| as_logged(state, record)).collect()
}

fn as_of_now(state: &LedgerState, record: &CaseRecord) -> Result<CaseInfo> {
    let mut info = as_logged(state, record);
    // A case that the last commit opened cannot have changed since.
    let case = record.opened.case;
    if record.is_open() && state.history.head() > case.opening_commit() {
        info.measure = assess_impact(
            state,
            &[case],
            CorrectionsVersion::newest(),
            &mut ignore_days,
        )?
        .measure;
    }
    Ok(info)
}

fn as_logged(state: &LedgerState, record: &CaseRecord) -> CaseInfo {
    let first_held = record
        .opened
        .holds
        .iter()
        .next()
        .expect("a case opens with at least one fact");
    let origin = origin_of(state, first_held, 0);
    let opening = state.history.log().commit(record.opened.case.get());
    let decision = record
        .decisions
        .last()
        .map(|logged| Decision::clone(&logged.item));
    let measure = match &decision {
        Some(decision) => decision.measure.clone(),
        None => record.opened.measure.clone(),
    };
    CaseInfo {
        case: record.opened.case.get(),
        state: record.state().name(),
        opened_at: opening.map(|commit| Timestamp::from_micros(commit.tip.time)),
        actor: origin.actor,
        reason: origin.reason,
        kinds: record.opened.kinds.clone(),
        measure,
        held: record.held.len(),
        proposal: record
            .proposal
            .as_ref()
            .map(|logged| Decision::clone(&logged.item)),
        decision,
        notices: record.notices,
        cause: record.opened.cause,
    }
}
