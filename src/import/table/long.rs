//! Long tables, which have a row for each security and date, and a column for each figure.
//!
//! A kind is taken only if the table has every column that it needs, or if the table's columns fit
//! no other kind. A column that is left over draws a warning in `vendors.rs`.

use super::columns::TableColumns;
use super::rates;
use super::sources::CellSource;
use super::template::{ColumnTransform, FactTemplate, unread_titles};
use super::titles::Title;
use crate::domain::{Kind, RowError, did_you_mean};
use crate::import::kinds::is_security_figure;

/// The kinds that have a table to themselves. Their `price` or `amount` is a term of the event, and
/// must not be read as a close or a dividend too. An index's changes may be titled `action`, so
/// members are tried first.
const EXCLUSIVE_KINDS: [Kind; 2] = [Kind::Members, Kind::Actions];
/// The kinds that one row can give side by side.
const COMBINABLE_KINDS: [Kind; 5] = [
    Kind::Prices,
    Kind::Shares,
    Kind::Floats,
    Kind::Forecasts,
    Kind::Dividends,
];

/// A template for each kind whose required columns are all there. There may be none.
pub fn complete_facts(columns: &TableColumns<'_>) -> Vec<FactTemplate> {
    if let Some(kind) = EXCLUSIVE_KINDS
        .into_iter()
        .find(|&kind| columns.is_complete(kind))
    {
        return vec![FactTemplate::new(kind, columns)];
    }
    let wanted = columns.mapping.kind;
    let mut kinds = COMBINABLE_KINDS.to_vec();
    kinds.retain(|&kind| columns.is_complete(kind));
    if kinds.len() > 1 {
        kinds.retain(|&kind| wanted == Some(kind) || !has_misleading_title(columns, kind));
    }
    let mut templates: Vec<_> = kinds
        .into_iter()
        .map(|kind| FactTemplate::new(kind, columns))
        .collect();
    templates.extend(split_template(columns));

    // Taxes and exchange rates both have a `rate`, and are about no security. A country tells them
    // apart.
    let names_securities = !columns.security_columns(Kind::Actions).is_empty();
    if !names_securities && (templates.is_empty() || wanted == Some(Kind::Fx)) {
        if columns.is_complete(Kind::Taxes) {
            templates = vec![FactTemplate::new(Kind::Taxes, columns)];
        } else if let Some(template) = rates::long_template(columns) {
            templates = vec![template];
        }
    }
    // Most tables about securities may have a currency and a country, so those come last.
    if (templates.is_empty() || wanted == Some(Kind::Securities)) && lists_securities(columns) {
        return vec![FactTemplate::new(Kind::Securities, columns)];
    }
    // A vendor's table, or one of several figures, has gaps. In one of our own a gap is a mistake.
    if templates.len() > 1 || columns.security.is_some() || columns.is_price_history() {
        for template in &mut templates {
            if is_security_figure(template.kind) {
                template.skip_if_blank = template.sources.value().column();
            }
        }
    }
    templates
}

/// Whether the column that would give a kind may well be something else. Beside prices, some
/// vendors call the volume `shares` and the turnover `amount`.
fn has_misleading_title(columns: &TableColumns<'_>, kind: Kind) -> bool {
    let may_be_turnover =
        kind == Kind::Dividends && !columns.has("dividend") && !columns.has("ex_date");
    let may_be_volume = kind == Kind::Shares
        && columns.is_price_history()
        && columns.key_of("shares") == Some("shares");
    may_be_turnover || may_be_volume
}

fn lists_securities(columns: &TableColumns<'_>) -> bool {
    !columns.security_columns(Kind::Securities).is_empty()
        && columns.is_complete(Kind::Securities)
        && !columns.is_price_history()
        && !columns.is_holdings()
}

/// The template for splits, in a table that has no `action` but has titles that only splits have.
fn split_template(columns: &TableColumns<'_>) -> Option<FactTemplate> {
    if columns.missing(Kind::Actions) != ["action"] {
        return None;
    }
    let mut template = FactTemplate::new(Kind::Actions, columns);
    template
        .sources
        .set("action", CellSource::Constant("split".into()));
    // A split has none of these, so such columns belong to the table's other facts.
    for name in ["price", "amount", "currency", "other"] {
        template.sources.set(name, CellSource::Absent);
    }
    let has_term_columns = matches!(columns.key_of("new"), Some("splitto" | "numerator"));
    if !has_term_columns {
        let column = columns.find("split")?;
        template.sources.set("new", CellSource::Absent);
        template.sources.set("old", CellSource::Absent);
        template.transform = ColumnTransform::SplitTerms { column };
        template.skip_if_blank = Some(column);
    }
    Some(template)
}

