//! The calculation of index levels, one day at a time, under a stated version of the rules.
//!
//! A [`Replay`] is given each calculation day's facts, in order of date. [`Replay::open`] applies
//! the corporate actions and changes of membership at the previous closes, and resets the divisors
//! so that those move no level. [`Replay::close`] takes the day's closes and exchange rates, and
//! moves the levels. Nothing here reads a file or a clock, and the same facts give the same digits
//! in whatever order they were imported. Missing or absurd data never panics: the indices that need
//! it fail, with a [`CalculationError`].
//!
//! Start with `replay.rs`, then `open/day.rs` and `close/day.rs`, which each list a day's steps in
//! one function. Each row below uses only the rows above it.
//!
//! | Files | Job |
//! |---|---|
//! | `rules`, `failure`, `index_number`, `money`, `rates` | The rules version, and small value types |
//! | `series`, `level_state`, `bands` | The formulas: returns, the divisor, float bands |
//! | `prices`, `dividends`, `market` | What is known of each security, whoever holds it |
//! | `book`, `indices`, `holdings`, `spinoffs`, `selections`, `judgements`, `trace`, `effects` | The other parts of a replay |
//! | `replay` | The parts together |
//! | `size_ranking`, `positions`, `events`, `xd` | What both the open and the close do across parts |
//! | `open/`, `close/` | A day |
//! | `lookups`, `index_view`, `members`, `comparison` | Reading a replay |
//! | `forward/`, `ticks`, `live` | Forward corrections, and intraday values |
//!
//! Inside, each quantity has its own type, such as [`Price`](crate::domain::Price). Facts come in,
//! and figures go out, as plain decimals.
//!
//! The "calculation guide" that comments cite is FTSE's Guide to Calculation Methods for the FTSE
//! All-World Index Series (2010). Where it is silent the rule is this product's own, and
//! `docs/calculation.md` states it.

mod bands;
mod book;
mod close;
mod comparison;
mod dividends;
mod effects;
mod events;
mod failure;
mod forward;
mod holdings;
mod index_number;
mod index_view;
mod indices;
mod judgements;
mod level_state;
mod live;
mod lookups;
mod market;
mod members;
mod money;
mod open;
mod positions;
mod prices;
mod rates;
mod replay;
mod rules;
mod selections;
mod series;
mod size_ranking;
mod spinoffs;
#[cfg(test)]
mod tests;
mod ticks;
mod trace;
mod xd;

pub use failure::{CalculationError, Failure};
pub use forward::{Gaps, Income, LevelMoves, MissedXd, MoveRule, RunningLevels};
pub use index_view::{IndexView, LevelCurrency};
pub use live::{LiveValuation, OpenDay};
pub use lookups::MissingForYield;
pub use members::Member;
pub use rates::Rates;
pub use replay::{Replay, ReplayOptions};
pub use rules::RuleSet;
pub use series::{IndexClose, SeriesLevels};
pub use ticks::LatestTicks;
pub use trace::{CapChange, CauseKind, DataWarning, DataWarningKind};
