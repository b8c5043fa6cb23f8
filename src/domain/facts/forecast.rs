//! Dividend forecasts: the kind `forecasts`.

use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::columns;
use crate::domain::{Cell, ColumnType, Date, Decimal, RowError, SecurityId, Unit};

/// The dividends expected for one share in this financial year and the next, as forecast on a date.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    pub date: Date,
    pub security: SecurityId,
    /// The day that the first of the two financial years ends.
    pub fy1_end: Option<Date>,
    /// The dividend per share for the first year.
    pub dps_fy1: Option<Decimal>,
    /// The dividend per share for the second year.
    pub dps_fy2: Option<Decimal>,
    /// The unit of both amounts; with none, the security's quote unit.
    pub currency: Option<Unit>,
}

columns! {
    DATE = Required("date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    FY1_END = Required("fy1_end", ColumnType::Date),
    DPS_FY1 = Required("dps_fy1", ColumnType::Amount),
    DPS_FY2 = Required("dps_fy2", ColumnType::Amount),
    CURRENCY = Optional("currency", ColumnType::Unit),
}

impl FactType for Forecast {
    const FORM: Form<Self> = Form::Table {
        columns: COLUMNS,
        may_be_empty: &[FY1_END, DPS_FY1, DPS_FY2],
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
        // Only reviews read forecasts, and the decision of a review is a fact of its own.
        FactScope::Nothing
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}

fn to_cells(forecast: &Forecast) -> Vec<Cell> {
    vec![
        forecast.date.into(),
        forecast.security.into(),
        forecast.fy1_end.into(),
        forecast.dps_fy1.into(),
        forecast.dps_fy2.into(),
        forecast.currency.into(),
    ]
}

fn from_cells(cells: &[Cell]) -> Result<Forecast, RowError> {
    let forecast = Forecast {
        date: DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        fy1_end: FY1_END.read(cells)?,
        dps_fy1: DPS_FY1.read(cells)?,
        dps_fy2: DPS_FY2.read(cells)?,
        currency: CURRENCY.read(cells)?,
    };
    let has_both_years = forecast.dps_fy1.is_some() && forecast.dps_fy2.is_some();
    if has_both_years && forecast.fy1_end.is_none() {
        return Err(FY1_END.error(
            "two forecasts need the date that the first year ends",
            "fill it in",
        ));
    }
    Ok(forecast)
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    Ok(KeyParts::of_security(
        SECURITY.read(cells)?,
        DATE.read(cells)?,
    ))
}
