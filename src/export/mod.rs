//! Writes files for others to take: the daily files of an index's clients, or the facts themselves.
//!
//! An export reads one [`LedgerState`](crate::projection::LedgerState), and names its commit and
//! hash. Its files come into their folder only once all are whole, with `manifest.json` last.
//!
//! Start reading at `clients` or at `facts`. For clients, `request` works out the days, `rows`
//! produces the rows, and `tables` lists the columns. `format` starts a `writer` in `csv`,
//! `parquet` or `excel`, and is the only module to name the last two. `staging` delivers the files,
//! into a folder that `folders` chooses so that no reissue is overwritten.
//! Without the Cargo feature `formats`, `disabled` takes the place of `parquet` and `excel`.

mod client_files;
mod clients;
mod csv;
#[cfg(not(feature = "formats"))]
mod disabled;
#[cfg(feature = "formats")]
mod excel;
mod facts;
mod folders;
mod format;
#[cfg(feature = "formats")]
mod parquet;
mod request;
mod rows;
mod staging;
mod standing;
mod tables;
mod withdrawn;
mod writer;

pub use self::csv::spreadsheet_text;
pub use clients::export;
pub use facts::export_facts;
pub use format::FileFormat;
pub use request::ExportQuery;
pub use staging::{Exported, ExportedFile};
pub use tables::ExportTable;
