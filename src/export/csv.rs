//! A table as CSV, with every digit of its numbers.

use std::borrow::Cow;
use std::fs::File;
use std::io;

use super::writer::{Column, ColumnType, TableWriter};

/// Text for a cell of CSV, with an apostrophe before it if a spreadsheet would run it as a formula.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Writes the header, and gives the writer for the rows.
pub fn start_table(file: File, columns: Vec<Column>) -> io::Result<Box<dyn TableWriter>> {
    let mut out = csv::Writer::from_writer(file);
    out.write_record(columns.iter().map(|column| column.name))?;
    Ok(Box::new(CsvWriter { out, columns }))
}

struct CsvWriter {
    out: csv::Writer<File>,
    columns: Vec<Column>,
}

impl TableWriter for CsvWriter {
    fn write_row(&mut self, cells: &[String]) -> io::Result<()> {
        for (cell, column) in cells.iter().zip(&self.columns) {
            // A negative number starts like a formula, and must stay a number.
            if column.holds == ColumnType::Text {
                self.out.write_field(spreadsheet_text(cell).as_bytes())?;
            } else {
                self.out.write_field(cell.as_bytes())?;
            }
        }
        // A record with no more fields ends the line.
        Ok(self.out.write_record(None::<&[u8]>)?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.out.flush()
    }
}
