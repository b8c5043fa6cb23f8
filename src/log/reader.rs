//! Reads the sealed commits, without a lock.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::commit::{Fault, SEAL_BYTES, Tip};
use super::disk::{Part, read_at, read_from};
use super::{BlockRef, Commit, LogError};

/// How often a reader looks again when the files disagree, since a writer may be between two steps.
const LOOKS: usize = 5;

/// The log as it stood when last read.
#[derive(Clone, Debug)]
pub struct Log {
    ledger: PathBuf,
    blocks: Arc<File>,
    commits: Vec<Arc<Commit>>,
    /// Bytes that the last commit's seal lacks. Sealing starts only once all else is durable, so it counts.
    pub(super) seal_lacks: usize,
    unfinished: bool,
}

fn place(part: Part, commit: u64) -> String {
    format!("log/{}, commit {commit}", part.name())
}

fn open(ledger: &Path, part: Part) -> Result<File, LogError> {
    let path = part.path(ledger);
    File::open(&path).map_err(|source| match source.kind() {
        ErrorKind::NotFound
            if ledger.join("log").is_dir()
                && Part::ALL.iter().any(|part| part.path(ledger).exists()) =>
        {
            LogError::damaged(format!("log/{}", part.name()), "the file is missing")
        }
        ErrorKind::NotFound | ErrorKind::NotADirectory => LogError::Missing(ledger.into()),
        _ => LogError::Io { path, source },
    })
}

impl Log {
    /// Reads every header and checks the chain. Blocks are checked as they are read.
    pub fn open(ledger: &Path) -> Result<Self, LogError> {
        let blocks = Arc::new(open(ledger, Part::Blocks)?);
        let mut log = Self {
            ledger: ledger.into(),
            blocks,
            commits: Vec::new(),
            seal_lacks: 0,
            unfinished: false,
        };
        log.refresh()?;
        Ok(log)
    }

    /// Takes in the commits sealed since the last look.
    pub fn refresh(&mut self) -> Result<(), LogError> {
        let mut looks = 0;
        loop {
            let head = self.head();
            match self.look() {
                // A look that found new commits raced with a writer, so it does not count against the log.
                Err(LogError::Damaged { .. }) if self.head() > head || looks < LOOKS => {
                    looks += usize::from(self.head() == head);
                }
                outcome => return outcome,
            }
        }
    }

    /// Whether the files are just as they were last read. This is cheap enough to ask a hundred times a second.
    pub fn is_current(&self) -> bool {
        let (tip, known) = (
            self.tip(),
            self.head().saturating_sub(1) * SEAL_BYTES as u64,
        );
        let seals =
            File::open(Part::Seals.path(&self.ledger)).and_then(|file| read_from(&file, known));
        !self.unfinished
            && seals.is_ok_and(|seals| {
                if tip.number == 0 {
                    seals.is_empty()
                } else {
                    seals == tip.seal()
                }
            })
            && Part::Commits
                .path(&self.ledger)
                .metadata()
                .is_ok_and(|file| file.len() == tip.commits_end)
    }

    fn look(&mut self) -> Result<(), LogError> {
        let io = |part: Part| {
            let path = part.path(&self.ledger);
            move |source| LogError::Io { path, source }
        };
        // The last seal known is read again, so that a log replaced under a follower is noticed.
        let known = self.head().saturating_sub(1) * SEAL_BYTES as u64;
        let seals_file = open(&self.ledger, Part::Seals)?;
        let seals = read_from(&seals_file, known).map_err(io(Part::Seals))?;
        // The order matters: sealed blocks precede their seal, and a header precedes its blocks.
        let blocks_end = self.blocks.metadata().map_err(io(Part::Blocks))?.len();
        let headers = read_from(&open(&self.ledger, Part::Commits)?, self.tip().commits_end)
            .map_err(io(Part::Commits))?;

        let mut seals = seals.chunks(SEAL_BYTES).peekable();
        if self.head() > 0 {
            self.accept_seal(seals.next().unwrap_or_default(), &self.tip())?;
        }
        if seals.peek().is_some() {
            // Nobody may see a commit that a power cut could still take back. Read-only media refuse this,
            // and have nothing to sync.
            let _ = seals_file.sync_data();
        }
        let (mut rest, mut blank_seal) = (headers.as_slice(), false);
        while let Some(seal) = seals.next() {
            // A power cut can leave a file longer and its new bytes zero.
            blank_seal =
                seals.peek().is_none() && seal.iter().all(|&byte| byte == 0) && !rest.is_empty();
            if blank_seal {
                break;
            }
            let commit = self.next_commit(&mut rest, seal)?;
            if commit.tip.blocks_end > blocks_end {
                return Err(LogError::damaged(
                    place(Part::Blocks, commit.number()),
                    "the file is cut short",
                ));
            }
            self.accept_seal(seal, &commit.tip)?;
            self.commits.push(Arc::new(commit));
        }
        self.unfinished = blank_seal || !rest.is_empty();
        self.check_tail(rest, blocks_end)
    }

    fn accept_seal(&mut self, seal: &[u8], tip: &Tip) -> Result<(), LogError> {
        if seal.is_empty() || !tip.seal().starts_with(seal) {
            return Err(LogError::damaged(
                place(Part::Seals, tip.number),
                "the seal does not match the header",
            ));
        }
        self.seal_lacks = SEAL_BYTES - seal.len();
        Ok(())
    }

