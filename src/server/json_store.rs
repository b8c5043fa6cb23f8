//! A small list in a JSON file in the ledger's folder `server`, which any process can read or change.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Refusal, Result};

pub struct JsonStore<T> {
    folder: PathBuf,
    path: PathBuf,
    items: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> JsonStore<T> {
    pub fn new(ledger: &Path, name: &str) -> Self {
        let folder = ledger.join("server");
        Self {
            path: folder.join(name),
            folder,
            items: PhantomData,
        }
    }

    pub fn read(&self) -> Result<Vec<T>> {
        match fs::read(&self.path) {
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(Refusal::io(&self.path)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            Err(error) => Err(Refusal::io(&self.path)(error)),
        }
    }

    /// Changes the list under a lock. The file is replaced whole, and is on disk before this returns.
    pub fn change<R>(&self, change: impl FnOnce(&mut Vec<T>) -> Result<R>) -> Result<R> {
        let lock = fs::create_dir_all(&self.folder)
            .and_then(|()| File::create(self.path.with_extension("lock")));
        let _lock = lock
            .and_then(|file| file.lock().map(|()| file))
            .map_err(Refusal::io(&self.path))?;
        let mut items = self.read()?;
        let outcome = change(&mut items)?;
        let write = || -> io::Result<()> {
            let file = tempfile::NamedTempFile::new_in(&self.folder)?;
            fs::write(&file, serde_json::to_vec_pretty(&items)?)?;
            file.as_file().sync_all()?;
            file.persist(&self.path)?;
            if cfg!(unix) {
                File::open(&self.folder)?.sync_all()
            } else {
                Ok(())
            }
        };
        write().map(|()| outcome).map_err(Refusal::io(&self.path))
    }
}
