//! Columns, and the view of some rows as a grid of text.

use std::fmt::Display;

use super::format::printable;

/// A type of row that has standard columns.
pub trait Tabular: Sized + 'static {
    /// Every column. `rows` only decide which optional ones a table shows, so CSV can pass none.
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>>;
}

type CellFn<'a, T> = Box<dyn Fn(&T) -> String + 'a>;

/// One column of rows of type `T`. Make one with [`text`] or [`number`].
pub struct Column<'a, T> {
    pub name: &'a str,
    /// Whether the cells are numbers, which line up on the right.
    pub is_number: bool,
    /// Whether a table shows the column. CSV always has it.
    pub in_table: bool,
    exact: CellFn<'a, T>,
    /// A shorter form of the cell, for a table.
    brief: Option<CellFn<'a, T>>,
}

/// A column of text.
pub fn text<'a, T, V: Display>(name: &'a str, value: impl Fn(&T) -> V + 'a) -> Column<'a, T> {
    Column::new(name, false, Box::new(move |row| value(row).to_string()))
}

/// A column of numbers.
pub fn number<'a, T, V: Display>(name: &'a str, value: impl Fn(&T) -> V + 'a) -> Column<'a, T> {
    Column::new(name, true, Box::new(move |row| value(row).to_string()))
}

impl<'a, T> Column<'a, T> {
    fn new(name: &'a str, is_number: bool, exact: CellFn<'a, T>) -> Self {
        Self {
            name,
            is_number,
            in_table: true,
            exact,
            brief: None,
        }
    }

    /// Gives the column a shorter form for tables, such as a rounded one.
    pub fn brief(mut self, brief: impl Fn(&T) -> String + 'a) -> Self {
        self.brief = Some(Box::new(brief));
        self
    }

    /// Leaves the column out of a table, which has to fit a screen.
    pub fn wide(self) -> Self {
        self.shown_if(false)
    }

    /// Shows the column in a table only if `in_table` is true.
    pub fn shown_if(mut self, in_table: bool) -> Self {
        self.in_table = in_table;
        self
    }

    /// A row's cell as a table shows it: brief, and safe to print.
    pub fn shown(&self, row: &T) -> String {
        let cell = self.brief.as_ref().unwrap_or(&self.exact);
        printable(&cell(row)).into_owned()
    }
}

/// What a [`Column`] says about itself, whatever its type of row.
pub struct Header<'a> {
    pub name: &'a str,
    pub is_number: bool,
    pub in_table: bool,
}

/// Cells by row and column number. Code that takes a `&dyn Grid` is compiled once for all types.
pub trait Grid {
    fn row_count(&self) -> usize;

    fn column_count(&self) -> usize;

    fn header(&self, column: usize) -> Header<'_>;

    /// A cell with all its digits.
    fn exact(&self, row: usize, column: usize) -> String;

    /// A cell as a table shows it.
    fn shown(&self, row: usize, column: usize) -> String;
}

/// Some rows with their columns, as a [`Grid`]. A cell is formatted only when it is asked for.
pub struct Rows<'a, T> {
    columns: &'a [Column<'a, T>],
    rows: &'a [T],
}

impl<'a, T> Rows<'a, T> {
    pub fn new(columns: &'a [Column<'a, T>], rows: &'a [T]) -> Self {
        Self { columns, rows }
    }
}

impl<T> Grid for Rows<'_, T> {
    fn row_count(&self) -> usize {
        self.rows.len()
    }

    fn column_count(&self) -> usize {
        self.columns.len()
    }

    fn header(&self, column: usize) -> Header<'_> {
        let column = &self.columns[column];
        Header {
            name: column.name,
            is_number: column.is_number,
            in_table: column.in_table,
        }
    }

    fn exact(&self, row: usize, column: usize) -> String {
        (self.columns[column].exact)(&self.rows[row])
    }

    fn shown(&self, row: usize, column: usize) -> String {
        self.columns[column].shown(&self.rows[row])
    }
}
