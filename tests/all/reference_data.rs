//! Real indices against their publishers' levels, and made-up ones against a separate 60-digit
//! calculation.
//!
//! The data belongs to others and is not in the repository, so these run only when asked for. They
//! look for it in `IXL_REFERENCE_DATA`, else in `../shared`, and fail if it is not there.
//!
//! A test that needs the data must have the words "the reference data" in its `#[ignore]` reason.
//! By those, `.ci/run` knows which tests to leave out on a plain clone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::desk::{Desk, Record, number, records, root};

const SERIES: [&str; 3] = ["price", "total_return", "net_return"];

/// The path of a file or a folder of the reference data, which must exist.
pub fn data(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("IXL_REFERENCE_DATA").map_or(root().join("../shared"), PathBuf::from);
    let path = folder.join(name);
    assert!(
        path.exists(),
        "{} is missing; set IXL_REFERENCE_DATA",
        path.display()
    );
    path
}

/// The rows of a CSV file of the reference data.
pub fn expected(name: &str) -> Vec<Record> {
    records(&std::fs::read_to_string(data(name)).unwrap())
}

/// A new ledger with the `input` folder of one market.
pub fn imported(case: &str) -> Desk {
    let desk = Desk::new();
    desk.ok(&format!("import '{}'", data(case).join("input").display()));
    desk
}

/// Checks that both have the same indices and days, and that each of `columns` agrees to the last
/// printed decimal, give or take `relative_tolerance`.
#[track_caller]
pub fn assert_agree(got: &[Record], want: &[Record], columns: &[&str], relative_tolerance: f64) {
    let got = keyed(got, "index", "date");
    let want = keyed(want, "index", "date");
    assert_same_keys(&got, &want);
    for (got, want) in got.values().zip(want.values()) {
        for column in columns {
            let gap = (number(got, column) - number(want, column)).abs();
            assert!(
                gap <= 1e-8 + relative_tolerance * number(want, column).abs(),
                "{column}: {got:?} should be {want:?}"
            );
        }
    }
}

/// Checks the three series that `command` prints against a file of the reference data.
#[track_caller]
pub fn assert_levels(desk: &Desk, command: &str, file: &str, relative_tolerance: f64) {
    assert_agree(
        &desk.csv(command),
        &expected(file),
        &SERIES,
        relative_tolerance,
    );
}

/// Rows by the values of two of their columns.
type Keyed<'a> = BTreeMap<(&'a str, &'a str), &'a Record>;

fn keyed<'a>(rows: &'a [Record], first: &str, second: &str) -> Keyed<'a> {
    rows.iter()
        .map(|row| ((row[first].as_str(), row[second].as_str()), row))
        .collect()
}

#[track_caller]
fn assert_same_keys(got: &Keyed, want: &Keyed) {
    assert!(!want.is_empty(), "there is nothing to compare with");
    let extra: Vec<_> = got.keys().filter(|key| !want.contains_key(key)).collect();
    let missing: Vec<_> = want.keys().filter(|key| !got.contains_key(key)).collect();
    assert!(
        extra.is_empty() && missing.is_empty(),
        "extra: {extra:?}, missing: {missing:?}"
    );
}

/// One day's level as we calculate it and as its publisher gave it.
#[derive(Debug)]
struct ComparedDay {
    date: String,
    ours: f64,
    theirs: f64,
}

impl ComparedDay {
    fn gap_bp(&self) -> f64 {
        gap_bp(self.ours, self.theirs)
    }
}

fn gap_bp(ours: f64, theirs: f64) -> f64 {
    (ours / theirs - 1.0).abs() * 1e4
}

/// Pairs our levels with the published ones, which must be of the same days.
fn compare_days(
    levels: &[Record],
    our_column: &str,
    published: &[Record],
    their_column: &str,
) -> Vec<ComparedDay> {
    assert_eq!(levels.len(), published.len());
    let mut days = Vec::new();
    for (ours, theirs) in levels.iter().zip(published) {
        assert_eq!(ours["date"], theirs["date"]);
        days.push(ComparedDay {
            date: ours["date"].clone(),
            ours: number(ours, our_column),
            theirs: number(theirs, their_column),
        });
    }
    days
}

