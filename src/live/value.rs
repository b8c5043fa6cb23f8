//! A live value as users see it.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::{Date, Fraction, LevelStatus, LiveStatus, Points, Text, Timestamp};
use crate::query::Level;

/// An index at one moment of a day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LiveValue {
    /// The index.
    pub index: Text,
    /// The calculation day.
    pub date: Date,
    /// When the value was calculated. A closing level that comes from the log alone has no time.
    pub time: Option<Timestamp>,
    /// The price level.
    pub price: Points,
    /// The level with dividends reinvested.
    pub total_return: Points,
    /// The level with dividends reinvested after withholding tax.
    pub net_return: Points,
    /// How far the value can be relied on.
    pub status: LiveStatus,
    /// The part of the index's cap that has a fresh tick or the day's close.
    pub fresh_weight: Option<Fraction>,
    /// A security or currency whose latest tick is suspect.
    pub suspect: Option<Text>,
    /// The number of the frame that holds the value in the day's chain.
    pub frame: Option<u64>,
}

impl LiveValue {
    /// A closing level, as it is given out while no day is open.
    pub(super) fn of_close(level: Level) -> Self {
        let status = match level.status {
            LevelStatus::Held => LiveStatus::Held,
            LevelStatus::Indicative => LiveStatus::Indicative,
            LevelStatus::Provisional | LevelStatus::Firm | LevelStatus::BackCalculated => {
                LiveStatus::Closed
            }
        };
        Self {
            index: level.index,
            date: level.date,
            time: None,
            price: level.price,
            total_return: level.total_return,
            net_return: level.net_return,
            status,
            fresh_weight: None,
            suspect: None,
            frame: None,
        }
    }
}

/// Keeps the values of some indices, or all values if `indices` is empty.
pub fn keep_indices(values: &mut Vec<LiveValue>, indices: &[String]) {
    if !indices.is_empty() {
        values.retain(|value| indices.iter().any(|id| **id == *value.index));
    }
}
