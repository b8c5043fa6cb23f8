//! Runs a table that an analyst could check: a fact on each line, and after `=>` the figures at
//! that day's close.
//!
//! ```text
//! 03-04  hold ACME 100 at 100   => level 1000  divisor 10
//! 03-05  split ACME 2 for 1
//! 03-05  close ACME 50          => level 1000  shares ACME 200
//! ```
//!
//! Dates are in 2024 unless they have a year. The index is ONE, based at 1000 on 03-04; a check can
//! name another with `in ID`. Securities are American unless listed otherwise. A figure with `~` is
//! rounded as written.

use std::collections::BTreeSet;

use index_ledger::{
    Author, ConstituentsQuery, Date, Decimal, ImportOptions, Input, Ledger, LevelsQuery,
};
use serde_json::{Value, json};

pub struct Script {
    pub ledger: Ledger,
    _folder: Option<tempfile::TempDir>,
}

pub fn date(text: &str) -> Date {
    if text.len() == 5 {
        format!("2024-{text}")
    } else {
        text.into()
    }
    .parse()
    .unwrap()
}

fn facts(day: &str, words: &[&str]) -> Vec<Value> {
    let (named, plain): (Vec<&str>, Vec<&str>) = words.iter().partition(|word| word.contains('='));
    let mut facts = match plain[..] {
        [] => return vec![],
        ["hold", id, shares, "at", close] => {
            let parts = [
                &["shares", id, shares][..],
                &["close", id, close],
                &["add", id],
            ];
            return parts
                .into_iter()
                .flat_map(|words| facts(day, words))
                .collect();
        }
        ["list", id] if day == "-" => {
            json!({ "kind": "securities", "security": id, "currency": "USD", "country": "US" })
        }
        ["list", id] => json!({ "kind": "securities", "security": id }),
        ["close", id, close] => json!({ "kind": "prices", "security": id, "close": close }),
        ["fx", currency, rate] => json!({ "kind": "fx", "currency": currency, "per_usd": rate }),
        ["tax", country, rate] => json!({ "kind": "taxes", "country": country, "rate": rate }),
        ["shares", id, shares] => json!({ "kind": "shares", "security": id, "shares": shares }),
        ["float", id, float] => json!({ "kind": "floats", "security": id, "free_float": float }),
        ["dividend", id, amount] => {
            json!({ "kind": "dividends", "security": id, "amount": amount })
        }
        ["forecast", id, dps] => json!({ "kind": "forecasts", "security": id, "dps_fy1": dps }),
        [change @ ("add" | "remove"), id] => {
            json!({ "kind": "members", "index": "ONE", "security": id, "change": change })
        }
        [action, id] => json!({ "kind": "actions", "security": id, "action": action }),
        [action, id, new, "for", old] => {
            json!({ "kind": "actions", "security": id, "action": action, "new": new, "old": old })
        }
        _ => panic!("not a fact: {words:?}"),
    };
    if day != "-" {
        let column = if facts["kind"] == "actions" || facts["kind"] == "dividends" {
            "ex_date"
        } else {
            "date"
        };
        facts[column] = date(day).to_string().into();
    }
    for (name, value) in named.iter().filter_map(|word| word.split_once('=')) {
        facts[name] = value.into();
    }
    vec![facts]
}

/// The facts of a table as JSON Lines, with a listing for each security that is not `listed` or
/// listed there.
pub fn json_lines(table: &str, listed: &BTreeSet<String>) -> String {
    let lines = table.lines().map(|line| {
        line.split(['#'])
            .next()
            .unwrap()
            .split("=>")
            .next()
            .unwrap()
    });
    let words: Vec<Vec<_>> = lines
        .map(|line| line.split_whitespace().collect())
        .collect();
    let mut all: Vec<_> = words
        .iter()
        .filter_map(|words| words.split_first())
        .flat_map(|(day, rest)| facts(day, rest))
        .collect();
    let is_listing = |fact: &&Value| fact["kind"] == "securities" && fact.get("date").is_none();
    let named = all
        .iter()
        .flat_map(|fact| [&fact["security"], &fact["other"]])
        .filter_map(Value::as_str);
    let unlisted = named.filter(|&id| {
        !listed.contains(id)
            && !all
                .iter()
                .filter(is_listing)
                .any(|fact| fact["security"] == id)
    });
    let listings: Vec<_> = unlisted
        .collect::<BTreeSet<_>>()
        .into_iter()
        .flat_map(|id| facts("-", &["list", id]))
        .collect();
    all.extend(listings);
    all.iter().map(|fact| format!("{fact}\n")).collect()
}

