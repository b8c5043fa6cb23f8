//! Collects the errors or the warnings of an import, and keeps them few enough to read.
//!
//! One mistake in a file can spoil a million rows. Messages are grouped by topic, and only the
//! first few of each topic are spelt out. The rest are counted.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::domain::Order;
use crate::domain::{Problem, RowError};

/// How many messages of one topic are spelt out: enough to show a pattern, within one screen.
const MAX_LISTED: usize = 10;
/// Reading stops after this many errors, since the file is then wrong as a whole.
const MAX_ERRORS: u64 = 200;

/// Where a row is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowLocation {
    /// The number of the row's file, from 1, or 0 if it comes from none.
    pub file_number: u32,
    /// The row's line, from 1, or 0 for the file as a whole.
    pub line: u32,
}

/// What messages are grouped by: a name that the caller gives, or else their column.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Topic {
    name: &'static str,
    column: &'static str,
    is_once_per_file: bool,
}

#[derive(Debug)]
struct Diagnostic {
    place: RowLocation,
    error: RowError,
}

/// The messages of one topic.
#[derive(Debug, Default)]
struct TopicMessages {
    listed: Vec<Diagnostic>,
    /// How many there were, listed or not.
    count: u64,
}

impl TopicMessages {
    fn mention_file(&self, source: u32) -> bool {
        self.listed
            .iter()
            .any(|listed| listed.place.file_number == source)
    }
}

/// The errors, or the warnings, that have been found so far.
#[derive(Debug, Default)]
pub struct Diagnostics {
    topics: BTreeMap<Topic, TopicMessages>,
    count: u64,
}

impl Diagnostics {
    /// Adds a message, grouped with others about the same column.
    pub fn add(&mut self, place: RowLocation, error: RowError) {
        let topic = Topic {
            column: error.column,
            ..Topic::default()
        };
        if let Some(listed) = self.count_one(topic) {
            listed.push(Diagnostic { place, error });
        }
    }

    /// Adds a message that may be one of millions, and words it only if it will be shown.
    pub fn add_with_topic(
        &mut self,
        topic: &'static str,
        place: RowLocation,
        error: impl FnOnce() -> RowError,
    ) {
        let topic = Topic {
            name: topic,
            ..Topic::default()
        };
        if let Some(listed) = self.count_one(topic) {
            listed.push(Diagnostic {
                place,
                error: error(),
            });
        }
    }

    /// Adds a message unless the same file already has one on this topic.
    pub fn add_once(
        &mut self,
        place: RowLocation,
        topic: &'static str,
        error: impl FnOnce() -> RowError,
    ) {
        let topic = Topic {
            name: topic,
            column: "",
            is_once_per_file: true,
        };
        let known = self.topics.get(&topic);
        if known.is_some_and(|messages| messages.mention_file(place.file_number)) {
            return;
        }
        if let Some(listed) = self.count_one(topic) {
            listed.push(Diagnostic {
                place,
                error: error(),
            });
        }
    }

    /// Counts one message, and returns the list to put it in if that still has room.
    fn count_one(&mut self, topic: Topic) -> Option<&mut Vec<Diagnostic>> {
        self.count += 1;
        let messages = self.topics.entry(topic).or_default();
        messages.count += 1;
        (messages.listed.len() < MAX_LISTED).then_some(&mut messages.listed)
    }

    /// Adds the messages about rows that come after those seen so far.
    pub fn absorb(&mut self, later: Self) {
        for (topic, added) in later.topics {
            let is_once_per_file = topic.is_once_per_file;
            let messages = self.topics.entry(topic).or_default();
            let is_repeat = |listed: &Diagnostic| messages.mention_file(listed.place.file_number);
            if is_once_per_file && added.listed.iter().all(is_repeat) {
                continue;
            }
            let room = MAX_LISTED - messages.listed.len();
            messages.listed.extend(added.listed.into_iter().take(room));
            messages.count += added.count;
        }
        self.count += later.count;
    }

    /// Whether nothing has been found.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Whether there are so many messages that reading on would tell the user nothing new.
    pub fn is_full(&self) -> bool {
        self.count >= MAX_ERRORS
    }

    /// Whether a loop over rows should go on, given these errors.
    pub(super) fn flow(&self) -> ControlFlow<()> {
        if self.is_full() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// The messages in order of file and line, given the files' names. Those of no file come last.
    pub fn problems(self, files: &[String]) -> Vec<Problem> {
        let mut all = Vec::new();
        for TopicMessages { mut listed, count } in self.topics.into_values() {
            listed.order_by_key(|diagnostic| diagnostic.place);
            let unlisted = count - listed.len() as u64;
            if unlisted > 0
                && let Some(last) = listed.last_mut()
            {
                last.error.cause += &format!(" (and at least {unlisted} more like it)");
            }
            all.extend(listed);
        }
        all.order_by_key(|diagnostic| (diagnostic.place.file_number == 0, diagnostic.place));

        let mut problems = Vec::new();
        for Diagnostic { place, error } in all {
            let index = place.file_number.checked_sub(1);
            let file = index.and_then(|index| files.get(index as usize));
            problems.push(to_problem(file.cloned(), place.line, error));
        }
        problems
    }
}

/// A message in its public form, where a line of 0 and an empty column or hint are `None`.
pub fn to_problem(file: Option<String>, line: u32, error: RowError) -> Problem {
    Problem {
        file,
        line: (line > 0).then_some(line),
        column: (!error.column.is_empty()).then(|| error.column.into()),
        cause: error.cause,
        hint: (!error.hint.is_empty()).then_some(error.hint),
    }
}
