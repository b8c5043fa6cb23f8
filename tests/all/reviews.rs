//! Reviews. In 2024 the cut-offs are 02-28, 06-05, 09-04 and 12-04, and they take effect on 03-18,
//! 06-24, 09-23 and 12-23.

use std::collections::BTreeMap;

use index_ledger::{Author, Input, LevelsQuery, Reviews};
use serde_json::{Value, json};

use crate::desk::{Desk, Record, number, root};
use crate::properties::float;
use crate::world::{Kept, WORLD, World, date_of};

/// The parent ONE from 2023-01-02, and the index R with these parameters.
fn market(review: &str, table: &str) -> Desk {
    let desk = Desk::new();
    desk.import(
        "one.toml",
        "id = 'ONE'\nbase_date = 2023-01-02\nbase_value = 1000",
    )
    .says(0, &[]);
    define(&desk, "R", review);
    desk.table(table);
    desk
}

fn define(desk: &Desk, id: &str, review: &str) {
    let own = format!(
        "id = '{id}'\nparent = 'ONE'\nbase_date = 2024-03-18\nbase_value = 1000\n[review]\n{review}"
    );
    desk.import("r.toml", own.replace("; ", "\n")).says(0, &[]);
}

/// Each line at 100, with these shares and this forecast, and a dividend of 1 in October 2023.
fn payers(lines: &[(&str, u32, &str)]) -> String {
    let line = |(id, shares, dps): &(&str, u32, &str)| {
        format!(
            "2023-01-02 hold {id} {shares} at 100\n2023-10-02 dividend {id} 1\n01-02 forecast {id} {dps}\n01-02 close {id} 100\n"
        )
    };
    lines.iter().map(line).collect::<String>()
        + &days(&["02-28", "03-18", "06-05", "06-24", "09-04", "09-23"])
}

fn days(days: &[&str]) -> String {
    days.iter()
        .map(|day| format!("{day} close CLOCK 1\n"))
        .collect()
}

fn review(desk: &Desk, options: &str) -> BTreeMap<String, Record> {
    desk.csv(&format!("review {options}"))
        .into_iter()
        .map(|row| (row["security"].clone(), row))
        .collect()
}

/// Each candidate's rule, with a + if it is selected.
#[track_caller]
fn assert_rules(desk: &Desk, options: &str, want: &str) {
    let row = |row: &Record| {
        format!(
            "{}{} {}",
            if row["selected"] == "true" { "+" } else { "" },
            row["security"],
            row["rule"]
        )
    };
    assert_eq!(
        review(desk, options)
            .values()
            .map(row)
            .collect::<Vec<_>>()
            .join(", "),
        want
    );
}

const YIELD: &str = "preset = 'high-dividend-yield'";

#[test]
fn a_percentile_exactly_on_a_line_is_within_it() {
    // At launch A and B make 50%. In September C comes first, then A makes 45%, B 55% and D 56%.
    let lines = [
        ("A", 40, "5"),
        ("B", 10, "4"),
        ("C", 5, "3"),
        ("D", 1, "2"),
        ("E", 44, "1"),
    ];
    let desk = market(YIELD, &(payers(&lines) + "08-01 forecast C 9"));
    assert_rules(
        &desk,
        "R --month 2024-03 --commit",
        "+A within-launch, +B within-launch, C beyond-launch, D beyond-launch, E beyond-launch",
    );
    assert_rules(
        &desk,
        "R --month 2024-09",
        "+A within-stay, +B within-stay, +C within-enter, D beyond-enter, E beyond-enter",
    );
    desk.table("08-01 forecast C 4.5");
    assert_eq!(review(&desk, "R --month 2024-09")["C"]["percentile"], "45");
    assert_rules(
        &desk,
        "R --month 2024-09",
        "+A within-stay, +B within-stay, +C within-enter, D beyond-enter, E beyond-enter",
    );
    desk.table("08-01 forecast C 3.5");
    assert_rules(
        &desk,
        "R --month 2024-09",
        "+A within-stay, +B within-stay, C beyond-enter, D beyond-enter, E beyond-enter",
    );
}

