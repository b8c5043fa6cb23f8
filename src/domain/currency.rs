//! Currencies, and the units that prices are quoted in.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

use super::{Decimal, ParseError};

/// ISO 4217 codes in use, the offshore yuan, and withdrawn codes that a long history meets.
const CODES: &str = "\
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD \
    CDF CHF CLF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD \
    GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK \
    LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR \
    PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP \
    SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED VES VND VUV WST XAF XAG XAU XCD XCG XDR \
    XOF XPD XPF XPT YER ZAR ZMW ZWG \
    ATS AZM BEF BGL BYR CSD CUC CYP DEM EEK ESP FIM FRF GHC GRD HRK IEP ITL LTL LUF LVL MRO MTL MZM NLG PLZ \
    PTE ROL RUR SIT SKK SLL STD TRL VEB VEF XEU ZMK ZWD ZWL";

/// A fraction of a currency that some exchanges quote prices in.
struct MinorUnit {
    /// The spelling that is shown. Its case matters: `GBp` is not `GBP`.
    spelling: &'static str,
    /// Another spelling that is understood, in any case.
    alias: &'static str,
    unit: Unit,
}

const fn minor_unit(
    spelling: &'static str,
    alias: &'static str,
    code: [u8; 3],
    places: u8,
) -> MinorUnit {
    let unit = Unit {
        currency: Currency(code),
        places,
    };
    MinorUnit {
        spelling,
        alias,
        unit,
    }
}

/// Pence, South African cents, agorot, US cents and Kuwaiti fils.
const MINOR_UNITS: [MinorUnit; 5] = [
    minor_unit("GBp", "GBX", *b"GBP", 2),
    minor_unit("ZAc", "ZAC", *b"ZAR", 2),
    minor_unit("ILA", "ILa", *b"ILS", 2),
    minor_unit("USc", "USX", *b"USD", 2),
    minor_unit("KWf", "KWF", *b"KWD", 3),
];

/// A currency, by its ISO 4217 code. Pence are not one: they are a unit of `GBP`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Currency([u8; 3]);

impl Currency {
    pub(crate) const USD: Self = Self(*b"USD");
}

impl FromStr for Currency {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let Unit { currency, places } = text.parse()?;
        if places > 0 {
            let wanted = format!("a currency but a minor unit of {currency}");
            return Err(ParseError::new(text, wanted));
        }
        Ok(currency)
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&String::from_utf8_lossy(&self.0))
    }
}

impl fmt::Debug for Currency {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// In binary a currency is its three letters. The log stores that form, so it cannot change.
impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if out.is_human_readable() {
            out.collect_str(self)
        } else {
            self.0.serialize(out)
        }
    }
}

impl<'de> Deserialize<'de> for Currency {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if input.is_human_readable() {
            String::deserialize(input)?
                .parse()
                .map_err(de::Error::custom)
        } else {
            Deserialize::deserialize(input).map(Self)
        }
    }
}

impl JsonSchema for Currency {
    fn schema_name() -> Cow<'static, str> {
        "Currency".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "description": "An ISO 4217 code.", "type": "string", "pattern": "^[A-Za-z]{3}$" })
    }
}

/// What an amount is counted in: a currency, or a minor unit of one such as pence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Unit {
    pub currency: Currency,
    /// Decimal places below the currency: 2 for pence.
    pub places: u8,
}

impl Unit {
    /// An amount in this unit, in its currency: 4,082 pence are 40.82 pounds.
    pub fn to_major(self, amount: Decimal) -> Decimal {
        amount.shifted(-i32::from(self.places))
    }
}

impl From<Currency> for Unit {
    fn from(currency: Currency) -> Self {
        Self {
            currency,
            places: 0,
        }
    }
}

impl FromStr for Unit {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let upper = text.to_ascii_uppercase();
        // Pounds and pence differ only in case, and to guess wrong is to be out by a factor of 100.
        if upper == "GBP" && !matches!(text, "GBP" | "GBp") {
            return Err(ParseError::new(
                text,
                "clear: write GBP for pounds or GBp for pence",
            ));
        }
        for minor in &MINOR_UNITS {
            if text == minor.spelling || text.eq_ignore_ascii_case(minor.alias) {
                return Ok(minor.unit);
            }
        }
        // Each code takes three letters and a space.
        for entry in CODES.as_bytes().chunks(4) {
            let code = [entry[0], entry[1], entry[2]];
            if code == upper.as_bytes() {
                return Ok(Currency(code).into());
            }
        }
        Err(ParseError::new(
            text,
            "a known currency, such as USD, EUR or GBp",
        ))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match MINOR_UNITS.iter().find(|minor| minor.unit == *self) {
            Some(minor) => out.write_str(minor.spelling),
            None => self.currency.fmt(out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pence_are_not_pounds() {
        let pounds = |unit: &str| {
            unit.parse::<Unit>()
                .map(|unit| unit.to_major(4082.into()).to_string())
        };
        assert_eq!(pounds("GBp").unwrap(), "40.82");
        assert_eq!(pounds("GBX").unwrap(), "40.82");
        assert_eq!(pounds("GBP").unwrap(), "4082");
        assert!(pounds("gbp").is_err());
        assert!("GBp".parse::<Currency>().is_err());
    }

    #[test]
    fn every_listed_code_reads_back() {
        for code in CODES.split(' ') {
            assert_eq!(code.parse::<Currency>().unwrap().to_string(), code);
        }
        assert!("ABC".parse::<Currency>().is_err());
    }
}
