//! The OpenAPI description, from the types that the routes take and give.

use axum::http::Method;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::refusal::PROBLEM_JSON;
use super::reply::{JSON, Reply};
use super::request::TEXT_VARIABLES;
use super::{Refusal, Role};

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
    ("412", "The head is not the one in If-Match."),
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

pub struct Description {
    paths: Value,
    /// Requests are described in place, since a field that may be left out of one is always in an answer.
    requests: SchemaGenerator,
    answers: SchemaGenerator,
}

/// The description of one route.
pub struct Operation<'a> {
    own: &'a mut Value,
    requests: &'a mut SchemaGenerator,
    answers: &'a mut SchemaGenerator,
}

/// A query parameter is there or not, and never null.
fn without_null(mut schema: Value) -> Value {
    if let Some(kinds) = schema["type"].as_array_mut() {
        kinds.retain(|kind| kind != "null");
    }
    let Value::Object(mut fields) = schema else {
        return schema;
    };
    fields.retain(|_, value| !value.is_null());
    for list in ["anyOf", "enum"] {
        let options = fields
            .get_mut(list)
            .and_then(Value::as_array_mut)
            .into_iter();
        options.for_each(|options| {
            options.retain(|it| {
                !it.is_null() && it["type"] != "null" && *it != json!({ "const": null })
            });
        });
    }
    fields.into()
}

impl Description {
    pub fn new() -> Self {
        let settings = SchemaSettings::draft2020_12()
            .with(|it| it.definitions_path = "/components/schemas".into());
        let requests = settings
            .clone()
            .with(|it| it.inline_subschemas = true)
            .into_generator();
        Self {
            paths: json!({}),
            requests,
            answers: settings.for_serialize().into_generator(),
        }
    }

    pub fn operation(
        &mut self,
        method: &Method,
        path: &str,
        role: Option<Role>,
        summary: &str,
    ) -> Operation<'_> {
        let method = method.as_str().to_lowercase();
        let words = path
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !["", "v1"].contains(word));
        let refusals = REFUSALS.map(|(status, _)| {
            (
                status.into(),
                json!({ "$ref": format!("#/components/responses/{status}") }),
            )
        });
        let own = &mut self.paths[path][&method];
        *own = json!({
            "operationId": words.fold(method.clone(), |id, word| id + "_" + word),
            "summary": summary,
            "x-role": role,
            "security": if role.is_some() { json!([{ "token": [] }, {}]) } else { json!([]) },
            "parameters": [],
            "responses": Map::from_iter(refusals),
        });
        let operation = Operation {
            own,
            requests: &mut self.requests,
            answers: &mut self.answers,
        };
        match path.split(['{', '}']).nth(1) {
            Some(name) if TEXT_VARIABLES.contains(&name) => operation.parameter(
                name,
                "path",
                "An id. Write a / in it as %2F.",
                &json!({ "type": "string" }),
            ),
            Some(name) => operation.parameter(
                name,
                "path",
                "A number.",
                &json!({ "type": "integer", "minimum": 1 }),
            ),
            None => operation,
        }
    }

    pub fn finish(mut self) -> Value {
        let content =
            json!({ PROBLEM_JSON: { "schema": self.answers.subschema_for::<Refusal>() } });
        let refusals = REFUSALS.map(|(status, meaning)| {
            (
                status.into(),
                json!({ "description": meaning, "content": content }),
            )
        });
        json!({
            "openapi": "3.1.0",
            "info": {
                "title": "ixl",
                "version": "1",
                "description": "An index ledger. Decimals are strings. Later releases may add routes, parameters and fields.",
            },
            "paths": self.paths,
            "components": {
                "schemas": self.answers.take_definitions(true),
                "responses": Map::from_iter(refusals),
                "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            },
        })
    }
}

impl Operation<'_> {
    pub fn parameter(self, name: &str, place: &str, meaning: &str, schema: &Value) -> Self {
        let parameter = json!({ "name": name, "in": place, "required": place == "path", "description": meaning, "schema": schema });
        self.own["parameters"]
            .as_array_mut()
            .into_iter()
            .for_each(|all| all.push(parameter.clone()));
        self
    }

    pub fn text(self, name: &str, place: &str, meaning: &str) -> Self {
        self.parameter(name, place, meaning, &json!({ "type": "string" }))
    }

    pub fn query<Q: JsonSchema>(mut self) -> Self {
        let schema = Q::json_schema(self.requests).to_value();
        for (name, field) in schema["properties"].as_object().into_iter().flatten() {
            let (meaning, mut field) = (
                field["description"].as_str().unwrap_or_default(),
                without_null(field.clone()),
            );
            field
                .as_object_mut()
                .and_then(|fields| fields.shift_remove("description"));
            self = self.parameter(name, "query", meaning, &field);
            let last = self.own["parameters"]
                .as_array_mut()
                .and_then(|all| all.last_mut());
            let required = schema["required"]
                .as_array()
                .is_some_and(|names| names.contains(&json!(name)));
            last.into_iter()
                .for_each(|last| last["required"] = required.into());
        }
        self
    }

    pub fn dated(self) -> Self {
        self.text(
            "as_known",
            "query",
            "Answer as the ledger did after this commit, or at this time.",
        )
    }

    /// A JSON body. If it is `signed`, it may also have a reason and an actor.
    pub fn body<B: JsonSchema>(self, signed: bool) -> Self {
        let mut schema = B::json_schema(self.requests).to_value();
        let signing = [
            ("reason", "Why, for the record."),
            ("actor", "Who answers for it, on a server with no tokens."),
        ];
        for (name, meaning) in signing.into_iter().filter(|_| signed) {
            schema["properties"][name] =
                json!({ "description": meaning, "type": ["string", "null"] });
        }
        let required = schema.get("required").or(schema.get("oneOf")).is_some();
        self.own["requestBody"] =
            json!({ "required": required, "content": { JSON: { "schema": schema } } });
        self
    }

    /// A body that is a file of one of these types.
    pub fn file(self, types: &[&str]) -> Self {
        let content = types
            .iter()
            .map(|&media| (media.into(), json!({ "schema": { "type": "string" } })));
        self.own["requestBody"] = json!({ "required": true, "content": Map::from_iter(content) });
        self.text(
            "actor",
            "query",
            "Who answers for it, on a server with no tokens.",
        )
    }

    pub fn writes(self) -> Self {
        self.text(
            "Idempotency-Key",
            "header",
            "Up to 255 bytes. The same request with the same key gets its first answer again.",
        )
        .text(
            "If-Match",
            "header",
            "Write only if this is still the last commit's number.",
        )
        .text(
            "Approver-Authorization",
            "header",
            "`Bearer` and the second person's token, where one approves.",
        )
    }

    pub fn gives<R: Reply>(self) -> Self {
        self.own["responses"]["200"] =
            json!({ "description": "Done.", "content": R::content(self.answers) });
        if R::HAS_CSV {
            self.parameter(
                "format",
                "query",
                "The answer's form.",
                &json!({ "enum": ["json", "csv"] }),
            )
        } else {
            self
        }
    }

    /// Another type of answer, which has no schema.
    pub fn or_gives(self, media: &str) -> Self {
        let done = &mut self.own["responses"]["200"];
        (done["description"], done["content"][media]) = ("Done.".into(), json!({}));
        self
    }
}
