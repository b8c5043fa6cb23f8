//! Decides a table's order of dates and its decimal mark, from all of its rows.
//!
//! One date of 13/03/2024 shows that 05/03/2024 is in March, and one number of 0,5 shows that 1,234
//! is a little over 1. A choice is made only if the table shows it and nothing contradicts it.
//! Otherwise the table is refused here, or each doubtful cell is when it is read.

use std::ops::ControlFlow;

use super::grid::Grid;
use super::notes::Notes;
use crate::domain::{Decimal, excerpt};
use crate::import::cells::Notation;
use crate::import::dates::{WrittenDate, iso_date};
use crate::import::file_error::FileError;
use crate::import::mapping::{DateOrder, DecimalMark, Mapping};
use crate::import::numbers::{MarkEvidence, Numeral};
use crate::import::source::ConvertedFrom;
use crate::import::text::Piece;

/// Titles that only a file from a country with decimal commas has, folded.
const CONTINENTAL_TITLES: [&str; 5] = ["datum", "fecha", "data", "cloture", "cours"];

/// Which of a table's columns are read as what.
#[derive(Default)]
pub struct ColumnUses {
    pub dates: Vec<usize>,
    pub numbers: Vec<usize>,
    /// The numbers whose titles say that they are percentages.
    pub percentages: Vec<usize>,
}

/// The notation to try a table in before any survey, if that is safe.
///
/// It is safe where any cell that a survey would read differently is an error in this notation.
/// That is not so if 1.234 could be a whole number, or if a percentage could be a fraction.
pub fn notation_without_survey(
    grid: &Grid<'_>,
    uses: &ColumnUses,
    mapping: &Mapping,
) -> Option<Notation> {
    if point_may_group_thousands(grid) || !uses.percentages.is_empty() {
        return None;
    }
    Some(stated_notation(grid, mapping))
}

/// Reads the whole table to find its notation. What the user has stated is not questioned.
pub fn survey(
    grid: &Grid<'_>,
    uses: &ColumnUses,
    mapping: &Mapping,
) -> Result<Notation, FileError> {
    let mut notation = stated_notation(grid, mapping);
    let surveyor = Surveyor::new(grid, uses, notation.is_typed);
    let mut evidence = TableEvidence::default();
    grid.parse_pieces(&|piece| surveyor.read(piece), &mut |later| {
        evidence.absorb(later);
        ControlFlow::Continue(())
    })?;
    evidence.check_percentages()?;
    if notation.date_order.is_none() {
        notation.date_order = evidence.date_order(is_continental(grid))?;
    }
    if notation.decimal_mark.is_none() {
        notation.decimal_mark = evidence.decimal_mark(point_may_group_thousands(grid))?;
    }
    Ok(notation)
}

fn stated_notation(grid: &Grid<'_>, mapping: &Mapping) -> Notation {
    Notation {
        is_typed: grid.file.converted_from.is_some(),
        ..Notation::from_mapping(mapping)
    }
}

/// Whether a table is from continental Europe. Excel saves with semicolons where the comma marks
/// decimals.
fn is_continental(grid: &Grid<'_>) -> bool {
    let mut keys = grid.header.titles.iter().map(|title| title.key.as_str());
    grid.header.dialect.separator == b';' || keys.any(|key| CONTINENTAL_TITLES.contains(&key))
}

/// Whether 1.234 in this table could be a whole number. In a workbook, a number that is text is
/// often one that Excel could not read in its own locale.
fn point_may_group_thousands(grid: &Grid<'_>) -> bool {
    is_continental(grid) || grid.file.converted_from == Some(ConvertedFrom::Excel)
}

#[derive(Clone, Copy, Default)]
struct ColumnUse {
    is_date: bool,
    is_number: bool,
    is_percentage: bool,
}

/// Collects the evidence in the pieces of one table.
struct Surveyor<'a> {
    grid: &'a Grid<'a>,
    /// One for each of the table's columns.
    uses: Vec<ColumnUse>,
    is_typed: bool,
}

