//! What a review decides, as a pure function of the market at its cut-off.
//!
//! [`decide`] is given [`ReviewInputs`] and reads nothing else: no log, clock or file. The same
//! inputs give the same digits, which is what lets an audit run a logged review again and compare
//! the two. Start reading at `decide.rs`. A preset is only a set of parameters, so the steps are
//! the same for all of them:
//!
//! | Step | File |
//! |---|---|
//! | List the candidates | `candidates.rs` |
//! | Drop those that are not eligible, and score the rest | `screens.rs`, `score.rs` |
//! | Rank them, and select by percentile, count or volatility | `selection.rs` |
//! | Weight the selected, under caps | `weighting.rs`, `capping.rs` |
//! | Turn the weights into numbers of shares | `units.rs` |
//!
//! A review of a top-level index has no parent to select from. It proposes additions and removals
//! instead, in `upkeep.rs` and `nationality.rs`.
//!
//! # Sources
//!
//! Comments cite four documents of FTSE Russell by these short names. `docs/reviews.md` lists the
//! defaults that none of them confirms.
//!
//! | Short name | Document |
//! |---|---|
//! | Calculation guide | Guide to Calculation Methods for the FTSE All-World Index Series |
//! | High yield rules | Ground rules of the FTSE All-World High Dividend Yield Index, v2.8 |
//! | High income paper | Research paper on the FTSE Global Equity High Income Index Series, January 2025, section II |
//! | Low volatility rules | Update to the ground rules of the FTSE High Dividend Low Volatility Index Series, February 2024 |

mod candidates;
mod capping;
mod decide;
mod inputs;
mod nationality;
mod recording_plan;
mod return_history;
mod rule;
mod score;
mod screens;
mod selection;
mod units;
mod upkeep;
mod weighting;

pub use decide::decide;
pub use inputs::ReviewInputs;
pub use recording_plan::RecordingPlan;
pub use return_history::ReturnHistory;
pub use rule::{DecidingRule, is_icb_note};
