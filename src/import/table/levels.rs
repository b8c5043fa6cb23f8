//! Reads somebody else's index levels, for `reconcile` to compare with ours.
//!
//! The table is found and read as any other is. Nothing from it is logged, so a wrong guess at a
//! column shows as a difference in the comparison, and does no harm.

use std::collections::BTreeMap;

use super::columns::TableColumns;
use super::grid::Grid;
use super::notes::Notes;
use super::sources::Fields;
use super::survey::{ColumnUses, survey};
use crate::domain::{Date, Decimal, Problem, RowError};
use crate::import::batch::ImportBatch;
use crate::import::cells::Notation;
use crate::import::diagnostics::{Diagnostics, RowLocation};
use crate::import::file_error::FileError;
use crate::import::format::Format;
use crate::import::mapping::Mapping;
use crate::import::numbers::is_blank;
use crate::import::source::SourceFile;
use crate::import::text::{Piece, TextStream};
use crate::import::words::{cell_text, fold};

/// Each file of levels is reported on by itself, so it always has this number in messages.
const SOURCE: u32 = 1;

/// Something for each of an index's series: price, total return and net return, in that order.
type PerSeries<T> = [T; 3];
/// The levels by day of the price, total return and net return series, in that order.
pub type ExternalLevels = PerSeries<BTreeMap<Date, Decimal>>;

/// Reads a table of levels, and returns them with any warnings; or else the errors. If the table
/// has several indices, only the rows of `index` count.
pub fn read_levels(
    file: &SourceFile,
    index: &str,
    mapping: &Mapping,
) -> Result<(ExternalLevels, Vec<Problem>), Vec<Problem>> {
    let mut messages = ImportBatch::default();
    let outcome = read_table(file, index, mapping, &mut messages);
    let names = std::slice::from_ref(&file.display_name);
    if !messages.errors.is_empty() {
        return Err(messages.errors.problems(names));
    }
    match outcome {
        Ok(levels) => Ok((levels, messages.warnings.problems(names))),
        Err(error) => Err(vec![error.into_problem(&file.display_name)]),
    }
}

fn read_table(
    file: &SourceFile,
    index: &str,
    mapping: &Mapping,
    messages: &mut ImportBatch,
) -> Result<ExternalLevels, FileError> {
    let text = TextStream::open(file)?;
    if Format::of(file, text.head())? != Format::Delimited {
        return Err(FileError::new(
            "is not a table",
            "give a date and a level in each row",
        ));
    }
    let grid = Grid::open(file, text, mapping)?;
    let columns = TableColumns::all(&grid.header, mapping, file, None);
    let columns = LevelColumns::find(&columns, index).map_err(|error| FileError {
        line: grid.header.line,
        error,
    })?;
    let uses = ColumnUses {
        dates: vec![columns.date],
        numbers: columns.levels.into_iter().flatten().collect(),
        percentages: Vec::new(),
    };
    let notation = survey(&grid, &uses, mapping)?;

    let mut by_index = BTreeMap::<String, ExternalLevels>::new();
    let mut notes = Notes::default();
    let read_piece = |piece: &Piece| columns.read_piece(&grid, notation, piece);
    grid.parse_pieces(&read_piece, &mut |chunk| {
        messages.absorb(chunk.messages);
        notes.absorb(chunk.notes);
        for row in chunk.rows {
            let levels = by_index.entry(row.index).or_default();
            if let Err(error) = add_levels(levels, row.date, row.levels) {
                messages.errors.add(row.place, error);
            }
        }
        messages.errors.flow()
    })?;
    notes.report(SOURCE, messages);

    // The only index of a table is the one that is meant, whatever its publisher calls it.
    let levels = if by_index.len() == 1 {
        by_index.into_values().next()
    } else {
        by_index.remove(index)
    };
    levels.ok_or_else(|| FileError::new(format!("has no levels of {index}"), "check the file"))
}

/// Adds a day's levels, and fails if the day already has another level in one of the series.
fn add_levels(
    all: &mut ExternalLevels,
    date: Date,
    levels: PerSeries<Option<Decimal>>,
) -> Result<(), RowError> {
    for (series, level) in all.iter_mut().zip(levels) {
        if let Some(level) = level
            && series
                .insert(date, level)
                .is_some_and(|earlier| earlier != level)
        {
            return Err(RowError::new(
                "date",
                format!("{date} has two levels"),
                "keep one",
            ));
        }
    }
    Ok(())
}

