//! Tells what a move of a price looks like.

/// The terms of the splits and consolidations that are common, as new for old.
const SPLITS: [(u32, u32); 13] = [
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

/// Whether two positive numbers are within a part of each other.
pub fn near(value: f64, target: f64, part: f64) -> bool {
    (value / target - 1.0).abs() <= part
}

/// The split, as new for old, that would move a price by about this factor.
pub fn split_like(factor: f64) -> Option<(u32, u32)> {
    let both_ways = SPLITS
        .into_iter()
        .flat_map(|(new, old)| [(new, old), (old, new)]);
    // Consolidations are by whole numbers.
    let both_ways = both_ways.filter(|&(new, old)| new > old || new == 1);
    let error = |&(new, old): &(u32, u32)| (factor * f64::from(new) / f64::from(old) - 1.0).abs();
    // Prices do fall by a third on news, so those terms have to fit more closely.
    let fits =
        |terms: &(u32, u32)| error(terms) <= if terms.0.min(terms.1) > 1 { 0.02 } else { 0.06 };
    both_ways
        .filter(fits)
        .min_by(|a, b| error(a).total_cmp(&error(b)))
}
