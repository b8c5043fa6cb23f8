//! Goes through the rows of a table, with a piece of the file on each core.
//!
//! One thread reads ahead while the others parse. Results are handed back in the file's order, so
//! they are the same on any number of cores.

use std::any::Any;
use std::ops::ControlFlow;
use std::sync::mpsc;

use rayon::prelude::*;

use super::dialect::Dialect;
use super::find_header::find_header;
use super::header::Header;
use super::notes::{NoteDetector, Notes};
use super::sources::Fields;
use crate::domain::RowError;
use crate::import::diagnostics::RowLocation;
use crate::import::file_error::FileError;
use crate::import::mapping::Mapping;
use crate::import::source::SourceFile;
use crate::import::text::{Piece, TextStream};

/// How many pieces are read ahead for each core, so that a slow piece leaves no core idle.
const PIECES_PER_THREAD: usize = 4;

/// Is given the line of each row, with its fields or what is wrong with its shape, until it breaks.
pub type VisitRow<'a> = &'a mut dyn FnMut(u32, Result<Fields<'_>, RowError>) -> ControlFlow<()>;
/// What was made of a piece. Its type is erased, so that the parallel loop is compiled only once.
type PieceResult = Box<dyn Any + Send>;

/// A file whose header has been found.
pub struct Grid<'a> {
    pub file: &'a SourceFile,
    pub header: Header,
}

impl<'a> Grid<'a> {
    /// Finds the header in a text that has just been opened.
    pub fn open(
        file: &'a SourceFile,
        mut text: TextStream<'_>,
        mapping: &Mapping,
    ) -> Result<Self, FileError> {
        let piece = text.next_records()?.unwrap_or(Piece {
            line: 1,
            bytes: Vec::new(),
        });
        let dialects = match file.converted_from {
            Some(_) => vec![Dialect {
                separator: b',',
                newline: text.newline,
            }],
            None => Dialect::candidates(&piece.bytes, text.newline),
        };
        let header = find_header(&piece, &dialects, mapping)?;
        Ok(Self { file, header })
    }

    /// The place of one of the file's lines, or with 0 of the whole file.
    pub fn place(&self, line: u32) -> RowLocation {
        RowLocation {
            file_number: self.file.number,
            line,
        }
    }

    /// Reads the whole file, and gives `absorb` what `parse` makes of each piece, until it breaks.
    pub fn parse_pieces<T: Send + 'static>(
        &self,
        parse: &(dyn Fn(&Piece) -> T + Sync),
        absorb: &mut dyn FnMut(T) -> ControlFlow<()>,
    ) -> Result<(), FileError> {
        self.parse_pieces_erased(&|piece| Box::new(parse(piece)), &mut |result| {
            absorb(*result.downcast().expect("every result comes from `parse`"))
        })
    }

    fn parse_pieces_erased(
        &self,
        parse: &(dyn Fn(&Piece) -> PieceResult + Sync),
        absorb: &mut dyn FnMut(PieceResult) -> ControlFlow<()>,
    ) -> Result<(), FileError> {
        let text = TextStream::open(self.file)?;
        std::thread::scope(|threads| {
            // With room for one group of pieces, the reader is never far ahead, and memory is
            // bounded.
            let (sender, groups) = mpsc::sync_channel(1);
            let reader = threads.spawn(move || read_ahead(text, &sender));
            for pieces in groups {
                let results: Vec<_> = pieces.into_par_iter().map(|piece| parse(&piece)).collect();
                if results.into_iter().try_for_each(&mut *absorb).is_break() {
                    break;
                }
            }
            reader.join().expect("reading a file does not panic")
        })
    }

    /// Visits each row among some lines, and adds the other lines to `notes`.
    pub fn for_each_row(
        &self,
        first_line: u32,
        bytes: &[u8],
        notes: &mut Notes,
        is_security: &dyn Fn(&str) -> bool,
        visit: VisitRow<'_>,
    ) {
        let detector = NoteDetector {
            width: self.header.titles.len(),
            rows_are_full: self.file.converted_from.is_none(),
            is_security,
        };
        let outcome =
            self.header
                .dialect
                .for_each_record(first_line, bytes, &mut |line, fields| {
                    if line <= self.header.line
                        || self.repeats_header(fields)
                        || are_white_space(fields)
                    {
                        return ControlFlow::Continue(());
                    }
                    if let Some(first_words) = detector.note_in(fields) {
                        notes.add(line, first_words);
                        return ControlFlow::Continue(());
                    }
                    notes.last_row = line;
                    visit(line, self.check_width(fields).map(|()| Fields::new(fields)))
                });
        if let Err(FileError { line, error }) = outcome {
            // These lines end here, whatever the visitor says.
            let _ = visit(line, Err(error));
        }
    }

    /// Whether a record is the header again, as in files that were joined end to end.
    fn repeats_header(&self, fields: &[&[u8]]) -> bool {
        let titles = self.header.titles.iter().map(|title| title.raw.as_bytes());
        titles.eq(fields.iter().map(|field| field.trim_ascii()))
    }

    /// Fails if a row has too few cells, or a value beyond the last title. Either way its values
    /// may be under the wrong titles, as when 1,234.5 has no quotes.
    fn check_width(&self, fields: &[&[u8]]) -> Result<(), RowError> {
        // A converted file's cells cannot have slipped, and a sheet's row ends at its last value.
        if self.file.converted_from.is_some() {
            return Ok(());
        }
        let last_title = self
            .header
            .titles
            .iter()
            .rposition(|title| !title.raw.is_empty());
        let width = last_title.map_or(0, |column| column + 1);
        let hint = if fields.len() < width {
            "give every cell, empty or not; if this is the last line, the file may have been cut short"
        } else if fields[width..]
            .iter()
            .any(|field| !field.trim_ascii().is_empty())
        {
            "put quotes around a value that holds the separator, and give every column a title"
        } else {
            return Ok(());
        };
        let cause = format!("the row has {} cells and the header {width}", fields.len());
        Err(RowError::new("", cause, hint))
    }
}

/// Sends a file's pieces in groups, until it ends or nobody receives them.
fn read_ahead(
    mut text: TextStream<'_>,
    sender: &mpsc::SyncSender<Vec<Piece>>,
) -> Result<(), FileError> {
    let group_size = PIECES_PER_THREAD * rayon::current_num_threads();
    loop {
        let mut pieces = Vec::new();
        while pieces.len() < group_size
            && let Some(piece) = text.next_records()?
        {
            pieces.push(piece);
        }
        if pieces.is_empty() || sender.send(pieces).is_err() {
            return Ok(());
        }
    }
}

/// Whether a record has nothing but spaces, counting those of Unicode.
fn are_white_space(fields: &[&[u8]]) -> bool {
    fields
        .iter()
        .all(|field| std::str::from_utf8(field).is_ok_and(|text| text.trim().is_empty()))
}
