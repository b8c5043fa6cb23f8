//! What a reconciliation is asked, and what it answers.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::{Date, Decimal, Points, Problem, Text, View};
use crate::import::Mapping;

/// The basis points in a whole.
pub const BP_PER_UNIT: f64 = 1e4;

/// A fraction in basis points, to the four places that answers give.
pub fn basis_points(fraction: f64) -> Decimal {
    Decimal::of_statistic(fraction * BP_PER_UNIT, 4)
}

/// How to compare somebody else's levels with ours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReconcileOptions {
    /// Gaps up to this many basis points, or up to the rounding of their levels, do not count. The
    /// default is 0.1.
    pub tolerance_bp: Decimal,
    /// Scale their levels to ours on the first day in common.
    pub rebase: bool,
    /// How to read their file, where it leaves that open.
    pub mapping: Mapping,
    /// The view that our levels are taken from.
    pub view: View,
}

impl Default for ReconcileOptions {
    fn default() -> Self {
        Self {
            tolerance_bp: Decimal::new(1, -1),
            rebase: false,
            mapping: Mapping::default(),
            view: View::Official,
        }
    }
}

/// A difference between the two calculations that would explain a divergence.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cause {
    /// The kind of input that differs: `close`, `action`, `dividend` or `membership`.
    pub cause: &'static str,
    /// The security whose input differs, if that can be told.
    pub security: Option<Text>,
    /// What the difference would be, in words.
    pub detail: String,
    /// What the difference would do to the level, in basis points.
    pub effect_bp: Decimal,
    /// The part of the day's change of the gap that the difference explains, up to 1.
    pub fit: Decimal,
    /// The offset of the event of ours that the other side treats differently, if there is one.
    pub offset: Option<u64>,
}

/// A day on which the gap between the other side's level and ours changes.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Divergence {
    /// The day on which the gap changes.
    pub date: Date,
    /// The series that diverges: `price`, `total_return` or `net_return`.
    pub series: &'static str,
    /// How the gap behaves: a one-day `blip`, a lasting `step`, a `rejoin` that closes an earlier
    /// gap, a `drift` that changes daily, or `latest` on the last day, where that cannot be told.
    pub shape: &'static str,
    /// Our level.
    pub ours: Points,
    /// The other side's level, rebased if that was asked for.
    pub theirs: Decimal,
    /// How far the other side's level is above ours, in basis points.
    pub gap_bp: Decimal,
    /// How much the gap changed on the day, in basis points.
    pub change_bp: Decimal,
    /// For how many days the new gap holds.
    pub days: u32,
    /// The causes that would explain the divergence, the best first. There may be none.
    pub causes: Vec<Cause>,
    /// A hint of where to look, for a blip that no cause explains.
    pub lead: Option<String>,
    /// Whether causes were sought, which is done for the first 100 divergences.
    pub examined: bool,
}

/// The result of comparing somebody else's levels with ours.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reconciliation {
    /// How many days both sides have a level for.
    pub days_compared: u32,
    /// The days on which the levels diverge, in order.
    pub rows: Vec<Divergence>,
    /// What the reader should know, such as days that only one side has.
    pub warnings: Vec<Problem>,
}
