//! Reads the facts that have nested settings in place of columns, such as index definitions.
//!
//! TOML is first turned into JSON values, with each fraction kept as the text that was written. So
//! a TOML file and a line of JSON Lines go through the same checks, and no digit is lost.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use toml::de::{DeTable, DeValue};

use super::batch::{ImportBatch, Staged};
use super::diagnostics::RowLocation;
use super::file_error::FileError;
use super::flags::{FlagCells, RowFlags};
use super::source::SourceFile;
use super::text::{TextStream, count_lines};
use crate::domain::{Definition, Fact, Kind, PolicyFile, Problem, RowError, did_you_mean, excerpt};

/// A TOML file is held in memory, and a real one has a few dozen lines.
const MAX_MIB: usize = 1;

/// What is wrong with some settings.
pub struct InvalidSetting {
    /// The keys that lead to the wrong value, from the outermost.
    path: Vec<String>,
    pub error: RowError,
}

/// Adds the one definition or policy of a TOML file to `batch`.
pub fn read(source: u32, text: TextStream<'_>, batch: &mut ImportBatch) -> Result<(), FileError> {
    let (fact, flags) = parse_toml(text, None)?;
    let place = RowLocation {
        file_number: source,
        line: 1,
    };
    batch.documents.push(Staged {
        place,
        flags,
        item: fact,
    });
    Ok(())
}

/// Reads a definition that is not to be imported, and so needs no id.
pub fn read_draft(file: &SourceFile) -> Result<Definition, Problem> {
    let read_definition = || {
        let (fact, _) = parse_toml(TextStream::open(file)?, Some(""))?;
        let Fact::Definition(definition) = fact else {
            return Err(FileError::new("is not an index definition", "name one"));
        };
        Ok(*definition)
    };
    read_definition().map_err(|error| error.into_problem(&file.display_name))
}

/// The fact that these settings give. Panics for a kind that has columns.
pub fn to_fact(kind: Kind, settings: &Map<String, Value>) -> Result<Fact, InvalidSetting> {
    match kind {
        Kind::Indices => deserialize(settings).map(Fact::Definition),
        Kind::Policies => deserialize(settings).map(Fact::Policy),
        Kind::Judgements => deserialize(settings).map(Fact::Judgement),
        Kind::Rules => deserialize(settings).map(Fact::Rules),
        Kind::Reviews => deserialize(settings).map(Fact::Review),
        Kind::Securities
        | Kind::Fx
        | Kind::Taxes
        | Kind::Shares
        | Kind::Floats
        | Kind::Actions
        | Kind::Members
        | Kind::Dividends
        | Kind::Forecasts
        | Kind::Prices => unreachable!("{kind} are read by their columns"),
    }
}

fn parse_toml(
    text: TextStream<'_>,
    default_id: Option<&str>,
) -> Result<(Fact, RowFlags), FileError> {
    let toml = &text.read_all(MAX_MIB)?;
    let line_of = |byte: usize| count_lines(&toml.as_bytes()[..byte.min(toml.len())], b'\n') + 1;
    let table = DeTable::parse(toml).map_err(|error| {
        let line = error.span().map_or(0, |span| line_of(span.start));
        let hint = "write one `key = value` a line, with text in double quotes";
        FileError::at_line(line, error.message(), hint)
    })?;
    let mut settings = exact_table(table.get_ref());
    if let Some(id) = default_id {
        settings.entry("id").or_insert(id.into());
    }
    read_settings(settings).map_err(|InvalidSetting { path, error }| {
        let document = DeValue::Table(table.into_inner());
        FileError {
            line: line_of(start_of_value(&document, &path)),
            error,
        }
    })
}

/// The policy, if there is a `[policy]` table, and else the definition.
fn read_settings(mut settings: Map<String, Value>) -> Result<(Fact, RowFlags), InvalidSetting> {
    let status = settings.shift_remove("status");
    let cells = FlagCells {
        // A status that is no text has to be refused, as an unknown word is.
        status: status
            .as_ref()
            .map_or("", |status| status.as_str().unwrap_or("?")),
        ..FlagCells::default()
    };
    let flags = RowFlags::read(cells).map_err(|error| InvalidSetting {
        path: vec!["status".into()],
        error,
    })?;
    let fact = if settings.contains_key("policy") {
        let file: PolicyFile = deserialize(&settings)?;
        Fact::Policy(file.policy.into())
    } else {
        to_fact(Kind::Indices, &settings)?
    };
    Ok((fact, flags))
}

fn deserialize<T: DeserializeOwned>(settings: &Map<String, Value>) -> Result<T, InvalidSetting> {
    serde_path_to_error::deserialize(settings).map_err(|error| explain(&error))
}

/// Rewords an error of serde's. It lists the names that it knows, where a user is better served by
/// the nearest one.
fn explain(error: &serde_path_to_error::Error<serde_json::Error>) -> InvalidSetting {
    let message = error.inner().to_string();
    // Serde quotes first the name that is wrong or missing, and then those that it expected.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let name = quoted.next();
    let expected: Vec<_> = quoted.collect();
    let nearest = |name| did_you_mean(name, expected.iter().copied());
    let mut cause = match name {
        None => message.clone(),
        Some(name) if message.starts_with("unknown field") => {
            format!("unknown key `{}`{}", excerpt(name), nearest(name))
        }
        Some(name) if message.starts_with("unknown variant") => {
            format!(
                "`{}` is not one of {}{}",
                excerpt(name),
                expected.join(", "),
                nearest(name)
            )
        }
        Some(_) => message.replace("missing field", "there is no"),
    };
    let mut path: Vec<_> = error.path().iter().map(ToString::to_string).collect();
    if path.last().is_some_and(|last| Some(last.as_str()) != name) {
        cause = format!("{}: {cause}", error.path());
    }
    path.extend(name.map(String::from));
    let error = RowError::new("", cause, "`ixl import --help` lists the settings");
    InvalidSetting { path, error }
}

/// A TOML value as JSON, with its fractions and dates as the text that was written.
fn exact_value(value: &DeValue<'_>) -> Value {
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
            .map_or_else(|_| integer.to_string().into(), Value::from),
        DeValue::Float(number) => number.as_str().into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(date) => date.to_string().into(),
        DeValue::Array(items) => items
            .iter()
            .map(|item| exact_value(item.get_ref()))
            .collect(),
        DeValue::Table(table) => Value::Object(exact_table(table)),
    }
}

fn exact_table(table: &DeTable<'_>) -> Map<String, Value> {
    let mut fields = Map::new();
    for (key, value) in table {
        fields.insert(key.get_ref().to_string(), exact_value(value.get_ref()));
    }
    fields
}

/// The byte at which the value that these keys lead to starts, as far as they can be followed.
fn start_of_value(mut value: &DeValue<'_>, path: &[String]) -> usize {
    let mut start = 0;
    for key in path {
        // The key of an array's item is its index, as in `[2]`.
        let index = key.trim_matches(['[', ']']).parse::<usize>().ok();
        let item = index.and_then(|index| value.get(index));
        let Some(inner) = item.or_else(|| value.get(key.as_str())) else {
            break;
        };
        start = inner.span().start;
        value = inner.get_ref();
    }
    start
}
