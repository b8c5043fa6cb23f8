//! Writes tables of results as CSV, Parquet or Excel.

mod clients;
mod excel;
mod facts;
mod parquet;
mod staging;

pub use clients::{ExportQuery, ExportTable, export};
pub use facts::export_facts;
pub use staging::{Exported, ExportedFile};
use std::borrow::Cow;
use std::fs::File;
use std::io;

/// The format of exported tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    /// UTF-8, with commas.
    #[default]
    Csv,
    /// With dates as dates and figures as exact decimals.
    Parquet,
    /// An .xlsx workbook, which keeps 15 digits of a number.
    Excel,
}

/// What a column holds. A cell is its value as text, or empty.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Text,
    Date,
    Whole,
    /// A decimal, of which a format with a fixed scale keeps so many places.
    Number(u8),
    Flag,
}

pub type Columns = Vec<(&'static str, Type)>;

/// A table that is being written.
pub trait Sheet {
    fn row(&mut self, cells: &[String]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// A text for a cell of CSV, with an apostrophe before it if a spreadsheet would run it as a formula.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

struct Csv(csv::Writer<File>, Columns);

impl Sheet for Csv {
    fn row(&mut self, cells: &[String]) -> io::Result<()> {
        for (cell, (_, sort)) in cells.iter().zip(&self.1) {
            self.0.write_field(&*if *sort == Type::Text {
                spreadsheet_text(cell)
            } else {
                cell.into()
            })?;
        }
        Ok(self.0.write_record(None::<&[u8]>)?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.0.flush()
    }
}

impl FileFormat {
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Excel => "xlsx",
        }
    }

    pub(crate) fn begin(
        self,
        file: File,
        name: &str,
        columns: Columns,
    ) -> io::Result<Box<dyn Sheet>> {
        Ok(match self {
            Self::Csv => {
                let mut out = csv::Writer::from_writer(file);
                out.write_record(columns.iter().map(|column| column.0))?;
                Box::new(Csv(out, columns))
            }
            Self::Parquet => {
                Box::new(parquet::Parquet::new(file, columns).map_err(io::Error::other)?)
            }
            Self::Excel => {
                Box::new(excel::Excel::new(file, name, columns).map_err(io::Error::other)?)
            }
        })
    }
}
