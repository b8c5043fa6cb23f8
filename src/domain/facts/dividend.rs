//! Cash dividends: the kind `dividends`.

use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, Price, RowError, SecurityId, Text, Unit};

/// A cash dividend for one share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dividend {
    /// The first day that the share trades without the dividend.
    pub ex_date: Date,
    pub security: SecurityId,
    /// The amount before tax.
    pub amount: Price,
    /// The unit of the amount; with none, the security's quote unit.
    pub currency: Option<Unit>,
    /// Whether it is a one-off payment, and not an ordinary dividend.
    pub special: bool,
    /// The day that the company declared it.
    pub announced: Option<Date>,
    pub pay_date: Option<Date>,
    /// The source's id, which tells two dividends of one day apart and lets a correction move the
    /// ex-date.
    pub id: Option<Text>,
}

const ORDINARY: &str = "ordinary";
const SPECIAL: &str = "special";

columns! {
    EX_DATE = Required("ex_date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    AMOUNT = Required("amount", ColumnType::Amount),
    CURRENCY = Optional("currency", ColumnType::Unit),
    TYPE = Optional("type", ColumnType::Choice(&[ORDINARY, SPECIAL])),
    ANNOUNCED = Optional("announced", ColumnType::Date),
    PAY_DATE = Optional("pay_date", ColumnType::Date),
    ID = Optional("id", ColumnType::Text),
}

impl FactType for Dividend {
    const FORM: Form<Self> = Form::Table {
        columns: COLUMNS,
        may_be_empty: &[],
        to_cells,
        from_cells,
        key_from_cells,
    };

    fn date(&self) -> Date {
        self.ex_date
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects::security(self.security)
    }

    fn key(&self) -> KeyParts {
        match &self.id {
            Some(id) => KeyParts::of_source_id(self.security, id.clone()),
            None => key_without_id(self.security, self.ex_date, self.special),
        }
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Securities
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Cash
    }

    fn source_id(&self) -> Option<&Text> {
        self.id.as_ref()
    }
}

/// Without ids, a security has at most one ordinary and one special dividend on an ex-date.
fn key_without_id(security: SecurityId, ex_date: Date, special: bool) -> KeyParts {
    KeyParts {
        label: special.then(|| SPECIAL.into()),
        ..KeyParts::of_security(security, ex_date)
    }
}

/// A row that gives no `type` is an ordinary dividend.
fn is_special(cells: &[Cell]) -> bool {
    cells[TYPE.position] == Cell::Word(SPECIAL)
}

fn to_cells(dividend: &Dividend) -> Vec<Cell> {
    let dividend_type = if dividend.special { SPECIAL } else { ORDINARY };
    vec![
        dividend.ex_date.into(),
        dividend.security.into(),
        dividend.amount.into(),
        dividend.currency.into(),
        dividend_type.into(),
        dividend.announced.into(),
        dividend.pay_date.into(),
        dividend.id.clone().into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Dividend, RowError> {
    Ok(Dividend {
        ex_date: EX_DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        amount: AMOUNT.read(cells)?,
        currency: CURRENCY.read(cells)?,
        special: is_special(cells),
        announced: ANNOUNCED.read(cells)?,
        pay_date: PAY_DATE.read(cells)?,
        id: ID.read(cells)?,
    })
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    let security = SECURITY.read(cells)?;
    match ID.read::<Option<Text>>(cells)? {
        Some(id) => Ok(KeyParts::of_source_id(security, id)),
        None => Ok(key_without_id(
            security,
            EX_DATE.read(cells)?,
            is_special(cells),
        )),
    }
}