/// The template for rows that correct or cancel facts, and so may lack some columns.
///
/// Such a table has to have its kind's key, and no column of another kind. So a misspelt title is
/// refused, and not taken for a column that was left out on purpose.
pub fn partial_fact(columns: &TableColumns<'_>) -> Result<FactTemplate, RowError> {
    if columns.has("adjusted") && !columns.has("close") {
        let titles = columns.header.excerpt();
        return Err(RowError::new(
            "",
            format!("the columns {titles} have only an adjusted close, which is never taken"),
            "download the plain closes; if these are plain, name the column with --map close=TITLE",
        ));
    }
    let kind = partial_kind(columns)?;
    // A row that names its fact by id or by offset needs no date to find it.
    let needs_date = !columns.has("id") && !columns.has("replaces");
    let is_key = |name| name == "security" || (needs_date && name == kind.date_column().name);
    let foreign = foreign_titles(columns, kind);
    let lacking = columns
        .missing(kind)
        .into_iter()
        .find(|&name| is_key(name) || !foreign.is_empty());
    let Some(name) = lacking else {
        return Ok(FactTemplate::new(kind, columns));
    };
    let cause = format!(
        "{kind} need a column `{name}`{}",
        did_you_mean(name, foreign)
    );
    let hint = match name {
        "security" => "name the one security with --security or --security-from-name, or the column with --map security=TITLE".into(),
        "date" | "ex_date" => format!("date the rows with --effective, or name the column with --map {name}=TITLE"),
        _ => format!("add it, or name it with --map {name}=TITLE"),
    };
    Err(RowError::new("", cause, hint))
}

/// The titles that are no columns of a kind.
fn foreign_titles<'a>(columns: &TableColumns<'a>, kind: Kind) -> Vec<&'a str> {
    unread_titles(&[FactTemplate::new(kind, columns)], columns)
}

/// The kind that a table with missing columns is of: the only one that has all its titles, or else
/// the one that the user states.
fn partial_kind(columns: &TableColumns<'_>) -> Result<Kind, RowError> {
    let all_kinds: Vec<_> = Kind::tabular().collect();
    let mut fitting = all_kinds.clone();
    fitting.retain(|&kind| foreign_titles(columns, kind).is_empty());
    if columns.has("action") {
        fitting.retain(|&kind| kind != Kind::Dividends);
    }
    // A kind that lacks only its key is chosen just so that the refusal can name what is missing.
    let lacks_only_key = |kind: &Kind| {
        let missing = columns.missing(*kind);
        missing
            .iter()
            .all(|name| ["security", "date", "ex_date"].contains(name))
    };
    let kind = match fitting[..] {
        [only] => Some(only),
        [] => columns
            .stated_kind(&all_kinds)
            .or_else(|| all_kinds.iter().copied().rfind(lacks_only_key)),
        _ => columns.stated_kind(&fitting),
    };
    if let Some(kind) = kind
        && columns.header.titles.iter().any(Title::is_known)
    {
        return Ok(kind);
    }
    if fitting.len() > 1 {
        let names: Vec<_> = fitting.iter().map(|kind| kind.name()).collect();
        let titles = columns.header.excerpt();
        let cause = format!(
            "the columns {titles} could be those of {}",
            names.join(" or ")
        );
        return Err(RowError::new("", cause, "say which with --kind"));
    }
    Err(no_kind_error(columns))
}

/// The error for a table of no kind, with the options that would make it one of the nearest kind.
fn no_kind_error(columns: &TableColumns<'_>) -> RowError {
    let titles = columns.header.excerpt();
    let distance = |&kind: &Kind| {
        let missing = columns.missing(kind);
        // A title such as `close_px` hints at the column that is missing.
        let is_hinted = missing
            .iter()
            .any(|name| titles.to_lowercase().contains(name));
        (
            missing.len(),
            foreign_titles(columns, kind).len(),
            !is_hinted,
            kind != Kind::Prices,
        )
    };
    let nearest = Kind::tabular().min_by_key(distance).unwrap_or(Kind::Prices);
    let mut hint = format!("name them; for {nearest}, with");
    for name in columns.missing(nearest) {
        hint += &format!(" --map {name}=TITLE");
    }
    RowError::new(
        "",
        format!("the columns {titles} are those of no kind of fact"),
        hint,
    )
}
