//! Finds the rows in a JSON document, and writes them out as a table or as JSON Lines.
//!
//! The rows are an array, alone or inside an object; an object with an entry for each date; or one
//! value after another. A document with two lists that could be the rows is refused, so the guess
//! never has to choose. Values are copied as text, and no number is parsed. Start at [`convert`].

use std::fmt;
use std::io::{BufWriter, Write};

use serde::de::{Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::container::PartSink;
use super::spool::{ABSENT, TableWriter};
use crate::import::dates::is_date;
use crate::import::file_error::FileError;
use crate::import::json_object::{JsonField, JsonObject};
use crate::import::source::{Content, ConvertedFrom, SourceFile};
use crate::import::text::TextStream;
use crate::import::words::fold;

/// A document is held in memory as a whole. Larger data can come as JSON Lines.
const MAX_MIB: usize = 256;
/// Every row gets a cell for each field that any row has, so the fields have to be bounded.
const MAX_FIELDS: usize = 1000;
/// The folded names of the fields beside the rows that hold for all of them.
const SHARED_FIELDS: [&str; 6] = ["ticker", "symbol", "currency", "base", "basecode", "isin"];

/// Rewrites a JSON document as a text that the other readers take, and gives that to `sink`.
pub fn convert(file: &SourceFile, sink: &mut dyn PartSink) -> Result<(), FileError> {
    let text = TextStream::open(file)?.read_all(MAX_MIB)?;
    let document = Document::parse(&text)?;
    if let Some(rows) = document.rows
        && rows[1..].trim_start().starts_with('[')
    {
        let table = sink.budget().spool_table(&mut |out| {
            if let Some(titles) = document.titles {
                write_array(out, titles)?;
            }
            for_each_item(rows, &mut |_, row| write_array(out, row.get()))
        })?;
        sink.add_text(file.with_content(table, Some(ConvertedFrom::Json))?);
        return Ok(());
    }
    let fields = document.row_fields()?;
    if document.has_more_pages {
        sink.warn(
            "is one page of a longer answer",
            "fetch the rest from its `next_url`",
        );
    }
    // Rows that name their kind may be of several kinds, which no one table can hold.
    if fields.names.iter().any(|name| name == "kind") {
        sink.add_text(file.with_content(document.spool_json_lines()?, None)?);
    } else {
        let table = sink
            .budget()
            .spool_table(&mut |out| document.write_table(&fields, out))?;
        sink.add_text(file.with_content(table, Some(ConvertedFrom::Json))?);
    }
    Ok(())
}

/// A document whose rows have been found.
struct Document<'a> {
    text: &'a str,
    /// The one array or object that holds the rows. With `None`, each value of the text is a row.
    rows: Option<&'a str>,
    /// The fields beside the rows that hold for all of them, such as the ticker.
    shared: Vec<JsonField<'a>>,
    /// The array of titles beside rows that are arrays.
    titles: Option<&'a str>,
    has_more_pages: bool,
}

/// One row of a document.
struct ObjectRow<'a, 'key> {
    /// The row's key, in an object with an entry for each date.
    date: Option<&'key str>,
    text: &'a str,
    object: JsonObject<'a>,
}

/// The fields that a document's rows have between them.
struct RowFields {
    /// The names, in the order that they first appear.
    names: Vec<String>,
    is_keyed_by_date: bool,
}

impl<'a> Document<'a> {
    fn parse(text: &'a str) -> Result<Self, FileError> {
        let mut value_count = 0;
        for value in serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>() {
            value.map_err(|error| malformed(&error))?;
            value_count += 1;
        }
        let mut document = Self {
            text,
            rows: None,
            shared: Vec::new(),
            titles: None,
            has_more_pages: false,
        };
        if value_count == 1 {
            let value = text.trim();
            if value.starts_with('[') || holds_rows(value) {
                document.rows = Some(value);
            } else {
                document.read_envelope(value)?;
            }
        }
        Ok(document)
    }

