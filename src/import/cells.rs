//! Reads one cell as a date, a number, a currency, a country or a flag.
//!
//! The order of day and month, and the decimal mark, are never guessed from one cell. They come
//! from a [`Notation`], which the user gives or a survey of the whole file finds. Without one, a
//! cell that could be read in two ways is an error.

use isocountry::CountryCode;

use super::dates::{WrittenDate, iso_date};
use super::diagnostics::{Diagnostics, RowLocation};
use super::mapping::{DateOrder, DecimalMark, Mapping};
use super::numbers::{Numeral, units_of_sign};
use super::words::{cell_text, fold, our_word_for, read_choice};
use crate::domain::{
    Column, ColumnType, Currency, Date, Decimal, Presence, RowError, Unit, excerpt,
};

/// From 11:00 in UTC it can already be the next day in a market: New Zealand is 13 hours ahead in
/// summer.
const NEXT_DAY_SOMEWHERE_SECONDS: i64 = 11 * 3600;
/// The words for a flag that is set, and for one that is not, with those of German and French
/// Excel.
const TRUE_WORDS: [&str; 8] = ["true", "yes", "y", "1", "wahr", "vrai", "ja", "oui"];
const FALSE_WORDS: [&str; 8] = ["false", "no", "n", "0", "falsch", "faux", "nein", "non"];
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

/// How one file writes dates and numbers, as far as that is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<DecimalMark>,
    /// The hours that the market is ahead of UTC.
    pub utc_offset: Option<i8>,
    /// Whether the file was converted from a format that tells numbers from text. True numbers
    /// then have a decimal point, and a number that was text starts with a space.
    pub is_typed: bool,
}

/// A number that has been read.
pub struct ParsedNumber<'a> {
    pub value: Decimal,
    /// Whether it had more digits than a decimal holds.
    pub is_rounded: bool,
    /// The sign of currency before the digits, or an empty text.
    pub prefix: &'a str,
    /// The sign of currency after the digits, or an empty text.
    pub suffix: &'a str,
}

/// A date that has been read.
pub struct ParsedDate {
    pub date: Date,
    /// A warning, if the cell is a time in UTC that may be the next day in its market.
    pub warning: Option<RowError>,
}

/// An error that quotes the cell which it is about.
fn cell_error(column: &'static str, text: &str, complaint: &str, hint: &str) -> RowError {
    RowError::new(column, format!("`{}` {complaint}", excerpt(text)), hint)
}

impl Notation {
    /// What the user has said, with nothing inferred.
    pub fn from_mapping(mapping: &Mapping) -> Self {
        Self {
            date_order: mapping.date_order,
            decimal_mark: mapping.decimal,
            utc_offset: mapping.utc_offset,
            is_typed: false,
        }
    }

    /// The notation of one cell, given its untrimmed bytes. A typed file's decimal mark holds only
    /// for the numbers that were text.
    pub fn for_cell(self, bytes: &[u8]) -> Self {
        if self.is_typed && !bytes.starts_with(b" ") {
            Self {
                decimal_mark: None,
                ..self
            }
        } else {
            self
        }
    }

    /// Reads a date, and adds any doubt about its time zone to `warnings`, once for a file.
    pub fn date_or_warn(
        self,
        column: &'static str,
        text: &str,
        place: RowLocation,
        warnings: &mut Diagnostics,
    ) -> Result<Date, RowError> {
        let ParsedDate { date, warning } = self.date(column, text)?;
        if let Some(warning) = warning {
            warnings.add_once(place, "zone", || warning);
        }
        Ok(date)
    }

