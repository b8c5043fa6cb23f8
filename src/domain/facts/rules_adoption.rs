//! Adoptions of a version of the calculation rules: the kind `rules`.
//!
//! An adoption is a fact like any other. So one that is dated on a published day is late and opens
//! a case, and the audit replays each publication without the adoptions that came after it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::{Date, RulesVersion, Text};

/// The ledger is calculated under a version of the rules from a date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RulesAdoption {
    /// The version of the calculation rules.
    #[schemars(with = "u32")]
    pub version: RulesVersion,
    /// The version applies from the open of this date, or with none from the beginning.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    /// The second person. Only the version that an exported ledger started on has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approver: Option<Text>,
}

impl FactType for RulesAdoption {
    const FORM: Form<Self> = Form::Document {
        is_imported: false,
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
            label: Some("adoption".into()),
            ..KeyParts::default()
        }
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Market
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}
