//! Looks a case up, and tells the states apart that its page treats differently.

use index_ledger::{CaseInfo, Ledger};

use crate::server::refusal::{Refusal, Result};

/// How far a case has got. The ledger gives this as the text in [`CaseInfo::state`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseState {
    /// Nobody has proposed a decision yet.
    Open,
    /// A proposal waits for approval.
    Proposed,
    FixedForward,
    Restated,
    /// The case has ended in some other way, such as by being rejected.
    Closed,
}

impl CaseState {
    /// The state of a case.
    pub fn of(case: &CaseInfo) -> Self {
        match case.state {
            "open" => Self::Open,
            "proposed" => Self::Proposed,
            "forward" => Self::FixedForward,
            "restated" => Self::Restated,
            _ => Self::Closed,
        }
    }
}

/// A case with its size and verdict as they were last logged, which takes no replay to find.
pub fn case_as_logged(ledger: &Ledger, number: u64) -> Result<CaseInfo> {
    for case in ledger.cases_as_logged()? {
        if case.case == number {
            return Ok(case);
        }
    }
    Err(Refusal::not_found(format!("there is no case {number}")))
}
