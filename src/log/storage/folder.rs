//! The log as three files in a ledger's folder, with the operating system's file lock.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::traits::{LogFile, Storage, StorageWriter, WriteLock};
use crate::log::error::LogError;
use crate::log::files::{read_exact_at, sync_folder, sync_folder_and_parent};

/// How often a writer with a time limit tries the lock, since a blocking lock cannot be given a
/// limit. It is about the time of one small commit.
const LOCK_POLL: Duration = Duration::from_millis(2);

/// A commit may have thousands of small blocks. Gathering them saves a system call for each.
const WRITE_BUFFER_BYTES: usize = 1 << 20;

/// The log in a ledger's folder.
#[derive(Debug)]
pub struct FolderStorage {
    folder: PathBuf,
    /// Kept open, so that reading a block takes one system call. The other two files are opened for
    /// each read, so that a reader notices when they are removed or replaced.
    blocks: File,
}

impl FolderStorage {
    /// Opens the log in a ledger's folder.
    pub fn open(folder: &Path) -> Result<Self, LogError> {
        Ok(Self {
            folder: folder.into(),
            blocks: open_for_reading(folder, LogFile::Blocks)?,
        })
    }

    /// Creates an empty log, and the folder if need be. The log appears whole or not at all.
    pub fn create(folder: &Path) -> Result<(), LogError> {
        fs::create_dir_all(folder).map_err(LogError::io(folder))?;
        let _lock = lock_folder(folder, None, &|| ())?;
        // A damaged log counts as a log too: it must not be written over.
        if !matches!(Self::open(folder), Err(LogError::Missing(_))) {
            return Err(LogError::Exists(folder.into()));
        }
        create_empty_files(folder).map_err(LogError::io(&folder.join("log")))
    }

    fn io_error(&self, file: LogFile) -> impl FnOnce(io::Error) -> LogError + '_ {
        move |source| LogError::Io {
            path: file.path(&self.folder),
            source,
        }
    }
}

impl Storage for FolderStorage {
    fn folder(&self) -> Option<&Path> {
        Some(&self.folder)
    }

    fn reopen(&self) -> Result<Arc<dyn Storage>, LogError> {
        Ok(Arc::new(Self::open(&self.folder)?))
    }

    fn length(&self, file: LogFile) -> Result<u64, LogError> {
        let metadata = match file {
            LogFile::Blocks => self.blocks.metadata(),
            LogFile::Commits | LogFile::Seals => file.path(&self.folder).metadata(),
        };
        Ok(metadata.map_err(self.io_error(file))?.len())
    }

    fn read_from(&self, file: LogFile, start: u64) -> Result<Vec<u8>, LogError> {
        let mut opened = open_for_reading(&self.folder, file)?;
        opened
            .seek(SeekFrom::Start(start))
            .map_err(self.io_error(file))?;
        let mut bytes = Vec::new();
        opened
            .read_to_end(&mut bytes)
            .map_err(self.io_error(file))?;
        Ok(bytes)
    }

    fn read_at(&self, file: LogFile, position: u64, buffer: &mut [u8]) -> Result<(), LogError> {
        let outcome = match file {
            LogFile::Blocks => read_exact_at(&self.blocks, position, buffer),
            LogFile::Commits | LogFile::Seals => {
                read_exact_at(&open_for_reading(&self.folder, file)?, position, buffer)
            }
        };
        outcome.map_err(self.io_error(file))
    }

    fn try_sync(&self, file: LogFile) {
        if let Ok(opened) = File::open(file.path(&self.folder)) {
            // Read-only media refuse this, and have nothing to sync.
            let _ = opened.sync_data();
        }
    }

    fn lock(&self, patience: Option<Duration>, on_wait: &dyn Fn()) -> Result<WriteLock, LogError> {
        Ok(Box::new(lock_folder(&self.folder, patience, on_wait)?))
    }

