//! Reads one file in one pass: tells its format, and hands it to the reader of that format.

use super::batch::ImportBatch;
use super::context::ReadContext;
use super::file_error::FileError;
use super::format::Format;
use super::interpretation::FileInterpretation;
use super::kinds::Pass;
use super::notices::{self, Standard};
use super::source::{ConvertedFrom, SourceFile};
use super::text::TextStream;
use super::{json_lines, settings, table};

impl ReadContext<'_> {
    /// Adds to `batch` the rows of a file that belong to this pass, with their errors and warnings.
    ///
    /// The file remembers the next pass that it has rows for, and is not opened before then.
    pub fn read(
        self,
        file: &mut SourceFile,
        batch: &mut ImportBatch,
        interpretation: &mut FileInterpretation,
    ) {
        if file.next_pass.is_none_or(|next_pass| next_pass > self.pass) {
            return;
        }
        // With a batch to itself, each file has its own samples and its own limit on errors.
        let mut file_batch = ImportBatch {
            copied_log: std::mem::take(&mut batch.copied_log),
            ..ImportBatch::default()
        };
        let outcome = self.read_text(file, &mut file_batch, interpretation);
        interpretation.rows.append(&mut file_batch.samples);
        batch.copied_log = std::mem::take(&mut file_batch.copied_log);
        batch.absorb(file_batch);
        file.next_pass = match outcome {
            Ok(next_pass) => next_pass,
            Err(error) => {
                error.add_to(&mut batch.errors, file.number);
                None
            }
        };
    }

    /// Reads a file in its format, and returns the next pass that it has rows for.
    fn read_text(
        self,
        file: &SourceFile,
        batch: &mut ImportBatch,
        interpretation: &mut FileInterpretation,
    ) -> Result<Option<Pass>, FileError> {
        let mut text = TextStream::open(file)?;
        let format = Format::of(file, text.head())?;
        interpretation.file.clone_from(&file.display_name);
        interpretation.encoding = file
            .converted_from
            .is_none()
            .then(|| text.encoding().name());
        interpretation.format = file
            .converted_from
            .map_or(format.name(), ConvertedFrom::name);
        match format {
            Format::Delimited => table::read(self, file, text, batch, interpretation),
            // `unpack` has rewritten any other JSON as a table or as JSON Lines.
            Format::JsonLines | Format::Json => {
                json_lines::read(self, file.number, &mut text, batch)
            }
            Format::Toml => {
                settings::read(file.number, text, batch)?;
                Ok(None)
            }
            Format::Mt564 => notices::read(self, file.number, Standard::Mt564, text, batch),
            Format::Xml => notices::read(self, file.number, Standard::Iso20022, text, batch),
        }
    }
}
