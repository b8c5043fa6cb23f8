//! Withholding tax rates: the kind `taxes`.

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, Decimal, RowError, Text};

/// The tax withheld from a country's dividends, from a date on.
#[derive(Clone, Debug, PartialEq)]
pub struct Tax {
    pub date: Date,
    pub country: Text,
    /// A fraction: at 0.3, a dividend of 2.00 adds 1.40 to the net return.
    pub rate: Decimal,
}

columns! {
    DATE = Required("date", ColumnType::Date),
    COUNTRY = Required("country", ColumnType::Country),
    RATE = Required("rate", ColumnType::Fraction),
}

impl FactType for Tax {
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
        Subjects::NONE
    }

    fn key(&self) -> KeyParts {
        KeyParts::of_label(self.date, self.country.clone())
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Market
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Cash
    }
}

fn to_cells(tax: &Tax) -> Vec<Cell> {
    vec![tax.date.into(), tax.country.clone().into(), tax.rate.into()]
}

fn from_cells(cells: &[Cell]) -> Result<Tax, RowError> {
    Ok(Tax {
        date: DATE.read(cells)?,
        country: COUNTRY.read(cells)?,
        rate: RATE.read(cells)?,
    })
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    Ok(KeyParts::of_label(DATE.read(cells)?, COUNTRY.read(cells)?))
}
