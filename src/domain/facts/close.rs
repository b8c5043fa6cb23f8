//! Closing prices: the kind `prices`.

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, Decimal, Price, RowError, SecurityId};

/// A security's closing price on one day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Close {
    pub date: Date,
    pub security: SecurityId,
    /// The price in the security's quote unit, such as pence.
    pub close: Price,
    /// The shares traded that day, which reviews use to test liquidity.
    pub volume: Option<Decimal>,
}

columns! {
    DATE = Required("date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    CLOSE = Required("close", ColumnType::Positive),
    VOLUME = Optional("volume", ColumnType::Amount),
}

impl FactType for Close {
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
        FactEffect::Prices
    }
}

fn to_cells(close: &Close) -> Vec<Cell> {
    vec![
        close.date.into(),
        close.security.into(),
        close.close.into(),
        close.volume.into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Close, RowError> {
    Ok(Close {
        date: DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        close: CLOSE.read(cells)?,
        volume: VOLUME.read(cells)?,
    })
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    Ok(KeyParts::of_security(
        SECURITY.read(cells)?,
        DATE.read(cells)?,
    ))
}
