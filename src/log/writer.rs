//! Appends commits: one writer at a time, and durable before it returns.
//!
//! A commit is written in three steps, each synced before the next begins: the header, the blocks,
//! the seal. It counts once it has a seal. A crash before that leaves an unfinished commit, which
//! the next writer moves out of the log.

use std::io;
use std::path::Path;
use std::time::Duration;

use super::clock;
use super::commit::{Block, Commit, Message, SEAL_BYTES};
use super::error::LogError;
use super::header;
use super::reader::Log;
use super::storage::{FolderStorage, LogFile, StorageWriter, WriteLock};

/// The right to append commits. Dropping it releases the lock.
pub struct Writer {
    log: Log,
    files: Box<dyn StorageWriter>,
    _lock: WriteLock,
}

impl Writer {
    /// Creates an empty log in a ledger's folder. It appears whole or not at all.
    pub fn create(ledger: &Path) -> Result<(), LogError> {
        FolderStorage::create(ledger)
    }

    /// Takes the lock and catches up with the log.
    ///
    /// If another writer has the lock, this calls `on_wait` and waits for `patience` or, with none,
    /// for as long as it takes.
    pub fn open(
        mut log: Log,
        patience: Option<Duration>,
        on_wait: &dyn Fn(),
    ) -> Result<Self, LogError> {
        let lock = log.storage().lock(patience, on_wait)?;
        log.refresh()?;
        let files = log.storage().writer()?;
        Ok(Self {
            log,
            files,
            _lock: lock,
        })
    }

    /// This writer with its storage wrapped, so that a test can make a step fail.
    #[cfg(test)]
    pub(super) fn with_storage_wrapped(
        self,
        wrap: impl FnOnce(Box<dyn StorageWriter>) -> Box<dyn StorageWriter>,
    ) -> Self {
        Self {
            files: wrap(self.files),
            ..self
        }
    }

    /// The log up to its head, which nobody else can move while this writer lives.
    pub fn log(&self) -> &Log {
        &self.log
    }

    /// Appends one commit, and returns the log with it at the head. `report` is told of any
    /// clearing up after a crash.
    ///
    /// This consumes the writer: after a failed write or sync, nothing more may be written on its
    /// assumptions.
    pub fn append(
        mut self,
        message: &Message,
        blocks: &[Block],
        report: &dyn Fn(String),
    ) -> Result<Log, LogError> {
        let header = self.next_header(message, blocks);
        self.append_with_header(&header, blocks, report)?;
        Ok(self.log)
    }

    /// The header of a commit of these blocks that follows the head, with a new id and the present
    /// time.
    pub fn next_header(&self, message: &Message, blocks: &[Block]) -> Vec<u8> {
        let previous = self.log.tip();
        let time = clock::now_after(previous.time);
        let id = clock::new_id(time).into_bytes();
        header::encode(&previous, time, id, message, blocks)
    }

    /// The commit that a header makes. The header must be known to follow the head.
    pub fn next_commit(&self, header: &[u8]) -> Commit {
        header::decode(header, blake3::hash(header).into(), &self.log.tip())
            .expect("a header is checked before it is written")
    }

    /// Appends a commit whose header has been made already, here or on another replica, and
    /// checked.
    ///
    /// After an error the writer must be dropped.
    pub fn append_with_header(
        &mut self,
        header: &[u8],
        blocks: &[Block],
        report: &dyn Fn(String),
    ) -> Result<(), LogError> {
        let commit = self.next_commit(header);
        self.assert_no_gaps(&commit, blocks);
        self.complete_last_seal(report)?;
        self.set_aside_unfinished(report)?;

        self.append_durably(LogFile::Commits, &[header])
            .map_err(self.io_error(LogFile::Commits))?;
        let pieces: Vec<&[u8]> = blocks.iter().map(|block| block.bytes.as_slice()).collect();
        self.append_durably(LogFile::Blocks, &pieces)
            .map_err(self.io_error(LogFile::Blocks))?;
        // From here on a failure may have left enough of the seal for the commit to count.
        self.append_durably(LogFile::Seals, &[&commit.tip.seal()])
            .map_err(|source| LogError::Unsettled {
                commit: commit.number(),
                source,
            })?;
        self.log.refresh()
    }

