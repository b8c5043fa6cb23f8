//! Unpacks gzip and zip files. Members go to temporary files, and never to the paths that they
//! name.

use flate2::read::MultiGzDecoder;

use super::reader::Zip;
use crate::import::file_error::FileError;
use crate::import::input::is_hidden;
use crate::import::source::{SourceFile, extension};
use crate::import::unpack::PartSink;

pub fn decode_gzip(file: &SourceFile, sink: &mut dyn PartSink) -> Result<(), FileError> {
    // Gzip files that were joined end to end are one file. A plain decoder would stop after the
    // first.
    let mut decoder = MultiGzDecoder::new(file.content.open()?);
    let content = sink.budget().spool_bytes(&mut decoder)?;
    let mut member = file.with_content(content, None)?;
    if extension(&member.inner_name) == "gz" {
        let stem_length = member.inner_name.len() - ".gz".len();
        member.inner_name.truncate(stem_length);
    }
    sink.add_member(member)
}

/// Takes the members of a zip file as those of a folder are taken.
pub fn decode_zip(
    file: &SourceFile,
    mut zip: Zip,
    sink: &mut dyn PartSink,
) -> Result<(), FileError> {
    let entry_count = zip.len();
    for index in 0..entry_count {
        let mut entry = zip.by_index(index).map_err(FileError::damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
        if entry.is_dir() || name.split('/').any(|part| part != "." && is_hidden(part)) {
            continue;
        }
        // An archive's only file is what the user meant, whatever its extension.
        if entry_count > 1 && !sink.accept_member(&format!("{}/{name}", file.display_name)) {
            continue;
        }
        let content = sink.budget().spool_bytes(&mut entry)?;
        let mut member = file.with_content(content, None)?.into_part(&name);
        member.may_be_notes = extension(&name) == "txt";
        sink.add_member(member)?;
    }
    Ok(())
}
