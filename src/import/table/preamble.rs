//! Judges the first lines of a file: how much each looks like a header, and what those above the
//! header say about the table.

use std::ops::ControlFlow;

use super::dialect::Dialect;
use super::titles::Title;
use crate::domain::Currency;
use crate::import::dates::is_date;
use crate::import::file_error::FileError;
use crate::import::mapping::Mapping;
use crate::import::text::Piece;
use crate::import::words::fold;

/// How many records are searched for the header: more than any vendor's title and disclaimer.
const MAX_LEADING_ROWS: usize = 100;
/// Room for a column for every listed security in the world.
pub const MAX_COLUMNS: usize = 100_000;
/// What a caption says before the date that its table is of.
const AS_OF: [&str; 5] = [
    "as of",
    "as at",
    "stichtag",
    "fondsposition per",
    "holdings date",
];
/// Words of a caption that change what the figures below it mean, folded.
const CAVEATS: [&str; 14] = [
    "thousand",
    "thousands",
    "000s",
    "million",
    "millions",
    "pence",
    "cents",
    "adjusted",
    "tsd",
    "mio",
    "tausend",
    "milliers",
    "miles",
    "migliaia",
];

/// One of the first records of a file, which may be a caption, the header or a row.
pub struct LeadingRow {
    pub line: u32,
    /// The trimmed cells. There is at least one.
    pub cells: Vec<String>,
}

/// How much a record looks like a header. The greatest is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HeaderScore {
    known_titles: usize,
    /// This decides for a wide table, whose titles are tickers.
    filled_cells: usize,
}

impl LeadingRow {
    /// The first records of a file in one dialect.
    pub fn read_all(dialect: Dialect, piece: &Piece) -> Vec<Self> {
        let mut rows = Vec::new();
        // A quote may seem open just because this is the wrong separator. If it really is open,
        // reading the rows will say so.
        let _ = dialect.for_each_record(piece.line, &piece.bytes, &mut |line, fields| {
            // One cell beyond the limit is enough to show that it is exceeded.
            let fields = fields.iter().take(MAX_COLUMNS + 1);
            let cells = fields.map(|field| String::from_utf8_lossy(field).trim().to_owned());
            rows.push(Self {
                line,
                cells: cells.collect(),
            });
            if rows.len() < MAX_LEADING_ROWS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        rows
    }

    pub fn first_cell(&self) -> &str {
        &self.cells[0]
    }

    fn filled_cells(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    /// How much this looks like a header. A record with a date in it cannot be one.
    pub fn score(&self, mapping: &Mapping) -> Option<HeaderScore> {
        if self.cells.iter().any(|cell| is_date(cell)) {
            return None;
        }
        let has_lowercase = |cell: &str| cell.contains(char::is_lowercase);
        let is_title = |cell: &str| {
            // In `Ticker,LOW,OPEN` the words in capitals are securities.
            let may_be_ticker = !has_lowercase(cell) && has_lowercase(self.first_cell());
            let is_mapped = || {
                mapping
                    .columns
                    .values()
                    .any(|title| fold(title) == fold(cell))
            };
            (Title::new(cell).is_known() && !may_be_ticker) || is_mapped()
        };
        Some(HeaderScore {
            known_titles: self.filled_cells().filter(|cell| is_title(cell)).count(),
            filled_cells: self.filled_cells().count(),
        })
    }

    fn known_titles(&self, mapping: &Mapping) -> usize {
        self.score(mapping).map_or(0, |score| score.known_titles)
    }
}

/// The date in a caption such as `Fund holdings as of,05 Mar 2024`. It dates only a table that has
/// no dates of its own, and only if nothing else follows it on its line.
pub fn as_of_date(above_header: &[LeadingRow]) -> Option<String> {
    above_header.iter().find_map(|row| {
        let caption = row.cells.join(" ").to_ascii_lowercase();
        let (_, rest) = AS_OF.iter().find_map(|words| caption.split_once(words))?;
        let date = rest.trim_matches([' ', ':']);
        is_date(date).then(|| date.into())
    })
}

/// The first caption that speaks of a scale, an adjustment or a currency, as in `Prices in EUR`.
/// It leads to a warning, and changes no figure.
pub fn caveat(above_header: &[LeadingRow]) -> Option<String> {
    let is_currency =
        |word: &str| !word.contains(char::is_lowercase) && word.parse::<Currency>().is_ok();
    for row in above_header {
        let caption = row.cells.join(" ").trim().to_owned();
        let words: Vec<_> = caption
            .split(|character: char| !character.is_alphanumeric())
            .collect();
        let has_caveat = words
            .iter()
            .any(|word| CAVEATS.contains(&fold(word).as_str()));
        let names_currency = words
            .windows(2)
            .any(|pair| matches!(pair, ["in" | "en", word] if is_currency(word)));
        if has_caveat || names_currency {
            return Some(caption);
        }
    }
    None
}

/// Fails if the lines above a header of `width` cells are not captions but rows, which would be
/// lost.
///
/// This is what makes it safe to search for the header. A line counts as a row if it starts with a
/// date, or if it lies just below something that looks like another header.
pub fn check_no_rows(
    above_header: &[LeadingRow],
    width: usize,
    mapping: &Mapping,
) -> Result<(), FileError> {
    let mut previous: Option<&LeadingRow> = None;
    for row in above_header {
        let filled = row.filled_cells().count();
        // A date alone on its line is a caption.
        let is_dated_row = filled >= width.clamp(2, 3) && is_date(row.first_cell());
        let is_header_of_row = |above: &LeadingRow| {
            above.filled_cells().count() >= filled && above.known_titles(mapping) > 1
        };
        let is_below_header =
            filled > 2 && previous.is_some_and(is_header_of_row) && row.known_titles(mapping) == 0;
        if is_dated_row || is_below_header {
            return Err(FileError::at_line(
                row.line,
                "the line is a row of a table, but the header that was found is below it",
                "give each table its own file or sheet, with its header first",
            ));
        }
        previous = Some(row);
    }
    Ok(())
}
