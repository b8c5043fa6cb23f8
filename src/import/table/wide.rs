//! Tables with a row for each date, and a column for each security or currency.

use super::columns::{Columns, Source};
use super::layout::{ColumnTransform, Output};
use super::rates;
use crate::domain::{Kind, RowError, excerpt};

const KINDS: [Kind; 5] = [
    Kind::Prices,
    Kind::Fx,
    Kind::Shares,
    Kind::Floats,
    Kind::Dividends,
];

/// What such a table gives, if it is one.
pub fn outputs(
    columns: &Columns<'_>,
    warnings: &mut Vec<RowError>,
) -> Result<Option<Vec<Output>>, RowError> {
    let Source::Column(date) = columns.first(&["date", "ex_date"]) else {
        return Ok(None);
    };
    let own: Vec<_> = columns
        .among
        .iter()
        .copied()
        .filter(|&at| {
            at != date && Some(at) != columns.find("base") && !columns.title(at).raw.is_empty()
        })
        .collect();
    // A few tickers, such as LOW and OPEN, are titles too.
    let titles = own
        .iter()
        .map(|&at| columns.title(at))
        .filter(|title| title.is_known());
    let is_long = titles
        .clone()
        .any(|title| title.raw.contains(char::is_lowercase))
        || 2 * titles.count() > own.len();
    if own.is_empty()
        || is_long
        || columns.has("security")
        || columns.has("ticker") && columns.title(date).raw == "DATE"
    {
        return Ok(None);
    }
    // ALL and PEN are both currencies and tickers.
    let names = || own.iter().map(|&at| columns.title(at).raw.as_str());
    let are_rates = names().all(|name| rates::pair(name).is_some()) && !names().all(columns.knows);
    // A file called `share closes` has no share counts.
    let is_named = |&kind: &Kind| {
        are_rates == (kind == Kind::Fx)
            && (kind == Kind::Prices || columns.file.inner.to_lowercase().contains(kind.name()))
    };
    let told = columns
        .mapping
        .kind
        .or_else(|| columns.told_kind(&KINDS).filter(is_named));
    let kind = told.unwrap_or(match () {
        () if are_rates && columns.told_security() == Source::Absent => Kind::Fx,
        () if columns.title(date).is("ex_date") => Kind::Dividends,
        () => Kind::Prices,
    });
    if !KINDS.contains(&kind) {
        return Err(RowError::new(
            "",
            format!("{kind} cannot come with a column for each security"),
            "give each its own row",
        ));
    } else if columns.mapping.kind.is_none() && kind != Kind::Fx && told != Some(Kind::Prices) {
        let cause = format!(
            "the columns {} are taken as securities, and their figures as {kind}",
            columns.header.shown()
        );
        warnings.push(RowError::new(
            "",
            cause,
            "--kind says what such a table holds; for an index's levels use `ixl reconcile`",
        ));
    }
    let recipe = if kind == Kind::Fx {
        ColumnTransform::Quoted(rates::base_of_wide(columns, &own, warnings)?)
    } else {
        ColumnTransform::Plain
    };
    let output = |&at: &usize| {
        let title = columns.title(at);
        let name = title
            .unit
            .as_ref()
            .and_then(|_| title.raw.rsplit_once(['(', '[']))
            .map_or(title.raw.as_str(), |parts| parts.0.trim());
        let told = if own.len() == 1 && kind != Kind::Fx {
            columns.told_security()
        } else {
            Source::Absent
        };
        let mut sources = vec![
            Source::Column(date),
            told.or(|| Source::Value(name.into())),
            Source::Column(at),
        ];
        sources.extend(
            kind.columns()[3..]
                .iter()
                .map(|column| columns.value(column.name)),
        );
        Output {
            kind,
            sources,
            aliases: Vec::new(),
            recipe: recipe.clone(),
            sparse: Some(at),
            unit: if kind == Kind::Prices {
                columns.value("currency")
            } else {
                Source::Absent
            },
        }
    };
    if own.len() > 1 && kind != Kind::Fx && columns.mapping.security.is_some() {
        let cause = format!(
            "no column of {} is known to be the close",
            excerpt(&columns.header.shown())
        );
        return Err(RowError::new(
            "",
            cause,
            "name it with --map close=TITLE; if each is a security, leave --security out",
        ));
    }
    Ok(Some(own.iter().map(output).collect()))
}
