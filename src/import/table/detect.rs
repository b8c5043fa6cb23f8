//! Tells from a table's titles which facts each of its rows gives.
//!
//! Three shapes are tried, from the one that needs the most evidence:
//!
//! 1. A long table with every column that some kind needs.
//! 2. A wide table, with a column for each security or currency.
//! 3. A long table of corrections, which has a kind's key and only some of its other columns.
//!
//! Whatever the shape, two columns that fit one name equally well are refused.

use std::collections::BTreeMap;

use super::columns::TableColumns;
use super::layout::{CommonColumns, Layout};
use super::sources::CellSource;
use super::template::{FactTemplate, unread_titles};
use super::{long, vendors, wide};
use crate::domain::{Kind, RowError};
use crate::import::context::ReadContext;
use crate::import::mapping::Unknown;

/// The layout of a table, or why its columns are those of no kind of fact.
pub fn detect_layout(
    columns: &TableColumns<'_>,
    reader: ReadContext<'_>,
) -> Result<Layout, RowError> {
    let groups = group_by_security(columns);
    let mut templates = Vec::new();
    let mut warnings = Vec::new();
    for group in &groups {
        templates.extend(templates_of(group, reader, &mut warnings)?);
    }
    assert!(
        !templates.is_empty(),
        "each group gives a template or an error"
    );
    let unread = unread_titles(&templates, columns)
        .into_iter()
        .map(String::from)
        .collect();
    if let Some(wanted) = columns.mapping.kind {
        keep_only(wanted, &mut templates, &mut warnings);
    }
    // The groups of a table have the same figures, so the first stands for all.
    let first_group = &groups[0];
    let mut new_security = first_group.sources(Kind::Securities);
    // An added security is listed from the beginning, and not from the date of a row about it.
    new_security.set("date", CellSource::Absent);
    let mut layout = Layout {
        templates,
        common: CommonColumns {
            status: columns.first_of(&["status"]),
            replaces: columns.first_of(&["replaces"]),
            offset: columns.first_of(&["offset"]),
            held_by: columns.first_of(&["held_by"]),
            kind: columns.first_of(&["kind"]),
        },
        new_security,
        unknown: Unknown::Refuse,
        filter: None,
        unread,
        warnings,
    };
    vendors::adapt(&mut layout, first_group, reader.has_securities);
    Ok(layout)
}

/// For each security that the header names, its columns and those of no security, such as the
/// date. If the header names none, the one group is the whole table.
fn group_by_security<'a>(columns: &TableColumns<'a>) -> Vec<TableColumns<'a>> {
    let mut shared = Vec::new();
    let mut by_security = BTreeMap::<&str, Vec<usize>>::new();
    for (column, security) in columns.header.securities.iter().enumerate() {
        match security {
            Some(security) => by_security.entry(security).or_default().push(column),
            None => shared.push(column),
        }
    }
    if by_security.is_empty() {
        return vec![columns.clone()];
    }
    let mut groups = Vec::new();
    for (security, security_columns) in by_security {
        let included = [&shared[..], &security_columns].concat();
        groups.push(TableColumns {
            security: Some(security),
            included,
            ..*columns
        });
    }
    groups
}

fn templates_of(
    columns: &TableColumns<'_>,
    reader: ReadContext<'_>,
    warnings: &mut Vec<RowError>,
) -> Result<Vec<FactTemplate>, RowError> {
    let mut templates = long::complete_facts(columns);
    if templates.is_empty() {
        if columns.security.is_none()
            && let Some(wide) = wide::templates(columns, reader.directory, warnings)?
        {
            return Ok(wide);
        }
        templates.push(long::partial_fact(columns)?);
    }
    for template in &templates {
        for (fact_column, source) in template.sources.iter() {
            if let Some(column) = source.column() {
                columns.check_no_rival(column, fact_column.name)?;
            }
        }
    }
    Ok(templates)
}

/// Applies `--kind`. One import may have files of many kinds, so a table that has no such facts is
/// still read, with a warning.
fn keep_only(wanted: Kind, templates: &mut Vec<FactTemplate>, warnings: &mut Vec<RowError>) {
    if templates.iter().any(|template| template.kind == wanted) {
        templates.retain(|template| template.kind == wanted);
    } else if let Some(first) = templates.first() {
        let cause = format!("it holds {}, whatever --kind {wanted} says", first.kind);
        warnings.push(RowError::new("", cause, ""));
    }
}
