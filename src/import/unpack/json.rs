//! Finds the rows in a JSON document: an array of them, perhaps inside an object, or one object after another.

use std::io::{BufWriter, Write};

use serde::de::{Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::spool::Cells;
use super::{ABSENT, Unpacker};
use crate::import::dates::is_date;
use crate::import::input::{Content, Converted};
use crate::import::json_lines::Object;
use crate::import::text::TextStream;
use crate::import::{Fault, SourceFile, fold};

const MAX_MIB: usize = 256;
const MAX_FIELDS: usize = 1000;
/// Fields beside the rows that hold for all of them.
const SHARED: [&str; 6] = ["ticker", "symbol", "currency", "base", "basecode", "isin"];

type Visit<'a, 'v> = &'v mut dyn FnMut(Option<&str>, &'a RawValue) -> Result<(), Fault>;

fn malformed(error: &serde_json::Error) -> Fault {
    Fault::new(
        error.line() as u32,
        format!("is not sound JSON: {error}"),
        "mend it, or fetch it again if it was cut short",
    )
}

/// Hands on the items of an array, or the entries of an object, without holding them.
struct Items<'a, 'v>(Visit<'a, 'v>, &'v mut Option<Fault>);

impl<'a> Items<'a, '_> {
    fn visit<E: Error>(&mut self, key: Option<&str>, item: &'a RawValue) -> Result<(), E> {
        *self.1 = self.0(key, item).err();
        self.1
            .as_ref()
            .map_or(Ok(()), |_| Err(E::custom("stopped")))
    }
}

impl<'a> Visitor<'a> for Items<'a, '_> {
    type Value = ();

    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<(), A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .try_for_each(|item| self.visit(None, item?))
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while let Some((key, item)) = entries.next_entry::<String, _>()? {
            self.visit(Some(&key), item)?;
        }
        Ok(())
    }
}

fn each_item<'a>(text: &'a str, visit: Visit<'a, '_>) -> Result<(), Fault> {
    let mut fault = None;
    let visited =
        serde_json::Deserializer::from_str(text).deserialize_any(Items(visit, &mut fault));
    fault.map_or_else(|| visited.map_err(|error| malformed(&error)), Err)
}

/// Whether a value is an array of objects or of arrays, or an object with one for each date.
fn holds_rows(text: &str) -> bool {
    let rest = text.get(1..).unwrap_or_default().trim_start();
    let key = rest
        .strip_prefix('"')
        .and_then(|rest| rest.split('"').next());
    (text.starts_with('[') && rest.starts_with(['{', '[']))
        || (text.starts_with('{') && key.is_some_and(is_date))
}

struct Document<'a> {
    text: &'a str,
    /// The one value that holds the rows; else each value of the text is one.
    rows: Option<&'a str>,
    shared: Vec<(String, &'a RawValue)>,
    has_more_pages: bool,
    /// The array of titles beside rows that are arrays.
    titles: Option<&'a str>,
}

impl<'a> Document<'a> {
    fn new(text: &'a str) -> Result<Self, Fault> {
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
        let count = values
            .try_fold(0, |count, value| value.map(|_| count + 1))
            .map_err(|error| malformed(&error))?;
        let mut own = Self {
            text,
            rows: None,
            shared: Vec::new(),
            has_more_pages: false,
            titles: None,
        };
        let text = text.trim();
        if count == 1 && (text.starts_with('[') || holds_rows(text)) {
            own.rows = Some(text);
        } else if count == 1 {
            let (mut is_fact, mut is_scaled) = (false, false);
            each_item(text, &mut |key, value| {
                let key = key.unwrap_or_default();
                if holds_rows(value.get()) && own.rows.replace(value.get()).is_some() {
                    return Err(Fault::new(
                        0,
                        "has more than one list of rows",
                        "give each its own file",
                    ));
                } else if SHARED.contains(&fold(key).as_str()) && own.shared.len() < SHARED.len() {
                    own.shared.push((key.into(), value));
                } else if key == "meta"
                    && let Ok(Object(fields)) = serde_json::from_str(value.get())
                {
                    own.shared.extend(
                        fields
                            .into_iter()
                            .find(|field| field.0 == "currency")
                            .filter(|_| own.shared.len() < SHARED.len()),
                    );
                }
                is_scaled |= key == "amount" && value.get().parse() != Ok(1.0);
                own.has_more_pages |= key == "next_url" && value.get() != "null";
                own.titles = own.titles.or(["columns", "column_names"]
                    .contains(&key)
                    .then(|| value.get()));
                is_fact |= key == "kind";
                Ok(())
            })?;
            own.rows.take_if(|_| is_fact);
            if is_scaled && own.rows.is_some() {
                return Err(Fault::new(
                    0,
                    "gives its figures for an `amount` other than 1",
                    "fetch them for one unit",
                ));
            }
        }
        Ok(own)
    }

