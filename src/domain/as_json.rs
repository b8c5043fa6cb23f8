//! Serializes a field as JSON text, for use with `#[serde(with = "as_json")]`.
//!
//! A definition leaves out its empty settings, so only a format with named fields can read it back.
//! This lets one sit inside a binary snapshot.

use serde::de::{self, DeserializeOwned, Deserializer};
use serde::{Deserialize, Serialize, Serializer, ser};

pub fn serialize<T: Serialize, S: Serializer>(value: &T, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(&serde_json::to_string(value).map_err(ser::Error::custom)?)
}

pub fn deserialize<'de, T: DeserializeOwned, D: Deserializer<'de>>(
    input: D,
) -> Result<T, D::Error> {
    serde_json::from_str(&String::deserialize(input)?).map_err(de::Error::custom)
}
