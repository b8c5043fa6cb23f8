//! Stands in for the decoders in a build without the feature `formats`.
//!
//! A file's format is still recognised, so it is refused by name and never misread as text.

use crate::import::file_error::FileError;
use crate::import::notices::XmlElement;
use crate::import::source::{ConvertedFrom, SourceFile};
use crate::import::unpack::{Budget, Container, PartSink, TableWriter};

/// Refuses a binary file.
pub fn decode(
    container: Container,
    _file: &SourceFile,
    _sink: &mut dyn PartSink,
) -> Result<(), FileError> {
    Err(refusal(match container {
        Container::Gzip => "a gzip file",
        Container::Zip => "a zip archive or a workbook",
        Container::Xls => "a workbook",
        Container::Parquet => "a Parquet file",
    }))
}

/// Refuses an XML document.
pub fn parse_xml(_text: &str) -> Result<XmlElement, FileError> {
    Err(refusal("XML"))
}

fn refusal(format: &str) -> FileError {
    FileError::new(
        format!("is {format}, which a build without the feature `formats` cannot read"),
        "build index-ledger with that Cargo feature, or give the facts as CSV",
    )
}

/// Names what the importer has for the decoders alone, so that it is not reported as unused here.
/// Allowing dead code in the whole importer would hide what no build uses.
#[allow(dead_code)]
fn used_by_the_decoders() {
    let _ = Budget::spool_bytes;
    let _ = ConvertedFrom::Parquet;
    let _ = <dyn PartSink>::accept_member;
    let _ = <dyn PartSink>::add_member;
    let _ = SourceFile::into_part;
    let _ = TableWriter::cells_in_row;
}

#[cfg(test)]
mod tests {
    use crate::{Author, ImportOptions, Input, Ledger};

    #[test]
    fn each_format_is_refused_with_the_name_of_the_feature() {
        let folder = tempfile::tempdir().unwrap();
        let mut ledger = Ledger::create(folder.path()).unwrap();
        let xml = b"<?xml version=\"1.0\"?><Document><CorpActnNtfctn/></Document>";
        let files: [(&str, &[u8], &str); 5] = [
            ("prices.csv.gz", b"\x1f\x8b\x08\x00", "a gzip file"),
            ("prices.xlsx", b"PK\x03\x04", "a zip archive or a workbook"),
            ("prices.xls", b"\xd0\xcf\x11\xe0", "a workbook"),
            ("prices.parquet", b"PAR1", "a Parquet file"),
            ("notice.xml", xml, "XML"),
        ];
        for (name, bytes, format) in files {
            let inputs = [Input::bytes(name, bytes)];
            let error = ledger
                .import(&inputs, &ImportOptions::default(), &Author::new("feed"))
                .unwrap_err();
            assert_eq!(
                error.problems()[0].cause,
                format!("is {format}, which a build without the feature `formats` cannot read")
            );
        }
    }
}
