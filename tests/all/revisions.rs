//! The same revision has the same figures: other currencies, issues of client files, withdrawn
//! days, and the back history of new indices.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use index_ledger::{ExportQuery, Ledger};

use crate::desk::{Desk, Record, records};
use crate::script::date;

const WEEK: [&str; 5] = ["03-04", "03-05", "03-06", "03-07", "03-08"];

/// ONE holds 100 shares each of A and B, and TWO holds 100 of C. D is in no index. Every close of the
/// week is 10, so both stand at 1000. Nothing is published.
fn market(more: &str) -> Desk {
    let desk = Desk::new();
    for id in ["ONE", "TWO"] {
        define(&desk, id, "03-04");
    }
    let mut table = "03-04 add A\n03-04 add B\n03-04 add C index=TWO\n".to_owned();
    for security in ["A", "B", "C", "D"] {
        table += &format!("03-04 shares {security} 100\n");
        for day in WEEK {
            table += &format!("{day} close {security} 10\n");
        }
    }
    desk.table(&(table + more));
    desk
}

fn published(more: &str) -> Desk {
    let desk = market(more);
    desk.ok("publish --through 2024-03-08");
    desk
}

fn define(desk: &Desk, id: &str, base_date: &str) {
    let definition =
        format!("id = '{id}'\nbase_date = 2024-{base_date}\nbase_value = 1000\nreinvest = 'close'");
    desk.import("index.toml --reason new", definition)
        .says(0, &[]);
}

/// Imports late facts, decides their case, and gives its number.
fn correct(desk: &Desk, table: &str, outcome: &str) -> u64 {
    desk.table(table);
    let case = desk.head();
    desk.ok(&format!(
        "decide {case} --{outcome} --approver chair --reason agreed"
    ));
    case
}

/// The price level, status and revision of ONE on a day.
fn level(desk: &Desk, day: &str, options: &str) -> String {
    let line = format!("levels ONE --from 2024-{day} --to 2024-{day} {options}");
    let row = desk.csv(&line).remove(0);
    let price: f64 = row["price"].parse().unwrap();
    format!("{price} {} {}", row["status"], row["revision"])
}

/// Some columns of each row of an exported file.
fn exported(desk: &Desk, file: &str, columns: &[&str]) -> Vec<String> {
    let rows = records(&fs::read_to_string(desk.path(&format!("export/{file}.csv"))).unwrap());
    let cells = |row: &Record| {
        let cells: Vec<_> = columns.iter().map(|&column| &*row[column]).collect();
        cells.join(" ")
    };
    rows.iter().map(cells).collect()
}

/// Every file below `export`, by its path.
fn all_exports(desk: &Desk) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for folder in fs::read_dir(desk.path("export")).unwrap() {
        for file in fs::read_dir(folder.unwrap().path()).unwrap() {
            let path = file.unwrap().path();
            files.insert(path.display().to_string(), fs::read(&path).unwrap());
        }
    }
    files
}

#[test]
fn a_published_day_keeps_the_rate_that_it_was_published_at() {
    let desk = published("03-04 fx EUR 0.9\n03-05 fx EUR 0.9");
    // One rate is corrected, and one takes the place of a rate that was carried forward.
    desk.table("03-05 fx EUR 0.99\n03-06 fx EUR 1.08");
    for view in ["official", "first"] {
        for day in ["03-05", "03-06"] {
            let options = format!("--currency EUR --view {view}");
            assert_eq!(level(&desk, day, &options), "1000 firm 1");
        }
    }
    // 1000 × 0.99 / 0.9, which nobody has published.
    let corrected = "--currency EUR --view corrected";
    assert_eq!(level(&desk, "03-05", corrected), "1100 provisional 1");
    assert_eq!(level(&desk, "03-04", corrected), "1000 firm 1");

    // A new revision takes the rates of its own time: 1000 × 2200 / 2000 × 0.99 / 0.9.
    correct(&desk, "03-05 close A 12", "restate");
    desk.table("03-05 fx EUR 0.45\n03-04 fx EUR 0.3");
    assert_eq!(level(&desk, "03-05", "--currency EUR"), "1210 firm 2");
    assert_eq!(
        level(&desk, "03-05", "--currency EUR --view first"),
        "1000 firm 1"
    );
    // A new day has all that is known: 1000 × 1.08 / 0.3.
    desk.table("03-11 close A 10");
    desk.ok("publish --through 2024-03-11");
    assert_eq!(level(&desk, "03-11", "--currency EUR"), "3600 firm 1");

    let server = desk.serve("");
    let answer = server.get("/v1/indices/ONE/levels?currency=EUR").ok();
    assert_eq!(answer["rows"][1]["price"], "1210.00000000");
}

