//! Puts what was decided about a table into words, for a dry run to show.

use super::header::Header;
use super::rows::RowReader;
use super::sources::CellSource;
use super::template::{ColumnTransform, FactTemplate};
use crate::import::interpretation::FileInterpretation;
use crate::import::mapping::DecimalMark;

/// How many templates are described. A wide table has one for each security, all alike.
const TEMPLATES_SHOWN: usize = 6;

/// Fills in the parts of a file's interpretation that only a table has.
pub fn describe(table: &RowReader<'_>, interpretation: &mut FileInterpretation) {
    let header = &table.grid.header;
    let templates = &table.layout.templates;
    let shown = templates.iter().take(TEMPLATES_SHOWN);
    interpretation.columns = shown
        .map(|template| describe_template(template, header))
        .collect();
    if templates.len() > TEMPLATES_SHOWN {
        let more = templates.len() - TEMPLATES_SHOWN;
        interpretation
            .columns
            .push(format!("and {more} more in the same way"));
    }
    interpretation.unread.clone_from(&table.layout.unread);
    let is_text_file = table.grid.file.converted_from.is_none();
    interpretation.separator = is_text_file.then_some(header.dialect.separator.into());
    interpretation.header_line = (header.line > 0).then_some(header.line);
    interpretation.date_order = table.notation.date_order;
    interpretation.decimal = Some(table.notation.decimal_mark.unwrap_or(DecimalMark::Point));
}

/// A template in words, as in "prices: date from `Day`, security = ACME, close from `Last`".
fn describe_template(template: &FactTemplate, header: &Header) -> String {
    let mut parts = Vec::new();
    let mut add = |name: &str, source: &CellSource| match source {
        CellSource::Absent => {}
        CellSource::Column(column) => {
            parts.push(format!("{name} from `{}`", header.titles[*column].raw));
        }
        CellSource::Constant(value) => parts.push(format!("{name} = {value}")),
    };
    for (column, source) in template.sources.iter() {
        add(column.name, source);
    }
    match &template.transform {
        ColumnTransform::None => {}
        ColumnTransform::SplitTerms { column } => add("terms", &CellSource::Column(*column)),
        ColumnTransform::CrossRate { base } => add("converted from the base", base),
    }
    format!("{}: {}", template.kind, parts.join(", "))
}
