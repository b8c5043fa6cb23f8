//! Turns users' files into the draft of one commit, or refuses them all.
//!
//! [`draft_import`] is given the ledger and the files, and changes nothing in the log. It
//! guarantees that importing the same files twice adds nothing the second time, and that an old
//! file cannot undo a correction. Start reading at `pipeline.rs`, which takes these steps:
//!
//! 1. **Read** the files into rows, which is the job of the `import` layer.
//! 2. **Diff** each row against the log: is it a new fact, a correction, a cancellation or nothing
//!    new? See `diff`.
//! 3. **Check** that what the new facts refer to exists, in `references.rs`.
//! 4. **Validate** the draft by replaying the ledger with it, in `validate.rs` and `duplicates.rs`.
//! 5. **Triage** the facts that bear on published days, which is the job of the `restate` layer.
//!
//! A step reports every bad row that it finds, and not just the first. `docs/importing.md` gives
//! the rules for users.

mod context;
mod diff;
mod duplicates;
mod options;
mod outcome;
mod pipeline;
mod references;
mod sources;
mod validate;

pub use options::ImportOptions;
pub use outcome::{Imported, Tally};
pub use pipeline::draft_import;
