//! Answers questions about levels, members, events and the ledger as a whole.

mod chart;
mod commits;
pub mod constituents;
mod divisors;
mod event_filter;
mod events;
mod levels;
mod status;
mod views;

pub use chart::{ChartPoint, ChartQuery, chart};
pub use commits::{CommitInfo, SourceInfo, commit_info, list_commits};
pub use constituents::{Constituent, ConstituentsQuery, find_constituents};
pub use divisors::{DivisorChange, DivisorsQuery, divisors};
pub use event_filter::{EventFilter, EventsQuery, event_filter};
pub use events::{Event, events, scan};
pub use levels::{InCurrency, Level, LevelsQuery, find_levels, levels_watched};
pub use status::{Status, status};
pub use views::{for_day, visit_days};
