//! The JSON Schemas in `schemas/`, made from the types and columns that the importer uses.

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::column::ColumnId;
use super::facts::Layout;
use super::{
    Column, ColumnType, Currency, Date, Decimal, Definition, Figures, GovernanceEvent, Kind,
    PolicyFile, Presence, Publication,
};

fn column_schema(column: &Column, types: &mut SchemaGenerator) -> Value {
    match column.column_type {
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

/// An event leaves out its empty cells, so it is sure to have only the columns that cannot be
/// empty.
fn table_schema(
    columns: &[Column],
    may_be_empty: &[ColumnId],
    types: &mut SchemaGenerator,
) -> Value {
    let mut properties = Map::new();
    let mut required = Vec::new();
    for column in columns {
        properties.insert(column.name.into(), column_schema(column, types));
        let can_be_empty = may_be_empty.iter().any(|id| id.name == column.name);
        if column.presence == Presence::Required && !can_be_empty {
            required.push(column.name);
        }
    }
    json!({ "properties": properties, "required": required })
}

/// Lets an object have more fields than its type, as an event has its offset and its commit
/// besides.
fn with_other_fields(mut schema: Schema) -> Value {
    schema.remove("additionalProperties");
    schema.into()
}

fn level_schema(types: &mut SchemaGenerator) -> Value {
    let mut schema = with_other_fields(Figures::json_schema(types));
    schema["required"] = json!(["index", "date", "revision", "status"]);
    schema["description"] =
        "One revision of a published day. With the status `cancelled` it has no figures.".into();
    schema
}

/// A condition that applies `schema` to the events of one kind.
fn for_kind(kind: &str, schema: &Value) -> Value {
    json!({ "if": { "properties": { "kind": { "const": kind } } }, "then": schema })
}

/// A condition for each kind of event: the tables, the documents, and then the events that are not
/// facts.
fn schemas_by_kind(types: &mut SchemaGenerator) -> Vec<Value> {
    let mut kinds = Kind::ALL;
    kinds.sort_by_key(|kind| kind.columns().is_empty());
    let mut conditions = Vec::new();
    for kind in kinds {
        let schema = match kind.layout() {
            Layout::Table {
                columns,
                may_be_empty,
            } => table_schema(columns, may_be_empty, types),
            Layout::Document { schema, .. } => with_other_fields(schema(types)),
        };
        conditions.push(for_kind(kind.name(), &schema));
    }
    let publication = with_other_fields(Publication::json_schema(types));
    conditions.push(for_kind("publications", &publication));
    conditions.push(for_kind("levels", &level_schema(types)));
    let governance = with_other_fields(GovernanceEvent::json_schema(types));
    for (position, kind) in GovernanceEvent::KINDS.into_iter().enumerate() {
        let schema = &governance["oneOf"][position];
        assert_eq!(schema["properties"]["kind"]["const"], kind);
        conditions.push(for_kind(kind, schema));
    }
    conditions
}

fn event_schema() -> Value {
    let mut types = SchemaGenerator::default();
    let by_kind = schemas_by_kind(&mut types);
    let count = |meaning: &str| json!({ "description": meaning, "type": "integer", "minimum": 1 });
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Event",
        "description": "One line of `ixl tail`. Later releases may add kinds and fields.",
        "type": "object",
        "properties": {
            "offset": count("The event's place in the log, without gaps."),
            "commit": count("The number of the event's commit."),
            "recorded_at": { "type": "string", "format": "date-time" },
            "last_in_commit": { "type": "boolean" },
            "kind": { "type": "string" },
            "replaces": count("The offset of the version that this one corrects or cancels."),
            "held_by": count("The case that held this fact out of the official view when it was recorded."),
        },
        "required": ["offset", "commit", "recorded_at", "last_in_commit", "kind"],
        "allOf": by_kind,
        "$defs": types.take_definitions(true),
    })
}

/// The name and the text of each file in `schemas/`.
pub fn schemas() -> Vec<(&'static str, String)> {
    let all = [
        ("event.json", event_schema()),
        ("definition.json", schemars::schema_for!(Definition).into()),
        ("policy.json", schemars::schema_for!(PolicyFile).into()),
    ];
    all.into_iter()
        .map(|(name, schema)| (name, format!("{schema:#}\n")))
        .collect()
}
