//! Goes through the rows of a table, a piece on each core at a time, and tells them from the notes below it.

use std::sync::mpsc;

use rayon::prelude::*;

use super::dialect::Dialect;
use super::header::Header;
use crate::domain::{RowError, Unit, excerpt};
use crate::import::dates::is_date;
use crate::import::text::{Piece, TextStream};
use crate::import::{Fault, ImportBatch, Mapping, RowLocation, SourceFile, fold};

const TOTALS: [&str; 11] = [
    "total",
    "totals",
    "grandtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "totale",
    "totaal",
    "somme",
    "suma",
];
const MAX_NOTES: usize = 1000;

pub struct Grid<'a> {
    pub file: &'a SourceFile,
    pub header: Header,
}

/// Lines that are no rows. They are notes if no row follows them.
#[derive(Default)]
pub struct Margin {
    notes: Vec<(u32, String)>,
    pub last_row: u32,
}

impl Margin {
    pub fn absorb(&mut self, later: Self) {
        self.notes.extend(
            later
                .notes
                .into_iter()
                .take(MAX_NOTES.saturating_sub(self.notes.len())),
        );
        self.last_row = self.last_row.max(later.last_row);
    }

    pub fn report(self, source: u32, batch: &mut ImportBatch) {
        for (line, text) in self.notes {
            let place = RowLocation { source, line };
            if line < self.last_row {
                let hint = "mend or remove it; if it gives units, put them in the titles, as in `close (GBp)`";
                batch.errors.add(
                    place,
                    RowError::new(
                        "",
                        format!("`{text}` is not a row of the table, and rows follow it"),
                        hint,
                    ),
                );
            } else {
                batch.warnings.add_once(place, "notes", || {
                    RowError::new(
                        "",
                        format!("the lines from `{text}` on are taken as notes, and not read"),
                        "",
                    )
                });
            }
        }
    }
}

impl<'a> Grid<'a> {
    pub fn open(
        file: &'a SourceFile,
        mut text: TextStream<'_>,
        mapping: &Mapping,
    ) -> Result<Self, Fault> {
        let piece = text.piece(true)?.unwrap_or(Piece {
            line: 1,
            bytes: Vec::new(),
        });
        let dialects =
            Dialect::possible(&piece.bytes, text.newline).take(if file.converted.is_some() {
                1
            } else {
                usize::MAX
            });
        Ok(Self {
            file,
            header: Header::find(&piece, dialects, mapping)?,
        })
    }

    /// Gives `absorb` what `read` makes of each piece, in order, until it returns false.
    pub fn each_piece<T: Send>(
        &self,
        read: impl Fn(&Piece) -> T + Sync,
        mut absorb: impl FnMut(T) -> bool,
    ) -> Result<(), Fault> {
        let mut text = TextStream::open(self.file)?;
        std::thread::scope(|threads| {
            let (sender, batches) = mpsc::sync_channel(1);
            let reader = threads.spawn(move || {
                loop {
                    let pieces = std::iter::from_fn(|| text.piece(true).transpose());
                    let parsed_chunk = pieces
                        .take(4 * rayon::current_num_threads())
                        .collect::<Result<Vec<_>, _>>()?;
                    if parsed_chunk.is_empty() || sender.send(parsed_chunk).is_err() {
                        return Ok(());
                    }
                }
            });
            for parsed_chunk in batches {
                let results: Vec<_> = parsed_chunk
                    .into_par_iter()
                    .map(|piece| read(&piece))
                    .collect();
                if !results.into_iter().all(&mut absorb) {
                    break;
                }
            }
            reader.join().expect("reading a file does not panic")
        })
    }

    /// The first words of a line that is prose or a total.
    fn note(&self, fields: &[&[u8]], is_security: &dyn Fn(&str) -> bool) -> Option<String> {
        let mut filled = fields
            .iter()
            .map(|field| field.trim_ascii())
            .filter(|field| !field.is_empty());
        let first = String::from_utf8_lossy(filled.next().filter(|first| {
            !first[0].is_ascii_digit()
                || (fields.len() == 1
                    && !first[..first.len().min(6)]
                        .iter()
                        .any(|byte| b"-/".contains(byte)))
        })?);
        let is_ragged = filled.next().is_none() || fields.len() != self.header.titles.len();
        let is_prose = || {
            first.starts_with(['#', '*', '`', '©', '\u{1a}'])
                || (first.contains([' ', ':']) && first.contains(char::is_alphabetic))
                || ["end", "eof"].contains(&fold(&first).as_str())
        };
        let is_total = || {
            TOTALS
                .iter()
                .any(|word| word.eq_ignore_ascii_case(first.trim_end_matches(':')))
        };
        let is_data = |field: &&[u8]| {
            let text = std::str::from_utf8(field.trim_ascii()).unwrap_or_default();
            is_date(text) || text.parse::<Unit>().is_ok() || is_security(text)
        };
        // Prose can have a date in it, as in `Downloaded on,2024-03-05`, but then it has fewer cells than a row.
        let is_short = self.file.converted.is_none()
            && fields.len() < self.header.titles.len()
            && !is_data(&fields[0]);
        (((is_ragged && is_prose()) || is_total()) && (is_short || !fields.iter().any(is_data)))
            .then(|| excerpt(&first))
    }

    fn check_width(&self, fields: &[&[u8]]) -> Result<(), RowError> {
        let titles = &self.header.titles;
        // A sheet's row ends at its last value.
        let least = if self.file.converted.is_some() {
            0
        } else {
            titles
                .iter()
                .rposition(|title| !title.raw.is_empty())
                .map_or(0, |at| at + 1)
        };
        let hint = if fields.len() < least {
            "give every cell, empty or not; if this is the last line, the file may have been cut short"
        } else if self.file.converted.is_none()
            && fields
                .iter()
                .skip(least)
                .any(|field| !field.trim_ascii().is_empty())
        {
            "put quotes around a value that holds the separator, and give every column a title"
        } else {
            return Ok(());
        };
        Err(RowError::new(
            "",
            format!("the row has {} cells and the header {least}", fields.len()),
            hint,
        ))
    }

    /// Gives `visit` each row among some lines, or what is wrong with its shape, until it returns false.
    pub fn rows(
        &self,
        (line, bytes): (u32, &[u8]),
        margin: &mut Margin,
        is_security: &dyn Fn(&str) -> bool,
        mut visit: impl FnMut(u32, Result<&[&[u8]], RowError>) -> bool,
    ) {
        let titles = &self.header.titles;
        let read = self.header.dialect.records(line, bytes, |line, fields| {
            // Files that were joined end to end repeat their header.
            let is_header = || {
                titles
                    .iter()
                    .map(|title| title.raw.as_bytes())
                    .eq(fields.iter().map(|field| field.trim_ascii()))
            };
            let is_empty =
                |field: &&[u8]| std::str::from_utf8(field).is_ok_and(|text| text.trim().is_empty());
            if line <= self.header.line || is_header() || fields.iter().all(is_empty) {
                return true;
            } else if let Some(note) = self.note(fields, is_security) {
                margin
                    .notes
                    .extend((margin.notes.len() < MAX_NOTES).then_some((line, note)));
                return true;
            }
            margin.last_row = line;
            visit(line, self.check_width(fields).map(|()| fields))
        });
        if let Err(Fault(line, flaw)) = read {
            visit(line, Err(flaw));
        }
    }
}
