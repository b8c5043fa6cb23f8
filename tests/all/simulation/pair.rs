//! The index PAIR: 100 shares each of A and B at 10, so a level of 1000 and a divisor of 2. A
//! change of 0.02 in one close is 0.02 × 100 / 2 = 1 point, or 10 bp.

use serde_json::{Value, json};

use super::session::{Delivery, Session, date};

/// The days that are published. An error on the second is 4 days old, and one on the last 1 day.
pub const DAYS: [&str; 5] = [
    "2024-03-04",
    "2024-03-05",
    "2024-03-06",
    "2024-03-07",
    "2024-03-08",
];
pub const OLD_DAY: &str = DAYS[1];
pub const LAST_DAY: &str = DAYS[4];
pub const NEXT_DAY: &str = "2024-03-11";

pub fn close(day: &str, security: &str, close: &str) -> Value {
    json!({ "kind": "prices", "date": day, "security": security, "close": close })
}

pub fn dividend(day: &str, amount: &str) -> Value {
    json!({ "kind": "dividends", "ex_date": day, "security": "A", "amount": amount })
}

pub fn shares(day: &str, security: &str, count: &str) -> Value {
    json!({ "kind": "shares", "date": day, "security": security, "shares": count })
}

pub fn addition(day: &str, security: &str) -> Value {
    json!({ "kind": "members", "date": day, "index": "PAIR", "security": security, "change": "add" })
}

/// A row with one more column.
pub fn with(mut row: Value, column: &str, value: &str) -> Value {
    row[column] = value.into();
    row
}

/// A ledger with PAIR published, and with C, which is like A and B but in no index.
pub fn published(name: String) -> Session {
    let mut delivery = Delivery::of(["A", "B"].map(|id| addition(DAYS[0], id)));
    let definition = format!("id = 'PAIR'\nbase_date = {}\nbase_value = 1000", DAYS[0]);
    delivery.documents.push(definition);
    for id in ["A", "B", "C"] {
        let listing =
            json!({ "kind": "securities", "security": id, "currency": "USD", "country": "US" });
        delivery.rows.extend([listing, shares(DAYS[0], id, "100")]);
        delivery.rows.extend(DAYS.map(|day| close(day, id, "10")));
    }
    let mut session = Session::new(name);
    session.send(&delivery);
    session.publish(date(LAST_DAY));
    session
}

/// Sends one late row, which has to open a case.
#[track_caller]
pub fn open_case(session: &mut Session, row: Value) -> u64 {
    let opened = session.send(&Delivery::of([row]));
    opened.unwrap_or_else(|| panic!("{session}: no case opened"))
}
