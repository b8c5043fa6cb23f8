//! Recognises a write that is sent again.
//!
//! A commit carries its key. A write that had nothing to commit leaves its key in `retries/` instead.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use crate::domain::excerpt;
use crate::error::Error;
use crate::error::Result;
use crate::log::Log;
use crate::log::hex;
use crate::log::write_new;

const MAX_KEY_BYTES: usize = 255;
/// The hex digits of the content's digest that are kept.
const DIGITS: usize = 32;

#[derive(Clone, Debug)]
pub struct Retry {
    key: String,
    digest: String,
}

impl Retry {
    pub fn new(key: String, content: &[u8]) -> Self {
        Self {
            key,
            digest: hex(blake3::hash(content).into())[..DIGITS].into(),
        }
    }

    pub fn check(&self) -> Result<()> {
        if (1..=MAX_KEY_BYTES).contains(&self.key.len()) {
            return Ok(());
        }
        Err(Error::refused(
            format!("a key for retries has 1 to {MAX_KEY_BYTES} bytes"),
            "use a UUID",
        ))
    }

    /// What a commit's header holds.
    pub fn label(&self) -> String {
        format!("{} {}", self.digest, self.key)
    }

    fn path(&self, log: &Log, actor: &str) -> PathBuf {
        log.ledger().join("retries").join(hex(blake3::hash(
            format!("{actor}\n{}", self.key).as_bytes(),
        )
        .into()))
    }

    /// If the actor has used this key, the head before that write and whether it made a commit.
    pub fn first_use(&self, log: &Log, actor: &str) -> Result<Option<(u64, bool)>> {
        let mut in_log = log.commits().iter().rev().filter(|commit| {
            commit.message.key.get(DIGITS + 1..) == Some(&self.key) && commit.message.actor == actor
        });
        let path = self.path(log, actor);
        let (label, first) = match in_log.next().ok_or_else(|| fs::read_to_string(&path)) {
            Ok(commit) => (commit.message.key.clone(), (commit.number() - 1, true)),
            Err(Ok(text)) => {
                let head = text
                    .split_whitespace()
                    .nth(1)
                    .and_then(|head| head.parse().ok());
                (text, (head.unwrap_or(u64::MAX).min(log.head()), false))
            }
            Err(Err(error)) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(Err(error)) => return Err(Error::io(path)(error)),
        };
        if label.starts_with(&self.digest) {
            Ok(Some(first))
        } else {
            Err(Error::KeyReused {
                key: excerpt(&self.key),
            })
        }
    }

    /// Records that the key was used for a write that had nothing to commit.
    pub fn spend(&self, log: &Log, actor: &str) -> Result<()> {
        let path = self.path(log, actor);
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .map_err(Error::io(&path))?;
        write_new(&path, |file| {
            writeln!(file, "{} {}", self.digest, log.head())
        })
    }
}
