//! Forward corrections: late facts count from a later open, and no level that has been published
//! changes (`docs/restatement.md`, Fixing forward).
//!
//! The *official* replay has run without the late facts, and a *corrected* one has had them on
//! time. The official one takes over the other's holdings, prices and rates, and keeps its own
//! levels. The divisor absorbs the change of value, but for a *move* of the level. Cash that was
//! missed is added to the next xd.
//!
//! On each day from the earliest late fact, the caller uses [`Replay::income`] and
//! [`Replay::accrue_missed_xd`] to add up the [`MissedXd`]. When the correction is due it calls
//! [`Replay::apply_forward_correction`].
//!
//! | File | Job |
//! |---|---|
//! | `level_move` | The arithmetic of the move. Start here |
//! | `repricing` | Values the holdings for that arithmetic |
//! | `absorbed_holdings` | The move under version 1 of the rules for corrections |
//! | `missed_xd` | The cash that was missed |
//! | `take_over` | Puts all of that into effect |
//!
//! [`Replay::income`]: super::Replay::income
//! [`Replay::accrue_missed_xd`]: super::Replay::accrue_missed_xd
//! [`Replay::apply_forward_correction`]: super::Replay::apply_forward_correction

mod absorbed_holdings;
mod level_move;
mod missed_xd;
mod repricing;
mod revaluation;
mod take_over;
mod valued_book;

pub use level_move::{Gaps, LevelMoves, RunningLevels};
pub use missed_xd::{Income, MissedXd};
pub use take_over::MoveRule;
