//! Pure: statistics, and what seems wrong in a replay. It uses binary floating point, and no level depends on it.

mod causes;
mod check;
mod explain;
mod gaps;
mod inspection;
mod moves;
mod reconcile;
mod report;
pub mod returns;
mod tenure;

pub use causes::{Candidate, Picture};
pub use check::{CheckQuery, Finding, check};
pub use explain::{ExplainQuery, Explanation, Part, Revision, explain};
pub use gaps::{Break, DRIFT_BREAKS, breaks};
pub use inspection::{Inspector, Suspicion};
pub use reconcile::{Cause, Divergence, ReconcileOptions, Reconciliation, reconcile};
pub use report::{Exposure, Holding, LevelSeries, Payout, Report, Series, Statistics};
pub use report::{ReportQuery, build_report};
pub use report::{Section, Statement, statement};
pub use tenure::{Payback, Turnover};
