//! The public [`Ledger`], which has one method for each use.
//!
//! It holds no rule. A method that reads calls one function of a layer. A method that writes takes
//! the lock, has one or two layers draft a commit, and appends it. Start at `handle.rs` for the
//! type, and at `writing.rs` for what all writes share.

mod analysis;
mod evidence;
mod files;
mod handle;
mod intraday;
mod queries;
mod replication;
mod restatement;
mod reviews;
mod writing;

pub use handle::Ledger;
pub use reviews::Reviewed;
