//! Bundles: a ledger as one file, for an auditor or as a backup.

use std::fs::{self};
use std::path::Path;

use super::checkpoints::covered_leaves;
use super::keys::Checkpoint;
use super::verify;
use super::verify::kept_sources;
use crate::error::Error;
use crate::error::Result;
use crate::log::write_new;
use crate::log::{Log, LogError, bundle, sync_folder};
use crate::projection::AsKnown;
use crate::projection::LedgerState;
use crate::projection::Position;

/// A bundle, unpacked for as long as it is being read.
#[derive(Debug)]
pub struct Bundled {
    pub(crate) checkpoint: Option<Checkpoint>,
    folder: tempfile::TempDir,
}

/// Opens a bundle that has been unpacked into a temporary folder.
fn unbundle(file: &Path, folder: tempfile::TempDir) -> Result<(LedgerState, Bundled)> {
    let damaged = |cause| Error::from(LogError::damaged(file.display().to_string(), cause));
    let checkpoint = bundle::unpack(file, folder.path())?
        .map(|text| text.parse::<Checkpoint>())
        .transpose();
    let checkpoint = checkpoint.map_err(|_| damaged("its checkpoint is malformed"))?;
    let mut ledger = LedgerState::open(Log::open(folder.path())?)?;
    ledger.keeps_snapshots = false;
    let log = ledger.history.log();
    log.check_last_seal()?;
    if log.has_unfinished()
        || checkpoint
            .as_ref()
            .is_some_and(|checkpoint| checkpoint.commits() < log.head())
    {
        return Err(damaged("it goes on beyond its last seal or its checkpoint"));
    }
    checkpoint
        .iter()
        .try_for_each(|checkpoint| covered_leaves(&ledger, checkpoint).map(drop))?;
    if fs::read_dir(folder.path().join("sources"))
        .map_err(Error::io(file))?
        .count()
        != kept_sources(log).len()
    {
        return Err(damaged("it has a source file that no commit lists"));
    }
    Ok((ledger, Bundled { checkpoint, folder }))
}

/// Opens a bundle for reading.
pub fn open_bundle(file: &Path) -> Result<(LedgerState, Bundled)> {
    unbundle(
        file,
        tempfile::tempdir().map_err(Error::io(std::env::temp_dir()))?,
    )
}

/// Verifies the log, and writes it with its kept sources to a new file, which [`Ledger::open`] can read.
///
/// With a checkpoint, the bundle holds it and ends at its last commit.
pub fn write_bundle(
    state: &LedgerState,
    file: impl AsRef<Path>,
    checkpoint: Option<&Checkpoint>,
) -> Result<Position> {
    let covered = checkpoint
        .map(|checkpoint| covered_leaves(state, checkpoint))
        .transpose()?;
    let head = covered.map_or(state.history.log().head(), |leaves| leaves.len() as u64);
    state.history.log().check_last_seal()?;
    let cut = state.as_known(AsKnown::Commit(head))?;
    verify::verify(&cut)?;
    let checkpoint = checkpoint.map(Checkpoint::to_string);
    write_new(file.as_ref(), |out| {
        bundle::write(
            cut.history.log(),
            checkpoint.as_deref(),
            &kept_sources(cut.history.log())
                .into_iter()
                .map(|source| source.path)
                .collect::<Vec<_>>(),
            out,
        )
    })?;
    Ok(cut.position())
}

/// Verifies a bundle, and makes a ledger of it in a folder that has none.
pub fn restore_bundle(file: &Path, path: &Path) -> Result<()> {
    if !matches!(Log::open(path), Err(LogError::Missing(_))) {
        return Err(Error::LedgerExists(path.into()));
    }
    let folder = fs::create_dir_all(path)
        .and_then(|()| tempfile::tempdir_in(path))
        .map_err(Error::io(path))?;
    let (unpacked, bundled) = unbundle(file, folder)?;
    verify::verify(&unpacked)?;
    let from = bundled.folder.path();
    let place = || {
        for source in kept_sources(unpacked.history.log()) {
            let source = source.path;
            fs::create_dir_all(path.join("sources"))?;
            fs::rename(
                &source,
                path.join("sources")
                    .join(source.file_name().unwrap_or_default()),
            )?;
            sync_folder(&path.join("sources"))?;
        }
        // The log goes last, since it is what makes the folder a ledger.
        fs::rename(from.join("log"), path.join("log"))?;
        path.ancestors().take(2).try_for_each(sync_folder)
    };
    place().map_err(Error::io(path))
}
