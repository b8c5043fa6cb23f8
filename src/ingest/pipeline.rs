//! Takes an import through its steps, from files to a draft commit.
//!
//! Reading and comparing alternate, because a name in one file may mean a security that another
//! file brings or renames. So the files are read in passes, and the rows of each pass are compared
//! with the log before the next begins.

use super::context::ImportContext;
use super::diff::{
    Changes, RowLocations, diff_closes, diff_decisions, diff_definitions, diff_rows,
};
use super::options::ImportOptions;
use super::outcome::Imported;
use super::references;
use super::sources::keep_sources;
use super::validate::validate;
use crate::domain::{Kind, Problem, Row};
use crate::error::{Error, Result};
use crate::history::Draft;
use crate::import::{
    Diagnostics, FileInterpretation, ImportBatch, Pass, ReadContext, SecurityDirectory, SourceFile,
    Staged,
};
use crate::log::{Message, Source, second_person};
use crate::progress::Progress;
use crate::projection::LedgerState;
use crate::restate;

/// Drafts the commit that appends the facts in some files, and records the files in its `message`.
///
/// The draft is empty if they hold nothing new. If any row is wrong, the error lists the bad rows
/// and there is no draft. `warnings` are those that came up in finding the files, and are passed on
/// first.
pub fn draft_import(
    state: &LedgerState,
    message: &mut Message,
    mut files: Vec<SourceFile>,
    options: &ImportOptions,
    mut warnings: Vec<Problem>,
) -> Result<(Draft, Imported)> {
    let approver = match &options.approver {
        Some(name) => Some(second_person(name, &message.actor)?),
        None => None,
    };
    let file_names: Vec<_> = files.iter().map(|file| file.display_name.clone()).collect();
    let visibility = state.history.corrected();
    let mut import = Import::new(ImportContext {
        history: &state.history,
        visibility: &visibility,
        options,
        approver: approver.as_deref(),
        file_names: &file_names,
    });

    let interpretations = import.read(&mut files, &*state.progress)?;
    let mut draft = Draft::after(state.history.last_offset());
    let places = import.fill_draft(&mut draft, &*state.progress)?;

    message.sources = files.iter().map(source_of).collect();
    // Late facts need a reason, and a dry run should show their impact without one.
    if options.dry_run && message.reason.is_empty() {
        message.reason = "a dry run".into();
    }
    let mut gaps = Vec::new();
    let mut impact = None;
    if !draft.blocks().is_empty() {
        let drafted = state.drafted(&draft, message)?;
        let as_logged = import.changes.taken_as_logged();
        gaps = validate(&drafted, &places, &as_logged, &mut import.batch)?;
        import.refuse_if_wrong()?;
        let submission = restate::Submission {
            cause: options.cause,
            approver: approver.as_deref(),
        };
        let triaged = restate::triage_late_facts(state, &mut draft, message, submission)?;
        impact = triaged.impact;
        gaps.extend(triaged.warnings);
        gaps.extend(restate::policy_warnings(&state.drafted(&draft, message)?)?);
    }
    if options.keep_sources && !options.dry_run {
        keep_sources(state.path(), &files)?;
    }

    warnings.extend(import.batch.warnings.problems(&file_names));
    warnings.extend(gaps);
    warnings.extend(restate::late_facts_warning(state, &draft)?);
    let imported = Imported {
        committed: None,
        rows: import.changes.into_tallies(),
        warnings,
        impact,
        files: if options.dry_run {
            interpretations
        } else {
            Vec::new()
        },
    };
    Ok((draft, imported))
}

fn source_of(file: &SourceFile) -> Source {
    let digest = file.digest.get();
    Source {
        name: file.name.clone(),
        digest: *digest.expect("a file with no error has been read to its end"),
    }
}

/// An import under way. Rows enter `batch` as they are read, and leave it for `changes` as they are
/// compared.
struct Import<'a> {
    context: ImportContext<'a>,
    /// Which security each id, ticker, ISIN and SEDOL means, with this import's securities so far.
    directory: SecurityDirectory,
    /// The rows that have been read and not yet compared, and all errors and warnings.
    batch: ImportBatch,
    changes: Changes,
}

impl<'a> Import<'a> {
    fn new(context: ImportContext<'a>) -> Self {
        Self {
            context,
            directory: SecurityDirectory::new(context.history.names().clone(), []),
            batch: ImportBatch::default(),
            changes: Changes::default(),
        }
    }

