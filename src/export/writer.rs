//! What every format of exported table has to do.

use std::io;

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
pub enum ColumnType {
    Text,
    Date,
    Integer,
    /// A format with a fixed scale keeps `places` digits after the point.
    Decimal {
        places: u8,
    },
    Boolean,
}

#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub holds: ColumnType,
}

/// A table that is being written to a file.
pub trait TableWriter {
    /// Adds a row. It has a cell for each column: the value as text, or empty for no value.
    fn write_row(&mut self, cells: &[String]) -> io::Result<()>;

    /// Writes whatever is still in memory. The file is not whole until this has succeeded.
    fn finish(self: Box<Self>) -> io::Result<()>;
}
