//! Writes each visible sheet of a workbook as a table, with a line for each of the sheet's rows.
//!
//! A cell gives the value that Excel saved, without its format. Formulas are not evaluated.

use std::io::{self, Read};

use calamine::{Data, Reader, Sheet, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use super::reader::{Zip, open_buffered};
use crate::import::file_error::FileError;
use crate::import::source::{ConvertedFrom, SourceFile};
use crate::import::unpack::{Budget, PartSink, TableWriter};

/// The limit on what calamine holds in memory: a whole `.xls` file, or any part of an `.xlsx` file
/// but its sheets.
const MAX_HELD_BYTES: u64 = 256 << 20;
/// The sheets of an `.xlsx` file are streamed, so they may be larger.
const MAX_SHEET_BYTES: u64 = 1 << 30;
/// A full sheet of an `.xls` file has 65,536 rows of 256 cells. Only a damaged one claims more.
const MAX_XLS_CELLS: usize = 17_000_000;

pub fn decode_xlsx(
    file: &SourceFile,
    mut zip: Zip,
    sink: &mut dyn PartSink,
) -> Result<(), FileError> {
    check_unpacked_size(&mut zip, *sink.budget())?;
    let mut book = Xlsx::new(open_buffered(file)?).map_err(FileError::damaged)?;
    let sheets = book.sheets_metadata().to_vec();
    add_sheets(file, &sheets, sink, &mut |name, writer| {
        let mut cells = book
            .worksheet_cells_reader(name)
            .map_err(FileError::damaged)?;
        while let Some(cell) = cells.next_cell().map_err(FileError::damaged)? {
            let (row, column) = cell.get_position();
            writer.write_cell(row, column, &cell.get_value().clone().into())?;
        }
        Ok(())
    })
}

pub fn decode_xls(file: &SourceFile, sink: &mut dyn PartSink) -> Result<(), FileError> {
    if file.length > MAX_HELD_BYTES {
        return Err(too_large());
    }
    let mut options = XlsOptions::default();
    options.max_cells = MAX_XLS_CELLS;
    let mut book =
        Xls::new_with_options(open_buffered(file)?, options).map_err(FileError::damaged)?;
    let sheets = book.sheets_metadata().to_vec();
    add_sheets(file, &sheets, sink, &mut |name, writer| {
        let range = book.worksheet_range(name).map_err(FileError::damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            writer.write_cell(top + row as u32, left + column as u32, value)?;
        }
        Ok(())
    })
}

/// Unpacks a workbook just to measure it, since the sizes that an archive states cannot be trusted.
/// This spends a copy of the budget, as nothing is kept.
fn check_unpacked_size(zip: &mut Zip, mut budget: Budget) -> Result<(), FileError> {
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index).map_err(FileError::damaged)?;
        let is_sheet = entry.name_raw().starts_with(b"xl/worksheets/");
        let limit = if is_sheet {
            MAX_SHEET_BYTES
        } else {
            MAX_HELD_BYTES
        };
        let bytes: &mut dyn Read = &mut entry;
        budget.copy(&mut bytes.take(limit), &mut io::sink())?;
        if bytes.read(&mut [0]).map_err(FileError::damaged)? > 0 {
            return Err(too_large());
        }
    }
    Ok(())
}

fn too_large() -> FileError {
    FileError::new(
        "has more than 256 MiB that would have to be held in memory",
        "save its sheets as CSV",
    )
}

/// Writes the cells of the sheet with some name.
type WriteSheet<'a> = &'a mut dyn FnMut(&str, &mut SheetWriter<'_, '_>) -> Result<(), FileError>;

/// Gives `sink` a table for each visible sheet that has any cell.
fn add_sheets(
    file: &SourceFile,
    sheets: &[Sheet],
    sink: &mut dyn PartSink,
    write_sheet: WriteSheet<'_>,
) -> Result<(), FileError> {
    let mut tables = Vec::new();
    for sheet in sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
    {
        if sheet.visible != SheetVisible::Visible {
            sink.warn(
                &format!("the hidden sheet `{}` is left out", sheet.name),
                "",
            );
            continue;
        }
        let table = sink.budget().spool_table(&mut |out| {
            write_sheet(&sheet.name, &mut SheetWriter { out, row: 0 })?;
            out.end_row()
        })?;
        // An empty sheet gives just the one line break.
        if table.length()? > 1 {
            tables.push((&sheet.name, table));
        }
    }
    let has_several = tables.len() > 1;
    for (name, table) in tables {
        let mut part = file.with_content(table, Some(ConvertedFrom::Excel))?;
        part.may_be_notes = has_several;
        sink.add_text(if has_several {
            part.into_part(name)
        } else {
            part
        });
    }
    Ok(())
}

/// Writes a sheet's cells in their places, filling the gaps between them.
struct SheetWriter<'a, 'file> {
    out: &'a mut TableWriter<'file>,
    /// The row that is being written, from 0.
    row: u32,
}

impl SheetWriter<'_, '_> {
    fn write_cell(&mut self, row: u32, column: u32, value: &Data) -> Result<(), FileError> {
        if *value == Data::Empty {
            return Ok(());
        }
        if (row, column) < (self.row, self.out.cells_in_row()) {
            return Err(FileError::damaged("its cells are out of order"));
        }
        while self.row < row {
            self.out.end_row()?;
            self.row += 1;
        }
        while self.out.cells_in_row() < column {
            self.out.empty()?;
        }
        match value {
            Data::Int(_) | Data::Float(_) | Data::Bool(_) => self.out.value(value),
            Data::DateTime(time) if time.is_datetime() => {
                let (year, month, day, ..) = time.to_ymd_hms_milli();
                self.out
                    .value(&format_args!("{year:04}-{month:02}-{day:02}"))
            }
            // Excel makes a time of a ratio such as 2:1, and its number means nothing.
            Data::DateTime(_) => self.out.text("a time of day"),
            _ => self.out.text(&value.to_string()),
        }
    }
}
