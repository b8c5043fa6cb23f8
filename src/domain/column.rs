//! The columns of the kinds of fact that come as tables.
//!
//! Each such kind declares its columns once, with [`columns!`]. That declaration drives the
//! importer, the fields of events and their JSON Schema, so the three cannot drift apart.

use super::RowError;
use super::cell::{Cell, FromCell};

/// Every table starts with its date, because the importer needs the date to resolve a ticker in a
/// later cell.
pub const DATE_POSITION: usize = 0;
/// The second column of every table says what a row is about: a security, a currency or a country.
pub const SUBJECT_POSITION: usize = 1;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnType {
    Date,
    Security,
    Text,
    Country,
    Currency,
    /// A currency, or a minor unit of one such as pence.
    Unit,
    /// A number above zero.
    Positive,
    /// A number of zero or more.
    Amount,
    /// A number from 0 to 1, or a percentage.
    Fraction,
    /// True or false. An empty cell means false.
    Flag,
    /// One of these words.
    Choice(&'static [&'static str]),
}

/// Whether a file must have a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Required,
    Optional,
}

/// One column of a table of facts.
#[derive(Debug)]
pub struct Column {
    pub name: &'static str,
    pub column_type: ColumnType,
    pub presence: Presence,
}

/// A column's name and its position in a row, which is found at compile time so that no row pays
/// for a search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColumnId {
    pub name: &'static str,
    pub position: usize,
}

impl ColumnId {
    /// This column's value in a row. An `Option` or a `bool` can always be read; any other type
    /// must be there.
    pub fn read<T: FromCell>(self, cells: &[Cell]) -> Result<T, RowError> {
        let cell = &cells[self.position];
        T::from_cell(cell).ok_or_else(|| self.missing(cell))
    }

    fn missing(self, cell: &Cell) -> RowError {
        let name = self.name;
        if *cell == Cell::Absent {
            self.error(&format!("there is no `{name}`"), "add the column")
        } else {
            self.error(
                &format!("`{name}` is empty"),
                "fill it in, or leave the row out",
            )
        }
    }

    /// An error that points at this column.
    pub fn error(self, cause: &str, hint: &str) -> RowError {
        RowError::new(self.name, cause, hint)
    }
}

/// Declares `COLUMNS`, a table's columns in order, and a [`ColumnId`] constant for each of them.
macro_rules! columns {
    ($($id:ident = $need:ident($name:literal, $shape:expr),)*) => {
        const COLUMNS: &[$crate::domain::column::Column] = &[$(
            $crate::domain::column::Column {
                name: $name,
                column_type: $shape,
                presence: $crate::domain::column::Presence::$need,
            },
        )*];

        /// Numbers the columns from 0. Its variants share the names of the constants.
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($id,)* }

        $(
            const $id: $crate::domain::column::ColumnId = $crate::domain::column::ColumnId {
                name: $name,
                position: Position::$id as usize,
            };
        )*
    };
}

pub(super) use columns;
