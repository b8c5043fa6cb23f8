//! A fact as the fields of a flat JSON object, which is how `ixl tail` shows it.

use serde::ser::{Error as _, Serialize, SerializeMap, Serializer};
use serde_json::Value;

use crate::domain::{Cell, Fact, Names, Row};

/// Writes the fields of a value that serializes as an object, but for `kind` and any that are null.
pub fn flatten<M: SerializeMap>(out: &mut M, value: &impl Serialize) -> Result<(), M::Error> {
    object_fields(out, serde_json::to_value(value))
}

fn object_fields<M: SerializeMap>(
    out: &mut M,
    object: serde_json::Result<Value>,
) -> Result<(), M::Error> {
    let Value::Object(fields) = object.map_err(M::Error::custom)? else {
        return Ok(());
    };
    for (name, value) in &fields {
        // The caller has written the event's kind already.
        if name != "kind" && !value.is_null() {
            out.serialize_entry(name, value)?;
        }
    }
    Ok(())
}

/// Writes the fields of a fact that are not empty.
pub fn fact_fields<M: SerializeMap>(
    out: &mut M,
    fact: &Fact,
    names: &Names,
) -> Result<(), M::Error> {
    if let Some(document) = fact.document() {
        return object_fields(out, document);
    }
    for (name, cell) in Row::of(fact).named() {
        if *cell == Cell::Set {
            out.serialize_entry(name, &true)?;
        } else if let Cell::Security(security) = cell {
            // Rendering would give the same text, but would copy it for each of millions of closes.
            out.serialize_entry(name, names.of(*security))?;
        } else if let Some(text) = cell.render(names) {
            out.serialize_entry(name, &text)?;
        }
    }
    Ok(())
}

/// Serializes as an object of just a fact's fields, given the ids of its securities.
pub struct Fields<'a>(pub &'a Fact, pub &'a Names);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self(fact, names) = self;
        let mut out = out.serialize_map(None)?;
        fact_fields(&mut out, fact, names)?;
        out.end()
    }
}
