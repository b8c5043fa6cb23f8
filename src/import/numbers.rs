//! Numbers with decimal commas, thousands marks and signs of currency.

use super::DecimalMark;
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

pub fn is_blank(text: &str) -> bool {
    BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(text))
}

/// The units that a sign or a code can stand for. There are none if it is neither.
pub fn units(sign: &str) -> Vec<Unit> {
    let codes = SIGNS
        .iter()
        .find(|known| known.0 == sign.trim_end_matches('.'))
        .map_or(sign, |known| known.1);
    codes
        .split(' ')
        .map(str::parse)
        .collect::<Result<_, _>>()
        .unwrap_or_default()
}

/// A number as it is written: its digits, and what stands before and after them.
#[derive(Clone, Copy, Debug)]
pub struct Numeral<'a> {
    pub signs: [&'a str; 2],
    digits: &'a str,
}

/// What a number shows of its file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    Is(DecimalMark),
    /// It has this mark, which could as well part thousands.
    Doubtful(DecimalMark),
}

impl<'a> Numeral<'a> {
    pub fn of(text: &'a str) -> Option<Self> {
        let (first, last) = (
            text.find(|it: char| it.is_ascii_digit())?,
            text.rfind(|it: char| it.is_ascii_digit())?,
        );
        // The point of `Rs.5` is not the number's.
        let before = text[..first]
            .strip_suffix(['.', ','])
            .filter(|rest| !rest.ends_with(char::is_alphabetic));
        let before = before.unwrap_or(&text[..first]);
        let before = before.strip_suffix(['-', '+']).unwrap_or(before);
        Some(Self {
            signs: [before.trim(), text[last + 1..].trim()],
            digits: &text[before.len()..=last],
        })
    }

    /// Its value with this decimal mark, and whether digits were rounded away.
    pub fn value(&self, mark: DecimalMark) -> Option<(Decimal, bool)> {
        let (decimal, thousands) = if mark == DecimalMark::Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let (digits, power) = self
            .digits
            .split_at(self.digits.find(['e', 'E']).unwrap_or(self.digits.len()));
        let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
        let gap = whole
            .chars()
            .find(|it| [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'].contains(it));
        let groups: Vec<_> = whole.split(gap.unwrap_or(thousands)).collect();
        if let [first, middle @ .., last] = &groups[..] {
            let first = first.trim_start_matches(['-', '+']);
            // India marks every second digit above the thousands.
            let fits = |group: &&str| group.len() == 3 || (group.len() == 2 && thousands == ',');
            let is_grouped =
                (1..=3).contains(&first.len()) && last.len() == 3 && middle.iter().all(fits);
            (is_grouped && !first.starts_with('0') && power.is_empty()).then_some(())?;
        }
        Decimal::read(format!("{}.{fraction}{power}", groups.concat()).as_bytes())
    }

    pub fn has_comma(&self) -> bool {
        self.digits.contains(',')
    }

    pub fn evidence(&self) -> Option<Evidence> {
        self.digits.find(['.', ','])?;
        Some(
            match (
                self.value(DecimalMark::Point),
                self.value(DecimalMark::Comma),
            ) {
                (Some(_), None) => Evidence::Is(DecimalMark::Point),
                (None, Some(_)) => Evidence::Is(DecimalMark::Comma),
                (None, None) => return None,
                _ => Evidence::Doubtful(if self.has_comma() {
                    DecimalMark::Comma
                } else {
                    DecimalMark::Point
                }),
            },
        )
    }
}

/// The shares after a split and those before, from `4:1`, `4 for 1`, or a factor such as 4 or 0.333333.
pub fn split_terms(
    text: &str,
    number: impl Fn(&str) -> Option<Decimal>,
) -> Option<(Decimal, Decimal)> {
    let text = text
        .to_lowercase()
        .replace("-for-", ":")
        .replace(" for ", ":");
    if let Some((new, old)) = text.split_once(':') {
        return number(new.trim()).zip(number(old.trim()));
    }
    let factor = number(&text)?;
    let places = -factor.trimmed().parts().1;
    // A factor with five decimals or more stands for a small fraction if it is one as far as it goes.
    let slack = if places >= 5 {
        Decimal::new(1, -places.min(7))
    } else {
        Decimal::ZERO
    };
    let small = (1..=100u64).map(Decimal::from).find_map(|old| {
        let new = factor.mul_div(old, Decimal::ONE)?.round_to(0);
        ((new.checked_div(old)? - factor).abs() <= slack && new.is_positive()).then_some((new, old))
    });
    small.or(Some((factor, Decimal::ONE)))
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn a_number_shows_its_mark_or_leaves_it_open() {
        for (text, evidence, value) in [
            ("$1,234.50", Evidence::Is(Point), "1234.5"),
            ("1.234,5 €", Evidence::Is(Comma), "1234.5"),
            ("1\u{a0}234,567", Evidence::Is(Comma), "1234.567"),
            ("1'234.567", Evidence::Is(Point), "1234.567"),
            ("12,34,567", Evidence::Is(Point), "1234567"),
            ("1.234.567", Evidence::Is(Comma), "1234567"),
            ("0,125", Evidence::Is(Comma), "0.125"),
            ("1,5E+02", Evidence::Is(Comma), "150"),
            ("Rs.5.25", Evidence::Is(Point), "5.25"),
            ("1,234", Evidence::Doubtful(Comma), "1.234"),
            ("1.234", Evidence::Doubtful(Point), "1.234"),
        ] {
            let (numeral, Evidence::Is(mark) | Evidence::Doubtful(mark)) =
                (Numeral::of(text).unwrap(), evidence);
            assert_eq!(numeral.evidence(), Some(evidence), "{text}");
            assert_eq!(numeral.value(mark).unwrap().0.to_string(), value);
        }
        for text in ["1,2,3", "1.2.3", "1,234.5,6", "12 34.5", "1.5 000"] {
            assert_eq!(Numeral::of(text).unwrap().evidence(), None, "{text}");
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
            let (new, old) = split_terms(text, |text| text.parse().ok()).unwrap();
            assert_eq!(format!("{new} {old}"), terms);
        }
    }
}
