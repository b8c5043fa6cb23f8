//! Reads index definitions and policies from TOML, or from the same settings as JSON.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use toml::de::{DeTable, DeValue};

use super::text::TextStream;
use super::{Fault, ImportBatch, RowFlags, RowLocation, SourceFile, Staged};
use crate::domain::Problem;
use crate::domain::{Definition, Fact, Kind, PolicyFile, RowError, did_you_mean, excerpt};

/// What is wrong with some settings, and the keys that lead to it.
type Misread = (Vec<String>, RowError);

/// Serde lists the names that it knows, and a user is better served by the nearest.
fn reworded(message: &str) -> (Option<&str>, String) {
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    let Some((&name, known)) = quoted.split_first() else {
        return (None, message.into());
    };
    let nearest = did_you_mean(name, known.iter().copied());
    let cause = if message.starts_with("unknown field") {
        format!("unknown key `{}`{nearest}", excerpt(name))
    } else if message.starts_with("unknown variant") {
        format!(
            "`{}` is not one of {}{nearest}",
            excerpt(name),
            known.join(", ")
        )
    } else {
        message.replace("missing field", "there is no")
    };
    (Some(name), cause)
}

fn typed<T: DeserializeOwned>(settings: &Map<String, Value>) -> Result<T, Misread> {
    serde_path_to_error::deserialize(settings).map_err(|error| {
        let message = error.inner().to_string();
        let (name, cause) = reworded(&message);
        let mut path: Vec<_> = error.path().iter().map(ToString::to_string).collect();
        let cause = match path.last() {
            Some(last) if Some(last.as_str()) != name => format!("{}: {cause}", error.path()),
            _ => cause,
        };
        path.extend(name.map(String::from));
        (
            path,
            RowError::new("", cause, "`ixl import --help` lists the settings"),
        )
    })
}

/// The fact that these settings give.
pub fn fact(kind: Kind, settings: &Map<String, Value>) -> Result<Fact, Misread> {
    match kind {
        Kind::Policies => typed(settings).map(Fact::Policy),
        Kind::Judgements => typed(settings).map(Fact::Judgement),
        Kind::Reviews => typed(settings).map(Fact::Review),
        _ => typed(settings).map(Fact::Definition),
    }
}

/// A value with its fractions and dates as the text that was written.
fn exact(value: &DeValue<'_>) -> Value {
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix())
            .map_or_else(|_| whole.to_string().into(), Value::from),
        DeValue::Float(number) => number.as_str().into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(date) => date.to_string().into(),
        DeValue::Array(items) => items.iter().map(|item| exact(item.get_ref())).collect(),
        DeValue::Table(table) => Value::Object(exact_table(table)),
    }
}

fn exact_table(table: &DeTable<'_>) -> Map<String, Value> {
    table
        .iter()
        .map(|(key, value)| (key.get_ref().to_string(), exact(value.get_ref())))
        .collect()
}

/// The byte at which the value that these keys lead to starts, as far as they can be followed.
fn position(mut value: &DeValue<'_>, path: &[String]) -> usize {
    let mut position = 0;
    for key in path {
        let item = key
            .trim_matches(['[', ']'])
            .parse::<usize>()
            .ok()
            .and_then(|at| value.get(at));
        let Some(next) = item.or_else(|| value.get(key.as_str())) else {
            break;
        };
        (position, value) = (next.span().start, next.get_ref());
    }
    position
}

/// Reads a definition that is not to be imported, and so needs no id.
pub fn read_draft(file: &SourceFile) -> Result<Definition, Problem> {
    let problem = |fault: Fault| fault.problem(&file.shown);
    match TextStream::open(file)
        .and_then(|text| parse(text, Some("")))
        .map_err(problem)?
    {
        (Fact::Definition(definition), _) => Ok(*definition),
        _ => Err(problem(Fault::new(
            0,
            "is not an index definition",
            "name one",
        ))),
    }
}

pub fn read(source: u32, text: TextStream<'_>, batch: &mut ImportBatch) -> Result<(), Fault> {
    let (item, marks) = parse(text, None)?;
    batch.documents.push(Staged {
        place: RowLocation { source, line: 1 },
        marks,
        item,
    });
    Ok(())
}

fn parse(text: TextStream<'_>, default_id: Option<&str>) -> Result<(Fact, RowFlags), Fault> {
    let toml = &text.whole(1)?;
    let line = |byte: usize| {
        toml.bytes()
            .take(byte)
            .filter(|&byte| byte == b'\n')
            .count() as u32
            + 1
    };
    let table = DeTable::parse(toml).map_err(|error| {
        let hint = "write one `key = value` a line, with text in double quotes";
        Fault::new(
            error.span().map_or(0, |span| line(span.start)),
            error.message(),
            hint,
        )
    })?;
    let mut settings = exact_table(table.get_ref());
    default_id
        .into_iter()
        .for_each(|id| _ = settings.entry("id").or_insert(id.into()));
    let document = DeValue::Table(table.into_inner());
    let at = |(path, flaw): Misread| Fault(line(position(&document, &path)), flaw);
    let status = settings
        .shift_remove("status")
        .map(|status| status.as_str().unwrap_or("?").to_owned());
    let marks = RowFlags::read([status.as_deref().map(str::as_bytes), None, None]);
    let marks = marks.map_err(|flaw| at((vec!["status".into()], flaw)))?;
    let policy = || typed(&settings).map(|file: PolicyFile| Fact::Policy(file.policy.into()));
    let item = if settings.contains_key("policy") {
        policy()
    } else {
        fact(Kind::Indices, &settings)
    }
    .map_err(at)?;
    Ok((item, marks))
}