    fn writer(&self) -> Result<Box<dyn StorageWriter>, LogError> {
        let open = |file: LogFile| {
            File::options()
                .read(true)
                .write(true)
                .open(file.path(&self.folder))
                .map_err(LogError::io(&self.folder.join("log")))
        };
        Ok(Box::new(FolderWriter {
            commits: open(LogFile::Commits)?,
            blocks: open(LogFile::Blocks)?,
            seals: open(LogFile::Seals)?,
        }))
    }
}

/// Opens one of the log's files. If it is missing and another is there, that is damage; if all are,
/// there is no log.
fn open_for_reading(folder: &Path, file: LogFile) -> Result<File, LogError> {
    let path = file.path(folder);
    let has_any_file = || LogFile::ALL.iter().any(|other| other.path(folder).exists());
    File::open(&path).map_err(|source| match source.kind() {
        ErrorKind::NotFound if has_any_file() => {
            LogError::damaged(format!("log/{}", file.name()), "the file is missing")
        }
        ErrorKind::NotFound | ErrorKind::NotADirectory => LogError::Missing(folder.into()),
        _ => LogError::Io { path, source },
    })
}

/// Makes the three files under another name, and renames their folder into place, so that a crash
/// leaves all or none.
fn create_empty_files(folder: &Path) -> io::Result<()> {
    let staged = folder.join("log.new");
    fs::create_dir_all(&staged)?;
    for file in LogFile::ALL {
        File::create(staged.join(file.name()))?.sync_all()?;
    }
    sync_folder(&staged)?;
    fs::rename(&staged, folder.join("log"))?;
    sync_folder_and_parent(folder)
}

/// Locks the file `lock`. The operating system lets it go when the file is closed or the process
/// dies.
fn lock_folder(
    folder: &Path,
    patience: Option<Duration>,
    on_wait: &dyn Fn(),
) -> Result<File, LogError> {
    let path = folder.join("lock");
    let file = File::options()
        .create(true)
        .append(true)
        .open(&path)
        .map_err(LogError::io(&path))?;
    let try_lock = || match file.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(source)) => Err(LogError::io(&path)(source)),
    };
    let start = Instant::now();
    if try_lock()? {
        return Ok(file);
    }
    on_wait();
    let Some(patience) = patience else {
        file.lock().map_err(LogError::io(&path))?;
        return Ok(file);
    };
    while !try_lock()? {
        if start.elapsed() >= patience {
            return Err(LogError::Busy);
        }
        std::thread::sleep(LOCK_POLL);
    }
    Ok(file)
}

/// The log's files, open for changing.
struct FolderWriter {
    commits: File,
    blocks: File,
    seals: File,
}

impl FolderWriter {
    fn handle(&self, file: LogFile) -> &File {
        match file {
            LogFile::Commits => &self.commits,
            LogFile::Blocks => &self.blocks,
            LogFile::Seals => &self.seals,
        }
    }
}

impl StorageWriter for FolderWriter {
    fn append(&mut self, file: LogFile, pieces: &[&[u8]]) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(WRITE_BUFFER_BYTES, self.handle(file));
        out.seek(SeekFrom::End(0))?;
        for piece in pieces {
            out.write_all(piece)?;
        }
        out.flush()
    }

    fn sync(&mut self, file: LogFile) -> io::Result<()> {
        self.handle(file).sync_data()
    }

    fn copy_tail(&mut self, file: LogFile, start: u64, copy: &Path) -> io::Result<()> {
        let folder = copy.parent().unwrap_or(copy);
        fs::create_dir_all(folder)?;
        let mut to = File::create_new(copy)?;
        let mut from = self.handle(file);
        from.seek(SeekFrom::Start(start))?;
        io::copy(&mut from, &mut to)?;
        to.sync_all()?;
        sync_folder_and_parent(folder)
    }

    fn truncate(&mut self, file: LogFile, length: u64) -> io::Result<()> {
        self.handle(file).set_len(length)
    }
}