    /// Consumers resume from an offset and replicas from a commit's number, and a sealed gap could
    /// never be mended.
    fn assert_no_gaps(&self, commit: &Commit, blocks: &[Block]) {
        let previous = self.log.tip();
        assert_eq!(
            commit.number(),
            previous.number + 1,
            "commit numbers have no gaps"
        );
        assert_eq!(
            commit.blocks.len(),
            blocks.len(),
            "a header lists every block"
        );
        let mut next_offset = previous.last_offset + 1;
        for (listed, block) in commit.blocks.iter().zip(blocks) {
            assert_eq!(listed.hash, block.hash, "a header lists its own blocks");
            assert_eq!(listed.offset, next_offset, "offsets have no gaps");
            next_offset += u64::from(block.label.events);
        }
        assert_eq!(commit.offsets().end, next_offset, "offsets have no gaps");
    }

    /// Writes the rest of the last seal, if a writer died in the middle of it.
    fn complete_last_seal(&mut self, report: &dyn Fn(String)) -> Result<(), LogError> {
        let missing = self.log.missing_seal_bytes();
        if missing == 0 {
            return Ok(());
        }
        let tip = self.log.tip();
        self.append_durably(LogFile::Seals, &[&tip.seal()[SEAL_BYTES - missing..]])
            .map_err(self.io_error(LogFile::Seals))?;
        report(format!(
            "the seal of commit {} was cut short and has been completed",
            tip.number
        ));
        Ok(())
    }

    /// Moves an unsealed commit to the folder `unfinished/`, if a writer that died left one.
    fn set_aside_unfinished(&mut self, report: &dyn Fn(String)) -> Result<(), LogError> {
        if !self.log.has_unfinished() {
            return Ok(());
        }
        let tip = self.log.tip();
        let name = format!("{}-{}", tip.number + 1, clock::new_id(clock::now_after(0)));
        let stem = self.log.path().join("unfinished").join(name);
        // The reverse of the order of writing, so that a crash in here leaves an unfinished commit
        // again. An unfinished seal is all zeros, and not worth a copy.
        self.truncate_durably(LogFile::Seals, tip.seals_end())
            .map_err(self.io_error(LogFile::Seals))?;
        self.move_tail(LogFile::Blocks, tip.blocks_end, &stem)
            .map_err(self.io_error(LogFile::Blocks))?;
        self.move_tail(LogFile::Commits, tip.commits_end, &stem)
            .map_err(self.io_error(LogFile::Commits))?;
        report(format!(
            "an unfinished commit was set aside as {}.*",
            stem.display()
        ));
        Ok(())
    }

    /// Moves a file's bytes from `start` on into a new file, named `stem` with the file's name as
    /// its extension.
    fn move_tail(&mut self, file: LogFile, start: u64, stem: &Path) -> io::Result<()> {
        let copy = stem.with_extension(file.name());
        self.files.copy_tail(file, start, &copy)?;
        self.truncate_durably(file, start)
    }

    fn append_durably(&mut self, file: LogFile, pieces: &[&[u8]]) -> io::Result<()> {
        self.files.append(file, pieces)?;
        self.files.sync(file)
    }

    fn truncate_durably(&mut self, file: LogFile, length: u64) -> io::Result<()> {
        self.files.truncate(file, length)?;
        self.files.sync(file)
    }

    fn io_error(&self, file: LogFile) -> impl FnOnce(io::Error) -> LogError + '_ {
        move |source| LogError::Io {
            path: file.path(self.log.path()),
            source,
        }
    }
}
