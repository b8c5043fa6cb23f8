//! Securities: their ids and their reference data.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::named_enum::named_enum;
use super::{Decimal, Text, Unit};

/// A security's number in one ledger, counted from 0 in the order that the log first names them.
///
/// The numbering depends on how files were imported, so no result may depend on it: sort with
/// [`Names::order`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SecurityId(pub u32);

impl SecurityId {
    /// The number as a position in a table that has one entry for each security.
    pub fn position(self) -> usize {
        self.0 as usize
    }
}

/// The permanent text id of each security, and the number of each id.
#[derive(Clone, Debug, Default)]
pub struct Names {
    /// In order of number.
    ids: Vec<Text>,
    /// Keyed by bytes, so that the importer can look up a cell without checking its encoding.
    numbers: FxHashMap<Box<[u8]>, SecurityId>,
}

impl Names {
    /// The ids of just some securities, which is enough to show an event. [`Names::find`] knows
    /// none of them.
    pub fn sparse(known: Vec<(SecurityId, Text)>) -> Self {
        let mut ids = Vec::new();
        for (security, id) in known {
            if ids.len() <= security.position() {
                ids.resize(security.position() + 1, Text::from(""));
            }
            ids[security.position()] = id;
        }
        Self {
            ids,
            numbers: FxHashMap::default(),
        }
    }

    /// How many securities there are.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Every security, in order of number.
    pub fn all(&self) -> impl Iterator<Item = SecurityId> + use<> {
        (0..self.ids.len() as u32).map(SecurityId)
    }

    /// The id of a security.
    pub fn of(&self, security: SecurityId) -> &Text {
        &self.ids[security.position()]
    }

    /// The number of the security with this id.
    pub fn find(&self, id: &[u8]) -> Option<SecurityId> {
        self.numbers.get(id).copied()
    }

    /// The number of `id`, which gets the next one if it has none.
    pub fn register(&mut self, id: &str) -> SecurityId {
        if let Some(number) = self.find(id.as_bytes()) {
            return number;
        }
        let number = SecurityId(self.ids.len() as u32);
        self.ids.push(id.into());
        self.numbers.insert(id.as_bytes().into(), number);
        number
    }

    /// Compares two securities by id, which does not depend on the order of imports.
    pub fn order(&self, left: SecurityId, right: SecurityId) -> Ordering {
        self.of(left).cmp(self.of(right))
    }
}

named_enum! {
    /// A text column of the securities file.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub enum Attribute {
        /// The country that indices count the security in.
        Country = "country",
        Name = "name",
        /// An id that all the securities of one company share.
        Company = "company",
        Region = "region",
        /// The class of the security's market, such as developed or emerging.
        Market = "market",
        /// The code of its industry in the Industry Classification Benchmark. Each two digits
        /// narrow it down.
        Icb = "icb",
        Ticker = "ticker",
        Isin = "isin",
        Sedol = "sedol",
        /// The country that the company is incorporated in.
        Incorporation = "incorporation",
        /// The country that the security is listed in.
        Listing = "listing",
    }
}

/// What is known of a security. In a dated row, `None` means unchanged.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    /// The unit that prices are quoted in.
    pub currency: Option<Unit>,
    /// How many shares a quoted price buys.
    pub quote_lot: Option<Decimal>,
    /// In the order of [`Attribute`].
    pub attributes: [Option<Text>; Attribute::ALL.len()],
}

impl Profile {
    pub fn get(&self, attribute: Attribute) -> Option<&Text> {
        self.attributes[attribute as usize].as_ref()
    }

    /// Sets or clears one attribute.
    pub fn set(&mut self, attribute: Attribute, value: Option<Text>) {
        self.attributes[attribute as usize] = value;
    }

    /// This profile with the non-empty cells of `change` laid over it.
    pub fn amended(&self, change: &Self) -> Self {
        Self {
            currency: change.currency.or(self.currency),
            quote_lot: change.quote_lot.or(self.quote_lot),
            attributes: Attribute::ALL
                .map(|attribute| change.get(attribute).or(self.get(attribute)).cloned()),
        }
    }

    /// How prices are quoted, once the currency is known.
    pub fn quote(&self) -> Option<Quote> {
        Some(Quote {
            unit: self.currency?,
            lot: self.quote_lot.unwrap_or(Decimal::ONE),
        })
    }

    /// Whether `market` is an emerging one, such as "advanced emerging" or "secondary emerging".
    pub fn is_emerging(&self) -> bool {
        self.get(Attribute::Market)
            .is_some_and(|market| market.to_lowercase().contains("emerging"))
    }
}

/// How a security's prices are quoted: in which unit, and for how many shares.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quote {
    pub unit: Unit,
    pub lot: Decimal,
}

impl Quote {
    /// A quoted price as the price of one share, in the currency: 4,082 pence for a lot of 10 is
    /// 4.082 pounds.
    pub fn per_share(self, price: Decimal) -> Decimal {
        let price = self.unit.to_major(price);
        if self.lot == Decimal::ONE {
            price
        } else {
            price.checked_div(self.lot).unwrap_or_default()
        }
    }

    /// An amount for one share, in the currency, as a quoted price. It undoes [`Quote::per_share`].
    pub fn quoted(self, amount: Decimal) -> Decimal {
        let amount = amount.shifted(self.unit.places.into());
        if self.lot == Decimal::ONE {
            amount
        } else {
            amount * self.lot
        }
    }
}
