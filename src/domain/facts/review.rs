//! The decisions of reviews: the kind `reviews`. One says, for every candidate, whether it is in
//! and why.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::{Date, Decimal, Month, Percent, ReviewRules, SecurityId, Text};

/// What a review may do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    /// Select afresh, with no incumbents.
    Launch,
    /// Select afresh, with the buffers that incumbents have.
    Full,
    /// Only remove members.
    Interim,
    /// Propose changes to a top-level index, which `members` rows then make.
    Upkeep,
}

/// What a review made of one security.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Candidate {
    /// The security's id.
    pub security: Text,
    /// The security's number. It is not stored, but looked up when the review is read.
    #[serde(skip)]
    pub number: Option<SecurityId>,
    /// Whether the security was a member at the cut-off.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub incumbent: bool,
    /// Whether the security is a member after the review.
    pub selected: bool,
    /// Whether the ranking chose the security. A later step may still carry it over or cut it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub chosen: bool,
    /// The rule that decided.
    pub rule: Text,
    /// More on how the rule applied, or on data that was missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<Text>,
    /// The figure that the security was ranked by, such as its yield.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Decimal>,
    /// The security's place in the ranking, from 0 to 100.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub percentile: Option<Decimal>,
    /// The sample standard deviation of the security's daily returns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volatility: Option<Decimal>,
    /// The security's weight in the index, as a fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Decimal>,
    /// The shares to hold, as they were at the cut-off, where the review sets the weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<Decimal>,
}

/// The decision of one review of one index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Review {
    /// The index.
    pub index: Text,
    /// The month that the review is scheduled in.
    pub month: Month,
    /// What the review could do.
    pub scope: Scope,
    /// The calculation day whose close the review used.
    pub cutoff: Date,
    /// The calculation day whose closes turned weights into units.
    pub priced_on: Date,
    /// The review takes effect at the open of this date.
    pub effective: Date,
    /// The parameters that the review ran with.
    pub parameters: ReviewRules,
    /// The company and industry caps, if they had to be raised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relaxed: Option<[Percent; 2]>,
    /// Every security that was considered, in order of id.
    pub candidates: Vec<Candidate>,
}

impl FactType for Review {
    const FORM: Form<Self> = Form::Document {
        is_imported: false,
        schema: Self::json_schema,
        to_json: |fact| serde_json::to_value(fact),
    };

    fn date(&self) -> Date {
        self.effective
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects::index(&self.index)
    }

    fn key(&self) -> KeyParts {
        KeyParts::of_label(self.effective, self.index.clone())
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Index(&self.index)
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}
