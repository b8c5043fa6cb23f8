//! How the parts of a replay refer to an index.

use serde::{Deserialize, Serialize};

/// An index's number in one replay, counted from 0 in the order that the indices came to exist.
///
/// A parent's number is below those of its sub-indices. Another replay may number the same indices
/// otherwise, so across replays only the id identifies one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct IndexNumber(u32);

impl IndexNumber {
    /// The index at this place of a vector that has an entry for each index.
    pub fn from_slot(slot: usize) -> Self {
        Self(u32::try_from(slot).expect("a replay has fewer than 2^32 indices"))
    }

    /// The index's place in a vector that has an entry for each index.
    pub fn slot(self) -> usize {
        self.0 as usize
    }
}