#[test]
fn ties_go_by_cap_and_then_by_id() {
    let desk = market(
        YIELD,
        &payers(&[
            ("Z", 30, "5"),
            ("B", 20, "5"),
            ("A", 20, "5"),
            ("Y", 30, "1"),
        ]),
    );
    assert_eq!(
        desk.column("review R --month 2024-03", "security"),
        ["Z", "A", "B", "Y"]
    );
}

#[test]
fn the_forward_yield_blends_two_years_and_a_holiday_moves_the_cut_off_back() {
    let table = payers(&[("A", 1, "1"), ("B", 9, "1")]).replace("02-28 close", "02-26 close");
    let desk = market(
        YIELD,
        &(table
            + "02-01 forecast A 4 dps_fy2=8 fy1_end=2024-05-31\n02-27 forecast A 50\n02-29 close A 1"),
    );
    let shown = desk.json("review R --month 2024-03");
    // 3 months of 4 and 9 of 8. The later forecast takes effect only at the open after the cut-off.
    assert_eq!(
        json!([shown["reviews"][0]["cutoff"], shown["rows"][0]["score"]]),
        json!(["2024-02-26", "0.07"])
    );
}

#[test]
fn only_an_incumbent_with_a_dividend_announced_has_13_months() {
    let mut table = payers(&[
        ("A", 10, "9"),
        ("B", 10, "8"),
        ("C", 10, "7"),
        ("D", 10, "1"),
        ("Z", 40, "2"),
    ]);
    table = table.replace("2023-10-02 dividend", "2023-08-15 dividend") + "06-03 dividend Z 1\n";
    table += "09-10 dividend A 1 announced=2024-09-04\n09-10 dividend B 1 announced=2024-09-05\n09-10 dividend D 1";
    let desk = market(YIELD, &table);
    assert_rules(
        &desk,
        "R --month 2024-09",
        "+A within-stay, B unpaid, C unpaid, D unpaid, Z beyond-enter",
    );
    desk.ok(
        "judge payment-cycle R US --month 2024-09 --reason 'moved to yearly' --approver committee",
    );
    assert_rules(
        &desk,
        "R --month 2024-09",
        "+A within-stay, +B within-stay, +C within-stay, D unpaid, Z beyond-enter",
    );
}

#[test]
fn lines_spun_off_or_converted_before_the_effective_day_follow_their_source() {
    let actions = "03-05 spinoff A 1 for 2 other=KID price=20\n03-05 conversion B 1 for 1 other=NEW\n03-05 spinoff Z 1 for 1 other=OUT price=5";
    let desk = market(
        YIELD,
        &(payers(&[("A", 10, "9"), ("B", 10, "8"), ("Z", 40, "2")]) + actions),
    );
    desk.ok("review R --commit");
    assert_eq!(
        desk.column("constituents R --on 2024-03-18", "security"),
        ["NEW", "A", "KID"]
    );
}

#[test]
fn the_effective_days_changes_are_in_the_universe_and_an_interim_review_only_removes() {
    let mut table = payers(&[
        ("A", 10, "9"),
        ("B", 10, "8"),
        ("N", 10, "7"),
        ("Z", 40, "2"),
    ]);
    table += "02-01 remove N\n03-18 add N\n03-18 remove B\n05-01 list A icb=35102010\n05-01 forecast Z 50\n08-01 forecast Z 2";
    let desk = market(YIELD, &table);
    assert_rules(
        &desk,
        "R --month 2024-03",
        "+A within-launch, +N within-launch, Z beyond-launch",
    );
    desk.run("review R --month 2024-06 --commit")
        .says(1, &["2024-03 review of R comes first"]);
    assert_rules(&desk, "R --month 2024-06", "A excluded-icb, +N stays");
    desk.run("review R --month 2024-04")
        .says(1, &["no review in 2024-04", "2024-03 and 2024-06"]);
    desk.run("review R --through 2024-12-31 --commit")
        .says(1, &["needs the closes of 2024-12-04"]);
}