impl<'a> Surveyor<'a> {
    fn new(grid: &'a Grid<'a>, listed: &ColumnUses, is_typed: bool) -> Self {
        let mut uses = vec![ColumnUse::default(); grid.header.titles.len()];
        for &column in &listed.dates {
            uses[column].is_date = true;
        }
        for &column in &listed.numbers {
            uses[column].is_number = true;
        }
        for &column in &listed.percentages {
            uses[column].is_percentage = true;
        }
        Self {
            grid,
            uses,
            is_typed,
        }
    }

    fn read(&self, piece: &Piece) -> TableEvidence {
        let mut evidence = TableEvidence::default();
        // Notes, and rows of the wrong shape, are reported when the table is read.
        let notes = &mut Notes::default();
        self.grid.for_each_row(
            piece.line,
            &piece.bytes,
            notes,
            &|_| false,
            &mut |line, fields| {
                if let Ok(fields) = fields {
                    for (field, &column) in fields.raw().iter().zip(&self.uses) {
                        self.read_cell(line, field, column, &mut evidence);
                    }
                }
                ControlFlow::Continue(())
            },
        );
        evidence
    }

    fn read_cell(&self, line: u32, field: &[u8], column: ColumnUse, evidence: &mut TableEvidence) {
        let text = std::str::from_utf8(field).unwrap_or_default().trim();
        // A true number of a typed file was written by `unpack`, and says nothing of the author's
        // habits.
        let was_text = !self.is_typed || field.starts_with(b" ");
        if column.is_date {
            evidence.add_date(line, text);
        } else if was_text {
            evidence.add_number(line, text, column.is_number);
        }
        if column.is_percentage {
            evidence.add_percentage(line, text);
        }
    }
}

/// A cell to quote in a message.
struct Example {
    line: u32,
    text: String,
}

/// The first cell that shows each thing, where any does.
#[derive(Default)]
struct TableEvidence {
    /// A date that cannot have the day first, though another order can read it.
    not_day_first: Option<Example>,
    not_month_first: Option<Example>,
    not_year_first: Option<Example>,
    has_dotted_dates: bool,
    /// A number that has to have a decimal point.
    point: Option<Example>,
    comma: Option<Example>,
    /// A number that has to have a decimal point, in a column that is not read.
    unread_point: Option<Example>,
    unread_comma: Option<Example>,
    /// A number such as 1.234.
    ambiguous_point: Option<Example>,
    /// A percentage above 0 and up to 1.
    small_percentage: Option<Example>,
    large_percentage: Option<Example>,
}

fn keep_first(example: &mut Option<Example>, line: u32, text: &str) {
    example.get_or_insert_with(|| Example {
        line,
        text: excerpt(text),
    });
}

impl TableEvidence {
    /// Adds the evidence of the lines that come next.
    fn absorb(&mut self, later: Self) {
        self.has_dotted_dates |= later.has_dotted_dates;
        for (first, later) in [
            (&mut self.not_day_first, later.not_day_first),
            (&mut self.not_month_first, later.not_month_first),
            (&mut self.not_year_first, later.not_year_first),
            (&mut self.point, later.point),
            (&mut self.comma, later.comma),
            (&mut self.unread_point, later.unread_point),
            (&mut self.unread_comma, later.unread_comma),
            (&mut self.ambiguous_point, later.ambiguous_point),
            (&mut self.small_percentage, later.small_percentage),
            (&mut self.large_percentage, later.large_percentage),
        ] {
            if first.is_none() {
                *first = later;
            }
        }
    }

    fn add_date(&mut self, line: u32, text: &str) {
        if iso_date(text.as_bytes()).is_some() {
            return;
        }
        let Some(date) = WrittenDate::parse(text).filter(WrittenDate::is_possible) else {
            return;
        };
        self.has_dotted_dates |= date.is_dotted;
        for (order, example) in [
            (DateOrder::Dmy, &mut self.not_day_first),
            (DateOrder::Mdy, &mut self.not_month_first),
            (DateOrder::Ymd, &mut self.not_year_first),
        ] {
            if date.in_order(order).is_none() {
                keep_first(example, line, text);
            }
        }
    }

