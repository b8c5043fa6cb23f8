//! Imports files as one commit: reads them, settles each row against the log, and tries the result.

mod closes;
mod decisions;
mod definitions;
mod diff;
mod sources;
mod validate;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Problem;
use crate::domain::{Date, Kind, Visibility};
use crate::error::Error;
use crate::error::Result;
use crate::history::{Draft, History};
use crate::import::{
    FileInterpretation, FileReader, ImportBatch, Mapping, Pass, RowLocation, SecurityDirectory,
    SourceFile,
};
use crate::log::Message;
use crate::log::Source;
use crate::log::second_person;
use crate::projection::LedgerState;
use crate::restate;
use crate::restate::Impact;
use diff::Settled;
use validate::Places;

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
    /// The second person, whom a change of the recalculation policy needs.
    pub approver: Option<String>,
    /// If the ledger is empty, take the policies, judgements and reviews of an export of facts as they were approved.
    pub carry_over: bool,
}

/// What became of the rows of one kind.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Tally {
    /// The kind.
    pub kind: Kind,
    /// New facts.
    pub added: u64,
    /// Facts that got new values.
    pub corrected: u64,
    /// Facts that were withdrawn.
    pub cancelled: u64,
    /// Rows equal to the standing fact, or to another row.
    pub unchanged: u64,
    /// Rows equal to an earlier version, which would have undone a correction.
    pub skipped: u64,
}

impl Tally {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            added: 0,
            corrected: 0,
            cancelled: 0,
            unchanged: 0,
            skipped: 0,
        }
    }

    fn absorb(&mut self, other: &Self) {
        self.added += other.added;
        self.corrected += other.corrected;
        self.cancelled += other.cancelled;
        self.unchanged += other.unchanged;
        self.skipped += other.skipped;
    }
}

/// What an import did, or would do.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Imported {
    /// The new commit's number. There is none after a dry run, or if nothing was new.
    pub committed: Option<u64>,
    /// A row for each kind of fact in the files.
    pub rows: Vec<Tally>,
    /// What looked doubtful, or is still missing.
    pub warnings: Vec<Problem>,
    /// If late facts open a case, what they would do to the published levels.
    pub impact: Option<Impact>,
    /// After a dry run, how each file was understood.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<FileInterpretation>,
}

/// An import under way.
struct Import<'a> {
    history: &'a History,
    visibility: &'a Visibility,
    options: &'a ImportOptions,
    approver: Option<String>,
    /// The files' names, for messages.
    files: Vec<String>,
    directory: SecurityDirectory,
    batch: ImportBatch,
    /// The versions to append, but for closes.
    settled: Vec<Settled>,
    tallies: BTreeMap<Kind, Tally>,
}

