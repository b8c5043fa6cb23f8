//! Dates as people and programs write them.
//!
//! [`WrittenDate::parse`] gives every day that a text could mean, and chooses none. Choosing an
//! order of day and month for a file is left to `table/survey.rs`.

use std::ops::Range;

use super::mapping::DateOrder;
use super::words::{fold, is_listed};
use crate::domain::Date;

/// The folded names of each month in English, German, French, Spanish, Italian, Dutch and
/// Portuguese.
const MONTHS: [&str; 12] = [
    "jan january januar janv janvier ene enero gen gennaio januari janeiro janner",
    "feb february februar fev fevr fevrier febrero febbraio februari fevereiro",
    "mar march marz mrz maerz mars marzo mrt maart marco",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
];
/// Words in a date that add nothing to it: ordinals, prepositions and days of the week.
const FILLERS: &str = "st nd rd th er of de del mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday \
    thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag lundi mardi mercredi jeudi vendredi";
pub const DAY_SECONDS: i64 = 86_400;
/// Excel's serial number for 1970-01-01.
const EXCEL_EPOCH: i64 = 25_569;
/// The years that a date can be in.
const YEARS: Range<i32> = 1800..2200;
/// No day of [`YEARS`] is this many days from 1970, so a larger count is never converted.
const MAX_DAYS_FROM_1970: u32 = 90_000;
/// The Unix times from 1980 to 2099. Digits in a spelling that we do not know, such as
/// 202403051600, would be a time in the 1970s, and so are refused and not misread.
const UNIX_SECONDS: Range<i64> = 315_532_800..4_102_444_800;
/// Two-digit years from this one are in the 1900s, as in POSIX.
const FIRST_YEAR_OF_1900S: i32 = 69;
/// Longer than any date with its weekday, time and zone. It spares long prose from being parsed.
const MAX_DATE_BYTES: usize = 64;
/// Longer than the name of any time zone.
const MAX_ZONE_BYTES: usize = 32;

/// Reads a date such as 2024-03-01, and nothing else. The fast path for closes calls this.
#[inline]
pub fn iso_date(text: &[u8]) -> Option<Date> {
    let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] = text else {
        return None;
    };
    let digits = [y1, y2, y3, y4, m1, m2, d1, d2].map(|digit| u32::from(digit.wrapping_sub(b'0')));
    if digits.iter().any(|&digit| digit >= 10) {
        return None;
    }
    let [y1, y2, y3, y4, m1, m2, d1, d2] = digits;
    let year = y1 * 1000 + y2 * 100 + y3 * 10 + y4;
    Date::from_ymd(year as i32, m1 * 10 + m2, d1 * 10 + d2)
}

/// The day so many after 1970-01-01, if the calendar has it.
pub fn from_unix_days(days: i64) -> Option<Date> {
    let days = i32::try_from(days).ok()?;
    if days.unsigned_abs() >= MAX_DAYS_FROM_1970 {
        return None;
    }
    let date = Date::from_days(days);
    YEARS.contains(&date.year()).then_some(date)
}

/// Whether a text is a date that could not be taken for a number, as 45356 or 45356,75 could.
pub fn is_date(text: &str) -> bool {
    let is_number = text.parse::<f64>().is_ok() || text.split(',').all(is_digits);
    !is_number && WrittenDate::parse(text).is_some()
}

/// A text that has the form of a date, with the day that it is in each order, where there is one.
#[derive(Clone, Copy, Debug)]
pub struct WrittenDate {
    day_first: Option<Date>,
    month_first: Option<Date>,
    year_first: Option<Date>,
    /// Whether it is three numbers with points between them, as in 05.03.2024.
    pub is_dotted: bool,
    /// The time of day in seconds, if it is said to be in UTC; else 0.
    pub utc_seconds: i64,
}

