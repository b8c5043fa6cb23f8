//! A JSON object whose values stay as they were written, so that no number passes through binary
//! floating point.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::domain::{RowError, excerpt};

/// Each name is compared with all before it, which would take too long for very many.
const MAX_FIELDS: usize = 1000;

pub struct JsonField<'a> {
    pub name: String,
    /// The value as JSON text.
    pub value: &'a RawValue,
}

/// The fields of an object, in order. No two have the same name.
pub struct JsonObject<'a> {
    pub fields: Vec<JsonField<'a>>,
}

impl<'a> JsonObject<'a> {
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, serde_json::Error> {
        serde_json::from_slice(bytes)
    }

    pub fn from_text(text: &'a str) -> Result<Self, serde_json::Error> {
        serde_json::from_str(text)
    }

    /// A field as the text that a cell of a table would hold. `null` is an empty cell.
    pub fn cell(&self, name: &'static str) -> Result<Option<Cow<'a, str>>, RowError> {
        let Some(field) = self.fields.iter().find(|field| field.name == name) else {
            return Ok(None);
        };
        let json = field.value.get();
        let text = match json.as_bytes() {
            b"null" => "".into(),
            [b'"', ..] if !json.contains('\\') => json[1..json.len() - 1].into(),
            [b'"', ..] => serde_json::from_str::<String>(json)
                .map_err(malformed_line)?
                .into(),
            [b'[' | b'{', ..] => {
                return Err(RowError::new(
                    name,
                    "the value is nested",
                    "give one plain value",
                ));
            }
            _ => json.into(),
        };
        Ok(Some(text))
    }
}

impl<'de> Deserialize<'de> for JsonObject<'de> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(ObjectVisitor)
    }
}

struct ObjectVisitor;

impl<'de> Visitor<'de> for ObjectVisitor {
    type Value = JsonObject<'de>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut fields = Vec::<JsonField<'de>>::new();
        while let Some((name, value)) = map.next_entry::<String, _>()? {
            if fields.len() > MAX_FIELDS || fields.iter().any(|field| field.name == name) {
                return Err(Error::custom(format!(
                    "`{}` is one field too many",
                    excerpt(&name)
                )));
            }
            fields.push(JsonField { name, value });
        }
        Ok(JsonObject { fields })
    }
}

/// The error for a line of JSON Lines that does not parse.
pub fn malformed_line(error: impl fmt::Display) -> RowError {
    // Each line is parsed by itself, so the parser's "line 1" would mislead.
    let cause = error
        .to_string()
        .replace(" at line 1 column ", " at character ");
    RowError::new(
        "",
        format!("the line is not a JSON object: {cause}"),
        "write one whole object on each line",
    )
}