impl Import<'_> {
    fn tally(&mut self, kind: Kind) -> &mut Tally {
        self.tallies.entry(kind).or_insert_with(|| Tally::new(kind))
    }

    /// A place as seen from another: just its line if they share a file.
    fn place_from(&self, place: RowLocation, from: RowLocation) -> String {
        let file = self
            .files
            .get((place.source as usize).wrapping_sub(1))
            .filter(|_| place.source != from.source);
        format!(
            "{}line {}",
            file.map(|file| format!("{file} ")).unwrap_or_default(),
            place.line
        )
    }

    fn refuse_if_wrong(&mut self) -> Result<()> {
        if self.batch.errors.is_empty() {
            return Ok(());
        }
        Err(Error::Refused(
            std::mem::take(&mut self.batch.errors).problems(&self.files),
        ))
    }

    /// Rebuilds the directory from the facts of these kinds as this import leaves them.
    fn update_directory(&mut self, kinds: &[Kind]) -> Result<()> {
        let names = std::mem::take(&mut self.directory.names);
        self.directory = SecurityDirectory::new(names, self.standing_after(kinds)?);
        Ok(())
    }

    fn carries_over(&self) -> bool {
        self.options.carry_over && self.history.last_offset() == 0
    }

    fn read(
        &mut self,
        files: &mut [SourceFile],
        progress: &dyn crate::progress::Progress,
    ) -> Result<Vec<FileInterpretation>> {
        let (mut understood, mut has_securities) =
            (vec![FileInterpretation::default(); files.len()], false);
        progress.begin("reading", files.iter().map(|file| file.length).sum());
        for pass in Pass::ALL {
            let reading = FileReader {
                pass,
                mapping: &self.options.mapping,
                effective: self.options.effective,
                takes_decisions: self.carries_over(),
                has_securities,
                directory: &self.directory,
                progress: &|bytes| progress.advance(bytes),
            };
            for (file, understood) in files.iter_mut().zip(&mut understood) {
                if !self.batch.errors.are_enough() {
                    reading.read(file, &mut self.batch, understood);
                }
            }
            self.batch.settle_notices(reading);
            if pass == Pass::Rest || (pass > Pass::Reference && self.batch.rows.is_empty()) {
                continue;
            }
            self.settle_rows()?;
            if pass == Pass::Reference {
                self.settle_documents()?;
                has_securities = self.directory.names.len() > 0;
            }
            if pass < Pass::Actions {
                self.check_listings()?;
                // Rows about a security that was refused would only bury that error under others.
                self.refuse_if_wrong()?;
            }
            self.update_directory(&[Kind::Securities, Kind::Actions])?;
            (pass == Pass::Reference).then(|| self.check_tickers());
        }
        self.settle_decisions()?;
        Ok(understood)
    }

    fn draft(&mut self, progress: &dyn crate::progress::Progress) -> Result<(Draft, Places)> {
        let mut draft = Draft::after(self.history.last_offset());
        // Closes that move another are settled first, since they stage two. The rest then run beside the other rows.
        let (moving, others) = std::mem::take(&mut self.batch.rows)
            .into_iter()
            .partition(|row| row.item.kind == Kind::Prices);
        self.batch.rows = moving;
        self.settle_rows()?;
        self.batch.rows = others;
        let batch = ImportBatch {
            closes: std::mem::take(&mut self.batch.closes),
            ..ImportBatch::default()
        };
        let (files, directory, settled, tallies) = (
            self.files.clone(),
            SecurityDirectory::default(),
            Vec::new(),
            BTreeMap::new(),
        );
        let mut beside = Import {
            approver: None,
            files,
            directory,
            batch,
            settled,
            tallies,
            ..*self
        };
        let rows = || {
            self.settle_rows().and_then(|()| self.check_memberships())?;
            draft.push_versions(
                self.settled.iter_mut().map(Settled::as_new).collect(),
                &self.directory.names,
            );
            Ok(())
        };
        let (rows, closes): (Result<()>, _) = rayon::join(rows, || beside.settle_closes(progress));
        let closes = rows.and(closes)?;
        self.batch.absorb(beside.batch);
        self.tallies.extend(beside.tallies);
        self.refuse_if_wrong()?;
        closes.into_iter().for_each(|block| draft.push_block(block));
        Ok((
            draft,
            self.settled
                .iter()
                .map(|settled| (settled.version.offset, settled.place))
                .collect(),
        ))
    }
}

/// Drafts the commit that appends the facts in some files.
pub fn draft_import(
    state: &LedgerState,
    message: &mut Message,
    mut files: Vec<SourceFile>,
    options: &ImportOptions,
    mut warnings: Vec<Problem>,
) -> Result<(Draft, Imported)> {
    let visibility = state.history.corrected();
    let approver = options
        .approver
        .as_deref()
        .map(|name| second_person(name, &message.actor))
        .transpose()?;
    let mut import = Import {
        history: &state.history,
        visibility: &visibility,
        options,
        approver,
        files: files.iter().map(|file| file.shown.clone()).collect(),
        directory: SecurityDirectory::new(state.history.names().clone(), []),
        batch: ImportBatch::default(),
        settled: Vec::new(),
        tallies: BTreeMap::new(),
    };
    let mut understood = import.read(&mut files, &*state.progress)?;
    understood.retain(|_| options.dry_run);
    let (mut draft, places) = import.draft(&*state.progress)?;
    let source = |file: &SourceFile| Source {
        name: file.name.clone(),
        digest: *file
            .digest
            .get()
            .expect("a file with no error has been read to its end"),
    };
    message.sources = files.iter().map(source).collect();
    if options.dry_run && message.reason.is_empty() {
        message.reason = "a dry run".into();
    }
    let (mut gaps, mut impact) = (Vec::new(), None);
    if !draft.blocks().is_empty() {
        gaps = validate::run(&state.drafted(&draft, message)?, &places, &mut import.batch)?;
        import.refuse_if_wrong()?;
        impact = restate::triage_late_facts(state, &mut draft, message)?;
    }
    warnings.extend(
        import
            .batch
            .warnings
            .problems(&import.files)
            .into_iter()
            .chain(gaps),
    );
    let rows = import.tallies.into_values().collect();
    if options.keep_sources && !options.dry_run {
        sources::keep(state.path(), &files)?;
    }
    Ok((
        draft,
        Imported {
            committed: None,
            rows,
            warnings,
            impact,
            files: understood,
        },
    ))
}
