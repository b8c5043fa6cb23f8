//! Keeps copies of imported files beside the log.

use std::fs;
use std::io;
use std::path::Path;

use crate::error::Error;
use crate::error::Result;
use crate::import::SourceFile;
use crate::log::hex;
use crate::log::sync_folder;

/// Stores each file under its digest, durably, before the commit that names it.
pub fn keep(ledger: &Path, files: &[SourceFile]) -> Result<()> {
    let folder = ledger.join("sources");
    fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
    for (file, digest) in files
        .iter()
        .filter_map(|file| Some((file, *file.digest.get()?)))
    {
        let path = folder.join(hex(digest));
        let copy = || {
            let partial = folder.join(".partial");
            let mut copy = fs::File::create(&partial)?;
            io::copy(&mut file.raw()?, &mut copy)?;
            copy.sync_all()?;
            if blake3::Hasher::new()
                .update_reader(fs::File::open(&partial)?)?
                .finalize()
                != digest
            {
                return Err(io::Error::other(format!(
                    "{} changed while it was being read",
                    file.shown
                )));
            }
            fs::rename(partial, &path)
        };
        copy().map_err(Error::io(&path))?;
    }
    sync_folder(&folder)
        .and_then(|()| sync_folder(ledger))
        .map_err(Error::io(&folder))
}
