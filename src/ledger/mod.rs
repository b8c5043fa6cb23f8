//! The public [`Ledger`]: one method a use case.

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
