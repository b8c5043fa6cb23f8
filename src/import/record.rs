//! Turns the raw cells of one fact into a [`Row`].
//!
//! Tables, JSON Lines and notices all end here, so a value is checked in the same way whatever its
//! format. Start at [`RawRecord::add_to`].

use smallvec::SmallVec;

use super::batch::{ImportBatch, Staged};
use super::cells::{self, Notation};
use super::context::ReadContext;
use super::diagnostics::{Diagnostics, RowLocation};
use super::flags::RowFlags;
use super::kinds::value_column;
use super::numbers::{is_blank, units_of_sign};
use super::words::{cell_text, composed, read_choice};
use crate::domain::{
    Cell, Column, ColumnType, Date, Decimal, Kind, Row, RowError, SecurityId, excerpt,
};

/// The columns of cash for one share, which is in the row's currency if it names one.
const CASH_COLUMNS: [&str; 3] = ["amount", "dps_fy1", "dps_fy2"];
/// The columns of prices, which are always in the unit that the security is quoted in.
const PRICE_COLUMNS: [&str; 2] = ["close", "price"];

/// One value as a file gives it.
#[derive(Clone, Copy, Default)]
pub struct RawCell<'a> {
    /// `None` if the file has no such column.
    pub bytes: Option<&'a [u8]>,
    /// The `%` or the currency that the column's title ends in, or an empty text.
    pub title_unit: &'a str,
    /// The currency that another cell of the row gives for this one, or an empty text.
    pub row_unit: &'a str,
}

impl<'a> RawCell<'a> {
    /// A cell whose unit nothing else in the file speaks of.
    pub fn from_text(text: Option<&'a str>) -> Self {
        Self {
            bytes: text.map(str::as_bytes),
            ..Self::default()
        }
    }
}

/// The cells of one fact as a file gives them.
pub struct RawRecord<'a> {
    pub kind: Kind,
    pub place: RowLocation,
    pub flags: RowFlags,
    pub notation: Notation,
    /// One for each of the kind's columns, in their order. The common kinds need no allocation.
    pub cells: SmallVec<[RawCell<'a>; 6]>,
}

impl RawRecord<'_> {
    /// Reads the cells, and adds to `batch` either the row or the first thing wrong with it.
    pub fn add_to(&self, batch: &mut ImportBatch, reader: ReadContext<'_>) {
        debug_assert_eq!(self.cells.len(), self.kind.columns().len());
        let parser = RecordParser {
            reader,
            record: self,
            warnings: &mut batch.warnings,
            row: Row {
                kind: self.kind,
                cells: Vec::with_capacity(self.cells.len()),
            },
            signs: Vec::new(),
        };
        match parser.parse() {
            Ok(row) => {
                let staged = Staged {
                    place: self.place,
                    flags: self.flags,
                    item: row,
                };
                batch.add_row(staged, &reader.directory.names);
            }
            Err(error) => batch.errors.add(self.place, error),
        }
    }
}

/// A currency's sign or code that the file gives for a number.
struct CurrencySign {
    column: &'static str,
    sign: String,
}

/// Reads one record from left to right. The date comes first, and decides whom a ticker means.
struct RecordParser<'a, 'text> {
    reader: ReadContext<'a>,
    record: &'a RawRecord<'text>,
    warnings: &'a mut Diagnostics,
    /// The cells that have been read so far.
    row: Row,
    signs: Vec<CurrencySign>,
}

impl RecordParser<'_, '_> {
    fn parse(mut self) -> Result<Row, RowError> {
        let record = self.record;
        for (column, raw) in record.kind.columns().iter().zip(&record.cells) {
            let cell = self.read_cell(column, raw)?;
            self.row.cells.push(cell);
        }
        for sign in &self.signs {
            self.check_sign(sign)?;
        }
        Ok(self.row)
    }

    fn read_cell(&mut self, column: &Column, raw: &RawCell<'_>) -> Result<Cell, RowError> {
        let text = cell_text(column.name, raw.bytes.unwrap_or_default())?;
        if !text.is_empty() {
            if self.may_be_blank(column) && is_blank(text) {
                return Ok(Cell::Empty);
            }
            return self.read_value(column, raw, text);
        }
        if column.name == self.record.kind.date_column().name
            && let Some(date) = self.reader.effective
        {
            return Ok(Cell::Date(date));
        }
        // An event that `tail` printed leaves out exactly the cells that are empty.
        if raw.bytes.is_some() || self.record.flags.copied.is_some() {
            return Ok(Cell::Empty);
        }
        if column.name == "security"
            && let Some(security) = &self.reader.mapping.security
        {
            return self.read_value(column, raw, security);
        }
        Ok(Cell::Absent)
    }

