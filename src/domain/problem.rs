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
    /// The line of the file, from 1.
    pub line: Option<u32>,
    /// The column or setting at fault.
    pub column: Option<String>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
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
            if let Some(line) = self.line {
                write!(out, " line {line}")?;
            }
            if let Some(column) = &self.column {
                write!(out, ", column {column}")?;
            }
            out.write_str(": ")?;
        }
        out.write_str(&self.cause)
    }
}

/// A list for a message: "A, B and C", or with more than four items "A, B, C and 2 more".
pub fn some_of(items: &[impl AsRef<str>]) -> String {
    /// A list that is cut short names this many, so "and 1 more" never stands in for a single name.
    const NAMED: usize = 3;
    let first: Vec<&str> = items.iter().take(NAMED + 1).map(AsRef::as_ref).collect();
    if items.len() > NAMED + 1 {
        return format!(
            "{} and {} more",
            first[..NAMED].join(", "),
            items.len() - NAMED
        );
    }
    match first.as_slice() {
        [] => String::new(),
        [only] => (*only).into(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}
