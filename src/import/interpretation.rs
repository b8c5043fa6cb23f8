//! How a file was read, for a dry run to show.

use schemars::JsonSchema;
use serde::Serialize;

use super::mapping::{DateOrder, DecimalMark};
use crate::domain::Kind;

/// How one file, sheet or member of an archive was read.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FileInterpretation {
    /// The name of the file.
    pub file: String,
    /// `CSV`, `Excel`, `Parquet`, `JSON`, `JSON Lines`, `TOML`, `MT564` or `ISO 20022`.
    pub format: &'static str,
    /// The encoding of a text.
    pub encoding: Option<&'static str>,
    /// The character between the cells of a CSV file.
    pub separator: Option<char>,
    /// The last line of a table's header.
    pub header_line: Option<u32>,
    /// The order of day, month and year, if the dates need one.
    pub date_order: Option<DateOrder>,
    /// The decimal mark of a table.
    pub decimal: Option<DecimalMark>,
    /// For each fact that a row can give, where its values come from, in words.
    pub columns: Vec<String>,
    /// The titles of the columns that are not read.
    pub unread: Vec<String>,
    /// The first facts of each kind.
    pub rows: Vec<Sample>,
}

/// A fact as it was read.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Sample {
    /// The line that the fact was read from.
    pub line: u32,
    /// The kind of fact.
    pub kind: Kind,
    /// The cells that are not empty, by column.
    pub values: serde_json::Map<String, serde_json::Value>,
}
