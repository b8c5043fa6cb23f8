//! A small, eventful market from a seed.

use std::collections::BTreeMap;

use index_ledger::{Author, Date, ImportOptions, Input, Ledger};
use serde_json::{Value, json};

pub const WORLD: &str = "id = 'WORLD'\nbase_date = 2024-03-04\nbase_value = 1000\nshare_threshold = 0.01\n\
    float = 'banded'\nsplit_by = ['country', 'icb:2']\n";
pub const AVERAGE: &str = "id = 'AVERAGE'\nparent = 'WORLD'\nbase_date = 2024-03-04\nbase_value = 100\n\
    currency = 'EUR'\nweighting = 'price'\nreinvest = 'close'\n";
const PLACES: [(&str, &str); 3] = [("US", "USD"), ("GB", "GBp"), ("DE", "EUR")];
const LINES: usize = 9;

pub struct World {
    pub days: Vec<Date>,
    /// The securities first, and then the other facts in order of date.
    pub facts: Vec<Value>,
    pub random: fastrand::Rng,
    /// The price of each line that trades.
    prices: BTreeMap<String, f64>,
    spare: usize,
}

/// A ledger in a temporary folder.
pub struct Kept {
    pub ledger: Ledger,
    _folder: tempfile::TempDir,
}

impl Kept {
    pub fn new(definitions: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut ledger = Ledger::create(folder.path()).unwrap();
        let inputs: Vec<_> = definitions
            .iter()
            .map(|text| Input::bytes("index.toml", text))
            .collect();
        ledger
            .import(&inputs, &ImportOptions::default(), &Author::new("test"))
            .unwrap();
        Self {
            ledger,
            _folder: folder,
        }
    }

    pub fn import(
        &mut self,
        files: &[&[Value]],
    ) -> Result<index_ledger::Imported, index_ledger::Error> {
        let file = |facts: &&[Value]| {
            facts
                .iter()
                .map(|fact| format!("{fact}\n"))
                .collect::<String>()
        };
        let inputs: Vec<_> = files
            .iter()
            .map(|facts| Input::bytes("facts.jsonl", file(facts)))
            .collect();
        self.ledger.import(
            &inputs,
            &ImportOptions::default(),
            &Author::new("test").because("a test"),
        )
    }
}

pub fn date_of(fact: &Value) -> Option<Date> {
    fact.get("date")
        .or(fact.get("ex_date"))
        .map(|date| date.as_str().unwrap().parse().unwrap())
}

impl World {
    pub fn new(seed: u64, days: usize) -> Self {
        let first: Date = "2024-03-04".parse().unwrap();
        let days: Vec<_> = (0..)
            .map(|n| first.plus_days(n))
            .filter(|day| day.is_weekday())
            .take(days)
            .collect();
        let random = fastrand::Rng::with_seed(seed);
        let mut world = Self {
            days: days.clone(),
            facts: vec![],
            random,
            prices: BTreeMap::new(),
            spare: LINES,
        };
        for line in 0..2 * LINES {
            let ((country, currency), icb) = (PLACES[line % 3], ["301010", "451020"][line % 2]);
            let id = format!("S{line}");
            world.facts.push(json!({ "kind": "securities", "security": id, "currency": currency, "country": country, "icb": icb }));
        }
        for line in 0..LINES {
            let (id, shares) = (format!("S{line}"), world.random.u32(1000..9000));
            world
                .prices
                .insert(id.clone(), 50.0 + 100.0 * world.random.f64());
            world.push(first, "shares", json!({ "security": id, "shares": shares }));
            if line < LINES - 2 {
                world.push(
                    first,
                    "members",
                    json!({ "security": id, "index": "WORLD", "change": "add" }),
                );
            }
        }
        world.push(first, "taxes", json!({ "country": "US", "rate": "0.3" }));
        for day in days {
            if day > first {
                world.events(day);
            }
            world.close(day, day == first);
        }
        world
    }

    fn push(&mut self, date: Date, kind: &str, mut fact: Value) {
        fact["kind"] = kind.into();
        fact[if matches!(kind, "actions" | "dividends") {
            "ex_date"
        } else {
            "date"
        }] = date.to_string().into();
        self.facts.push(fact);
    }

    fn close(&mut self, day: Date, all: bool) {
        for currency in ["GBP", "EUR"] {
            let rate = format!("{:.4}", 0.8 + 0.05 * self.random.f64());
            self.push(day, "fx", json!({ "currency": currency, "per_usd": rate }));
        }
        for (at, (id, price)) in self.prices.clone().into_iter().enumerate() {
            let price = price * (0.97 + 0.06 * self.random.f64());
            self.prices.insert(id.clone(), price);
            if all || at == 0 || self.random.u32(..8) > 0 {
                self.push(
                    day,
                    "prices",
                    json!({ "security": id, "close": format!("{price:.3}") }),
                );
            }
        }
    }

