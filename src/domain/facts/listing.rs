//! Reference data: the kind `securities`.

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::column::{ColumnId, columns};
use crate::domain::{Attribute, Cell, ColumnType, Date, Profile, RowError, SecurityId};

/// A row of the securities file: a security's reference data, or a change to it from a date.
#[derive(Clone, Debug, PartialEq)]
pub struct Listing {
    /// `None` holds from the beginning.
    pub date: Option<Date>,
    pub security: SecurityId,
    pub profile: Profile,
}

columns! {
    DATE = Optional("date", ColumnType::Date),
    SECURITY = Required("security", ColumnType::Security),
    CURRENCY = Required("currency", ColumnType::Unit),
    QUOTE_LOT = Optional("quote_lot", ColumnType::Positive),
    COUNTRY = Required("country", ColumnType::Country),
    NAME = Optional("name", ColumnType::Text),
    COMPANY = Optional("company", ColumnType::Text),
    REGION = Optional("region", ColumnType::Text),
    MARKET = Optional("market", ColumnType::Text),
    ICB = Optional("icb", ColumnType::Text),
    TICKER = Optional("ticker", ColumnType::Text),
    ISIN = Optional("isin", ColumnType::Text),
    SEDOL = Optional("sedol", ColumnType::Text),
    INCORPORATION = Optional("incorporation", ColumnType::Country),
    LISTING = Optional("listing", ColumnType::Country),
}

fn column_of(attribute: Attribute) -> ColumnId {
    match attribute {
        Attribute::Country => COUNTRY,
        Attribute::Name => NAME,
        Attribute::Company => COMPANY,
        Attribute::Region => REGION,
        Attribute::Market => MARKET,
        Attribute::Icb => ICB,
        Attribute::Ticker => TICKER,
        Attribute::Isin => ISIN,
        Attribute::Sedol => SEDOL,
        Attribute::Incorporation => INCORPORATION,
        Attribute::Listing => LISTING,
    }
}

impl FactType for Listing {
    const FORM: Form<Self> = Form::Table {
        columns: COLUMNS,
        // A dated row gives only what changes.
        may_be_empty: &[CURRENCY, COUNTRY],
        to_cells,
        from_cells,
        key_from_cells,
    };

    fn date(&self) -> Date {
        self.date.unwrap_or(Date::BEGINNING)
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects::security(self.security)
    }

    fn key(&self) -> KeyParts {
        KeyParts::of_security(self.security, self.date())
    }

    fn scope(&self) -> FactScope<'_> {
        FactScope::Securities
    }

    fn effect(&self) -> FactEffect {
        FactEffect::Holdings
    }
}

fn to_cells(listing: &Listing) -> Vec<Cell> {
    let profile = &listing.profile;
    let mut cells = vec![
        listing.date.into(),
        listing.security.into(),
        profile.currency.into(),
        profile.quote_lot.into(),
    ];
    cells.resize(COLUMNS.len(), Cell::Empty);
    for attribute in Attribute::ALL {
        cells[column_of(attribute).position] = profile.get(attribute).cloned().into();
    }
    cells
}

fn from_cells(cells: &[Cell]) -> Result<Listing, RowError> {
    let mut profile = Profile {
        currency: CURRENCY.read(cells)?,
        quote_lot: QUOTE_LOT.read(cells)?,
        ..Profile::default()
    };
    for attribute in Attribute::ALL {
        profile.set(attribute, column_of(attribute).read(cells)?);
    }
    Ok(Listing {
        date: DATE.read(cells)?,
        security: SECURITY.read(cells)?,
        profile,
    })
}

fn key_from_cells(cells: &[Cell]) -> Result<KeyParts, RowError> {
    let date: Option<Date> = DATE.read(cells)?;
    Ok(KeyParts::of_security(
        SECURITY.read(cells)?,
        date.unwrap_or(Date::BEGINNING),
    ))
}
