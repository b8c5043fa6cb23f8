//! The indices that a report is about.

use crate::domain::Text;

/// Why an index is in a report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is the index that was asked about.
    Index,
    /// It is another definition, tried on the same facts.
    BackTest,
    /// The others are measured against it.
    Benchmark,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::BackTest => "back-test",
            Self::Benchmark => "benchmark",
        }
    }
}

/// An index in a report.
pub struct Subject {
    pub id: Text,
    pub role: Role,
}
