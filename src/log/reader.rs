//! Reads the sealed commits, without a lock.
//!
//! A writer may be between any two of its steps while a reader looks, or may have died there. So
//! the reader must tell three things apart: commits that count, the start of one more, and damage.
//! The table under "Seal" in `docs/format.md` gives the rules, and [`Log::read_new_commits`]
//! applies them.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use super::clock;
use super::commit::{BlockRef, Commit, SEAL_BYTES, Tip};
use super::error::LogError;
use super::header::{self, HeaderError};
use super::storage::{FolderStorage, LogFile, Storage};

/// How often a reader looks again before it reports damage. The three files cannot be read at one
/// instant, so they can seem to disagree while a writer is at work; real damage is still there each
/// time.
const MAX_REREADS: usize = 5;

/// Stands for the folder of a log that has none. Nothing can be found or created under it.
const NO_FOLDER: &str = "/dev/null/in-memory";

/// The log as it stood when last read: every header in memory, and the blocks to be read on demand.
///
/// A clone shares the headers and the storage, and is refreshed apart from the original.
#[derive(Clone, Debug)]
pub struct Log {
    storage: Arc<dyn Storage>,
    commits: Vec<Arc<Commit>>,
    /// How many bytes the last commit's seal lacks. Sealing starts only once all else is durable,
    /// so the commit counts.
    missing_seal_bytes: usize,
    has_unfinished: bool,
}

/// Names a file and a commit in a report of damage.
fn place(file: LogFile, commit: u64) -> String {
    format!("log/{}, commit {commit}", file.name())
}

fn damage(file: LogFile, commit: u64, cause: &str) -> LogError {
    LogError::damaged(place(file, commit), cause)
}

impl Log {
    /// Opens the log in a ledger's folder, reads every header and checks the chain. Blocks are
    /// checked as they are read.
    pub fn open(ledger: &Path) -> Result<Self, LogError> {
        Self::on_storage(Arc::new(FolderStorage::open(ledger)?))
    }

    /// An empty log that needs no disk.
    #[cfg(test)]
    pub fn in_memory() -> Self {
        let storage = super::storage::MemoryStorage::default();
        Self::on_storage(Arc::new(storage)).expect("an empty log is sound")
    }

    /// Reads every header in a storage and checks the chain.
    pub fn on_storage(storage: Arc<dyn Storage>) -> Result<Self, LogError> {
        let mut log = Self {
            storage,
            commits: Vec::new(),
            missing_seal_bytes: 0,
            has_unfinished: false,
        };
        log.refresh()?;
        Ok(log)
    }

    /// Reads the same storage afresh, to its present end, trusting nothing that this log holds in
    /// memory.
    pub fn reopen(&self) -> Result<Self, LogError> {
        Self::on_storage(self.storage.reopen()?)
    }

    /// Takes in the commits that have been sealed since the log was last read.
    pub fn refresh(&mut self) -> Result<(), LogError> {
        let mut rereads = 0;
        loop {
            let head_before = self.head();
            let outcome = self.read_new_commits();
            if !matches!(outcome, Err(LogError::Damaged { .. })) {
                return outcome;
            }
            // A read that found new commits raced with a writer, so it does not count against the
            // log.
            if self.head() > head_before {
                continue;
            }
            if rereads == MAX_REREADS {
                return outcome;
            }
            rereads += 1;
        }
    }

    /// Whether the files are just as they were last read. This is cheap enough to ask a hundred
    /// times a second.
    pub fn is_current(&self) -> bool {
        if self.has_unfinished {
            return false;
        }
        let tip = self.tip();
        let last_seal = if tip.number == 0 {
            Vec::new()
        } else {
            tip.seal()
        };
        let seals_match = self
            .read_from_last_seal()
            .is_ok_and(|seals| seals == last_seal);
        let commits_length = self.storage.length(LogFile::Commits);
        seals_match && commits_length.is_ok_and(|length| length == tip.commits_end)
    }

    /// The last known seal and all that follows it. That seal is read again so that a replaced log
    /// is noticed.
    fn read_from_last_seal(&self) -> Result<Vec<u8>, LogError> {
        let start = self.head().saturating_sub(1) * SEAL_BYTES as u64;
        self.storage.read_from(LogFile::Seals, start)
    }

