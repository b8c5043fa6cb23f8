//! Securities: their ids and their reference data.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, Text, Unit};

/// A security's number in one ledger, counted from 0 in the order that the log first names them.
///
/// That order depends on how files were imported, so no result may depend on it: sort with [`Names::order`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SecurityId(pub u32);

impl SecurityId {
    pub fn slot(self) -> usize {
        self.0 as usize
    }
}

/// The permanent text id of each security.
#[derive(Clone, Debug, Default)]
pub struct Names {
    ids: Vec<Text>,
    numbers: FxHashMap<Box<[u8]>, SecurityId>,
}

impl Names {
    /// The ids of just some securities, to show an event by.
    pub fn sparse(known: Vec<(SecurityId, Text)>) -> Self {
        let mut ids = vec![
            Text::from("");
            known
                .iter()
                .map(|(security, _)| security.slot() + 1)
                .max()
                .unwrap_or(0)
        ];
        known
            .into_iter()
            .for_each(|(security, id)| ids[security.slot()] = id);
        Self {
            ids,
            numbers: FxHashMap::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn all(&self) -> impl Iterator<Item = SecurityId> + use<> {
        (0..self.ids.len() as u32).map(SecurityId)
    }

    pub fn of(&self, security: SecurityId) -> &Text {
        &self.ids[security.slot()]
    }

    pub fn find(&self, id: &[u8]) -> Option<SecurityId> {
        self.numbers.get(id).copied()
    }

    /// The number of `id`, which gets the next one if it has none.
    pub fn register(&mut self, id: &str) -> SecurityId {
        self.find(id.as_bytes()).unwrap_or_else(|| {
            let number = SecurityId(self.ids.len() as u32);
            self.ids.push(id.into());
            self.numbers.insert(id.as_bytes().into(), number);
            number
        })
    }

    pub fn order(&self, left: SecurityId, right: SecurityId) -> Ordering {
        self.of(left).cmp(self.of(right))
    }
}

/// A text column of the securities file.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Attribute {
    Country,
    Name,
    Company,
    Region,
    Market,
    Icb,
    Ticker,
    Isin,
    Sedol,
    /// The country that the company is incorporated in.
    Incorporation,
    /// That in which this line is listed.
    Listing,
}

/// What is known of a security. In a dated row, `None` means unchanged.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub currency: Option<Unit>,
    /// How many shares a quoted price buys.
    pub quote_lot: Option<Decimal>,
    /// In the order of [`Attribute`].
    pub attributes: [Option<Text>; 11],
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
            attributes: std::array::from_fn(|n| {
                change.attributes[n]
                    .clone()
                    .or_else(|| self.attributes[n].clone())
            }),
        }
    }

    pub fn quote(&self) -> Option<Quote> {
        Some(Quote {
            unit: self.currency?,
            lot: self.quote_lot.unwrap_or(Decimal::ONE),
        })
    }

    /// Whether `market` is emerging, advanced emerging and secondary emerging included.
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
    /// A quoted price as the price of one share, in the currency.
    pub fn per_share(self, price: Decimal) -> Decimal {
        let price = self.unit.to_major(price);
        if self.lot == Decimal::ONE {
            price
        } else {
            price.checked_div(self.lot).unwrap_or_default()
        }
    }

    /// An amount for one share, in the currency, as a quoted price.
    pub fn quoted(self, amount: Decimal) -> Decimal {
        let amount = amount.shifted(self.unit.places.into());
        if self.lot == Decimal::ONE {
            amount
        } else {
            amount * self.lot
        }
    }
}

/// A row of the securities file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listing {
    /// `None` holds from the beginning.
    pub date: Option<Date>,
    pub security: SecurityId,
    pub profile: Profile,
}
