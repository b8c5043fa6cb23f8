//! Looks for data that is probably wrong: stale or jumping closes, missing or doubled splits,
//! inverted rates and the like.
//!
//! Every test is a heuristic, so a finding may be a real move. `docs/investigating.md` lists the
//! thresholds for users, and must change with them.
//!
//! Start reading at `run`, which is the only part that reads the ledger. It shows each day of a
//! replay to the `inspector`, which passes what it sees to `jumps`, `staleness` and `rates`. They
//! all add to one list of `suspicions`.

mod answer;
mod inspector;
mod jumps;
mod rates;
mod run;
mod staleness;
mod suspicions;

pub use answer::{CheckQuery, Finding};
pub use run::check;
