//! The audit, and evidence for people who trust neither the operator nor this program.

mod bundles;
mod checkpoints;
mod decisions;
mod findings;
mod governance;
mod keys;
mod proofs;
mod publications;
mod reviews;
mod run;
mod sources;
mod verify;

pub use bundles::{UnpackedBundle, open_bundle, restore_bundle, state_to_bundle, write_bundle};
pub use checkpoints::{sign_checkpoint, verify_against};
pub use keys::{Checkpoint, SigningKey, VerifierKey};
pub use proofs::{Proved, check_proof, prove, prove_consistency, prove_level};
pub use run::{Audited, audit};
pub use sources::missing_sources;
pub use verify::{Verified, verify};

#[cfg(test)]
mod tests;
