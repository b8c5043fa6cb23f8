//! Evidence for people who trust neither the operator nor this program: checkpoints, proofs and bundles.

use super::keys::{Checkpoint, SigningKey, VerifierKey};
use super::verify;
use super::verify::Verified;
use crate::error::Error;
use crate::error::Result;
use crate::log::{LogError, tree};
use crate::projection::LedgerState;

fn tree_leaves(state: &LedgerState) -> Vec<[u8; 32]> {
    state
        .history
        .log()
        .commits()
        .iter()
        .map(|commit| tree::leaf(&commit.tip.hash))
        .collect()
}

/// Verifies the log, and signs a statement of all its commits. Give that to people outside.
pub fn sign_checkpoint(state: &LedgerState, key: &SigningKey) -> Result<Checkpoint> {
    verify::verify(state)?;
    let leaves = tree_leaves(state);
    Ok(key
        .0
        .sign(leaves.len() as u64, tree::root(&leaves))
        .parse()
        .expect("a new checkpoint reads back"))
}

/// The leaves that a checkpoint covers, if the log starts with just those.
pub fn covered_leaves(state: &LedgerState, checkpoint: &Checkpoint) -> Result<Vec<[u8; 32]>> {
    let (mut leaves, size) = (tree_leaves(state), checkpoint.commits());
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
    state: &LedgerState,
    checkpoint: Option<&Checkpoint>,
    key: &VerifierKey,
) -> Result<Verified> {
    let checkpoint = checkpoint.ok_or_else(|| {
        Error::refused(
            "there is no checkpoint to check the key against",
            "name one with --checkpoint",
        )
    })?;
    checkpoint.check_signature(key)?;
    covered_leaves(state, checkpoint)?;
    Ok(Verified {
        completeness_checked: true,
        complete_through: Some(checkpoint.commits()),
        ..verify::verify(state)?
    })
}
