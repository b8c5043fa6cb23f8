//! How a sub-index picks from its parent's members: by a [`Filter`], or as one part of a
//! [`Breakdown`].

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use super::InsertAll;
use super::{Attribute, Decimal, Profile, Text, Unit, did_you_mean};

/// A column of the securities file, other than its date.
///
/// The order is that of the columns. A stored filter lists its tests in this order, so it must not
/// change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Field {
    Security,
    Currency,
    QuoteLot,
    Attribute(Attribute),
}

impl Field {
    const COUNTRY: Self = Self::Attribute(Attribute::Country);
    const ICB: Self = Self::Attribute(Attribute::Icb);

    fn all() -> impl Iterator<Item = Self> {
        let attributes = Attribute::ALL.map(Self::Attribute);
        [Self::Security, Self::Currency, Self::QuoteLot]
            .into_iter()
            .chain(attributes)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Security => "security",
            Self::Currency => "currency",
            Self::QuoteLot => "quote_lot",
            Self::Attribute(attribute) => attribute.name(),
        }
    }

    fn from_name(name: &str) -> Result<Self, String> {
        match name {
            "security" => Ok(Self::Security),
            "currency" => Ok(Self::Currency),
            "quote_lot" => Ok(Self::QuoteLot),
            _ => Attribute::from_name(name)
                .map(Self::Attribute)
                .ok_or_else(|| {
                    let suggestion = did_you_mean(name, Self::all().map(Self::name));
                    format!("`{name}` is no column of the securities file{suggestion}")
                }),
        }
    }

    /// This column's value for the security with this id and profile.
    fn value<'a>(self, id: &'a str, profile: &'a Profile) -> Option<Cow<'a, str>> {
        match self {
            Self::Security => Some(id.into()),
            Self::Currency => profile.currency.map(|unit| unit.to_string().into()),
            Self::QuoteLot => Some(profile.quote_lot.unwrap_or(Decimal::ONE).to_string().into()),
            Self::Attribute(attribute) => profile.get(attribute).map(|text| Cow::from(&**text)),
        }
    }

    fn matches(self, wanted: &str, id: &str, profile: &Profile) -> bool {
        let Some(value) = self.value(id, profile) else {
            return false;
        };
        match self {
            Self::Security => value == wanted,
            Self::Currency => {
                // A security that is quoted in pence is a sterling security too.
                let is_minor_unit_of_wanted = |unit: Unit| unit.currency.to_string() == wanted;
                value == wanted || profile.currency.is_some_and(is_minor_unit_of_wanted)
            }
            // An industry's code is the start of the codes of all its sectors.
            Self::ICB => value.starts_with(wanted),
            Self::QuoteLot | Self::Attribute(_) => value.eq_ignore_ascii_case(wanted),
        }
    }
}

/// One key of a filter, such as `country` or `exclude_icb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct FilterKey {
    field: Field,
    /// Whether a member must have none of the values listed, and not one of them.
    excludes: bool,
}

impl FilterKey {
    fn all() -> impl Iterator<Item = Self> {
        Field::all().flat_map(|field| [false, true].map(|excludes| Self { field, excludes }))
    }

    fn name(self) -> String {
        let prefix = if self.excludes { "exclude_" } else { "" };
        format!("{prefix}{}", self.field.name())
    }

    /// One listed value, spelled as the securities' own values are.
    fn read_value(self, value: Value) -> Result<Text, String> {
        match value {
            Value::String(text) if self.field == Field::Currency => match text.parse::<Unit>() {
                Ok(unit) => Ok(unit.to_string().into()),
                Err(error) => Err(error.to_string()),
            },
            Value::String(text) if self.field == Field::COUNTRY => Ok(text.to_uppercase().into()),
            Value::String(text) if !text.is_empty() => Ok(text.into()),
            Value::Number(number) => Ok(number.to_string().into()),
            other => Err(format!(
                "filter `{}` lists {other}, which is not a text value",
                self.name()
            )),
        }
    }
}

/// Tests on reference data, all of which a member must pass.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filter {
    /// The values listed under each key.
    tests: BTreeMap<FilterKey, Vec<Text>>,
}

