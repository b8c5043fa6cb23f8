//! Additions to and removals from an index: the kind `members`.

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, Price, RowError, SecurityId, Text};

/// A security joining or leaving a top-level index, at the open of a date.
#[derive(Clone, Debug, PartialEq)]
pub struct Membership {
    pub date: Date,
    pub security: SecurityId,
    pub index: Text,
    /// True for an addition, and false for a removal.
    pub joins: bool,
    /// The price that a removed security leaves at, if not its previous close.
    pub price: Option<Price>,
}

const ADD: &str = "add";
const REMOVE: &str = "remove";

columns! {
    DATE = Required("date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    INDEX = Required("index", ColumnType::Text),
    CHANGE = Required("change", ColumnType::Choice(&[ADD, REMOVE])),
    PRICE = Optional("price", ColumnType::Amount),
}

impl FactType for Membership {
    const FORM: Form<Self> = Form::Table {
        columns: COLUMNS,
        may_be_empty: &[],
        to_cells,
        from_cells,
        key_from_cells,
    };

    fn date(&self) -> Date {
        self.date
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects {
            index: Some(&self.index),
            ..Subjects::security(self.security)
        }
    }

    fn key(&self) -> KeyParts {
        key(self.security, self.date, self.index.clone())
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Index(&self.index)
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}

/// A security has at most one change to each index on a date.
fn key(security: SecurityId, date: Date, index: Text) -> KeyParts {
    KeyParts {
        label: Some(index),
        ..KeyParts::of_security(security, date)
    }
}

fn to_cells(member: &Membership) -> Vec<Cell> {
    let change = if member.joins { ADD } else { REMOVE };
    vec![
        member.date.into(),
        member.security.into(),
        member.index.clone().into(),
        change.into(),
        member.price.into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Membership, RowError> {
    let member = Membership {
        date: DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        index: INDEX.read(cells)?,
        joins: CHANGE.read::<&str>(cells)? == ADD,
        price: PRICE.read(cells)?,
    };
    if member.joins && member.price.is_some() {
        return Err(PRICE.error(
            "an addition has no price: a joiner enters at its previous close",
            "empty the cell, and import that close as a price",
        ));
    }
    Ok(member)
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    Ok(key(
        SECURITY.read(cells)?,
        DATE.read(cells)?,
        INDEX.read(cells)?,
    ))
}
