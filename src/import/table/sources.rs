//! Where each of a fact's values comes from, and the fields of a row that they are taken from.

use crate::domain::{Column, Kind};
use crate::import::kinds::value_column;
use crate::import::unpack::ABSENT;

/// Where one value comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum CellSource {
    /// Neither the table nor an option gives it.
    Absent,
    /// It is in this column of the table, counted from 0.
    Column(usize),
    /// It is the same for every row.
    Constant(String),
}

impl CellSource {
    /// The table's column, if the value comes from one.
    pub fn column(&self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(*column),
            Self::Absent | Self::Constant(_) => None,
        }
    }

    pub fn is_absent(&self) -> bool {
        *self == Self::Absent
    }

    /// This source, or `fallback` if it is absent.
    pub fn or(self, fallback: Self) -> Self {
        if self.is_absent() { fallback } else { self }
    }
}

/// The source of each column of one kind of fact. Naming a column that the kind lacks is a bug,
/// and panics.
#[derive(Clone, Debug)]
pub struct CellSources {
    kind: Kind,
    /// One for each of the kind's columns, in their order.
    sources: Vec<CellSource>,
}

impl CellSources {
    /// Asks `source_of` for each of a kind's columns, by name.
    pub fn new(kind: Kind, source_of: &dyn Fn(&str) -> CellSource) -> Self {
        let sources = kind
            .columns()
            .iter()
            .map(|column| source_of(column.name))
            .collect();
        Self { kind, sources }
    }

    fn index_of(&self, name: &str) -> usize {
        let index = self
            .kind
            .columns()
            .iter()
            .position(|column| column.name == name);
        index.unwrap_or_else(|| panic!("{} have no column `{name}`", self.kind))
    }

    pub fn get(&self, name: &str) -> &CellSource {
        &self.sources[self.index_of(name)]
    }

    pub fn set(&mut self, name: &str, source: CellSource) {
        let index = self.index_of(name);
        self.sources[index] = source;
    }

    /// The source of what the fact is about: its security, currency or country.
    pub fn subject(&self) -> &CellSource {
        self.get(self.kind.subject_column().name)
    }

    /// The source of the fact's main value, such as its close.
    pub fn value(&self) -> &CellSource {
        self.get(value_column(self.kind))
    }

    /// Each of the kind's columns with its source, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Column, &CellSource)> {
        self.kind.columns().iter().zip(&self.sources)
    }
}

/// The fields of one row of a table. A column beyond the row's end is empty.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    fields: &'a [&'a [u8]],
}

impl<'a> Fields<'a> {
    pub fn new(fields: &'a [&'a [u8]]) -> Self {
        Self { fields }
    }

    /// The fields as they are in the file.
    pub fn raw(self) -> &'a [&'a [u8]] {
        self.fields
    }

    /// The untrimmed bytes in a column, or `None` if this row came from JSON and lacks the field.
    pub fn bytes(self, column: usize) -> Option<&'a [u8]> {
        let bytes = self.fields.get(column).copied().unwrap_or_default();
        (bytes != ABSENT.as_bytes()).then_some(bytes)
    }

    /// The trimmed text in a column, to decide by. Bytes that are not UTF-8 give `?`, and are
    /// reported if the cell is read as a value.
    pub fn text(self, column: usize) -> &'a str {
        lenient_text(self.bytes(column).unwrap_or_default())
    }

    /// The bytes that a source gives for this row, unless it is absent.
    pub fn cell(self, source: &'a CellSource) -> Option<&'a [u8]> {
        match source {
            CellSource::Absent => None,
            CellSource::Column(column) => self.bytes(*column),
            CellSource::Constant(text) => Some(text.as_bytes()),
        }
    }

    /// The trimmed text that a source gives for this row, which is empty if it is absent.
    pub fn cell_text(self, source: &'a CellSource) -> &'a str {
        lenient_text(self.cell(source).unwrap_or_default())
    }
}

fn lenient_text(bytes: &[u8]) -> &str {
    let text = std::str::from_utf8(bytes).unwrap_or("?").trim();
    if text == ABSENT { "" } else { text }
}