    fn add_number(&mut self, line: u32, text: &str, is_read: bool) {
        let Some(numeral) = Numeral::parse(text) else {
            return;
        };
        // A column that is not read may hold names, such as `Bond 2.5 2030`.
        let has_words = numeral.prefix.contains(char::is_alphabetic)
            || numeral.suffix.contains(char::is_alphabetic);
        if !is_read && has_words {
            return;
        }
        let example = match (numeral.evidence(), is_read) {
            (Some(MarkEvidence::Certain(DecimalMark::Point)), true) => &mut self.point,
            (Some(MarkEvidence::Certain(DecimalMark::Comma)), true) => &mut self.comma,
            (Some(MarkEvidence::Certain(DecimalMark::Point)), false) => &mut self.unread_point,
            (Some(MarkEvidence::Certain(DecimalMark::Comma)), false) => &mut self.unread_comma,
            (Some(MarkEvidence::Ambiguous(DecimalMark::Point)), true) => &mut self.ambiguous_point,
            (Some(MarkEvidence::Ambiguous(_)) | None, _) => return,
        };
        keep_first(example, line, text);
    }

    fn add_percentage(&mut self, line: u32, text: &str) {
        let example = match text.replace(',', ".").parse::<Decimal>() {
            Ok(value) if value > Decimal::ONE => &mut self.large_percentage,
            Ok(value) if value.is_positive() => &mut self.small_percentage,
            _ => return,
        };
        example.get_or_insert_with(|| Example {
            line,
            text: text.into(),
        });
    }

    /// Fails if a column titled `%` has no value above 1. A float of 0.85 is far more likely 85%
    /// than 0.85%, and taking the wrong one would be a factor of a hundred.
    fn check_percentages(&self) -> Result<(), FileError> {
        let (Some(Example { line, text }), None) = (&self.small_percentage, &self.large_percentage)
        else {
            return Ok(());
        };
        Err(FileError::at_line(
            *line,
            format!("a title says %, but no value is above 1, so `{text}` could be a fraction"),
            "write % in the cells, or take it out of the title if they are fractions",
        ))
    }

    /// The one order that reads every date, or `None` if several do.
    fn date_order(&self, is_continental: bool) -> Result<Option<DateOrder>, FileError> {
        Ok(
            match (
                &self.not_day_first,
                &self.not_month_first,
                &self.not_year_first,
            ) {
                (None, Some(_), Some(_)) => Some(DateOrder::Dmy),
                (Some(_), None, Some(_)) => Some(DateOrder::Mdy),
                (Some(_), Some(_), None) => Some(DateOrder::Ymd),
                // On the continent, 05.03.2024 never has the month first.
                (None, None, Some(_)) if self.has_dotted_dates && is_continental => {
                    Some(DateOrder::Dmy)
                }
                (Some(month_first), Some(day_first), Some(_)) => {
                    let cause = format!(
                        "the date `{}` has the month first, and `{}` on line {} the day",
                        month_first.text, day_first.text, day_first.line
                    );
                    let hint = "write them all one way; --date-order lists the rows that differ";
                    return Err(FileError::at_line(month_first.line, cause, hint));
                }
                _ => None,
            },
        )
    }

    /// The one mark that the numbers show. Columns that are not read count only if the others show
    /// none. With `None`, a point marks decimals and any number with a comma is refused.
    fn decimal_mark(
        &self,
        point_may_group_thousands: bool,
    ) -> Result<Option<DecimalMark>, FileError> {
        if let (Some(point), Some(comma)) = (&self.point, &self.comma) {
            let cause = format!(
                "the number `{}` has a decimal comma, and `{}` on line {} a decimal point",
                comma.text, point.text, point.line
            );
            let hint = "write them all one way; --decimal lists the rows that differ";
            return Err(FileError::at_line(comma.line, cause, hint));
        }
        for examples in [
            (&self.point, &self.comma),
            (&self.unread_point, &self.unread_comma),
        ] {
            match examples {
                (Some(_), None) => return Ok(Some(DecimalMark::Point)),
                (None, Some(_)) => return Ok(Some(DecimalMark::Comma)),
                _ => {}
            }
        }
        if let Some(Example { line, text }) = &self.ambiguous_point
            && (point_may_group_thousands || self.has_dotted_dates)
        {
            return Err(FileError::at_line(
                *line,
                format!(
                    "the point in `{text}` could mark decimals or thousands, and no other number tells"
                ),
                "pass --decimal point, or --decimal comma if it marks thousands",
            ));
        }
        Ok(None)
    }
}
