//! All that has been decided about a table from its header. `detect.rs` decides it.

use super::filter::RowFilter;
use super::header::Header;
use super::sources::{CellSource, CellSources};
use super::survey::ColumnUses;
use super::template::FactTemplate;
use crate::domain::{ColumnType, Kind, RowError};
use crate::import::cells::is_numeric;
use crate::import::mapping::Unknown;

/// Where the columns are that any kind of row may have.
pub struct CommonColumns {
    pub status: CellSource,
    pub replaces: CellSource,
    pub offset: CellSource,
    /// The case of another ledger that holds a copied row.
    pub held_by: CellSource,
    /// The kind that each row says that it is of.
    pub kind: CellSource,
}

impl CommonColumns {
    pub fn are_all_absent(&self) -> bool {
        [&self.status, &self.replaces, &self.offset, &self.kind]
            .into_iter()
            .all(CellSource::is_absent)
    }
}

/// Which facts a table's rows give, and how.
pub struct Layout {
    /// One for each fact that a row can give. There is at least one.
    pub templates: Vec<FactTemplate>,
    pub common: CommonColumns,
    /// Where the securities row comes from, if the table adds a security.
    pub new_security: CellSources,
    /// What becomes of rows about securities that the ledger does not know.
    pub unknown: Unknown,
    pub filter: Option<RowFilter>,
    /// The titles of the columns that are not read.
    pub unread: Vec<String>,
    /// What the user should know of the guesses that were made.
    pub warnings: Vec<RowError>,
}

impl Layout {
    /// The template that stands for the table in messages.
    pub fn main_template(&self) -> &FactTemplate {
        self.templates.first().expect("a layout has a template")
    }

    /// The first template for a kind of fact.
    pub fn template_for(&self, kind: Kind) -> Option<&FactTemplate> {
        self.templates.iter().find(|template| template.kind == kind)
    }

    /// Which of the table's columns are read as dates, and which as numbers.
    pub fn column_uses(&self, header: &Header) -> ColumnUses {
        let mut uses = ColumnUses::default();
        for template in &self.templates {
            uses.numbers.extend(template.skip_if_blank);
            for (fact_column, source) in template.sources.iter() {
                let Some(column) = source.column() else {
                    continue;
                };
                if fact_column.column_type == ColumnType::Date {
                    uses.dates.push(column);
                } else if is_numeric(fact_column) {
                    uses.numbers.push(column);
                }
                if fact_column.column_type == ColumnType::Fraction
                    && header.titles[column].unit.as_deref() == Some("%")
                {
                    uses.percentages.push(column);
                }
            }
        }
        uses
    }
}
