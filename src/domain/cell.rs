//! One value of a row, and its conversion to and from the fields of facts.

use super::{Date, Decimal, ExchangeRate, Names, Price, SecurityId, Shares, Text, Unit, Weight};

/// One value of a row.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// The file has no such column, so a correction keeps the standing value.
    Absent,
    /// The file has the column and leaves it empty, so a correction clears the standing value.
    Empty,
    Date(Date),
    Security(SecurityId),
    Number(Decimal),
    Text(Text),
    /// One of the words that the column allows.
    Word(&'static str),
    Unit(Unit),
    /// A flag that is true. A flag that is false is `Empty`.
    Set,
}

impl Cell {
    /// The cell as a user would write it, if it has a value.
    pub fn render(&self, names: &Names) -> Option<String> {
        match self {
            Self::Absent | Self::Empty => None,
            Self::Date(date) => Some(date.to_string()),
            Self::Security(security) => Some(names.of(*security).to_string()),
            Self::Number(number) => Some(number.to_string()),
            Self::Text(text) => Some(text.to_string()),
            Self::Word(word) => Some((*word).into()),
            Self::Unit(unit) => Some(unit.to_string()),
            Self::Set => Some("true".into()),
        }
    }
}

/// A type that a cell can hold.
pub trait FromCell: Sized {
    /// The cell's value, or `None` if it holds no value of this type.
    fn from_cell(cell: &Cell) -> Option<Self>;
}

macro_rules! cell_conversions {
    ($($variant:ident($type:ty),)*) => {$(
        impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                Self::$variant(value)
            }
        }

        impl FromCell for $type {
            fn from_cell(cell: &Cell) -> Option<Self> {
                let Cell::$variant(value) = cell else {
                    return None;
                };
                Some(Clone::clone(value))
            }
        }
    )*};
}

cell_conversions! {
    Date(Date),
    Security(SecurityId),
    Number(Decimal),
    Text(Text),
    Word(&'static str),
    Unit(Unit),
}

/// Lets a cell's number be read as, and written from, each quantity that facts hold.
macro_rules! quantity_conversions {
    ($($quantity:ty),*) => {$(
        impl From<$quantity> for Cell {
            fn from(quantity: $quantity) -> Self {
                Self::Number(quantity.value())
            }
        }

        impl FromCell for $quantity {
            fn from_cell(cell: &Cell) -> Option<Self> {
                Decimal::from_cell(cell).map(Self::new)
            }
        }
    )*};
}

quantity_conversions!(ExchangeRate, Price, Shares, Weight);

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, T::into)
    }
}

impl<T: FromCell> FromCell for Option<T> {
    fn from_cell(cell: &Cell) -> Option<Self> {
        Some(T::from_cell(cell))
    }
}

impl From<bool> for Cell {
    fn from(flag: bool) -> Self {
        if flag { Self::Set } else { Self::Empty }
    }
}

impl FromCell for bool {
    fn from_cell(cell: &Cell) -> Option<Self> {
        Some(*cell == Cell::Set)
    }
}
