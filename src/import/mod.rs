//! Users' files to rows of facts. Whether a row is new, equal or a correction is for the ledger to say.

mod batch;
mod cells;
mod dates;
mod diagnostics;
mod directory;
mod format;
mod input;
mod interpretation;
mod json_lines;
mod mapping;
mod notices;
mod numbers;
mod settings;
mod staging;
mod table;
mod text;
mod ticks;
mod unpack;

use unicode_normalization::UnicodeNormalization;

pub use batch::{ImportBatch, RowFlags, Staged};
pub use diagnostics::{Diagnostics, RowLocation};
pub use directory::SecurityDirectory;
pub use input::{Input, MANIFEST, SourceFile, gather};
pub use interpretation::{FileInterpretation, Sample};
pub use mapping::{DateOrder, DecimalMark, Mapping, Unknown};
pub use settings::read_draft;
pub use staging::{StagedClose, Staging, Volume};
pub use table::read_levels;
pub use ticks::{RawTick, read_ticks};
pub use unpack::unpack;

use crate::domain::Problem;
use crate::domain::{Date, Kind, RowError};
use format::Format;
use input::Converted;
use text::TextStream;

/// Files are read in passes, since each needs the one before it to tell which security a name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Reference,
    /// The securities that files of other facts bring with them.
    Newcomers,
    Actions,
    Rest,
}

impl Pass {
    pub const ALL: [Self; 4] = [Self::Reference, Self::Newcomers, Self::Actions, Self::Rest];

    fn of(kind: Kind) -> Self {
        match kind {
            Kind::Securities | Kind::Indices | Kind::Policies => Self::Reference,
            Kind::Actions => Self::Actions,
            _ => Self::Rest,
        }
    }
}

/// All that reading a file in one pass depends on.
#[derive(Clone, Copy)]
pub struct FileReader<'a> {
    pub pass: Pass,
    pub mapping: &'a Mapping,
    /// The date of rows that have none.
    pub effective: Option<Date>,
    /// Whether judgements and reviews are taken.
    pub takes_decisions: bool,
    /// Whether there were any before the newcomers.
    pub has_securities: bool,
    pub directory: &'a SecurityDirectory,
    /// Told of the bytes read.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl FileReader<'_> {
    /// Adds to `haul` the rows of a file that belong to this pass.
    pub fn read(
        self,
        file: &mut SourceFile,
        batch: &mut ImportBatch,
        understood: &mut FileInterpretation,
    ) {
        if file.next_pass.is_none_or(|next| next > self.pass) {
            return;
        }
        let mut own = ImportBatch::default();
        let next = TextStream::open(file).and_then(|mut text| {
            let format = Format::of(file, text.head())?;
            understood.file.clone_from(&file.shown);
            understood.encoding = file.converted.is_none().then(|| text.encoding().name());
            understood.format = match (file.converted, format) {
                (Some(Converted::Excel), _) => "Excel",
                (Some(Converted::Parquet), _) => "Parquet",
                (Some(Converted::Json), _) => "JSON",
                (_, Format::Delimited) => "CSV",
                (_, Format::JsonLines | Format::Json) => "JSON Lines",
                (_, Format::Toml) => "TOML",
                (_, Format::Mt564) => "MT564",
                (_, Format::Xml) => "ISO 20022",
            };
            match format {
                Format::Delimited => table::read(self, file, text, &mut own, understood),
                Format::JsonLines | Format::Json => {
                    json_lines::read(self, file.number, &mut text, &mut own)
                }
                Format::Toml => settings::read(file.number, text, &mut own).map(|()| None),
                Format::Mt564 | Format::Xml => {
                    notices::read(self, (file.number, format), text, &mut own)
                }
            }
        });
        understood.rows.append(&mut own.samples);
        batch.absorb(own);
        file.next_pass = next.unwrap_or_else(|Fault(line, flaw)| {
            batch.errors.add(
                RowLocation {
                    source: file.number,
                    line,
                },
                flaw,
            );
            None
        });
    }
}

/// A text's letters and digits, in lower case and without accents: `Ex-Date` is `exdate`.
fn fold(text: &str) -> String {
    text.nfkd()
        .filter(|it| it.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// What stops a file being read any further, and its line, or 0.
pub struct Fault(u32, RowError);

impl Fault {
    fn new(line: u32, cause: impl std::fmt::Display, hint: impl Into<String>) -> Self {
        Self(line, RowError::new("", cause, hint))
    }

    fn problem(&self, file: &str) -> Problem {
        let mut remarks = Diagnostics::default();
        remarks.add(
            RowLocation {
                source: 1,
                line: self.0,
            },
            self.1.clone(),
        );
        remarks.problems(&[file.into()]).remove(0)
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::new(
            0,
            format!("cannot be read: {error}"),
            "check the path, its permissions and the space for temporary files",
        )
    }
}
