//! Finds a table's separator, and the line that names its columns, below whatever captions it has.
//!
//! Each separator is tried on the first lines, and the line with the most titles that we know wins.
//! A wrong separator leaves a line as one cell, so it cannot outscore the right one. If the line
//! that wins has rows above it, the file is refused.

use super::dialect::Dialect;
use super::header::Header;
use super::preamble::{self, HeaderScore, LeadingRow, MAX_COLUMNS};
use super::title_fixes;
use super::titles::Title;
use crate::import::dates::WrittenDate;
use crate::import::file_error::FileError;
use crate::import::mapping::Mapping;
use crate::import::text::Piece;

/// The line that looks most like a header in one dialect.
struct Candidate {
    score: HeaderScore,
    dialect: Dialect,
    rows: Vec<LeadingRow>,
    /// The header's place among `rows`.
    index: usize,
}

impl Candidate {
    fn find(piece: &Piece, dialect: Dialect, mapping: &Mapping) -> Option<Self> {
        let rows = LeadingRow::read_all(dialect, piece);
        let scores: Vec<_> = rows.iter().map(|row| row.score(mapping)).collect();
        let score = *scores.iter().flatten().max()?;
        // The first of equals wins, since files that were joined end to end repeat their header.
        let index = scores.iter().position(|other| *other == Some(score))?;
        Some(Self {
            score,
            dialect,
            rows,
            index,
        })
    }
}

/// The header in the first piece of a file, which is in one of these dialects.
pub fn find_header(
    piece: &Piece,
    dialects: &[Dialect],
    mapping: &Mapping,
) -> Result<Header, FileError> {
    let mut best: Option<Candidate> = None;
    for &dialect in dialects {
        if let Some(candidate) = Candidate::find(piece, dialect, mapping)
            && best
                .as_ref()
                .is_none_or(|best| candidate.score > best.score)
        {
            best = Some(candidate);
        }
    }
    let Some(Candidate {
        dialect,
        rows,
        index,
        ..
    }) = best
    else {
        let cause = "no line names the columns, so the file is of no kind of fact";
        return Err(FileError::new(
            cause,
            "add a header, such as date,security,close",
        ));
    };
    let above = &rows[..index];
    let LeadingRow { line, cells } = &rows[index];
    if cells.len() > MAX_COLUMNS {
        let cause = format!("the table has over {MAX_COLUMNS} columns");
        return Err(FileError::at_line(*line, cause, "split it"));
    }
    preamble::check_no_rows(above, cells.len(), mapping)?;
    let mut header = Header {
        dialect,
        line: *line,
        titles: cells.iter().map(|cell| Title::new(cell)).collect(),
        securities: vec![None; cells.len()],
        first_row: Vec::new(),
        as_of: preamble::as_of_date(above),
        caveat: preamble::caveat(above),
    };
    if let Some(securities) = row_of_securities(&header, &rows, index)
        && let Some(last_line) = last_header_line(&rows, header.line.max(securities.line))
    {
        header.line = last_line;
        assign_securities(&mut header, &securities.cells);
    }
    if let Some(first_row) = rows.iter().find(|row| row.line > header.line) {
        header.first_row.clone_from(&first_row.cells);
    }
    title_fixes::apply(&mut header);
    Ok(header)
}

/// The row that says which security each column is about, in a header of several rows.
///
/// pandas writes it just below or above the titles of the figures:
///
/// ```text
/// Price,Close,Close
/// Ticker,AAPL,MSFT
/// Date,,
/// 2024-03-04,175.1,414.9
/// ```
///
/// A row is taken as such only if it is labelled so, or if the table has several closes, which
/// would otherwise be refused.
fn row_of_securities<'a>(
    header: &Header,
    rows: &'a [LeadingRow],
    header_index: usize,
) -> Option<&'a LeadingRow> {
    let (first_title, other_titles) = header.titles.split_first()?;
    let has_closes = other_titles
        .iter()
        .any(|title| title.is_for("close") || title.is_for("adjusted"));
    if !has_closes || first_title.is_for("ticker") {
        return None;
    }
    let has_several_closes = header
        .titles
        .iter()
        .filter(|title| title.is_for("close"))
        .count()
        > 1;
    let below = rows.get(header_index + 1);
    let above = rows[..header_index].last();
    [below, above].into_iter().flatten().find(|row| {
        let label = Title::new(row.first_cell());
        let is_labelled = label.is_for("ticker") || label.key == "symbols";
        row.cells.len() > 1 && (is_labelled || (has_several_closes && label.key.is_empty()))
    })
}

/// Where a header of several rows ends, given the line of its second row. What follows has to be a
/// dated row, or a line with just the dates' title. Otherwise it is no such header.
fn last_header_line(rows: &[LeadingRow], second_line: u32) -> Option<u32> {
    let next = rows.iter().find(|row| row.line > second_line)?;
    if WrittenDate::parse(next.first_cell()).is_some() {
        return Some(second_line);
    }
    let is_title_alone = next.cells.iter().skip(1).all(String::is_empty);
    is_title_alone.then_some(next.line)
}

/// Gives each column but the first, which has the dates, to the security that is named for it.
fn assign_securities(header: &mut Header, names: &[String]) {
    let width = header.titles.len().max(names.len());
    header.titles.resize(width, Title::new(""));
    header.titles[0] = Title::new("Date");
    header.securities = vec![None; width];
    // A merged cell of a workbook has its text in its first column only, so a gap in either row
    // is filled from the left.
    for column in 1..width {
        let Some(name) = names.get(column).filter(|name| !name.is_empty()) else {
            header.securities[column] = header.securities[column - 1].clone();
            continue;
        };
        header.securities[column] = Some(name.clone());
        if column > 1 && header.titles[column].key.is_empty() {
            header.titles[column] = header.titles[column - 1].clone();
        }
    }
}
