//! Builds the OpenAPI description from the types that the routes take and return.
//!
//! [`Description::operation`] starts the entry of a route, and the methods of [`Operation`] fill it
//! in. The doc comments of those types and their fields become the descriptions, so they are
//! written for the API's users. `schemas/openapi.json` is a copy of the result, which a test keeps
//! current.

use axum::http::Method;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::refusal::{PROBLEM_JSON, Refusal};
use super::reply::{JSON, Reply};
use super::request::TEXT_VARIABLES;
use super::tokens::Role;

/// Each status that a route can refuse with, and its meaning.
const REFUSALS: [(&str, &str); 11] = [
    ("400", "A parameter or the body is malformed."),
    ("401", "A token is needed."),
    (
        "403",
        "The token lacks the role, or the request comes from another site.",
    ),
    ("404", "Something that was named does not exist."),
    ("408", "The body came too slowly."),
    (
        "409",
        "The idempotency key was used for other content, or a checkpoint does not fit the log.",
    ),
    ("412", "The last commit is not the one that If-Match names."),
    ("413", "The body is too large."),
    (
        "422",
        "The input is bad, the rules forbid the step, or an index cannot be calculated.",
    ),
    (
        "500",
        "The ledger is damaged, or cannot be read or written.",
    ),
    ("503", "The server or the ledger is busy. Try again."),
];

/// Describes `reason`, which every write takes.
pub const REASON_DESCRIPTION: &str = "Why the change is made. It is logged with the commit.";
/// Describes `actor`, which every write takes.
const ACTOR_DESCRIPTION: &str = "Who answers for the change, on a server with no tokens.";
/// Describes the status 200.
const SUCCESS_DESCRIPTION: &str = "The request was carried out.";

/// Makes a type's schema. Passing this function, and not the type, keeps the code that uses it from
/// being compiled once for each type.
type SchemaFn = fn(&mut SchemaGenerator) -> Schema;

/// The description while routes are being added to it.
pub struct Description {
    paths: Value,
    /// Describes requests in place. They cannot share the components of the answers, since a field
    /// that a request may leave out is always there in an answer.
    request_schemas: SchemaGenerator,
    /// Describes answers by reference, and collects the components that they refer to.
    answer_schemas: SchemaGenerator,
}

impl Description {
    /// A description with no routes.
    pub fn new() -> Self {
        let mut settings = SchemaSettings::draft2020_12();
        settings.definitions_path = "/components/schemas".into();
        let mut request_settings = settings.clone();
        request_settings.inline_subschemas = true;
        Self {
            paths: json!({}),
            request_schemas: request_settings.into_generator(),
            answer_schemas: settings.for_serialize().into_generator(),
        }
    }

    /// Starts the entry of a route, with its path variable and its refusals.
    pub fn operation(
        &mut self,
        method: &Method,
        path: &str,
        role: Option<Role>,
        summary: &str,
    ) -> Operation<'_> {
        let method = method.as_str().to_lowercase();
        let mut responses = Map::new();
        for (status, _) in REFUSALS {
            let reference = format!("#/components/responses/{status}");
            responses.insert(status.to_owned(), json!({ "$ref": reference }));
        }
        let security = match role {
            // The empty alternative is for a server that has no tokens.
            Some(_) => json!([{ "token": [] }, {}]),
            None => json!([]),
        };
        let entry = &mut self.paths[path][&method];
        *entry = json!({
            "operationId": operation_id(&method, path),
            "summary": summary,
            "x-role": role,
            "security": security,
            "parameters": [],
            "responses": responses,
        });
        let mut operation = Operation {
            entry,
            request_schemas: &mut self.request_schemas,
            answer_schemas: &mut self.answer_schemas,
        };
        if let Some(variable) = path.split(['{', '}']).nth(1) {
            operation.add_path_variable(variable);
        }
        operation
    }

    /// The whole OpenAPI document.
    pub fn finish(mut self) -> Value {
        let refusal_schema = self.answer_schemas.subschema_for::<Refusal>();
        let content = json!({ PROBLEM_JSON: { "schema": refusal_schema } });
        let mut responses = Map::new();
        for (status, meaning) in REFUSALS {
            let response = json!({ "description": meaning, "content": content });
            responses.insert(status.to_owned(), response);
        }
        json!({
            "openapi": "3.1.0",
            "info": {
                "title": "ixl",
                "version": "1",
                "description": "An index ledger. Decimals are strings. \
                    Later releases may add routes, parameters and fields.",
            },
            "paths": self.paths,
            "components": {
                "schemas": self.answer_schemas.take_definitions(true),
                "responses": responses,
                "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            },
        })
    }
}

