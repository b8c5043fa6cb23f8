//! Numbers as people write them: with decimal commas, thousands marks and signs of currency.
//!
//! A [`Numeral`] can be read with either decimal mark, and tells which of them it allows. Choosing
//! one for a file is left to `table/survey.rs`.

use super::mapping::DecimalMark;
use crate::domain::{Decimal, Unit};

/// What vendors and programs write where there is no value, in lower case.
const BLANKS: [&str; 14] = [
    "", ".", "-", "--", "–", "—", "na", "n/a", "#n/a", "#n/a n/a", "nan", "nat", "null", "none",
];
/// Each sign, and the units that it can stand for.
const SIGNS: [(&str, &str); 25] = [
    ("$", "USD CAD AUD NZD HKD SGD TWD MXN CLP ARS COP"),
    ("US$", "USD"),
    ("C$", "CAD"),
    ("CA$", "CAD"),
    ("A$", "AUD"),
    ("AU$", "AUD"),
    ("NZ$", "NZD"),
    ("HK$", "HKD"),
    ("S$", "SGD"),
    ("NT$", "TWD"),
    ("R$", "BRL"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("p", "GBp"),
    ("¥", "JPY CNY"),
    ("円", "JPY"),
    ("₹", "INR"),
    ("Rs", "INR PKR"),
    ("₩", "KRW"),
    ("kr", "SEK NOK DKK ISK"),
    ("zł", "PLN"),
    ("Fr", "CHF"),
    ("₺", "TRY"),
    ("₪", "ILS"),
    ("Kč", "CZK"),
];

/// The spaces and apostrophes that group thousands, whatever the decimal mark.
const GROUP_SEPARATORS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
/// A split's factor with this many decimals is taken to be a fraction that was cut off. With
/// fewer, as in 0.333, it may well be exact.
const MIN_PLACES_OF_CUT_FACTOR: i32 = 5;
/// Decimals of a factor beyond these are not compared, as they may be floating-point noise.
const MAX_PLACES_COMPARED: i32 = 7;
/// The largest denominator that is tried for a factor. Two such fractions differ by over 0.0001,
/// so at most one can fit five decimals.
const MAX_OLD_SHARES: u64 = 100;

/// Whether a text is one of the usual ways to write that there is no value.
pub fn is_blank(text: &str) -> bool {
    BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(text))
}

/// The units that a sign or a code can stand for. There are none if it is neither.
pub fn units_of_sign(sign: &str) -> Vec<Unit> {
    let bare = sign.trim_end_matches('.');
    let listed = SIGNS.iter().find(|(known, _)| *known == bare);
    let codes = listed.map_or(sign, |(_, codes)| codes);
    let units: Result<Vec<Unit>, _> = codes.split(' ').map(str::parse).collect();
    units.unwrap_or_default()
}

/// A number as it is written: its digits, and what stands before and after them.
#[derive(Clone, Copy, Debug)]
pub struct Numeral<'a> {
    pub prefix: &'a str,
    pub suffix: &'a str,
    /// The digits, with their marks and any plus or minus.
    digits: &'a str,
}

/// What one number shows of its file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MarkEvidence {
    /// The number can be read only with this decimal mark, as 1,234.5 can.
    Certain(DecimalMark),
    /// The number has this mark, which could as well group thousands, as in 1,234.
    Ambiguous(DecimalMark),
}

impl<'a> Numeral<'a> {
    /// Divides a text around its digits. Returns `None` if it has none.
    pub fn parse(text: &'a str) -> Option<Self> {
        let first_digit = text.find(|character: char| character.is_ascii_digit())?;
        let last_digit = text.rfind(|character: char| character.is_ascii_digit())?;
        let mut prefix = &text[..first_digit];
        // The point of `.5` is the number's, and that of `Rs.5` is not.
        if let Some(rest) = prefix.strip_suffix(['.', ','])
            && !rest.ends_with(char::is_alphabetic)
        {
            prefix = rest;
        }
        let prefix = prefix.strip_suffix(['-', '+']).unwrap_or(prefix);
        Some(Self {
            prefix: prefix.trim(),
            suffix: text[last_digit + 1..].trim(),
            digits: &text[prefix.len()..=last_digit],
        })
    }

    /// The value with this decimal mark, and whether digits were rounded away. Returns `None` if
    /// the other marks would then not be where thousands are grouped.
    pub fn value(&self, mark: DecimalMark) -> Option<(Decimal, bool)> {
        let (decimal, thousands) = match mark {
            DecimalMark::Point => ('.', ','),
            DecimalMark::Comma => (',', '.'),
        };
        let exponent_start = self.digits.find(['e', 'E']).unwrap_or(self.digits.len());
        let (digits, exponent) = self.digits.split_at(exponent_start);
        let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
        let separator = whole
            .chars()
            .find(|character| GROUP_SEPARATORS.contains(character));
        let groups: Vec<_> = whole.split(separator.unwrap_or(thousands)).collect();
        if let [first, middle @ .., last] = &groups[..] {
            let first = first.trim_start_matches(['-', '+']);
            // India marks every second digit above the thousands, as in 12,34,567.
            let is_middle_group =
                |group: &&str| group.len() == 3 || (group.len() == 2 && thousands == ',');
            let is_grouped = (1..=3).contains(&first.len())
                && last.len() == 3
                && middle.iter().all(is_middle_group);
            if !is_grouped || first.starts_with('0') || !exponent.is_empty() {
                return None;
            }
        }
        Decimal::read(format!("{}.{fraction}{exponent}", groups.concat()).as_bytes())
    }