#[test]
fn a_day_published_without_a_rate_keeps_the_first_that_came() {
    let desk = published("");
    desk.run("levels ONE --currency EUR").says(1, &["EUR"]);
    desk.table("03-04 fx EUR 0.8\n03-05 fx EUR 1");
    desk.table("03-04 fx EUR 0.5\n03-05 fx EUR 2");
    // 1000 × 1 / 0.8, and 1000 × 2 / 0.5.
    assert_eq!(level(&desk, "03-05", "--currency EUR"), "1250 firm 1");
    assert_eq!(
        level(&desk, "03-05", "--currency EUR --view corrected"),
        "4000 provisional 1"
    );
}

#[test]
fn every_revision_converts_as_it_did_when_it_was_published() {
    // C is quoted in euros, so a late rate opens a case for TWO and leaves ONE alone.
    let desk = market("- list C currency=EUR\n03-04 fx EUR 0.8\n03-05 fx EUR 0.9");
    let mut shown = BTreeMap::new();
    let mut check = |step: &str| {
        for currency in ["EUR", "local"] {
            for mut row in desk.csv(&format!("levels --currency {currency}")) {
                // A day is published just as it was last shown.
                let is_provisional = row["revision"] == "0";
                if is_provisional {
                    row.insert("status".into(), "firm".into());
                    row.insert("revision".into(), "1".into());
                }
                let day = ["index", "date", "revision"].map(|column| row[column].clone());
                let earlier = shown.insert((currency, day), row.clone());
                if !is_provisional && let Some(earlier) = earlier {
                    assert_eq!(row, earlier, "in {currency} after {step}");
                }
            }
        }
    };
    let mut publish = |day: &str| {
        check("the steps before a publication");
        desk.ok(&format!("publish --through 2024-{day}"));
        check("a publication");
    };
    publish("03-05");
    desk.table("03-05 fx EUR 1");
    let held = desk.head();
    publish("03-06");
    desk.ok(&format!(
        "decide {held} --forward --approver chair --reason agreed"
    ));
    publish("03-07");
    correct(&desk, "03-04 fx EUR 0.5", "reject");
    desk.table("03-08 fx EUR 7");
    let mut events = desk.events().into_iter();
    let wrong = &events.rfind(|event| event["per_usd"] == "7").unwrap()["offset"];
    desk.ok(&format!(
        "judge disregard {wrong} --approver chair --reason wrong"
    ));
    publish("03-08");
    desk.ok(&format!(
        "decide {held} --restate --approver chair --reason agreed"
    ));
    check("a restatement");
    // 1000 × 0.9 / 0.8 while the case held the rate, and 1000 × 1 / 0.8 once it was fixed forward.
    assert_eq!(level(&desk, "03-06", "--currency EUR"), "1125 firm 1");
    assert_eq!(level(&desk, "03-08", "--currency EUR"), "1250 firm 1");
}

#[test]
fn a_restatement_leaves_the_local_levels_of_the_days_that_keep_their_revision() {
    // B's 1,000 euros are worth 1,000 dollars, and from the 6th 500.
    let desk = published("- list B currency=EUR\n03-04 fx EUR 1\n03-06 fx EUR 2");
    correct(&desk, "03-05 close B 20", "restate");
    // At the previous day's rates the 5th gains 3000 / 2000, and the 6th loses as much.
    assert_eq!(level(&desk, "03-05", "--currency local"), "1500 firm 2");
    // B gains at a rate of 1 and loses at one of 2: 1000 × 3000 / 2000 × 1500 / 2000.
    correct(&desk, "03-06 close B 20", "restate");
    assert_eq!(level(&desk, "03-07", "--currency local"), "1000 firm 1");
    assert_eq!(
        level(&desk, "03-07", "--currency local --view corrected"),
        "1125 provisional 1"
    );
}

