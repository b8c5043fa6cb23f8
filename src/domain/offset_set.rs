//! Sets of offsets, such as the late facts that a case holds.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Offset;

/// A set of offsets, as runs of first and last. The runs are in order, and no two overlap or touch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "Vec<(Offset, Offset)>")]
pub struct OffsetSet(Vec<(Offset, Offset)>);

impl OffsetSet {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The first and the last offset of each run.
    pub fn runs(&self) -> &[(Offset, Offset)] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = Offset> + '_ {
        self.0.iter().flat_map(|&(first, last)| first.through(last))
    }

    /// How many offsets the set has.
    pub fn len(&self) -> u64 {
        self.0
            .iter()
            .map(|&(first, last)| last.distance_from(first).saturating_add(1))
            .sum()
    }

    pub fn contains(&self, offset: Offset) -> bool {
        self.touches(offset, offset)
    }

    /// Whether any offset from `first` to `last` is in the set.
    pub fn touches(&self, first: Offset, last: Offset) -> bool {
        let runs = self.runs_from(first);
        runs.first().is_some_and(|&(start, _)| start <= last)
    }

    /// Whether any offset is in both sets.
    pub fn overlaps(&self, other: &Self) -> bool {
        let mut runs = other.runs().iter();
        runs.any(|&(first, last)| self.touches(first, last))
    }

    /// The runs that end at or after an offset.
    fn runs_from(&self, offset: Offset) -> &[(Offset, Offset)] {
        &self.0[self.0.partition_point(|&(_, end)| end < offset)..]
    }

    pub fn union(&self, other: &Self) -> Self {
        [self.runs(), other.runs()].concat().into()
    }

    /// The offsets of this set that are not in `other`.
    pub fn without(&self, other: &Self) -> Self {
        let mut kept = Vec::new();
        'runs: for &(first, last) in &self.0 {
            let mut start = first;
            for &(hole_first, hole_last) in other.runs_from(first) {
                if hole_first > last {
                    break;
                }
                if start < hole_first {
                    kept.push((start, hole_first.previous()));
                }
                if hole_last >= last {
                    continue 'runs;
                }
                start = hole_last.next();
            }
            kept.push((start, last));
        }
        Self(kept)
    }
}

impl From<Vec<(Offset, Offset)>> for OffsetSet {
    fn from(mut runs: Vec<(Offset, Offset)>) -> Self {
        runs.retain(|(first, last)| first <= last);
        runs.sort();
        let mut joined: Vec<(Offset, Offset)> = Vec::with_capacity(runs.len());
        for (first, last) in runs {
            match joined.last_mut() {
                Some((_, end)) if first <= end.next() => *end = last.max(*end),
                _ => joined.push((first, last)),
            }
        }
        Self(joined)
    }
}

impl FromIterator<Offset> for OffsetSet {
    fn from_iter<I: IntoIterator<Item = Offset>>(offsets: I) -> Self {
        let mut runs: Vec<(Offset, Offset)> = Vec::new();
        for offset in offsets {
            match runs.last_mut() {
                Some((_, end)) if end.next() == offset => *end = offset,
                _ => runs.push((offset, offset)),
            }
        }
        runs.into()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_a_plain_set() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..500 {
            let mut draw = || {
                (0..random.usize(..25))
                    .map(|_| Offset::new(random.u64(..30)))
                    .collect::<BTreeSet<_>>()
            };
            let (left, right) = (draw(), draw());
            let set = |plain: &BTreeSet<Offset>| plain.iter().copied().collect::<OffsetSet>();
            assert_eq!(set(&left).union(&set(&right)), set(&(&left | &right)));
            assert_eq!(set(&left).without(&set(&right)), set(&(&left - &right)));
            assert!(
                (0..30)
                    .map(Offset::new)
                    .all(|offset| set(&left).contains(offset) == left.contains(&offset))
            );
        }
    }
}
