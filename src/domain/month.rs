//! Calendar months, which name reviews.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::{Date, ParseError};

/// A calendar month, written 2024-03.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Month(Date);

impl Month {
    /// The month that a date is in.
    pub fn of(date: Date) -> Self {
        Self(Date::from_ymd(date.year(), date.month(), 1).unwrap_or(date))
    }

    pub(crate) fn first_day(self) -> Date {
        self.0
    }

    pub(crate) fn next(self) -> Self {
        // No month is longer, and no two are this short, so 31 days from the first is always in the
        // next.
        Self::of(self.0.plus_days(31))
    }

    /// The calendar months from this one to `later`.
    pub(crate) fn until(self, later: Date) -> i32 {
        12 * (later.year() - self.0.year()) + later.month() as i32 - self.0.month() as i32
    }
}

impl FromStr for Month {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        format!("{text}-01")
            .parse()
            .map(Self)
            .map_err(|_| ParseError::new(text, "a month such as 2024-03"))
    }
}

impl TryFrom<String> for Month {
    type Error = ParseError;

    fn try_from(text: String) -> Result<Self, ParseError> {
        text.parse()
    }
}

impl fmt::Display for Month {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{:02}", self.0.year(), self.0.month())
    }
}

impl From<Month> for String {
    fn from(month: Month) -> Self {
        month.to_string()
    }
}

impl JsonSchema for Month {
    fn schema_name() -> Cow<'static, str> {
        "Month".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "pattern": r"^\d{4}-\d{2}$" })
    }
}
