//! Turns users' files into rows of facts.
//!
//! This layer is given [`Input`]s and a [`Mapping`], and fills an [`ImportBatch`] with rows, errors
//! and warnings. It never looks at the log: `ingest` decides whether a row is new, equal or a
//! correction. A file goes through these steps:
//!
//! 1. `input` finds the files that the inputs name.
//! 2. `unpack` turns archives, workbooks, Parquet and JSON documents into temporary text files.
//! 3. `read` opens each text once for each [`Pass`] that it has rows for, and hands it to the
//!    reader of its format: `table`, `json_lines`, `settings` or `notices`.
//! 4. `record` reads the cells of each row, with `cells`, `dates` and `numbers`.
//!
//! Where a file could be read in two ways, the importer takes the user's word, or warns, or refuses
//! and names the option that settles it. No decimal text passes through binary floating point.
//!
//! Start reading at `read.rs`. The crates that decode binary formats and XML are used only in
//! `formats/`.

mod batch;
mod cells;
mod context;
mod copied_log;
mod dates;
mod diagnostics;
mod directory;
mod file_error;
mod flags;
mod format;
mod formats;
mod input;
mod interpretation;
mod json_lines;
mod json_object;
mod kinds;
mod mapping;
mod notices;
mod numbers;
mod read;
mod record;
mod settings;
mod source;
mod staging;
mod table;
mod text;
mod ticks;
mod unpack;
mod words;

pub use batch::{ImportBatch, Staged};
pub use context::ReadContext;
pub use copied_log::OTHER_WAYS;
pub use diagnostics::{Diagnostics, RowLocation};
pub use directory::SecurityDirectory;
pub use flags::RowFlags;
pub use input::{Input, MANIFEST, gather};
pub use interpretation::{FileInterpretation, Sample};
pub use kinds::Pass;
pub use mapping::{DateOrder, DecimalMark, Mapping, Unknown};
pub use settings::read_draft;
pub use source::SourceFile;
pub use staging::{StagedClose, Staging, Volume};
pub use table::read_levels;
pub use ticks::{RawTick, read_ticks};
pub use unpack::unpack;
