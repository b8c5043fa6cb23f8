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
pub enum Shape {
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
pub enum Need {
    Required,
    Optional,
}

#[derive(Debug)]
pub struct Column {
    pub name: &'static str,
    pub shape: Shape,
    pub need: Need,
}

const fn required(name: &'static str, shape: Shape) -> Column {
    Column {
        name,
        shape,
        need: Need::Required,
    }
}

const fn optional(name: &'static str, shape: Shape) -> Column {
    Column {
        name,
        shape,
        need: Need::Optional,
    }
}

const DATE: Column = required("date", Shape::Date);
const EX_DATE: Column = required("ex_date", Shape::Date);
const SECURITY: Column = required("security", Shape::Security);
const CURRENCY: Column = optional("currency", Shape::Unit);
const IMMEDIATE: Column = optional("immediate", Shape::Flag);
const ID: Column = optional("id", Shape::Text);

const SECURITIES: &[Column] = &[
    optional("date", Shape::Date),
    SECURITY,
    required("currency", Shape::Unit),
    optional("quote_lot", Shape::Positive),
    required("country", Shape::Country),
    optional("name", Shape::Text),
    optional("company", Shape::Text),
    optional("region", Shape::Text),
    optional("market", Shape::Text),
    optional("icb", Shape::Text),
    optional("ticker", Shape::Text),
    optional("isin", Shape::Text),
    optional("sedol", Shape::Text),
    optional("incorporation", Shape::Country),
    optional("listing", Shape::Country),
];
const FX: &[Column] = &[
    DATE,
    required("currency", Shape::Currency),
    required("per_usd", Shape::Positive),
];
const TAXES: &[Column] = &[
    DATE,
    required("country", Shape::Country),
    required("rate", Shape::Fraction),
];
const SHARES: &[Column] = &[
    DATE,
    SECURITY,
    required("shares", Shape::Amount),
    optional("unlisted_shares", Shape::Amount),
    IMMEDIATE,
];
const FLOATS: &[Column] = &[
    DATE,
    SECURITY,
    required("free_float", Shape::Fraction),
    optional("foreign_limit", Shape::Fraction),
    optional("foreign_held", Shape::Fraction),
    IMMEDIATE,
];
const ACTIONS: &[Column] = &[
    EX_DATE,
    SECURITY,
    required("action", Shape::Choice(&ActionKind::NAMES)),
    optional("new", Shape::Positive),
    optional("old", Shape::Positive),
    optional("price", Shape::Amount),
    optional("amount", Shape::Amount),
    CURRENCY,
    optional("other", Shape::Security),
    ID,
];
const MEMBERS: &[Column] = &[
    DATE,
    SECURITY,
    required("index", Shape::Text),
    required("change", Shape::Choice(&["add", "remove"])),
    optional("price", Shape::Amount),
];
const DIVIDENDS: &[Column] = &[
    EX_DATE,
    SECURITY,
    required("amount", Shape::Amount),
    CURRENCY,
    optional("type", Shape::Choice(&["ordinary", "special"])),
    optional("announced", Shape::Date),
    optional("pay_date", Shape::Date),
    ID,
];
const FORECASTS: &[Column] = &[
    DATE,
    SECURITY,
    required("fy1_end", Shape::Date),
    required("dps_fy1", Shape::Amount),
    required("dps_fy2", Shape::Amount),
    CURRENCY,
];
const PRICES: &[Column] = &[
    DATE,
    SECURITY,
    required("close", Shape::Positive),
    optional("volume", Shape::Amount),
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
