//! Which events count.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Offset;

/// A set of offsets, as sorted runs of first and last.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "Vec<(Offset, Offset)>")]
pub struct OffsetSet(Vec<(Offset, Offset)>);

impl OffsetSet {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn runs(&self) -> &[(Offset, Offset)] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = Offset> + '_ {
        self.0.iter().flat_map(|&(first, last)| first..=last)
    }

    pub fn len(&self) -> u64 {
        self.0
            .iter()
            .map(|(first, last)| (last - first).saturating_add(1))
            .sum()
    }

    pub fn contains(&self, offset: Offset) -> bool {
        self.touches(offset, offset)
    }

    /// Whether any offset from `first` to `last` is in the set.
    pub fn touches(&self, first: Offset, last: Offset) -> bool {
        self.0
            .get(self.0.partition_point(|run| run.1 < first))
            .is_some_and(|run| run.0 <= last)
    }

    pub fn union(&self, other: &Self) -> Self {
        [self.runs(), other.runs()].concat().into()
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut kept = Vec::new();
        for &(first, last) in &self.0 {
            let mut from = Some(first);
            let holes = &other.0[other.0.partition_point(|hole| hole.1 < first)..];
            for hole in holes.iter().take_while(|hole| hole.0 <= last) {
                kept.extend(
                    from.filter(|&from| from < hole.0)
                        .map(|from| (from, hole.0 - 1)),
                );
                from = hole.1.checked_add(1);
            }
            kept.extend(from.filter(|&from| from <= last).map(|from| (from, last)));
        }
        Self(kept)
    }
}

impl From<Vec<(Offset, Offset)>> for OffsetSet {
    fn from(mut runs: Vec<(Offset, Offset)>) -> Self {
        runs.retain(|(first, last)| first <= last);
        runs.sort();
        runs.dedup_by(|next, kept| {
            let joins = next.0 <= kept.1.saturating_add(1);
            if joins {
                kept.1 = kept.1.max(next.1);
            }
            joins
        });
        Self(runs)
    }
}

impl FromIterator<Offset> for OffsetSet {
    fn from_iter<I: IntoIterator<Item = Offset>>(offsets: I) -> Self {
        let mut runs: Vec<(Offset, Offset)> = Vec::new();
        for offset in offsets {
            match runs.last_mut() {
                Some(run) if run.1.checked_add(1) == Some(offset) => run.1 = offset,
                _ => runs.push((offset, offset)),
            }
        }
        runs.into()
    }
}

/// The versions that count. Of those that do, the latest of each fact stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Visibility {
    /// The last offset known.
    pub through: Offset,
    /// Versions that are known but set aside.
    pub hidden: OffsetSet,
}

impl Visibility {
    /// This lens with some offsets no longer hidden.
    pub fn showing(&self, offsets: &OffsetSet) -> Self {
        Self {
            through: self.through,
            hidden: self.hidden.without(offsets),
        }
    }

    pub fn hiding(&self, offsets: &OffsetSet) -> Self {
        Self {
            through: self.through,
            hidden: self.hidden.union(offsets),
        }
    }

    pub fn counts(&self, offset: Offset) -> bool {
        offset <= self.through && !self.hidden.contains(offset)
    }

    /// Whether every offset from `first` to `last` counts.
    pub fn counts_all(&self, first: Offset, last: Offset) -> bool {
        last <= self.through && !self.hidden.touches(first, last)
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
                    .map(|_| random.u64(..30))
                    .collect::<BTreeSet<_>>()
            };
            let (left, right) = (draw(), draw());
            let set = |plain: &BTreeSet<u64>| plain.iter().copied().collect::<OffsetSet>();
            assert_eq!(set(&left).union(&set(&right)), set(&(&left | &right)));
            assert_eq!(set(&left).without(&set(&right)), set(&(&left - &right)));
            assert!((0..30).all(|offset| set(&left).contains(offset) == left.contains(&offset)));
        }
    }
}
