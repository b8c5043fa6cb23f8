//! Reads one cell as the value that its column wants.

use isocountry::CountryCode;

use super::dates::{Spelling, iso_date};
use super::numbers::{Numeral, units};
use super::{DateOrder, DecimalMark, Mapping, fold};
use crate::domain::{
    Cell, Column, ColumnType, Currency, Date, Decimal, ParseError, RowError, Unit, did_you_mean,
    excerpt,
};

const MAX_TEXT_BYTES: usize = 1000;
/// From this time of day in UTC, it is already the next day in some market.
const LATE_SECONDS: i64 = 11 * 3600;
/// Other words for ours, folded.
const SYNONYMS: [(&str, &str); 9] = [
    (
        "ordinary",
        "cd cash regular recurring regularcash interim final quarterly ordentlich ordinaire ordinario",
    ),
    (
        "special",
        "sc specialcash extra extraordinary sonder exceptionnel extraordinario straordinario",
    ),
    ("add", "addition added inclusion"),
    (
        "remove",
        "removal removed delete deletion deleted exclusion",
    ),
    ("split", "stocksplit"),
    ("scrip", "bonus bonusissue scripissue stockdividend"),
    ("rights", "rightsissue"),
    ("delist", "delisting"),
    ("cancelled", "canceled"),
];
/// Countries whose usual names are not those of ISO 3166, folded.
const COUNTRIES: [(&str, &str); 8] = [
    ("US", "unitedstates"),
    ("GB", "unitedkingdom greatbritain"),
    ("KR", "korea southkorea koreasouth"),
    ("TW", "taiwan"),
    ("CZ", "czechrepublic"),
    ("RU", "russia"),
    ("TR", "turkiye"),
    ("MO", "macau"),
];

/// How one file writes dates and numbers. What is not known is never guessed for one cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub order: Option<DateOrder>,
    pub mark: Option<DecimalMark>,
    pub utc_offset: Option<i8>,
    /// The file knew its numbers from its text, and a number that was text starts with a space.
    pub is_typed: bool,
}

/// A number that has been read.
pub struct Number<'a> {
    pub value: Decimal,
    pub is_rounded: bool,
    /// The signs of currency before and after it, or empty texts.
    pub signs: [&'a str; 2],
}

impl Style {
    pub fn told(mapping: &Mapping) -> Self {
        Self {
            order: mapping.date_order,
            mark: mapping.decimal,
            utc_offset: mapping.utc_offset,
            is_typed: false,
        }
    }

    /// The style of one cell, as it is in the file.
    pub fn of_cell(self, bytes: &[u8]) -> Self {
        if self.is_typed && !bytes.starts_with(b" ") {
            Self { mark: None, ..self }
        } else {
            self
        }
    }

    /// A date, and a warning if it could be that of the day before the market's.
    pub fn date(
        self,
        column: &'static str,
        text: &str,
    ) -> Result<(Date, Option<RowError>), RowError> {
        if let Some(date) = iso_date(text.as_bytes()) {
            return Ok((date, None));
        }
        let flaw = |what: &str, hint: &str| {
            RowError::new(column, format!("`{}` {what}", excerpt(text)), hint)
        };
        let spelling =
            Spelling::of(text).ok_or_else(|| flaw("is not a date", "write dates as 2024-03-01"))?;
        let date = match self
            .order
            .map_or(spelling.sure(), |order| spelling.in_order(order))
        {
            Some(date) => date,
            None if spelling.readings == [None; 3] => {
                return Err(flaw(
                    "is not a day of the calendar from 1800 to 2199",
                    "correct the date",
                ));
            }
            None if self.order.is_some() => {
                return Err(flaw(
                    "is not a day in the file's order of day and month",
                    "check it, and --date-order",
                ));
            }
            None if spelling.readings[2].is_some() => {
                return Err(flaw(
                    "does not say which number is the year",
                    "pass --date-order dmy, mdy or ymd",
                ));
            }
            None => {
                return Err(flaw(
                    "does not say whether the day or the month is first",
                    "pass --date-order dmy or mdy",
                ));
            }
        };
        if self.utc_offset.is_some() || spelling.utc_seconds < LATE_SECONDS {
            return Ok((
                date.plus_days(spelling.shift(self.utc_offset.unwrap_or(0))),
                None,
            ));
        }
        let hint = "give the market's hours ahead of UTC with --utc-offset";
        if !date.is_weekday() && date.plus_days(1).is_weekday() {
            return Err(flaw("is a Sunday in UTC, and a Monday further east", hint));
        }
        Ok((
            date,
            Some(flaw(
                &format!("is taken as {date}, though further east it is the next day"),
                hint,
            )),
        ))
    }

