//! Errors and warnings about rows, kept few enough to read.

use std::collections::BTreeMap;

use crate::domain::Problem;
use crate::domain::RowError;

/// How many remarks on one topic are spelt out.
const LISTED: usize = 10;
/// Reading stops after this many errors: the file is wrong as a whole.
const ENOUGH: u64 = 200;
/// Marks the topics that are raised once for a file.
const ONCE: &str = "once";

/// Where a row is: its file, counted from 1, and its line. Either is 0 if there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowLocation {
    pub source: u32,
    pub line: u32,
}

#[derive(Debug, Default)]
struct Topic {
    listed: Vec<(RowLocation, RowError)>,
    count: u64,
}

impl Topic {
    fn is_about(&self, place: RowLocation) -> bool {
        self.listed
            .iter()
            .any(|(own, _)| own.source == place.source)
    }
}

#[derive(Debug, Default)]
pub struct Diagnostics {
    topics: BTreeMap<(&'static str, &'static str), Topic>,
    count: u64,
}

impl Diagnostics {
    pub fn add(&mut self, place: RowLocation, flaw: RowError) {
        self.add_lazily(("", flaw.column), place, || flaw);
    }

    /// Adds a remark that may be one of millions, and words it only if it will be shown.
    pub fn add_on(
        &mut self,
        topic: &'static str,
        place: RowLocation,
        flaw: impl FnOnce() -> RowError,
    ) {
        self.add_lazily((topic, ""), place, flaw);
    }

    /// Adds a remark unless the same file has one on this topic.
    pub fn add_once(
        &mut self,
        place: RowLocation,
        topic: &'static str,
        flaw: impl FnOnce() -> RowError,
    ) {
        if self
            .topics
            .get(&(topic, ONCE))
            .is_none_or(|topic| !topic.is_about(place))
        {
            self.add_lazily((topic, ONCE), place, flaw);
        }
    }

    fn add_lazily(
        &mut self,
        topic: (&'static str, &'static str),
        place: RowLocation,
        flaw: impl FnOnce() -> RowError,
    ) {
        let topic = self.topics.entry(topic).or_default();
        if topic.listed.len() < LISTED {
            topic.listed.push((place, flaw()));
        }
        topic.count += 1;
        self.count += 1;
    }

    pub fn absorb(&mut self, later: Self) {
        for (name, Topic { listed, count }) in later.topics {
            let topic = self.topics.entry(name).or_default();
            if name.1 == ONCE && listed.iter().all(|(place, _)| topic.is_about(*place)) {
                continue;
            }
            topic
                .listed
                .extend(listed.into_iter().take(LISTED - topic.listed.len()));
            topic.count += count;
        }
        self.count += later.count;
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn are_enough(&self) -> bool {
        self.count >= ENOUGH
    }

    /// The remarks in order of place, given the files' names.
    pub fn problems(self, files: &[String]) -> Vec<Problem> {
        let mut all = Vec::new();
        for Topic { mut listed, count } in self.topics.into_values() {
            listed.sort_by_key(|(place, _)| *place);
            let more = count - listed.len() as u64;
            if let Some((_, flaw)) = listed.last_mut().filter(|_| more > 0) {
                flaw.cause = format!("{} (and at least {more} more like it)", flaw.cause);
            }
            all.extend(listed);
        }
        all.sort_by_key(|(place, _)| (place.source == 0, *place));
        let problem = |(place, flaw): (RowLocation, RowError)| Problem {
            file: place
                .source
                .checked_sub(1)
                .and_then(|at| files.get(at as usize))
                .cloned(),
            line: Some(place.line).filter(|&line| line > 0),
            column: Some(flaw.column.into()).filter(|column: &String| !column.is_empty()),
            cause: flaw.cause,
            hint: Some(flaw.hint).filter(|hint| !hint.is_empty()),
        };
        all.into_iter().map(problem).collect()
    }
}