    /// Reads the files once, and takes in each new commit whose seal matches its header.
    fn read_new_commits(&mut self) -> Result<(), LogError> {
        // This is the reverse of the order of writing. So whatever a seal vouches for has been
        // written by the time it is read, and so has the header of any block that is seen.
        let seals = self.read_from_last_seal()?;
        let blocks_length = self.storage.length(LogFile::Blocks)?;
        let headers = self
            .storage
            .read_from(LogFile::Commits, self.tip().commits_end)?;

        let mut seals = seals.chunks(SEAL_BYTES).peekable();
        if self.head() > 0 {
            self.accept_seal(seals.next().unwrap_or_default(), &self.tip())?;
        }
        if seals.peek().is_some() {
            // Nobody may see a commit that a power cut could still take back.
            self.storage.try_sync(LogFile::Seals);
        }
        let mut unsealed = headers.as_slice();
        while let Some(seal) = seals.next() {
            // A power cut can leave a file longer and its new bytes zero. Such a seal was never
            // acknowledged.
            let is_last = seals.peek().is_none();
            let is_blank = seal.iter().all(|&byte| byte == 0);
            if is_last && is_blank && !unsealed.is_empty() {
                break;
            }
            let commit = self.take_sealed_header(&mut unsealed, seal)?;
            if commit.tip.blocks_end > blocks_length {
                let cause = "the file is cut short";
                return Err(damage(LogFile::Blocks, commit.number(), cause));
            }
            self.accept_seal(seal, &commit.tip)?;
            self.commits.push(Arc::new(commit));
        }
        self.has_unfinished = !unsealed.is_empty();
        self.check_unsealed(unsealed, blocks_length)
    }

    /// Checks that `seal` is the seal of `tip`, or a start of it, and notes how much of it is
    /// missing.
    fn accept_seal(&mut self, seal: &[u8], tip: &Tip) -> Result<(), LogError> {
        if seal.is_empty() || !tip.seal().starts_with(seal) {
            let cause = "the seal does not match the header";
            return Err(damage(LogFile::Seals, tip.number, cause));
        }
        self.missing_seal_bytes = SEAL_BYTES - seal.len();
        Ok(())
    }

    /// Takes the next commit's header off the front of `headers`, and checks it against its seal
    /// and the chain.
    fn take_sealed_header(&self, headers: &mut &[u8], seal: &[u8]) -> Result<Commit, LogError> {
        let number = self.head() + 1;
        let Some(bytes) = header::first_in(headers) else {
            let cause = "it has a seal but no whole header";
            return Err(damage(LogFile::Commits, number, cause));
        };
        *headers = &headers[bytes.len()..];
        // The hash is checked first, so that a damaged version number is not taken for a later
        // release's.
        let hash = *blake3::hash(bytes).as_bytes();
        if Tip::hash_in_seal(seal).is_some_and(|sealed| sealed != hash) {
            return Err(LogError::damaged(
                format!("log/commits or log/seals, commit {number}"),
                "the header does not have the hash that its seal records",
            ));
        }
        header::decode(bytes, hash, &self.tip()).map_err(|error| match error {
            HeaderError::Malformed(cause) => damage(LogFile::Commits, number, cause),
            HeaderError::UnknownVersion(version) => LogError::NewerFormat {
                commit: number,
                version,
            },
        })
    }

    /// Checks that whatever follows the sealed commits is the start of one more, as an interrupted
    /// writer leaves it.
    ///
    /// The next writer moves these bytes out of the log, so anything else must be reported and not
    /// passed as that.
    fn check_unsealed(&self, unsealed: &[u8], blocks_length: u64) -> Result<(), LogError> {
        let tip = self.tip();
        let number = tip.number + 1;
        let has_stray_bytes = unsealed
            .iter()
            .zip(header::start_after(&tip))
            .any(|(&byte, expected)| byte != expected && byte != 0);
        if has_stray_bytes {
            let cause = "the file has stray bytes after the last sealed commit";
            return Err(damage(LogFile::Commits, number, cause));
        }

        // Blocks are written only once their header is durable, so without a whole header there can
        // be none.
        let mut max_blocks_length = tip.blocks_end;
        if let Some(bytes) = header::first_in(unsealed)
            && let Some(blocks_end) = listed_blocks_end(bytes, &tip)
        {
            if bytes.len() < unsealed.len() {
                let cause = "its seal is missing, though a later commit was begun";
                return Err(damage(LogFile::Seals, number, cause));
            }
            max_blocks_length = blocks_end;
        }
        if !(tip.blocks_end..=max_blocks_length).contains(&blocks_length) {
            let cause = "the file's length is not the one that the headers give";
            return Err(damage(LogFile::Blocks, number, cause));
        }
        Ok(())
    }

    /// Reads a block into `buffer` and checks its hash.
    pub fn read_block(&self, block: &BlockRef, buffer: &mut Vec<u8>) -> Result<(), LogError> {
        buffer.resize(block.length as usize, 0);
        match self
            .storage
            .read_at(LogFile::Blocks, block.position, buffer)
        {
            Err(LogError::Io { source, .. }) if source.kind() == ErrorKind::UnexpectedEof => {
                return Err(self.damage_in(block, "the file is cut short"));
            }
            outcome => outcome?,
        }
        if blake3::hash(buffer) != block.hash {
            let cause = "the block does not have the hash that its commit records";
            return Err(self.damage_in(block, cause));
        }
        Ok(())
    }

