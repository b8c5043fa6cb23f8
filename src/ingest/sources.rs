//! Keeps copies of imported files beside the log, each named by the digest that its commit records.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::error::{Error, Result};
use crate::import::SourceFile;
use crate::log::{Hash, hex, mark_as_kept, sync_folder};

/// Stores each file in the ledger's `sources` folder. All are on disk when this returns, before the
/// commit that names them.
pub fn keep_sources(ledger: &Path, files: &[SourceFile]) -> Result<()> {
    let folder = ledger.join("sources");
    fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
    let mut digests = Vec::new();
    for file in files {
        let Some(&digest) = file.digest.get() else {
            continue;
        };
        // The copy gets its name only once it is whole, so a crash cannot leave a part of a file
        // under a digest.
        let partial = folder.join(".partial");
        let path = folder.join(hex(digest));
        copy_checked(file, digest, &partial).map_err(Error::io(&path))?;
        fs::rename(&partial, &path).map_err(Error::io(&path))?;
        digests.push(digest);
    }
    sync_folder(&folder).map_err(Error::io(&folder))?;
    sync_folder(ledger).map_err(Error::io(&folder))?;
    // The marks come last, so that a crash cannot leave one for a file that was never kept.
    mark_as_kept(ledger, &digests).map_err(Error::io(ledger))
}

/// Copies a file durably, and checks that the copy holds the bytes that were imported.
fn copy_checked(file: &SourceFile, digest: Hash, to: &Path) -> io::Result<()> {
    let mut copy = File::create(to)?;
    io::copy(&mut file.raw()?, &mut copy)?;
    copy.sync_all()?;

    let mut hasher = blake3::Hasher::new();
    hasher.update_reader(File::open(to)?)?;
    if hasher.finalize() != digest {
        let cause = format!("{} changed while it was being read", file.display_name);
        return Err(io::Error::other(cause));
    }
    Ok(())
}
