//! Chooses the decoder for a binary file.

use super::reader::open_zip;
use super::{archive, excel, parquet};
use crate::import::file_error::FileError;
use crate::import::source::SourceFile;
use crate::import::unpack::{Container, PartSink};

/// Gives `sink` each member, sheet or table of a file, whose content has to be a private copy.
pub fn decode(
    container: Container,
    file: &SourceFile,
    sink: &mut dyn PartSink,
) -> Result<(), FileError> {
    match container {
        Container::Gzip => archive::decode_gzip(file, sink),
        Container::Zip => decode_zip_or_workbook(file, sink),
        Container::Xls => excel::decode_xls(file, sink),
        Container::Parquet => parquet::decode(file, sink),
    }
}

/// Workbooks are zip archives too, and each format of them has a member that only it has.
fn decode_zip_or_workbook(file: &SourceFile, sink: &mut dyn PartSink) -> Result<(), FileError> {
    let zip = open_zip(file)?;
    let has_member = |name| zip.index_for_name(name).is_some();
    if has_member("xl/workbook.bin") || has_member("META-INF/manifest.xml") {
        let cause = "is an .xlsb or OpenDocument file, which is not read";
        Err(FileError::new(cause, "save it as .xlsx"))
    } else if has_member("xl/workbook.xml") {
        excel::decode_xlsx(file, zip, sink)
    } else {
        archive::decode_zip(file, zip, sink)
    }
}
