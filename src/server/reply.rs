//! The forms that answers take.

use axum::http::header::{CONTENT_TYPE, ETAG};
use axum::response::{IntoResponse, Response};
use index_ledger::{Answer, Error, Position};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use super::Result;
use crate::table::{self, Tabular};

pub const JSON: &str = "application/json";
pub const HTML: &str = "text/html; charset=utf-8";

/// An answer, and what the API's description says of it.
pub trait Reply {
    /// Whether `format=csv` applies.
    const HAS_CSV: bool = false;

    /// Its media types, each with its schema.
    fn content(types: &mut SchemaGenerator) -> Value;

    fn respond(self, at: &Position, csv: bool) -> Response;
}

/// A body with where the log ended when it was read, so that a consumer can load it and then follow.
pub fn tagged(at: &Position, media: &'static str, body: Vec<u8>) -> Response {
    let headers = [
        (CONTENT_TYPE.as_str(), media.into()),
        (ETAG.as_str(), format!("\"{}\"", at.commit)),
        ("ledger-offset", at.offset.to_string()),
    ];
    (headers, body).into_response()
}

pub fn bytes(body: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(body).expect("an answer is plain data");
    bytes.push(b'\n');
    bytes
}

#[derive(Serialize)]
struct Both<'a, T> {
    #[serde(flatten)]
    at: &'a Position,
    #[serde(flatten)]
    body: T,
}

/// An object, with `commit`, `offset` and `hash` added.
pub struct PositionedJson<T>(pub T);

impl<T: Serialize + JsonSchema> Reply for PositionedJson<T> {
    fn content(types: &mut SchemaGenerator) -> Value {
        json!({ JSON: { "schema": { "allOf": [types.subschema_for::<Position>(), types.subschema_for::<T>()] } } })
    }

    fn respond(self, at: &Position, _: bool) -> Response {
        tagged(at, JSON, bytes(&Both { at, body: self.0 }))
    }
}

/// An object as it is, since it has fields of those names itself.
pub struct BareJson<T>(pub T);

impl<T: Serialize + JsonSchema> Reply for BareJson<T> {
    fn content(types: &mut SchemaGenerator) -> Value {
        json!({ JSON: { "schema": types.subschema_for::<T>() } })
    }

    fn respond(self, at: &Position, _: bool) -> Response {
        tagged(at, JSON, bytes(&self.0))
    }
}

/// A stamped object whose rows can be had as CSV.
pub struct JsonOrCsv<T, R>(pub T, pub fn(&T) -> &[R]);

pub type Rows<R> = JsonOrCsv<Answer<R>, R>;

/// The rows of an answer, unless some are missing: a program that looks only at the status must not take a part for
/// the whole.
pub fn rows<R>(answer: Answer<R>) -> Result<Rows<R>> {
    if answer.failures.is_empty() {
        Ok(JsonOrCsv(answer, |answer| &answer.rows))
    } else {
        Err(Error::Refused(answer.failures).into())
    }
}

impl<T: Serialize + JsonSchema, R: Tabular> Reply for JsonOrCsv<T, R> {
    const HAS_CSV: bool = true;

    fn content(types: &mut SchemaGenerator) -> Value {
        let mut content = PositionedJson::<T>::content(types);
        content["text/csv"] = json!({ "schema": { "type": "string" } });
        content
    }

    fn respond(self, at: &Position, csv: bool) -> Response {
        if !csv {
            return PositionedJson(self.0).respond(at, csv);
        }
        let mut body = Vec::new();
        table::csv(&mut body, &R::columns(&[]), self.1(&self.0)).expect("memory can be written to");
        tagged(at, "text/csv; charset=utf-8", body)
    }
}

/// A report as JSON, or as a page that needs no other file.
pub enum JsonOrHtml<T> {
    Json(T),
    Html(String),
}

impl<T: Serialize + JsonSchema> Reply for JsonOrHtml<T> {
    fn content(types: &mut SchemaGenerator) -> Value {
        let mut content = PositionedJson::<T>::content(types);
        content["text/html"] = json!({ "schema": { "type": "string" } });
        content
    }

    fn respond(self, at: &Position, csv: bool) -> Response {
        match self {
            Self::Json(body) => PositionedJson(body).respond(at, csv),
            Self::Html(page) => tagged(at, HTML, page.into()),
        }
    }
}

/// A notice or a checkpoint, byte for byte, with its media type.
pub struct Document(pub &'static str, pub String);

impl Reply for Document {
    fn content(_: &mut SchemaGenerator) -> Value {
        let text = json!({ "schema": { "type": "string" } });
        json!({ JSON: { "schema": { "type": "object" } }, "text/plain": text, "text/html": text })
    }

    fn respond(self, at: &Position, _: bool) -> Response {
        tagged(at, self.0, self.1.into())
    }
}
