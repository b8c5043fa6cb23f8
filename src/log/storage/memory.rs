//! The log in memory, so that the layers above can be tested with no disk.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::traits::{LogFile, Storage, StorageWriter, WriteLock};
use crate::log::error::LogError;

/// A log's bytes in memory. Clones share them, so a test can keep one and damage the log through
/// it.
#[derive(Clone, Default)]
pub struct MemoryStorage(Arc<Contents>);

#[derive(Default)]
struct Contents {
    /// The bytes of each file, in the order of [`LogFile::ALL`].
    files: [Mutex<Vec<u8>>; 3],
    is_locked: Mutex<bool>,
    unlocked: Condvar,
}

impl MemoryStorage {
    /// A file's bytes, to read or to change. The log cannot read that file while the guard is held.
    pub fn bytes(&self, file: LogFile) -> MutexGuard<'_, Vec<u8>> {
        self.0.files[file as usize].lock().unwrap()
    }

    /// Inverts the lowest bit of one byte, as a failing disk might.
    pub fn flip_byte(&self, file: LogFile, position: u64) {
        self.bytes(file)[position as usize] ^= 1;
    }
}

impl fmt::Debug for MemoryStorage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("MemoryStorage")
    }
}

impl Storage for MemoryStorage {
    fn folder(&self) -> Option<&Path> {
        None
    }

    fn reopen(&self) -> Result<Arc<dyn Storage>, LogError> {
        Ok(Arc::new(self.clone()))
    }

    fn length(&self, file: LogFile) -> Result<u64, LogError> {
        Ok(self.bytes(file).len() as u64)
    }

    fn read_from(&self, file: LogFile, start: u64) -> Result<Vec<u8>, LogError> {
        let bytes = self.bytes(file);
        Ok(bytes.get(start as usize..).unwrap_or_default().to_vec())
    }

    fn read_at(&self, file: LogFile, position: u64, buffer: &mut [u8]) -> Result<(), LogError> {
        let bytes = self.bytes(file);
        let mut rest = bytes.get(position as usize..).unwrap_or_default();
        io::Read::read_exact(&mut rest, buffer).map_err(LogError::io(Path::new(file.name())))
    }

    fn try_sync(&self, _: LogFile) {}

    fn lock(&self, patience: Option<Duration>, on_wait: &dyn Fn()) -> Result<WriteLock, LogError> {
        if *self.0.is_locked.lock().unwrap() {
            on_wait();
        }
        let guard = self.0.is_locked.lock().unwrap();
        let limit = patience.unwrap_or(Duration::MAX);
        let unlocked = &self.0.unlocked;
        let waited = unlocked.wait_timeout_while(guard, limit, |is_locked| *is_locked);
        let (mut is_locked, _) = waited.unwrap();
        if *is_locked {
            return Err(LogError::Busy);
        }
        *is_locked = true;
        Ok(Box::new(MemoryLock(self.0.clone())))
    }

    fn writer(&self) -> Result<Box<dyn StorageWriter>, LogError> {
        Ok(Box::new(self.clone()))
    }
}

struct MemoryLock(Arc<Contents>);

impl Drop for MemoryLock {
    fn drop(&mut self) {
        *self.0.is_locked.lock().unwrap() = false;
        self.0.unlocked.notify_all();
    }
}

impl StorageWriter for MemoryStorage {
    fn append(&mut self, file: LogFile, pieces: &[&[u8]]) -> io::Result<()> {
        self.bytes(file).extend(pieces.concat());
        Ok(())
    }

    fn sync(&mut self, _: LogFile) -> io::Result<()> {
        Ok(())
    }

    /// Keeps no copy: the copy is evidence for an operator, and the log never reads it.
    fn copy_tail(&mut self, _: LogFile, _: u64, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn truncate(&mut self, file: LogFile, length: u64) -> io::Result<()> {
        self.bytes(file).truncate(length as usize);
        Ok(())
    }
}
