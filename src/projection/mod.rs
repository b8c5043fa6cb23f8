//! Drives the calculation through the history, for one view.

mod describe;
pub mod failures;
mod indices;
mod projector;
mod published;
mod sled_store;
mod snapshots;
mod state;

pub use describe::{
    FactVersion, HistoryQuery, Origin, describe_at, describe_fact, fact_history, find_security,
    origin_of, security_directory,
};
pub use failures::Failures;
pub use indices::{
    IndexInfo, check_exists, check_index, list_indices, running_index, why_no_levels,
};
pub use projector::{DayObserver, DayPhase, Projector, ReplayContext};
pub use published::{agrees, check_against_record, digest, figures, mismatch};
pub use state::{AsKnown, LedgerState, Position, span};