#[test]
#[ignore = "needs the reference data"]
fn every_action_in_every_currency() {
    let desk = imported("cases/actions");
    assert_levels(&desk, "levels", "cases/actions/levels.csv", 1e-11);
    assert_levels(
        &desk,
        "levels --currency JPY",
        "cases/actions/levels-JPY.csv",
        1e-11,
    );
    assert_levels(
        &desk,
        "levels --currency local",
        "cases/actions/levels-local.csv",
        1e-11,
    );
    let levels = desk.csv("levels");
    let divisors = expected("cases/actions/divisors.csv");
    assert_agree(&levels, &divisors, &["divisor", "market_cap", "xd"], 1e-12);
}

#[test]
#[ignore = "needs the reference data"]
fn the_dow() {
    let levels = imported("real/dow-2019-2024").csv("levels DOW30");
    let days = compare_days(
        &levels,
        "price",
        &expected("real/dow-2019-2024/published.csv"),
        "close",
    );
    assert_eq!(days.len(), 1243);
    let equal_to_the_cent = days
        .iter()
        .filter(|day| (day.ours - day.theirs).abs() < 0.005);
    assert_eq!(equal_to_the_cent.count(), 1203);
    let apart = days
        .iter()
        .filter(|day| day.gap_bp() > 0.1)
        .map(|day| day.date.as_str());
    assert_eq!(apart.collect::<Vec<_>>(), ["2019-08-12", "2020-07-09"]);
    for published in expected("real/dow-2019-2024/published-divisors.csv") {
        let ours = levels
            .iter()
            .find(|row| row["date"] == published["date"])
            .unwrap();
        assert_eq!(
            format!("{:.14}", number(ours, "divisor")),
            published["divisor"]
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_sp500() {
    let levels = imported("real/sp500-2024").csv("levels US500");
    let days = compare_days(
        &levels,
        "price",
        &expected("real/sp500-2024/published.csv"),
        "close",
    );
    assert_eq!(days.len(), 136);
    for day in days {
        assert!(day.gap_bp() <= 0.05, "{day:?}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_sp500_returns() {
    let levels = imported("real/sp500-returns").csv("levels SPX");
    for (series, bound) in SERIES.into_iter().zip([0.45, 0.04, 0.13]) {
        let days = compare_days(
            &levels,
            series,
            &expected("real/sp500-returns/published.csv"),
            series,
        );
        assert_eq!(days.len(), 86);
        // Their series began decades earlier, so only the growth since the first day can be
        // compared.
        for day in &days {
            let gap = gap_bp(day.ours / days[0].ours, day.theirs / days[0].theirs);
            assert!(gap <= bound, "{series} is {gap} bp out on {day:?}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn five_cases_at_every_step_and_in_every_view() {
    let desk = imported("cases/restatement");
    let steps = expected("cases/restatement/steps.csv");
    desk.ok(&format!(
        "publish --through {}",
        steps[0]["published_through"]
    ));
    let mut before = "cases/restatement/first.csv".to_owned();
    for step in &steps {
        let folder = format!("cases/restatement/{}", step["step"]);
        desk.ok(&format!(
            "import '{}' --reason found",
            data(&folder).join("fix").display()
        ));
        assert_levels(&desk, "levels", &before, 1e-11);
        let case = desk.csv("cases").pop().unwrap();
        assert_eq!(
            (&case["max_bp"], &case["verdict"]),
            (&step["max_bp"], &step["verdict"])
        );
        desk.ok(&format!(
            "decide {} --{} --approver committee",
            case["case"], step["decision"]
        ));
        before = format!("{folder}/official.csv");
        assert_levels(&desk, "levels", &before, 1e-11);
        let published = |mut rows: Vec<Record>| {
            rows.retain(|row| row["date"] <= step["published_through"]);
            rows
        };
        let first = published(expected("cases/restatement/first.csv"));
        assert_agree(
            &published(desk.csv("levels --view first")),
            &first,
            &SERIES,
            1e-11,
        );
        desk.ok("audit");
    }
    assert_levels(
        &desk,
        "levels --view corrected",
        "cases/restatement/corrected.csv",
        1e-11,
    );
}

#[test]
#[ignore = "needs the reference data"]
fn the_dows_wrong_close_is_found_and_restated() {
    let desk = imported("real/dow-2019-2024");
    let file = |name: &str| data("real/dow-2019-2024").join(name).display().to_string();
    let found = desk.run(&format!(
        "reconcile DOW30 '{}' --tolerance-bp 0.1 --format csv",
        file("published.csv")
    ));
    let days: Vec<_> = records(&found.says(1, &[]).out)
        .into_iter()
        .map(|row| row["date"].clone())
        .collect();
    assert_eq!(days, ["2019-08-12", "2020-07-09"]);
    desk.ok("publish --through 2024-12-31");
    desk.ok(&format!(
        "import '{}' --reason 'wrong close'",
        file("correction.csv")
    ));
    let case = desk.csv("cases").remove(0);
    assert_eq!(
        (
            format!("{:.2}", number(&case, "max_bp")).as_str(),
            case["verdict"].as_str()
        ),
        ("0.75", "forward")
    );
    desk.ok("decide 3 --restate --approver committee");
    let level = |view| {
        desk.numbers(
            &format!("levels --from 2020-07-09 --to 2020-07-09 --view {view}"),
            "price",
        )[0]
    };
    assert_eq!(
        format!("{:.2} {:.2}", level("first"), level("official")),
        "25708.01 25706.09"
    );
    desk.ok("audit");
}

#[test]
#[ignore = "needs the reference data"]
fn check_finds_little_in_clean_data() {
    for (case, most) in [
        ("dow-2019-2024", 2),
        ("sp500-2024", 5),
        ("sp500-returns", 5),
        ("us-dividends-2024", 40),
    ] {
        let checked = imported(&format!("real/{case}")).run("check --format csv");
        let findings = records(&checked.out).len();
        // A refusal also exits 1, and it prints no finding.
        let status = i32::from(findings > 0);
        assert_eq!(checked.status, status, "{case}: {checked:?}");
        assert!(findings <= most, "{case}: {}", checked.out);
    }
}

/// Logs an index's reviews, and checks that each selects the file's securities, with weights within
/// 1 part in 10^9 where the file has any.
fn assert_selected(desk: &Desk, index: &str, options: &str, file: &str) {
    let mut got = desk.csv(&format!("review {index} {options} --commit"));
    got.retain(|row| row["selected"] == "true");
    let mut want = expected(file);
    want.retain(|row| row["index"] == index);

    let got = keyed(&got, "month", "security");
    let want = keyed(&want, "month", "security");
    assert_same_keys(&got, &want);
    for (got, want) in got.values().zip(want.values()) {
        if !want["weight"].is_empty() {
            let gap = (number(got, "weight") / number(want, "weight") - 1.0).abs();
            assert!(gap <= 1e-9, "{got:?} should be {want:?}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn three_reviewed_indices_over_two_years() {
    let desk = imported("cases/reviews");
    for index in ["YIELD", "INCOME", "CALM"] {
        assert_selected(
            &desk,
            index,
            "--through 2025-10-31",
            "cases/reviews/selected.csv",
        );
    }
    let mut want = expected("cases/reviews/levels.csv");
    want.retain(|row| row["index"] != "CALM");
    let others: BTreeSet<_> = want.iter().map(|row| row["index"].as_str()).collect();
    let others = others.into_iter().collect::<Vec<_>>().join(" ");
    assert_agree(
        &desk.csv(&format!("levels {others}")),
        &want,
        &SERIES,
        1e-11,
    );
    assert_levels(
        &desk,
        &format!("levels CALM {others}"),
        "cases/reviews/levels.csv",
        1e-9,
    );
    desk.ok("publish --through 2025-10-31");
    assert_eq!(desk.json("audit")["reviews"], 20);
}

#[test]
#[ignore = "needs the reference data"]
fn a_review_of_1479_real_shares() {
    assert_selected(
        &imported("real/us-dividends-2024"),
        "US-CALM",
        "--month 2024-03",
        "cases/us-dividends-2024-selected.csv",
    );
}
