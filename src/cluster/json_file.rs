//! The small JSON files that a replica keeps. Each is replaced as a whole, so readers need no lock.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::log::{LogError, sync_folder_and_parent};

/// What a file needs when it is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Protection {
    /// Losing the file costs only time or a note, so it is not worth a sync.
    Disposable,
    /// The file must survive a power cut.
    Durable,
    /// The file must survive a power cut, and only its owner may read it.
    Secret,
}

/// The folder in which a replica keeps its files.
pub fn folder(ledger: &Path) -> PathBuf {
    ledger.join("cluster")
}

/// Reads a file, or gives none if there is no such file.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, LogError> {
    let bytes = match fs::read(path) {
        Ok(bytes) => bytes,
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        Err(error) => return Err(LogError::io(path)(error)),
    };
    // The parser's own message is left out, since it could quote a secret.
    serde_json::from_slice(&bytes)
        .map_err(|_| LogError::io(path)(io::Error::other("it is not as it was written")))
}

/// Reads a file that a replica can do without. One that cannot be read counts as missing.
pub fn read_if_sound<T: DeserializeOwned>(path: &Path) -> Option<T> {
    read(path).ok().flatten()
}

/// Replaces a file as a whole, and creates its folder if need be.
pub fn write(path: &Path, value: &impl Serialize, protection: Protection) -> Result<(), LogError> {
    let bytes = serde_json::to_vec_pretty(value).expect("a replica's files hold plain data");
    replace(path, &bytes, protection).map_err(LogError::io(path))
}

fn replace(path: &Path, bytes: &[u8], protection: Protection) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    {
        // Several users may share a ledger's folder, so all but secrets are left to the umask.
        let mode = match protection {
            Protection::Disposable | Protection::Durable => 0o666,
            Protection::Secret => 0o600,
        };
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    }
    let mut file = builder.tempfile_in(folder)?;
    file.write_all(bytes)?;
    if protection == Protection::Disposable {
        file.persist(path)?;
        return Ok(());
    }
    file.as_file().sync_all()?;
    file.persist(path)?;
    sync_folder_and_parent(folder)
}
