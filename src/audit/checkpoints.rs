//! Signs checkpoints, and checks a log against one.
//!
//! The hash chain cannot show that a log still has its end, or that it was not rewritten whole. A
//! checkpoint can: it is a signed count of commits with the root of their Merkle tree, and it is
//! kept by somebody other than the operator.

use super::keys::{Checkpoint, SigningKey, VerifierKey};
use super::verify::{Verified, verify};
use crate::error::{Error, Result};
use crate::log::{Hash, Log, LogError, tree};
use crate::projection::LedgerState;

/// The leaves of the log's Merkle tree, one for each commit.
fn tree_leaves(log: &Log) -> Vec<Hash> {
    log.commits()
        .iter()
        .map(|commit| tree::leaf(&commit.tip.hash))
        .collect()
}

/// Verifies the log, and signs a statement of all its commits.
pub fn sign_checkpoint(state: &LedgerState, key: &SigningKey) -> Result<Checkpoint> {
    verify(state)?;
    let leaves = tree_leaves(state.history.log());
    Ok(key.sign(tree::TreeHead::of(&leaves)))
}

/// The leaves of the commits that a checkpoint covers. A log that does not start with just those is
/// damaged.
pub fn covered_leaves(log: &Log, checkpoint: &Checkpoint) -> Result<Vec<Hash>> {
    let covered = checkpoint.commits();
    let head = log.head();
    if covered > head {
        let cause = format!(
            "the checkpoint covers {covered} commits and the log has only {head}, so it has been rolled back"
        );
        return Err(LogError::damaged(format!("commit {}", head + 1), cause).into());
    }
    let mut leaves = tree_leaves(log);
    leaves.truncate(covered as usize);
    if tree::TreeHead::of(&leaves) != checkpoint.tree_head() {
        let cause = "they are not those that the checkpoint covers, so the log has been rewritten, or is another ledger's";
        return Err(LogError::damaged(format!("commits 1 to {covered}"), cause).into());
    }
    Ok(leaves)
}

/// Verifies the log, and that it starts with the commits of a checkpoint that this key signed.
///
/// It refuses if there is no checkpoint, since the key alone shows nothing.
pub fn verify_against(
    state: &LedgerState,
    checkpoint: Option<&Checkpoint>,
    key: &VerifierKey,
) -> Result<Verified> {
    let Some(checkpoint) = checkpoint else {
        return Err(Error::refused(
            "there is no checkpoint to check the key against",
            "name one with --checkpoint",
        ));
    };
    checkpoint.check_signature(key)?;
    covered_leaves(state.history.log(), checkpoint)?;
    Ok(Verified {
        completeness_checked: true,
        complete_through: Some(checkpoint.commits()),
        ..verify(state)?
    })
}