#[test]
fn high_income_drops_the_worst_twentieth_of_losers_and_ranks_after_tax() {
    let ids: Vec<_> = (10..31).map(|n| format!("S{n}")).collect();
    let mut table = payers(
        &ids.iter()
            .map(|id| (id.as_str(), 10, "2"))
            .collect::<Vec<_>>(),
    );
    table.extend(
        ids.iter()
            .zip(70..)
            .map(|(id, close)| format!("- list {id} region=Europe\n08-01 close {id} {close}\n")),
    );
    let desk = market(
        "preset = 'high-income'; months = [3, 9]; interim_months = [6]",
        &(table + "01-02 tax US 25%\n05-01 forecast S10 0"),
    );
    assert_eq!(
        review(&desk, "R --month 2024-06")["S10"]["rule"],
        "zero-forecast"
    );
    let rows = review(&desk, "R --month 2024-09");
    assert_eq!(
        [
            &rows["S10"]["rule"],
            &rows["S11"]["rule"],
            &rows["S15"]["score"]
        ],
        ["worst-return", "within-stay", "0.02"]
    );
}

#[test]
fn missing_data_gives_a_named_reason_and_never_an_empty_index() {
    let table = "2023-01-02 hold A 10 at 100\n2023-10-02 dividend A 1\n".to_owned()
        + &days(&["02-29", "03-18"]);
    for (preset, rule) in [
        ("high-dividend-yield", "no-forecast"),
        ("high-income'; months = [3]; launch = '50%", "no-region"),
        ("low-volatility-emerging", "no-volume"),
    ] {
        let desk = market(&format!("preset = '{preset}'"), &table);
        assert_rules(&desk, "R --month 2024-03", &format!("A {rule}"));
        desk.run("review R --commit")
            .says(1, &["selects nothing", rule]);
        desk.run("levels R")
            .says(0, &["no levels until the launch review"]);
        desk.run("publish --through 2024-03-18")
            .says(0, &["R has a review that is due", "2024-03"]);
        assert_eq!(desk.column("status", "reviews_due"), ["R 2024-03"]);
    }
}

/// Three closes to the end of February, the middle one out by `swing`, and a dividend before them.
fn calm(year: i32, id: &str, dividend: &str, swing: u32, volume: u32) -> String {
    let weekend = u32::from(year == 2026);
    let close = |day: u32, close| {
        format!(
            "{year}-02-{} close {id} {close} volume={volume}\n",
            day - weekend
        )
    };
    format!(
        "{year}-01-15 dividend {id} {dividend}\n{}{}{}",
        close(26, 100),
        close(27, 100 + swing),
        close(28, 100)
    )
}

const EMERGING: &str = "preset = 'low-volatility-emerging'; min_returns = 2; volatility_days = 2; company_cap = 0; industry_cap = 0; capacity_ratio = 0";

