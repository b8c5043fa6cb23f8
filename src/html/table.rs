//! Tables, with their columns declared first and their rows pushed one by one.

use maud::{Markup, Render, html};

/// On a narrow screen a table with more columns than this shows each row as a block.
const MAX_COLUMNS_ON_NARROW_SCREEN: usize = 3;

/// The cells of one row of a table. Each is markup, or a value that is shown as escaped text.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => {
        vec![$({
            let cell = &$cell;
            maud::html! { (cell) }
        }),*]
    };
}
pub(crate) use cells;

struct ColumnHeading {
    title: String,
    is_number: bool,
}

/// A table. One with no rows renders as "None.".
#[derive(Default)]
pub struct Table {
    columns: Vec<ColumnHeading>,
    rows: Vec<Vec<Markup>>,
}

impl Table {
    /// A table with no columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of text.
    pub fn text(self, title: &str) -> Self {
        self.column(title, false)
    }

    /// Adds a column of numbers, which are aligned on the right.
    pub fn number(self, title: &str) -> Self {
        self.column(title, true)
    }

    /// Adds a column of numbers or of text.
    pub fn column(mut self, title: &str, is_number: bool) -> Self {
        self.columns.push(ColumnHeading {
            title: title.to_owned(),
            is_number,
        });
        self
    }

    /// Adds a row, which must have a cell for each column.
    pub fn push(&mut self, cells: Vec<Markup>) {
        assert_eq!(
            cells.len(),
            self.columns.len(),
            "a row has a cell for each column"
        );
        self.rows.push(cells);
    }

    /// Each cell carries its column's title, which the style sheet shows when the row is a block.
    fn render_row(&self, cells: &[Markup]) -> Markup {
        html! {
            tr {
                @for (cell, column) in cells.iter().zip(&self.columns) {
                    td.num[column.is_number] data-label=(column.title) { (cell) }
                }
            }
        }
    }
}

impl Render for Table {
    fn render(&self) -> Markup {
        if self.rows.is_empty() {
            return html! { p.none { "None." } };
        }
        html! {
            .scroll {
                table.stacks[self.columns.len() > MAX_COLUMNS_ON_NARROW_SCREEN] {
                    thead {
                        tr {
                            @for column in &self.columns {
                                th.num[column.is_number] scope="col" { (column.title) }
                            }
                        }
                    }
                    tbody {
                        @for cells in &self.rows { (self.render_row(cells)) }
                    }
                }
            }
        }
    }
}
