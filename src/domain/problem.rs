//! Errors and warnings as users read them.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

/// Something wrong or doubtful, with where it is and what to do about it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Problem {
    /// The file, as the user named it.
    pub file: Option<String>,
    /// The line, from 1.
    pub line: Option<u32>,
    /// The column or setting.
    pub column: Option<String>,
    /// What is wrong.
    pub cause: String,
    /// The way out.
    pub hint: Option<String>,
}

impl Problem {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            ..Self::default()
        }
    }

    pub(crate) fn hinted(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..Self::new(cause)
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            out.write_str(file)?;
            self.line
                .map_or(Ok(()), |line| write!(out, " line {line}"))?;
            self.column
                .as_ref()
                .map_or(Ok(()), |column| write!(out, ", column {column}"))?;
            out.write_str(": ")?;
        }
        out.write_str(&self.cause)
    }
}

/// A list for a message, cut short if it is long.
pub fn some_of(items: &[impl AsRef<str>]) -> String {
    let listed = |items: &[_]| {
        items
            .iter()
            .map(AsRef::as_ref)
            .collect::<Vec<&str>>()
            .join(", ")
    };
    match items {
        [] | [_] => listed(items),
        [first @ .., last] if items.len() <= 4 => {
            format!("{} and {}", listed(first), last.as_ref())
        }
        _ => format!("{} and {} more", listed(&items[..3]), items.len() - 3),
    }
}
