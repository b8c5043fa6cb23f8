//! Facts as rows of cells, which is how files give them and how events show them.
//!
//! A row may be less than a fact: a correction needs only the columns of the key and those that
//! change.

use super::cell::FromCell;
use super::column::{DATE_POSITION, SUBJECT_POSITION};
use super::{Cell, Date, Fact, FactKey, Kind, RowError, SecurityId};

/// A fact, or as much of one as a file gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub kind: Kind,
    /// One cell for each of the kind's columns, in their order.
    pub cells: Vec<Cell>,
}

impl Row {
    /// The row of a fact. It has no cells if the fact's kind has no columns.
    pub fn of(fact: &Fact) -> Self {
        let row = Self {
            kind: fact.kind(),
            cells: fact.cells(),
        };
        debug_assert_eq!(row.cells.len(), row.kind.columns().len());
        row
    }

    /// Each column's name with its cell.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, &Cell)> {
        let names = self.kind.columns().iter().map(|column| column.name);
        names.zip(&self.cells)
    }

    /// The cell of the column with this name, if the row has one.
    pub fn cell(&self, name: &str) -> Option<&Cell> {
        self.cells.get(self.position(name)?)
    }

    /// The cell of the column with this name, to change it.
    pub fn cell_mut(&mut self, name: &str) -> Option<&mut Cell> {
        let position = self.position(name)?;
        self.cells.get_mut(position)
    }

    fn position(&self, name: &str) -> Option<usize> {
        let columns = self.kind.columns();
        columns.iter().position(|column| column.name == name)
    }

    /// The row's date, if it has one.
    pub fn date(&self) -> Option<Date> {
        Date::from_cell(self.cells.get(DATE_POSITION)?)
    }

    /// The cell that says what the row is about: a security, a currency or a country.
    pub fn subject(&self) -> &Cell {
        &self.cells[SUBJECT_POSITION]
    }

    /// The cell that says what the row is about, to change it.
    pub fn subject_mut(&mut self) -> &mut Cell {
        &mut self.cells[SUBJECT_POSITION]
    }

    /// The security that the row is about, if its subject is one and has been given a number.
    pub fn security(&self) -> Option<SecurityId> {
        SecurityId::from_cell(self.cells.get(SUBJECT_POSITION)?)
    }

    /// Fills the columns that this row lacks from `standing`.
    pub fn keep_from(&mut self, standing: &Self) {
        for (cell, kept) in self.cells.iter_mut().zip(&standing.cells) {
            if *cell == Cell::Absent {
                *cell = kept.clone();
            }
        }
    }

    /// The key of the fact that this row gives, corrects or cancels. It needs only the key's
    /// columns.
    pub fn key(&self) -> Result<FactKey, RowError> {
        FactKey::from_cells(self.kind, &self.cells)
    }

    /// The fact, if the row has every value that it needs and they agree with each other.
    pub fn fact(&self) -> Result<Fact, RowError> {
        Fact::from_cells(self.kind, &self.cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{Column, ColumnType, Decimal};

    /// A value for the column that differs from that of any other position, so that a swap of two
    /// shows.
    fn sample_cell(column: &Column, position: usize) -> Cell {
        match column.column_type {
            ColumnType::Date => Date::from_days(position as i32).into(),
            ColumnType::Security => SecurityId(position as u32).into(),
            ColumnType::Text | ColumnType::Country => Cell::Text(column.name.into()),
            ColumnType::Currency | ColumnType::Unit => Cell::Unit("EUR".parse().unwrap()),
            ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => {
                Decimal::from(position as u64).into()
            }
            ColumnType::Flag => Cell::Set,
            // A merger is the one action that takes every term, and only a removal takes a price.
            ColumnType::Choice(words) if words.contains(&"merger") => Cell::Word("merger"),
            ColumnType::Choice(words) => Cell::Word(words[words.len() - 1]),
        }
    }

    fn full_row(kind: Kind) -> Row {
        let columns = kind.columns().iter().enumerate();
        let cells = columns.map(|(position, column)| sample_cell(column, position));
        Row {
            kind,
            cells: cells.collect(),
        }
    }

    #[test]
    fn every_cell_of_every_table_comes_back_from_its_fact() {
        for kind in Kind::tabular() {
            let row = full_row(kind);
            assert_eq!(Row::of(&row.fact().unwrap()), row);
        }
    }

    #[test]
    fn a_row_has_the_key_of_its_fact_with_an_id_and_without() {
        for kind in Kind::tabular() {
            let mut row = full_row(kind);
            assert_eq!(row.key().unwrap(), row.fact().unwrap().key());
            if let Some(id) = row.cell_mut("id") {
                *id = Cell::Empty;
                assert_eq!(row.key().unwrap(), row.fact().unwrap().key());
            }
        }
    }

    #[test]
    fn every_table_starts_with_its_date_and_its_subject() {
        for kind in Kind::tabular() {
            assert_eq!(kind.date_column().column_type, ColumnType::Date, "{kind}");
            let subject = kind.subject_column().name;
            assert!(
                ["security", "currency", "country"].contains(&subject),
                "{kind}"
            );
        }
    }
}
