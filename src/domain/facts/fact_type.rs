//! What each kind of fact has to say about itself.

use schemars::{Schema, SchemaGenerator};
use serde_json::Value;

use crate::domain::column::ColumnId;
use crate::domain::{Cell, Column, Date, RowError, SecurityId, Text};

/// The struct of one kind of fact.
///
/// Nothing that bears on a figure has a default, so a new kind has to choose each answer.
pub trait FactType: Sized {
    /// How files give the fact and how events show it.
    const FORM: Form<Self>;

    /// The date that the fact applies from.
    fn date(&self) -> Date;

    /// The securities and the index that the fact names.
    fn subjects(&self) -> Subjects<'_>;

    /// What makes a second fact of this kind a correction of this one.
    fn key(&self) -> KeyParts;

    /// The published levels that the fact could change. If it comes late, this decides whether it
    /// can open a case.
    fn scope(&self) -> FactScope<'_>;

    /// The input that the fact changes. If it comes late, this decides how it is fixed forward.
    fn effect(&self) -> FactEffect;

    /// The id that the fact's source gave it, for a kind that has an `id` column.
    fn source_id(&self) -> Option<&Text> {
        None
    }
}

/// How files give a kind of fact, and how events show it.
pub enum Form<T> {
    /// As a row of a table.
    Table {
        columns: &'static [Column],
        /// The columns that a file must have, but whose cells it may leave empty.
        may_be_empty: &'static [ColumnId],
        /// Gives one cell for each column, in their order.
        to_cells: fn(&T) -> Vec<Cell>,
        /// Reads a whole row, and checks the rules that tie one column to another.
        from_cells: fn(&[Cell]) -> Result<T, RowError>,
        /// Reads just the key, which is all that a correction or a cancellation has to give.
        key_from_cells: fn(&[Cell]) -> Result<KeyParts, RowError>,
    },
    /// As a TOML or JSON object with nested parts.
    Document {
        /// False for a decision, which only its own command may check and log.
        is_imported: bool,
        schema: fn(&mut SchemaGenerator) -> Schema,
        to_json: fn(&T) -> serde_json::Result<Value>,
    },
}

/// The part of a [`Form`] that does not depend on the fact's type.
#[derive(Clone, Copy)]
pub enum Layout {
    Table {
        columns: &'static [Column],
        may_be_empty: &'static [ColumnId],
    },
    Document {
        is_imported: bool,
        schema: fn(&mut SchemaGenerator) -> Schema,
    },
}

impl<T> Form<T> {
    pub const fn layout(&self) -> Layout {
        match *self {
            Self::Table {
                columns,
                may_be_empty,
                ..
            } => Layout::Table {
                columns,
                may_be_empty,
            },
            Self::Document {
                is_imported,
                schema,
                ..
            } => Layout::Document {
                is_imported,
                schema,
            },
        }
    }
}

/// The securities and the index that a fact names.
pub struct Subjects<'a> {
    /// The security that the fact is about.
    pub security: Option<SecurityId>,
    /// A second security, such as the acquirer in a merger.
    pub other: Option<SecurityId>,
    pub index: Option<&'a Text>,
}

impl<'a> Subjects<'a> {
    pub const NONE: Self = Self {
        security: None,
        other: None,
        index: None,
    };

    /// One security and nothing else.
    pub fn security(security: SecurityId) -> Self {
        Self {
            security: Some(security),
            ..Self::NONE
        }
    }

    /// One index and nothing else.
    pub fn index(index: &'a Text) -> Self {
        Self {
            index: Some(index),
            ..Self::NONE
        }
    }
}

/// A `FactKey` without its kind.
#[derive(Default)]
pub struct KeyParts {
    pub date: Option<Date>,
    pub security: Option<SecurityId>,
    pub other: Option<SecurityId>,
    pub label: Option<Text>,
}

impl KeyParts {
    /// The key of a kind that has one fact for each security and date.
    pub fn of_security(security: SecurityId, date: Date) -> Self {
        Self {
            date: Some(date),
            security: Some(security),
            ..Self::default()
        }
    }

    /// The key of a kind that has one fact for each date and currency, country or index.
    pub fn of_label(date: Date, label: Text) -> Self {
        Self {
            date: Some(date),
            label: Some(label),
            ..Self::default()
        }
    }

    /// The key of a fact that its source gave an id. It has no date, so that a correction can move
    /// the date.
    pub fn of_source_id(security: SecurityId, id: Text) -> Self {
        Self {
            security: Some(security),
            label: Some(id),
            ..Self::default()
        }
    }
}

/// The published levels that a fact could change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FactScope<'a> {
    /// No level: the daily calculation does not read the fact.
    Nothing,
    /// The level of any index.
    Market,
    /// The levels of this index and of those that draw on it.
    Index(&'a Text),
    /// The levels of the indices that hold a security which the fact names.
    Securities,
}

/// The input of the calculation that a fact changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactEffect {
    /// The prices and exchange rates that holdings are valued at.
    Prices,
    /// The cash paid out to holders, before or after tax.
    Cash,
    /// What an index holds, or anything else that is neither a price nor cash.
    Holdings,
}
