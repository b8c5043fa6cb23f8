//! The tables that clients take, and their columns.

use std::str::FromStr;

use super::writer::{Column, ColumnType};
use crate::domain::ParseError;

/// The 8 places that levels are published to, which also do for lots and the terms of actions.
const LEVEL: ColumnType = ColumnType::Decimal { places: 8 };

/// A market cap can be very large in a small currency, so it keeps 26 digits before the point.
const VALUE: ColumnType = ColumnType::Decimal { places: 12 };

/// Prices, shares, weights and divisors, with places enough to calculate a level again.
const FINE: ColumnType = ColumnType::Decimal { places: 18 };

const fn column(name: &'static str, holds: ColumnType) -> Column {
    Column { name, holds }
}

const LEVELS_COLUMNS: &[Column] = &[
    column("index", ColumnType::Text),
    column("date", ColumnType::Date),
    column("price", LEVEL),
    column("total_return", LEVEL),
    column("net_return", LEVEL),
    column("divisor", FINE),
    column("market_cap", VALUE),
    column("xd", LEVEL),
    column("dividend_yield", FINE),
    column("members", ColumnType::Integer),
    column("status", ColumnType::Text),
    column("revision", ColumnType::Integer),
];

const CONSTITUENTS_COLUMNS: &[Column] = &[
    column("index", ColumnType::Text),
    column("date", ColumnType::Date),
    column("security", ColumnType::Text),
    column("name", ColumnType::Text),
    column("country", ColumnType::Text),
    column("currency", ColumnType::Text),
    column("price", FINE),
    column("quote_lot", LEVEL),
    column("price_date", ColumnType::Date),
    column("shares", FINE),
    column("investability", FINE),
    column("market_cap", VALUE),
    column("weight", FINE),
];

const ACTIONS_COLUMNS: &[Column] = &[
    column("index", ColumnType::Text),
    column("ex_date", ColumnType::Date),
    column("security", ColumnType::Text),
    column("action", ColumnType::Text),
    column("type", ColumnType::Text),
    column("new", LEVEL),
    column("old", LEVEL),
    column("price", FINE),
    column("quote_currency", ColumnType::Text),
    column("amount", FINE),
    column("currency", ColumnType::Text),
    column("other", ColumnType::Text),
    column("pay_date", ColumnType::Date),
    column("id", ColumnType::Text),
];

const PROFORMA_COLUMNS: &[Column] = &[
    column("index", ColumnType::Text),
    column("month", ColumnType::Text),
    column("cutoff", ColumnType::Date),
    column("effective", ColumnType::Date),
    column("logged", ColumnType::Boolean),
    column("security", ColumnType::Text),
    column("selected", ColumnType::Boolean),
    column("change", ColumnType::Text),
    column("rule", ColumnType::Text),
    column("weight", FINE),
];

/// The last columns of every table, which tie each row to the state of the ledger that gave it, and
/// to the issue of its day.
pub const POSITION_COLUMNS: &[Column] = &[
    column("commit", ColumnType::Integer),
    column("hash", ColumnType::Text),
    column("issue", ColumnType::Integer),
];

/// One of the files that clients take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ExportTable {
    /// Each day's levels.
    Levels,
    /// The constituents at each close.
    Close,
    /// The constituents at the open that follows each close.
    Open,
    /// The members' actions and dividends in the 31 days after the last day.
    Actions,
    /// The logged reviews that are past their cut-off on the last day, and yet to take effect.
    Proforma,
}

impl ExportTable {
    pub(super) const ALL: [Self; 5] = [
        Self::Levels,
        Self::Close,
        Self::Open,
        Self::Actions,
        Self::Proforma,
    ];

    /// The name of the table's file, without its extension.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Levels => "levels",
            Self::Close => "constituents_close",
            Self::Open => "constituents_open",
            Self::Actions => "actions",
            Self::Proforma => "proforma",
        }
    }

    /// The table's columns, before [`POSITION_COLUMNS`].
    pub(super) fn columns(self) -> &'static [Column] {
        match self {
            Self::Levels => LEVELS_COLUMNS,
            Self::Close | Self::Open => CONSTITUENTS_COLUMNS,
            Self::Actions => ACTIONS_COLUMNS,
            Self::Proforma => PROFORMA_COLUMNS,
        }
    }
}

impl FromStr for ExportTable {
    type Err = ParseError;

    /// Reads a table's name. `close` and `open` are short for the two tables of constituents.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        for table in Self::ALL {
            let name = table.name();
            if name == text || name.strip_prefix("constituents_") == Some(text) {
                return Ok(table);
            }
        }
        Err(ParseError::new(
            text,
            "levels, close, open, actions or proforma",
        ))
    }
}
