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
    /// The history as it stands on the record, with approved restatements. Unpublished days
    /// continue from it.
    #[default]
    Official,
    /// The history as it would be had every fact been right and on time.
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
    /// The level has not been published.
    Provisional,
    /// The level has been published.
    Firm,
    /// The level was calculated afterwards, for a day that was published before the index was.
    BackCalculated,
    /// A judgement has put the level in doubt.
    Indicative,
    /// A judgement holds the level at its last value.
    Held,
}

impl LevelStatus {
    /// The status, if it is one that a judgement gives.
    pub(crate) fn judged(self) -> Option<Self> {
        match self {
            Self::Indicative | Self::Held => Some(self),
            Self::Provisional | Self::Firm | Self::BackCalculated => None,
        }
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
    /// The level of the price index.
    pub price: Decimal,
    /// The level with dividends reinvested.
    pub total_return: Decimal,
    /// The level with dividends reinvested after withholding tax.
    pub net_return: Decimal,
    /// What the market cap is divided by to give the price level.
    pub divisor: Decimal,
    /// The value of the index's holdings, in its currency.
    pub market_cap: Decimal,
    /// The dividends that went ex on the day, in index points.
    pub xd: Decimal,
}

impl Figures {
    /// Each figure with its name, the three levels first.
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
#[derive(Clone, Debug, PartialEq)]
pub struct PublishedLevel {
    pub date: Date,
    pub index: Text,
    /// 1 as first published, and one more for each restatement.
    pub revision: u32,
    pub status: LevelStatus,
    /// `None` takes the day off the record.
    pub figures: Option<Figures>,
}

/// A publication, which puts the levels up to a day on the record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Publication {
    /// The last published day.
    pub through: Date,
    /// The version of the calculation rules.
    pub rules: u32,
    /// The BLAKE3 digest, in hex, of the unrounded state of the published indices at that close.
    pub digest: String,
}
