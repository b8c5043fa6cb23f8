//! Reads JSON Lines: one object for each fact, in the shape that `ixl tail` prints.
//!
//! A file may mix kinds, so it is read once in each pass that it has facts for. A line whose kind
//! cannot be told is reported in the first pass only.

use std::collections::BTreeSet;

use serde::de::Error;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::batch::{ImportBatch, Staged};
use super::cells::Notation;
use super::context::ReadContext;
use super::diagnostics::RowLocation;
use super::file_error::FileError;
use super::flags::{FlagCells, RowFlags, unread_column_warning};
use super::json_object::{JsonField, JsonObject, malformed_line};
use super::kinds::Pass;
use super::record::{RawCell, RawRecord};
use super::settings;
use super::text::TextStream;
use crate::domain::{Kind, RowError};

/// Deeper than the settings of any definition, and a bound on recursion.
const MAX_DEPTH: usize = 8;
/// How many unknown fields are remembered, so that a file with endless names cannot fill memory.
const MAX_UNREAD_FIELDS: usize = 100;

/// Reads the lines that belong to this pass, and returns the next pass that has any.
pub fn read(
    reader: ReadContext<'_>,
    source: u32,
    text: &mut TextStream<'_>,
    batch: &mut ImportBatch,
) -> Result<Option<Pass>, FileError> {
    let mut lines = JsonLinesReader {
        reader,
        batch,
        next_pass: None,
        unread: BTreeSet::new(),
    };
    while let Some(piece) = text.next_lines()? {
        let piece_lines = piece.bytes.split(|&byte| byte == text.newline);
        for (bytes, line) in piece_lines.zip(piece.line..=u32::MAX) {
            let place = RowLocation {
                file_number: source,
                line,
            };
            if let Err(error) = lines.read_line(bytes.trim_ascii(), place) {
                lines.batch.errors.add(place, error);
            }
            if lines.batch.errors.is_full() {
                return Ok(None);
            }
        }
        if lines.next_pass.is_none() {
            (reader.progress)(piece.bytes.len() as u64);
        }
    }
    Ok(lines.next_pass)
}

struct JsonLinesReader<'a> {
    reader: ReadContext<'a>,
    batch: &'a mut ImportBatch,
    /// The earliest later pass that a line has been seen for.
    next_pass: Option<Pass>,
    /// The unknown fields that have drawn a warning.
    unread: BTreeSet<(Kind, String)>,
}

