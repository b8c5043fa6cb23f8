//! What a user can say about files, where the files themselves leave it open.
//!
//! A [`Mapping`] holds the options of `ixl import` that are about reading, and is saved as TOML.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use encoding_rs::Encoding;
use schemars::JsonSchema;
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use serde::{Deserialize, Serialize};

use super::flags::RowFlags;
use crate::domain::{Currency, Kind, ParseError, Problem, did_you_mean, excerpt};

/// The columns that a mapping can name beside those of facts.
const EXTRA_COLUMNS: [&str; 4] = ["split", "base", "total_return", "net_return"];
/// The hours by which the world's time zones are ahead of UTC.
const UTC_OFFSETS: RangeInclusive<i8> = -12..=14;

/// The order of the numbers in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day, where the year has two digits.
    Ymd,
}

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// What becomes of a table's rows about securities that the ledger does not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Unknown {
    /// The import is refused.
    Refuse,
    /// They are left out, with a warning.
    Skip,
    /// The securities are added, which takes a currency and a country.
    Add,
}

/// Parses a variant of an enum by its serde name, in any case.
fn parse_variant<T: DeserializeOwned>(text: &str, wanted: &str) -> Result<T, ParseError> {
    T::deserialize(text.to_lowercase().into_deserializer())
        .map_err(|_: value::Error| ParseError::new(text, wanted))
}

impl FromStr for DateOrder {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        parse_variant(text, "dmy, mdy or ymd")
    }
}

impl FromStr for DecimalMark {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        parse_variant(
            &text.replace('.', "point").replace(',', "comma"),
            "point or comma",
        )
    }
}

impl FromStr for Unknown {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        parse_variant(text, "refuse, skip or add")
    }
}

/// How to read files, where they leave that open. It prints as TOML, and parses from it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mapping {
    /// The kind of fact, if the columns and the name leave it open; or the only one to take, if
    /// they give several.
    pub kind: Option<Kind>,
    /// The security of a file that has no such column.
    pub security: Option<String>,
    /// Take the security of such a file from the file's name, less its extension.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub security_from_name: bool,
    /// How to read a date such as 03/04/2024.
    pub date_order: Option<DateOrder>,
    /// How to read a number such as 1,234.
    pub decimal: Option<DecimalMark>,
    /// The encoding of text with no byte-order mark, such as `windows-1252`.
    pub encoding: Option<String>,
    /// The currency that exchange rates are quoted for one unit of.
    pub base: Option<Currency>,
    /// The hours that the market is ahead of UTC, for dates that are given as times in UTC.
    pub utc_offset: Option<i8>,
    /// What becomes of rows about unknown securities.
    pub unknown: Option<Unknown>,
    /// For some of our columns, the file's title. An empty title leaves the column unread.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, String>,
    /// For some of our columns, the value to take where the file has no such column.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, String>,
}

impl Mapping {
    /// The encoding that the user has named, if any.
    pub(super) fn encoding(&self) -> Result<Option<&'static Encoding>, Problem> {
        let Some(label) = &self.encoding else {
            return Ok(None);
        };
        match Encoding::for_label_no_replacement(label.as_bytes()) {
            Some(encoding) => Ok(Some(encoding)),
            None => Err(Problem::hinted(
                format!("unknown encoding `{}`", excerpt(label)),
                "use a name such as utf-8, windows-1252, shift_jis or gbk",
            )),
        }
    }

    /// Fails if the mapping names a column that no fact has, or an impossible time zone.
    pub(super) fn check(&self) -> Result<(), Problem> {
        let fact_columns = Kind::tabular()
            .flat_map(Kind::columns)
            .map(|column| column.name);
        let known: Vec<_> = fact_columns
            .chain(RowFlags::COLUMNS)
            .chain(EXTRA_COLUMNS)
            .collect();
        let mut named = self.columns.keys().chain(self.values.keys());
        if let Some(name) = named.find(|name| !known.contains(&name.as_str())) {
            let nearest = did_you_mean(name, known);
            let cause = format!("no fact has a column `{}`{nearest}", excerpt(name));
            return Err(Problem::hinted(
                cause,
                "put our name first, as in --map close=Last",
            ));
        }
        if self
            .utc_offset
            .is_some_and(|hours| !UTC_OFFSETS.contains(&hours))
        {
            return Err(Problem::hinted(
                "no market is that far from UTC",
                "give hours from -12 to 14",
            ));
        }
        Ok(())
    }
}

impl FromStr for Mapping {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        toml::from_str(text).map_err(|error| {
            let part = error
                .span()
                .and_then(|span| text.get(span))
                .unwrap_or_default();
            ParseError::new(part, format!("part of a mapping: {}", error.message()))
        })
    }
}

impl fmt::Display for Mapping {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&toml::to_string(self).map_err(|_| fmt::Error)?)
    }
}