    /// Whether `N/A` and its like mean an empty cell in this column. In text they may be a name, as
    /// `NA` is Namibia. As the fact's date or its main value, they are refused.
    fn may_be_blank(&self, column: &Column) -> bool {
        let kind = self.record.kind;
        (column.column_type == ColumnType::Date || cells::is_numeric(column))
            && column.name != kind.date_column().name
            && column.name != value_column(kind)
    }

    fn read_value(
        &mut self,
        column: &Column,
        raw: &RawCell<'_>,
        text: &str,
    ) -> Result<Cell, RowError> {
        let text = &*composed(text);
        let RawRecord {
            kind,
            notation,
            place,
            ..
        } = *self.record;
        Ok(match column.column_type {
            ColumnType::Date => {
                Cell::Date(notation.date_or_warn(column.name, text, place, self.warnings)?)
            }
            // A securities row brings its own id, which gets its number later.
            ColumnType::Security if kind == Kind::Securities => Cell::Text(text.into()),
            ColumnType::Security => Cell::Security(self.read_security(column.name, text)?),
            ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => {
                Cell::Number(self.read_number(column, raw, text)?)
            }
            ColumnType::Text => Cell::Text(text.into()),
            ColumnType::Country => Cell::Text(cells::country_code(text).into()),
            ColumnType::Currency => Cell::Unit(cells::currency(column.name, text)?.into()),
            ColumnType::Unit => Cell::Unit(cells::unit(column.name, text)?),
            ColumnType::Choice(choices) => Cell::Word(read_choice(column.name, text, choices)?),
            ColumnType::Flag => {
                if cells::flag(column.name, text)? {
                    Cell::Set
                } else {
                    Cell::Empty
                }
            }
        })
    }

    fn read_security(&mut self, column: &'static str, name: &str) -> Result<SecurityId, RowError> {
        let directory = self.reader.directory;
        if let Some(security) = directory.uncontested(name.as_bytes()) {
            return Ok(security);
        }
        // A row with no date means whoever holds the name last.
        let date = self.row.date().unwrap_or(Date::END.plus_days(-1));
        let security = directory.resolve(column, name, date)?;
        if let [holder] = directory.holders(name, date)[..]
            && holder != security
        {
            self.warnings
                .add_with_topic("contested", self.record.place, || {
                    let holder = directory.names.of(holder);
                    let cause =
                        format!("`{name}` is taken as an id, though {holder} went by it on {date}");
                    RowError::new(
                        column,
                        cause,
                        format!("if the row is about {holder}, use that id"),
                    )
                });
        }
        Ok(security)
    }

    fn read_number(
        &mut self,
        column: &Column,
        raw: &RawCell<'_>,
        text: &str,
    ) -> Result<Decimal, RowError> {
        let notation = self.record.notation.for_cell(raw.bytes.unwrap_or_default());
        let with_percent =
            (raw.title_unit == "%" && !text.ends_with('%')).then(|| format!("{text}%"));
        let number = notation.number(column, with_percent.as_deref().unwrap_or(text))?;
        for sign in [number.prefix, number.suffix, raw.title_unit, raw.row_unit] {
            if !sign.is_empty() && sign != "%" {
                self.signs.push(CurrencySign {
                    column: column.name,
                    sign: sign.into(),
                });
            }
        }
        if number.is_rounded {
            self.warnings
                .add_with_topic("rounded", self.record.place, || {
                    let cause = format!(
                        "{} is rounded to 18 digits: {}",
                        excerpt(text),
                        number.value
                    );
                    RowError::new(column.name, cause, "")
                });
        }
        Ok(number.value)
    }

    /// Fails if a number has the sign of another unit than the one that it will be taken in.
    ///
    /// Nothing is converted. A close of `£2.60` for a security that is quoted in pence would be
    /// stored as 2.60 pence, a hundredth of its value, so it is refused.
    fn check_sign(&self, CurrencySign { column, sign }: &CurrencySign) -> Result<(), RowError> {
        let Some(security) = self.row.security() else {
            return Err(cells::unwanted_currency(column, sign));
        };
        let (row_unit, hint) = if CASH_COLUMNS.contains(column) {
            let named = if let Some(Cell::Unit(unit)) = self.row.cell("currency") {
                Some(*unit)
            } else {
                None
            };
            (
                named,
                "name the currency in a column, or with --set currency=CODE",
            )
        } else if PRICE_COLUMNS.contains(column) {
            (
                None,
                "correct the file or the security's currency; --map currency= leaves such a column unread",
            )
        } else {
            return Err(cells::unwanted_currency(column, sign));
        };
        let directory = self.reader.directory;
        let quote = directory.quote(security, self.row.date().unwrap_or(Date::END));
        let Some(unit) = row_unit.or(quote.map(|quote| quote.unit)) else {
            return Ok(());
        };
        if units_of_sign(sign).contains(&unit) {
            return Ok(());
        }
        let cause = format!(
            "it is in {}, but {}'s would be taken in {unit}",
            excerpt(sign),
            directory.names.of(security)
        );
        Err(RowError::new(column, cause, hint))
    }
}
