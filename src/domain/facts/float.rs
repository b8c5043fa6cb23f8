//! Free floats and foreign ownership limits: the kind `floats`.

use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, RowError, SecurityId, Weight};

/// The part of a security that investors can buy, from a date on. Each figure is a fraction of its
/// shares.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Float {
    pub date: Date,
    pub security: SecurityId,
    /// The part that is not in the hands of founders, governments and other lasting holders.
    pub free_float: Weight,
    /// The most that foreigners may own.
    pub foreign_limit: Option<Weight>,
    /// The part that foreigners own already.
    pub foreign_held: Option<Weight>,
    /// Whether an index takes the float on its date, without waiting for its next quarterly update.
    pub immediate: bool,
}

columns! {
    DATE = Required("date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    FREE_FLOAT = Required("free_float", ColumnType::Fraction),
    FOREIGN_LIMIT = Optional("foreign_limit", ColumnType::Fraction),
    FOREIGN_HELD = Optional("foreign_held", ColumnType::Fraction),
    IMMEDIATE = Optional("immediate", ColumnType::Flag),
}

impl FactType for Float {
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
        Subjects::security(self.security)
    }

    fn key(&self) -> KeyParts {
        KeyParts::of_security(self.security, self.date)
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Securities
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}

fn to_cells(float: &Float) -> Vec<Cell> {
    vec![
        float.date.into(),
        float.security.into(),
        float.free_float.into(),
        float.foreign_limit.into(),
        float.foreign_held.into(),
        float.immediate.into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Float, RowError> {
    Ok(Float {
        date: DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        free_float: FREE_FLOAT.read(cells)?,
        foreign_limit: FOREIGN_LIMIT.read(cells)?,
        foreign_held: FOREIGN_HELD.read(cells)?,
        immediate: IMMEDIATE.read(cells)?,
    })
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    Ok(KeyParts::of_security(
        SECURITY.read(cells)?,
        DATE.read(cells)?,
    ))
}
