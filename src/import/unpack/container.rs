//! The binary formats that can be unpacked, and what their decoders hand their results to.

use std::io::{self, Read};

use super::spool::Budget;
use crate::import::file_error::FileError;
use crate::import::source::{Content, SourceFile};

/// A binary format that holds files or tables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Gzip,
    /// A zip archive, or an `.xlsx` workbook, which is one.
    Zip,
    /// A workbook of Excel 2003 or earlier.
    Xls,
    Parquet,
}

impl Container {
    /// The format that a file's first bytes announce, or `None` for text.
    pub fn of(content: &Content) -> io::Result<Option<Self>> {
        let mut magic = Vec::new();
        content.open()?.take(4).read_to_end(&mut magic)?;
        Ok(match &magic[..] {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is that of an empty archive.
            b"PK\x03\x04" | b"PK\x05\x06" => Some(Self::Zip),
            b"\xd0\xcf\x11\xe0" => Some(Self::Xls),
            b"PAR1" => Some(Self::Parquet),
            _ => None,
        })
    }
}

/// Receives what a decoder finds in a file.
pub trait PartSink {
    /// What the file may still unpack to.
    fn budget(&mut self) -> &mut Budget;

    /// Adds a warning about the file that is being unpacked.
    fn warn(&mut self, cause: &str, hint: &str);

    /// Whether a member of an archive has the extension of a file of facts. Warns if it has not.
    fn accept_member(&mut self, shown: &str) -> bool;

    /// Takes a member of an archive, which may itself be packed.
    fn add_member(&mut self, member: SourceFile) -> Result<(), FileError>;

    /// Takes a text that is ready to be read.
    fn add_text(&mut self, text: SourceFile);
}
