//! The choice of file format.

use std::fs::File;
use std::io;

use super::csv;
#[cfg(not(feature = "formats"))]
use super::disabled::{excel, parquet};
use super::writer::{Column, TableWriter};
#[cfg(feature = "formats")]
use super::{excel, parquet};

/// The format of exported tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    /// CSV in UTF-8, with commas.
    #[default]
    Csv,
    /// Parquet, with dates as dates and figures as exact decimals. It needs the feature `formats`.
    Parquet,
    /// An .xlsx workbook, which keeps 15 digits of a number. It needs the feature `formats`.
    Excel,
}

impl FileFormat {
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Excel => "xlsx",
        }
    }

    /// Refuses a format whose writer this build leaves out, before anything is calculated or
    /// written.
    pub(super) fn check_is_built(self) -> crate::error::Result<()> {
        let name = match self {
            Self::Csv => return Ok(()),
            Self::Parquet => "Parquet",
            Self::Excel => "Excel",
        };
        if cfg!(feature = "formats") {
            return Ok(());
        }
        Err(crate::error::Error::refused(
            format!("a build without the feature `formats` cannot write {name}"),
            "build index-ledger with that Cargo feature, or export CSV",
        ))
    }

    /// Starts a table in an empty file. Only a workbook has a place for its `title`.
    pub(super) fn start_table(
        self,
        file: File,
        title: &str,
        columns: Vec<Column>,
    ) -> io::Result<Box<dyn TableWriter>> {
        match self {
            Self::Csv => csv::start_table(file, columns),
            Self::Parquet => parquet::start_table(file, columns),
            Self::Excel => excel::start_table(file, title, columns),
        }
    }
}
