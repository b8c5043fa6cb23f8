//! Wide tables, which have a row for each date, and a column for each security or currency.
//!
//! Their titles do not say what the figures are. So unless they are currencies, or the user or the
//! file's name says that they are prices, the guess draws a warning. Each title still has to be a
//! security that the ledger knows.

use super::columns::TableColumns;
use super::rates;
use super::sources::{CellSource, CellSources};
use super::template::{ColumnTransform, FactTemplate};
use super::titles::Title;
use crate::domain::{Kind, RowError, excerpt};
use crate::import::directory::SecurityDirectory;
use crate::import::kinds::{is_security_figure, value_column};

/// Whether a date, a subject and one figure make a whole fact of this kind.
fn can_be_wide(kind: Kind) -> bool {
    kind == Kind::Fx || is_security_figure(kind)
}

/// A template for each column of figures, or `None` if the table is not wide.
pub fn templates(
    columns: &TableColumns<'_>,
    directory: &SecurityDirectory,
    warnings: &mut Vec<RowError>,
) -> Result<Option<Vec<FactTemplate>>, RowError> {
    let Some(date) = columns.first_of(&["date", "ex_date"]).column() else {
        return Ok(None);
    };
    let base = columns.find("base");
    let mut figures = columns.included.clone();
    figures.retain(|&column| {
        column != date && Some(column) != base && !columns.title(column).raw.is_empty()
    });
    if figures.is_empty() || looks_long(columns, date, &figures) {
        return Ok(None);
    }
    let kind = kind_of_figures(columns, date, &figures, directory, warnings)?;
    let mut transform = ColumnTransform::None;
    let mut stated_security = CellSource::Absent;
    if kind == Kind::Fx {
        let base = rates::base_of_wide_table(columns, &figures, warnings)?;
        transform = ColumnTransform::CrossRate { base };
    } else if figures.len() == 1 {
        stated_security = columns.security_from_options();
    } else if columns.mapping.security.is_some() {
        let titles = excerpt(&columns.header.excerpt());
        return Err(RowError::new(
            "",
            format!("no column of {titles} is known to be the close"),
            "name it with --map close=TITLE; if each is a security, leave --security out",
        ));
    }
    let mut templates = Vec::new();
    for column in figures {
        let titled = CellSource::Constant(subject_in(columns.title(column)).into());
        let mut sources = CellSources::new(kind, &|name| columns.constant(name));
        sources.set(kind.date_column().name, CellSource::Column(date));
        sources.set(
            kind.subject_column().name,
            stated_security.clone().or(titled),
        );
        sources.set(value_column(kind), CellSource::Column(column));
        templates.push(FactTemplate {
            kind,
            sources,
            security_columns: Vec::new(),
            transform: transform.clone(),
            skip_if_blank: Some(column),
            close_currency: if kind == Kind::Prices {
                columns.constant("currency")
            } else {
                CellSource::Absent
            },
        });
    }
    Ok(Some(templates))
}

/// Whether the titles are those of a long table. A few tickers, such as LOW and OPEN, are titles
/// too, so known titles count against a wide table only in lower case or as the majority.
fn looks_long(columns: &TableColumns<'_>, date: usize, figures: &[usize]) -> bool {
    let titles = figures.iter().map(|&column| columns.title(column));
    let known: Vec<_> = titles.filter(|title| title.is_known()).collect();
    // Where the date's title is in capitals too, capitals do not mark a ticker.
    let has_ticker_column = columns.has("ticker") && columns.title(date).raw == "DATE";
    known
        .iter()
        .any(|title| title.raw.contains(char::is_lowercase))
        || 2 * known.len() > figures.len()
        || columns.has("security")
        || has_ticker_column
}

fn kind_of_figures(
    columns: &TableColumns<'_>,
    date: usize,
    figures: &[usize],
    directory: &SecurityDirectory,
    warnings: &mut Vec<RowError>,
) -> Result<Kind, RowError> {
    if let Some(kind) = columns.mapping.kind {
        if !can_be_wide(kind) {
            let cause = format!("{kind} cannot come with a column for each security");
            return Err(RowError::new("", cause, "give each its own row"));
        }
        return Ok(kind);
    }
    // ALL and PEN are both currencies and tickers. If the ledger knows every title, they are
    // tickers.
    let titles = || {
        figures
            .iter()
            .map(|&column| columns.title(column).raw.as_str())
    };
    let are_rates = titles().all(|title| rates::parse_pair(title).is_some())
        && !titles().all(|title| directory.knows(title));
    let candidates: Vec<_> = Kind::tabular().filter(|&kind| can_be_wide(kind)).collect();
    let named = columns.stated_kind(&candidates).filter(|&kind| {
        // A file called `share closes` has no share counts, so the name has to have the plural.
        let has_plural = columns.file.inner_name.to_lowercase().contains(kind.name());
        are_rates == (kind == Kind::Fx) && (kind == Kind::Prices || has_plural)
    });
    let kind = match named {
        Some(kind) => kind,
        None if are_rates && columns.security_from_options().is_absent() => Kind::Fx,
        None if columns.title(date).is_for("ex_date") => Kind::Dividends,
        None => Kind::Prices,
    };
    if kind != Kind::Fx && named != Some(Kind::Prices) {
        let titles = columns.header.excerpt();
        warnings.push(RowError::new(
            "",
            format!("the columns {titles} are taken as securities, and their figures as {kind}"),
            "--kind says what such a table holds; for an index's levels use `ixl reconcile`",
        ));
    }
    Ok(kind)
}

/// The security or currency that a title names, less any unit in brackets: `BOLT (GBp)` is `BOLT`.
fn subject_in(title: &Title) -> &str {
    match title.raw.rsplit_once(['(', '[']) {
        Some((subject, _)) if title.unit.is_some() => subject.trim(),
        _ => &title.raw,
    }
}