    fn next_commit(&self, rest: &mut &[u8], seal: &[u8]) -> Result<Commit, LogError> {
        let number = self.head() + 1;
        let damaged = |cause| LogError::damaged(place(Part::Commits, number), cause);
        let header =
            Commit::frame(rest).ok_or_else(|| damaged("it has a seal but no whole header"))?;
        *rest = &rest[header.len()..];
        let hash = *blake3::hash(header).as_bytes();
        if Commit::sealed_hash(seal).is_some_and(|sealed| sealed != hash) {
            let place = format!("log/commits or log/seals, commit {number}");
            return Err(LogError::damaged(
                place,
                "the header does not have the hash that its seal records",
            ));
        }
        Commit::decode(header, hash, &self.tip()).map_err(|fault| match fault {
            Fault::Malformed(cause) => damaged(cause),
            Fault::Version(version) => LogError::Newer {
                commit: number,
                version,
            },
        })
    }

    /// Whatever follows the sealed commits must be the start of one more, as an interrupted writer leaves it.
    fn check_tail(&self, headers: &[u8], blocks_end: u64) -> Result<(), LogError> {
        let tip = self.tip();
        let damaged = |part, cause| Err(LogError::damaged(place(part, tip.number + 1), cause));
        if headers
            .iter()
            .zip(tip.next_header_start())
            .any(|(&byte, expected)| byte != expected && byte != 0)
        {
            return damaged(
                Part::Commits,
                "the file has stray bytes after the last sealed commit",
            );
        }
        let header = Commit::frame(headers);
        let room = match header.map(|header| (header.len(), Commit::decode(header, [0; 32], &tip)))
        {
            Some((length, Ok(_) | Err(Fault::Version(1..)))) if length < headers.len() => {
                return damaged(
                    Part::Seals,
                    "its seal is missing, though a later commit was begun",
                );
            }
            Some((_, Ok(commit))) => commit.tip.blocks_end,
            Some((_, Err(Fault::Version(1..)))) => u64::MAX,
            _ => tip.blocks_end,
        };
        if !(tip.blocks_end..=room).contains(&blocks_end) {
            return damaged(
                Part::Blocks,
                "the file's length is not the one that the headers give",
            );
        }
        Ok(())
    }

    /// Reads a block into `buffer` and checks its hash.
    pub fn read_block(&self, block: &BlockRef, buffer: &mut Vec<u8>) -> Result<(), LogError> {
        buffer.resize(block.length as usize, 0);
        match read_at(&self.blocks, block.position, buffer) {
            Ok(()) if blake3::hash(buffer) == block.hash => Ok(()),
            Ok(()) => Err(self.damage_in(
                block,
                "the block does not have the hash that its commit records",
            )),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Err(self.damage_in(block, "the file is cut short"))
            }
            Err(source) => Err(LogError::Io {
                path: Part::Blocks.path(&self.ledger),
                source,
            }),
        }
    }

    /// The stored bytes of a commit's header.
    pub fn header(&self, commit: &Commit) -> Result<Vec<u8>, LogError> {
        let start = self
            .commit(commit.number() - 1)
            .map_or(0, |before| before.tip.commits_end);
        let mut bytes = vec![0; (commit.tip.commits_end - start) as usize];
        let path = Part::Commits.path(&self.ledger);
        read_at(&open(&self.ledger, Part::Commits)?, start, &mut bytes)
            .map_err(LogError::at(&path))?;
        let changed = || {
            LogError::damaged(
                place(Part::Commits, commit.number()),
                "the header has changed",
            )
        };
        (blake3::hash(&bytes) == commit.tip.hash)
            .then_some(bytes)
            .ok_or_else(changed)
    }

    /// The error for a fault in this block.
    pub fn damage_in(&self, block: &BlockRef, cause: impl Into<String>) -> LogError {
        let commit = self
            .commit_of(block.offset)
            .map_or(self.head() + 1, Commit::number);
        let last = block.offset + u64::from(block.label.events) - 1;
        let place = place(Part::Blocks, commit);
        LogError::damaged(
            format!(
                "{place}, offsets {} to {last} (from byte {})",
                block.offset, block.position
            ),
            cause,
        )
    }

    /// Fails if the last seal is not whole. Nothing is lost then, and the next writer completes it.
    pub fn check_last_seal(&self) -> Result<(), LogError> {
        if self.seal_lacks == 0 {
            return Ok(());
        }
        let cause = "the seal is cut short; the commit itself is whole, and the next write completes its seal";
        Err(LogError::damaged(place(Part::Seals, self.head()), cause))
    }

    /// The log as it was after commit `head`.
    pub fn cut(&self, head: u64) -> Self {
        let commits = self.commits.iter().take(head as usize).cloned().collect();
        Self {
            ledger: self.ledger.clone(),
            blocks: self.blocks.clone(),
            commits,
            seal_lacks: 0,
            unfinished: false,
        }
    }

    pub fn ledger(&self) -> &Path {
        &self.ledger
    }

    pub fn commits(&self) -> &[Arc<Commit>] {
        &self.commits
    }

    pub fn commit(&self, number: u64) -> Option<&Commit> {
        self.commits
            .get(usize::try_from(number.checked_sub(1)?).ok()?)
            .map(Arc::as_ref)
    }

    /// The commit that holds this offset.
    pub fn commit_of(&self, offset: u64) -> Option<&Commit> {
        let commit = self.commits.get(
            self.commits
                .partition_point(|commit| commit.tip.last_offset < offset),
        )?;
        commit.offsets().contains(&offset).then_some(commit)
    }

    pub fn tip(&self) -> Tip {
        self.commits
            .last()
            .map_or_else(Tip::default, |commit| commit.tip)
    }

    /// The time that a commit made now would have, in microseconds since 1970.
    pub fn now(&self) -> i64 {
        super::clock::stamp(self.tip().time).0
    }

    pub fn head(&self) -> u64 {
        self.commits.len() as u64
    }

    /// Whether a commit has been begun and not sealed, by a writer that is at work or that died.
    pub fn has_unfinished(&self) -> bool {
        self.unfinished
    }
}
