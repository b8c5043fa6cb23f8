//! Percentages in the parameters of reviews.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

use super::Decimal;

/// A part of a whole, held as a fraction. Users may write 45% as `45`, `0.45` or `"45%"`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Percent(pub Decimal);

impl fmt::Display for Percent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}%", self.0.shifted(2))
    }
}

impl Serialize for Percent {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Percent {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let written = serde_json::Value::deserialize(input)?;
        let number = Decimal::deserialize(&written).map_err(de::Error::custom)?;
        let has_percent_sign = written.as_str().is_some_and(|text| text.ends_with('%'));
        // Reading a decimal has already divided by 100 where there is a percent sign.
        let fraction = if has_percent_sign || number < Decimal::ONE {
            number
        } else if number == Decimal::ONE {
            return Err(de::Error::custom("1 is unclear: write \"1%\" or \"100%\""));
        } else {
            number.shifted(-2)
        };
        if fraction.is_negative() || fraction > Decimal::ONE {
            return Err(de::Error::custom(format!(
                "{written} is not from 0% to 100%"
            )));
        }
        Ok(Self(fraction))
    }
}

impl JsonSchema for Percent {
    fn schema_name() -> Cow<'static, str> {
        "Percent".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "description": "45, 0.45 and \"45%\" all mean 45%.", "type": ["string", "number"] })
    }
}
