//! Tells what a move of a price looks like. A move is a factor: the new price over the old.

use std::fmt;

/// The terms of a split or a consolidation: `new` shares for every `old`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SplitTerms {
    new: u32,
    old: u32,
}

/// The splits that are common, as new shares for old. With many more, any move would fit one.
const COMMON_SPLITS: [(u32, u32); 13] = [
    (3, 2),
    (2, 1),
    (5, 2),
    (3, 1),
    (4, 1),
    (5, 1),
    (6, 1),
    (7, 1),
    (8, 1),
    (10, 1),
    (15, 1),
    (20, 1),
    (50, 1),
];

/// How far a move may be from a split's, since the price also has its ordinary move that day.
const WHOLE_SPLIT_TOLERANCE: f64 = 0.06;

/// Prices do fall by a third on news, so terms such as 3 for 2 have to fit more closely.
const FRACTIONAL_SPLIT_TOLERANCE: f64 = 0.02;

impl SplitTerms {
    /// What the split multiplies the number of shares by.
    pub fn share_factor(self) -> f64 {
        f64::from(self.new) / f64::from(self.old)
    }

    /// How far a move of the price is from the one that this split would cause, as a fraction.
    fn error(self, price_factor: f64) -> f64 {
        (price_factor * f64::from(self.new) / f64::from(self.old) - 1.0).abs()
    }

    fn tolerance(self) -> f64 {
        if self.new == 1 || self.old == 1 {
            WHOLE_SPLIT_TOLERANCE
        } else {
            FRACTIONAL_SPLIT_TOLERANCE
        }
    }
}

impl fmt::Display for SplitTerms {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} for {}", self.new, self.old)
    }
}

/// The common split or consolidation that would move a price by about this factor, if any would.
pub fn split_like(price_factor: f64) -> Option<SplitTerms> {
    let splits = COMMON_SPLITS
        .into_iter()
        .map(|(new, old)| SplitTerms { new, old });
    // Consolidations are by whole numbers, so there is no 2 for 3.
    let consolidations = splits
        .clone()
        .filter(|split| split.old == 1)
        .map(|split| SplitTerms {
            new: 1,
            old: split.new,
        });
    splits
        .chain(consolidations)
        .filter(|terms| terms.error(price_factor) <= terms.tolerance())
        .min_by(|a, b| a.error(price_factor).total_cmp(&b.error(price_factor)))
}

/// Whether a positive value is within a fraction of its target.
pub fn is_near(value: f64, target: f64, tolerance: f64) -> bool {
    (value / target - 1.0).abs() <= tolerance
}

/// The size of a move whichever way it goes: doubling and halving both have a size of 2.
pub fn move_size(factor: f64) -> f64 {
    factor.max(1.0 / factor)
}
