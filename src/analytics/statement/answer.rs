//! The shape of a benchmark statement.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::Text;

/// One section of a benchmark statement.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Section {
    /// The section's heading.
    pub title: &'static str,
    /// The text that follows from the log and from the calculation rules.
    pub paragraphs: Vec<String>,
    /// The matters that only the administrator can fill in.
    pub to_complete: Vec<&'static str>,
}

impl Section {
    pub(super) fn new(title: &'static str) -> Self {
        Self {
            title,
            paragraphs: Vec::new(),
            to_complete: Vec::new(),
        }
    }

    /// Adds a paragraph.
    pub(super) fn say(&mut self, paragraph: &str) {
        self.paragraphs.push(paragraph.into());
    }

    /// Adds a matter for the administrator to complete.
    pub(super) fn ask(&mut self, matter: &'static str) {
        self.to_complete.push(matter);
    }
}

/// The draft of an index's benchmark statement. It is not complete, and is no legal advice.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Statement {
    /// The index's id.
    pub index: Text,
    /// The index's name.
    pub name: Option<Text>,
    /// The statement's sections, in order.
    pub sections: Vec<Section>,
}
