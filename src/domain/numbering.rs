//! The numbers that name events, commits and cases, each a type so that mixing two up does not
//! compile.
//!
//! Each is a `u64` in memory, in JSON, in schemas and in messages. The log, which deals in bytes,
//! and the public API use plain numbers, so `new` and `get` belong at those two boundaries.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};

macro_rules! number {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        #[repr(transparent)]
        pub struct $name(u64);

        impl $name {
            /// Takes a plain number as this kind of number.
            pub const fn new(number: u64) -> Self {
                Self(number)
            }

            /// The plain number.
            pub const fn get(self) -> u64 {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, out)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.0, out)
            }
        }

        impl JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                u64::schema_name()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                u64::json_schema(generator)
            }
        }
    };
}

number!(
    /// An event's place in the log, from 1 and without gaps.
    Offset
);
number!(
    /// A commit's place in the log, from 1 and without gaps.
    CommitNumber
);
number!(
    /// The name of a case, which is the number of the commit that opened it.
    CaseNumber
);

impl Offset {
    /// The place before the first event, where an empty log ends. No event has it.
    pub const ZERO: Self = Self(0);
    /// The offset of the first event.
    pub const FIRST: Self = Self(1);
    /// A bound that no event is after.
    pub const MAX: Self = Self(u64::MAX);

    /// This offset, unless it is [`Self::ZERO`], which stored forms use for "no event".
    pub fn non_zero(self) -> Option<Self> {
        (self != Self::ZERO).then_some(self)
    }

    /// The offset `events` events later, or [`Self::MAX`] if there is none.
    pub const fn plus(self, events: u64) -> Self {
        Self(self.0.saturating_add(events))
    }

    /// The offset of the following event.
    pub const fn next(self) -> Self {
        self.plus(1)
    }

    /// The offset of the event before.
    pub const fn previous(self) -> Self {
        Self(self.0 - 1)
    }

    /// How many events later this offset is than `earlier`: 7 is 2 after 5.
    pub const fn distance_from(self, earlier: Self) -> u64 {
        self.0 - earlier.0
    }

    /// Every offset from this one to `last`, both included.
    pub fn through(self, last: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..=last.0).map(Self)
    }

    /// This offset and every later one, for numbering the events of a block.
    pub fn onwards(self) -> impl Iterator<Item = Self> {
        (self.0..).map(Self)
    }
}

impl Default for Offset {
    fn default() -> Self {
        Self::ZERO
    }
}

impl CommitNumber {
    /// The place before the first commit, which is the head of an empty log.
    pub const ZERO: Self = Self(0);
    /// A bound that no commit is after.
    pub const MAX: Self = Self(u64::MAX);

    /// The number of the following commit.
    pub const fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The number of the commit before.
    pub const fn previous(self) -> Self {
        Self(self.0 - 1)
    }
}

impl CaseNumber {
    /// The number that a case has if this commit opens it.
    pub const fn opened_by(commit: CommitNumber) -> Self {
        Self(commit.0)
    }

    /// The commit that opened the case.
    pub const fn opening_commit(self) -> CommitNumber {
        CommitNumber(self.0)
    }
}