struct LevelRow {
    place: RowLocation,
    /// The name of the index, which is empty if the table has no such column.
    index: String,
    date: Date,
    levels: PerSeries<Option<Decimal>>,
}

/// What some lines of a table of levels gave.
#[derive(Default)]
struct LevelChunk {
    rows: Vec<LevelRow>,
    messages: ImportBatch,
    notes: Notes,
}

/// Where a table has its dates, its index names and its levels.
struct LevelColumns {
    date: usize,
    index: Option<usize>,
    levels: PerSeries<Option<usize>>,
}

impl LevelColumns {
    fn find(columns: &TableColumns<'_>, index: &str) -> Result<Self, RowError> {
        let no_levels = || {
            let cause = format!(
                "the columns {} give no date and level",
                columns.header.excerpt()
            );
            let hint = "name them with --map date=TITLE, and with --map price=TITLE, total_return or net_return";
            RowError::new("", cause, hint)
        };
        let titles = &columns.header.titles;
        let loosely_titled = titles.iter().position(|title| title.key.contains("date"));
        let date = columns
            .find("date")
            .or(loosely_titled)
            .ok_or_else(no_levels)?;
        let mut price = price_column(columns, index);
        if let Some(price) = price {
            columns.check_no_rival(price, "close")?;
        }
        let total_return = columns.find("total_return");
        let net_return = columns.find("net_return");
        if price.is_none() && total_return.is_none() && net_return.is_none() {
            price = Some(only_other_column(columns, date).ok_or_else(no_levels)?);
        }
        Ok(Self {
            date,
            index: columns.find("index"),
            levels: [price, total_return, net_return],
        })
    }

    fn read_piece(&self, grid: &Grid<'_>, notation: Notation, piece: &Piece) -> LevelChunk {
        let mut chunk = LevelChunk::default();
        let LevelChunk {
            rows,
            messages,
            notes,
        } = &mut chunk;
        grid.for_each_row(
            piece.line,
            &piece.bytes,
            notes,
            &|_| false,
            &mut |line, fields| {
                let place = RowLocation {
                    file_number: SOURCE,
                    line,
                };
                match fields.and_then(|fields| {
                    self.read_row(notation, place, fields, &mut messages.warnings)
                }) {
                    Ok(row) => rows.push(row),
                    Err(error) => messages.errors.add(place, error),
                }
                messages.errors.flow()
            },
        );
        chunk
    }

    fn read_row(
        &self,
        notation: Notation,
        place: RowLocation,
        fields: Fields<'_>,
        warnings: &mut Diagnostics,
    ) -> Result<LevelRow, RowError> {
        let bytes_in = |column: Option<usize>| {
            column
                .and_then(|column| fields.bytes(column))
                .unwrap_or_default()
        };
        let date = cell_text("date", bytes_in(Some(self.date)))?;
        let date = notation.date_or_warn("date", date, place, warnings)?;
        let mut levels = PerSeries::default();
        for (level, column) in levels.iter_mut().zip(self.levels) {
            let bytes = bytes_in(column);
            if !is_blank(cell_text("level", bytes)?) {
                *level = Some(notation.positive_number("level", bytes)?);
            }
        }
        let index = cell_text("index", bytes_in(self.index))?.into();
        Ok(LevelRow {
            place,
            index,
            date,
            levels,
        })
    }
}

/// The column of the price series: the one that is mapped, or that is titled as a close, as a
/// level, or with the index's own name.
fn price_column(columns: &TableColumns<'_>, index: &str) -> Option<usize> {
    for name in ["price", "close"] {
        if columns.mapping.columns.contains_key(name) {
            return columns.find(name);
        }
    }
    let index = fold(index);
    let named_for_index = columns
        .header
        .titles
        .iter()
        .position(|title| title.key == index);
    columns
        .first_of(&["close", "level"])
        .column()
        .or(named_for_index)
}

/// The other column of a table that has just two with titles. It can only be the levels.
fn only_other_column(columns: &TableColumns<'_>, date: usize) -> Option<usize> {
    let mut titled = columns.included.clone();
    titled.retain(|&column| !columns.title(column).key.is_empty());
    match titled[..] {
        [first, second] if first == date => Some(second),
        [first, second] if second == date => Some(first),
        _ => None,
    }
}
