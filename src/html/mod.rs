//! HTML that the pages and the reports share. maud escapes every text, and nothing here needs a script.

pub mod chart;
mod document;
mod factsheet;

use std::fmt::Display;

use index_ledger::Problem;
use maud::{Markup, html};

use crate::table::Column;
pub use crate::table::heading;
pub use document::statement;
pub use factsheet::factsheet;

pub const STYLE: &str = include_str!("style.css");

/// The cells of one row of a table.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$({ let cell = &$cell; maud::html! { (cell) } }),*] };
}
pub(crate) use cells;

/// A figure as a float, for drawing.
pub fn near(figure: impl Display) -> f64 {
    figure.to_string().parse().unwrap_or_default()
}

fn grid(head: &[(String, bool)], rows: impl IntoIterator<Item = Vec<Markup>>) -> Markup {
    let mut rows = rows.into_iter().peekable();
    if rows.peek().is_none() {
        return html! { p.none { "None." } };
    }
    html! {
        .scroll { table.stacks[head.len() > 3] {
            thead { tr { @for (name, is_number) in head { th.num[*is_number] scope="col" { (name) } } } }
            tbody { @for row in rows { tr { @for (cell, (name, is_number)) in row.into_iter().zip(head) { td.num[*is_number] data-label=(name) { (cell) } } } } }
        } }
    }
}

/// A column whose heading starts with `#` holds numbers.
pub fn table(head: &[&str], rows: impl IntoIterator<Item = Vec<Markup>>) -> Markup {
    grid(
        &head
            .iter()
            .map(|name| (name.trim_start_matches('#').into(), name.starts_with('#')))
            .collect::<Vec<_>>(),
        rows,
    )
}

/// The table that the terminal would show.
fn sheet<T>(columns: &[Column<'_, T>], rows: &[T], named: fn(&str) -> String) -> Markup {
    let shown = || columns.iter().filter(|column| column.in_table);
    let head: Vec<_> = shown()
        .map(|column| (named(column.name), column.is_number))
        .collect();
    grid(
        &head,
        rows.iter().map(|row| {
            shown()
                .map(|column| html! { (column.shown(row)) })
                .collect()
        }),
    )
}

pub fn card(title: &str, body: impl maud::Render) -> Markup {
    html! { section.card { h2 { (title) } (body) } }
}

/// A row of headline figures, each with its name and a remark.
pub fn figures(all: impl IntoIterator<Item = (&'static str, Markup, Markup)>) -> Markup {
    html! { dl.figures { @for (name, value, remark) in all { div { dt { (name) } dd { (value) } dd.remark { (remark) } } } } }
}

/// A message as a sentence.
pub fn sentence(message: &str) -> String {
    let mut text = format!("{message}.");
    // The first word may be an id or a file's name.
    if message
        .split(' ')
        .next()
        .is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()))
    {
        text.get_mut(..1)
            .into_iter()
            .for_each(str::make_ascii_uppercase);
    }
    text
}

pub fn warnings(all: &[Problem]) -> Markup {
    html! {
        @for problem in all.iter().take(20) {
            p.banner role="note" { (sentence(&problem.to_string())) @if let Some(hint) = &problem.hint { " " (sentence(hint)) } }
        }
    }
}

/// A bar in a table's cell, between two fractions of its width.
pub fn bar(from: f64, to: f64, class: &str) -> Markup {
    let (x, width) = (from.min(to) * 100.0, ((to - from).abs() * 100.0).max(0.3));
    html! { svg.bar aria-hidden="true" { rect class=(class) x=(format!("{x:.2}%")) width=(format!("{width:.2}%")) height="100%" {} } }
}
