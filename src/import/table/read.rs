//! Reads one table in one pass, from its header to its last row.

use std::ops::ControlFlow;

use super::chunk::ParsedChunk;
use super::columns::TableColumns;
use super::describe::describe;
use super::detect::detect_layout;
use super::grid::Grid;
use super::layout::Layout;
use super::rows::RowReader;
use super::{rates, report, survey};
use crate::domain::RowError;
use crate::import::batch::ImportBatch;
use crate::import::context::ReadContext;
use crate::import::file_error::FileError;
use crate::import::interpretation::FileInterpretation;
use crate::import::kinds::{Pass, refers_to_security};
use crate::import::mapping::Unknown;
use crate::import::source::SourceFile;
use crate::import::text::{Piece, TextStream};

/// Reads the facts of a table that belong to this pass, and returns the next pass that has any.
pub fn read(
    reader: ReadContext<'_>,
    file: &SourceFile,
    text: TextStream<'_>,
    batch: &mut ImportBatch,
    interpretation: &mut FileInterpretation,
) -> Result<Option<Pass>, FileError> {
    let grid = Grid::open(file, text, reader.mapping)?;
    let columns = TableColumns::all(&grid.header, reader.mapping, file, reader.effective);
    let layout = match detect_layout(&columns, reader) {
        Ok(layout) => layout,
        Err(_) if is_just_notes(&grid) => {
            // The log records the file's digest even so, and that needs it read to its end.
            grid.parse_pieces(&|_| (), &mut ControlFlow::Continue)?;
            let warning = RowError::new("", "left out, since it has no table of facts", "");
            batch.warnings.add(grid.place(0), warning);
            return Ok(None);
        }
        Err(error) => {
            return Err(FileError {
                line: grid.header.line,
                error,
            });
        }
    };
    let passes = passes_of(&layout, reader.pass);
    let next_pass = passes
        .iter()
        .copied()
        .filter(|&pass| pass > reader.pass)
        .min();
    if !passes.contains(&reader.pass) {
        return Ok(next_pass);
    }
    let is_last_pass = next_pass.is_none();
    let (table, mut parsed) = read_rows(reader, &grid, &layout, is_last_pass)?;
    batch.absorb(std::mem::take(&mut parsed.batch));
    rates::add_rates(&parsed.rate_quotes, &reader.directory.names, batch);
    if reader.pass == Pass::NewSecurities {
        report::add_new_securities(&table, &parsed, batch);
    }
    if is_last_pass {
        report::report_omissions(&table, &parsed, batch);
    }
    describe(&table, interpretation);
    Ok(next_pass)
}

/// Whether a file with no layout is a README or a cover sheet, to be left out with a warning. With
/// two titles that we know, it is more likely a table with a mistake in it, and is refused.
fn is_just_notes(grid: &Grid<'_>) -> bool {
    let known_titles = grid.header.titles.iter().filter(|title| title.is_known());
    grid.file.may_be_notes && known_titles.count() < 2
}

/// The passes in which a table has to be read, as far as is known in the current one.
fn passes_of(layout: &Layout, current: Pass) -> Vec<Pass> {
    let kinds = layout.templates.iter().map(|template| template.kind);
    let mut passes: Vec<_> = kinds.clone().map(Pass::of).collect();
    let adds_securities = layout.unknown == Unknown::Add && kinds.clone().any(refers_to_security);
    // An exchange's day adds its securities only to a ledger that has none, and that is known only
    // after the first pass.
    let is_undecided = current == Pass::Reference && layout.filter.is_some();
    if adds_securities || is_undecided {
        passes.push(Pass::NewSecurities);
    }
    passes
}

/// Reads every row, and returns them with the reader whose notation fitted.
///
/// Nearly all bytes are in plain files, so a table is first read with no survey where that is safe.
/// Only if that gives errors is it surveyed, and read again.
fn read_rows<'a>(
    reader: ReadContext<'a>,
    grid: &'a Grid<'a>,
    layout: &'a Layout,
    reports_progress: bool,
) -> Result<(RowReader<'a>, ParsedChunk), FileError> {
    let uses = layout.column_uses(&grid.header);
    if let Some(notation) = survey::notation_without_survey(grid, &uses, reader.mapping) {
        let table = RowReader {
            reader,
            grid,
            layout,
            notation,
        };
        let parsed = read_pieces(&table, reports_progress)?;
        if parsed.batch.errors.is_empty() {
            return Ok((table, parsed));
        }
    }
    let notation = survey::survey(grid, &uses, reader.mapping)?;
    let table = RowReader {
        reader,
        grid,
        layout,
        notation,
    };
    let parsed = read_pieces(&table, reports_progress)?;
    Ok((table, parsed))
}

fn read_pieces(table: &RowReader<'_>, reports_progress: bool) -> Result<ParsedChunk, FileError> {
    let read_piece = |piece: &Piece| {
        if reports_progress {
            (table.reader.progress)(piece.bytes.len() as u64);
        }
        table.read_piece(piece)
    };
    let mut parsed = ParsedChunk::default();
    table.grid.parse_pieces(&read_piece, &mut |chunk| {
        parsed.absorb(chunk);
        parsed.batch.errors.flow()
    })?;
    Ok(parsed)
}
