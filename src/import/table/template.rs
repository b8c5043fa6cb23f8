//! How one fact is made from each row of a table.

use super::columns::TableColumns;
use super::sources::{CellSource, CellSources};
use crate::domain::Kind;
use crate::import::flags::RowFlags;

/// What has to be done to a row's cells before they are a fact's.
#[derive(Clone, Debug, PartialEq)]
pub enum ColumnTransform {
    /// They are taken as they are.
    None,
    /// The `new` and `old` of a split come from its terms or its factor in one column.
    SplitTerms { column: usize },
    /// An exchange rate is for one unit of `base`, or of the first currency of a pair, and has to
    /// become one for a US dollar.
    CrossRate { base: CellSource },
}

/// One fact that each row of a table can give.
#[derive(Clone, Debug)]
pub struct FactTemplate {
    pub kind: Kind,
    pub sources: CellSources,
    /// The columns that can name the security, the surest first.
    pub security_columns: Vec<usize>,
    pub transform: ColumnTransform,
    /// A row that is blank in this column gives no such fact, which is no error. Most days of a
    /// history have no dividend, for instance.
    pub skip_if_blank: Option<usize>,
    /// The currency that the table says its closes are in. It is checked, and never converted from.
    pub close_currency: CellSource,
}

impl FactTemplate {
    /// The template that takes each of a kind's columns from the title that fits it best.
    pub fn new(kind: Kind, columns: &TableColumns<'_>) -> Self {
        let looks_up_security = columns.security.is_none() && kind != Kind::Securities;
        Self {
            kind,
            sources: columns.sources(kind),
            security_columns: if looks_up_security {
                columns.security_columns(kind)
            } else {
                Vec::new()
            },
            transform: ColumnTransform::None,
            skip_if_blank: None,
            close_currency: if kind == Kind::Prices {
                columns.source(kind, "currency")
            } else {
                CellSource::Absent
            },
        }
    }

    /// The table's columns that the template reads.
    fn columns_read(&self) -> Vec<usize> {
        let mut columns = self.security_columns.clone();
        columns.extend(
            self.sources
                .iter()
                .filter_map(|(_, source)| source.column()),
        );
        columns.extend(self.close_currency.column());
        match &self.transform {
            ColumnTransform::None => {}
            ColumnTransform::SplitTerms { column } => columns.push(*column),
            ColumnTransform::CrossRate { base } => columns.extend(base.column()),
        }
        columns
    }
}

/// The titles of the columns that none of these templates reads, and that hold no flags.
pub fn unread_titles<'a>(templates: &[FactTemplate], columns: &TableColumns<'a>) -> Vec<&'a str> {
    let titles = &columns.header.titles;
    let mut is_read = vec![false; titles.len()];
    let fact_columns = templates.iter().flat_map(FactTemplate::columns_read);
    let flag_columns = RowFlags::common_columns().filter_map(|name| columns.find(name));
    for column in fact_columns.chain(flag_columns) {
        is_read[column] = true;
    }
    let unread = titles
        .iter()
        .zip(is_read)
        .filter(|(title, is_read)| !is_read && !title.raw.is_empty());
    unread.map(|(title, _)| title.raw.as_str()).collect()
}