impl Script {
    pub fn open(ledger: &std::path::Path) -> Self {
        Self {
            ledger: Ledger::open(ledger).unwrap(),
            _folder: None,
        }
    }

    /// Imports a table and checks its figures. `definitions` are TOML files with `---` between; the
    /// first adds to ONE.
    #[track_caller]
    pub fn run(definitions: &str, table: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut script = Self {
            ledger: Ledger::create(folder.path()).unwrap(),
            _folder: Some(folder),
        };
        let mut inputs = vec![Input::bytes(
            "facts.jsonl",
            json_lines(table, &BTreeSet::new()),
        )];
        for (at, own) in definitions.split("---").enumerate() {
            let base = [
                ("id", "'ONE'"),
                ("base_date", "2024-03-04"),
                ("base_value", "1000"),
            ]
            .into_iter();
            let base = base.filter(|&(key, _)| {
                !own.contains(&format!("{key} =")) && (key == "id" || !own.contains("effective"))
            });
            let base: String = base
                .map(|(key, value)| format!("{key} = {value}\n"))
                .collect();
            inputs.push(Input::bytes(
                format!("{at}.toml"),
                base + &own.replace("; ", "\n"),
            ));
        }
        script
            .ledger
            .import(&inputs, &ImportOptions::default(), &Author::new("test"))
            .unwrap();
        script.check(table);
        script
    }

    #[track_caller]
    pub fn check(&self, table: &str) {
        let mut checked = 0;
        for line in table.lines().map(|line| line.split('#').next().unwrap()) {
            let Some((fact, figures)) = line.split_once("=>") else {
                continue;
            };
            let day = date(fact.split_whitespace().next().unwrap());
            let (mut words, mut index) = (figures.split_whitespace(), "ONE");
            while let Some(name) = words.next() {
                if name == "in" {
                    index = words.next().unwrap();
                    continue;
                }
                let security = ["shares", "price", "investability", "weight"]
                    .contains(&name)
                    .then(|| words.next().unwrap());
                let (got, want) = (
                    self.figure(index, day, name, security),
                    words.next().unwrap(),
                );
                let got = match (got, want.strip_prefix('~')) {
                    (None, _) => "none".into(),
                    (Some(got), Some(want)) => {
                        format!(
                            "~{got:.*}",
                            want.split_once('.').map_or(0, |parts| parts.1.len())
                        )
                    }
                    (Some(got), None) => got.to_string(),
                };
                assert_eq!(got, want, "{name} of {index} in: {}", line.trim());
                checked += 1;
            }
        }
        assert!(checked > 0 || !table.contains("=>"));
    }

    fn figure(
        &self,
        index: &str,
        day: Date,
        name: &str,
        security: Option<&str>,
    ) -> Option<Decimal> {
        if let Some(security) = security {
            let mut query = ConstituentsQuery::default();
            query.on = Some(day);
            let members = self.ledger.constituents(index, &query).unwrap().rows;
            let member = members
                .into_iter()
                .find(|member| *member.security == *security)?;
            return Some(match name {
                "shares" => member.shares,
                "price" => member.price,
                "weight" => member.weight.value(),
                _ => member.investability,
            });
        }
        let mut query = LevelsQuery::default();
        (query.indices, query.from, query.to) = (vec![index.into()], Some(day), Some(day));
        if let Some((name, currency)) = name.split_once('/') {
            query.currency = currency.parse().unwrap();
            return self.level(&query, name);
        }
        self.level(&query, name)
    }

    fn level(&self, query: &LevelsQuery, name: &str) -> Option<Decimal> {
        let level = self.ledger.levels(query).unwrap().rows.pop()?;
        Some(match name {
            "level" => level.price.value(),
            "total" => level.total_return.value(),
            "net" => level.net_return.value(),
            "divisor" => level.divisor.value(),
            "cap" => level.market_cap,
            "xd" => level.xd.value(),
            "yield" => level.dividend_yield?.value(),
            "members" => u64::from(level.members).into(),
            _ => panic!("no figure is called {name}"),
        })
    }
}

/// The base of most tables: 100 shares of ACME at 100, so a level of 1000 and a divisor of 10.
#[track_caller]
pub fn acme(table: &str) -> Script {
    Script::run(
        "reinvest = 'close'",
        &format!("03-04 hold ACME 100 at 100\n{table}"),
    )
}
