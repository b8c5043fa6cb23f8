//! Finds the days that a restatement has taken off the record.
//!
//! No replay gives such a day, but clients who took it have to be told to drop it. So it is
//! reissued as a row of levels with no figures.

use serde_json::{Value, json};

use crate::domain::{Date, Text};
use crate::error::Result;
use crate::history::History;

/// A day of one index that was published, and is no longer on the record.
pub struct WithdrawnDay {
    pub index: Text,
    pub date: Date,
    /// The revision that withdrew it.
    pub revision: u32,
}

impl WithdrawnDay {
    /// The day's row in the table of levels.
    pub fn row(&self) -> Value {
        json!({
            "index": self.index,
            "date": self.date,
            "status": "withdrawn",
            "revision": self.revision,
        })
    }
}

/// The withdrawn days from `from` to `to` of some indices, or of all if none is named.
pub fn withdrawn_days(
    history: &History,
    indices: &[String],
    from: Date,
    to: Date,
) -> Result<Vec<WithdrawnDay>> {
    let mut withdrawn = Vec::new();
    let mut cases = history.register().cases.values();
    if !cases.any(|case| case.restated_in().is_some()) {
        return Ok(withdrawn);
    }
    for date in history.level_dates(from, to) {
        for latest in history.revisions(date)?.by_index().filter_map(<[_]>::last) {
            let level = &latest.item;
            let is_wanted = indices.is_empty() || indices.iter().any(|id| **id == *level.index);
            if is_wanted && level.figures.is_none() {
                withdrawn.push(WithdrawnDay {
                    index: level.index.clone(),
                    date,
                    revision: level.revision,
                });
            }
        }
    }
    Ok(withdrawn)
}
