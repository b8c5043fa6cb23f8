//! Recalculation policies: the kind `policies`. One says which errors are restated, and which are
//! fixed forward.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Kind;
use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::{Date, Decimal, ParseError, Percent, Series, Text};

/// What the policy says of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Publish the changed days again.
    Restate,
    /// Leave the published days as they are, and adjust from the next day.
    Forward,
    /// Two people must decide.
    Refer,
}

impl Verdict {
    /// Whether this verdict asks for more than `other`: a referral most, and a forward fix least.
    pub(crate) fn is_stricter_than(self, other: Self) -> bool {
        self.strictness() > other.strictness()
    }

    fn strictness(self) -> u8 {
        match self {
            Self::Forward => 0,
            Self::Restate => 1,
            Self::Refer => 2,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// Whose error a late fact corrects, as the person who imports it says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ErrorCause {
    /// The index's administrator made the error.
    Own,
    /// A data vendor made the error.
    Vendor,
    /// The company gave wrong or late information.
    Issuer,
}

impl fmt::Display for ErrorCause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl FromStr for ErrorCause {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        serde_json::from_value(text.into())
            .map_err(|_| ParseError::new(text, "own, vendor or issuer"))
    }
}

/// A rule matches a case that meets all the conditions that it gives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyRule {
    /// The case has a fact of one of these kinds; for the verdict `forward`, it has no others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kinds: Option<Vec<Kind>>,
    /// The case has one of these causes; for the verdict `forward`, cases that are decided together
    /// have no others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Vec<ErrorCause>>,
    /// The case changes an index that matches one of these patterns, in which `*` stands for any
    /// text. Size, age and breadth are then measured on those indices alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indices: Option<Vec<Text>>,
    /// The case changes one of these series. Size and age are then measured on these alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub series: Option<Vec<Series>>,
    /// A published level is out by at least this many basis points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_bp: Option<Decimal>,
    /// At least this part of one index's members has a wrong input on one day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_breadth: Option<Percent>,
    /// There are at most this many calculation days from the first affected to the last published.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_age_days: Option<u32>,
    /// There are at most this many months from the first affected day to the last published.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_age_months: Option<u16>,
    /// The verdict on a case that the rule matches.
    pub verdict: Verdict,
}

impl fmt::Display for PolicyRule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut conditions = Vec::new();
        if let Some(kinds) = &self.kinds {
            let names: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
            conditions.push(format!("of {}", names.join(" or ")));
        }
        if let Some(causes) = &self.cause {
            let names: Vec<_> = causes.iter().map(ErrorCause::to_string).collect();
            conditions.push(format!("with the cause {}", names.join(" or ")));
        }
        if let Some(indices) = &self.indices {
            conditions.push(format!("in {}", indices.join(" or ")));
        }
        if let Some(series) = &self.series {
            let names: Vec<_> = series.iter().map(|series| series.name()).collect();
            conditions.push(format!("in the series {}", names.join(" or ")));
        }
        if let Some(size) = self.min_bp {
            conditions.push(format!("at least {size} bp"));
        }
        if let Some(breadth) = self.min_breadth {
            conditions.push(format!("at least {breadth} of an index's members"));
        }
        if let Some(age) = self.max_age_days {
            conditions.push(format!("at most {age} days old"));
        }
        if let Some(age) = self.max_age_months {
            conditions.push(format!("at most {age} months old"));
        }
        if conditions.is_empty() {
            return out.write_str("any case");
        }
        out.write_str(&conditions.join(", "))
    }
}

/// A recalculation policy. The first rule that matches a case gives the verdict; if none does, it
/// is `forward`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Policy {
    /// The policy governs the cases that are opened from this date, in UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    /// The rules, in order.
    #[serde(default)]
    pub rule: Vec<PolicyRule>,
    /// The second person, who approved the policy. The import sets this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approver: Option<Text>,
    /// Stands for a setting that a later release adds, so that tests can store another version of
    /// the record.
    #[cfg(test)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<Text>,
}

/// A policy as a TOML file has it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyFile {
    /// The `[policy]` table.
    pub policy: Policy,
}

/// The policy of a ledger that has imported none.
///
/// An error of 1 bp or more is restated if it is at most 2 calculation days old, and one of 50 bp
/// or more if it is at most 260 days, about a year, old. An older error of 50 bp is referred. Any
/// other is fixed forward.
impl Default for Policy {
    fn default() -> Self {
        let rule = |min_bp: u64, max_age_days, verdict| PolicyRule {
            kinds: None,
            cause: None,
            indices: None,
            series: None,
            min_breadth: None,
            max_age_months: None,
            min_bp: Some(min_bp.into()),
            max_age_days,
            verdict,
        };
        let rules = vec![
            rule(1, Some(2), Verdict::Restate),
            rule(50, Some(260), Verdict::Restate),
            rule(50, None, Verdict::Refer),
        ];
        Self {
            effective: None,
            rule: rules,
            approver: None,
            #[cfg(test)]
            remark: None,
        }
    }
}

impl FactType for Policy {
    const FORM: Form<Self> = Form::Document {
        is_imported: true,
        schema: Self::json_schema,
        to_json: |fact| serde_json::to_value(fact),
    };

    fn date(&self) -> Date {
        self.effective.unwrap_or(Date::BEGINNING)
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects::NONE
    }

    fn key(&self) -> KeyParts {
        KeyParts {
            date: Some(self.date()),
            ..KeyParts::default()
        }
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Nothing
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}
