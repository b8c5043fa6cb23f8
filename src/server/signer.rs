//! Signs checkpoints of the ledger, with the operator's key or with one that the server makes.

use std::fs;
use std::path::Path;
use std::sync::Mutex;

use index_ledger::{Checkpoint, Ledger, Position, SigningKey, VerifierKey};

use super::json_store::SERVER_FOLDER;
use super::lock::lock;
use super::refusal::{Refusal, Result};

/// A signed checkpoint, with the key that checks it.
#[derive(Clone)]
pub struct SignedCheckpoint {
    pub checkpoint: Checkpoint,
    pub verifier: VerifierKey,
}

/// Makes checkpoints, and keeps the last, since making one goes over every commit.
#[derive(Default)]
pub struct CheckpointSigner {
    /// The last checkpoint, and where the log ended when it was made.
    last: Mutex<Option<(Position, SignedCheckpoint)>>,
}

impl CheckpointSigner {
    /// A checkpoint of all the commits of `ledger`.
    pub fn sign(
        &self,
        ledger: &Ledger,
        operator_key: Option<&SigningKey>,
    ) -> Result<SignedCheckpoint> {
        // The lock is held throughout, so that two first requests do not each generate a key.
        let mut last = lock(&self.last);
        let position = ledger.position();
        if let Some((signed_at, signed)) = &*last
            && *signed_at == position
        {
            return Ok(signed.clone());
        }
        let key = match operator_key {
            Some(key) => key,
            None => &read_or_generate_key(ledger.path())?,
        };
        let signed = SignedCheckpoint {
            checkpoint: ledger.checkpoint(key)?,
            verifier: key.verifier(),
        };
        *last = Some((position, signed.clone()));
        Ok(signed)
    }
}

/// The key that the server keeps beside the ledger. It is generated when it is first needed.
fn read_or_generate_key(ledger_folder: &Path) -> Result<SigningKey> {
    let folder = ledger_folder.join(SERVER_FOLDER);
    let path = folder.join("checkpoint.key");
    if path.exists() {
        return Ok(SigningKey::read(&path)?);
    }
    fs::create_dir_all(&folder).map_err(|error| Refusal::io(&path, &error))?;
    Ok(SigningKey::generate(&path, None)?)
}