    fn events(&mut self, day: Date) {
        let mut ids: Vec<_> = self.prices.keys().cloned().collect();
        self.random.shuffle(&mut ids);
        let other = ids.pop().unwrap();
        for id in ids.into_iter().take(3) {
            let price = self.prices[&id];
            let part = |part: f64| format!("{:.3}", price * part);
            let action =
                |name: &str, new: u32, old: u32| json!({ "action": name, "new": new, "old": old });
            let (heir, may_leave) = (format!("S{}", self.spare), self.prices.len() > 6);
            let (kind, mut fact, factor) = match self.random.u32(..22) {
                0..=3 => ("dividends", json!({ "amount": part(0.01) }), 0.99),
                4 => (
                    "dividends",
                    json!({ "amount": part(0.12), "type": "special" }),
                    0.88,
                ),
                5 | 6 => (
                    "shares",
                    json!({ "shares": self.random.u32(1000..9000) }),
                    1.0,
                ),
                7 | 8 => (
                    "floats",
                    json!({ "free_float": format!("{}%", self.random.u32(16..=100)) }),
                    1.0,
                ),
                9 => ("actions", action("split", 3, 2), 2.0 / 3.0),
                10 => ("actions", action("scrip", 1, 7), 0.875),
                11 => (
                    "actions",
                    json!({ "action": "rights", "new": 1, "old": 3, "price": part(0.6) }),
                    0.9,
                ),
                12 => (
                    "actions",
                    json!({ "action": "capital_repayment", "amount": part(0.05) }),
                    0.95,
                ),
                13 | 14 => ("members", json!({ "index": "WORLD", "change": "add" }), 1.0),
                15 => (
                    "members",
                    json!({ "index": "WORLD", "change": "remove" }),
                    1.0,
                ),
                16 => (
                    "securities",
                    json!({ "icb": (["301010", "451020", "601010"][self.random.usize(..3)]) }),
                    1.0,
                ),
                17 if may_leave => (
                    "actions",
                    json!({ "action": "delist", "price": part(1.2) }),
                    0.0,
                ),
                18 if may_leave => (
                    "actions",
                    json!({ "action": "merger", "new": 1, "old": 2, "other": other }),
                    0.0,
                ),
                19 | 20
                    if self.spare + 3 <= 2 * LINES
                        && (self.spare - id[1..].parse::<usize>().unwrap()).is_multiple_of(3) =>
                {
                    self.spare += 1;
                    self.prices.insert(heir.clone(), price * 0.4);
                    let stated = if self.random.bool() {
                        part(0.4)
                    } else {
                        "0".into()
                    };
                    (
                        "actions",
                        json!({ "action": "spinoff", "new": 1, "old": 2, "price": stated, "other": heir }),
                        0.8,
                    )
                }
                _ => continue,
            };
            fact["security"] = id.as_str().into();
            self.push(day, kind, fact);
            self.prices.insert(id, price * factor);
            self.prices.retain(|_, price| *price > 0.0);
        }
    }

    /// The facts as a CSV file for each kind, and the definitions.
    pub fn files(&self) -> Vec<(String, String)> {
        let mut files = vec![
            ("world.toml".to_owned(), WORLD.to_owned()),
            ("average.toml".into(), AVERAGE.into()),
        ];
        let mut by_kind = BTreeMap::<_, Vec<_>>::new();
        self.facts.iter().for_each(|fact| {
            by_kind
                .entry(fact["kind"].as_str().unwrap())
                .or_default()
                .push(fact);
        });
        for (kind, facts) in by_kind {
            let names = facts
                .iter()
                .flat_map(|fact| fact.as_object().unwrap().keys().map(String::as_str));
            let names: Vec<_> = names
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect();
            let cell = |value: &Value| {
                if value.is_null() {
                    String::new()
                } else {
                    value.to_string().replace('"', "")
                }
            };
            let rows = facts.iter().map(|fact| {
                names
                    .iter()
                    .map(|&name| cell(&fact[name]))
                    .collect::<Vec<_>>()
                    .join(",")
                    + "\n"
            });
            files.push((
                format!("{kind}.csv"),
                names.join(",") + "\n" + &rows.collect::<String>(),
            ));
        }
        files
    }

    pub fn ledger(&self) -> Kept {
        let mut kept = Kept::new(&[WORLD, AVERAGE]);
        kept.import(&[&self.facts]).unwrap();
        kept
    }
}
