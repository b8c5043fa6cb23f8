//! Reads JSON Lines: one flat object a fact.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::batch::Record;
use super::cells::Style;
use super::table::unread;
use super::text::TextStream;
use super::{Fault, FileReader, ImportBatch, Pass, RowFlags, RowLocation, Staged, settings};
use crate::domain::{Kind, RowError, excerpt};

/// How deep the settings of a definition can go.
const MAX_DEPTH: usize = 8;

/// An object's fields as they are written, so that no number passes through binary floating point.
pub struct Object<'a>(pub Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry::<String, _>()? {
            if self.0.len() > 1000 || self.0.iter().any(|(name, _)| *name == entry.0) {
                return Err(serde::de::Error::custom(format!(
                    "`{}` is one field too many",
                    excerpt(&entry.0)
                )));
            }
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl<'a> Object<'a> {
    /// A field as the text that a cell would hold.
    pub fn cell(&self, name: &'static str) -> Result<Option<Cow<'a, str>>, RowError> {
        let Some(raw) = self
            .0
            .iter()
            .find(|field| field.0 == name)
            .map(|field| field.1.get())
        else {
            return Ok(None);
        };
        Ok(Some(match raw.as_bytes() {
            b"null" => "".into(),
            [b'"', ..] if !raw.contains('\\') => raw[1..raw.len() - 1].into(),
            [b'"', ..] => serde_json::from_str::<String>(raw)
                .map_err(malformed)?
                .into(),
            [b'[' | b'{', ..] => {
                return Err(RowError::new(
                    name,
                    "the value is nested",
                    "give one plain value",
                ));
            }
            _ => raw.into(),
        }))
    }
}

pub fn malformed(error: impl fmt::Display) -> RowError {
    let cause = error
        .to_string()
        .replace(" at line 1 column ", " at character ");
    RowError::new(
        "",
        format!("the line is not a JSON object: {cause}"),
        "write one whole object on each line",
    )
}

/// A value with its fractions as text, which a decimal reads exactly.
fn exact(raw: &RawValue, depth: usize) -> Result<Value, serde_json::Error> {
    let text = raw.get();
    Ok(match text.as_bytes() {
        _ if depth > MAX_DEPTH => return Err(serde::de::Error::custom("it is nested too deeply")),
        [b'{', ..] => {
            let fields = serde_json::from_str::<Object<'_>>(text)?.0.into_iter();
            Value::Object(
                fields
                    .map(|(name, raw)| Ok((name, exact(raw, depth + 1)?)))
                    .collect::<Result<_, _>>()?,
            )
        }
        [b'[', ..] => {
            let items = serde_json::from_str::<Vec<&RawValue>>(text)?.into_iter();
            items
                .map(|raw| exact(raw, depth + 1))
                .collect::<Result<_, _>>()?
        }
        [b'-' | b'0'..=b'9', ..] => text
            .parse::<i64>()
            .map_or_else(|_| text.into(), Value::from),
        _ => serde_json::from_str(text)?,
    })
}

struct Lines<'a> {
    reading: FileReader<'a>,
    next_pass: Option<Pass>,
    unread: BTreeSet<(Kind, String)>,
}

/// Reads the lines that belong to this pass, and says which later pass has any.
pub fn read(
    reading: FileReader<'_>,
    source: u32,
    text: &mut TextStream<'_>,
    batch: &mut ImportBatch,
) -> Result<Option<Pass>, Fault> {
    let mut lines = Lines {
        reading,
        next_pass: None,
        unread: BTreeSet::new(),
    };
    while let Some(piece) = text.piece(false)? {
        for (bytes, line) in piece
            .bytes
            .split(|&byte| byte == text.newline)
            .zip(piece.line..=u32::MAX)
        {
            let place = RowLocation { source, line };
            if let Err(flaw) = lines.take(bytes.trim_ascii(), place, batch) {
                batch.errors.add(place, flaw);
            }
            if batch.errors.are_enough() {
                return Ok(None);
            }
        }
        if lines.next_pass.is_none() {
            (reading.progress)(piece.bytes.len() as u64);
        }
    }
    Ok(lines.next_pass)
}

