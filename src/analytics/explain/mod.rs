//! Takes one day's level apart, and names the source of each input.
//!
//! The points of the parts add up exactly to the change of the price level. The figures come from
//! the same replay that gives the level, so nothing is calculated a second way.
//!
//! Start reading at `run`, which replays the day. `events` gives the parts of the open and the
//! dividends, and `members` those of the close. `other_inputs` and `judgements` list what else
//! bears on the day, and `revisions` what has been published. `day` is their common way to look
//! facts up.

mod answer;
mod day;
mod events;
mod judgements;
mod members;
mod other_inputs;
mod revisions;
mod run;

pub use answer::{ExplainQuery, Explanation, Part, Revision};
pub use run::explain;