    /// Reads a date in any spelling that `dates` knows.
    pub fn date(self, column: &'static str, text: &str) -> Result<ParsedDate, RowError> {
        if let Some(date) = iso_date(text.as_bytes()) {
            return Ok(ParsedDate {
                date,
                warning: None,
            });
        }
        let error = |complaint: &str, hint: &str| cell_error(column, text, complaint, hint);
        let Some(written) = WrittenDate::parse(text) else {
            return Err(error("is not a date", "write dates as 2024-03-01"));
        };
        let date = match self.date_order {
            Some(order) => written.in_order(order),
            None => written.unambiguous(),
        };
        let Some(date) = date else {
            return Err(if !written.is_possible() {
                error(
                    "is not a day of the calendar from 1800 to 2199",
                    "correct the date",
                )
            } else if self.date_order.is_some() {
                error(
                    "is not a day in the file's order of day and month",
                    "check it, and --date-order",
                )
            } else if written.in_order(DateOrder::Ymd).is_some() {
                error(
                    "does not say which number is the year",
                    "pass --date-order dmy, mdy or ymd",
                )
            } else {
                error(
                    "does not say whether the day or the month is first",
                    "pass --date-order dmy or mdy",
                )
            });
        };
        if self.utc_offset.is_some() || written.utc_seconds < NEXT_DAY_SOMEWHERE_SECONDS {
            let date = date.plus_days(written.days_ahead(self.utc_offset.unwrap_or(0)));
            return Ok(ParsedDate {
                date,
                warning: None,
            });
        }
        let hint = "give the market's hours ahead of UTC with --utc-offset";
        if !date.is_weekday() && date.plus_days(1).is_weekday() {
            return Err(error("is a Sunday in UTC, and a Monday further east", hint));
        }
        let doubt = format!("is taken as {date}, though further east it is the next day");
        Ok(ParsedDate {
            date,
            warning: Some(error(&doubt, hint)),
        })
    }

    /// Reads a number, and checks that it is in its column's range.
    pub fn number<'a>(self, column: &Column, text: &'a str) -> Result<ParsedNumber<'a>, RowError> {
        // Where the comma marks decimals, 1.234 is over a thousand.
        let number = if self.decimal_mark != Some(DecimalMark::Comma)
            && let Some((value, is_rounded)) = Decimal::read(text.as_bytes())
        {
            ParsedNumber {
                value,
                is_rounded,
                prefix: "",
                suffix: "",
            }
        } else {
            self.formatted_number(column, text)?
        };
        let error = |complaint, hint| Err(cell_error(column.name, text, complaint, hint));
        if column.column_type == ColumnType::Positive && !number.value.is_positive() {
            let hint = match column.name {
                "close" => {
                    "leave the row out; a line that has become worthless is a `delist` at a price of 0"
                }
                "new" | "old" => "a ratio is `new` shares for every `old` held, both above zero",
                _ => "correct the value",
            };
            return error("is not above zero", hint);
        }
        if number.value.is_negative() {
            return error("is negative", "correct the value");
        }
        if column.column_type == ColumnType::Fraction && number.value > Decimal::ONE {
            return error(
                "is more than 100%",
                "write a fraction such as 0.35, or a percentage such as 35%",
            );
        }
        Ok(number)
    }

    /// Reads a number with thousands marks, a decimal comma, a currency, or a suffix that scales
    /// it.
    fn formatted_number<'a>(
        self,
        column: &Column,
        text: &'a str,
    ) -> Result<ParsedNumber<'a>, RowError> {
        let error = |complaint, hint| cell_error(column.name, text, complaint, hint);
        let not_a_number = || error("is not a number", "write numbers as 1234.56");
        let numeral = Numeral::parse(text).ok_or_else(not_a_number)?;
        if numeral.value(DecimalMark::Point).is_none()
            && numeral.value(DecimalMark::Comma).is_none()
        {
            return Err(not_a_number());
        }
        if self.decimal_mark.is_none() && numeral.has_comma() {
            return Err(error(
                "has a comma that could mark decimals or thousands",
                "pass --decimal comma or point",
            ));
        }
        let mark = self.decimal_mark.unwrap_or(DecimalMark::Point);
        let Some((value, is_rounded)) = numeral.value(mark) else {
            return Err(error(
                "does not have the file's decimal mark",
                "check it, and --decimal",
            ));
        };
        let Numeral { prefix, suffix, .. } = numeral;
        if prefix.is_empty()
            && let Some(power) = power_of_suffix(column, suffix)
        {
            return Ok(ParsedNumber {
                value: value.shifted(power),
                is_rounded,
                prefix: "",
                suffix: "",
            });
        }
        let is_currency_or_empty = |sign: &str| sign.is_empty() || !units_of_sign(sign).is_empty();
        if !is_currency_or_empty(prefix) || !is_currency_or_empty(suffix) {
            return Err(not_a_number());
        }
        Ok(ParsedNumber {
            value,
            is_rounded,
            prefix,
            suffix,
        })
    }

    /// Reads a number above zero that can have no currency, such as a rate or a level.
    pub fn positive_number(self, name: &'static str, bytes: &[u8]) -> Result<Decimal, RowError> {
        let column = Column {
            name,
            column_type: ColumnType::Positive,
            presence: Presence::Required,
        };
        let text = cell_text(name, bytes)?;
        let number = self.for_cell(bytes).number(&column, text)?;
        if number.prefix.is_empty() && number.suffix.is_empty() {
            Ok(number.value)
        } else {
            Err(unwanted_currency(name, text))
        }
    }
}