impl Lines<'_> {
    fn kind(&self, object: &Object<'_>) -> Result<Option<Kind>, RowError> {
        let hint = "give each object a `kind`, or pass --kind";
        match object.cell("kind")?.map(|name| name.parse::<Kind>()) {
            Some(Ok(kind)) if kind.is_imported() => Ok(Some(kind)),
            Some(_) if object.cell("recorded_at")?.is_some() => Ok(None),
            Some(Ok(kind)) if self.reading.takes_decisions => Ok(Some(kind)),
            Some(Ok(kind)) => Err(RowError::new(
                "kind",
                format!("{kind} are not imported"),
                "log them with their own command; an export of facts goes into an empty ledger",
            )),
            Some(Err(error)) => Err(RowError::new("kind", error, "correct the kind")),
            None => self
                .reading
                .mapping
                .kind
                .filter(|kind| kind.is_imported())
                .map(Some)
                .ok_or_else(|| RowError::new("kind", "there is no `kind`", hint)),
        }
    }

    fn take(
        &mut self,
        line: &[u8],
        place: RowLocation,
        batch: &mut ImportBatch,
    ) -> Result<(), RowError> {
        let first_pass = self.reading.pass == Pass::Reference;
        let parsed = serde_json::from_slice::<Object<'_>>(line).map_err(malformed);
        let (object, kind) = match parsed
            .and_then(|object| self.kind(&object).map(|kind| (object, kind)))
        {
            Ok((object, Some(kind))) => (object, kind),
            _ if line.is_empty() || !first_pass => return Ok(()),
            Ok(_) => {
                let cause =
                    "another ledger's publications, decisions, judgements and reviews are left out";
                batch
                    .warnings
                    .add_on("not a fact", place, || RowError::new("kind", cause, ""));
                return Ok(());
            }
            Err(flaw) => return Err(flaw),
        };
        let pass = Pass::of(kind);
        if pass > self.reading.pass {
            self.next_pass = Some(self.next_pass.map_or(pass, |next| next.min(pass)));
        }
        if pass != self.reading.pass {
            return Ok(());
        }
        let [status, replaces, offset] = RowFlags::COLUMNS.map(|name| object.cell(name));
        let marks = [status?, replaces?, offset?];
        let marks = RowFlags::read(
            marks
                .each_ref()
                .map(|cell| cell.as_deref().map(str::as_bytes)),
        )?;
        let common =
            |name: &str| RowFlags::COLUMNS.contains(&name) || RowFlags::IGNORED.contains(&name);
        let own = object.0.iter().filter(|(name, _)| !common(name));
        if kind.columns().is_empty() {
            let fields =
                own.map(|(name, raw)| Ok((name.clone(), exact(raw, 1).map_err(malformed)?)));
            let item = settings::fact(kind, &fields.collect::<Result<_, _>>()?)
                .map_err(|(_, flaw)| flaw)?;
            batch.documents.push(Staged { place, marks, item });
            return Ok(());
        }
        for (name, _) in
            own.filter(|(name, _)| kind.columns().iter().all(|column| column.name != name))
        {
            if self.unread.len() < 100 && self.unread.insert((kind, name.clone())) {
                batch.warnings.add(place, unread(kind, name));
            }
        }
        let cells = kind
            .columns()
            .iter()
            .map(|column| object.cell(column.name))
            .collect::<Result<Vec<_>, _>>()?;
        let field = |column: usize| cells[column].as_deref().map(str::as_bytes);
        batch.take(
            self.reading,
            &Record {
                marks,
                style: Style::told(self.reading.mapping),
                ..Record::plain(kind, place, &field)
            },
        );
        Ok(())
    }
}