/// The name that generated clients give a route: `get_cases_case` for `GET /v1/cases/{case}`.
fn operation_id(method: &str, path: &str) -> String {
    let mut id = method.to_owned();
    for word in path.split(|letter: char| !letter.is_alphanumeric()) {
        if !word.is_empty() && word != "v1" {
            id.push('_');
            id.push_str(word);
        }
    }
    id
}

/// Where in a request a parameter goes.
#[derive(Clone, Copy)]
pub enum Location {
    Path,
    Query,
    Header,
}

impl Location {
    fn name(self) -> &'static str {
        match self {
            Self::Path => "path",
            Self::Query => "query",
            Self::Header => "header",
        }
    }
}

struct Parameter<'a> {
    name: &'a str,
    location: Location,
    is_required: bool,
    description: &'a str,
    schema: Value,
}

/// The entry of one route. Its parameters are listed in the order that they are added.
pub struct Operation<'a> {
    entry: &'a mut Value,
    request_schemas: &'a mut SchemaGenerator,
    answer_schemas: &'a mut SchemaGenerator,
}

impl Operation<'_> {
    fn add_parameter(&mut self, parameter: &Parameter<'_>) {
        let parameters = self.entry["parameters"]
            .as_array_mut()
            .expect("an entry starts with a list of parameters");
        parameters.push(json!({
            "name": parameter.name,
            "in": parameter.location.name(),
            "required": parameter.is_required,
            "description": parameter.description,
            "schema": parameter.schema,
        }));
    }

    fn add_path_variable(&mut self, name: &str) {
        let description = match name {
            "id" => "The index's id. Write a / in it as %2F.",
            "name" => "The consumer's name.",
            "case" => "The case's number.",
            "n" => "The commit's number.",
            "offset" => "The event's offset.",
            _ => unreachable!("the path variable `{name}` needs a description"),
        };
        let schema = if TEXT_VARIABLES.contains(&name) {
            json!({ "type": "string" })
        } else {
            json!({ "type": "integer", "minimum": 1 })
        };
        self.add_parameter(&Parameter {
            name,
            location: Location::Path,
            is_required: true,
            description,
            schema,
        });
    }

    /// Adds an optional parameter whose value is any text.
    pub fn text_param(mut self, name: &str, location: Location, description: &str) -> Self {
        let schema = json!({ "type": "string" });
        self.add_parameter(&Parameter {
            name,
            location,
            is_required: false,
            description,
            schema,
        });
        self
    }

    /// Adds a query parameter for each field of `Q`.
    pub fn query<Q: JsonSchema>(self) -> Self {
        self.query_from(Q::json_schema)
    }

    fn query_from(mut self, schema_of: SchemaFn) -> Self {
        let schema = schema_of(self.request_schemas).to_value();
        let Some(fields) = schema["properties"].as_object() else {
            return self;
        };
        let required = schema["required"].as_array().map_or(&[][..], Vec::as_slice);
        for (name, field) in fields {
            self.add_parameter(&Parameter {
                name,
                location: Location::Query,
                is_required: required.iter().any(|required| required == name),
                description: field["description"].as_str().unwrap_or_default(),
                schema: query_parameter_schema(field),
            });
        }
        self
    }

    /// Adds the query parameter `as_known`.
    pub fn with_as_known(self) -> Self {
        let description = "Answer as the ledger did after this commit, or at this time.";
        self.text_param("as_known", Location::Query, description)
    }

    /// Adds a JSON body with the fields of `B`, and with `reason` and `actor` besides.
    pub fn json_body<B: JsonSchema>(self) -> Self {
        self.json_body_from(B::json_schema)
    }

    fn json_body_from(self, schema_of: SchemaFn) -> Self {
        let mut schema = schema_of(self.request_schemas).to_value();
        for (name, description) in [("reason", REASON_DESCRIPTION), ("actor", ACTOR_DESCRIPTION)] {
            schema["properties"][name] =
                json!({ "description": description, "type": ["string", "null"] });
        }
        let is_required = schema.get("required").is_some() || schema.get("oneOf").is_some();
        self.entry["requestBody"] =
            json!({ "required": is_required, "content": { JSON: { "schema": schema } } });
        self
    }

    /// Adds a body that is a file of one of these media types, with `actor` as a query parameter.
    pub fn file_body(self, media_types: &[&str]) -> Self {
        let mut content = json!({});
        for media_type in media_types {
            content[media_type] = json!({ "schema": { "type": "string" } });
        }
        self.entry["requestBody"] = json!({ "required": true, "content": content });
        self.text_param("actor", Location::Query, ACTOR_DESCRIPTION)
    }

    /// Adds the headers that every write to the ledger takes.
    pub fn write_headers(self) -> Self {
        let key = "Up to 255 bytes. \
            A request that is sent again with this key gets its first answer again.";
        let if_match = "Write only if this is still the last commit's number.";
        let approver = "`Bearer` and the second person's token, where one approves.";
        self.text_param("Idempotency-Key", Location::Header, key)
            .text_param("If-Match", Location::Header, if_match)
            .text_param("Approver-Authorization", Location::Header, approver)
    }

    /// Sets the successful answer, and adds the parameter `format` if the answer can be had as CSV.
    pub fn reply<R: Reply>(self) -> Self {
        self.reply_from(R::describe, R::HAS_CSV)
    }

    fn reply_from(mut self, describe: fn(&mut SchemaGenerator) -> Value, has_csv: bool) -> Self {
        let content = describe(self.answer_schemas);
        self.entry["responses"]["200"] =
            json!({ "description": SUCCESS_DESCRIPTION, "content": content });
        if has_csv {
            self.add_parameter(&Parameter {
                name: "format",
                location: Location::Query,
                is_required: false,
                description: "The format of the answer. CSV has the rows alone.",
                schema: json!({ "enum": ["json", "csv"] }),
            });
        }
        self
    }

    /// Adds a media type of successful answer that has no schema.
    pub fn untyped_reply(self, media_type: &str) -> Self {
        let success = &mut self.entry["responses"]["200"];
        success["description"] = SUCCESS_DESCRIPTION.into();
        success["content"][media_type] = json!({});
        self
    }
}

/// The schema of a struct's field as that of a query parameter.
///
/// A parameter is there or absent but never null, and its description stands outside its schema.
fn query_parameter_schema(field: &Value) -> Value {
    let mut schema = field.clone();
    let Some(keywords) = schema.as_object_mut() else {
        return schema;
    };
    keywords.retain(|keyword, value| keyword != "description" && !value.is_null());
    if let Some(Value::Array(types)) = keywords.get_mut("type") {
        types.retain(|name| name != "null");
    }
    for keyword in ["anyOf", "enum"] {
        if let Some(Value::Array(choices)) = keywords.get_mut(keyword) {
            choices.retain(|choice| !stands_for_null(choice));
        }
    }
    schema
}

/// Whether a choice in an `enum` or an `anyOf` is null, or a schema that only null fits.
fn stands_for_null(choice: &Value) -> bool {
    choice.is_null() || choice["type"] == "null" || *choice == json!({ "const": null })
}
