//! Bundles: a ledger as one file, for an auditor or as a backup.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::Checkpoint;
use super::keys::write_new;
use crate::ledger::{AsKnown, Error, Ledger, Position, Result, hex};
use crate::log::{Log, LogError, bundle, sync_folder};

/// A bundle, unpacked for as long as it is being read.
pub struct Bundled {
    pub(super) checkpoint: Option<Checkpoint>,
    folder: tempfile::TempDir,
}

impl Ledger {
    /// Opens a bundle that has been unpacked into a temporary folder.
    fn unbundle(file: &Path, folder: tempfile::TempDir) -> Result<Self> {
        let damaged = |cause| Error::from(LogError::damaged(file.display().to_string(), cause));
        let checkpoint = bundle::unpack(file, folder.path())?
            .map(|text| text.parse::<Checkpoint>())
            .transpose();
        let checkpoint = checkpoint.map_err(|_| damaged("its checkpoint is malformed"))?;
        let mut ledger = Self::open(folder.path())?;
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
            .try_for_each(|checkpoint| ledger.covered(checkpoint).map(drop))?;
        if fs::read_dir(folder.path().join("sources"))
            .map_err(Error::io(file))?
            .count()
            != ledger.kept_sources().len()
        {
            return Err(damaged("it has a source file that no commit lists"));
        }
        ledger.bundle = Some(Bundled { checkpoint, folder }.into());
        Ok(ledger)
    }

    pub(in crate::ledger) fn open_bundle(file: &Path) -> Result<Self> {
        Self::unbundle(
            file,
            tempfile::tempdir().map_err(Error::io(std::env::temp_dir()))?,
        )
    }

    /// The kept source files that the commits list.
    fn kept_sources(&self) -> Vec<PathBuf> {
        let digests = self
            .history
            .log()
            .commits()
            .iter()
            .flat_map(|commit| &commit.message.sources)
            .map(|source| source.digest);
        let folder = self.path().join("sources");
        let digests: BTreeSet<_> = digests.filter(|_| folder.is_dir()).collect();
        digests
            .into_iter()
            .map(|digest| folder.join(hex(digest)))
            .filter(|path| path.exists())
            .collect()
    }

    /// Checks each of those against its digest, and gives their count.
    pub(in crate::ledger) fn verify_sources(&self) -> Result<u64> {
        let paths = self.kept_sources();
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

    /// Verifies the log, and writes it with its kept sources to a new file, which [`Ledger::open`] can read.
    ///
    /// With a checkpoint, the bundle holds it and ends at its last commit.
    pub fn bundle(
        &self,
        file: impl AsRef<Path>,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Position> {
        let covered = checkpoint
            .map(|checkpoint| self.covered(checkpoint))
            .transpose()?;
        let head = covered.map_or(self.history.log().head(), |leaves| leaves.len() as u64);
        self.history.log().check_last_seal()?;
        let cut = self.as_known(AsKnown::Commit(head))?;
        cut.verify()?;
        let checkpoint = checkpoint.map(Checkpoint::to_string);
        write_new(file.as_ref(), |out| {
            bundle::write(
                cut.history.log(),
                checkpoint.as_deref(),
                &cut.kept_sources(),
                out,
            )
        })?;
        Ok(cut.position())
    }

    /// Verifies a bundle, and makes a ledger of it in a folder that has none.
    pub fn restore(file: impl AsRef<Path>, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !matches!(Log::open(path), Err(LogError::Missing(_))) {
            return Err(Error::LedgerExists(path.into()));
        }
        let folder = fs::create_dir_all(path)
            .and_then(|()| tempfile::tempdir_in(path))
            .map_err(Error::io(path))?;
        let unpacked = Self::unbundle(file.as_ref(), folder)?;
        unpacked.verify()?;
        let from = unpacked
            .bundle
            .as_ref()
            .map_or(path, |bundle| bundle.folder.path());
        let place = || {
            for source in unpacked.kept_sources() {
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
        place().map_err(Error::io(path))?;
        Self::open(path)
    }
}
