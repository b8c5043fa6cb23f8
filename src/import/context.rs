//! What every reader of a file is given. `read.rs` has the method that reads with it.

use super::directory::SecurityDirectory;
use super::kinds::Pass;
use super::mapping::Mapping;
use crate::domain::Date;

/// The options and the known securities with which files are read in one pass.
#[derive(Clone, Copy)]
pub struct ReadContext<'a> {
    /// The pass under way. Rows of other passes are skipped.
    pub pass: Pass,
    /// What the user has said about the files.
    pub mapping: &'a Mapping,
    /// The date of rows that have none.
    pub effective: Option<Date>,
    /// Whether judgements and reviews are taken, as they are when an export is carried over.
    pub takes_decisions: bool,
    /// Whether any security was known before [`Pass::Newcomers`].
    pub has_securities: bool,
    /// The securities of the ledger and of the earlier passes.
    pub directory: &'a SecurityDirectory,
    /// Called with each count of bytes read, in a file's last pass only.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl ReadContext<'_> {
    /// This reader without `--effective`, for rows that the importer makes up itself.
    pub(super) fn without_effective_date(self) -> Self {
        Self {
            effective: None,
            ..self
        }
    }
}