impl JsonLinesReader<'_> {
    fn read_line(&mut self, line: &[u8], place: RowLocation) -> Result<(), RowError> {
        if line.is_empty() {
            return Ok(());
        }
        let is_first_pass = self.reader.pass == Pass::Reference;
        let (kind, object) = match self.parse(line) {
            Ok((Some(kind), object)) => (kind, object),
            _ if !is_first_pass => return Ok(()),
            Ok((None, object)) => {
                let cause =
                    "another ledger's publications, decisions, judgements and reviews are left out";
                self.batch
                    .warnings
                    .add_with_topic("not a fact", place, || RowError::new("kind", cause, ""));
                return self.batch.copied_log.note_other(line, &object, place);
            }
            Err(error) => return Err(error),
        };
        // Flags that cannot be read are reported in the line's own pass.
        if is_first_pass && let Ok(flags) = read_flags(&object) {
            let copied_log = &mut self.batch.copied_log;
            copied_log.note_fact(kind, flags, &object, place)?;
        }
        let pass = Pass::of(kind);
        if pass > self.reader.pass {
            self.next_pass = Some(self.next_pass.map_or(pass, |next| next.min(pass)));
        }
        if pass != self.reader.pass {
            return Ok(());
        }
        let flags = read_flags(&object)?;
        if kind.columns().is_empty() {
            self.add_document(kind, &object, place, flags)
        } else {
            self.add_row(kind, &object, place, flags)
        }
    }

    /// The kind and the fields of a line. An event of another log that is left out has no kind.
    fn parse<'line>(
        &self,
        line: &'line [u8],
    ) -> Result<(Option<Kind>, JsonObject<'line>), RowError> {
        let object = JsonObject::from_bytes(line).map_err(malformed_line)?;
        let kind = match object.cell("kind")?.map(|name| name.parse::<Kind>()) {
            Some(Ok(kind)) if kind.is_imported() => kind,
            // Only `tail` prints this field. `copied_log.rs` says if the event can be left out.
            Some(_) if object.cell("recorded_at")?.is_some() => return Ok((None, object)),
            Some(Ok(kind)) if self.reader.takes_decisions => kind,
            Some(Ok(kind)) => {
                let hint =
                    "log them with their own command; an export of facts goes into an empty ledger";
                return Err(RowError::new(
                    "kind",
                    format!("{kind} are not imported"),
                    hint,
                ));
            }
            Some(Err(error)) => return Err(RowError::new("kind", error, "correct the kind")),
            None => match self.reader.mapping.kind {
                Some(kind) if kind.is_imported() => kind,
                _ => {
                    let hint = "give each object a `kind`, or pass --kind";
                    return Err(RowError::new("kind", "there is no `kind`", hint));
                }
            },
        };
        Ok((Some(kind), object))
    }

    /// Adds a fact that has nested settings in place of columns, as a definition does.
    fn add_document(
        &mut self,
        kind: Kind,
        object: &JsonObject<'_>,
        place: RowLocation,
        flags: RowFlags,
    ) -> Result<(), RowError> {
        let mut fields = Map::new();
        for field in fact_fields(object) {
            let value = exact_value(field.value, 1).map_err(malformed_line)?;
            fields.insert(field.name.clone(), value);
        }
        let fact = settings::to_fact(kind, &fields).map_err(|invalid| invalid.error)?;
        self.batch.documents.push(Staged {
            place,
            flags,
            item: fact,
        });
        Ok(())
    }

    fn add_row(
        &mut self,
        kind: Kind,
        object: &JsonObject<'_>,
        place: RowLocation,
        flags: RowFlags,
    ) -> Result<(), RowError> {
        for JsonField { name, .. } in fact_fields(object) {
            let is_unknown = kind.columns().iter().all(|column| column.name != name);
            if is_unknown
                && self.unread.len() < MAX_UNREAD_FIELDS
                && self.unread.insert((kind, name.clone()))
            {
                self.batch
                    .warnings
                    .add(place, unread_column_warning(kind, name));
            }
        }
        let mut texts = Vec::with_capacity(kind.columns().len());
        for column in kind.columns() {
            texts.push(object.cell(column.name)?);
        }
        let record = RawRecord {
            kind,
            place,
            flags,
            notation: Notation::from_mapping(self.reader.mapping),
            cells: texts
                .iter()
                .map(|text| RawCell::from_text(text.as_deref()))
                .collect(),
        };
        record.add_to(self.batch, self.reader);
        Ok(())
    }
}

fn read_flags(object: &JsonObject<'_>) -> Result<RowFlags, RowError> {
    RowFlags::read(FlagCells {
        status: &object.cell("status")?.unwrap_or_default(),
        replaces: &object.cell("replaces")?.unwrap_or_default(),
        offset: &object.cell("offset")?.unwrap_or_default(),
    })
}

/// The fields of an object that describe its fact, and not its place in a log.
fn fact_fields<'a, 'json>(
    object: &'a JsonObject<'json>,
) -> impl Iterator<Item = &'a JsonField<'json>> {
    let is_common = |name: &str| RowFlags::common_columns().any(|common| common == name);
    object
        .fields
        .iter()
        .filter(move |field| !is_common(&field.name))
}

/// Parses JSON, but keeps each number with a fraction as text, which a decimal reads exactly.
fn exact_value(raw: &RawValue, depth: usize) -> Result<Value, serde_json::Error> {
    if depth > MAX_DEPTH {
        return Err(Error::custom("it is nested too deeply"));
    }
    let text = raw.get();
    match text.as_bytes() {
        [b'{', ..] => {
            let mut fields = Map::new();
            for field in JsonObject::from_text(text)?.fields {
                fields.insert(field.name, exact_value(field.value, depth + 1)?);
            }
            Ok(Value::Object(fields))
        }
        [b'[', ..] => {
            let items: Vec<&RawValue> = serde_json::from_str(text)?;
            items
                .into_iter()
                .map(|item| exact_value(item, depth + 1))
                .collect()
        }
        [b'-' | b'0'..=b'9', ..] => Ok(text
            .parse::<i64>()
            .map_or_else(|_| text.into(), Value::from)),
        _ => serde_json::from_str(text),
    }
}
