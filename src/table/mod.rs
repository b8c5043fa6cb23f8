//! Lays rows out as a table for people, or as CSV for programs.
//!
//! A [`Column`] says how to get one cell from a row, both exactly and briefly. CSV has every
//! column with its exact value. A table has to fit a screen, so it leaves the wide columns out and
//! shows the brief values. Text comes from users' files, so a table makes control characters
//! visible and CSV keeps a spreadsheet from running a cell as a formula.
//!
//! Start reading at `column`. `answers` and `report` list the columns of each type of row, `write`
//! prints them, and `format` turns single values into text.

mod answers;
mod column;
mod format;
pub mod report;
mod write;

pub use column::{Column, Grid, Rows, Tabular, number, text};
pub use format::{amount, bp, grouped, heading, joined, maybe, percent, printable};
pub use write::{csv, table, write_csv, write_fields, write_table};
