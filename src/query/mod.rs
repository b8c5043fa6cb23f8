//! Answers questions about levels, members, events and the ledger as a whole.
//!
//! Each question is a plain function of a [`LedgerState`](crate::projection::LedgerState) and a
//! query. None writes to the log, so the same commit always gives the same answer.
//!
//! Start reading at `levels`, and then at `views`, which says what the three views mean for a
//! replay. `constituents` and `divisors` replay too, and `chart` does only where it must.
//! `conversions` keeps a published day the same in other currencies, with `known_rates`.
//! `status`, `commits` and `events` just read the log.

mod chart;
mod commits;
mod constituents;
mod conversions;
mod divisors;
mod event;
mod event_filter;
mod events;
mod known_rates;
mod levels;
mod status;
mod views;

pub use chart::{ChartPoint, ChartQuery, chart};
pub use commits::{CommitInfo, SourceInfo, commit_info, list_commits};
pub use constituents::{Constituent, ConstituentsQuery, constituent_rows, find_constituents};
pub use divisors::{DivisorChange, DivisorsQuery, divisors};
pub use event::Event;
pub use event_filter::{EventFilter, EventsQuery, event_filter};
pub use events::{events, scan};
pub use levels::{InCurrency, Level, LevelsQuery, find_levels, trace_levels};
pub use status::{Status, status};
pub use views::{state_for_day, visit_days};
