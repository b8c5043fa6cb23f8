//! Turns single values into text for people.

use std::borrow::Cow;
use std::fmt::Display;

use index_ledger::{Decimal, Fraction};

/// The names of columns that a heading writes all in capitals.
const ACRONYMS: [&str; 4] = ["fx", "icb", "isin", "sedol"];

/// The longest amount that keeps its hundredths. From a million up they are only clutter.
const LONGEST_AMOUNT_WITH_CENTS: usize = "999999.99".len();

/// Text with an escape in place of each character that a terminal would act on.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(needs_escape) {
        return text.into();
    }
    let mut escaped = String::new();
    for letter in text.chars() {
        if needs_escape(letter) {
            escaped.extend(letter.escape_default());
        } else {
            escaped.push(letter);
        }
    }
    escaped.into()
}

fn needs_escape(letter: char) -> bool {
    let changes_direction = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    letter.is_control() || changes_direction
}

/// A value as text, or an empty cell for `None`.
pub fn maybe(value: Option<impl Display>) -> String {
    match value {
        Some(value) => value.to_string(),
        None => String::new(),
    }
}

/// Some values as text, with `separator` between them.
pub fn joined(items: &[impl Display], separator: &str) -> String {
    let mut texts = Vec::new();
    for item in items {
        texts.push(item.to_string());
    }
    texts.join(separator)
}

/// A column's name as a heading: `total_return` gives `Total return`, and `isin` gives `ISIN`.
pub fn heading(name: &str) -> String {
    if ACRONYMS.contains(&name) {
        return name.to_ascii_uppercase();
    }
    let mut text = name.replace('_', " ");
    if let Some(initial) = text.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    text
}

/// A number with commas between its thousands: `-1234567.891` gives `-1,234,567.891`.
pub fn grouped(number: impl Display) -> String {
    insert_commas(number.to_string())
}

fn insert_commas(mut number: String) -> String {
    let first_digit = usize::from(number.starts_with('-'));
    let mut group_end = number.find('.').unwrap_or(number.len());
    while group_end > first_digit + 3 {
        group_end -= 3;
        number.insert(group_end, ',');
    }
    number
}

/// An amount to the nearest hundredth, or to the nearest unit once it is large.
pub fn amount(value: Decimal) -> String {
    let with_cents = format!("{value:.2}");
    if with_cents.len() <= LONGEST_AMOUNT_WITH_CENTS {
        insert_commas(with_cents)
    } else {
        insert_commas(format!("{value:.0}"))
    }
}

/// A fraction as a percentage with two decimal places: 0.0525 gives `5.25%`.
pub fn percent(fraction: Fraction) -> String {
    format!("{:.2}%", fraction.percent())
}

/// A size in basis points with four decimal places, or an empty cell for `None`.
pub fn bp(size: Option<Decimal>) -> String {
    maybe(size.map(|size| format!("{size:.4}")))
}
