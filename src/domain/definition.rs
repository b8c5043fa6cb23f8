//! Index definitions, their amendments, and the rules that they add up to.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

use super::{Breakdown, Currency, Date, Decimal, Filter, ReviewRules, Text};

/// How members are weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Weighting {
    /// By shares times investability.
    #[default]
    MarketCap,
    /// One share each.
    Price,
}

/// When a dividend is reinvested on its ex-date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Reinvest {
    #[default]
    Open,
    Close,
}

/// How a free float becomes an investability weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum FloatRule {
    #[default]
    Exact,
    Banded,
}

/// When new share counts and floats are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Updates {
    #[default]
    Daily,
    Quarterly,
}

/// The level that an index starts at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BaseValue {
    Level(Decimal),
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

macro_rules! definition {
    ($($(#[$doc:meta])* $setting:ident: $type:ty,)*) => {
        /// An index's definition or, with `effective`, an amendment of it. Settings left out persist.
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
                let all = [$((stringify!($setting), self.$setting.is_none() && earlier.$setting.is_some())),*];
                all.into_iter().filter_map(|(name, left_out)| left_out.then_some(name)).collect()
            }

            fn or(&self, earlier: &Self) -> Self {
                Self { id: self.id.clone(), $($setting: self.$setting.clone().or_else(|| earlier.$setting.clone())),* }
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
    /// The currency of its levels; USD by default.
    currency: Currency,
    /// Its first day.
    base_date: Date,
    /// Its first level, or "parent" for the parent's level that day.
    base_value: BaseValue,
    /// Its first divisor, in place of a base value.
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
    /// Which of the parent's members it holds.
    filter: Filter,
    /// How its members are chosen, or for a top-level index kept up.
    review: ReviewRules,
}

impl Definition {
    /// This definition with the settings of `change` laid over it.
    pub fn amended(&self, change: &Self) -> Self {
        let mut merged = change.or(self);
        // The two ways to give a base exclude each other, so the newer one displaces the older.
        if change.base_value.is_some() || change.base_divisor.is_some() {
            (merged.base_value, merged.base_divisor) = (change.base_value, change.base_divisor);
        }
        if let Some((earlier, change)) = self.review.as_ref().zip(change.review.as_ref()) {
            merged.review = Some(earlier.amended(change));
        }
        merged
    }

    /// Whether reviews choose its members.
    pub fn is_selective(&self) -> bool {
        self.review
            .as_ref()
            .is_some_and(|review| !review.is_upkeep())
    }

    /// The settings in force, given those of the parent or the defaults.
    pub fn rules(&self, inherited: &IndexRules) -> IndexRules {
        IndexRules {
            currency: self.currency.unwrap_or(inherited.currency),
            weighting: self.weighting.unwrap_or(if self.is_selective() {
                Weighting::MarketCap
            } else {
                inherited.weighting
            }),
            reinvest: self.reinvest.unwrap_or(inherited.reinvest),
            share_threshold: self.share_threshold.unwrap_or(inherited.share_threshold),
            float: self.float.unwrap_or(inherited.float),
            updates: self.updates.unwrap_or(inherited.updates),
            ceases: self.ceases.unwrap_or(Date::END).min(inherited.ceases),
        }
    }
}

/// The settings that a sub-index inherits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexRules {
    pub currency: Currency,
    pub weighting: Weighting,
    pub reinvest: Reinvest,
    pub share_threshold: Decimal,
    pub float: FloatRule,
    pub updates: Updates,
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
