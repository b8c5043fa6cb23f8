//! Runs a test for many seeds, and counts what the seeds reached between them.

use std::collections::BTreeMap;
use std::panic::{self, RefUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

/// How often each situation came up. A property that was never put to the test proves nothing.
#[derive(Debug, Default)]
pub struct Reached(BTreeMap<String, usize>);

impl Reached {
    pub fn note(&mut self, situation: impl Into<String>) {
        *self.0.entry(situation.into()).or_default() += 1;
    }

    pub fn add(&mut self, other: Self) {
        for (situation, count) in other.0 {
            *self.0.entry(situation).or_default() += count;
        }
    }

    #[track_caller]
    pub fn assert_at_least(&self, times: usize, situations: &[impl AsRef<str>]) {
        let rare: Vec<_> = situations
            .iter()
            .map(AsRef::as_ref)
            .filter(|&situation| self.0.get(situation).is_none_or(|&count| count < times))
            .collect();
        assert!(
            rare.is_empty(),
            "reached fewer than {times} times: {rare:?}\nreached: {:#?}",
            self.0
        );
    }
}

fn variable(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().expect("a seed, or a count of them"))
}

/// Runs `test` for `quick` seeds, or for those that the environment asks for, and names every seed
/// that fails.
///
/// It gives what they reached, unless they were fewer than `quick` and so cannot be expected to
/// reach everything.
pub fn for_each_seed(
    quick: u64,
    test: impl Fn(u64) -> Reached + Sync + RefUnwindSafe,
) -> Option<Reached> {
    let seeds = match variable("IXL_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..variable("IXL_SEEDS").unwrap_or(quick),
    };
    let next = AtomicU64::new(seeds.start);
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        taken
            .take_while(|seed| seeds.contains(seed))
            .map(|seed| (seed, panic::catch_unwind(|| test(seed))))
            .collect::<Vec<_>>()
    };
    // One thread can work while the other waits for a commit to reach the disk.
    let mut results = thread::scope(|scope| {
        let other = scope.spawn(work);
        let mut results = work();
        results.extend(other.join().unwrap());
        results
    });
    results.sort_by_key(|&(seed, _)| seed);

    let count = results.len() as u64;
    let mut reached = Reached::default();
    let mut failed = Vec::new();
    for (seed, result) in results {
        match result {
            Ok(by_seed) => reached.add(by_seed),
            Err(_) => failed.push(seed),
        }
    }
    assert!(
        failed.is_empty(),
        "{} of {count} seeds failed: {failed:?}. IXL_SEED runs one alone",
        failed.len()
    );
    (count >= quick).then_some(reached)
}
