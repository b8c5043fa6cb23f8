//! File operations that the log and the files beside it have in common: limited reads and durable
//! writes.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};

/// Reads a file as UTF-8 text. One that is longer than `limit` bytes is refused without being read
/// whole.
pub fn read_text(path: &Path, limit: usize) -> Result<String> {
    let file = File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    file.take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(Error::io(path))?;
    match String::from_utf8(bytes) {
        Ok(text) if text.len() <= limit => Ok(text),
        Ok(_) | Err(_) => Err(Error::refused(
            format!(
                "{} is not UTF-8 text of at most {limit} bytes",
                path.display()
            ),
            "check that it is the right file",
        )),
    }
}

/// Writes a file that only its owner can read. It appears whole or not at all, and never in place
/// of another.
pub fn write_new(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    match write_and_rename(path, Box::new(write)) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(Error::refused(
            format!("{} exists already, and is not overwritten", path.display()),
            "name a new file",
        )),
        Err(error) => Err(Error::io(path)(error)),
    }
}

/// Fills a new file. It is boxed so that [`write_and_rename`] is compiled once, not once for each
/// caller.
type WriteContents<'a> = Box<dyn FnOnce(&mut File) -> io::Result<()> + 'a>;

fn write_and_rename(path: &Path, write: WriteContents<'_>) -> io::Result<()> {
    let folder = or_current_folder(path.parent().unwrap_or(Path::new("")));
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    write(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    sync_folder(folder)
}

/// The parent of a bare file name is the empty path, which cannot be opened.
fn or_current_folder(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// Makes a folder's entries durable. Only Unix needs this, and only Unix allows it.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(or_current_folder(folder))?.sync_all()?;
    }
    Ok(())
}

/// Makes durable a folder's entries and, since the folder may be new, its own entry in its parent.
pub fn sync_folder_and_parent(folder: &Path) -> io::Result<()> {
    sync_folder(folder)?;
    folder.parent().map_or(Ok(()), sync_folder)
}

/// Fills `buffer` from `position` on. It needs no seek, so threads can share one open file.
#[cfg(unix)]
pub(super) fn read_exact_at(file: &File, position: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, position)
}

/// Fills `buffer` from `position` on. It needs no seek, so threads can share one open file.
#[cfg(windows)]
pub(super) fn read_exact_at(file: &File, position: u64, buffer: &mut [u8]) -> io::Result<()> {
    let read = std::os::windows::fs::FileExt::seek_read(file, buffer, position)?;
    if read == buffer.len() {
        Ok(())
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}
