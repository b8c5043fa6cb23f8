//! A table's header, and what the lines around it say.

use super::dialect::Dialect;
use super::titles::Title;
use crate::domain::excerpt;

/// The titles of a table's columns.
pub struct Header {
    pub dialect: Dialect,
    /// The header's last line. The rows are below it.
    pub line: u32,
    pub titles: Vec<Title>,
    /// For each column, the one security that it is about, if a second row of titles or a title
    /// such as `AAPL.Close` names one.
    pub securities: Vec<Option<String>>,
    /// The cells of the first row below the header.
    pub first_row: Vec<String>,
    /// The date that a line above the header gives for the whole table.
    pub as_of: Option<String>,
    /// A line above the header that speaks of a scale, a currency or an adjustment.
    pub caveat: Option<String>,
}

impl Header {
    /// Whether any title is one of those that this column of ours goes by.
    pub fn has_title_for(&self, name: &str) -> bool {
        self.titles.iter().any(|title| title.is_for(name))
    }

    /// The first titles, for a message.
    pub fn excerpt(&self) -> String {
        let titles: Vec<_> = self.titles.iter().map(|title| title.raw.as_str()).collect();
        excerpt(&titles.join(","))
    }
}