impl Filter {
    /// Whether the security with this id and profile passes every test.
    pub fn passes(&self, id: &str, profile: &Profile) -> bool {
        self.tests.iter().all(|(key, values)| {
            let is_listed = values
                .iter()
                .any(|value| key.field.matches(value, id, profile));
            is_listed != key.excludes
        })
    }

    /// Whether any test reads this attribute.
    pub fn uses(&self, attribute: Attribute) -> bool {
        self.tests
            .keys()
            .any(|key| key.field == Field::Attribute(attribute))
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }

    /// Reads a definition's `filter` table, in which each key has one value or a list of them.
    fn read(table: BTreeMap<String, Value>) -> Result<Self, String> {
        let known: BTreeMap<_, _> = FilterKey::all().map(|key| (key.name(), key)).insert_all();
        let mut tests = BTreeMap::new();
        for (name, listed) in table {
            let Some(&key) = known.get(&name) else {
                let suggestion = did_you_mean(&name, known.keys().map(String::as_str));
                return Err(format!("unknown filter `{name}`{suggestion}"));
            };
            let listed = match listed {
                Value::Array(values) => values,
                single => vec![single],
            };
            let values = listed.into_iter().map(|value| key.read_value(value));
            tests.insert(key, values.collect::<Result<_, _>>()?);
        }
        Ok(Self { tests })
    }
}

impl Serialize for Filter {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.tests.iter().map(|(key, values)| (key.name(), values)))
    }
}

impl<'de> Deserialize<'de> for Filter {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Self::read(Deserialize::deserialize(input)?).map_err(de::Error::custom)
    }
}

impl JsonSchema for Filter {
    fn schema_name() -> Cow<'static, str> {
        "Filter".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": "object",
            "propertyNames": { "enum": FilterKey::all().map(FilterKey::name).collect::<Vec<_>>() },
            "additionalProperties": { "type": ["array", "string", "integer"], "items": { "type": ["string", "integer"] } },
        })
    }
}

/// A column whose every value has its own sub-index, optionally cut to its first characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Breakdown {
    field: Field,
    /// How many leading characters of the value count; with none, all do.
    length: Option<usize>,
}

impl Breakdown {
    /// Whether it divides the members by this attribute.
    pub fn uses(self, attribute: Attribute) -> bool {
        self.field == Field::Attribute(attribute)
    }

    /// The last part of the id of the sub-index that holds this security, such as `icb=30`.
    pub fn part(self, id: &str, profile: &Profile) -> Option<String> {
        let value = self.field.value(id, profile)?;
        let length = self.length.unwrap_or(0);
        // A code coarser than the breakdown does not say which of the finer groups it belongs to.
        if self.field == Field::ICB && value.chars().count() < length {
            return None;
        }
        let value: String = value
            .chars()
            .take(self.length.unwrap_or(usize::MAX))
            .collect();
        Some(format!("{}={value}", self.field.name()))
    }
}

impl TryFrom<String> for Breakdown {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let Some((name, length)) = text.split_once(':') else {
            return Ok(Self {
                field: Field::from_name(&text)?,
                length: None,
            });
        };
        match length.parse() {
            Ok(length @ 1..) => Ok(Self {
                field: Field::from_name(name)?,
                length: Some(length),
            }),
            _ => Err(format!(
                "`{text}` needs a count of characters after the colon, as in \"icb:2\""
            )),
        }
    }
}

impl fmt::Display for Breakdown {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.field.name())?;
        if let Some(length) = self.length {
            write!(out, ":{length}")?;
        }
        Ok(())
    }
}

impl From<Breakdown> for String {
    fn from(breakdown: Breakdown) -> Self {
        breakdown.to_string()
    }
}

impl JsonSchema for Breakdown {
    fn schema_name() -> Cow<'static, str> {
        "Split".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let names: Vec<_> = Field::all().map(Field::name).collect();
        json_schema!({ "type": "string", "pattern": format!("^({})(:[1-9][0-9]*)?$", names.join("|")) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Kind;

    #[test]
    fn the_fields_are_the_columns_of_the_securities_file_after_its_date() {
        let columns = Kind::Securities.columns().iter().skip(1);
        let by_column: Vec<_> = columns
            .map(|column| Field::from_name(column.name).unwrap())
            .collect();
        assert_eq!(by_column, Field::all().collect::<Vec<_>>());
        assert!(by_column.is_sorted());
    }
}
