//! `explain`, `reconcile` and `check`.

use index_ledger::{ExplainQuery, Input, Kind, LevelsQuery, Points, ReconcileOptions};
use serde_json::{Value, json};

use crate::cases::published;
use crate::desk::{Desk, records};
use crate::script::acme;
use crate::world::{Kept, World, date_of};

/// Points as a whole number of hundred-millionths.
pub fn units(points: Points) -> i64 {
    points.to_string().replace('.', "").parse().unwrap()
}

/// The parts add up exactly, and next to nothing of that is rounding.
pub fn assert_explained(kept: &Kept, index: &str, query: &ExplainQuery) {
    let day = kept.ledger.explain(index, query).unwrap();
    let sum = |part: fn(&index_ledger::Part) -> Option<Points>| {
        day.rows.iter().filter_map(part).map(units).sum::<i64>()
    };
    assert_eq!(
        sum(|row| row.points),
        units(day.level.price) - day.previous.as_ref().map_or(0, |it| units(it.price))
    );
    assert!(
        sum(|row| row.points.filter(|_| row.part == "rounding")).abs() <= 20,
        "{day:#?}"
    );
    assert!(
        (sum(|row| row.xd) - units(day.level.xd)).abs() <= 5,
        "{day:#?}"
    );
}

#[test]
fn the_parts_of_any_day_add_up() {
    for seed in 0..6 {
        let world = World::new(seed, 20);
        let (kept, mut query) = (world.ledger(), ExplainQuery::default());
        for (&day, index) in world
            .days
            .iter()
            .flat_map(|day| [(day, "WORLD"), (day, "AVERAGE")])
        {
            query.on = Some(day);
            assert_explained(&kept, index, &query);
        }
    }
}

#[test]
fn explain_names_each_input_and_each_revision() {
    let desk = published();
    desk.import(
        "fix.csv --reason typo --actor analyst",
        "date,security,close\n2024-03-07,B,102",
    )
    .says(0, &[]);
    desk.ok("decide 4");
    let day = desk.json("explain ONE --on 2024-03-07");
    let (member, input) = (&day["rows"][0], &day["rows"][0]["inputs"][0]);
    assert_eq!(
        json!([member["subject"], member["points"]]),
        json!(["B", "10.00000000"])
    );
    assert_eq!(
        json!([input["commit"], input["source"], input["actor"]]),
        json!([4, "fix.csv", "analyst"])
    );
    assert_eq!(
        desk.column(&format!("log --offset {}", input["offset"]), "values"),
        ["close=100", "close=102"]
    );
    assert_eq!(
        json!([day["revisions"][0]["price"], day["revisions"][1]["causes"]]),
        json!(["1000.00000000", ["typo"]])
    );
    assert_eq!(
        desk.json("explain ONE --on 2024-03-07 --view first")["level"]["price"],
        "1000.00000000"
    );
    desk.run("explain ONE --on 2024-03-09")
        .says(1, &["not a calculation day"]);
}

#[test]
fn reconcile_names_the_fact_that_the_other_side_lacks_or_has_otherwise() {
    let (mut right, mut tried) = (0, 0);
    for seed in 0..60 {
        let mut world = World::new(seed, 12);
        let ours = world.ledger();
        let kind = [Kind::Prices, Kind::Actions, Kind::Dividends, Kind::Members][seed as usize % 4]
            .to_string();
        let is_target = |fact: &Value| {
            fact["kind"] == kind
                && date_of(fact).is_some_and(|date| world.days[3..10].contains(&date))
        };
        let Some(at) = world.facts.iter().position(is_target) else {
            continue;
        };
        let fact = world.facts.remove(at);
        let mut query = LevelsQuery::default();
        query.indices = vec!["WORLD".into()];
        let theirs = world.ledger().ledger.levels(&query).unwrap().rows;
        let rows = theirs
            .iter()
            .map(|row| format!("{},{},{}\n", row.date, row.price, row.total_return));
        let file = Input::bytes(
            "theirs.csv",
            "date,price,total_return\n".to_owned() + &rows.collect::<String>(),
        );
        let found = ours
            .ledger
            .reconcile("WORLD", &file, &ReconcileOptions::default())
            .unwrap()
            .rows;
        let Some(first) = found
            .first()
            .filter(|first| Some(first.date) == date_of(&fact))
        else {
            continue;
        };
        tried += 1;
        if let Some(security) = first
            .causes
            .first()
            .and_then(|cause| cause.security.as_deref())
        {
            assert!(
                fact["security"] == security,
                "seed {seed}: {fact} is not {first:#?}"
            );
            right += 1;
        }
    }
    assert!(tried > 35 && right * 10 >= tried * 8, "{right} of {tried}");
}

