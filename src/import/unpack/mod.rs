//! Turns archives, workbooks, Parquet and JSON documents into temporary text files.
//!
//! Every table becomes CSV, so that one reader serves for all, with the same rules and messages.
//! What a file may unpack to is limited, so that a small one cannot fill the disk. Start at
//! [`unpack`] in `unpacker.rs`. The binary formats are decoded in `../formats/`.

mod container;
mod json;
mod spool;
mod unpacker;

pub use container::{Container, PartSink};
pub use spool::{ABSENT, Budget, TableWriter};
pub use unpacker::unpack;