#[test]
fn a_report_keeps_the_rates_of_its_benchmark() {
    let desk = market("03-04 fx EUR 0.8");
    let definition = "id = 'EURO'\nparent = 'TWO'\ncurrency = 'EUR'\nbase_date = 2024-03-04";
    desk.import("euro.toml", format!("{definition}\nbase_value = 1000"))
        .says(0, &[]);
    desk.table("03-08 fx EUR 1");
    desk.ok("publish --through 2024-03-08");
    correct(&desk, "03-08 fx EUR 1.2", "restate");
    // EURO is restated to 1.2 / 0.8. ONE is in dollars and keeps its revision, at 1 / 0.8.
    assert_eq!(
        desk.numbers("report EURO --against ONE", "cumulative_return"),
        [0.5, 0.25]
    );
}

#[test]
fn a_late_fact_that_changes_no_level_is_named_and_reissued() {
    let desk = published("");
    desk.ok("export --on 2024-03-06");
    let sent = all_exports(&desk);
    let late = desk.table("03-04 shares A 200\n03-04 float A 0.5\n02-01 dividend A 1");
    late.says(
        0,
        &["files of ONE change", "2024-03-04, 2024-03-05, 2024-03-06"],
    );
    assert!(desk.csv("cases").is_empty());

    desk.run("export --on 2024-03-06")
        .says(0, &["2024-03-06_i2"]);
    // The yield is 1 × 100 / 2000.
    let columns = ["index", "dividend_yield", "revision", "issue"];
    assert_eq!(
        exported(&desk, "2024-03-06_i2/levels", &columns),
        ["ONE 0.05000000000000 1 2", "TWO 0.00000000000000 1 1"]
    );
    assert_eq!(
        exported(
            &desk,
            "2024-03-06_i2/constituents_close",
            &["shares", "issue"]
        ),
        ["200 2", "100 2", "100 1"]
    );
    let now = all_exports(&desk);
    assert!(sent.iter().all(|(path, bytes)| now[path] == *bytes));

    // The number comes from the log, and an empty folder needs no other name.
    desk.ok("export --on 2024-03-06 --out elsewhere");
    let manifest = |folder| fs::read_to_string(desk.path(folder).join("manifest.json")).unwrap();
    assert_eq!(
        manifest("elsewhere/2024-03-06"),
        manifest("export/2024-03-06_i2")
    );
    assert!(manifest("elsewhere/2024-03-06").contains("\"issue\": 2"));

    let server = desk.serve("");
    let rename = r#"{"kind":"securities","security":"C","name":"Cee"}"#;
    let answer = server.post("/v1/events?reason=renamed", rename).ok();
    assert!(
        answer["warnings"]
            .to_string()
            .contains("files of TWO change")
    );
}

/// The issue and the contents of the files of each day of each index.
fn files_by_day(desk: &Desk) -> BTreeMap<(&'static str, &'static str), (u32, Vec<Record>)> {
    let ledger = Ledger::open(desk.path("ledger")).unwrap();
    let rows_of = |path: &Path| records(&fs::read_to_string(path).unwrap());
    let mut by_day = BTreeMap::new();
    for index in ["ONE", "TWO"] {
        for day in WEEK {
            let mut query = ExportQuery::default();
            query.indices = vec![index.into()];
            query.to = Some(date(day));
            let folder = tempfile::tempdir().unwrap();
            let export = ledger.export(&folder, &query).unwrap();
            let files = export.files.iter();
            let mut rows: Vec<_> = files
                .flat_map(|file| rows_of(&export.folder.join(&file.name)))
                .collect();
            for row in &mut rows {
                assert_eq!(row["issue"], export.issue.unwrap().to_string());
                row.retain(|column, _| !["commit", "hash", "issue"].contains(&column.as_str()));
            }
            by_day.insert((index, day), (export.issue.unwrap(), rows));
        }
    }
    by_day
}

