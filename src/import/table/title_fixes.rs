//! Reinterprets titles that mean something only beside certain others.
//!
//! Each fix changes a title's key, and leaves its raw text for messages and for `--map`.

use super::header::Header;
use super::titles::Title;
use crate::import::dates::is_date;

/// The figures that a table can have for each of several securities. `adjusted` is before `close`,
/// so that `AAPL.Adj Close` is not taken for a close.
const FIGURES: [&str; 8] = [
    "adjusted", "close", "volume", "open", "high", "low", "dividend", "split",
];

pub fn apply(header: &mut Header) {
    expand_initials(header);
    split_security_from_figure(header);
    rename_quandl_dividend(header);
    name_untitled_dates(header);
}

/// Polygon titles its columns with single letters. One letter could be a ticker, so they are
/// expanded only if all of `o`, `h`, `l` and `c` are there, in lower case.
fn expand_initials(header: &mut Header) {
    let has_title = |letter: &str| header.titles.iter().any(|title| title.raw == letter);
    if !["o", "h", "l", "c"].into_iter().all(has_title) {
        return;
    }
    for title in &mut header.titles {
        let key = match title.raw.as_str() {
            "o" => "open",
            "c" => "close",
            "v" => "volume",
            "t" => "timestamp",
            "T" => "ticker",
            _ => continue,
        };
        title.key = key.into();
    }
}

/// Reads titles such as `AAPL.Close`. This is tried only on a table with no close and no security
/// of its own, and kept only if it gives a close. The securities then have to be known ones.
fn split_security_from_figure(header: &mut Header) {
    if header.has_title_for("close") || header.has_title_for("security") {
        return;
    }
    let parts: Vec<_> = header
        .titles
        .iter()
        .map(|title| security_and_figure(&title.raw))
        .collect();
    if !parts
        .iter()
        .flatten()
        .any(|(_, figure)| figure.is_for("close"))
    {
        return;
    }
    for (column, parts) in parts.into_iter().enumerate() {
        if let Some((security, figure)) = parts {
            header.securities[column] = Some(security);
            header.titles[column].key = figure.key;
        }
    }
}

/// The security and the figure of a title such as `('Close', 'AAPL')`, `AAPL.Close` or
/// `Close_AAPL`.
fn security_and_figure(title: &str) -> Option<(String, Title)> {
    let title = title.trim_matches(['(', ')', '\'']);
    let mut splits = Vec::new();
    if let Some(halves) = title.split_once("', '") {
        splits.push(halves);
    } else {
        // A ticker can have these characters too, as `BRK.B` does, so every one is tried.
        for (position, _) in title.match_indices(['.', '_', ' ']) {
            splits.push((&title[..position], &title[position + 1..]));
        }
    }
    let is_ticker = |text: &str| {
        !text.is_empty() && !text.contains(char::is_lowercase) && !["ADJ", "PREV"].contains(&text)
    };
    for name in FIGURES {
        for &(left, right) in &splits {
            for (security, figure) in [(left, right), (right, left)] {
                if is_ticker(security) && Title::new(figure).is_for(name) {
                    return Some((security.into(), Title::new(figure)));
                }
            }
        }
    }
    None
}

/// In Quandl's histories, which alone have a `split_ratio`, `ex-dividend` is an amount and not a
/// date.
fn rename_quandl_dividend(header: &mut Header) {
    if !header.titles.iter().any(|title| title.key == "splitratio") {
        return;
    }
    for title in &mut header.titles {
        if title.key == "exdividend" {
            title.key = "dividend".into();
        }
    }
}

/// pandas gives its index no title. Such a column is the dates if the table has no others, and its
/// first cell is a date that could not be a number.
fn name_untitled_dates(header: &mut Header) {
    if header.has_title_for("date") || header.has_title_for("ex_date") {
        return;
    }
    for (title, cell) in header.titles.iter_mut().zip(&header.first_row) {
        if ["", "unnamed0", "indexlevel0"].contains(&title.key.as_str()) && is_date(cell) {
            title.key = "date".into();
            return;
        }
    }
}
