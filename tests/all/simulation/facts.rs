//! The facts of the still market, and how they are written for an import.

use std::collections::BTreeMap;

use index_ledger::Date;
use serde_json::json;

use super::session::{Delivery, date};

/// The calculation days. They skip from one review's cut-off and effective day to the next, and
/// over two ends of months, so that a short history has reviews and snapshots.
const CALENDAR: [&str; 16] = [
    "2024-03-11",
    "2024-03-18",
    "2024-03-19",
    "2024-03-28",
    "2024-04-02",
    "2024-04-03",
    "2024-04-15",
    "2024-04-16",
    "2024-04-22",
    "2024-04-23",
    "2024-04-24",
    "2024-04-30",
    "2024-05-01",
    "2024-05-02",
    "2024-05-03",
    "2024-05-06",
];

/// A day's place in the calendar.
pub type Day = usize;

pub fn date_of(day: Day) -> Date {
    date(CALENDAR[day])
}

/// The top-level index, and its sub-index of American securities. Both are in dollars.
pub const INDICES: [&str; 2] = ["ALL", "PART"];

pub struct Security {
    pub id: &'static str,
    pub country: &'static str,
    pub currency: &'static str,
}

pub const SECURITIES: [Security; 5] = [
    Security {
        id: "ACME",
        country: "US",
        currency: "USD",
    },
    Security {
        id: "BOLT",
        country: "US",
        currency: "USD",
    },
    Security {
        id: "KERN",
        country: "DE",
        currency: "EUR",
    },
    Security {
        id: IN_PENCE,
        country: "GB",
        currency: "GBP",
    },
    Security {
        id: NEWCOMER,
        country: "US",
        currency: "USD",
    },
];
/// The security that starts out quoted in pence.
pub const IN_PENCE: &str = "MILL";
/// The security that is in no index until it is added.
pub const NEWCOMER: &str = "NOVA";
/// A security that is never in an index. Its close makes a calculation day and moves nothing.
pub const OUTSIDER: &str = "ZERO";

fn currency_of(id: &str) -> &'static str {
    let security = SECURITIES.iter().find(|security| security.id == id);
    security.unwrap().currency
}

/// Prices are in the security's quote unit, and cash amounts in its currency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    QuotedInPounds,
    QuoteLot(f64),
    Split {
        new: f64,
        old: f64,
    },
    Rights {
        new: f64,
        old: f64,
        price: f64,
    },
    Repayment(f64),
    SpecialDividend(f64),
    Suspension,
    Resumption,
    Shares(f64),
    Float(f64),
    Addition,
    Removal,
    /// An amendment by which PART takes German securities too.
    WiderFilter,
    Dividend(f64),
    Close(f64),
    PerDollar(f64),
}

impl Fact {
    /// The fact's place in the order of a day, as `docs/calculation.md` gives it.
    pub fn step(self) -> u8 {
        match self {
            Self::QuotedInPounds | Self::QuoteLot(_) => 1,
            Self::Split { .. } => 2,
            Self::Rights { .. } => 3,
            Self::Repayment(_) | Self::SpecialDividend(_) => 4,
            Self::Suspension | Self::Resumption => 6,
            Self::Shares(_) | Self::Float(_) => 7,
            Self::Addition | Self::Removal | Self::WiderFilter => 8,
            Self::Dividend(_) => 9,
            Self::Close(_) | Self::PerDollar(_) => CLOSE,
        }
    }
}

/// The step of the closes and rates, which come after all those of the open.
pub const CLOSE: u8 = 10;

/// Which fact a row is about. A fact keeps its key when it is moved to another day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// A security, a currency or an index.
    pub subject: &'static str,
    pub first_dated: Day,
    pub step: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub day: Day,
    pub fact: Fact,
}

pub type Facts = BTreeMap<Key, Row>;

impl Row {
    pub fn key(self, subject: &'static str) -> Key {
        Key {
            subject,
            first_dated: self.day,
            step: self.fact.step(),
        }
    }