    /// Reads the stored bytes of a commit's header, and checks their hash.
    pub fn header(&self, commit: &Commit) -> Result<Vec<u8>, LogError> {
        let start = self.tip_after(commit.number() - 1).commits_end;
        let mut bytes = vec![0; (commit.tip.commits_end - start) as usize];
        self.storage.read_at(LogFile::Commits, start, &mut bytes)?;
        if blake3::hash(&bytes) != commit.tip.hash {
            let cause = "the header has changed";
            return Err(damage(LogFile::Commits, commit.number(), cause));
        }
        Ok(bytes)
    }

    /// The error for damage in a block. It names the block's commit, offsets and position in the
    /// file.
    pub fn damage_in(&self, block: &BlockRef, cause: impl Into<String>) -> LogError {
        LogError::damaged(self.place_of(block), cause)
    }

    fn place_of(&self, block: &BlockRef) -> String {
        let place = place(LogFile::Blocks, self.commit_number_of(block));
        let first = block.offset;
        let last = first + u64::from(block.label.events) - 1;
        let position = block.position;
        format!("{place}, offsets {first} to {last} (from byte {position})")
    }

    /// The number of the commit that holds a block. A block of a draft is given the number that the
    /// draft would get.
    pub fn commit_number_of(&self, block: &BlockRef) -> u64 {
        self.commit_of(block.offset)
            .map_or(self.head() + 1, Commit::number)
    }

    /// Fails if the last seal is not whole. Nothing is lost then, and the next writer completes it.
    pub fn check_last_seal(&self) -> Result<(), LogError> {
        if self.missing_seal_bytes == 0 {
            return Ok(());
        }
        let cause = "the seal is cut short; the commit itself is whole, and the next write completes its seal";
        Err(damage(LogFile::Seals, self.head(), cause))
    }

    /// The log as it was just after commit `head`.
    pub fn as_of(&self, head: u64) -> Self {
        Self {
            storage: self.storage.clone(),
            commits: self.commits.iter().take(head as usize).cloned().collect(),
            missing_seal_bytes: 0,
            has_unfinished: false,
        }
    }

    /// The ledger's folder, or none for a log in memory.
    pub fn folder(&self) -> Option<&Path> {
        self.storage.folder()
    }

    /// The ledger's folder. A log in memory gives a path under which nothing can be found or
    /// created.
    pub fn path(&self) -> &Path {
        self.folder().unwrap_or(Path::new(NO_FOLDER))
    }

    pub(super) fn storage(&self) -> &dyn Storage {
        self.storage.as_ref()
    }

    pub(super) fn missing_seal_bytes(&self) -> usize {
        self.missing_seal_bytes
    }

    /// Every commit, in order.
    pub fn commits(&self) -> &[Arc<Commit>] {
        &self.commits
    }

    /// The commit with this number. They are numbered from 1.
    pub fn commit(&self, number: u64) -> Option<&Commit> {
        let index = usize::try_from(number.checked_sub(1)?).ok()?;
        self.commits.get(index).map(Arc::as_ref)
    }

    /// The commit that holds the event at this offset.
    pub fn commit_of(&self, offset: u64) -> Option<&Commit> {
        let index = self
            .commits
            .partition_point(|commit| commit.tip.last_offset < offset);
        let commit = self.commits.get(index)?;
        commit.offsets().contains(&offset).then_some(commit)
    }

    /// Where the chain ends.
    pub fn tip(&self) -> Tip {
        self.tip_after(self.head())
    }

    /// Where the chain ended after the commit `number`. For 0 that is the tip of an empty log.
    pub(super) fn tip_after(&self, number: u64) -> Tip {
        self.commit(number)
            .map_or_else(Tip::default, |commit| commit.tip)
    }

    /// The time that a commit made now would have, in microseconds since 1970.
    pub fn now(&self) -> i64 {
        clock::now_after(self.tip().time)
    }

    /// The last commit's number, or 0 in an empty log.
    pub fn head(&self) -> u64 {
        self.commits.len() as u64
    }

    /// Whether a commit has been begun and not sealed, by a writer that is at work or that died.
    pub fn has_unfinished(&self) -> bool {
        self.has_unfinished
    }
}

/// How long `log/blocks` may grow under an unsealed header, or none if the header did not reach the
/// disk whole.
fn listed_blocks_end(header: &[u8], previous: &Tip) -> Option<u64> {
    // No seal gives a hash to compare with, so none is worked out.
    match header::decode(header, [0; 32], previous) {
        Ok(commit) => Some(commit.tip.blocks_end),
        // No release writes version 0: those are the zeros that a power cut leaves.
        Err(HeaderError::Malformed(_) | HeaderError::UnknownVersion(0)) => None,
        // A later release's list of blocks cannot be read, so any length may be right.
        Err(HeaderError::UnknownVersion(_)) => Some(u64::MAX),
    }
}