#[test]
fn every_row_of_the_partial_review() {
    let ids = [
        "BOTH", "LAST", "LEFT", "NOYIELD", "THIN", "NEW", "NEITHER", "X", "Y",
    ];
    let mut table: String = ids
        .iter()
        .map(|id| format!("2023-01-02 hold {id} 10 at 100\n"))
        .collect();
    table.extend(
        ids.iter()
            .zip([1, 1, 1, 1, 1, 9, 9, 9, 9])
            .map(|(id, swing)| calm(2024, id, "4", swing, 50_000)),
    );
    // An incumbent needs 3.75 million a day, so BOTH passes and THIN fails.
    let second = [
        ("BOTH", "4", 1, 40_000),
        ("LAST", "4", 9, 50_000),
        ("LEFT", "4", 1, 50_000),
        ("NOYIELD", "0", 1, 50_000),
        ("THIN", "4", 1, 30_000),
        ("NEW", "4", 1, 50_000),
        ("NEITHER", "4", 9, 50_000),
    ];
    table.extend(
        second.map(|(id, dividend, swing, volume)| calm(2025, id, dividend, swing, volume)),
    );
    table.extend(
        ["BOTH", "LAST", "NEW", "NEITHER"]
            .iter()
            .zip([9, 9, 1, 1])
            .map(|(id, swing)| calm(2026, id, "4", swing, 50_000)),
    );
    let desk = market(
        &format!("{EMERGING}; calmest = [1, 2]"),
        &(table
            + "2025-01-02 remove X\n2025-01-02 remove Y\n2025-03-24 remove LEFT\n"
            + &days(&["02-29", "03-18", "2025-03-24", "2026-03-23"])),
    );
    desk.ok("review R --month 2024-03 --commit");
    let rules = "+BOTH low-volatility, +LAST carried-over, LEFT left-universe, NEITHER high-volatility, +NEW low-volatility, NOYIELD no-yield, THIN illiquid";
    assert_rules(&desk, "R --month 2025-03 --commit", rules);
    let weights = |month: &str| {
        ["BOTH", "LAST", "NEW", "NEITHER"].map(|id| {
            review(&desk, &format!("R --month {month}"))[id]["weight"]
                .parse()
                .unwrap_or(0.0)
        })
    };
    assert_eq!(weights("2025-03"), [0.5, 0.25, 0.25, 0.0]);
    // Having only been carried over, LAST does not count as chosen a year later.
    assert_eq!(weights("2026-03"), [0.25, 0.0, 0.5, 0.25]);
}

fn ladder(count: u32) -> String {
    let line = |n: u32| {
        format!("2023-01-02 hold S{n} 10 at 100\n")
            + &calm(
                2024,
                &format!("S{n}"),
                &format!("3.{n:03}"),
                1 + n % 3,
                50_000,
            )
    };
    (0..count).map(line).collect::<String>() + &days(&["02-29", "03-18"])
}

#[test]
fn only_the_200_largest_are_kept() {
    let desk = market(
        &format!("{EMERGING}; by_yield = 300; calmest = [1, 1]"),
        &ladder(203),
    );
    let cut = review(&desk, "R")
        .into_values()
        .filter(|row| row["selected"] == "false")
        .map(|row| row["security"].clone() + " " + &row["rule"]);
    assert_eq!(
        cut.collect::<Vec<_>>(),
        ["S0 max-count", "S1 max-count", "S2 max-count"]
    );
}

#[test]
fn low_volatility_raises_its_caps_or_says_why_it_cannot() {
    let plain = "preset = 'low-volatility'; min_returns = 2; volatility_days = 2; industry_cap = 0";
    // The calmest 26 of 39 cannot be held at 3.5% each, and can at 4%.
    let desk = market(plain, &ladder(39));
    desk.run("review R --commit")
        .says(0, &["raised, to 4% a company"]);
    let weights = desk.numbers("constituents R --on 2024-03-18", "weight");
    assert!(weights.len() == 26 && weights[0] <= 0.04);
    market(plain, &ladder(33))
        .run("review R --commit")
        .says(1, &["cannot be met", "22 selected", "99.00%"]);
}

#[test]
fn units_follow_splits_and_ignore_share_counts() {
    let table = "2023-01-02 hold A 10 at 100\n2023-01-02 hold B 999 at 100\n".to_owned()
        + &calm(2024, "A", "3", 1, 50_000)
        + &calm(2024, "B", "1", 1, 50_000);
    let later = "03-05 split A 2 for 1\n03-18 close A 50 => in R weight A 0.75\n03-19 shares A 5000\n03-19 split B 4 for 1\n03-19 close A 60 => in R level 1150";
    let desk = market(
        &format!("{EMERGING}; calmest = [1, 1]"),
        &(table + later + "\n02-29 close CLOCK 1"),
    );
    desk.ok("review R --commit");
    desk.shows(later);
}

