//! Reads one cell as the value that its column wants.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::domain::{
    Cell, Column, Currency, Date, Decimal, Flaw, ParseError, Shape, Unit, did_you_mean, excerpt,
};

const MAX_TEXT_BYTES: usize = 1000;

/// Which of the day and the month comes first in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
}

impl FromStr for DateOrder {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::Dmy),
            "mdy" => Ok(Self::Mdy),
            _ => Err(ParseError::new(text, "dmy or mdy")),
        }
    }
}

/// Reads a date such as 2024-03-01, and nothing else.
#[inline]
pub fn iso_date(text: &[u8]) -> Option<Date> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = text else { return None };
    let digits = [a, b, c, d, e, f, g, h].map(|digit| u32::from(digit.wrapping_sub(b'0')));
    let [a, b, c, d, e, f, g, h] = Some(digits).filter(|digits| digits.iter().all(|&digit| digit < 10))?;
    Date::from_ymd((a * 1000 + b * 100 + c * 10 + d) as i32, e * 10 + f, g * 10 + h)
}

pub fn date(column: &'static str, text: &str, order: Option<DateOrder>) -> Result<Date, Flaw> {
    let flaw = |what: &str, hint: &str| Flaw::new(column, format!("`{}` {what}", excerpt(text)), hint);
    let day =
        [" 00:00:00", "T00:00:00", "T00:00:00Z"].iter().find_map(|midnight| text.strip_suffix(midnight));
    let day = day.unwrap_or(text);
    let mut parts: Vec<_> = day.split(['-', '/', '.']).collect();
    if !parts.iter().all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit())) {
        parts.clear();
    } else if parts.len() == 1 && day.len() == 8 {
        parts = vec![&day[..4], &day[4..6], &day[6..]];
    }
    let [year, month, day] = match (&parts[..], order) {
        (&[year, month, day], _) if year.len() == 4 => [year, month, day],
        (&[day, month, year], Some(DateOrder::Dmy)) | (&[month, day, year], Some(DateOrder::Mdy))
            if year.len() == 4 =>
        {
            [year, month, day]
        }
        (&[_, _, year], None) if year.len() == 4 => {
            return Err(flaw(
                "does not say whether the day or the month is first",
                "pass --date-order dmy or mdy",
            ));
        }
        _ => return Err(flaw("is not a date", "write dates as 2024-03-01")),
    };
    let date = || Date::from_ymd(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?);
    date().ok_or_else(|| flaw("is not a day of the calendar from 1800 to 2199", "correct the date"))
}

/// A number, and whether digits were rounded away.
pub fn number(column: &Column, text: &str) -> Result<(Decimal, bool), Flaw> {
    let flaw = |what: &str, hint: &str| Flaw::new(column.name, format!("`{}` {what}", excerpt(text)), hint);
    let percent = text.strip_suffix('%').filter(|_| column.shape == Shape::Fraction);
    let Some((value, rounded)) = Decimal::read(percent.unwrap_or(text).trim_end().as_bytes()) else {
        return Err(flaw(
            "is not a number",
            "write numbers as 1234.56, with no thousands marks or signs of currency",
        ));
    };
    let value = if percent.is_some() { value.shifted(-2) } else { value };
    match column.shape {
        Shape::Positive if !value.is_positive() => Err(flaw(
            "is not above zero",
            match column.name {
                "close" => {
                    "leave the row out; a line that has become worthless is a `delist` at a price of 0"
                }
                "new" | "old" => "a ratio is `new` shares for every `old` held, both above zero",
                _ => "correct the value",
            },
        )),
        _ if value.is_negative() => Err(flaw("is negative", "correct the value")),
        Shape::Fraction if value > Decimal::ONE => {
            Err(flaw("is more than 100%", "write a fraction such as 0.35, or a percentage such as 35%"))
        }
        _ => Ok((value, rounded)),
    }
}

/// The word of a list that a text spells, in any case.
pub fn word(column: &'static str, text: &str, words: &[&'static str]) -> Result<&'static str, Flaw> {
    let letters = |word: &str| word.replace(['_', '-', ' '], "").to_lowercase();
    let known = words.iter().find(|&&word| word == text);
    known.or_else(|| words.iter().find(|word| letters(word) == letters(text))).copied().ok_or_else(|| {
        let cause =
            format!("unknown {column} `{}`{}", excerpt(text), did_you_mean(text, words.iter().copied()));
        Flaw::new(column, cause, format!("use one of: {}", words.join(", ")))
    })
}

/// Checks that bytes are text of a size that a cell can have, and trims it.
pub fn text<'a>(column: &'static str, bytes: &'a [u8]) -> Result<&'a str, Flaw> {
    if bytes.len() > MAX_TEXT_BYTES {
        let cause = format!("the cell is longer than {MAX_TEXT_BYTES} bytes");
        return Err(Flaw::new(column, cause, "look for a quote that is not closed"));
    }
    let text = std::str::from_utf8(bytes);
    text.map(str::trim).map_err(|_| Flaw::new(column, "the text is not UTF-8", "save the file as UTF-8"))
}

/// A cell that is not empty, of any shape but a date, a security or a number.
pub fn other(column: &Column, text: &str) -> Result<Cell, Flaw> {
    let unknown = |error: ParseError| Flaw::new(column.name, error, "use an ISO 4217 code");
    Ok(match column.shape {
        Shape::Country => Cell::Text(text.to_uppercase().into()),
        Shape::Currency => Cell::Unit(text.parse::<Currency>().map_err(unknown)?.into()),
        Shape::Unit => Cell::Unit(text.parse::<Unit>().map_err(unknown)?),
        Shape::Choice(words) => Cell::Word(word(column.name, text, words)?),
        Shape::Flag => match word(column.name, text, &["true", "false", "yes", "no", "y", "n", "1", "0"])? {
            "true" | "yes" | "y" | "1" => Cell::Set,
            _ => Cell::Empty,
        },
        _ => Cell::Text(text.into()),
    })
}
