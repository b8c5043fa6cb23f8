//! Remembers which source files a ledger's folder has kept, so that the loss of one can be told.
//!
//! A commit lists its files' digests whether or not they were kept, and keeping is a matter for
//! each replica. So each kept file has a *mark* outside the log: an empty file in the folder
//! `kept`, named by its digest.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::commit::{Hash, hex};
use super::files::sync_folder_and_parent;

/// Marks files that are in a ledger's folder `sources` as kept, durably.
///
/// The first release made no marks, so the first call marks all that the folder has.
pub fn mark_as_kept(ledger: &Path, digests: &[Hash]) -> io::Result<()> {
    let marks = ledger.join("kept");
    let mut names: Vec<OsString> = digests.iter().map(|&digest| hex(digest).into()).collect();
    if !marks.try_exists()? {
        for file in fs::read_dir(ledger.join("sources"))? {
            names.push(file?.file_name());
        }
        fs::create_dir_all(&marks)?;
    }
    for name in names {
        File::create(marks.join(name))?;
    }
    sync_folder_and_parent(&marks)
}

/// Whether a ledger's folder has ever marked the file with this digest as kept.
pub fn is_marked_as_kept(ledger: &Path, digest: Hash) -> bool {
    ledger.join("kept").join(hex(digest)).exists()
}
