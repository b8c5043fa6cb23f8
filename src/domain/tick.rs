//! Intraday prices and rates, and how far the values that follow from them can be relied on.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Currency, Decimal, SecurityId};

/// What a tick prices.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Instrument {
    Security(SecurityId),
    Currency(Currency),
}

/// A price in its security's quote unit, or a currency's units for one US dollar.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tick {
    pub instrument: Instrument,
    pub value: Decimal,
    /// The time of the trade or quote, in microseconds since 1970.
    pub time: i64,
}

/// How far a live value can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LiveStatus {
    /// Enough of the index has fresh prices, and none is suspect.
    Firm,
    /// A tick is suspect, too little of the index has fresh prices, or a judgement says so.
    Indicative,
    /// A judgement holds the index at its last close.
    Held,
    /// The value is the day's closing level.
    Closed,
}

impl fmt::Display for LiveStatus {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// The thresholds that decide whether a live value is firm. They are recorded with each value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LiveRules {
    /// A price is suspect if it is this fraction away from both the opening price and the tick
    /// before it.
    pub price_jump: Decimal,
    /// An exchange rate is suspect if it is this fraction away from both the opening rate and the
    /// tick before it.
    pub rate_jump: Decimal,
    /// The part of an index's cap that must have a fresh tick or the day's close.
    pub fresh_weight: Decimal,
    /// For how many seconds a tick is fresh.
    pub fresh_seconds: u32,
}

/// Rates move far less than prices in a day, so a smaller jump is suspect. A tick is fresh for a
/// quarter of an hour.
impl Default for LiveRules {
    fn default() -> Self {
        let percent = |points| Decimal::new(points, -2);
        Self {
            price_jump: percent(10),
            rate_jump: percent(3),
            fresh_weight: percent(75),
            fresh_seconds: 900,
        }
    }
}
