//! Checks the stored bytes against their hashes.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::log::{LogError, hex};
use crate::projection::LedgerState;

/// What a check of the log covered.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Verified {
    /// The commits.
    pub commits: u64,
    /// Their blocks.
    pub blocks: u64,
    /// Their events.
    pub events: u64,
    /// The bytes of their headers and blocks.
    pub bytes: u64,
    /// Whether a commit has been begun after these and not finished. It does not count.
    pub unfinished: bool,
    /// Whether the log was shown not to have lost its end.
    pub completeness_checked: bool,
    /// The last commit that a checkpoint showed that for.
    pub complete_through: Option<u64>,
    /// The kept source files.
    pub sources: u64,
}

/// Checks every byte of the log against its hash, and that every event can be read.
pub fn verify(state: &LedgerState) -> Result<Verified> {
    verify_blocks(state, true)
}

pub fn verify_blocks(state: &LedgerState, again: bool) -> Result<Verified> {
    let log = state.history.log();
    log.check_last_seal()?;
    let blocks = state.history.block_count() as u64;
    state.progress.begin("verifying", blocks);
    state.history.verify(again, &|| state.progress.advance(1))?;
    let tip = log.tip();
    Ok(Verified {
        commits: tip.number,
        blocks,
        events: tip.last_offset,
        bytes: tip.commits_end + tip.blocks_end,
        unfinished: log.has_unfinished(),
        completeness_checked: false,
        complete_through: None,
        sources: verify_sources(state)?,
    })
}

/// The kept source files that the commits list.
pub fn kept_sources(state: &LedgerState) -> Vec<PathBuf> {
    let digests = state
        .history
        .log()
        .commits()
        .iter()
        .flat_map(|commit| &commit.message.sources)
        .map(|source| source.digest);
    let folder = state.path().join("sources");
    let digests: BTreeSet<_> = digests.filter(|_| folder.is_dir()).collect();
    digests
        .into_iter()
        .map(|digest| folder.join(hex(digest)))
        .filter(|path| path.exists())
        .collect()
}

/// Checks each of those against its digest, and gives their count.
pub fn verify_sources(state: &LedgerState) -> Result<u64> {
    let paths = kept_sources(state);
    for path in &paths {
        let digest = File::open(path)
            .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
        if !path.ends_with(digest.map_err(Error::io(path))?.to_hex().as_str()) {
            let place = format!("sources/{}", path.file_name().unwrap_or_default().display());
            return Err(LogError::damaged(
                place,
                "the file does not have the digest that its commit records",
            )
            .into());
        }
    }
    Ok(paths.len() as u64)
}
