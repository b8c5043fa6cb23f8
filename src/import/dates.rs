//! Dates as people and programs spell them.

use super::{DateOrder, fold};
use crate::domain::Date;

/// In English, German, French, Spanish, Italian, Dutch and Portuguese.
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
const FILLERS: &str = "st nd rd th er of de del mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday \
    thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag lundi mardi mercredi jeudi vendredi";
const DAY_SECONDS: i64 = 86_400;
/// Excel's number for 1970-01-01.
const EXCEL_EPOCH: i32 = 25_569;

/// Reads a date such as 2024-03-01, and nothing else.
#[inline]
pub fn iso_date(text: &[u8]) -> Option<Date> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = text else {
        return None;
    };
    let digits = [a, b, c, d, e, f, g, h].map(|digit| u32::from(digit.wrapping_sub(b'0')));
    let [a, b, c, d, e, f, g, h] =
        Some(digits).filter(|digits| digits.iter().all(|&digit| digit < 10))?;
    Date::from_ymd(
        (a * 1000 + b * 100 + c * 10 + d) as i32,
        e * 10 + f,
        g * 10 + h,
    )
}

/// The day so many after 1970-01-01, if the calendar has it.
pub fn from_days(days: i64) -> Option<Date> {
    let date = Date::from_days(
        i32::try_from(days)
            .ok()
            .filter(|days| days.unsigned_abs() < 90_000)?,
    );
    (1800..2200).contains(&date.year()).then_some(date)
}

/// A text that has the form of a date.
#[derive(Clone, Copy, Debug)]
pub struct Spelling {
    /// The day that it is in each of [`Self::ORDERS`], where there is one.
    pub readings: [Option<Date>; 3],
    pub has_points: bool,
    /// The time of day in seconds, if it is said to be in UTC; else 0.
    pub utc_seconds: i64,
}

fn day(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse().ok()?) {
        (2, year @ 69..) => year + 1900,
        (2, year) => year + 2000,
        (4, year) => year,
        _ => return None,
    };
    Date::from_ymd(year, month.parse().ok()?, day.parse().ok()?)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads a time of day with any zone. It gives the seconds if that is UTC, and else 0.
fn clock(text: &str) -> Option<i64> {
    let (time, zone) = text.split_at(
        text.find(|it| !matches!(it, '0'..='9' | ':' | '.'))
            .unwrap_or(text.len()),
    );
    let mut parts = time
        .split([':', '.'])
        .map(|part| part.parse::<u8>().map(i64::from));
    let (hour, minute) = (
        parts.next()?.ok().filter(|&it| it < 24)?,
        parts.next()?.ok().filter(|&it| it < 60)?,
    );
    let zone = zone.trim().to_ascii_uppercase();
    let is_utc = ["Z", "UTC", "GMT", "+00", "+0000", "+00:00"].contains(&zone.as_str());
    (zone.len() <= 32).then_some(if is_utc { hour * 3600 + minute * 60 } else { 0 })
}

impl Spelling {
    pub const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

    fn certain(date: Option<Date>) -> Self {
        Self {
            readings: [date; 3],
            has_points: false,
            utc_seconds: 0,
        }
    }

    /// A bare number: Excel's serial, yyyymmdd, or the seconds, or thousandths of them and so on, since 1970.
    fn of_number(whole: &str) -> Option<Self> {
        let per_second = match whole.len() {
            5 => {
                return Some(Self::certain(from_days(
                    whole.parse::<i64>().ok()? - i64::from(EXCEL_EPOCH),
                )));
            }
            8 | 14 => return Some(Self::certain(day(&whole[..4], &whole[4..6], &whole[6..8]))),
            9 | 10 => 1,
            12 | 13 => 1_000,
            15 | 16 => 1_000_000,
            18 | 19 => 1_000_000_000,
            _ => return None,
        };
        let seconds = whole.parse::<i64>().ok()? / per_second;
        // A date in a spelling that we do not know, such as 202403051600, would be a day in the 1970s.
        let is_recent = (315_532_800..4_102_444_800).contains(&seconds);
        is_recent.then(|| Self {
            utc_seconds: seconds % DAY_SECONDS,
            ..Self::certain(from_days(seconds / DAY_SECONDS))
        })
    }