#[test]
fn the_size_pair_buffers_whole_companies_and_places_a_joiner_at_once() {
    // At launch A, B and C's two lines make 50, 25, 15 + 5, and D 5. By September B is at 77.5%.
    let mut table: String = [("A", 50), ("B", 25), ("C1", 15), ("C2", 5), ("D", 5)]
        .map(|(id, shares)| format!("2023-01-02 hold {id} {shares} at 100\n"))
        .concat();
    table += "- list C1 company=C\n- list C2 company=C\n- list B2 company=C\n08-01 close A 110\n08-01 close D 40\n08-01 close C1 105\n08-01 close C2 105\n08-01 close B 90\n";
    table += "09-25 close BIG 100\n09-25 close TINY 100\n09-25 close B2 100\n09-25 shares BIG 70\n09-25 shares TINY 1\n09-25 shares B2 99\n09-26 add BIG\n09-26 add TINY\n09-26 add B2\n";
    let desk = market(
        "preset = 'large-cap'",
        &(table + &days(&["03-11", "03-18", "09-16", "09-23", "09-26"]))
            .replace("09-25 shares B2 99", "09-25 shares B2 1"),
    );
    define(&desk, "MID", "preset = 'mid-cap'");
    for index in ["R", "MID"] {
        desk.ok(&format!("review {index} --through 2024-09-30 --commit"));
    }
    assert_eq!(
        number(&review(&desk, "R --month 2024-09")["B"], "percentile").round(),
        77.0
    );
    assert_eq!(desk.column("constituents R", "security"), ["BIG", "A", "B"]);
    assert_eq!(
        desk.column("constituents MID", "security"),
        ["C1", "C2", "D", "B2", "TINY"]
    );
    desk.ok("audit");
}

#[test]
fn a_correction_names_the_review_that_it_would_have_changed_and_changes_none() {
    let desk = market(
        YIELD,
        &(payers(&[
            ("A", 10, "9"),
            ("B", 10, "8"),
            ("Z", 10, "2"),
            ("Y", 10, "1"),
        ]) + "03-19 close Z 110"),
    );
    desk.ok("review R --through 2024-06-30 --commit");
    desk.ok("publish --through 2024-06-24");
    let before = desk.csv("levels");
    desk.table("01-02 forecast Y 1.5");
    assert_eq!(desk.csv("cases"), []);
    desk.table("01-02 forecast Z 20");
    let named = json!([{ "index": "R", "month": "2024-03", "adds": ["Z"], "removes": ["B"], "failure": null }]);
    assert_eq!(desk.json("impact")["reviews"], named);
    desk.ok(&format!(
        "decide {} --restate --approver committee",
        desk.head()
    ));
    assert_eq!(desk.csv("levels"), before);
    desk.run("review R --month 2024-03")
        .says(0, &["the rules would give Z in, and B out"]);
    desk.run("review R --month 2024-03 --commit --reason corrected")
        .says(0, &["case"]);
    desk.ok(&format!(
        "decide {} --restate --approver committee",
        desk.head()
    ));
    desk.shows("03-19 => in R level 1050");
    assert_eq!(desk.json("audit")["reviews"], 3);
}

#[test]
fn an_override_is_a_judgement() {
    let desk = market(
        YIELD,
        &payers(&[("A", 10, "9"), ("B", 10, "8"), ("Z", 20, "2")]),
    );
    desk.ok("judge review R exclude A --month 2024-03 --reason sanctioned --approver committee");
    assert_rules(
        &desk,
        "R --commit",
        "A judgement, +B within-launch, Z beyond-launch",
    );
    desk.ok("judge review R include Z --month 2024-03 --reason x --approver committee");
    assert_eq!(
        desk.column("constituents R --on 2024-03-18", "security"),
        ["Z", "B"]
    );
    assert_eq!(desk.json("audit")["reviews"], 2);
    let schema = crate::generated::validator("event.json");
    desk.events()
        .iter()
        .for_each(|event| assert!(schema.is_valid(event), "{event}"));
}

