//! Reads one of an index's three series from a day's levels.

use crate::domain::{Points, Series};
use crate::query::Level;

impl Series {
    /// This series' value on one day.
    pub(super) fn of(self, level: &Level) -> Points {
        match self {
            Self::Price => level.price,
            Self::TotalReturn => level.total_return,
            Self::NetReturn => level.net_return,
        }
    }
}
