//! Sorting, and collecting into ordered maps, for code where speed does not matter.
//!
//! The standard library's sort is large, and is compiled again for every closure that it is given,
//! and for every `collect` into a `BTreeMap` or `BTreeSet`. With a copy for each list of rows or
//! warnings, that was a tenth of the build. These methods give the same results through one copy.
//! A loop that handles every close or every fact should use the standard sort.

use std::cmp::Ordering;

/// Stable sorts, like `sort`, `sort_by` and `sort_by_key`.
pub trait Order<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|left, right| key(left).cmp(&key(right)));
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        let swaps = swaps_that_sort(self.len(), &mut |left, right| {
            compare(&self[left], &self[right])
        });
        for (left, right) in swaps {
            self.swap(left, right);
        }
    }
}

/// The swaps that sort `count` items, which `compare` is given the positions of.
#[inline(never)]
fn swaps_that_sort(
    count: usize,
    compare: &mut dyn FnMut(usize, usize) -> Ordering,
) -> Vec<(usize, usize)> {
    // For each position, where the item that belongs there is now.
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&left, &right| compare(left, right));

    // Each swap brings one item home. The item from `start` is carried along until its turn comes.
    let mut swaps = Vec::new();
    for start in 0..count {
        let mut position = start;
        loop {
            let source = std::mem::replace(&mut sources[position], position);
            if source == start || source == position {
                break;
            }
            swaps.push((position, source));
            position = source;
        }
    }
    swaps
}

/// Collects by inserting one item after another, which needs no sort.
pub trait InsertAll: Iterator + Sized {
    fn insert_all<C: Default + Extend<Self::Item>>(self) -> C {
        let mut collection = C::default();
        collection.extend(self);
        collection
    }
}

impl<I: Iterator> InsertAll for I {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_the_standard_stable_sort() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut ours: Vec<_> = (0..random.usize(..40))
                .map(|position| (random.u8(..8), position))
                .collect();
            let mut standard = ours.clone();
            ours.order_by_key(|&(key, _)| key);
            standard.sort_by_key(|&(key, _)| key);
            assert_eq!(ours, standard, "seed {seed}");
        }
    }
}
