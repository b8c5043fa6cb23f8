//! The one type of reader that zip and calamine are given.
//!
//! Those crates are generic over their reader, so each further type would compile them once more.

use std::io::{self, BufReader};

use zip::ZipArchive;

use crate::import::file_error::FileError;
use crate::import::source::{ContentReader, SourceFile};

pub type BufferedContent = BufReader<Box<dyn ContentReader>>;
pub type Zip = ZipArchive<BufferedContent>;

pub fn open_buffered(file: &SourceFile) -> io::Result<BufferedContent> {
    Ok(BufReader::new(file.content.open()?))
}

pub fn open_zip(file: &SourceFile) -> Result<Zip, FileError> {
    ZipArchive::new(open_buffered(file)?).map_err(FileError::damaged)
}
