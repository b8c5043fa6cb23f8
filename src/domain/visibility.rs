//! Which versions of facts count in a view of the ledger.

use serde::{Deserialize, Serialize};

use super::{Offset, OffsetSet};

/// The versions that count. Of those that do, the latest of each fact stands.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Visibility {
    /// The last offset known.
    pub through: Offset,
    /// Versions that are known but set aside, such as late facts that a case holds.
    pub hidden: OffsetSet,
}

impl Visibility {
    /// This visibility with some offsets no longer hidden.
    pub fn showing(&self, offsets: &OffsetSet) -> Self {
        Self {
            through: self.through,
            hidden: self.hidden.without(offsets),
        }
    }

    /// This visibility with some more offsets hidden.
    pub fn hiding(&self, offsets: &OffsetSet) -> Self {
        Self {
            through: self.through,
            hidden: self.hidden.union(offsets),
        }
    }

    /// Whether the version at an offset is known and not hidden.
    pub fn counts(&self, offset: Offset) -> bool {
        offset <= self.through && !self.hidden.contains(offset)
    }

    /// Whether every offset from `first` to `last` counts.
    pub fn counts_all(&self, first: Offset, last: Offset) -> bool {
        last <= self.through && !self.hidden.touches(first, last)
    }
}
