//! The three series that every index has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One of an index's three series.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Series {
    /// The level without dividends.
    Price,
    /// The level with dividends reinvested.
    #[default]
    TotalReturn,
    /// The level with dividends reinvested after withholding tax.
    NetReturn,
}

impl Series {
    /// The name of the column that holds this series.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Price => "price",
            Self::TotalReturn => "total_return",
            Self::NetReturn => "net_return",
        }
    }
}
