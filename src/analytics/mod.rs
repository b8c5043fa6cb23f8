//! Tools for an analyst: why a level is what it is, what looks wrong, and how an index has done.
//!
//! Each is a function of a [`LedgerState`](crate::projection::LedgerState) that writes nothing:
//!
//! - `explain` takes one day's level apart into exact points, with the source of each input.
//! - `check` looks for data that is probably wrong.
//! - `reconcile` finds where somebody else's levels diverge from ours, and likely causes.
//! - `report` gives statistics against a benchmark, and back-tests.
//! - `statement` drafts a benchmark statement.
//!
//! They do not depend on each other, so start at the one that you need. In each folder `answer`
//! has the public types and `run` is the entry point. `check`, `reconcile` and `report` use binary
//! floating point, which is allowed here because no level depends on them.

mod check;
mod explain;
mod index_id;
mod moves;
mod reconcile;
mod report;
mod series;
mod statement;

pub use check::{CheckQuery, Finding, check};
pub use explain::{ExplainQuery, Explanation, Part, Revision, explain};
pub use reconcile::{Cause, Divergence, ReconcileOptions, Reconciliation, reconcile};
pub use report::{
    Exposure, Holding, LevelSeries, Payout, Report, ReportQuery, Statistics, build_report,
};
pub use statement::{Section, Statement, statement};
