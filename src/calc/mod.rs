//! The pure replay: market state, corporate actions, holdings, divisors and returns.
//!
//! A [`Replay`] takes one calculation day at a time: [`Replay::open`] applies its facts and resets the
//! divisors, and [`Replay::close`] takes its closes and rates and moves the levels.

mod actions;
mod book;
mod chain;
mod close;
mod forward;
mod holding;
mod index;
mod live;
mod lookups;
mod market;
mod members;
mod money;
mod open;
mod picks;
mod rates;
mod readings;
mod replay;
mod rulings;
mod trace;

pub use chain::{CalculationError, Failure, IndexClose, Xd};
pub use forward::{Income, MissedXd};
pub use live::{LatestTicks, LiveValuation, OpenDay};
pub use readings::{IndexView, LevelCurrency, Member};
pub use replay::{Replay, ReplayOptions};
pub use trace::{CapChange, DataWarning, DataWarningKind};

/// The version of these rules, which every publication records. A change that can move a published digit is a
/// new version, and the old one has to stay runnable for audits.
pub const RULES_VERSION: u32 = 1;