    pub fn has_comma(&self) -> bool {
        self.digits.contains(',')
    }

    /// What this number shows of the decimal mark. It shows nothing if it has no mark, or is
    /// malformed.
    pub fn evidence(&self) -> Option<MarkEvidence> {
        if !self.digits.contains(['.', ',']) {
            return None;
        }
        let allows_point = self.value(DecimalMark::Point).is_some();
        let allows_comma = self.value(DecimalMark::Comma).is_some();
        match (allows_point, allows_comma) {
            (false, false) => None,
            (true, false) => Some(MarkEvidence::Certain(DecimalMark::Point)),
            (false, true) => Some(MarkEvidence::Certain(DecimalMark::Comma)),
            (true, true) if self.has_comma() => Some(MarkEvidence::Ambiguous(DecimalMark::Comma)),
            (true, true) => Some(MarkEvidence::Ambiguous(DecimalMark::Point)),
        }
    }
}

/// What a text shows of its file's decimal mark, if it is a number.
pub fn mark_evidence(text: &str) -> Option<MarkEvidence> {
    Numeral::parse(text)?.evidence()
}

/// A holder has `new` shares after a split for every `old` before it.
pub struct SplitTerms {
    pub new: Decimal,
    pub old: Decimal,
}

/// Reads the terms of a split from `4:1`, `4 for 1`, or a factor such as 4 or 0.333333.
///
/// A factor becomes the smallest whole terms that give it. So 0.333333 is 1 for 3, and 3,000,000
/// shares become 1,000,000 and not 999,999.
pub fn split_terms(
    text: &str,
    read_number: &dyn Fn(&str) -> Option<Decimal>,
) -> Option<SplitTerms> {
    let text = text
        .to_lowercase()
        .replace("-for-", ":")
        .replace(" for ", ":");
    if let Some((new, old)) = text.split_once(':') {
        return Some(SplitTerms {
            new: read_number(new.trim())?,
            old: read_number(old.trim())?,
        });
    }
    let factor = read_number(&text)?;
    let (_, exponent) = factor.trimmed().parts();
    let places = -exponent;
    let tolerance = if places >= MIN_PLACES_OF_CUT_FACTOR {
        Decimal::new(1, -places.min(MAX_PLACES_COMPARED))
    } else {
        Decimal::ZERO
    };
    let whole_terms = (1..=MAX_OLD_SHARES).map(Decimal::from).find_map(|old| {
        let new = factor.mul_div(old, Decimal::ONE)?.round_to(0);
        let difference = (new.checked_div(old)? - factor).abs();
        (difference <= tolerance && new.is_positive()).then_some(SplitTerms { new, old })
    });
    Some(whole_terms.unwrap_or(SplitTerms {
        new: factor,
        old: Decimal::ONE,
    }))
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn a_number_shows_its_mark_or_leaves_it_open() {
        for (text, evidence, value) in [
            ("$1,234.50", MarkEvidence::Certain(Point), "1234.5"),
            ("1.234,5 €", MarkEvidence::Certain(Comma), "1234.5"),
            ("1\u{a0}234,567", MarkEvidence::Certain(Comma), "1234.567"),
            ("1'234.567", MarkEvidence::Certain(Point), "1234.567"),
            ("12,34,567", MarkEvidence::Certain(Point), "1234567"),
            ("1.234.567", MarkEvidence::Certain(Comma), "1234567"),
            ("0,125", MarkEvidence::Certain(Comma), "0.125"),
            ("1,5E+02", MarkEvidence::Certain(Comma), "150"),
            ("Rs.5.25", MarkEvidence::Certain(Point), "5.25"),
            ("1,234", MarkEvidence::Ambiguous(Comma), "1.234"),
            ("1.234", MarkEvidence::Ambiguous(Point), "1.234"),
        ] {
            let numeral = Numeral::parse(text).unwrap();
            let (MarkEvidence::Certain(mark) | MarkEvidence::Ambiguous(mark)) = evidence;
            assert_eq!(numeral.evidence(), Some(evidence), "{text}");
            assert_eq!(numeral.value(mark).unwrap().0.to_string(), value);
        }
        for text in ["1,2,3", "1.2.3", "1,234.5,6", "12 34.5", "1.5 000"] {
            assert_eq!(Numeral::parse(text).unwrap().evidence(), None, "{text}");
        }
    }

    #[test]
    fn a_factor_becomes_its_terms() {
        for (text, terms) in [
            ("4:1", "4 1"),
            ("1 for 8", "1 8"),
            ("1.5", "3 2"),
            ("0.333333", "1 3"),
            ("0.333", "0.333 1"),
            ("1.0458", "1.0458 1"),
        ] {
            let SplitTerms { new, old } = split_terms(text, &|text| text.parse().ok()).unwrap();
            assert_eq!(format!("{new} {old}"), terms);
        }
    }
}
