//! Seeded histories of late facts and decisions, run against the public API.
//!
//! | Tests | Ask |
//! |---|---|
//! | `moving_market` | Does the ledger go on saying what clients have been told? |
//! | `still_market` | Is what it says right? True prices never move there, so the right levels are known |
//! | `lone_operator` | Can one person reach an outcome that needs two? |
//! | `rewritten_logs` | Does the audit notice a governance event that was changed, with its hashes mended? |
//!
//! `IXL_SEEDS` sets the count of seeds, and `IXL_SEED` runs just one. A failure names its seed, and
//! a shell script that repeats its commands with `ixl`.

mod arithmetic;
mod facts;
mod history;
mod log_bytes;
mod lone_operator;
mod moving_market;
mod pair;
mod promises;
mod rewritten_logs;
mod scenario;
mod seeds;
mod session;
mod still_market;
