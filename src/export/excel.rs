//! A table as a workbook of one sheet. Text is stored as text, so nothing in it is ever a formula.

use std::fs::File;
use std::io;

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, XlsxError};

use super::{Columns, Sheet, Type};

const MAX_ROWS: u32 = 1 << 20;

pub struct Excel {
    file: File,
    book: Workbook,
    columns: Columns,
    dates: Format,
    row: u32,
}

impl Excel {
    pub fn new(file: File, name: &str, columns: Columns) -> Result<Self, XlsxError> {
        let mut book = Workbook::new();
        let sheet = book
            .add_worksheet_with_constant_memory()?
            .set_name(name)?
            .set_freeze_panes(1, 0)?;
        for (&(title, sort), at) in columns.iter().zip(0..) {
            sheet.set_column_width(
                at,
                if title == "name" || matches!(sort, Type::Number(_)) {
                    20
                } else {
                    13
                },
            )?;
            sheet.write_string_with_format(0, at, title, &Format::new().set_bold())?;
        }
        Ok(Self {
            file,
            book,
            columns,
            dates: Format::new().set_num_format("yyyy-mm-dd"),
            row: 0,
        })
    }

    fn write(&mut self, cells: &[String]) -> Result<(), XlsxError> {
        let (sheet, row) = (self.book.worksheet_from_index(0)?, self.row);
        for ((cell, (_, sort)), at) in cells
            .iter()
            .zip(&self.columns)
            .zip(0..)
            .filter(|((cell, _), _)| !cell.is_empty())
        {
            match (sort, cell.parse()) {
                (Type::Whole | Type::Number(_), Ok::<f64, _>(number)) => {
                    sheet.write_number(row, at, number)
                }
                (Type::Flag, _) => sheet.write_boolean(row, at, cell == "true"),
                // Excel has no dates before 1900.
                (Type::Date, _) if cell.as_str() >= "1900" => sheet.write_datetime_with_format(
                    row,
                    at,
                    ExcelDateTime::parse_from_str(cell)?,
                    &self.dates,
                ),
                _ => sheet.write_string(row, at, cell),
            }?;
        }
        Ok(())
    }
}

impl Sheet for Excel {
    fn row(&mut self, cells: &[String]) -> io::Result<()> {
        self.row += 1;
        if self.row == MAX_ROWS {
            return Err(io::Error::other(
                "a sheet cannot have so many rows; export fewer days, or as CSV or Parquet",
            ));
        }
        self.write(cells).map_err(io::Error::other)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.book
            .save_to_writer(&mut self.file)
            .map_err(io::Error::other)
    }
}
