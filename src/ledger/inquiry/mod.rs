//! The tools of an investigation.

mod check;
mod explain;
mod reconcile;

pub use check::{CheckQuery, Finding};
pub use explain::{ExplainQuery, Explanation, Part, Revision};
pub use reconcile::{Cause, Parting, ReconcileOptions, Reconciliation};