    /// Finds the rows, and what is said about them, in the object that a web service puts around
    /// them.
    fn read_envelope(&mut self, envelope: &'a str) -> Result<(), FileError> {
        let mut is_fact = false;
        let mut is_scaled = false;
        for_each_item(envelope, &mut |key, value| {
            let key = key.unwrap_or_default();
            let json = value.get();
            if holds_rows(json) {
                if self.rows.is_some() {
                    return Err(FileError::new(
                        "has more than one list of rows",
                        "give each its own file",
                    ));
                }
                self.rows = Some(json);
            }
            match key {
                "kind" => is_fact = true,
                // Services of exchange rates can quote for 100 units, which would be read as for
                // one.
                "amount" => is_scaled |= json.parse() != Ok(1.0),
                "next_url" => self.has_more_pages |= json != "null",
                "columns" | "column_names" => self.titles = self.titles.or(Some(json)),
                _ => {}
            }
            if self.shared.len() < SHARED_FIELDS.len() {
                self.shared.extend(shared_field(key, value));
            }
            Ok(())
        })?;
        // An object with a `kind` is itself the one row, and any list in it is a setting.
        if is_fact {
            self.rows = None;
        }
        if is_scaled && self.rows.is_some() {
            let cause = "gives its figures for an `amount` other than 1";
            return Err(FileError::new(cause, "fetch them for one unit"));
        }
        Ok(())
    }

    /// Visits each row, and fails at one that is not an object.
    fn for_each_row(
        &self,
        visit: &mut dyn FnMut(ObjectRow<'a, '_>) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let mut row_number = 0;
        let mut visit_value = |date: Option<&str>, value: &'a RawValue| {
            row_number += 1;
            let text = value.get();
            let object = JsonObject::from_text(text).map_err(|error| {
                let cause = format!("the row is not a JSON object: {error}");
                FileError::at_line(row_number, cause, "give an array of objects")
            })?;
            visit(ObjectRow { date, text, object })
        };
        if let Some(rows) = self.rows {
            return for_each_item(rows, &mut visit_value);
        }
        for value in serde_json::Deserializer::from_str(self.text).into_iter() {
            visit_value(None, value.map_err(|error| malformed(&error))?)?;
        }
        Ok(())
    }

    fn row_fields(&self) -> Result<RowFields, FileError> {
        let mut names = Vec::new();
        let mut is_keyed_by_date = false;
        self.for_each_row(&mut |row| {
            is_keyed_by_date |= row.date.is_some();
            let fields = &row.object.fields;
            let has_no_plain_value = |field: &JsonField<'_>| {
                field.value.get().starts_with(['{', '[']) || field.value.get() == "null"
            };
            if !fields.is_empty() && fields.iter().all(has_no_plain_value) {
                return Err(FileError::new(
                    "has its values nested, and not as rows",
                    "give an array of objects, as pandas does with orient=\"records\"",
                ));
            }
            for field in fields.iter().chain(&self.shared) {
                if !names.contains(&field.name) {
                    names.push(field.name.clone());
                }
            }
            if names.len() > MAX_FIELDS {
                let cause = format!("its rows have over {MAX_FIELDS} fields");
                return Err(FileError::new(cause, "save it as CSV"));
            }
            Ok(())
        })?;
        if names.is_empty() {
            return Err(FileError::new(
                "has no rows",
                "check how it was made, or leave it out",
            ));
        }
        Ok(RowFields {
            names,
            is_keyed_by_date,
        })
    }

    fn spool_json_lines(&self) -> Result<Content, FileError> {
        Content::spool(&mut |file| {
            let mut out = BufWriter::new(file);
            // A line break in JSON is never inside a string, so a space can take its place.
            self.for_each_row(&mut |row| {
                Ok(writeln!(out, "{}", row.text.replace(['\n', '\r'], " "))?)
            })?;
            Ok(out.flush()?)
        })
    }

    fn write_table(&self, fields: &RowFields, out: &mut TableWriter<'_>) -> Result<(), FileError> {
        for name in &fields.names {
            out.text(name)?;
        }
        if fields.is_keyed_by_date {
            out.text("date")?;
        }
        out.end_row()?;
        self.for_each_row(&mut |row| {
            for name in &fields.names {
                let mut candidates = row.object.fields.iter().chain(&self.shared);
                match candidates.find(|field| field.name == *name) {
                    Some(field) => write_value(out, field.value.get())?,
                    None => out.value(&ABSENT)?,
                }
            }
            if let Some(date) = row.date {
                out.text(date)?;
            }
            out.end_row()
        })
    }
}