#[test]
fn the_issue_rises_on_just_the_days_whose_files_change() {
    let desk = published("03-07 dividend B 1\n03-11 add D index=TWO\n03-04 fx EUR 1");
    let mut before = files_by_day(&desk);
    let mut check = |step: &str, said: &str, changed_days: usize| {
        let after = files_by_day(&desk);
        let mut changed = 0;
        for (key @ (_, day), (issue, rows)) in &after {
            let (old_issue, old_rows) = &before[key];
            let differs = rows != old_rows;
            assert_eq!(*issue, old_issue + u32::from(differs), "{step}: {key:?}");
            if differs && rows[0]["revision"] == old_rows[0]["revision"] {
                assert!(said.contains(day), "{step}: no {day} in {said}");
            }
            changed += usize::from(differs);
        }
        assert_eq!(changed, changed_days, "{step}");
        assert_eq!(said.contains("client files"), changed > 0, "{step}: {said}");
        before = after;
    };
    for (table, changed_days) in [
        ("- list A name=Acme", 5),
        ("- list A name=Acme ticker=AC", 0),
        // A change on the 7th is in the files of the 6th, which have the next open.
        ("03-07 list C name=Cee", 3),
        ("03-06 shares B 400\n03-06 float B 0.25", 4),
        ("03-07 dividend B 1 pay_date=2024-04-01", 3),
        (
            "03-07 dividend B 1 pay_date=2024-04-01 announced=2024-02-01",
            0,
        ),
        // D joins at the open that follows the last published day.
        ("03-06 shares D 300", 1),
        ("03-05 close D 11", 0),
        ("02-01 dividend C 1 currency=EUR", 5),
        ("03-07 fx EUR 2", 2),
        ("03-05 fx JPY 150\n03-05 tax GB 0.1", 0),
        // A case holds this, so the files stay.
        ("- list B currency=GBp\n03-04 fx GBP 1", 0),
    ] {
        check(table, &desk.table(table).err, changed_days);
    }

    let definition = "id = 'TWO'\nbase_date = 2024-03-04\nbase_value = 1000\nreinvest = 'close'";
    for setting in ["name = 'Two'\nsplit_by = ['country']", "float = 'exact'"] {
        let amended = desk.import("two.toml --reason tidy", format!("{definition}\n{setting}"));
        check(setting, &amended.says(0, &[]).err, 0);
    }
    let judged = desk.run("judge nationality A GB --on 2024-03-08 --approver chair --reason moved");
    check("a judgement", &judged.says(0, &[]).err, 2);
    for (table, outcome, changed_days) in [
        // The 7th and the 8th are restated, and the 6th has another open.
        ("03-07 shares A 150", "restate", 3),
        // Only the open after the last published day changes.
        ("03-05 shares C 120", "forward", 1),
        // The index never had this on its ex-date, so no earlier day gives notice of it.
        ("03-06 dividend A 1", "forward", 0),
        ("03-05 close A 99", "reject", 0),
    ] {
        check(table, &desk.table(table).err, 0);
        let case = desk.head();
        let decided = desk.run(&format!(
            "decide {case} --{outcome} --approver chair --reason agreed"
        ));
        check(outcome, &decided.says(0, &[]).err, changed_days);
    }
}

#[test]
fn facts_that_are_on_time_make_no_new_issue() {
    let desk = published("");
    let imported = desk.table("03-11 close A 5\n03-11 split A 2 for 1\n03-11 close NEW 1");
    assert!(!imported.err.contains("client files"), "{}", imported.err);
    desk.ok("export --from 2024-03-08 --only levels ONE");
    assert_eq!(
        exported(&desk, "2024-03-08_2024-03-11/levels", &["issue"]),
        ["1", "0"]
    );
}

