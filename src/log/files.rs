//! Small files beside the log, read with a limit and written whole.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::disk::sync_folder;
use crate::error::{Error, Result};

/// A file as text, if it is no longer than `limit`.
pub fn read_text(path: &Path, limit: usize) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(Error::io(path))?;
    let text = String::from_utf8(bytes)
        .ok()
        .filter(|text| text.len() <= limit);
    text.ok_or_else(|| {
        Error::refused(
            format!(
                "{} is not UTF-8 text of at most {limit} bytes",
                path.display()
            ),
            "check that it is the right file",
        )
    })
}

/// Writes a file that only its owner can read. It appears whole or not at all, and never in place of another.
pub fn write_new(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let written = tempfile::NamedTempFile::new_in(folder).and_then(|mut file| {
        write(file.as_file_mut())?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path)
            .map_err(|refused| refused.error)?;
        sync_folder(folder)
    });
    written.map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => Error::refused(
            format!("{} exists already, and is not overwritten", path.display()),
            "name a new file",
        ),
        _ => Error::io(path)(error),
    })
}