/// Whether a value is an array of objects or of arrays, or an object with an entry for each date.
fn holds_rows(json: &str) -> bool {
    if let Some(items) = json.strip_prefix('[') {
        return items.trim_start().starts_with(['{', '[']);
    }
    let first_key = json
        .strip_prefix('{')
        .and_then(|entries| entries.trim_start().strip_prefix('"'))
        .and_then(|rest| rest.split('"').next());
    first_key.is_some_and(is_date)
}

/// The field that an entry beside the rows gives to each of them, if any.
fn shared_field<'a>(key: &str, value: &'a RawValue) -> Option<JsonField<'a>> {
    if SHARED_FIELDS.contains(&fold(key).as_str()) {
        return Some(JsonField {
            name: key.into(),
            value,
        });
    }
    if key != "meta" {
        return None;
    }
    let meta = JsonObject::from_text(value.get()).ok()?;
    meta.fields
        .into_iter()
        .find(|field| field.name == "currency")
}

fn write_value(out: &mut TableWriter<'_>, json: &str) -> Result<(), FileError> {
    match json.as_bytes() {
        b"null" => out.empty(),
        [b'"', ..] => {
            out.text(&serde_json::from_str::<String>(json).map_err(|error| malformed(&error))?)
        }
        // This does no harm in a column that is not read, and is refused in one of figures.
        [b'[' | b'{', ..] => out.text("nested data"),
        _ => out.value(&json),
    }
}

fn write_array(out: &mut TableWriter<'_>, row: &str) -> Result<(), FileError> {
    for_each_item(row, &mut |_, cell| write_value(out, cell.get()))?;
    out.end_row()
}

fn malformed(error: &serde_json::Error) -> FileError {
    FileError::at_line(
        error.line() as u32,
        format!("is not sound JSON: {error}"),
        "mend it, or fetch it again if it was cut short",
    )
}

/// Is given each item of an array, or each entry of an object with its key.
type VisitItem<'a, 'visit> =
    &'visit mut dyn FnMut(Option<&str>, &'a RawValue) -> Result<(), FileError>;

/// Visits the items of an array, or the entries of an object, without collecting them.
fn for_each_item<'a>(json: &'a str, visit: VisitItem<'a, '_>) -> Result<(), FileError> {
    let mut failure = None;
    let visitor = ItemVisitor {
        visit,
        failure: &mut failure,
    };
    let parsed = serde_json::Deserializer::from_str(json).deserialize_any(visitor);
    match failure {
        Some(error) => Err(error),
        None => parsed.map_err(|error| malformed(&error)),
    }
}

struct ItemVisitor<'a, 'visit> {
    visit: VisitItem<'a, 'visit>,
    /// The error that `visit` returned. Serde can carry only errors of its own.
    failure: &'visit mut Option<FileError>,
}

impl<'a> ItemVisitor<'a, '_> {
    fn visit_item<E: Error>(&mut self, key: Option<&str>, item: &'a RawValue) -> Result<(), E> {
        (self.visit)(key, item).map_err(|error| {
            *self.failure = Some(error);
            E::custom("stopped")
        })
    }
}

impl<'a> Visitor<'a> for ItemVisitor<'a, '_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            self.visit_item::<A::Error>(None, item)?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while let Some((key, item)) = entries.next_entry::<String, _>()? {
            self.visit_item::<A::Error>(Some(&key), item)?;
        }
        Ok(())
    }
}