impl WrittenDate {
    /// Parses a date with an optional time of day. Returns `None` if the text has no such form.
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > MAX_DATE_BYTES || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return None;
        }
        if let Some(colon) = text.find(':') {
            let before_time =
                text[..colon].trim_end_matches(|character: char| character.is_ascii_digit());
            let utc_seconds = utc_seconds(&text[before_time.len()..])?;
            let date = before_time.trim_end_matches(['T', ' ', ',']);
            let written = if date.len() == "yyyymmdd".len() && is_digits(date) {
                Self::from_number(date)?
            } else {
                Self::from_words(date)?
            };
            return Some(Self {
                utc_seconds,
                ..written
            });
        }
        // The fraction of an Excel serial is a time of day in no stated zone.
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
        if is_digits(whole) && is_digits(fraction) {
            Self::from_number(whole)
        } else {
            Self::from_words(text)
        }
    }

    /// A date whose form leaves no order open.
    fn in_any_order(date: Option<Date>) -> Self {
        Self {
            day_first: date,
            month_first: date,
            year_first: date,
            is_dotted: false,
            utc_seconds: 0,
        }
    }

    /// Reads Excel's serial, yyyymmdd with or without a time, or a Unix time in seconds or in
    /// thousandths, millionths or billionths of them. The count of digits tells which.
    fn from_number(digits: &str) -> Option<Self> {
        let ticks_per_second = match digits.len() {
            5 => {
                let days = digits.parse::<i64>().ok()? - EXCEL_EPOCH;
                return Some(Self::in_any_order(from_unix_days(days)));
            }
            8 | 14 => {
                let date = from_parts(&digits[..4], &digits[4..6], &digits[6..8]);
                return Some(Self::in_any_order(date));
            }
            9 | 10 => 1,
            12 | 13 => 1_000,
            15 | 16 => 1_000_000,
            18 | 19 => 1_000_000_000,
            _ => return None,
        };
        let seconds = digits.parse::<i64>().ok()? / ticks_per_second;
        if !UNIX_SECONDS.contains(&seconds) {
            return None;
        }
        let date = from_unix_days(seconds / DAY_SECONDS);
        Some(Self {
            utc_seconds: seconds % DAY_SECONDS,
            ..Self::in_any_order(date)
        })
    }

    /// Reads three numbers, or two and the name of a month.
    fn from_words(text: &str) -> Option<Self> {
        let (numbers, month_number) = numbers_and_month(text)?;
        let date = match (&numbers[..], &month_number) {
            (&[year, day], Some(month)) if year.len() == 4 => from_parts(year, month, day),
            (&[day, year], Some(month)) if year.len() > 1 => from_parts(year, month, day),
            (&[year, month, day], None) if year.len() == 4 => from_parts(year, month, day),
            (&[first, second, third], None)
                if first.len() <= 2 && second.len() <= 2 && [2, 4].contains(&third.len()) =>
            {
                let is_dotted = text.contains('.');
                // Those who put a short year first pad the other numbers, and use no points.
                let may_be_year_first = second.len() == 2 && third.len() == 2 && !is_dotted;
                return Some(Self {
                    day_first: from_parts(third, second, first),
                    month_first: from_parts(third, first, second),
                    year_first: if may_be_year_first {
                        from_parts(first, second, third)
                    } else {
                        None
                    },
                    is_dotted,
                    utc_seconds: 0,
                });
            }
            _ => return None,
        };
        Some(Self::in_any_order(date))
    }

    /// Whether the text is a day of the calendar in at least one order.
    pub fn is_possible(&self) -> bool {
        self.day_first.is_some() || self.month_first.is_some() || self.year_first.is_some()
    }

    /// The day that the text is whatever the order.
    pub fn unambiguous(&self) -> Option<Date> {
        let date = self.day_first?;
        let is_agreed =
            self.month_first == Some(date) && self.year_first.is_none_or(|other| other == date);
        is_agreed.then_some(date)
    }

    /// The day that the text is in one order.
    pub fn in_order(&self, order: DateOrder) -> Option<Date> {
        match order {
            DateOrder::Dmy => self.day_first,
            DateOrder::Mdy => self.month_first,
            DateOrder::Ymd => self.year_first,
        }
    }

    /// The days by which the date moves in a market so many hours ahead of UTC. It does not move
    /// from midnight, which is how programs write a date with no time.
    pub fn days_ahead(&self, hours: i8) -> i32 {
        if self.utc_seconds == 0 {
            return 0;
        }
        let local_seconds = self.utc_seconds + i64::from(hours) * 3600;
        local_seconds.div_euclid(DAY_SECONDS) as i32
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn from_parts(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse().ok()?) {
        (2, year @ FIRST_YEAR_OF_1900S..) => year + 1900,
        (2, year) => year + 2000,
        (4, year) => year,
        _ => return None,
    };
    Date::from_ymd(year, month.parse().ok()?, day.parse().ok()?)
}

