//! A fact as the fields of a flat JSON object.

use serde::ser::{Error as _, Serialize, SerializeMap, Serializer};

use crate::domain::{Cell, Fact, Names, Row};

/// Writes the fields of a value that serializes as an object.
pub fn flatten<M: SerializeMap>(out: &mut M, value: &impl Serialize) -> Result<(), M::Error> {
    let value = serde_json::to_value(value).map_err(M::Error::custom)?;
    value
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, value)| *name != "kind" && !value.is_null())
        .try_for_each(|(name, value)| out.serialize_entry(name, value))
}

/// Writes the cells of a fact that are not empty.
pub fn fact_fields<M: SerializeMap>(
    out: &mut M,
    fact: &Fact,
    names: &Names,
) -> Result<(), M::Error> {
    match fact {
        Fact::Definition(definition) => return flatten(out, definition),
        Fact::Policy(policy) => return flatten(out, policy),
        Fact::Review(review) => return flatten(out, review),
        Fact::Judgement(judgement) => return flatten(out, judgement),
        _ => {}
    }
    Row::of(fact)
        .named()
        .try_for_each(|(name, cell)| match cell {
            Cell::Set => out.serialize_entry(name, &true),
            Cell::Security(security) => out.serialize_entry(name, names.of(*security)),
            _ => cell
                .render(names)
                .map_or(Ok(()), |text| out.serialize_entry(name, &text)),
        })
}

/// A fact's fields alone.
pub struct Fields<'a>(pub &'a Fact, pub &'a Names);

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut out = out.serialize_map(None)?;
        fact_fields(&mut out, self.0, self.1)?;
        out.end()
    }
}
