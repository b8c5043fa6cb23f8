//! Checks the stored bytes against their hashes.
//!
//! Opening a log checks its headers and seals. This reads the rest: every block, and every kept
//! source file. It shows that nothing has changed since it was committed, but not that the log
//! still has its end; `checkpoints.rs` does that.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::log::{Hash, Log, LogError, hex};
use crate::projection::LedgerState;

/// What a check of the log covered.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Verified {
    /// How many commits were checked.
    pub commits: u64,
    /// How many blocks the commits have.
    pub blocks: u64,
    /// How many events the commits have.
    pub events: u64,
    /// The size of the commits' headers and blocks, in bytes.
    pub bytes: u64,
    /// Whether a later commit has been begun and not finished. Such a commit does not count.
    pub unfinished: bool,
    /// Whether a checkpoint showed that the log has not lost its end.
    pub completeness_checked: bool,
    /// The last commit that the checkpoint covers, if one was checked.
    pub complete_through: Option<u64>,
    /// How many kept source files were checked.
    pub sources: u64,
}

/// Checks every byte of the log against its hash, and that every event can be read.
pub fn verify(state: &LedgerState) -> Result<Verified> {
    verify_blocks(state, true)
}

/// Checks the log and its kept source files.
///
/// Without `reread`, blocks that have been read since the history was opened are left out, since
/// reading a block checks it. That spares the audit a second pass over all that it has just
/// replayed.
pub fn verify_blocks(state: &LedgerState, reread: bool) -> Result<Verified> {
    let log = state.history.log();
    log.check_last_seal()?;
    let blocks = state.history.block_count() as u64;
    state.progress.begin("verifying", blocks);
    state
        .history
        .verify(reread, &|| state.progress.advance(1))?;
    let sources = kept_sources(log);
    for source in &sources {
        source.verify()?;
    }
    let tip = log.tip();
    Ok(Verified {
        commits: tip.number,
        blocks,
        events: tip.last_offset,
        bytes: tip.commits_end + tip.blocks_end,
        unfinished: log.has_unfinished(),
        completeness_checked: false,
        complete_through: None,
        sources: sources.len() as u64,
    })
}

/// An imported file that a commit lists, and that the ledger's folder has a copy of.
pub struct KeptSource {
    pub path: PathBuf,
    /// The digest that the commit records.
    pub digest: Hash,
}

impl KeptSource {
    fn verify(&self) -> Result<()> {
        let found = hash_file(&self.path).map_err(Error::io(&self.path))?;
        if found != self.digest {
            let place = format!("sources/{}", hex(self.digest));
            let cause = "the file does not have the digest that its commit records";
            return Err(LogError::damaged(place, cause).into());
        }
        Ok(())
    }
}

fn hash_file(path: &Path) -> io::Result<blake3::Hash> {
    let mut hasher = blake3::Hasher::new();
    hasher.update_reader(File::open(path)?)?;
    Ok(hasher.finalize())
}

/// The kept source files, each once and in order of digest. `sources.rs` finds those that are
/// missing.
pub fn kept_sources(log: &Log) -> Vec<KeptSource> {
    let Some(ledger) = log.folder() else {
        return Vec::new();
    };
    let folder = ledger.join("sources");
    if !folder.is_dir() {
        return Vec::new();
    }
    let mut digests = BTreeSet::new();
    for commit in log.commits() {
        digests.extend(commit.message.sources.iter().map(|source| source.digest));
    }
    let mut kept = Vec::new();
    for digest in digests {
        let path = folder.join(hex(digest));
        if path.exists() {
            kept.push(KeptSource { path, digest });
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::domain::{Offset, Publication};
    use crate::history::Draft;
    use crate::log::{LogFile, MemoryStorage, Message, Writer};

    #[test]
    fn a_byte_that_changes_after_its_block_was_read_is_found() {
        let storage = MemoryStorage::default();
        let log = Log::on_storage(Arc::new(storage.clone())).unwrap();
        let mut draft = Draft::after(Offset::ZERO);
        draft.push_publication(&Publication {
            through: "2024-03-04".parse().unwrap(),
            rules: 1,
            digest: String::new(),
        });
        let writer = Writer::open(log, None, &|| ()).unwrap();
        let log = writer.append(&Message::default(), draft.blocks(), &drop);
        let state = LedgerState::open(log.unwrap()).unwrap();

        let verified = verify(&state).unwrap();
        assert_eq!(verified.events, 1);
        let header_bytes = storage.bytes(LogFile::Commits).len();
        let block_bytes = storage.bytes(LogFile::Blocks).len();
        assert_eq!(verified.bytes, (header_bytes + block_bytes) as u64);

        storage.flip_byte(LogFile::Blocks, 0);
        assert_eq!(
            verify(&state).unwrap_err().to_string(),
            "the ledger is damaged: log/blocks, commit 1, offsets 1 to 1 (from byte 0): \
             the block does not have the hash that its commit records"
        );
    }
}