    /// Visits each row, with its date if that is its key.
    fn each_row(
        &self,
        mut visit: impl FnMut(Option<&str>, &'a str, Object<'a>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut line = 0;
        let mut visit = |key: Option<&str>, row: &'a RawValue| {
            line += 1;
            let unfit = |error| {
                Fault::new(
                    line,
                    format!("the row is not a JSON object: {error}"),
                    "give an array of objects",
                )
            };
            visit(
                key,
                row.get(),
                serde_json::from_str(row.get()).map_err(unfit)?,
            )
        };
        match self.rows {
            Some(rows) => each_item(rows, &mut visit),
            None => serde_json::Deserializer::from_str(self.text)
                .into_iter()
                .try_for_each(|row| visit(None, row.map_err(|error| malformed(&error))?)),
        }
    }
}

fn put(out: &mut Cells<'_>, value: &str) -> Result<(), Fault> {
    match value.as_bytes() {
        b"null" => out.value(""),
        [b'"', ..] => {
            out.text(&serde_json::from_str::<String>(value).map_err(|error| malformed(&error))?)
        }
        [b'[' | b'{', ..] => out.text("nested data"),
        _ => out.value(value),
    }
}

fn put_array(out: &mut Cells<'_>, row: &str) -> Result<(), Fault> {
    each_item(row, &mut |_, cell| put(out, cell.get()))?;
    out.end_row()
}

impl Unpacker<'_> {
    pub(super) fn json(&mut self, file: &SourceFile) -> Result<(), Fault> {
        let text = TextStream::open(file)?.whole(MAX_MIB)?;
        let (document, mut titles, mut is_dated) =
            (Document::new(&text)?, Vec::<String>::new(), false);
        if let Some(rows) = document
            .rows
            .filter(|rows| rows[1..].trim_start().starts_with('['))
        {
            let table = self.budget.table(|out| {
                document
                    .titles
                    .into_iter()
                    .try_for_each(|titles| put_array(out, titles))?;
                each_item(rows, &mut |_, row| put_array(out, row.get()))
            })?;
            self.parts.push(file.holding(table, Some(Converted::Json))?);
            return Ok(());
        }
        document.each_row(|date, _, row| {
            is_dated |= date.is_some();
            if !row.0.is_empty()
                && row
                    .0
                    .iter()
                    .all(|field| field.1.get().starts_with(['{', '[']) || field.1.get() == "null")
            {
                return Err(Fault::new(
                    0,
                    "has its values nested, and not as rows",
                    "give an array of objects, as pandas does with orient=\"records\"",
                ));
            }
            for (name, _) in row.0.iter().chain(&document.shared) {
                titles.extend((!titles.contains(name)).then(|| name.clone()));
            }
            let too_many = || {
                Fault::new(
                    0,
                    format!("its rows have over {MAX_FIELDS} fields"),
                    "save it as CSV",
                )
            };
            (titles.len() <= MAX_FIELDS)
                .then_some(())
                .ok_or_else(too_many)
        })?;
        if titles.is_empty() {
            return Err(Fault::new(
                0,
                "has no rows",
                "check how it was made, or leave it out",
            ));
        } else if document.has_more_pages {
            self.warn(&Fault::new(
                0,
                "is one page of a longer answer",
                "fetch the rest from its `next_url`",
            ));
        }
        if titles.iter().any(|title| title == "kind") {
            let lines = Content::spool(|file| {
                let mut out = BufWriter::new(file);
                document.each_row(|_, row, _| {
                    Ok(writeln!(out, "{}", row.replace(['\n', '\r'], " "))?)
                })?;
                Ok::<_, Fault>(out.flush()?)
            })?;
            self.parts.push(file.holding(lines, None)?);
            return Ok(());
        }
        let table = self.budget.table(|out| {
            titles
                .iter()
                .map(String::as_str)
                .chain(is_dated.then_some("date"))
                .try_for_each(|title| out.text(title))?;
            out.end_row()?;
            document.each_row(|date, _, row| {
                for title in &titles {
                    let field = row
                        .0
                        .iter()
                        .chain(&document.shared)
                        .find(|field| field.0 == *title);
                    put(out, field.map_or(ABSENT, |field| field.1.get()))?;
                }
                date.into_iter().try_for_each(|date| out.text(date))?;
                out.end_row()
            })
        })?;
        self.parts.push(file.holding(table, Some(Converted::Json))?);
        Ok(())
    }
}
