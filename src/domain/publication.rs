//! What goes on the record when levels are published.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, Text};

/// Which history a calculated answer shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum View {
    /// As it stands on the record, with approved restatements. Unpublished days continue from it.
    #[default]
    Official,
    /// As it would be had every fact been right and on time.
    Corrected,
    /// Each published day as it was first published.
    First,
}

/// How far a level can be relied on.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LevelStatus {
    /// Not published.
    Provisional,
    /// Published.
    Firm,
    /// Published only after the index was defined, for a day that others had been published for.
    BackCalculated,
    /// A judgement has put it in doubt.
    Indicative,
    /// A judgement holds it at its last value.
    Held,
}

impl LevelStatus {
    /// The status, if it is one that a judgement gives.
    pub(crate) fn judged(self) -> Option<Self> {
        matches!(self, Self::Indicative | Self::Held).then_some(self)
    }
}

impl fmt::Display for LevelStatus {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// An index's figures for one day, rounded as they are published.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Figures {
    pub price: Decimal,
    pub total_return: Decimal,
    pub net_return: Decimal,
    pub divisor: Decimal,
    pub market_cap: Decimal,
    pub xd: Decimal,
}

impl Figures {
    /// Each figure with its name, the three series first.
    pub fn named(&self) -> [(&'static str, Decimal); 6] {
        [
            ("price", self.price),
            ("total_return", self.total_return),
            ("net_return", self.net_return),
            ("divisor", self.divisor),
            ("market_cap", self.market_cap),
            ("xd", self.xd),
        ]
    }
}

/// One revision of an index's figures for one day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PublishedLevel {
    pub date: Date,
    pub index: Text,
    pub revision: u32,
    pub status: LevelStatus,
    /// `None` takes the day off the record.
    pub figures: Option<Figures>,
}

/// The levels up to a day are on the record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Publication {
    /// The last published day.
    pub through: Date,
    /// The version of the calculation rules.
    pub rules: u32,
    /// The BLAKE3 digest, in hex, of the unrounded state of the published indices at that close.
    pub digest: String,
}
