//! Stands in for the writers of Parquet and Excel in a build without the feature `formats`.

use std::io;

/// Stands in for the writer of Parquet.
pub mod parquet {
    use std::fs::File;
    use std::io;

    use crate::export::writer::{Column, TableWriter};

    /// Refuses to start a table.
    pub fn start_table(_file: File, _columns: Vec<Column>) -> io::Result<Box<dyn TableWriter>> {
        Err(super::refusal("Parquet"))
    }
}

/// Stands in for the writer of workbooks.
pub mod excel {
    use std::fs::File;
    use std::io;

    use crate::export::writer::{Column, TableWriter};

    /// Refuses to start a sheet.
    pub fn start_table(
        _file: File,
        _title: &str,
        _columns: Vec<Column>,
    ) -> io::Result<Box<dyn TableWriter>> {
        Err(super::refusal("Excel"))
    }
}

fn refusal(format: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::Unsupported,
        format!("a build without the feature `formats` cannot write {format}; export as CSV"),
    )
}

#[cfg(test)]
mod tests {
    use crate::export::{ExportQuery, FileFormat, export};
    use crate::testing::TestLedger;

    #[test]
    fn only_csv_is_exported_and_the_other_formats_name_the_feature() {
        let ledger = TestLedger::new();
        let folder = tempfile::tempdir().unwrap();
        let export_as = |format| {
            let query = ExportQuery {
                format,
                ..ExportQuery::default()
            };
            export(&ledger.state, folder.path(), &query)
        };
        for (format, name) in [
            (FileFormat::Parquet, "Parquet"),
            (FileFormat::Excel, "Excel"),
        ] {
            let problems = export_as(format).unwrap_err().problems();
            let expected = format!("without the feature `formats` cannot write {name}");
            assert!(problems[0].cause.contains(&expected), "{problems:?}");
        }
        let exported = export_as(FileFormat::Csv).unwrap();
        assert_eq!(exported.files[0].name, "levels.csv");
    }
}
