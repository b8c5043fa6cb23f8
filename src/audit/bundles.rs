//! Bundles: a ledger as one file, for an auditor or as a backup.
//!
//! `log::bundle` has the file's format. This module adds the checks: only a log that verifies is
//! bundled or restored, and a bundle may hold nothing that its commits and its checkpoint do not
//! cover.

use std::fs;
use std::io;
use std::path::Path;

use tempfile::TempDir;

use super::checkpoints::covered_leaves;
use super::keys::Checkpoint;
use super::verify::{kept_sources, verify};
use crate::error::{Error, Result};
use crate::log::{Log, LogError, bundle, hex, sync_folder, sync_folder_and_parent, write_new};
use crate::projection::{AsKnown, LedgerState, Position};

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
    let checkpoint = match bundle::unpack(file, folder.path())? {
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
    let source_files = fs::read_dir(folder.path().join("sources")).map_err(Error::io(file))?;
    if source_files.count() != kept_sources(log).len() {
        return Err(damaged("it has a source file that no commit lists"));
    }
    Ok((state, UnpackedBundle { checkpoint, folder }))
}

/// Verifies the log, and writes it with its kept sources to a new file. It gives the position where
/// the bundle ends.
///
/// With a checkpoint, the bundle holds it and ends at its last commit.
pub fn write_bundle(
    state: &LedgerState,
    file: impl AsRef<Path>,
    checkpoint: Option<&Checkpoint>,
) -> Result<Position> {
    let log = state.history.log();
    let head = match checkpoint {
        Some(checkpoint) => covered_leaves(log, checkpoint)?.len() as u64,
        None => log.head(),
    };
    // An earlier state knows nothing of a short seal, so that is checked on the whole log.
    log.check_last_seal()?;
    let bundled_state = state.as_known(AsKnown::Commit(head))?;
    verify(&bundled_state)?;

    let bundled_log = bundled_state.history.log();
    let checkpoint = checkpoint.map(Checkpoint::to_string);
    let sources = kept_sources(bundled_log);
    let source_paths: Vec<&Path> = sources.iter().map(|source| source.path.as_path()).collect();
    write_new(file.as_ref(), |out| {
        bundle::write(bundled_log, checkpoint.as_deref(), &source_paths, out)
    })?;
    Ok(bundled_state.position())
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

/// Moves a log and its kept sources from the folder where they were unpacked to the ledger's.
fn move_into_place(log: &Log, unpacked: &Path, ledger: &Path) -> io::Result<()> {
    let sources = ledger.join("sources");
    for source in kept_sources(log) {
        fs::create_dir_all(&sources)?;
        fs::rename(&source.path, sources.join(hex(source.digest)))?;
        sync_folder(&sources)?;
    }
    // The log goes last, since it is what makes the folder a ledger.
    fs::rename(unpacked.join("log"), ledger.join("log"))?;
    sync_folder_and_parent(ledger)
}
