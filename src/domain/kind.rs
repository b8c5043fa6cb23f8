//! The kinds of fact, and the columns of each.
//!
//! This table drives the importer, the shape of events and their JSON Schema, so the three cannot drift apart.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ActionKind, ParseError};

/// A kind of fact.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Reference data.
    Securities,
    /// Index definitions and their amendments.
    Indices,
    /// Exchange rates.
    Fx,
    /// Withholding tax rates.
    Taxes,
    /// Share counts.
    Shares,
    /// Free floats and foreign limits.
    Floats,
    /// Corporate actions.
    Actions,
    /// Additions to and removals from an index.
    Members,
    /// Cash dividends.
    Dividends,
    /// Dividend forecasts.
    Forecasts,
    /// Closing prices.
    Prices,
    /// Recalculation policies.
    Policies,
    /// Judgements.
    Judgements,
    /// The decisions of reviews.
    Reviews,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnType {
    Date,
    Security,
    Text,
    Country,
    Currency,
    /// A currency or a minor unit.
    Unit,
    /// A number above zero.
    Positive,
    /// A number of zero or more.
    Amount,
    /// From 0 to 1, or a percentage.
    Fraction,
    /// Empty means false.
    Flag,
    /// One of these words.
    Choice(&'static [&'static str]),
}

/// Whether a file must have a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Required,
    Optional,
}

#[derive(Debug)]
pub struct Column {
    pub name: &'static str,
    pub shape: ColumnType,
    pub need: Presence,
}

const fn required(name: &'static str, shape: ColumnType) -> Column {
    Column {
        name,
        shape,
        need: Presence::Required,
    }
}

const fn optional(name: &'static str, shape: ColumnType) -> Column {
    Column {
        name,
        shape,
        need: Presence::Optional,
    }
}

const DATE: Column = required("date", ColumnType::Date);
const EX_DATE: Column = required("ex_date", ColumnType::Date);
const SECURITY: Column = required("security", ColumnType::Security);
const CURRENCY: Column = optional("currency", ColumnType::Unit);
const IMMEDIATE: Column = optional("immediate", ColumnType::Flag);
const ID: Column = optional("id", ColumnType::Text);

const SECURITIES: &[Column] = &[
    optional("date", ColumnType::Date),
    SECURITY,
    required("currency", ColumnType::Unit),
    optional("quote_lot", ColumnType::Positive),
    required("country", ColumnType::Country),
    optional("name", ColumnType::Text),
    optional("company", ColumnType::Text),
    optional("region", ColumnType::Text),
    optional("market", ColumnType::Text),
    optional("icb", ColumnType::Text),
    optional("ticker", ColumnType::Text),
    optional("isin", ColumnType::Text),
    optional("sedol", ColumnType::Text),
    optional("incorporation", ColumnType::Country),
    optional("listing", ColumnType::Country),
];
const FX: &[Column] = &[
    DATE,
    required("currency", ColumnType::Currency),
    required("per_usd", ColumnType::Positive),
];
const TAXES: &[Column] = &[
    DATE,
    required("country", ColumnType::Country),
    required("rate", ColumnType::Fraction),
];
const SHARES: &[Column] = &[
    DATE,
    SECURITY,
    required("shares", ColumnType::Amount),
    optional("unlisted_shares", ColumnType::Amount),
    IMMEDIATE,
];
const FLOATS: &[Column] = &[
    DATE,
    SECURITY,
    required("free_float", ColumnType::Fraction),
    optional("foreign_limit", ColumnType::Fraction),
    optional("foreign_held", ColumnType::Fraction),
    IMMEDIATE,
];
const ACTIONS: &[Column] = &[
    EX_DATE,
    SECURITY,
    required("action", ColumnType::Choice(&ActionKind::NAMES)),
    optional("new", ColumnType::Positive),
    optional("old", ColumnType::Positive),
    optional("price", ColumnType::Amount),
    optional("amount", ColumnType::Amount),
    CURRENCY,
    optional("other", ColumnType::Security),
    ID,
];
const MEMBERS: &[Column] = &[
    DATE,
    SECURITY,
    required("index", ColumnType::Text),
    required("change", ColumnType::Choice(&["add", "remove"])),
    optional("price", ColumnType::Amount),
];
const DIVIDENDS: &[Column] = &[
    EX_DATE,
    SECURITY,
    required("amount", ColumnType::Amount),
    CURRENCY,
    optional("type", ColumnType::Choice(&["ordinary", "special"])),
    optional("announced", ColumnType::Date),
    optional("pay_date", ColumnType::Date),
    ID,
];
const FORECASTS: &[Column] = &[
    DATE,
    SECURITY,
    required("fy1_end", ColumnType::Date),
    required("dps_fy1", ColumnType::Amount),
    required("dps_fy2", ColumnType::Amount),
    CURRENCY,
];
const PRICES: &[Column] = &[
    DATE,
    SECURITY,
    required("close", ColumnType::Positive),
    optional("volume", ColumnType::Amount),
];

