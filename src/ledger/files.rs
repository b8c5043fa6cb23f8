//! Imports and exports.

use std::path::Path;

use super::handle::Ledger;
use crate::domain::View;
use crate::error::Result;
use crate::export::{self, ExportQuery, Exported};
use crate::import::{self, Input};
use crate::ingest::{self, ImportOptions, Imported};
use crate::log::Author;

impl Ledger {
    /// Appends the facts in some files as one commit, or refuses them all.
    ///
    /// A row with a known key and other values corrects that fact. Rows that are already there
    /// append nothing.
    pub fn import(
        &mut self,
        inputs: &[Input],
        options: &ImportOptions,
        author: &Author,
    ) -> Result<Imported> {
        let mut warnings = Vec::new();
        let files = import::unpack(inputs, &options.mapping, &mut warnings)?;
        self.write(author, options.dry_run, |ledger, mut transaction| {
            let (draft, mut answer) = ingest::draft_import(
                &ledger.state,
                &mut transaction.message,
                files.clone(),
                options,
                warnings.clone(),
            )?;
            answer.committed = ledger.commit(transaction, &draft)?;
            Ok(answer)
        })
    }

    /// Writes the files for some days into a new folder below `folder`. That is named after the
    /// days, and after their revision if any was restated, and a reissue that would overwrite
    /// anything gets its issue number too. So what was sent out stays as it was.
    pub fn export(&self, folder: impl AsRef<Path>, query: &ExportQuery) -> Result<Exported> {
        export::export(&self.state, folder.as_ref(), query)
    }

    /// Writes the facts that count in a view into a folder, without their earlier versions.
    /// Importing that into an empty ledger gives the same levels, unless a case was fixed forward;
    /// a warning then says so.
    pub fn export_facts(&self, folder: impl AsRef<Path>, view: View) -> Result<Exported> {
        export::export_facts(&self.state, folder.as_ref(), view)
    }
}
