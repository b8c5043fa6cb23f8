//! Decimals as text and in records.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use super::decimal::LIMIT;
use super::{Decimal, ParseError};

/// Inputs lie between 10^-30 and 10^30. Anything beyond is a typing error, not a market.
const MAX_ORDER: i32 = 30;

impl Decimal {
    /// Reads `-12.5` or `1.25e3`, and says whether digits were rounded away.
    pub(crate) fn read(text: &[u8]) -> Option<(Self, bool)> {
        let (negative, unsigned) = match text {
            [b'-', rest @ ..] => (true, rest),
            [b'+', rest @ ..] => (false, rest),
            _ => (false, text),
        };
        let mut magnitude = 0u64;
        let mut exponent = 0i32;
        let mut after_point = false;
        let mut any_digit = false;
        // Nineteen digits are kept, one more than a decimal has. Of any others, rounding needs only
        // whether one is not 0.
        let mut lost = false;
        for (position, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' if magnitude < LIMIT => {
                    magnitude = magnitude * 10 + u64::from(byte - b'0');
                    exponent = exponent.checked_sub(after_point.into())?;
                    any_digit = true;
                }
                b'0'..=b'9' => {
                    lost |= byte != b'0';
                    exponent = exponent.checked_add((!after_point).into())?;
                }
                b'.' if !after_point => after_point = true,
                b'e' | b'E' => {
                    let power: i16 = std::str::from_utf8(&unsigned[position + 1..])
                        .ok()?
                        .parse()
                        .ok()?;
                    exponent = exponent.checked_add(power.into())?;
                    break;
                }
                _ => return None,
            }
        }
        let value = Self::rounded(negative, magnitude.into(), exponent, lost).trimmed();
        let rounded = lost || (magnitude >= LIMIT && !magnitude.is_multiple_of(10));
        if !any_digit || !(-MAX_ORDER..=MAX_ORDER).contains(&value.order()) {
            return None;
        }
        Some((value, rounded))
    }

    /// The nearest binary number, for statistics. No level may depend on it.
    pub(crate) fn approximate(self) -> f64 {
        let (mantissa, exponent) = self.parts();
        /// Powers of ten by repeated multiplication, which gives the same bits on every platform,
        /// as `powi` may not.
        const SCALES: [f64; 64] = {
            let mut scales = [1.0; 64];
            let mut power = 1;
            while power < scales.len() {
                scales[power] = scales[power - 1] * 10.0;
                power += 1;
            }
            scales
        };
        let scale = SCALES
            .get(exponent.unsigned_abs() as usize)
            .copied()
            .unwrap_or(f64::INFINITY);
        if exponent < 0 {
            mantissa as f64 / scale
        } else {
            mantissa as f64 * scale
        }
    }

    /// A statistic to this many decimals; zero if it is not a number of a sensible size.
    pub(crate) fn of_statistic(value: f64, places: usize) -> Self {
        format!("{value:.places$}").parse().unwrap_or_default()
    }

    /// Appends what `Display` gives, several times as fast.
    pub(crate) fn write_to(self, out: &mut Vec<u8>) {
        let (mantissa, exponent) = self.trimmed().parts();
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(mantissa.unsigned_abs()).as_bytes();
        let decimals = exponent.min(0).unsigned_abs() as usize;
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        if mantissa < 0 {
            out.push(b'-');
        }
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        out.resize(out.len() + exponent.max(0) as usize, b'0');
        if decimals > 0 {
            out.push(b'.');
            out.resize(out.len() + decimals - fraction.len(), b'0');
            out.extend_from_slice(fraction);
        }
    }
}

impl FromStr for Decimal {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let value = Self::read(text.as_bytes()).map(|(value, _)| value);
        value.ok_or_else(|| ParseError::new(text, "a number such as 1234.56"))
    }
}

