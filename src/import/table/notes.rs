//! Tells the notes and totals below a table from its rows.
//!
//! The guess is safe because no note is dropped in silence. Notes below the last row draw a warning
//! that quotes the first, and a note with rows after it is an error.

use crate::domain::{RowError, Unit, excerpt};
use crate::import::batch::ImportBatch;
use crate::import::dates::is_date;
use crate::import::diagnostics::RowLocation;
use crate::import::words::fold;

/// The words that start a line of totals.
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
/// How many notes are remembered. The first is enough for a warning, and errors stop sooner.
const MAX_NOTES: usize = 1000;

/// What a line is compared with, to tell whether it is a row.
pub struct NoteDetector<'a> {
    /// How many titles the table has.
    pub width: usize,
    /// Whether every row has all its cells. A sheet's row ends at its last value.
    pub rows_are_full: bool,
    /// Whether a name is that of a known security.
    pub is_security: &'a dyn Fn(&str) -> bool,
}

impl NoteDetector<'_> {
    /// The first words of a line, if it is prose or a total.
    pub fn note_in(&self, fields: &[&[u8]]) -> Option<String> {
        let mut filled = fields
            .iter()
            .map(|field| field.trim_ascii())
            .filter(|field| !field.is_empty());
        let first = filled.next()?;
        // Most rows start with a date, and end the test here. A footnote such as `1) Provisional`
        // starts with a digit too, but is alone on its line and has no date's dash or slash.
        let has_date_separator = || first.iter().take(6).any(|byte| b"-/".contains(byte));
        if first[0].is_ascii_digit() && (fields.len() > 1 || has_date_separator()) {
            return None;
        }
        let first = String::from_utf8_lossy(first);
        let is_ragged = filled.next().is_none() || fields.len() != self.width;
        if !((is_ragged && is_prose(&first)) || is_total(&first)) {
            return None;
        }
        // Prose can have a date in it, as in `Downloaded on,2024-03-05`, but then it has fewer
        // cells than a row.
        let is_short = self.rows_are_full && fields.len() < self.width;
        let has_data = if is_short {
            self.is_data(fields[0])
        } else {
            fields.iter().any(|field| self.is_data(field))
        };
        (!has_data).then(|| excerpt(&first))
    }

    /// Whether a cell is a date, a currency or a security. That keeps the company Total a row.
    fn is_data(&self, field: &[u8]) -> bool {
        let text = std::str::from_utf8(field.trim_ascii()).unwrap_or_default();
        is_date(text) || text.parse::<Unit>().is_ok() || (self.is_security)(text)
    }
}

fn is_prose(text: &str) -> bool {
    // The last is the end-of-file mark of DOS.
    text.starts_with(['#', '*', '`', '©', '\u{1a}'])
        || (text.contains([' ', ':']) && text.contains(char::is_alphabetic))
        || ["end", "eof"].contains(&fold(text).as_str())
}

fn is_total(text: &str) -> bool {
    let word = text.trim_end_matches(':');
    TOTALS.iter().any(|total| total.eq_ignore_ascii_case(word))
}

struct Note {
    line: u32,
    first_words: String,
}

/// The notes among some lines of a table, and where its last row is.
#[derive(Default)]
pub struct Notes {
    notes: Vec<Note>,
    /// The line of the last row, or 0 if there is none.
    pub last_row: u32,
}

impl Notes {
    pub fn add(&mut self, line: u32, first_words: String) {
        if self.notes.len() < MAX_NOTES {
            self.notes.push(Note { line, first_words });
        }
    }

    /// Adds those of the lines that come next.
    pub fn absorb(&mut self, later: Self) {
        for note in later.notes {
            self.add(note.line, note.first_words);
        }
        self.last_row = self.last_row.max(later.last_row);
    }

    /// Adds an error for each note that has a row after it, and one warning for the others.
    pub fn report(&self, source: u32, batch: &mut ImportBatch) {
        for Note { line, first_words } in &self.notes {
            let place = RowLocation {
                file_number: source,
                line: *line,
            };
            if *line < self.last_row {
                let cause =
                    format!("`{first_words}` is not a row of the table, and rows follow it");
                let hint = "mend or remove it; if it gives units, put them in the titles, as in `close (GBp)`";
                batch.errors.add(place, RowError::new("", cause, hint));
            } else {
                batch.warnings.add_once(place, "notes", || {
                    let cause = format!(
                        "the lines from `{first_words}` on are taken as notes, and not read"
                    );
                    RowError::new("", cause, "")
                });
            }
        }
    }
}
