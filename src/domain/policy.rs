//! The recalculation policy: which errors are restated, and which are fixed going forward.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, Kind, Text};

/// What the policy says of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Publish the changed days again.
    Restate,
    /// Leave them, and adjust from the next day.
    Forward,
    /// Two people must decide.
    Refer,
}

impl Verdict {
    pub(crate) fn is_stricter_than(self, other: Self) -> bool {
        self != other && (self == Self::Refer || other == Self::Forward)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// A rule matches a case that meets all the conditions that it gives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyRule {
    /// The case has a fact of one of these kinds; for the verdict `forward`, it has no others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kinds: Option<Vec<Kind>>,
    /// It changes one of these indices. Size and age are then measured on these alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indices: Option<Vec<Text>>,
    /// A published level is out by at least this many basis points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_bp: Option<Decimal>,
    /// There are at most this many calculation days from the first affected to the last published.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_age_days: Option<u32>,
    /// What then follows.
    pub verdict: Verdict,
}

impl fmt::Display for PolicyRule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kinds = |kinds: &Vec<Kind>| {
            kinds
                .iter()
                .map(|kind| kind.name())
                .collect::<Vec<_>>()
                .join(" or ")
        };
        let conditions = [
            self.kinds.as_ref().map(|own| format!("of {}", kinds(own))),
            self.indices
                .as_ref()
                .map(|indices| format!("in {}", indices.join(" or "))),
            self.min_bp.map(|size| format!("at least {size} bp")),
            self.max_age_days
                .map(|age| format!("at most {age} days old")),
        ];
        let conditions: Vec<_> = conditions.into_iter().flatten().collect();
        write!(
            out,
            "{}",
            if conditions.is_empty() {
                "any case".into()
            } else {
                conditions.join(", ")
            }
        )
    }
}

/// The first rule that matches gives the verdict. With none it is `forward`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Policy {
    /// It governs the cases that are opened from this date, in UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    /// The rules, in order.
    #[serde(default)]
    pub rule: Vec<PolicyRule>,
    /// The second person. The import sets this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approver: Option<Text>,
}

/// A policy as a TOML file has it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyFile {
    pub policy: Policy,
}

impl Default for Policy {
    fn default() -> Self {
        let rule = |bp: u64, max_age_days, verdict| PolicyRule {
            kinds: None,
            indices: None,
            min_bp: Some(bp.into()),
            max_age_days,
            verdict,
        };
        let rule = [
            rule(1, Some(2), Verdict::Restate),
            rule(50, Some(260), Verdict::Restate),
            rule(50, None, Verdict::Refer),
        ];
        Self {
            effective: None,
            rule: rule.into(),
            approver: None,
        }
    }
}