#[test]
fn upkeep_proposes_new_issues_deletions_and_nationalities() {
    let mut table = "2023-01-02 hold BIG 1000000 at 100\n2023-01-02 hold SMALL 15 at 100\n2023-01-02 hold ONCE 20 at 100\n2023-01-02 hold EM 50 at 100\n".to_owned();
    // The index doubles, and so do the sizes: a member needs 1,600 and a new issue over 20,000.
    table += "01-02 close BIG 200\n05-01 close ONCE 50\n- list BIG incorporation=IE listing=IE\n- list EM country=BR market=emerging incorporation=BR listing=US\n";
    table += "04-01 shares FAST 300\n04-01 close FAST 100\n04-01 shares GROWN 100\n04-01 close GROWN 100\n05-01 close GROWN 300\n05-02 close GROWN 300\n";
    table += "04-01 shares LATE 100\n04-01 close LATE 100\n05-02 close LATE 300\n04-01 shares MINOR 1\n04-01 close MINOR 100\n";
    let desk = market(YIELD, &(table + &days(&["02-09", "05-10", "06-24"])));
    let rules = "id = 'ONE'\neffective = 2024-04-01\n[review]\npreset = 'universe'\nsizes_on = 2023-01-02\nauto_add = { US = 5e3 }\nmin_size = { '*' = 1000 }\nmin_days = 3";
    desk.import("one.toml", rules).says(0, &[]);
    let proposed = "+BIG nationality, CLOCK no-shares, +EM stays, +FAST fast-entry, +GROWN quarterly-entry, LATE short-history, MINOR too-small-to-add, +ONCE small-once, SMALL too-small";
    assert_rules(&desk, "ONE --month 2024-06 --commit", proposed);
    assert_eq!(
        desk.column("constituents ONE", "security"),
        ["BIG", "FAST", "GROWN", "EM", "ONCE"]
    );
    desk.table("- list BIG company=K\n- list BIG2 company=K");
    desk.ok(
        "judge review ONE include SMALL --month 2024-06 --reason recovering --approver committee",
    );
    assert_eq!(desk.csv("constituents ONE").len(), 6);
    desk.ok("audit");
}

#[test]
fn every_definition_in_the_manual_imports_and_reviews_the_demo_market() {
    let desk = Desk::empty();
    desk.ok("demo demo");
    desk.ok("init");
    ["world.toml", "yield.toml"].iter().for_each(|name| {
        std::fs::remove_file(desk.path("demo/demo-files/market").join(name)).unwrap();
    });
    desk.ok(&format!(
        "import demo/demo-files/market '{}'",
        root().join("docs/definitions").display()
    ));
    let due = desk.json("status")["reviews_due"]
        .as_array()
        .unwrap()
        .clone();
    for index in due
        .iter()
        .map(|review| review["index"].as_str().unwrap())
        .collect::<std::collections::BTreeSet<_>>()
    {
        // The demo has too few emerging companies for a cap of 4.5%.
        desk.run(&format!("review {index} --through 2024-12-31 --commit"))
            .says((index == "CALM-EM").into(), &[]);
    }
    assert_eq!(
        desk.column("indices", "state")
            .iter()
            .filter(|state| *state == "running")
            .count(),
        12
    );
}

fn reviewed(world: &World) -> Kept {
    let own = "id = 'R'\nparent = 'WORLD'\nbase_date = 2024-04-22\nbase_value = 100\n[review]\npreset = 'low-volatility'\n\
        months = [4, 5]\nmin_returns = 3\ncompany_cap = 40\ncompany_cap_limit = 100\npartial = 50";
    let mut kept = Kept::new(&[WORLD]);
    kept.import(&[&world.facts]).unwrap();
    kept.ledger
        .import(
            &[Input::bytes("r.toml", own)],
            &Default::default(),
            &Author::new("test"),
        )
        .unwrap();
    kept
}