    fn spelt_number<'a>(
        self,
        column: &Column,
        text: &'a str,
    ) -> Result<Number<'a>, (&'static str, &'static str)> {
        const NO_NUMBER: (&str, &str) = ("is not a number", "write numbers as 1234.56");
        let numeral = Numeral::of(text).ok_or(NO_NUMBER)?;
        let (value, is_rounded) = match self.mark {
            _ if numeral
                .value(DecimalMark::Point)
                .or_else(|| numeral.value(DecimalMark::Comma))
                .is_none() =>
            {
                Err(NO_NUMBER)
            }
            None if numeral.has_comma() => Err((
                "has a comma that could mark decimals or thousands",
                "pass --decimal comma or point",
            )),
            mark => numeral.value(mark.unwrap_or(DecimalMark::Point)).ok_or((
                "does not have the file's decimal mark",
                "check it, and --decimal",
            )),
        }?;
        let (places, signs) = match numeral.signs {
            ["", "%"] if column.shape == ColumnType::Fraction => (-2, [""; 2]),
            ["", "K" | "k"] if column.name == "volume" => (3, [""; 2]),
            ["", "M"] if column.name == "volume" => (6, [""; 2]),
            ["", "B"] if column.name == "volume" => (9, [""; 2]),
            signs
                if signs
                    .iter()
                    .all(|sign| sign.is_empty() || !units(sign).is_empty()) =>
            {
                (0, signs)
            }
            _ => return Err(NO_NUMBER),
        };
        Ok(Number {
            value: value.shifted(places),
            is_rounded,
            signs,
        })
    }

    pub fn number<'a>(self, column: &Column, text: &'a str) -> Result<Number<'a>, RowError> {
        let flaw = |what: &str, hint: &str| {
            RowError::new(column.name, format!("`{}` {what}", excerpt(text)), hint)
        };
        let number = match Decimal::read(text.as_bytes())
            .filter(|_| self.mark != Some(DecimalMark::Comma))
        {
            Some((value, is_rounded)) => Number {
                value,
                is_rounded,
                signs: [""; 2],
            },
            None => self
                .spelt_number(column, text)
                .map_err(|(what, hint)| flaw(what, hint))?,
        };
        match column.shape {
            ColumnType::Positive if !number.value.is_positive() => Err(flaw(
                "is not above zero",
                match column.name {
                    "close" => {
                        "leave the row out; a line that has become worthless is a `delist` at a price of 0"
                    }
                    "new" | "old" => {
                        "a ratio is `new` shares for every `old` held, both above zero"
                    }
                    _ => "correct the value",
                },
            )),
            _ if number.value.is_negative() => Err(flaw("is negative", "correct the value")),
            ColumnType::Fraction if number.value > Decimal::ONE => Err(flaw(
                "is more than 100%",
                "write a fraction such as 0.35, or a percentage such as 35%",
            )),
            _ => Ok(number),
        }
    }

    /// A number above zero that can have no currency.
    pub fn bare_number(self, name: &'static str, bytes: &[u8]) -> Result<Decimal, RowError> {
        let (column, text) = (
            Column {
                name,
                shape: ColumnType::Positive,
                need: crate::domain::Presence::Required,
            },
            text(name, bytes)?,
        );
        let number = self.of_cell(bytes).number(&column, text)?;
        if number.signs == [""; 2] {
            Ok(number.value)
        } else {
            Err(signed(name, text))
        }
    }
}