    /// Adds the row to an import.
    pub fn write(self, key: Key, delivery: &mut Delivery) {
        let (security, date) = (key.subject, date_of(self.day));
        let id = format!("{}.{}", key.first_dated, key.step);
        let dated = |kind| json!({ "kind": kind, "date": date, "security": security });
        let going_ex =
            |kind| json!({ "kind": kind, "ex_date": date, "security": security, "id": id });
        let cash = |amount: f64, column: &str, word: &str| {
            let currency = currency_of(security);
            json!({ "amount": amount.to_string(), "currency": currency, column: word })
        };
        let (mut row, columns) = match self.fact {
            Fact::QuotedInPounds => (dated("securities"), json!({ "currency": "GBP" })),
            Fact::QuoteLot(lot) => (dated("securities"), json!({ "quote_lot": lot.to_string() })),
            Fact::Split { new, old } => (
                going_ex("actions"),
                json!({ "action": "split", "new": new.to_string(), "old": old.to_string() }),
            ),
            Fact::Rights { new, old, price } => {
                let [new, old, price] = [new, old, price].map(|number| number.to_string());
                let terms = json!({ "action": "rights", "new": new, "old": old, "price": price });
                (going_ex("actions"), terms)
            }
            Fact::Repayment(amount) => (
                going_ex("actions"),
                cash(amount, "action", "capital_repayment"),
            ),
            Fact::SpecialDividend(amount) => {
                (going_ex("dividends"), cash(amount, "type", "special"))
            }
            Fact::Dividend(amount) => (going_ex("dividends"), cash(amount, "type", "ordinary")),
            Fact::Suspension => (going_ex("actions"), json!({ "action": "suspend" })),
            Fact::Resumption => (going_ex("actions"), json!({ "action": "resume" })),
            Fact::Shares(count) => (dated("shares"), json!({ "shares": count.to_string() })),
            Fact::Float(part) => (dated("floats"), json!({ "free_float": part.to_string() })),
            Fact::Addition => (dated("members"), json!({ "index": "ALL", "change": "add" })),
            Fact::Removal => (
                dated("members"),
                json!({ "index": "ALL", "change": "remove" }),
            ),
            Fact::Close(close) => (dated("prices"), json!({ "close": close.to_string() })),
            Fact::PerDollar(rate) => (
                json!({ "kind": "fx", "date": date }),
                json!({ "currency": key.subject, "per_usd": rate.to_string() }),
            ),
            Fact::WiderFilter => {
                let amendment =
                    format!("id = 'PART'\neffective = {date}\n[filter]\ncountry = ['US', 'DE']");
                delivery.documents.push(amendment);
                return;
            }
        };
        for (column, value) in columns.as_object().unwrap() {
            row[column] = value.clone();
        }
        delivery.rows.push(row);
    }
}

/// The import that takes a ledger from knowing `old` to knowing `new`, and its keys.
pub fn changes(old: &Facts, new: &Facts) -> (Delivery, Vec<Key>) {
    let mut delivery = Delivery::default();
    let mut keys = Vec::new();
    for (&key, row) in new {
        if old.get(&key) != Some(row) {
            row.write(key, &mut delivery);
            keys.push(key);
        }
    }
    for (&key, row) in old {
        if !new.contains_key(&key) {
            row.write(key, &mut delivery);
            delivery.rows.last_mut().unwrap()["status"] = "cancelled".into();
            keys.push(key);
        }
    }
    (delivery, keys)
}

/// The securities, and the definitions of [`INDICES`].
pub fn listings(reinvests_at_open: bool) -> Delivery {
    let listing = |id, country, unit| json!({ "kind": "securities", "security": id, "country": country, "currency": unit });
    let mut delivery = Delivery::of([listing(OUTSIDER, "US", "USD")]);
    for security in &SECURITIES {
        let unit = match security.id {
            IN_PENCE => "GBp",
            _ => security.currency,
        };
        delivery
            .rows
            .push(listing(security.id, security.country, unit));
    }
    let base = format!("base_date = {}\nbase_value = 1000", date_of(0));
    let reinvest = if reinvests_at_open { "open" } else { "close" };
    delivery.documents = vec![
        format!("id = 'ALL'\n{base}\nreinvest = '{reinvest}'"),
        format!("id = 'PART'\nparent = 'ALL'\n{base}\n[filter]\ncountry = ['US']"),
    ];
    delivery
}

/// A close of the outsider, which makes a day on which every other price is carried forward.
pub fn quiet_day(date: Date) -> Delivery {
    Delivery::of([json!({ "kind": "prices", "date": date, "security": OUTSIDER, "close": "1" })])
}
