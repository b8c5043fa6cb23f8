//! Bundles: a ledger as one file, for an auditor or as a backup.
//!
//! `log::bundle` has the file's format. This module adds the checks: only a log that verifies is
//! bundled or restored, and a bundle may hold nothing that its commits and its checkpoint do not
//! cover.

use std::fs::{self, DirEntry};
use std::io;
use std::path::Path;

use tempfile::TempDir;

use super::checkpoints::covered_leaves;
use super::keys::Checkpoint;
use super::verify::{kept_sources, verify};
use crate::domain::Date;
use crate::error::{Error, Result};
use crate::log::bundle::{self, ChainFile};
use crate::log::frame_chain::FrameChain;
use crate::log::{
    Log, LogError, hex, mark_as_kept, sync_folder, sync_folder_and_parent, write_new,
};
use crate::projection::{AsKnown, LedgerState};

/// A bundle, unpacked into a temporary folder that is removed when this is dropped.
#[derive(Debug)]
pub struct UnpackedBundle {
    /// The checkpoint that the bundle holds, if any. Its signature has not been checked.
    pub(crate) checkpoint: Option<Checkpoint>,
    folder: TempDir,
}

/// Opens a bundle for reading. The state can be read for as long as the [`UnpackedBundle`] is kept.
pub fn open_bundle(file: &Path) -> Result<(LedgerState, UnpackedBundle)> {
    let folder = tempfile::tempdir().map_err(Error::io(std::env::temp_dir()))?;
    unpack_and_open(file, folder)
}

/// Unpacks a bundle into an empty folder, opens it, and checks that its sections belong together.
fn unpack_and_open(file: &Path, folder: TempDir) -> Result<(LedgerState, UnpackedBundle)> {
    let damaged = |cause| Error::from(LogError::damaged(file.display().to_string(), cause));
    let unpacked = bundle::unpack(file, folder.path())?;
    let checkpoint = match unpacked.checkpoint {
        Some(text) => {
            let parsed = text.parse::<Checkpoint>();
            Some(parsed.map_err(|_| damaged("its checkpoint is malformed"))?)
        }
        None => None,
    };
    let state = LedgerState::open(Log::open(folder.path())?)?;
    let log = state.history.log();
    log.check_last_seal()?;

    // Whatever came after the checkpoint would seem to be vouched for, and would not be.
    let vouched_commits = checkpoint.as_ref().map_or(log.head(), Checkpoint::commits);
    if log.has_unfinished() || vouched_commits < log.head() {
        return Err(damaged("it goes on beyond its last seal or its checkpoint"));
    }
    if let Some(checkpoint) = &checkpoint {
        covered_leaves(log, checkpoint)?;
    }
    let source_files = files_in(&folder.path().join("sources")).map_err(Error::io(file))?;
    if source_files.len() != kept_sources(log).len() {
        return Err(damaged("it has a source file that no commit lists"));
    }
    let live = folder.path().join("live");
    for chain in &unpacked.chains {
        let Some(date) = day_of_chain(&state, chain)? else {
            return Err(damaged("it has a chain of ticks that no commit closes"));
        };
        let path = live.join(date.to_string());
        if path.exists() {
            return Err(damaged("it has two chains of ticks for one day"));
        }
        fs::create_dir_all(&live).map_err(Error::io(&live))?;
        fs::rename(&chain.path, &path).map_err(Error::io(&path))?;
    }
    Ok((state, UnpackedBundle { checkpoint, folder }))
}

/// The files in a folder that need not exist.
fn files_in(folder: &Path) -> io::Result<Vec<DirEntry>> {
    if !folder.try_exists()? {
        return Ok(Vec::new());
    }
    fs::read_dir(folder)?.collect()
}

/// The day of a bundled chain, if it is, to its last byte, one that the log has closed.
fn day_of_chain(state: &LedgerState, file: &ChainFile) -> Result<Option<Date>> {
    let mut chain = FrameChain::open(&file.path)?;
    while chain.next_frame()?.is_some() {}
    if chain.bytes_read() != file.length {
        return Ok(None);
    }
    let first = hex(chain.first);
    let head = hex(chain.head);
    let mut events = state.history.register().intraday.iter();
    let closing = events
        .find(|event| event.first == first && event.head == head && event.frames == chain.frames);
    Ok(closing.map(|event| event.date))
}

/// The ledger as a bundle of it would end, verified: at a checkpoint's last commit, or else at the
/// head.
pub fn state_to_bundle(
    state: &LedgerState,
    checkpoint: Option<&Checkpoint>,
) -> Result<LedgerState> {
    let log = state.history.log();
    let head = match checkpoint {
        Some(checkpoint) => covered_leaves(log, checkpoint)?.len() as u64,
        None => log.head(),
    };
    // An earlier state knows nothing of a short seal, so that is checked on the whole log.
    log.check_last_seal()?;
    let bundled_state = state.as_known(AsKnown::Commit(head))?;
    verify(&bundled_state)?;
    Ok(bundled_state)
}

/// Writes what [`state_to_bundle`] gave to a new file, with its kept sources and these chains.
pub fn write_bundle(
    state: &LedgerState,
    file: &Path,
    checkpoint: Option<&Checkpoint>,
    chains: &[ChainFile],
) -> Result<()> {
    let log = state.history.log();
    let checkpoint = checkpoint.map(Checkpoint::to_string);
    let sources = kept_sources(log);
    let source_paths: Vec<&Path> = sources.iter().map(|source| source.path.as_path()).collect();
    write_new(file, |out| {
        bundle::write(log, checkpoint.as_deref(), &source_paths, chains, out)
    })
}

/// Verifies a bundle, and makes a ledger of it in a folder that has none.
pub fn restore_bundle(file: &Path, ledger: &Path) -> Result<()> {
    if !matches!(Log::open(ledger), Err(LogError::Missing(_))) {
        return Err(Error::LedgerExists(ledger.into()));
    }
    fs::create_dir_all(ledger).map_err(Error::io(ledger))?;
    // Inside the new folder, so that it is on the same file system and its files can be renamed
    // into place.
    let folder = tempfile::tempdir_in(ledger).map_err(Error::io(ledger))?;
    let (state, bundled) = unpack_and_open(file, folder)?;
    verify(&state)?;
    move_into_place(state.history.log(), bundled.folder.path(), ledger).map_err(Error::io(ledger))
}

/// Moves a log, its kept sources and its chains from the folder where they were unpacked to the
/// ledger's.
fn move_into_place(log: &Log, unpacked: &Path, ledger: &Path) -> io::Result<()> {
    let sources = ledger.join("sources");
    let mut digests = Vec::new();
    for source in kept_sources(log) {
        fs::create_dir_all(&sources)?;
        fs::rename(&source.path, sources.join(hex(source.digest)))?;
        digests.push(source.digest);
    }
    if !digests.is_empty() {
        sync_folder(&sources)?;
        mark_as_kept(ledger, &digests)?;
    }
    let live = ledger.join("live");
    for chain in files_in(&unpacked.join("live"))? {
        fs::create_dir_all(&live)?;
        let path = live.join(chain.file_name());
        // A file that is there already may be the only copy of other ticks.
        if !path.try_exists()? {
            fs::rename(chain.path(), path)?;
            sync_folder(&live)?;
        }
    }
    // The log goes last, since it is what makes the folder a ledger.
    fs::rename(unpacked.join("log"), ledger.join("log"))?;
    sync_folder_and_parent(ledger)
}
