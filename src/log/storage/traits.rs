//! What the reader and the writer need from a storage.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::log::error::LogError;

/// One of the log's three files.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LogFile {
    /// The commits' headers, one after another.
    Commits,
    /// The commits' blocks, in the order that the headers list them.
    Blocks,
    /// A seal for each finished commit.
    Seals,
}

impl LogFile {
    /// Every file, in the order in which a commit is written. `file as usize` is a position in this
    /// list.
    pub const ALL: [Self; 3] = [Self::Commits, Self::Blocks, Self::Seals];

    /// The file's name in the folder `log/`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Commits => "commits",
            Self::Blocks => "blocks",
            Self::Seals => "seals",
        }
    }

    /// The file's path in a ledger's folder.
    pub fn path(self, ledger: &Path) -> PathBuf {
        ledger.join("log").join(self.name())
    }
}

/// Keeps other writers out until it is dropped.
pub type WriteLock = Box<dyn Send>;

/// The bytes of a log. Any number of threads may read them, with no lock, while one writer appends.
pub trait Storage: fmt::Debug + Send + Sync {
    /// The ledger's folder, if the bytes are on disk.
    fn folder(&self) -> Option<&Path>;

    /// Opens the same storage again, keeping none of this one's open files.
    fn reopen(&self) -> Result<Arc<dyn Storage>, LogError>;

    /// A file's present length in bytes.
    fn length(&self, file: LogFile) -> Result<u64, LogError>;

    /// A file from `start` to its present end, which is nothing if the file is shorter than
    /// `start`.
    fn read_from(&self, file: LogFile, start: u64) -> Result<Vec<u8>, LogError>;

    /// Fills `buffer` from `position` on. A file that is too short gives an I/O error of the kind
    /// `UnexpectedEof`.
    fn read_at(&self, file: LogFile, position: u64, buffer: &mut [u8]) -> Result<(), LogError>;

    /// Makes durable whatever another writer has appended to a file, if the medium allows that.
    fn try_sync(&self, file: LogFile);

    /// Takes the writers' lock.
    ///
    /// If another writer has it, this calls `on_wait` once, and waits for `patience` or, with none,
    /// for as long as it takes. It then fails with [`LogError::Busy`].
    fn lock(&self, patience: Option<Duration>, on_wait: &dyn Fn()) -> Result<WriteLock, LogError>;

    /// Opens the files for changing. The caller must hold the lock.
    fn writer(&self) -> Result<Box<dyn StorageWriter>, LogError>;
}

/// Every operation that changes a log. Each is a step of its own, so that tests can fail each in
/// turn.
pub trait StorageWriter: Send {
    /// Adds `pieces` to the end of a file. They are not durable before [`StorageWriter::sync`].
    fn append(&mut self, file: LogFile, pieces: &[&[u8]]) -> io::Result<()>;

    /// Makes a file's bytes and length durable.
    fn sync(&mut self, file: LogFile) -> io::Result<()>;

    /// Copies a file from `start` to its end into the new file `copy`, durably.
    fn copy_tail(&mut self, file: LogFile, start: u64, copy: &Path) -> io::Result<()>;

    /// Shortens a file to `length` bytes.
    fn truncate(&mut self, file: LogFile, length: u64) -> io::Result<()>;
}
