//! A review's decision: for every candidate, whether it is in and why.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, ParseError, Percent, ReviewRules, SecurityId, Text};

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

/// What a review may do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    /// Select afresh, with no incumbents.
    Launch,
    /// Select afresh.
    Full,
    /// Only remove.
    Interim,
    /// Propose changes to a top-level index, which `members` rows then make.
    Upkeep,
}

/// What a review made of one security.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Candidate {
    pub security: Text,
    #[serde(skip)]
    pub number: Option<SecurityId>,
    /// Whether it was a member at the cut-off.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub incumbent: bool,
    /// Whether it is one afterwards.
    pub selected: bool,
    /// Whether the ranking chose it, as against its being carried over or cut afterwards.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub chosen: bool,
    /// The rule that decided.
    pub rule: Text,
    /// More on that, or on data that was missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<Text>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Decimal>,
    /// From 0 to 100.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub percentile: Option<Decimal>,
    /// The sample deviation of its daily returns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volatility: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Decimal>,
    /// The shares to hold, as they were at the cut-off, where the review sets the weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<Decimal>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Review {
    pub index: Text,
    pub month: Month,
    pub scope: Scope,
    /// The calculation day whose close it used.
    pub cutoff: Date,
    /// That whose closes turned weights into units.
    pub priced_on: Date,
    /// It takes effect at the open of this date.
    pub effective: Date,
    pub parameters: ReviewRules,
    /// The company and industry caps, if they had to be raised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relaxed: Option<[Percent; 2]>,
    /// In order of id.
    pub candidates: Vec<Candidate>,
}
