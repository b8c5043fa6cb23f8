//! Recognises a write that is sent again.
//!
//! A writer that got no answer cannot know whether its write was recorded. If it gave a key, it can
//! safely send the write again. A commit carries its key, with a digest of what was asked. A write
//! that had nothing to commit leaves its key in `retries/` instead, since doing it again on a later
//! head might commit something.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::commit::hex;
use super::files::write_new;
use super::reader::Log;
use crate::domain::excerpt;
use crate::error::{Error, Result};

/// The key goes into a header, which stays in memory while a ledger is open. A UUID needs 36 bytes.
const MAX_KEY_BYTES: usize = 255;

/// How many hex digits of the content's digest are kept. 128 bits tell one actor's requests apart
/// with room to spare.
const DIGEST_DIGITS: usize = 32;

/// A writer's key for one request, and a digest of what the request asks.
#[derive(Clone, Debug)]
pub struct RetryKey {
    key: String,
    digest: String,
}

/// When a key for retries was first used.
#[derive(Clone, Copy)]
pub struct FirstUse {
    /// The number of the last commit before that write.
    pub head_before: u64,
    /// Whether the write made a commit, which is then the next.
    pub has_committed: bool,
}

impl RetryKey {
    /// `content` identifies what is being asked, so that the key cannot be used for something else
    /// unnoticed.
    pub fn new(key: String, content: &[u8]) -> Self {
        let mut digest = hex(blake3::hash(content).into());
        digest.truncate(DIGEST_DIGITS);
        Self { key, digest }
    }

    /// Refuses a key that is empty or too long.
    pub fn check(&self) -> Result<()> {
        if (1..=MAX_KEY_BYTES).contains(&self.key.len()) {
            return Ok(());
        }
        Err(Error::refused(
            format!("a key for retries has 1 to {MAX_KEY_BYTES} bytes"),
            "use a UUID",
        ))
    }

    /// What a commit's header holds: the digest, a space and the key.
    pub fn label(&self) -> String {
        format!("{} {}", self.digest, self.key)
    }

    /// If the actor has used this key before: the head just before that write, and whether the
    /// write made a commit.
    ///
    /// It fails with [`Error::KeyReused`] if that write asked for something else.
    pub fn first_use(&self, log: &Log, actor: &str) -> Result<Option<FirstUse>> {
        // From the end, since a retry usually follows its first attempt closely.
        for commit in log.commits().iter().rev() {
            let label = &commit.message.retry_label;
            let key = label.get(DIGEST_DIGITS + 1..);
            if key == Some(&self.key) && commit.message.actor == actor {
                self.check_same_content(label)?;
                return Ok(Some(FirstUse {
                    head_before: commit.number() - 1,
                    has_committed: true,
                }));
            }
        }

        let path = self.path(log, actor);
        let record = match fs::read_to_string(&path) {
            Ok(record) => record,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(Error::io(path)(error)),
        };
        self.check_same_content(&record)?;
        // The file is under no hash, so its head is believed only as far as the log goes.
        let recorded_head = record.split_whitespace().nth(1);
        let head = match recorded_head.map(str::parse::<u64>) {
            Some(Ok(head)) => head.min(log.head()),
            Some(Err(_)) | None => log.head(),
        };
        Ok(Some(FirstUse {
            head_before: head,
            has_committed: false,
        }))
    }

    /// `record` is a commit's label or the text of a file in `retries/`. Both start with the
    /// digest.
    fn check_same_content(&self, record: &str) -> Result<()> {
        if record.starts_with(&self.digest) {
            return Ok(());
        }
        Err(Error::KeyReused {
            key: excerpt(&self.key),
        })
    }

    /// Records that the key was used, at the present head, for a write that had nothing to commit.
    pub fn record_without_commit(&self, log: &Log, actor: &str) -> Result<()> {
        let path = self.path(log, actor);
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).map_err(Error::io(&path))?;
        }
        write_new(&path, |file| {
            writeln!(file, "{} {}", self.digest, log.head())
        })
    }

    /// The file is named by a hash, since an actor and a key may hold anything, slashes included.
    fn path(&self, log: &Log, actor: &str) -> PathBuf {
        let hash = blake3::hash(format!("{actor}\n{}", self.key).as_bytes());
        log.path().join("retries").join(hex(hash.into()))
    }
}
