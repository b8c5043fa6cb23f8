//! Index definitions and their amendments: the kind `indices`.
//!
//! A [`Definition`] holds just the settings that its file gave. [`Definition::amended`] lays an
//! amendment over it, and [`Definition::rules`] fills in what it inherits, which gives the
//! [`IndexRules`] that the calculation uses.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::{Breakdown, Currency, Date, Decimal, Filter, ReviewRules, Text};

/// How members are weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Weighting {
    /// By market cap: price times shares times investability weight.
    #[default]
    MarketCap,
    /// By price: the index holds one share of each member.
    Price,
}

/// When a dividend is reinvested on its ex-date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Reinvest {
    /// At the open, so the dividend shares in that day's return.
    #[default]
    Open,
    /// At the close, so the dividend is added to that day's return.
    Close,
}

/// How a free float becomes an investability weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum FloatRule {
    /// The weight is the free float itself.
    #[default]
    Exact,
    /// The weight is that of the band which the free float falls in.
    Banded,
}

/// When new share counts and floats are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Updates {
    /// On their own dates.
    #[default]
    Daily,
    /// On the Monday after the third Friday of March, June, September and December.
    Quarterly,
}

/// The level that an index starts at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BaseValue {
    Level(Decimal),
    /// The parent's level on the base date.
    Parent,
}

impl Serialize for BaseValue {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Level(level) => out.collect_str(level),
            Self::Parent => out.serialize_str("parent"),
        }
    }
}

impl<'de> Deserialize<'de> for BaseValue {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(input)?;
        if value == "parent" {
            return Ok(Self::Parent);
        }
        Decimal::deserialize(&value)
            .map(Self::Level)
            .map_err(|_| de::Error::custom(format!("{value} is neither a number nor \"parent\"")))
    }
}

impl JsonSchema for BaseValue {
    fn schema_name() -> Cow<'static, str> {
        "BaseValue".into()
    }

    fn json_schema(schemas: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [schemas.subschema_for::<Decimal>(), { "const": "parent" }] })
    }
}

/// Declares [`Definition`] from its settings, so that the methods which visit every setting cannot
/// miss one.
macro_rules! definition {
    ($($(#[$doc:meta])* $setting:ident: $type:ty,)*) => {
        /// An index's definition or, with `effective`, an amendment of it. An amendment changes
        /// only the settings that it gives.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct Definition {
            /// The index's permanent id.
            pub id: Text,
            $(
                $(#[$doc])*
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $setting: Option<$type>,
            )*
        }

        impl Definition {
            /// The settings that `earlier` gives and this leaves out.
            pub fn left_out(&self, earlier: &Self) -> Vec<&'static str> {
                let mut left_out = Vec::new();
                $(if self.$setting.is_none() && earlier.$setting.is_some() {
                    left_out.push(stringify!($setting));
                })*
                left_out
            }

            /// This definition, with each setting that it leaves out taken from `earlier`.
            fn laid_over(&self, earlier: &Self) -> Self {
                Self {
                    id: self.id.clone(),
                    $($setting: self.$setting.clone().or_else(|| earlier.$setting.clone()),)*
                }
            }
        }
    };
}

definition! {
    /// The date from which this amends the index's rules.
    effective: Date,
    /// A name for people.
    name: Text,
    /// The index whose members this one draws on, and whose settings it inherits.
    parent: Text,
    /// The currency of the index's levels; USD by default.
    currency: Currency,
    /// The index's first day.
    base_date: Date,
    /// The index's first level, or "parent" for the parent's level that day.
    base_value: BaseValue,
    /// The index's first divisor, in place of a base value.
    base_divisor: Decimal,
    /// How members are weighted.
    weighting: Weighting,
    /// When dividends are reinvested.
    reinvest: Reinvest,
    /// The least change of a share count that is taken, as a fraction.
    share_threshold: Decimal,
    /// Whether floats are exact or banded.
    float: FloatRule,
    /// When share counts and floats are taken.
    updates: Updates,
    /// Columns that each give a sub-index for every value, such as "country" or "icb:2".
    split_by: Vec<Breakdown>,
    /// The index ends at the open of this date.
    ceases: Date,
    /// Which of the parent's members the index holds.
    filter: Filter,
    /// How reviews choose the members or, for a top-level index, propose changes to them.
    review: ReviewRules,
}

impl Definition {
    /// This definition with the settings of `change` laid over it.
    pub fn amended(&self, change: &Self) -> Self {
        let mut merged = change.laid_over(self);
        // The two ways to give a base exclude each other, so the newer one displaces the older.
        if change.base_value.is_some() || change.base_divisor.is_some() {
            merged.base_value = change.base_value;
            merged.base_divisor = change.base_divisor;
        }
        if let (Some(earlier), Some(change)) = (&self.review, &change.review) {
            merged.review = Some(earlier.amended(change));
        }
        merged
    }

    /// Whether reviews choose the index's members.
    pub fn is_selective(&self) -> bool {
        self.review
            .as_ref()
            .is_some_and(|review| !review.is_upkeep())
    }

    /// The settings in force, given those of the parent or the defaults.
    pub fn rules(&self, inherited: &IndexRules) -> IndexRules {
        // An index whose reviews choose its members does not inherit its parent's weighting.
        let default_weighting = if self.is_selective() {
            Weighting::MarketCap
        } else {
            inherited.weighting
        };
        IndexRules {
            currency: self.currency.unwrap_or(inherited.currency),
            weighting: self.weighting.unwrap_or(default_weighting),
            reinvest: self.reinvest.unwrap_or(inherited.reinvest),
            share_threshold: self.share_threshold.unwrap_or(inherited.share_threshold),
            float: self.float.unwrap_or(inherited.float),
            updates: self.updates.unwrap_or(inherited.updates),
            ceases: self.ceases.unwrap_or(Date::END).min(inherited.ceases),
        }
    }
}

impl FactType for Definition {
    const FORM: Form<Self> = Form::Document {
        is_imported: true,
        schema: Self::json_schema,
        to_json: |fact| serde_json::to_value(fact),
    };

    fn date(&self) -> Date {
        self.effective.unwrap_or(Date::BEGINNING)
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects::index(&self.id)
    }

    fn key(&self) -> KeyParts {
        KeyParts::of_label(self.date(), self.id.clone())
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Index(&self.id)
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}

/// The settings that an index is calculated by, and that its sub-indices inherit. [`Definition`]
/// describes each.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexRules {
    pub currency: Currency,
    pub weighting: Weighting,
    pub reinvest: Reinvest,
    pub share_threshold: Decimal,
    pub float: FloatRule,
    pub updates: Updates,
    /// [`Date::END`] for an index with no end. A sub-index ends with its parent at the latest.
    pub ceases: Date,
}

impl Default for IndexRules {
    fn default() -> Self {
        Self {
            currency: Currency::USD,
            weighting: Weighting::default(),
            reinvest: Reinvest::default(),
            share_threshold: Decimal::ZERO,
            float: FloatRule::default(),
            updates: Updates::default(),
            ceases: Date::END,
        }
    }
}
