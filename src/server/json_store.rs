//! A short list in a JSON file beside the ledger, which any process can read or change.
//!
//! Tokens and consumers are kept so. They are the server's own state, and no part of the log.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::refusal::{Refusal, Result};

/// The folder, within a ledger's, that holds the server's files.
pub const SERVER_FOLDER: &str = "server";

/// A list of `T` in a file. Nothing is cached, so another process's change counts at once.
pub struct JsonStore<T> {
    folder: PathBuf,
    path: PathBuf,
    item_type: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> JsonStore<T> {
    /// The store with this file name. The file is not created until the first update.
    pub fn new(ledger_folder: &Path, file_name: &str) -> Self {
        let folder = ledger_folder.join(SERVER_FOLDER);
        Self {
            path: folder.join(file_name),
            folder,
            item_type: PhantomData,
        }
    }

    /// The list, which is empty if there is no file. It needs no lock, since updates are atomic.
    pub fn read(&self) -> Result<Vec<T>> {
        match fs::read(&self.path) {
            Ok(bytes) => {
                serde_json::from_slice(&bytes).map_err(|error| Refusal::io(&self.path, &error))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            Err(error) => Err(Refusal::io(&self.path, &error)),
        }
    }

    /// Changes the list under a lock between processes. If `change` fails nothing is written, and
    /// otherwise the new list is on disk before this returns.
    pub fn update<R>(&self, change: impl FnOnce(&mut Vec<T>) -> Result<R>) -> Result<R> {
        let failed = |error: io::Error| Refusal::io(&self.path, &error);
        let _lock = self.lock().map_err(failed)?;
        let mut items = self.read()?;
        let outcome = change(&mut items)?;
        self.replace(&items).map_err(failed)?;
        Ok(outcome)
    }

    /// Takes the lock, which lasts until the returned file is dropped.
    fn lock(&self) -> io::Result<File> {
        fs::create_dir_all(&self.folder)?;
        let file = File::create(self.path.with_extension("lock"))?;
        file.lock()?;
        Ok(file)
    }

    /// Writes a new file and renames it over the old, so that a crash leaves one or the other
    /// whole.
    fn replace(&self, items: &[T]) -> io::Result<()> {
        let file = tempfile::NamedTempFile::new_in(&self.folder)?;
        fs::write(&file, serde_json::to_vec_pretty(items)?)?;
        file.as_file().sync_all()?;
        file.persist(&self.path)?;
        // The rename is durable once the folder is synced, which only Unix can do.
        if cfg!(unix) {
            File::open(&self.folder)?.sync_all()?;
        }
        Ok(())
    }
}