    /// Reads the files, and says how each was understood. The closes and the rows of the last pass
    /// stay in the batch.
    fn read(
        &mut self,
        files: &mut [SourceFile],
        progress: &dyn Progress,
    ) -> Result<Vec<FileInterpretation>> {
        let mut interpretations = vec![FileInterpretation::default(); files.len()];
        let mut has_securities = false;
        progress.begin("reading", files.iter().map(|file| file.length).sum());
        for pass in Pass::ALL {
            let reader = ReadContext {
                pass,
                mapping: &self.context.options.mapping,
                effective: self.context.options.effective,
                takes_decisions: self.context.carries_over(),
                has_securities,
                directory: &self.directory,
                progress: &|bytes| progress.advance(bytes),
            };
            for (file, interpretation) in files.iter_mut().zip(&mut interpretations) {
                if !self.batch.errors.is_full() {
                    reader.read(file, &mut self.batch, interpretation);
                }
            }
            self.batch.add_last_notices(reader);

            let has_rows = !self.batch.rows.is_empty();
            match pass {
                Pass::Reference => {
                    self.check_copied_log()?;
                    self.take_reference_data()?;
                    has_securities = self.directory.names.len() > 0;
                }
                Pass::NewSecurities if has_rows => {
                    self.diff_rows_read()?;
                    self.take_new_securities()?;
                }
                // A security that is delisted or converted frees its ticker for another.
                Pass::Actions if has_rows => {
                    self.diff_rows_read()?;
                    self.update_directory()?;
                }
                Pass::NewSecurities | Pass::Actions | Pass::Rest => {}
            }
        }
        diff_decisions(
            self.context,
            &self.directory,
            &mut self.changes,
            &mut self.batch,
        )?;
        Ok(interpretations)
    }

    /// Refuses the events of another log if a copy of them could have other levels. This comes
    /// first, since mending any other error would be in vain.
    fn check_copied_log(&mut self) -> Result<()> {
        let context = self.context;
        let copied_log = &self.batch.copied_log;
        let mut errors = Diagnostics::default();
        // After many errors, reading stops short of the log's end.
        if !self.batch.errors.is_full() {
            copied_log.check(context.is_empty(), &mut errors, &mut self.batch.warnings);
        }
        let rules_on = |date| context.history.rules_on(date, context.visibility);
        copied_log.check_rules(rules_on, &mut errors)?;
        if errors.is_empty() {
            return Ok(());
        }
        self.batch.errors.absorb(errors);
        self.refuse_if_wrong()
    }

    /// Compares and checks the securities, definitions and policies, which all other rows refer to.
    fn take_reference_data(&mut self) -> Result<()> {
        self.diff_rows_read()?;
        diff_definitions(self.context, &mut self.changes, &mut self.batch)?;
        let family = references::family_after(self.context, &self.changes)?;
        references::check_definitions(&family, &self.changes, &mut self.batch.errors);
        self.take_new_securities()?;
        let warnings = &mut self.batch.warnings;
        references::check_tickers(self.context, &self.directory, &self.changes, warnings);
        Ok(())
    }

    /// Checks the securities that have been compared so far, and makes them known to the next pass.
    fn take_new_securities(&mut self) -> Result<()> {
        let batch = &mut self.batch;
        references::check_listings(self.context, &self.directory, &self.changes, batch)?;
        // Rows about a security that was refused would only bury that error under others.
        self.refuse_if_wrong()?;
        self.update_directory()
    }

    fn update_directory(&mut self) -> Result<()> {
        let names = std::mem::take(&mut self.directory.names);
        let facts = self
            .changes
            .standing_after(self.context, &[Kind::Securities, Kind::Actions])?;
        self.directory = SecurityDirectory::new(names, facts);
        Ok(())
    }

    /// Compares all the rows that wait in the batch with the log.
    fn diff_rows_read(&mut self) -> Result<()> {
        let rows = std::mem::take(&mut self.batch.rows);
        self.diff_rows(rows)
    }

    fn diff_rows(&mut self, rows: Vec<Staged<Row>>) -> Result<()> {
        let names = &mut self.directory.names;
        diff_rows(
            self.context,
            rows,
            names,
            &mut self.changes,
            &mut self.batch,
        )
    }

    /// Compares what is left in the batch, and adds all changes to `draft`, the closes last. Says
    /// which row each of the other versions came from.
    fn fill_draft(&mut self, draft: &mut Draft, progress: &dyn Progress) -> Result<RowLocations> {
        // A row that moves a close stages two closes, so it has to be dealt with before those are
        // handed over.
        let (moved_closes, other_rows) = std::mem::take(&mut self.batch.rows)
            .into_iter()
            .partition(|row| row.item.kind == Kind::Prices);
        self.diff_rows(moved_closes)?;

        // The other rows take one thread. Closes share nothing with them, and take the rest
        // meanwhile.
        let closes = std::mem::take(&mut self.batch.closes);
        let context = self.context;
        let (places, days) = rayon::join(
            || self.draft_all_but_closes(other_rows, draft),
            || diff_closes(context, closes, progress),
        );
        let places = places?;
        for day in days? {
            self.changes.absorb_tally(&day.tally);
            self.batch.errors.absorb(day.errors);
            self.batch.warnings.absorb(day.warnings);
            for block in day.blocks {
                draft.push_block(block);
            }
        }
        self.refuse_if_wrong()?;
        Ok(places)
    }

    fn draft_all_but_closes(
        &mut self,
        rows: Vec<Staged<Row>>,
        draft: &mut Draft,
    ) -> Result<RowLocations> {
        self.diff_rows(rows)?;
        let family = references::family_after(self.context, &self.changes)?;
        references::check_memberships(&family, &self.changes, &mut self.batch);
        Ok(self.changes.push_to(draft, &self.directory.names))
    }

    /// Fails with every error so far, if there is any.
    fn refuse_if_wrong(&mut self) -> Result<()> {
        if self.batch.errors.is_empty() {
            return Ok(());
        }
        let errors = std::mem::take(&mut self.batch.errors);
        Err(Error::Refused(errors.problems(self.context.file_names)))
    }
}
