//! The audit, checkpoints, proofs and bundles.

use std::path::Path;

use super::handle::Ledger;
use crate::audit::{self, Audited, Checkpoint, SigningKey, Verified, VerifierKey};
use crate::domain::{Date, Offset};
use crate::error::Result;
use crate::live::{self, AuditOptions, BundleOptions, Bundled};
use crate::projection::Position;

impl Ledger {
    /// Verifies the log and recalculates every publication and review from just the commits before
    /// it, digit for digit. It warns of a kept source file or a chain of ticks that is missing.
    pub fn audit(&self) -> Result<Audited> {
        self.audit_with(&AuditOptions::default())
    }

    /// Audits the ledger as [`Ledger::audit`] does, and whatever else the options ask for.
    pub fn audit_with(&self, options: &AuditOptions) -> Result<Audited> {
        live::audit_with_chains(&self.state, self.copy()?, options)
    }

    /// Verifies the log, and signs a statement of all its commits. Give that to people outside.
    pub fn checkpoint(&self, key: &SigningKey) -> Result<Checkpoint> {
        audit::sign_checkpoint(&self.state, key)
    }

    /// Verifies the log, and that it starts with the commits of a checkpoint that this key signed.
    ///
    /// With no checkpoint given, the ledger has to be a bundle that holds one.
    pub fn verify_against(
        &self,
        checkpoint: Option<&Checkpoint>,
        key: &VerifierKey,
    ) -> Result<Verified> {
        let bundled = self
            .bundle
            .as_ref()
            .and_then(|bundle| bundle.checkpoint.as_ref());
        audit::verify_against(&self.state, checkpoint.or(bundled), key)
    }

    /// A proof, as JSON, that the event at an offset is in the log under a checkpoint.
    pub fn prove(&self, offset: u64, checkpoint: &Checkpoint) -> Result<String> {
        audit::prove(&self.state, Offset::new(offset), checkpoint)
    }

    /// A proof, as JSON, of an index's level on a day: the last revision that a checkpoint covers.
    pub fn prove_level(&self, index: &str, date: Date, checkpoint: &Checkpoint) -> Result<String> {
        audit::prove_level(&self.state, index, date, checkpoint)
    }

    /// A proof, as JSON, that every commit of an earlier checkpoint is unchanged under a later one.
    pub fn prove_consistency(&self, since: &Checkpoint, checkpoint: &Checkpoint) -> Result<String> {
        audit::prove_consistency(&self.state, since, checkpoint)
    }

    /// Verifies the log, and writes it with its kept sources to a new file, which [`Ledger::open`]
    /// can read.
    ///
    /// With a checkpoint, the bundle holds it and ends at its last commit.
    pub fn bundle(
        &self,
        file: impl AsRef<Path>,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Position> {
        let bundled = self.bundle_with(file, checkpoint, &BundleOptions::default())?;
        Ok(bundled.position)
    }

    /// Writes a bundle as [`Ledger::bundle`] does, with whatever else the options ask for, and says
    /// what it had to leave out.
    pub fn bundle_with(
        &self,
        file: impl AsRef<Path>,
        checkpoint: Option<&Checkpoint>,
        options: &BundleOptions,
    ) -> Result<Bundled> {
        let copy = self.copy()?;
        live::bundle_with_chains(&self.state, copy, file.as_ref(), checkpoint, options)
    }

    /// Verifies a bundle, and makes a ledger of it in a folder that has none.
    pub fn restore(file: impl AsRef<Path>, path: impl AsRef<Path>) -> Result<Self> {
        audit::restore_bundle(file.as_ref(), path.as_ref())?;
        Self::open(path)
    }
}
