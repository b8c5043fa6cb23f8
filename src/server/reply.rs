//! The forms that a successful answer takes, each with what the OpenAPI description says of it.
//!
//! Every reply has headers that say where the log ended when the answer was read. A consumer can so
//! load an answer and then follow the stream from that offset, missing nothing.

use axum::http::header::{CONTENT_TYPE, ETAG};
use axum::response::{IntoResponse, Response};
use index_ledger::{Answer, Error, Position};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use super::refusal::Result;
use crate::table::{self, Tabular};

/// The media type of most answers.
pub const JSON: &str = "application/json";
/// The media type of pages, factsheets and notices in HTML.
pub const HTML: &str = "text/html; charset=utf-8";
/// The media type of checkpoints and notices in text.
pub const PLAIN_TEXT: &str = "text/plain; charset=utf-8";
const CSV: &str = "text/csv; charset=utf-8";

/// The form that a caller asks to have rows in.
#[derive(Clone, Copy)]
pub enum Format {
    Json,
    Csv,
}

/// What a route returns.
pub trait Reply {
    /// Whether the route takes `format=csv`. Other replies ignore the format that they are given.
    const HAS_CSV: bool = false;

    /// The OpenAPI `content` object: each media type of the reply, with its schema.
    fn describe(generator: &mut SchemaGenerator) -> Value;

    /// The response, given where the log ended when the answer was read.
    fn respond(self, position: &Position, format: Format) -> Response;
}

/// A response whose `ETag` is the last commit's number, and whose `Ledger-Offset` is the last
/// event's.
pub fn response_at(position: &Position, media_type: &'static str, body: Vec<u8>) -> Response {
    let headers = [
        (CONTENT_TYPE.as_str(), media_type.to_owned()),
        (ETAG.as_str(), format!("\"{}\"", position.commit)),
        ("ledger-offset", position.offset.to_string()),
    ];
    (headers, body).into_response()
}

fn append_json(bytes: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(bytes, value).expect("an answer is plain data");
}

/// One JSON object with the fields of `position`, and then those of the object that `append`
/// writes.
///
/// Joining the two as text spares the build a second serializer for each type of answer, which
/// `#[serde(flatten)]` would need.
fn json_with_position(position: &Position, append: &dyn Fn(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    append_json(&mut bytes, position);
    let closing_brace = bytes.pop();
    assert_eq!(closing_brace, Some(b'}'), "a position is an object");

    let start = bytes.len();
    append(&mut bytes);
    assert!(
        bytes[start..].starts_with(b"{\""),
        "an answer is an object with at least one field"
    );
    bytes[start] = b',';
    bytes.push(b'\n');
    bytes
}

/// The `content` of a JSON object that has a position's fields and those of a schema. Each of
/// `text_types` is another media type that the answer can be had in.
fn describe_with_position(
    generator: &mut SchemaGenerator,
    schema_of: fn(&mut SchemaGenerator) -> Schema,
    text_types: &[&str],
) -> Value {
    let position = generator.subschema_for::<Position>();
    let answer = schema_of(generator);
    let mut content = json!({ JSON: { "schema": { "allOf": [position, answer] } } });
    for media_type in text_types {
        content[media_type] = json!({ "schema": { "type": "string" } });
    }
    content
}

/// A JSON object, with the `commit`, `offset` and `hash` of the log's end added.
pub struct PositionedJson<T>(pub T);

impl<T: Serialize + JsonSchema> Reply for PositionedJson<T> {
    fn describe(generator: &mut SchemaGenerator) -> Value {
        describe_with_position(generator, SchemaGenerator::subschema_for::<T>, &[])
    }

    fn respond(self, position: &Position, _: Format) -> Response {
        let body = json_with_position(position, &|bytes| append_json(bytes, &self.0));
        response_at(position, JSON, body)
    }
}

/// A JSON object with nothing added, for a type that has a `commit` or an `offset` of its own.
pub struct BareJson<T>(pub T);

impl<T: Serialize + JsonSchema> Reply for BareJson<T> {
    fn describe(generator: &mut SchemaGenerator) -> Value {
        json!({ JSON: { "schema": generator.subschema_for::<T>() } })
    }

    fn respond(self, position: &Position, _: Format) -> Response {
        let mut body = Vec::new();
        append_json(&mut body, &self.0);
        body.push(b'\n');
        response_at(position, JSON, body)
    }
}

/// An answer that is given whole as [`PositionedJson`], or as CSV of its rows alone.
pub struct JsonOrCsv<T, R> {
    pub answer: T,
    /// Picks the rows out of the answer.
    pub rows: fn(&T) -> &[R],
}

/// The reply of a query that returns a plain list of rows.
pub type Rows<R> = JsonOrCsv<Answer<R>, R>;

impl<R> Rows<R> {
    /// The reply for an answer with no rows missing. Any other answer is refused, since a program
    /// that looks only at the status must not take a part for the whole.
    pub fn complete(answer: Answer<R>) -> Result<Self> {
        if !answer.failures.is_empty() {
            return Err(Error::Refused(answer.failures).into());
        }
        Ok(Self::partial(answer))
    }

    /// The reply for an answer that may lack the rows that its `failures` name.
    pub fn partial(answer: Answer<R>) -> Self {
        Self {
            answer,
            rows: |answer| &answer.rows,
        }
    }
}

impl<T: Serialize + JsonSchema, R: Tabular> Reply for JsonOrCsv<T, R> {
    const HAS_CSV: bool = true;

    fn describe(generator: &mut SchemaGenerator) -> Value {
        describe_with_position(
            generator,
            SchemaGenerator::subschema_for::<T>,
            &["text/csv"],
        )
    }

    fn respond(self, position: &Position, format: Format) -> Response {
        match format {
            Format::Json => PositionedJson(self.answer).respond(position, format),
            Format::Csv => {
                let rows = (self.rows)(&self.answer);
                let mut body = Vec::new();
                table::csv(&mut body, &R::columns(&[]), rows).expect("memory can be written to");
                response_at(position, CSV, body)
            }
        }
    }
}

/// A report as [`PositionedJson`], or as a page that needs no other file.
pub enum JsonOrHtml<T> {
    Json(T),
    Html(String),
}

impl<T: Serialize + JsonSchema> Reply for JsonOrHtml<T> {
    fn describe(generator: &mut SchemaGenerator) -> Value {
        describe_with_position(
            generator,
            SchemaGenerator::subschema_for::<T>,
            &["text/html"],
        )
    }

    fn respond(self, position: &Position, format: Format) -> Response {
        match self {
            Self::Json(report) => PositionedJson(report).respond(position, format),
            Self::Html(page) => response_at(position, HTML, page.into_bytes()),
        }
    }
}

/// A notice, a checkpoint or a proof. It is sent byte for byte, since its bytes are hashed or
/// signed.
pub struct Document {
    pub media_type: &'static str,
    pub text: String,
}

impl Reply for Document {
    fn describe(_: &mut SchemaGenerator) -> Value {
        let text = json!({ "schema": { "type": "string" } });
        json!({ JSON: { "schema": { "type": "object" } }, "text/plain": text, "text/html": text })
    }

    fn respond(self, position: &Position, _: Format) -> Response {
        response_at(position, self.media_type, self.text.into_bytes())
    }
}
