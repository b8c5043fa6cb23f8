//! Appends commits: one writer at a time, and durable before it returns.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::commit::SEAL_BYTES;
use super::disk::{Disk, Files, Part, sync_folder};
use super::{Block, Commit, Log, LogError, Message, clock};

/// The right to append commits. Dropping it releases the lock.
pub struct Writer {
    log: Log,
    disk: Box<dyn Disk>,
    _lock: File,
}

/// How often a writer with a time limit tries the lock.
const LOCK_POLL: Duration = Duration::from_millis(2);

fn lock(ledger: &Path, patience: Option<Duration>, waiting: &dyn Fn()) -> Result<File, LogError> {
    let path = ledger.join("lock");
    let file = File::options()
        .create(true)
        .append(true)
        .open(&path)
        .map_err(LogError::at(&path))?;
    let start = Instant::now();
    for tries in 0.. {
        match file.try_lock() {
            Ok(()) => break,
            Err(TryLockError::Error(source)) => return Err(LogError::Io { path, source }),
            Err(TryLockError::WouldBlock) if tries == 0 => waiting(),
            Err(TryLockError::WouldBlock) => match patience {
                None => return file.lock().map(|()| file).map_err(LogError::at(&path)),
                Some(patience) if start.elapsed() >= patience => return Err(LogError::Busy),
                Some(_) => std::thread::sleep(LOCK_POLL),
            },
        }
    }
    Ok(file)
}

impl Writer {
    /// Creates an empty log. It appears whole or not at all.
    pub fn create(ledger: &Path) -> Result<(), LogError> {
        fs::create_dir_all(ledger).map_err(LogError::at(ledger))?;
        let _lock = lock(ledger, None, &|| ())?;
        if !matches!(Log::open(ledger), Err(LogError::Missing(_))) {
            return Err(LogError::Exists(ledger.into()));
        }
        let (draft, log) = (ledger.join("log.new"), ledger.join("log"));
        let create = || {
            fs::create_dir_all(&draft)?;
            for part in Part::ALL {
                File::create(draft.join(part.name()))?.sync_all()?;
            }
            sync_folder(&draft)?;
            fs::rename(&draft, &log)?;
            ledger.ancestors().take(2).try_for_each(sync_folder)
        };
        create().map_err(LogError::at(&log))
    }

    /// Takes the lock, calling `waiting` first if another writer has it, and catches up with the log.
    pub fn open(
        mut log: Log,
        patience: Option<Duration>,
        waiting: &dyn Fn(),
    ) -> Result<Self, LogError> {
        let lock = lock(log.ledger(), patience, waiting)?;
        log.refresh()?;
        let disk = Files::open(log.ledger()).map_err(LogError::at(&log.ledger().join("log")))?;
        Ok(Self {
            log,
            disk: Box::new(disk),
            _lock: lock,
        })
    }

    #[cfg(test)]
    pub(super) fn through<D: Disk + 'static>(self, wrap: impl FnOnce(Box<dyn Disk>) -> D) -> Self {
        Self {
            disk: Box::new(wrap(self.disk)),
            ..self
        }
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    fn step(
        &mut self,
        part: Part,
        change: impl FnOnce(&mut dyn Disk) -> io::Result<()>,
    ) -> Result<(), LogError> {
        change(self.disk.as_mut())
            .and_then(|()| self.disk.sync(part))
            .map_err(LogError::at(&part.path(self.log.ledger())))
    }

    /// Clears up after a writer that died, and tells `report` what that took.
    fn recover(&mut self, report: &dyn Fn(String)) -> Result<(), LogError> {
        let tip = self.log.tip();
        if self.log.seal_lacks > 0 {
            let missing = tip.seal().split_off(SEAL_BYTES - self.log.seal_lacks);
            self.step(Part::Seals, |disk| disk.append(Part::Seals, &[&missing]))?;
            report(format!(
                "the seal of commit {} was cut short and has been completed",
                tip.number
            ));
        }
        if self.log.has_unfinished() {
            let name = format!("{}-{}", tip.number + 1, Uuid::from_bytes(clock::stamp(0).1));
            let stem = self.log.ledger().join("unfinished").join(name);
            // The reverse of the order of writing, so that a crash in here leaves an unfinished commit again.
            self.step(Part::Seals, |disk| {
                disk.truncate(Part::Seals, tip.number * SEAL_BYTES as u64)
            })?;
            for (part, end) in [
                (Part::Blocks, tip.blocks_end),
                (Part::Commits, tip.commits_end),
            ] {
                self.step(part, |disk| {
                    disk.copy_tail(part, end, &stem.with_extension(part.name()))?;
                    disk.truncate(part, end)
                })?;
            }
            report(format!(
                "an unfinished commit was set aside as {}.*",
                stem.display()
            ));
        }
        Ok(())
    }

    /// The commit that these would make next, and its header.
    pub fn next_header(&self, message: &Message, blocks: &[Block]) -> (Commit, Vec<u8>) {
        let after = self.log.tip();
        let (time, id) = clock::stamp(after.time);
        let header = Commit::encode(&after, time, id, message, blocks);
        (self.next_commit(&header), header)
    }

    fn next_commit(&self, header: &[u8]) -> Commit {
        Commit::decode(header, blake3::hash(header).into(), &self.log.tip())
            .expect("a header is checked before it is written")
    }

    /// Appends one commit, and returns the log with it at the head.
    ///
    /// This consumes the writer: after a failed write or sync, nothing more may be written on its assumptions.
    pub fn append(
        mut self,
        message: &Message,
        blocks: &[Block],
        report: &dyn Fn(String),
    ) -> Result<Log, LogError> {
        self.adopt(&self.next_header(message, blocks).1, blocks, report)?;
        Ok(self.log)
    }

    /// Appends a commit whose header has been made already. After an error the writer must be dropped.
    pub fn adopt(
        &mut self,
        header: &[u8],
        blocks: &[Block],
        report: &dyn Fn(String),
    ) -> Result<(), LogError> {
        self.recover(report)?;
        let commit = self.next_commit(header);
        self.step(Part::Commits, |disk| disk.append(Part::Commits, &[header]))?;
        let pieces: Vec<&[u8]> = blocks.iter().map(|block| block.bytes.as_slice()).collect();
        self.step(Part::Blocks, |disk| disk.append(Part::Blocks, &pieces))?;
        self.disk
            .append(Part::Seals, &[&commit.tip.seal()])
            .and_then(|()| self.disk.sync(Part::Seals))
            .map_err(|source| LogError::Unsettled {
                commit: commit.number(),
                source,
            })?;
        self.log.refresh()
    }
}
