//! The envelopes that questions and writes are answered in.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Problem;

/// The rows that answer a question.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
#[schemars(rename = "{T}Answer")]
pub struct Answer<T> {
    /// The rows.
    pub rows: Vec<T>,
    /// What the reader should know about them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
    /// Why some rows that were asked for are missing. Those that are there are sound.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Problem>,
}

impl<T> From<Vec<T>> for Answer<T> {
    fn from(rows: Vec<T>) -> Self {
        Self {
            rows,
            warnings: Vec::new(),
            failures: Vec::new(),
        }
    }
}

/// What a write did, or would do.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
#[schemars(rename = "{T}Written")]
pub struct Written<T> {
    /// The new commit's number. There is none after a dry run, or if nothing was new.
    pub committed: Option<u64>,
    /// What it holds.
    pub rows: Vec<T>,
    /// What the writer should know.
    pub warnings: Vec<Problem>,
}
