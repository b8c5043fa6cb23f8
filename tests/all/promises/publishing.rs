//! Publishing is never blocked for good.

use std::fs;

use index_ledger::{ChartQuery, Date, Ledger};

use super::{WEEK, published};
use crate::desk::{Desk, records};

impl Desk {
    fn published_through(&self) -> String {
        self.column("status", "published_through").remove(0)
    }
}

#[test]
fn no_day_is_published_before_it_has_begun_somewhere() {
    let desk = published();
    let recorded_at = desk.json("status")["recorded_at"]
        .as_str()
        .unwrap()
        .to_owned();
    let today: Date = recorded_at[..10].parse().unwrap();
    // Tomorrow may have begun in the Pacific, and midnight may pass while the test runs.
    let mut to_come = (3..).map(|days| today.plus_days(days));
    let to_come = to_come.find(|day| day.is_weekday()).unwrap();
    desk.table(&format!("03-11 close A 10\n{to_come} close A 10"));
    desk.run("publish --through 2099-12-31").says(
        0,
        &[&format!("{to_come} has closes, but has not yet begun")],
    );
    assert_eq!(desk.published_through(), "2024-03-11");
}

#[test]
fn once_the_last_day_is_off_the_record_the_days_before_it_are_on_time_again() {
    let desk = published();
    let late_count = desk.open_case("03-05 shares A 300");
    desk.goes_on_to("03-20 close A 12 => level 1100");
    let case = desk.open_case("03-20 close A 12 status=cancelled");
    desk.decide_together(&format!("{case} --restate"));
    assert_eq!(desk.published_through(), "2024-03-08");
    desk.ok("audit");

    assert!(desk.ok(&format!("notice {case}")).contains("is withdrawn"));

    desk.ok(&format!("decide {late_count}"));
    desk.import("monday.csv", "date,security,close\n2024-03-11,A,11")
        .says(0, &[]);
    desk.goes_on_to("03-11 close B 10 => level 1075");

    desk.table("03-13 dividend A 0.1");
    desk.ok("export --on 2024-03-11 --out files");
    let levels = fs::read_to_string(desk.path("files/2024-03-11/levels.csv")).unwrap();
    assert_eq!(records(&levels)[0]["issue"], "1");
    desk.table("03-13 dividend A 0.1 status=cancelled");

    // The withdrawn day can be published again, in its next revision.
    desk.table("03-20 close A 14");
    assert_eq!(
        desk.column("levels --from 2024-03-20", "status"),
        ["provisional"]
    );
    let exported = |flags: &str, folder: &str| {
        desk.ok(&format!("export {flags} --out again"));
        let levels = fs::read_to_string(desk.path(&format!("again/{folder}/levels.csv"))).unwrap();
        ["status", "issue"].map(|column| records(&levels)[0][column].clone())
    };
    assert_eq!(
        exported("--on 2024-03-20", "2024-03-20"),
        ["provisional", "0"]
    );
    assert_eq!(
        exported(&format!("--case {case}"), "2024-03-20_r2"),
        ["withdrawn", "2"]
    );
    desk.goes_on_to("03-20 close B 10 => level 1300");
    assert_eq!(desk.column("levels --from 2024-03-20", "revision"), ["3"]);
    assert_eq!(
        desk.numbers("levels --from 2024-03-20 --view first", "price"),
        [1100.0]
    );
    desk.ok("export --on 2024-03-20 --out files");
}

#[test]
fn a_case_can_be_restated_after_its_only_day_has_left_the_record() {
    let desk = published();
    desk.goes_on_to("03-11 close A 12 => level 1100");
    let late_count = desk.open_case("03-11 shares A 300");
    let holiday = desk.open_case("03-11 close A 12 status=cancelled");
    desk.decide_together(&format!("{holiday} --restate"));
    desk.decide_together(&format!("{late_count} --restate"));
    assert_eq!(desk.published_through(), "2024-03-08");
    // (300 × 14 + 1000) / 4
    desk.goes_on_to("03-12 close A 14 => level 1300");
}

#[test]
fn withdrawing_the_last_day_warns_of_a_correction_that_was_timed_by_it() {
    let desk = published();
    desk.goes_on_to("12-11 close A 10");
    let late_count = desk.open_case("03-05 shares A 300");
    desk.ok(&format!("decide {late_count}"));
    let case = desk.open_case("12-11 close A 10 status=cancelled");
    desk.decide_together(&format!("{case} --restate")).says(
        0,
        &[&format!(
            "case {late_count} is still fixed forward only from 2024-12-12"
        )],
    );

    let ledger = Ledger::open(desk.path("ledger")).unwrap();
    let mut recent = ChartQuery::default();
    recent.replay_days = Some(92);
    let chart = ledger.chart("ONE", &recent).unwrap();
    assert_eq!((chart.rows.len(), chart.warnings), (5, vec![]));
}

#[test]
fn a_record_whose_every_day_is_withdrawn_is_empty() {
    let desk = published();
    let mut cancelled = String::new();
    for day in WEEK {
        for security in ["A", "B", "C"] {
            cancelled += &format!("{day} close {security} 10 status=cancelled\n");
        }
    }
    let dividend = desk.open_case("03-06 dividend B 1");
    let case = desk.open_case(&cancelled);
    desk.decide_together(&format!("{case} --restate"));
    desk.run(&format!("decide {dividend} --forward --approver risk"))
        .says(1, &["no level to fix forward from"]);
    desk.decide_together(&format!("{dividend} --restate"));
    assert_eq!(desk.published_through(), "");
    desk.ok("audit");
    desk.goes_on_to("03-04 close A 20\n03-04 close B 10 volume=1 => divisor 3");
    // With no day left, the restatement named Friday, and had no digest of it.
    desk.goes_on_to("03-08 close A 23\n03-08 close B 10 volume=1 => level 1100");
    // Five days published, five withdrawn, and two published anew.
    assert_eq!(desk.json("audit")["levels"], 12);
}