/// Plain digits, never an exponent. With a precision, it rounds half to even and pads with zeros.
impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = out.precision();
        let rounded = places.map_or(*self, |places| self.round_to(places as i32));
        let (mantissa, exponent) = rounded.trimmed().parts();
        let mut text = mantissa.unsigned_abs().to_string();
        let decimals = exponent.min(0).unsigned_abs() as usize;
        let shown = places.unwrap_or(decimals);
        if text.len() <= decimals {
            text.insert_str(0, &"0".repeat(decimals + 1 - text.len()));
        }
        text.extend(std::iter::repeat_n(
            '0',
            exponent.max(0) as usize + shown - decimals,
        ));
        if shown > 0 {
            text.insert(text.len() - shown, '.');
        }
        out.pad_integral(mantissa >= 0, "", &text)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// In binary a decimal is its trimmed mantissa and exponent. The log stores that form, so it cannot
/// change.
impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if out.is_human_readable() {
            out.collect_str(self)
        } else {
            self.trimmed().parts().serialize(out)
        }
    }
}

/// Reads a decimal from a string or a whole number. It refuses a binary float, whose digits may
/// already be wrong.
struct DecimalVisitor;

impl Visitor<'_> for DecimalVisitor {
    type Value = Decimal;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a number")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Decimal, E> {
        match text.strip_suffix('%') {
            Some(percent) => percent
                .trim_end()
                .parse()
                .map(|value: Decimal| value.shifted(-2)),
            None => text.parse(),
        }
        .map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, whole: i64) -> Result<Decimal, E> {
        self.visit_str(&whole.to_string())
    }

    fn visit_u64<E: de::Error>(self, whole: u64) -> Result<Decimal, E> {
        self.visit_str(&whole.to_string())
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if input.is_human_readable() {
            return input.deserialize_any(DecimalVisitor);
        }
        let (mantissa, exponent) = Deserialize::deserialize(input)?;
        Self::from_parts(mantissa, exponent)
            .ok_or_else(|| de::Error::custom("a decimal is out of range"))
    }
}

impl JsonSchema for Decimal {
    fn schema_name() -> Cow<'static, str> {
        "Decimal".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A decimal of up to 18 significant digits. Output is always a string.",
            "type": ["string", "number"],
            "pattern": r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)? ?%?$",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_eighteen_digits_and_reports_rounding() {
        for (text, value, rounded) in [
            ("10.20", "10.2", false),
            ("-.5", "-0.5", false),
            ("1.25e3", "1250", false),
            (
                "0.000000000000000000123456789012345678",
                "0.000000000000000000123456789012345678",
                false,
            ),
            ("1.00000000000000000000000", "1", false),
            ("1.000000000000000005", "1", true),
            ("1.0000000000000000050001", "1.00000000000000001", true),
            ("9999999999999999999999", "10000000000000000000000", true),
        ] {
            let (got, was_rounded) = Decimal::read(text.as_bytes()).unwrap();
            assert_eq!(
                (got.to_string().as_str(), was_rounded),
                (value, rounded),
                "{text}"
            );
        }
    }

    #[test]
    fn refuses_what_is_not_a_plain_number() {
        for text in [
            "", "-", ".", "1,5", "1.2.3", "NaN", "inf", "e5", "1e", "1e31", "1e-32", "1 000",
        ] {
            assert_eq!(Decimal::read(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn the_fast_way_writes_the_same_digits() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..5000 {
            let size = 10i64.pow(random.u32(..=18));
            let (value, mut text) = (
                Decimal::new(random.i64(1 - size..size), random.i32(-25..9)),
                Vec::new(),
            );
            value.write_to(&mut text);
            assert_eq!(text, value.to_string().as_bytes());
        }
    }

    #[test]
    fn a_precision_pads_and_rounds() {
        assert_eq!(format!("{:.8}", Decimal::new(1, 3)), "1000.00000000");
        assert_eq!(format!("{:.2}", Decimal::new(-125, -3)), "-0.12");
        assert_eq!(format!("{:.2}", Decimal::new(-1, -9)), "0.00");
    }
}
