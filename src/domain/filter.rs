//! How a sub-index picks from its parent's members: filters and splits.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use super::{Attribute, Decimal, Kind, Profile, Text, Unit, did_you_mean};

/// A column of the securities file, other than its date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Field(usize);

impl Field {
    const SECURITY: Self = Self(1);
    const CURRENCY: Self = Self(2);
    const LOT: Self = Self(3);
    const COUNTRY: Self = Self::of(Attribute::Country);
    const ICB: Self = Self::of(Attribute::Icb);

    const fn of(attribute: Attribute) -> Self {
        Self(4 + attribute as usize)
    }

    fn all() -> impl Iterator<Item = Self> {
        (1..Kind::Securities.columns().len()).map(Self)
    }

    fn name(self) -> &'static str {
        Kind::Securities.columns()[self.0].name
    }

    fn named(name: &str) -> Result<Self, String> {
        Self::all()
            .find(|field| field.name() == name)
            .ok_or_else(|| {
                format!(
                    "`{name}` is no column of the securities file{}",
                    did_you_mean(name, Self::all().map(Self::name))
                )
            })
    }

    fn value<'a>(self, id: &'a str, profile: &'a Profile) -> Option<Cow<'a, str>> {
        match self {
            Self::SECURITY => Some(id.into()),
            Self::CURRENCY => profile.currency.map(|unit| unit.to_string().into()),
            Self::LOT => Some(profile.quote_lot.unwrap_or(Decimal::ONE).to_string().into()),
            Self(column) => profile.attributes[column - 4].as_deref().map(Cow::from),
        }
    }

    fn matches(self, wanted: &str, id: &str, profile: &Profile) -> bool {
        // A line quoted in pence is a sterling line.
        if self == Self::CURRENCY
            && profile
                .currency
                .is_some_and(|unit| unit.currency.to_string() == wanted)
        {
            return true;
        }
        self.value(id, profile).is_some_and(|value| match self {
            Self::ICB => value.starts_with(wanted),
            Self::SECURITY | Self::CURRENCY => value == wanted,
            _ => value.eq_ignore_ascii_case(wanted),
        })
    }
}

/// Tests on reference data, all of which a member must pass.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filter {
    /// For each column, and whether the test excludes, the values listed.
    tests: BTreeMap<(Field, bool), Vec<Text>>,
}

impl Filter {
    pub fn passes(&self, id: &str, profile: &Profile) -> bool {
        self.tests.iter().all(|(&(field, excludes), values)| {
            values.iter().any(|value| field.matches(value, id, profile)) != excludes
        })
    }

    pub fn uses(&self, attribute: Attribute) -> bool {
        self.tests
            .keys()
            .any(|(field, _)| *field == Field::of(attribute))
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }

    fn key(field: Field, excludes: bool) -> String {
        format!("{}{}", if excludes { "exclude_" } else { "" }, field.name())
    }

    fn keys() -> impl Iterator<Item = (String, (Field, bool))> {
        Field::all().flat_map(|field| {
            [false, true].map(|excludes| (Self::key(field, excludes), (field, excludes)))
        })
    }

    fn read(table: BTreeMap<String, Value>) -> Result<Self, String> {
        let known: BTreeMap<_, _> = Self::keys().collect();
        let mut tests = BTreeMap::new();
        for (key, listed) in table {
            let Some(&(field, excludes)) = known.get(&key) else {
                return Err(format!(
                    "unknown filter `{key}`{}",
                    did_you_mean(&key, known.keys().map(String::as_str))
                ));
            };
            let listed = if let Value::Array(values) = listed {
                values
            } else {
                vec![listed]
            };
            let values = listed.into_iter().map(|value| match value {
                Value::String(text) if field == Field::CURRENCY => text
                    .parse::<Unit>()
                    .map(|unit| unit.to_string().into())
                    .map_err(|error| error.to_string()),
                Value::String(text) if field == Field::COUNTRY => Ok(text.to_uppercase().into()),
                Value::String(text) if !text.is_empty() => Ok(text.into()),
                Value::Number(number) => Ok(number.to_string().into()),
                other => Err(format!(
                    "filter `{key}` lists {other}, which is not a text value"
                )),
            });
            tests.insert((field, excludes), values.collect::<Result<_, _>>()?);
        }
        Ok(Self { tests })
    }
}

impl Serialize for Filter {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(
            self.tests
                .iter()
                .map(|(&(field, excludes), values)| (Self::key(field, excludes), values)),
        )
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
            "propertyNames": { "enum": Self::keys().map(|(key, _)| key).collect::<Vec<_>>() },
            "additionalProperties": { "type": ["array", "string", "integer"], "items": { "type": ["string", "integer"] } },
        })
    }
}

/// A column whose every value has its own sub-index, optionally cut to its first characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Breakdown {
    field: Field,
    length: Option<usize>,
}

impl Breakdown {
    pub fn uses(self, attribute: Attribute) -> bool {
        self.field == Field::of(attribute)
    }

    /// The last part of the id of the sub-index that holds this security, such as `icb=30`.
    pub fn part(self, id: &str, profile: &Profile) -> Option<String> {
        let value = self.field.value(id, profile)?;
        let length = self.length.unwrap_or(0);
        // A code coarser than the split does not say which of the finer groups it belongs to.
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
                field: Field::named(&text)?,
                length: None,
            });
        };
        match length.parse() {
            Ok(length @ 1..) => Ok(Self {
                field: Field::named(name)?,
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
        self.length
            .map_or(Ok(()), |length| write!(out, ":{length}"))
    }
}

impl From<Breakdown> for String {
    fn from(split: Breakdown) -> Self {
        split.to_string()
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