pub fn signed(column: &'static str, text: &str) -> RowError {
    RowError::new(
        column,
        format!(
            "`{}` has a currency, and this column takes none",
            excerpt(text)
        ),
        "remove it",
    )
}

fn listed_for(word: &str, lists: &[(&'static str, &str)]) -> Option<&'static str> {
    lists
        .iter()
        .find(|(_, list)| list.split(' ').any(|known| known == word))
        .map(|(ours, _)| *ours)
}

/// The word of a list that a text spells, in any case.
pub fn word(
    column: &'static str,
    text: &str,
    words: &[&'static str],
) -> Result<&'static str, RowError> {
    let spelt = || {
        let folded = fold(text);
        let ours = listed_for(&folded, &SYNONYMS);
        words
            .iter()
            .find(|&&word| ours == Some(word) || (fold(word) == folded && !text.starts_with('-')))
    };
    words
        .iter()
        .find(|&&word| word == text)
        .or_else(spelt)
        .copied()
        .ok_or_else(|| {
            let cause = format!(
                "unknown {column} `{}`{}",
                excerpt(text),
                did_you_mean(text, words.iter().copied())
            );
            RowError::new(
                column,
                cause,
                format!(
                    "use one of: {}; or leave the column unread with --map {column}=",
                    words.join(", ")
                ),
            )
        })
}

/// Checks that bytes are text of a size that a cell can have, and trims it.
pub fn text<'a>(column: &'static str, bytes: &'a [u8]) -> Result<&'a str, RowError> {
    if bytes.len() > MAX_TEXT_BYTES {
        let cause = format!("the cell is longer than {MAX_TEXT_BYTES} bytes");
        return Err(RowError::new(
            column,
            cause,
            "look for a quote that is not closed",
        ));
    }
    let text = std::str::from_utf8(bytes);
    text.map(str::trim).map_err(|_| {
        RowError::new(
            column,
            "the text is not UTF-8",
            "name its encoding with --encoding",
        )
    })
}

/// The ISO code of a country that is given by its English name, and else the text in capitals.
fn country(text: &str) -> String {
    let named = || {
        let name = Some(text).filter(|text| text.len() > 3).map(fold)?;
        listed_for(&name, &COUNTRIES).or_else(|| {
            Some(
                CountryCode::iter()
                    .find(|it| fold(it.name()) == name)?
                    .alpha2(),
            )
        })
    };
    named().unwrap_or(text).to_uppercase()
}

/// A cell that is not empty, of any shape but a date, a security or a number.
pub fn other(column: &Column, text: &str) -> Result<Cell, RowError> {
    let unknown = |error: ParseError| RowError::new(column.name, error, "use an ISO 4217 code");
    Ok(match column.shape {
        ColumnType::Country => Cell::Text(country(text).into()),
        ColumnType::Currency => Cell::Unit(text.parse::<Currency>().map_err(unknown)?.into()),
        ColumnType::Unit => Cell::Unit(text.parse::<Unit>().map_err(unknown)?),
        ColumnType::Choice(words) => Cell::Word(word(column.name, text, words)?),
        ColumnType::Flag => {
            const SET: [&str; 8] = ["true", "yes", "y", "1", "wahr", "vrai", "ja", "oui"];
            const UNSET: [&str; 8] = ["false", "no", "n", "0", "falsch", "faux", "nein", "non"];
            if SET.contains(&word(column.name, text, &[SET, UNSET].concat())?) {
                Cell::Set
            } else {
                Cell::Empty
            }
        }
        _ => Cell::Text(text.into()),
    })
}
