//! Exchange rates: the kind `fx`.

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Currency, Date, ExchangeRate, RowError, Unit};

/// A currency's exchange rate on one day. Every rate is against the US dollar, and cross rates
/// follow from two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub date: Date,
    pub currency: Currency,
    /// The units of the currency that one US dollar buys: at 150 for JPY, 3,000 yen are 20 dollars.
    pub per_usd: ExchangeRate,
}

columns! {
    DATE = Required("date", ColumnType::Date),
    CURRENCY = Required("currency", ColumnType::Currency),
    PER_USD = Required("per_usd", ColumnType::Positive),
}

impl FactType for Rate {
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
        KeyParts::of_label(self.date, self.currency.to_string().into())
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Market
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Prices
    }
}

fn to_cells(rate: &Rate) -> Vec<Cell> {
    vec![
        rate.date.into(),
        Unit::from(rate.currency).into(),
        rate.per_usd.into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Rate, RowError> {
    let rate = Rate {
        date: DATE.read(cells)?,
        currency: CURRENCY.read::<Unit>(cells)?.currency,
        per_usd: PER_USD.read(cells)?,
    };
    if rate.currency == Currency::USD && rate.per_usd != ExchangeRate::ONE {
        return Err(PER_USD.error(
            &format!("one US dollar is not {} US dollars", rate.per_usd),
            "give each other currency's units for one dollar",
        ));
    }
    Ok(rate)
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    let date = DATE.read(cells)?;
    let unit: Unit = CURRENCY.read(cells)?;
    Ok(KeyParts::of_label(date, unit.to_string().into()))
}