impl Kind {
    /// Every kind, in the order that a commit holds them.
    pub(crate) const ALL: [Self; 14] = {
        use Kind::*;
        [
            Securities, Indices, Fx, Taxes, Shares, Floats, Actions, Members, Dividends, Forecasts,
            Prices, Policies, Judgements, Reviews,
        ]
    };

    /// The kind's name, and the singular that is also understood.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Securities => ["securities", "security"],
            Self::Indices => ["indices", "index"],
            Self::Fx => ["fx", "fx"],
            Self::Taxes => ["taxes", "tax"],
            Self::Shares => ["shares", "share"],
            Self::Floats => ["floats", "float"],
            Self::Actions => ["actions", "action"],
            Self::Members => ["members", "member"],
            Self::Dividends => ["dividends", "dividend"],
            Self::Forecasts => ["forecasts", "forecast"],
            Self::Prices => ["prices", "price"],
            Self::Policies => ["policies", "policy"],
            Self::Judgements => ["judgements", "judgement"],
            Self::Reviews => ["reviews", "review"],
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.names()[0]
    }

    /// The columns, the date first. There are none for kinds that do not come as tables.
    pub(crate) fn columns(self) -> &'static [Column] {
        match self {
            Self::Securities => SECURITIES,
            Self::Fx => FX,
            Self::Taxes => TAXES,
            Self::Shares => SHARES,
            Self::Floats => FLOATS,
            Self::Actions => ACTIONS,
            Self::Members => MEMBERS,
            Self::Dividends => DIVIDENDS,
            Self::Forecasts => FORECASTS,
            Self::Prices => PRICES,
            Self::Indices | Self::Policies | Self::Judgements | Self::Reviews => &[],
        }
    }

    /// The column that dates a row. The kind must be one that comes as a table.
    pub(crate) fn date_column(self) -> &'static Column {
        &self.columns()[0]
    }

    /// The column that says what a row is about: a security, a currency or a country.
    pub(crate) fn subject_column(self) -> &'static Column {
        &self.columns()[1]
    }

    /// Whether a file can give this kind. The others are decisions, which their own commands check and log.
    pub(crate) fn is_imported(self) -> bool {
        !matches!(self, Self::Judgements | Self::Reviews)
    }

    /// The kinds that come as tables.
    pub(crate) fn tabular() -> impl Iterator<Item = Self> + Clone {
        Self::ALL
            .into_iter()
            .filter(|kind| !kind.columns().is_empty())
    }
}

impl FromStr for Kind {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let named = |kind: &Self| {
            kind.names()
                .iter()
                .any(|name| name.eq_ignore_ascii_case(text))
        };
        Self::ALL.into_iter().find(named).ok_or_else(|| {
            ParseError::new(
                text,
                format!("a kind of fact ({})", Self::ALL.map(Self::name).join(", ")),
            )
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