#[test]
fn a_review_moves_no_level_and_sees_nothing_after_its_cut_off() {
    let (mut changed, may) = (0, "2024-05-20".parse().unwrap());
    for seed in 0..12 {
        let mut world = World::new(seed, 57);
        // With nothing else on the day, any move would be the review's.
        world.facts.retain(|fact| date_of(fact) != Some(may));
        world
            .facts
            .push(json!({ "kind": "prices", "date": may, "security": "S17", "close": "1" }));
        let mut kept = reviewed(&world);
        let logged = kept
            .ledger
            .log_reviews("R", Reviews::Through(may), &Author::new("test"))
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let mut query = LevelsQuery::default();
        (query.indices, query.from, query.to) =
            (vec!["R".into()], Some(may.plus_days(-3)), Some(may));
        let levels = kept.ledger.levels(&query).unwrap();
        let [before, after] = &levels.rows[..] else {
            panic!("seed {seed}: {levels:?}");
        };
        assert!(
            (float(after.price.value()) - float(before.price.value())).abs() < 1.5e-8,
            "seed {seed}: {} became {}",
            before.price,
            after.price
        );
        changed += usize::from(before.divisor != after.divisor);
        kept.ledger.audit().unwrap();

        let cutoff = logged.reviews[1].cutoff;
        let is_later = |fact: &Value| date_of(fact) > Some(cutoff) && fact["security"] != "S17";
        world.facts.retain(|fact| !is_later(fact));
        let blind = reviewed(&world)
            .ledger
            .review("R", Reviews::Through(may), false)
            .unwrap();
        assert_eq!(blind.rows, logged.rows, "seed {seed}");
    }
    assert!(changed > 6, "{changed}");
}

#[test]
fn a_size_pair_places_a_rejoiner_and_an_addition_with_no_close_at_the_cut_off() {
    let mut table: String = [("A", 50), ("B", 20), ("C", 20), ("D", 10)]
        .map(|(id, shares)| format!("2023-01-02 hold {id} {shares} at 100\n"))
        .concat();
    table += "09-23 remove B\n09-25 add B\n09-18 shares N 60\n09-18 close N 100\n09-23 add N\n";
    let desk = market(
        "preset = 'large-cap'",
        &(table + &days(&["03-11", "03-18", "09-16", "09-23", "09-25"])),
    );
    define(&desk, "MID", "preset = 'mid-cap'");
    ["R", "MID"]
        .iter()
        .for_each(|index| _ = desk.ok(&format!("review {index} --through 2024-09-30 --commit")));
    assert_eq!(
        ["R", "MID"].map(|index| desk
            .column(&format!("constituents {index}"), "security")
            .concat()),
        ["NA", "BCD"]
    );
}

#[test]
fn an_action_between_the_cut_off_and_the_pricing_day_leaves_the_weights_as_set() {
    // In 2024 the Wednesday is the day before the cut-off, and in 2025 five days after it.
    for (year, actions) in [
        (2024, "02-29 spinoff A 1 for 1 other=KID price=50"),
        (
            2025,
            "2025-03-04 spinoff A 1 for 1 other=KID price=50\n2025-03-05 close CLOCK 1",
        ),
        (
            2025,
            "2025-03-03 conversion A 1 for 1 other=KID\n2025-03-04 split KID 2 for 1\n2025-03-05 close KID 60",
        ),
    ] {
        let held = ["A", "B"].map(|id| {
            format!(
                "2023-01-02 hold {id} 10 at 100\n{}{}",
                calm(2024, id, "3", 1, 50_000),
                calm(2025, id, "3", 1, 50_000)
            )
        });
        let table = held.concat() + actions + "\n" + &days(&["02-29", "03-18", "2025-03-24"]);
        let desk = market(
            &format!(
                "{}; calmest = [1, 1]",
                EMERGING.replace("company_cap = 0", "company_cap = 50")
            ),
            &table,
        );
        let day = if year == 2024 {
            "2024-03-18"
        } else {
            "2025-03-24"
        };
        desk.ok(&format!("review R --through {day} --commit"));
        let members = desk.csv(&format!("constituents R --on {day}"));
        assert!(
            (number(
                members.iter().find(|row| row["security"] == "B").unwrap(),
                "weight"
            ) - 0.5)
                .abs()
                < 1e-12,
            "{actions}"
        );
    }
}
