//! Rows as a table for people, or as CSV for programs.

mod columns;
pub mod report;

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};

use index_ledger::{Decimal, Fraction};
use unicode_width::UnicodeWidthStr;

pub use columns::Tabular;

type Render<'a, T> = Box<dyn Fn(&T) -> String + 'a>;

pub struct Column<'a, T> {
    pub name: &'a str,
    pub is_number: bool,
    value: Render<'a, T>,
    /// How a table shows it, if not as it is.
    brief: Option<Render<'a, T>>,
    pub in_table: bool,
}

/// Text with what a terminal would act on, or would lay out backwards, made visible.
pub fn printable(text: &str) -> Cow<'_, str> {
    let unsafe_to_show = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(unsafe_to_show) {
        return text.into();
    }
    let shown = |letter: char| {
        if unsafe_to_show(letter) {
            letter.escape_default().to_string()
        } else {
            letter.into()
        }
    };
    text.chars().map(shown).collect::<String>().into()
}

pub fn text<'a, T, V: Display>(name: &'a str, value: impl Fn(&T) -> V + 'a) -> Column<'a, T> {
    let value = Box::new(move |row: &T| value(row).to_string());
    Column {
        name,
        is_number: false,
        value,
        brief: None,
        in_table: true,
    }
}

pub fn number<'a, T, V: Display>(name: &'a str, value: impl Fn(&T) -> V + 'a) -> Column<'a, T> {
    Column {
        is_number: true,
        ..text(name, value)
    }
}

/// A value, or an empty cell.
pub fn maybe(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn joined(items: &[impl Display], between: &str) -> String {
    items
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(between)
}

/// A name such as `total_return`, as a heading.
pub fn heading(name: &str) -> String {
    let mut text = name.replace('_', " ");
    let capitals = if ["fx", "icb", "isin", "sedol"].contains(&name) {
        name.len()
    } else {
        1
    };
    text.get_mut(..capitals)
        .into_iter()
        .for_each(str::make_ascii_uppercase);
    text
}

/// A number with its thousands marked.
pub fn grouped(number: impl Display) -> String {
    let mut text = number.to_string();
    let (first, mut at) = (
        usize::from(text.starts_with('-')),
        text.find('.').unwrap_or(text.len()),
    );
    while at > first + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

/// An amount to the nearest hundredth, or unit once it is large.
pub fn amount(value: Decimal) -> String {
    let text = format!("{value:.2}");
    grouped(if text.len() > 9 {
        format!("{value:.0}")
    } else {
        text
    })
}

pub fn percent(fraction: Fraction) -> String {
    format!("{:.2}%", fraction.percent())
}

impl<'a, T> Column<'a, T> {
    pub fn brief(self, brief: impl Fn(&T) -> String + 'a) -> Self {
        Self {
            brief: Some(Box::new(brief)),
            ..self
        }
    }

    /// Leaves the column out of a table, which has to fit a screen.
    pub fn wide(self) -> Self {
        self.shown_if(false)
    }

    pub fn shown_if(self, in_table: bool) -> Self {
        Self { in_table, ..self }
    }

    pub fn shown(&self, row: &T) -> String {
        printable(&self.brief.as_ref().unwrap_or(&self.value)(row)).into()
    }
}

/// Prints nothing if there are no rows.
pub fn table<T>(out: &mut dyn Write, columns: &[Column<'_, T>], rows: &[T]) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let columns: Vec<_> = columns.iter().filter(|column| column.in_table).collect();
    let header: Vec<String> = columns
        .iter()
        .map(|column| printable(column.name).into())
        .collect();
    let lines = rows
        .iter()
        .map(|row| columns.iter().map(|column| column.shown(row)).collect());
    let lines: Vec<Vec<_>> = std::iter::once(header).chain(lines).collect();
    let widest = |at: usize| {
        lines
            .iter()
            .map(|cells| cells[at].width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..columns.len()).map(widest).collect();
    for cells in &lines {
        let mut line = String::new();
        for ((cell, column), width) in cells.iter().zip(&columns).zip(&widths) {
            let padding = " ".repeat(width - cell.width());
            line.extend(if column.is_number {
                [&padding, cell, "  "]
            } else {
                [cell, &padding, "  "]
            });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

pub fn csv<T>(out: &mut dyn Write, columns: &[Column<'_, T>], rows: &[T]) -> io::Result<()> {
    let io = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut out = csv::Writer::from_writer(out);
    out.write_record(columns.iter().map(|column| column.name))
        .map_err(io)?;
    for row in rows {
        let cell = |column: &Column<'_, T>| match (column.value)(row) {
            text if !column.is_number => index_ledger::spreadsheet_text(&text).into(),
            text => text,
        };
        out.write_record(columns.iter().map(cell)).map_err(io)?;
    }
    out.flush()
}

/// Prints one row as a line for each column.
pub fn fields<T>(out: &mut dyn Write, columns: &[Column<'_, T>], record: &T) -> io::Result<()> {
    let width = columns
        .iter()
        .map(|column| column.name.len())
        .max()
        .unwrap_or(0);
    for column in columns.iter().filter(|column| column.in_table) {
        let value = column.shown(record);
        writeln!(
            out,
            "{:width$}  {}",
            column.name,
            if value.is_empty() { "-" } else { &value }
        )?;
    }
    Ok(())
}

pub fn bp(size: Option<Decimal>) -> String {
    maybe(size.map(|size| format!("{size:.4}")))
}