    fn of_words(text: &str) -> Option<Self> {
        let (mut numbers, mut month) = (Vec::new(), None);
        let is_gap = |it: char| it.is_whitespace() || "-/.,年月日".contains(it);
        for mut part in text.split(is_gap) {
            while let Some(is_number) = part.bytes().next().map(|first| first.is_ascii_digit()) {
                let token;
                (token, part) = part.split_at(
                    part.find(|it: char| it.is_ascii_digit() != is_number)
                        .unwrap_or(part.len()),
                );
                if is_number {
                    numbers.push(token);
                    continue;
                }
                let word = fold(token);
                let has = |list: &str| list.split(' ').any(|known| known == word);
                match MONTHS.into_iter().position(has) {
                    Some(at) if month.is_none() => month = Some((at + 1).to_string()),
                    _ => has(FILLERS).then_some(())?,
                }
            }
        }
        let has_points = text.contains('.');
        Some(match (&numbers[..], &month) {
            (&[year, own], Some(month)) if year.len() == 4 => Self::certain(day(year, month, own)),
            (&[own, year], Some(month)) if year.len() > 1 => Self::certain(day(year, month, own)),
            (&[year, month, own], None) if year.len() == 4 => Self::certain(day(year, month, own)),
            (&[a, b, c], None) if a.len() <= 2 && b.len() <= 2 && [2, 4].contains(&c.len()) => {
                let by_year = day(a, b, c).filter(|_| c.len() == 2 && b.len() == 2 && !has_points);
                Self {
                    readings: [day(c, b, a), day(c, a, b), by_year],
                    has_points,
                    utc_seconds: 0,
                }
            }
            _ => return None,
        })
    }

    pub fn of(text: &str) -> Option<Self> {
        if text.len() > 64 || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return None;
        } else if let Some(colon) = text.find(':') {
            let date = text[..colon].trim_end_matches(|it: char| it.is_ascii_digit());
            let utc_seconds = clock(&text[date.len()..])?;
            let date = date.trim_end_matches(['T', ' ', ',']);
            let own = if date.len() == 8 && is_digits(date) {
                Self::of_number(date)
            } else {
                Self::of_words(date)
            };
            return Some(Self {
                utc_seconds,
                ..own?
            });
        }
        match text.split_once(['.', ',']).unwrap_or((text, "0")) {
            (whole, fraction) if is_digits(whole) && is_digits(fraction) => Self::of_number(whole),
            _ => Self::of_words(text),
        }
    }

    /// The day that it is whatever the order.
    pub fn sure(&self) -> Option<Date> {
        let [first, second, third] = self.readings;
        first.filter(|_| first == second && third.is_none_or(|_| third == first))
    }

    pub fn in_order(&self, order: DateOrder) -> Option<Date> {
        self.readings[order as usize]
    }

    /// The days by which the date moves in a market so many hours ahead of UTC. Midnight stands for the date itself.
    pub fn shift(&self, hours: i8) -> i32 {
        if self.utc_seconds == 0 {
            0
        } else {
            (self.utc_seconds + i64::from(hours) * 3600).div_euclid(DAY_SECONDS) as i32
        }
    }
}

/// Whether a text is a date that could not be taken for a number.
pub fn is_date(text: &str) -> bool {
    text.parse::<f64>().is_err()
        && text.split(',').any(|part| !is_digits(part))
        && Spelling::of(text).is_some()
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
                Spelling::of(text).and_then(|it| it.sure()),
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
            assert_eq!(Spelling::of(text).and_then(|it| it.sure()), None, "{text}");
        }
    }
}
