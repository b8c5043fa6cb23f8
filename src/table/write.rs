//! Writes a grid as a table, as CSV, or as a list of fields.

use std::io::{self, Write};

use index_ledger::spreadsheet_text;
use unicode_width::UnicodeWidthStr;

use super::column::{Column, Grid, Rows};
use super::format::printable;

/// Writes typed rows with [`write_table`].
pub fn table<T>(out: &mut dyn Write, columns: &[Column<'_, T>], rows: &[T]) -> io::Result<()> {
    write_table(out, &Rows::new(columns, rows))
}

/// Writes typed rows with [`write_csv`].
pub fn csv<T>(out: &mut dyn Write, columns: &[Column<'_, T>], rows: &[T]) -> io::Result<()> {
    write_csv(out, &Rows::new(columns, rows))
}

/// The cells of one column of a table, with its name first.
struct TableColumn {
    cells: Vec<String>,
    /// In a terminal's cells, of which a Chinese character takes two.
    width: usize,
    is_number: bool,
}

/// Writes aligned columns under their names, or nothing if there are no rows.
pub fn write_table(out: &mut dyn Write, grid: &dyn Grid) -> io::Result<()> {
    if grid.row_count() == 0 {
        return Ok(());
    }
    let columns = table_columns(grid);
    for line_number in 0..=grid.row_count() {
        let mut line = String::new();
        for column in &columns {
            let cell = &column.cells[line_number];
            let padding = " ".repeat(column.width - cell.width());
            if column.is_number {
                line += &padding;
                line += cell;
            } else {
                line += cell;
                line += &padding;
            }
            line += "  ";
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn table_columns(grid: &dyn Grid) -> Vec<TableColumn> {
    let mut columns = Vec::new();
    for column in 0..grid.column_count() {
        let header = grid.header(column);
        if !header.in_table {
            continue;
        }
        let mut cells = vec![printable(header.name).into_owned()];
        for row in 0..grid.row_count() {
            cells.push(grid.shown(row, column));
        }
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        columns.push(TableColumn {
            cells,
            width,
            is_number: header.is_number,
        });
    }
    columns
}

/// Writes a header and every row, with every column and all the digits.
pub fn write_csv(out: &mut dyn Write, grid: &dyn Grid) -> io::Result<()> {
    let headers: Vec<_> = (0..grid.column_count())
        .map(|column| grid.header(column))
        .collect();
    let mut writer = csv::Writer::from_writer(out);
    let names = headers.iter().map(|header| header.name);
    writer.write_record(names).map_err(into_io_error)?;
    for row in 0..grid.row_count() {
        let cells = headers.iter().enumerate().map(|(column, header)| {
            let cell = grid.exact(row, column);
            // A negative number starts like a formula, and must stay a number.
            if header.is_number {
                cell
            } else {
                spreadsheet_text(&cell).into()
            }
        });
        writer.write_record(cells).map_err(into_io_error)?;
    }
    writer.flush()
}

/// Unwraps the I/O error, since the csv crate's own conversion would hide a broken pipe.
fn into_io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Writes a grid of one row as a line for each column, with a dash for an empty cell.
pub fn write_fields(out: &mut dyn Write, record: &dyn Grid) -> io::Result<()> {
    assert_eq!(record.row_count(), 1, "a record is one row");
    let columns = 0..record.column_count();
    let name_lengths = columns
        .clone()
        .map(|column| record.header(column).name.len());
    let width = name_lengths.max().unwrap_or(0);
    for column in columns {
        let header = record.header(column);
        if header.in_table {
            let cell = record.shown(0, column);
            let value = if cell.is_empty() { "-" } else { &cell };
            writeln!(out, "{:width$}  {value}", header.name)?;
        }
    }
    Ok(())
}