/// The runs of digits in a text, and the number of the month that it names, if it names one.
/// Returns `None` if it has any word that does not belong in a date.
fn numbers_and_month(text: &str) -> Option<(Vec<&str>, Option<String>)> {
    let mut numbers = Vec::new();
    let mut month = None;
    let is_separator =
        |character: char| character.is_whitespace() || "-/.,年月日".contains(character);
    for mut rest in text.split(is_separator) {
        // Digits and letters need nothing between them, as in 05Mar2024.
        while let Some(first) = rest.bytes().next() {
            let is_number = first.is_ascii_digit();
            let end = rest.find(|character: char| character.is_ascii_digit() != is_number);
            let (token, after) = rest.split_at(end.unwrap_or(rest.len()));
            rest = after;
            if is_number {
                numbers.push(token);
                continue;
            }
            let word = fold(token);
            if month.is_none()
                && let Some(index) = MONTHS.iter().position(|names| is_listed(&word, names))
            {
                month = Some((index + 1).to_string());
            } else if !is_listed(&word, FILLERS) {
                return None;
            }
        }
    }
    Some((numbers, month))
}

/// Reads a time of day with any zone. Returns its seconds if the zone is UTC. Any other time is
/// taken to be the market's own, which cannot move the date, and gives 0.
fn utc_seconds(text: &str) -> Option<i64> {
    let zone_start = text.find(|character| !matches!(character, '0'..='9' | ':' | '.'));
    let (time, zone) = text.split_at(zone_start.unwrap_or(text.len()));
    let mut parts = time.split([':', '.']);
    let hour: u8 = parts.next()?.parse().ok()?;
    let minute: u8 = parts.next()?.parse().ok()?;
    let zone = zone.trim().to_ascii_uppercase();
    if hour >= 24 || minute >= 60 || zone.len() > MAX_ZONE_BYTES {
        return None;
    }
    let is_utc = ["Z", "UTC", "GMT", "+00", "+0000", "+00:00"].contains(&zone.as_str());
    Some(if is_utc {
        i64::from(hour) * 3600 + i64::from(minute) * 60
    } else {
        0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_one_day() {
        let spellings = "2024-03-05|2024/3/5|20240305|45356|45356.75|5 Mar 2024|05-MAR-24|March 5th, 2024|05Mar2024|\
            Tue, 5 Mar 2024|5. März 2024|5 mars 2024|5 de marzo de 2024|2024年3月5日|2024-03-05 00:00:00+09:00|\
            2024-03-05T23:30:00.000-05:00|1709596800|1709614800000|20240305160000|Mar 5, 2024 4:00 PM";
        for text in spellings.split('|') {
            assert_eq!(
                WrittenDate::parse(text).and_then(|date| date.unambiguous()),
                Date::from_ymd(2024, 3, 5),
                "{text}"
            );
        }
        for text in [
            "03/05/2024",
            "13/03/24",
            "2024",
            "Mar 2024",
            "202403051600",
            "2024-03-05 25:00",
            "5 Foo 2024",
        ] {
            assert_eq!(
                WrittenDate::parse(text).and_then(|date| date.unambiguous()),
                None,
                "{text}"
            );
        }
    }
}
