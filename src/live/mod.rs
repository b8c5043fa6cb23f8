//! Live values: every index during the day, on intraday prices and rates.
//!
//! A [`Live`] is given *ticks*, and values each index on the latest of them, from the day's open in
//! the official view. The arithmetic is that of the close, in the `calc` layer. This layer keeps
//! the record:
//!
//! - Ticks are too many for the log. Each batch, with the values after it, is a *frame* in a hash
//!   chain for its day, in the ledger's folder `live`. No value is given out before its frame is on
//!   disk.
//! - Publishing a day *closes* its chain, by logging the hash of its last frame.
//! - Any value that was given out can be recalculated from the chain, and from the log as it was
//!   known then.
//! - A closed chain that is gone is reported, and never taken for a day that had no ticks.
//!
//! Start reading at `calculator.rs`. `docs/live.md` gives the rules for users, and `docs/format.md`
//! the stored bytes.

mod calculator;
mod chains;
mod closed;
mod closing;
mod evidence;
mod frame;
mod open_day;
mod replay;
mod ticks;
mod value;
mod wire;

pub use calculator::{Live, TickReceipt, start_live};
pub use closed::LedgerCopy;
pub use closing::close_chains;
pub use evidence::{AuditOptions, BundleOptions, Bundled, audit_with_chains, bundle_with_chains};
pub use replay::{LiveQuery, intraday};
pub use value::LiveValue;
