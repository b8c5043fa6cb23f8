//! Shows and logs reviews.

use schemars::JsonSchema;
use serde::Serialize;

use super::handle::Ledger;
use crate::domain::Problem;
use crate::error::Result;
use crate::log::Author;
use crate::restate::{self, Impact, Submission};
use crate::review::{self, ReviewReport, ReviewRow, ReviewSummary, Reviews};

/// Some reviews of one index.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reviewed {
    /// The new commit's number, if any review was logged.
    pub committed: Option<u64>,
    /// Each review as a whole, with its dates and parameters.
    pub reviews: Vec<ReviewSummary>,
    /// The candidates of each review, the best ranked first.
    pub rows: Vec<ReviewRow>,
    /// Data that was missing, and caps that had to be raised.
    pub warnings: Vec<Problem>,
    /// If a review is late and opens a case, what it would do to the published levels.
    pub impact: Option<Impact>,
}

impl Reviewed {
    fn new(report: ReviewReport) -> Self {
        Self {
            committed: None,
            reviews: report.reviews,
            rows: report.rows,
            warnings: report.warnings,
            impact: None,
        }
    }
}

impl Ledger {
    /// Shows reviews: those that are logged as they were, and the others as the rules now give
    /// them.
    ///
    /// With `rerun`, logged ones are shown as the rules now give them too.
    pub fn review(&self, index: &str, which: Reviews, rerun: bool) -> Result<Reviewed> {
        review::show_reviews(&self.state, index, which, rerun).map(Reviewed::new)
    }

    /// Logs reviews, in order, as one commit. One that is logged already is replaced only if it is
    /// named by its month and now comes out otherwise. A review that takes effect on a published
    /// day is a late fact.
    pub fn log_reviews(
        &mut self,
        index: &str,
        which: Reviews,
        author: &Author,
    ) -> Result<Reviewed> {
        self.write(author, false, |ledger, transaction| {
            let (mut draft, report) =
                review::draft_for_logging(&ledger.state, &transaction.message, index, which)?;
            let mut reviewed = Reviewed::new(report);
            if !draft.blocks().is_empty() {
                let triaged = restate::triage_late_facts(
                    &ledger.state,
                    &mut draft,
                    &transaction.message,
                    Submission::default(),
                )?;
                reviewed.impact = triaged.impact;
                reviewed.warnings.extend(triaged.warnings);
                let reissued = restate::late_facts_warning(&ledger.state, &draft)?;
                reviewed.warnings.extend(reissued);
            }
            reviewed.committed = ledger.commit(transaction, &draft)?;
            Ok(reviewed)
        })
    }
}
