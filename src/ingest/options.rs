//! The choices that a caller has over an import.

use crate::domain::{Date, ErrorCause};
use crate::import::Mapping;

/// How to import. The default takes the files as they are and commits them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Work everything out and write nothing.
    pub dry_run: bool,
    /// How to read the files, where they leave that open.
    pub mapping: Mapping,
    /// The date of rows that have none.
    pub effective: Option<Date>,
    /// Take a row even if it equals a version that has since been corrected or cancelled.
    pub revert: bool,
    /// Store the files in the ledger's `sources` folder, under their digests.
    pub keep_sources: bool,
    /// The second person, who has to approve any change of the recalculation policy. With one, a row
    /// that takes a held fact back to its official value also takes it out of its case.
    pub approver: Option<String>,
    /// Whose error the late facts correct. A case records it, and the policy may turn on it.
    pub cause: Option<ErrorCause>,
    /// If the ledger is empty, take the policies, judgements and reviews of an export of facts as
    /// they were approved.
    pub carry_over: bool,
}