#[test]
fn reconcile_tells_a_blip_from_a_step_and_says_when_nothing_explains_it() {
    let desk = published();
    desk.table("03-11 close B 110\n03-12 close B 100\n03-13 close B 50\n03-14 close B 50\n03-15 close B 50\n03-18 close B 50");
    let theirs = "Date,Close\n2024-03-08,1000\n2024-03-11,1000\n2024-03-12,1000\n2024-03-13,1000\n2024-03-14,1000\n2024-03-15,1003\n2024-03-18,1000";
    let found = records(
        &desk
            .write("theirs.csv", theirs)
            .run("reconcile ONE theirs.csv --format csv")
            .says(1, &[])
            .out,
    );
    let found: Vec<_> = found
        .iter()
        .map(|row| {
            ["date", "shape", "cause", "security"]
                .map(|name| &row[name][..])
                .join(" ")
        })
        .collect();
    assert_eq!(
        found,
        [
            "2024-03-11 blip close B",
            "2024-03-13 step action B",
            "2024-03-15 blip none "
        ]
    );
    desk.write("same.csv", desk.ok("levels --format csv"))
        .ok("reconcile ONE same.csv");
    desk.write("bad.csv", "date,price\n2024-03-08,x")
        .run("reconcile ONE bad.csv")
        .says(1, &["bad.csv line 2"]);
}

#[test]
fn check_names_each_kind_of_fault() {
    let quiet: String = (5..=8)
        .chain(11..=12)
        .map(|day| format!("03-{day:02} close OTHER 1.{day:02}\n"))
        .collect();
    for (table, check, detail) in [
        (
            "03-05 split ACME 2 for 1\n03-05 close ACME 101",
            "adjusted",
            "look adjusted",
        ),
        ("03-05 close ACME 50.5", "missing-split", "2 for 1"),
        ("03-05 close ACME 990", "missing-split", "1 for 10"),
        (
            "03-05 split ACME 2 for 1\n03-05 close ACME 50\n03-06 split ACME 2 for 1\n03-06 close ACME 51",
            "doubled-split",
            "03-05",
        ),
        (
            "03-05 split ACME 2 for 1\n03-05 scrip ACME 1 for 1\n03-05 close ACME 50",
            "doubled-split",
            "only one",
        ),
        (
            "03-05 shares ACME 200\n03-05 close ACME 99\n03-06 split ACME 2 for 1\n03-06 close ACME 50",
            "doubled-split",
            "twice",
        ),
        (
            "03-05 split ACME 1 for 4\n03-05 close ACME 25",
            "wrong-split",
            "suggests 4.00",
        ),
        (
            "03-04 tax US 0\n03-05 dividend ACME 39\n03-05 close ACME 99",
            "large-dividend",
            "39%",
        ),
        ("03-05 close ACME 1.02", "factor-100", "factor of 100"),
        ("03-05 close ACME 130\n03-06 close ACME 101", "jump", "+30%"),
        (&quiet, "stale", "5 days"),
        (
            "03-04 fx EUR 0.9\n03-05 fx EUR 1.11\n03-05 close ACME 99",
            "inverted-rate",
            "one over",
        ),
        ("03-04 fx GBP 1.25", "inverted-rate", "inverted"),
        (
            "03-05 dividend ACME 1\n03-05 close ACME 99",
            "missing-tax",
            "0%",
        ),
        (
            "03-05 add B\n03-05 close ACME 99",
            "missing-data",
            "B has no price",
        ),
    ] {
        let found = acme(table).ledger.check(&Default::default()).unwrap().rows;
        assert!(
            matches!(&found[..], [one] if one.check == check && one.detail.contains(detail)),
            "{table}: {found:#?}"
        );
    }
    let clean =
        "03-05 split ACME 2 for 1\n03-05 shares ACME 200\n03-05 close ACME 51\n03-06 close ACME 45";
    assert_eq!(
        acme(clean).ledger.check(&Default::default()).unwrap().rows,
        []
    );
    assert!(Desk::acme().ok("check").contains("Nothing looks wrong"));
}
