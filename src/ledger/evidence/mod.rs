//! Evidence for people who trust neither the operator nor this program: checkpoints, proofs and bundles.

mod bundles;
mod keys;
mod proofs;

pub use bundles::Bundled;
pub use keys::{Checkpoint, SigningKey, VerifierKey, write_new};
pub use proofs::{Proved, check_proof};

use super::{Error, Ledger, Result, Verified};
use crate::log::{LogError, tree};

impl Ledger {
    fn leaves(&self) -> Vec<[u8; 32]> {
        self.history
            .log()
            .commits()
            .iter()
            .map(|commit| tree::leaf(&commit.tip.hash))
            .collect()
    }

    /// Verifies the log, and signs a statement of all its commits. Give that to people outside.
    pub fn checkpoint(&self, key: &SigningKey) -> Result<Checkpoint> {
        self.verify()?;
        let leaves = self.leaves();
        Ok(key
            .0
            .sign(leaves.len() as u64, tree::root(&leaves))
            .parse()
            .expect("a new checkpoint reads back"))
    }

    /// The leaves that a checkpoint covers, if the log starts with just those.
    fn covered(&self, checkpoint: &Checkpoint) -> Result<Vec<[u8; 32]>> {
        let (mut leaves, size) = (self.leaves(), checkpoint.commits());
        if size > leaves.len() as u64 {
            let cause = format!(
                "the checkpoint covers {size} commits and the log has only {}, so it has been rolled back",
                leaves.len()
            );
            return Err(LogError::damaged(format!("commit {}", leaves.len() + 1), cause).into());
        }
        leaves.truncate(size as usize);
        if tree::root(&leaves) != checkpoint.0.root {
            let cause = "they are not those that the checkpoint covers, so the log has been rewritten, or is another ledger's";
            return Err(LogError::damaged(format!("commits 1 to {size}"), cause).into());
        }
        Ok(leaves)
    }

    /// Verifies the log, and that it starts with the commits of a checkpoint that this key signed.
    ///
    /// With no checkpoint given, the ledger has to be a bundle that holds one.
    pub fn verify_against(
        &self,
        checkpoint: Option<&Checkpoint>,
        key: &VerifierKey,
    ) -> Result<Verified> {
        let checkpoint = checkpoint.or(self
            .bundle
            .as_ref()
            .and_then(|bundle| bundle.checkpoint.as_ref()));
        let checkpoint = checkpoint.ok_or_else(|| {
            Error::refused(
                "there is no checkpoint to check the key against",
                "name one with --checkpoint",
            )
        })?;
        checkpoint.check_signature(key)?;
        self.covered(checkpoint)?;
        Ok(Verified {
            completeness_checked: true,
            complete_through: Some(checkpoint.commits()),
            ..self.verify()?
        })
    }
}
