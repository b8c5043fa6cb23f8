//! A table as a workbook of one sheet. Text is stored as text, so nothing in it is ever a formula.
//!
//! This is the only module that uses `rust_xlsxwriter`.

use std::fs::File;
use std::io;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use super::writer::{Column, ColumnType, TableWriter};

/// The most rows that Excel allows in a sheet, the header included.
const MAX_ROWS: u32 = 1 << 20;

/// Excel has no dates before this year, so earlier ones are stored as text.
const FIRST_YEAR: &str = "1900";

/// A width in characters that shows a company's name, or the 15 digits that Excel keeps.
const WIDE_COLUMN: u8 = 20;

/// A width in characters that shows a date or an ISIN.
const NARROW_COLUMN: u8 = 13;

/// Starts a sheet named `title`, and gives the writer for its rows.
pub fn start_table(
    file: File,
    title: &str,
    columns: Vec<Column>,
) -> io::Result<Box<dyn TableWriter>> {
    Ok(Box::new(ExcelWriter {
        file,
        workbook: workbook_with_header(title, &columns).map_err(io::Error::other)?,
        columns,
        date_format: Format::new().set_num_format("yyyy-mm-dd"),
        last_row: 0,
    }))
}

fn workbook_with_header(title: &str, columns: &[Column]) -> Result<Workbook, XlsxError> {
    let mut workbook = Workbook::new();
    // With the present time here, the same rows would never give the same bytes twice.
    let created = ExcelDateTime::from_ymd(1980, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    let sheet = workbook.add_worksheet_with_constant_memory()?;
    sheet.set_name(title)?;
    sheet.set_freeze_panes(1, 0)?;
    let bold = Format::new().set_bold();
    for (position, column) in (0..).zip(columns) {
        let is_wide = column.name == "name" || matches!(column.holds, ColumnType::Decimal { .. });
        let width = if is_wide { WIDE_COLUMN } else { NARROW_COLUMN };
        sheet.set_column_width(position, width)?;
        sheet.write_string_with_format(0, position, column.name, &bold)?;
    }
    Ok(workbook)
}

struct ExcelWriter {
    file: File,
    workbook: Workbook,
    columns: Vec<Column>,
    date_format: Format,
    /// The number of the row written last. The header is row 0.
    last_row: u32,
}

impl ExcelWriter {
    fn write_cells(&mut self, row: u32, cells: &[String]) -> Result<(), XlsxError> {
        let sheet = self.workbook.worksheet_from_index(0)?;
        for (position, (cell, column)) in (0..).zip(cells.iter().zip(&self.columns)) {
            if cell.is_empty() {
                continue;
            }
            match column.holds {
                ColumnType::Integer | ColumnType::Decimal { .. } => match cell.parse::<f64>() {
                    Ok(number) => sheet.write_number(row, position, number)?,
                    Err(_) => sheet.write_string(row, position, cell)?,
                },
                ColumnType::Boolean => sheet.write_boolean(row, position, cell == "true")?,
                ColumnType::Date if cell.as_str() >= FIRST_YEAR => {
                    let date = ExcelDateTime::parse_from_str(cell)?;
                    sheet.write_datetime_with_format(row, position, date, &self.date_format)?
                }
                ColumnType::Date | ColumnType::Text => sheet.write_string(row, position, cell)?,
            };
        }
        Ok(())
    }
}

impl TableWriter for ExcelWriter {
    fn write_row(&mut self, cells: &[String]) -> io::Result<()> {
        self.last_row += 1;
        if self.last_row == MAX_ROWS {
            return Err(io::Error::other(
                "a sheet cannot have so many rows; export fewer days, or as CSV or Parquet",
            ));
        }
        self.write_cells(self.last_row, cells)
            .map_err(io::Error::other)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.workbook
            .save_to_writer(&mut self.file)
            .map_err(io::Error::other)
    }
}
