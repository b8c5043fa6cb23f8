//! JSON Schemas, from the same types and column table that the importer uses.

use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use crate::domain::{
    Column, ColumnType, Currency, Date, Decimal, Definition, Figures, GovernanceEvent, Judgement,
    Kind, Policy, PolicyFile, Presence, Publication, Review,
};

fn column(column: &Column, types: &mut SchemaGenerator) -> Value {
    match column.shape {
        ColumnType::Date => types.subschema_for::<Date>().into(),
        ColumnType::Currency | ColumnType::Unit => types.subschema_for::<Currency>().into(),
        ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => {
            types.subschema_for::<Decimal>().into()
        }
        ColumnType::Flag => json!({ "type": "boolean" }),
        ColumnType::Choice(words) => json!({ "enum": words }),
        ColumnType::Security | ColumnType::Text | ColumnType::Country => {
            json!({ "type": "string" })
        }
    }
}

fn table(kind: Kind, types: &mut SchemaGenerator) -> Value {
    let columns = kind.columns().iter();
    let properties: Map<_, _> = columns
        .clone()
        .map(|own| (own.name.into(), column(own, types)))
        .collect();
    // These two kinds must have their columns, but may leave cells of them empty.
    let always = |own: &&Column| match kind {
        Kind::Securities | Kind::Forecasts => matches!(own.name, "date" | "security"),
        _ => true,
    };
    let required = columns
        .filter(|own| own.need == Presence::Required)
        .filter(always)
        .map(|own| own.name);
    json!({ "properties": properties, "required": required.collect::<Vec<_>>() })
}

fn document<T: JsonSchema>(types: &mut SchemaGenerator) -> Value {
    let mut schema = T::json_schema(types);
    schema.remove("additionalProperties");
    schema.into()
}

fn event() -> Value {
    let mut types = SchemaGenerator::default();
    let mut kinds: Vec<_> = Kind::tabular()
        .map(|kind| (kind.name(), table(kind, &mut types)))
        .collect();
    kinds.push((Kind::Indices.name(), document::<Definition>(&mut types)));
    kinds.push((Kind::Policies.name(), document::<Policy>(&mut types)));
    kinds.push((Kind::Judgements.name(), document::<Judgement>(&mut types)));
    kinds.push((Kind::Reviews.name(), document::<Review>(&mut types)));
    kinds.push(("publications", document::<Publication>(&mut types)));
    let mut levels = document::<Figures>(&mut types);
    levels["required"] = json!(["index", "date", "revision", "status"]);
    levels["description"] =
        "One revision of a published day. With the status `cancelled` it has no figures.".into();
    kinds.push(("levels", levels));
    let acts = document::<GovernanceEvent>(&mut types);
    let acts = acts["oneOf"].as_array().into_iter().flatten();
    kinds.extend(
        acts.filter_map(|act| Some((act["properties"]["kind"]["const"].as_str()?, act.clone()))),
    );
    let case = |(kind, schema)| json!({ "if": { "properties": { "kind": { "const": kind } } }, "then": schema });
    let count = |meaning: &str| json!({ "description": meaning, "type": "integer", "minimum": 1 });
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Event",
        "description": "One line of `ixl tail`. Later releases may add kinds and fields.",
        "type": "object",
        "properties": {
            "offset": count("The event's place in the log, without gaps."),
            "commit": count("The number of its commit."),
            "recorded_at": { "type": "string", "format": "date-time" },
            "last_in_commit": { "type": "boolean" },
            "kind": { "type": "string" },
            "replaces": count("The offset of the version that this one corrects or cancels."),
            "held_by": count("The case that held this fact out of the official view when it was recorded."),
        },
        "required": ["offset", "commit", "recorded_at", "last_in_commit", "kind"],
        "allOf": kinds.into_iter().map(case).collect::<Vec<_>>(),
        "$defs": types.take_definitions(true),
    })
}

/// The name and the text of each file in `schemas/`.
pub fn schemas() -> Vec<(&'static str, String)> {
    let all = [
        ("event.json", event()),
        ("definition.json", schemars::schema_for!(Definition).into()),
        ("policy.json", schemars::schema_for!(PolicyFile).into()),
    ];
    all.into_iter()
        .map(|(name, schema)| (name, format!("{schema:#}\n")))
        .collect()
}