#[test]
fn no_reissue_overwrites_an_earlier_one() {
    let desk = published("");
    let mut sent = BTreeMap::new();
    let mut export = |options: &str, folder: &str| {
        let written = desk.ok(&format!("export {options}"));
        assert!(written.contains(&format!("{folder}/levels")), "{written}");
        let now = all_exports(&desk);
        for (path, bytes) in &sent {
            assert!(now[path] == *bytes, "`export {options}` changed {path}");
        }
        sent = now;
    };
    let week = "--from 2024-03-04 --to 2024-03-08 --format xlsx";
    export(week, "2024-03-04_2024-03-08");
    let first = correct(&desk, "03-05 close A 12", "restate");
    export(&format!("--case {first}"), "2024-03-05_r2");
    export(week, "2024-03-04_2024-03-08_r2");
    let second = correct(&desk, "03-05 close C 12", "restate");
    export(&format!("--case {second}"), "2024-03-05_r2_i2");
    // Neither index is past its second issue, but together they have changed twice.
    export("--on 2024-03-05", "2024-03-05_r2_i3");
    export(week, "2024-03-04_2024-03-08_r2_i3");
    export(&format!("--case {first}"), "2024-03-05_r2_i2_2");
    // The same files again need no new folder.
    export(&format!("--case {second}"), "2024-03-05_r2_i2");
    export(week, "2024-03-04_2024-03-08_r2_i3");

    // 1000 × 2200 / 2000, and 1000 × 12 / 10.
    let prices = |file| exported(&desk, file, &["index", "price"]);
    assert_eq!(prices("2024-03-05_r2/levels"), ["ONE 1100.00000000"]);
    assert_eq!(prices("2024-03-05_r2_i2/levels"), ["TWO 1200.00000000"]);
}

#[test]
fn the_reissue_of_a_case_has_every_index_whose_files_it_changed() {
    let desk = published("");
    // C's two facts cancel out in TWO's cap, and are held with the count that changes ONE.
    let table = "03-07 shares A 150\n03-07 shares C 200\n03-07 float C 0.5";
    let case = correct(&desk, table, "restate");
    desk.run(&format!("export --case {case}"))
        .says(0, &["ixl export --on 2024-03-06"]);
    let columns = ["index", "revision", "issue"];
    assert_eq!(
        exported(&desk, "2024-03-07_2024-03-08_r2/levels", &columns),
        ["ONE 2 2", "ONE 2 2", "TWO 1 2", "TWO 1 2"]
    );
}

#[test]
fn a_withdrawn_day_is_reissued_as_withdrawn() {
    for day in ["2024-03-06", "2024-03-08"] {
        let desk = published("");
        desk.ok(&format!(
            "judge closure --on {day} --approver chair --reason holiday"
        ));
        let case = desk.head();
        desk.ok(&format!("decide {case} --restate --approver chair"));
        let columns = ["index", "date", "price", "status", "revision", "issue"];
        let withdrawn = ["ONE", "TWO"].map(|index| format!("{index} {day}  withdrawn 2 2"));
        for options in [format!("--case {case}"), format!("--on {day}")] {
            desk.ok(&format!("export {options}"));
            let file = |name| exported(&desk, &format!("{day}_r2/{name}"), &columns);
            assert_eq!(file("levels"), withdrawn);
            assert!(file("constituents_close").is_empty());
        }
        for format in ["parquet", "xlsx"] {
            desk.ok(&format!("export --on {day} --format {format}"));
        }

        desk.ok("export ONE --from 2024-03-04");
        let week = exported(
            &desk,
            "2024-03-04_2024-03-08_r2/levels",
            &["date", "status"],
        );
        let expected = WEEK.map(|each| match format!("2024-{each}") {
            each if each == day => format!("{each} withdrawn"),
            each => format!("{each} firm"),
        });
        assert_eq!(week, expected);
    }
}

#[test]
fn a_new_index_is_warned_of_the_cases_that_correct_its_history() {
    let desk = published("");
    let forward = correct(&desk, "03-05 close A 20", "forward");
    desk.table("03-06 close B 15");
    let open = desk.head();
    // These change nothing in the new index: one is of no member, and one is before its base date.
    correct(&desk, "03-06 close C 20", "forward");
    correct(&desk, "03-04 close A 20", "forward");
    correct(&desk, "03-07 close A 20", "restate");
    define(&desk, "NEW", "03-05");
    desk.table("03-05 add A index=NEW\n03-05 add B index=NEW");

    let words = [
        format!("history of NEW rests on facts that case {forward} corrects, which was fixed"),
        format!("history of NEW rests on facts that case {open} corrects, which is open"),
    ];
    for options in ["--dry-run", ""] {
        let ran = desk.run(&format!("publish --through 2024-03-08 {options}"));
        let ran = ran.says(0, &[&words[0], &words[1]]);
        assert_eq!(ran.err.matches("back history").count(), 2, "{}", ran.err);
    }
    desk.table("03-11 close A 10");
    let next_day = desk.run("publish --through 2024-03-11").says(0, &[]);
    assert!(!next_day.err.contains("back history"));
}
