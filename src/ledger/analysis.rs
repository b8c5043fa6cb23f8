//! Explanations, checks, reconciliations and reports.

use super::handle::Ledger;
use crate::analytics::{
    self, CheckQuery, ExplainQuery, Explanation, Finding, ReconcileOptions, Reconciliation, Report,
    ReportQuery, Statement,
};
use crate::answer::Answer;
use crate::error::Result;
use crate::import::Input;

impl Ledger {
    /// Explains the way from an index's previous level to a day's: the events of the open, the
    /// divisor, and each member's points.
    pub fn explain(&self, index: &str, query: &ExplainQuery) -> Result<Explanation> {
        analytics::explain(&self.state, index, query)
    }

    /// Looks for stale or jumping closes, missing or doubled splits, inverted rates and the like.
    pub fn check(&self, query: &CheckQuery) -> Result<Answer<Finding>> {
        analytics::check(&self.state, query)
    }

    /// Finds the days on which the levels in a file diverge from an index's, and ranks the likely
    /// causes.
    pub fn reconcile(
        &self,
        index: &str,
        file: &Input,
        options: &ReconcileOptions,
    ) -> Result<Reconciliation> {
        analytics::reconcile(&self.state, index, file, options)
    }

    /// The statistics of an index against its parent or any other, with any back-tests beside it.
    /// It writes nothing.
    pub fn report(&self, index: &str, query: &ReportQuery) -> Result<Report> {
        analytics::build_report(&self.state, index, query)
    }

    /// Drafts a benchmark statement from an index's definition, the policy and the judgements.
    pub fn statement(&self, index: &str) -> Result<Statement> {
        analytics::statement(&self.state, index)
    }
}
