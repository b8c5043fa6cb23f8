//! Share counts: the kind `shares`.

use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, RowError, SecurityId, Shares};

/// A security's shares in issue, from a date on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShareCount {
    pub date: Date,
    pub security: SecurityId,
    pub shares: Shares,
    /// The company's shares that are not listed. They count towards its size, but no index holds
    /// them.
    pub unlisted_shares: Option<Shares>,
    /// Whether an index takes the count on its date, without waiting for its next quarterly update.
    pub immediate: bool,
}

columns! {
    DATE = Required("date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    SHARES = Required("shares", ColumnType::Amount),
    UNLISTED_SHARES = Optional("unlisted_shares", ColumnType::Amount),
    IMMEDIATE = Optional("immediate", ColumnType::Flag),
}

impl FactType for ShareCount {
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

fn to_cells(count: &ShareCount) -> Vec<Cell> {
    vec![
        count.date.into(),
        count.security.into(),
        count.shares.into(),
        count.unlisted_shares.into(),
        count.immediate.into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<ShareCount, RowError> {
    Ok(ShareCount {
        date: DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        shares: SHARES.read(cells)?,
        unlisted_shares: UNLISTED_SHARES.read(cells)?,
        immediate: IMMEDIATE.read(cells)?,
    })
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    Ok(KeyParts::of_security(
        SECURITY.read(cells)?,
        DATE.read(cells)?,
    ))
}
