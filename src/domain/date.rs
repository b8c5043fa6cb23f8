//! Calendar dates and instants, stored as integers. This is the only module that knows chrono.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, Datelike, Months, NaiveDate, NaiveDateTime, SecondsFormat};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

use super::ParseError;

const MICROS_A_DAY: i64 = 24 * 60 * 60 * 1_000_000;
/// The years that users can name. A date outside them is a typing error, and not part of any
/// market's history.
const YEARS: std::ops::Range<i32> = 1800..2200;
/// Weekdays are counted from Monday as 0.
const THURSDAY: i32 = 3;
const FRIDAY: i32 = 4;

/// A calendar date from 1800 to 2199, with no time zone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

impl Date {
    /// The date of what holds from the beginning. It and `END` lie outside the dates that users can
    /// name.
    pub(crate) const BEGINNING: Self = Self(-100_000);
    /// The date of what never takes effect, and the open end of a span.
    pub(crate) const END: Self = Self(100_000);

    /// The date with this year, month and day, if there is one.
    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Self> {
        if !YEARS.contains(&year) {
            return None;
        }
        NaiveDate::from_ymd_opt(year, month, day).map(Self::from_civil)
    }

    fn from_civil(date: NaiveDate) -> Self {
        Self(date.to_epoch_days())
    }

    fn civil(self) -> NaiveDate {
        NaiveDate::from_epoch_days(self.0).unwrap_or_default()
    }

    /// The date this many days after 1970-01-01, held between `BEGINNING` and `END`.
    pub(crate) fn from_days(days: i32) -> Self {
        Self(days.clamp(Self::BEGINNING.0, Self::END.0))
    }

    /// The days since 1970-01-01.
    pub(crate) fn days(self) -> i32 {
        self.0
    }

    /// The date `days` later, or earlier if that is negative.
    pub fn plus_days(self, days: i32) -> Self {
        Self::from_days(self.0.saturating_add(days))
    }

    /// How many days this is after another date.
    pub fn days_since(self, earlier: Self) -> i32 {
        self.days() - earlier.days()
    }

    /// The date `months` earlier, on the same day of the month or else on that month's last day.
    pub(crate) fn minus_months(self, months: u32) -> Self {
        self.civil()
            .checked_sub_months(Months::new(months))
            .map_or(Self::BEGINNING, Self::from_civil)
    }

    pub(crate) fn year(self) -> i32 {
        self.civil().year()
    }

    pub(crate) fn month(self) -> u32 {
        self.civil().month()
    }

    /// The bytes that `Display` gives, without allocating. It is only for a date that a user can
    /// name.
    pub(crate) fn iso(self) -> [u8; 10] {
        fn write_digits(out: &mut [u8], mut number: u32) {
            for digit in out.iter_mut().rev() {
                *digit = b'0' + (number % 10) as u8;
                number /= 10;
            }
        }
        let civil = self.civil();
        let mut text = *b"YYYY-MM-DD";
        write_digits(&mut text[..4], civil.year() as u32);
        write_digits(&mut text[5..7], civil.month());
        write_digits(&mut text[8..], civil.day());
        text
    }

    /// Days since Monday.
    fn weekday(self) -> i32 {
        // Day 0, 1970-01-01, was a Thursday.
        (self.0 + THURSDAY).rem_euclid(7)
    }

    /// Whether this is a Monday to Friday.
    pub fn is_weekday(self) -> bool {
        self.weekday() <= FRIDAY
    }

    /// The first Monday to Friday after this date.
    pub(crate) fn next_weekday(self) -> Self {
        let weekday = self.weekday();
        let days = if weekday < FRIDAY { 1 } else { 7 - weekday };
        self.plus_days(days)
    }

    /// The first Friday of this date's month.
    pub(crate) fn first_friday(self) -> Self {
        let first = self.plus_days(1 - self.civil().day() as i32);
        first.plus_days((FRIDAY - first.weekday()).rem_euclid(7))
    }

    /// The Monday after the third Friday of this date's month, when reviews take effect.
    pub(crate) fn review_monday(self) -> Self {
        let third_friday = self.first_friday().plus_days(14);
        third_friday.plus_days(3)
    }

