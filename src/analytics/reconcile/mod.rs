//! Compares an index with somebody else's levels, and looks for the cause of each divergence.
//!
//! The *gap* on a day is their level over ours, less one. A *divergence* is a day on which the gap
//! changes. All that we know of their calculation is its levels, so a cause is found by trial: each
//! single thing that they might have done otherwise has an effect on the level, and a cause is one
//! whose effect matches the change of the gap.
//!
//! Start reading at `run`. It reads their file, and has `compare` and `gaps` find the divergences.
//! Then `search` replays the days around each into a `day_sample`, from which `candidates` lists
//! what might differ and `ranking` picks what fits. Only `run` and `search` read the ledger.

mod answer;
mod candidates;
mod compare;
mod day_sample;
mod gaps;
mod ranking;
mod run;
mod search;

pub use answer::{Cause, Divergence, ReconcileOptions, Reconciliation};
pub use run::reconcile;