/// The power of ten that a suffix stands for in a column: 35% is 0.35, and a volume of 1.2M is
/// 1,200,000. Only a volume may be abbreviated, since it moves no level.
fn power_of_suffix(column: &Column, suffix: &str) -> Option<i32> {
    match (column.name, suffix) {
        (_, "%") if column.column_type == ColumnType::Fraction => Some(-2),
        ("volume", "K" | "k") => Some(3),
        ("volume", "M") => Some(6),
        ("volume", "B") => Some(9),
        _ => None,
    }
}

/// Whether a column holds numbers.
pub fn is_numeric(column: &Column) -> bool {
    match column.column_type {
        ColumnType::Positive | ColumnType::Amount | ColumnType::Fraction => true,
        ColumnType::Date
        | ColumnType::Security
        | ColumnType::Text
        | ColumnType::Country
        | ColumnType::Currency
        | ColumnType::Unit
        | ColumnType::Flag
        | ColumnType::Choice(_) => false,
    }
}

/// The error for a currency on a number that is no amount of money.
pub fn unwanted_currency(column: &'static str, text: &str) -> RowError {
    cell_error(
        column,
        text,
        "has a currency, and this column takes none",
        "remove it",
    )
}

/// The ISO code of a country that is given by its English name, and else the text in capitals.
pub fn country_code(text: &str) -> String {
    // Up to three letters are a code already.
    if text.len() > 3 {
        let name = fold(text);
        if let Some(code) = our_word_for(&name, &COUNTRIES) {
            return code.into();
        }
        if let Some(country) = CountryCode::iter().find(|country| fold(country.name()) == name) {
            return country.alpha2().into();
        }
    }
    text.to_uppercase()
}

/// Reads an ISO 4217 code.
pub fn currency(column: &'static str, text: &str) -> Result<Currency, RowError> {
    text.parse()
        .map_err(|error| RowError::new(column, error, "use an ISO 4217 code"))
}

/// Reads an ISO 4217 code, or a minor unit such as `GBp`.
pub fn unit(column: &'static str, text: &str) -> Result<Unit, RowError> {
    text.parse()
        .map_err(|error| RowError::new(column, error, "use an ISO 4217 code"))
}

/// Reads a word for yes or no.
pub fn flag(column: &'static str, text: &str) -> Result<bool, RowError> {
    let word = read_choice(column, text, &[TRUE_WORDS, FALSE_WORDS].concat())?;
    Ok(TRUE_WORDS.contains(&word))
}