    /// The first review Monday of March, June, September or December after this date.
    pub(crate) fn next_quarterly_update(self) -> Self {
        let year = self.year();
        let quarters = [(year, 3), (year, 6), (year, 9), (year, 12), (year + 1, 3)];
        for (year, month) in quarters {
            if let Some(first_day) = Self::from_ymd(year, month, 1)
                && first_day.review_monday() > self
            {
                return first_day.review_monday();
            }
        }
        Self::END
    }
}

impl FromStr for Date {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let date = NaiveDate::parse_from_str(text, "%Y-%m-%d").ok();
        date.and_then(|date| Self::from_ymd(date.year(), date.month(), date.day()))
            .ok_or_else(|| ParseError::new(text, "a date from 1800 to 2199, written as 2024-03-01"))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::BEGINNING {
            out.write_str("the beginning")
        } else {
            self.civil().fmt(out)
        }
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// In binary a date is its count of days. The log stores that form, so it cannot change.
impl Serialize for Date {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if out.is_human_readable() {
            out.collect_str(self)
        } else {
            out.serialize_i32(self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if input.is_human_readable() {
            String::deserialize(input)?
                .parse()
                .map_err(de::Error::custom)
        } else {
            i32::deserialize(input).map(Self::from_days)
        }
    }
}

impl JsonSchema for Date {
    fn schema_name() -> Cow<'static, str> {
        "Date".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "date" })
    }
}

/// An instant in UTC, to the microsecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(i64);

impl Timestamp {
    pub(crate) fn from_micros(micros: i64) -> Self {
        Self(micros)
    }

    /// Microseconds since 1970.
    pub fn micros(self) -> i64 {
        self.0
    }

    /// The instant's date in UTC.
    pub fn date(self) -> Date {
        Date::from_days(self.0.div_euclid(MICROS_A_DAY) as i32)
    }

    /// The date in the first time zone to reach it, that of Kiribati, which is 14 hours ahead of UTC.
    pub(crate) fn latest_date_on_earth(self) -> Date {
        const FOURTEEN_HOURS: i64 = 14 * 60 * 60 * 1_000_000;
        Self::from_micros(self.micros().saturating_add(FOURTEEN_HOURS)).date()
    }
}

/// Reads RFC 3339. A time with no zone is UTC, and a bare date is that day's last instant.
impl FromStr for Timestamp {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if let Ok(instant) = DateTime::parse_from_rfc3339(text) {
            return Ok(Self(instant.timestamp_micros()));
        }
        for layout in ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%MZ"] {
            if let Ok(instant) = NaiveDateTime::parse_from_str(&text.replace(' ', "T"), layout) {
                return Ok(Self(instant.and_utc().timestamp_micros()));
            }
        }
        let date: Date = text
            .parse()
            .map_err(|_| ParseError::new(text, "a time such as 2024-03-01T17:30:00Z"))?;
        Ok(Self((i64::from(date.0) + 1) * MICROS_A_DAY - 1))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let instant = DateTime::from_timestamp_micros(self.0).unwrap_or_default();
        out.write_str(&instant.to_rfc3339_opts(SecondsFormat::Micros, true))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl JsonSchema for Timestamp {
    fn schema_name() -> Cow<'static, str> {
        "Timestamp".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "date-time" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quarterly_updates_fall_on_the_monday_after_the_third_friday() {
        for (day, next) in [
            ("2024-01-02", "2024-03-18"),
            ("2024-03-18", "2024-06-24"),
            ("2023-09-01", "2023-09-18"),
            ("2024-12-23", "2025-03-24"),
        ] {
            assert_eq!(
                day.parse::<Date>()
                    .unwrap()
                    .next_quarterly_update()
                    .to_string(),
                next
            );
        }
    }

    #[test]
    fn times_are_read_in_utc() {
        for (text, instant) in [
            ("2024-03-01T18:30:00+01:00", "2024-03-01T17:30:00.000000Z"),
            ("2024-03-01 17:30", "2024-03-01T17:30:00.000000Z"),
            ("2024-03-01", "2024-03-01T23:59:59.999999Z"),
        ] {
            assert_eq!(text.parse::<Timestamp>().unwrap().to_string(), instant);
        }
    }
}
