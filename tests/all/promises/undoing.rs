//! Only a decision undoes a decision.

use super::{published, published_with};
use crate::desk::Desk;

const MONDAY: &str = "03-11 close A 10\n03-11 close B 10";

impl Desk {
    /// ONE's price level on Tuesday, 5 March.
    fn tuesday_in(&self, view: &str) -> f64 {
        let line = format!("levels --from 2024-03-05 --to 2024-03-05 --view {view}");
        self.numbers(&line, "price")[0]
    }

    /// The offset of the last version of a fact.
    fn last_offset_of(&self, kind: &str) -> u64 {
        let events = self.events();
        let last = events.iter().rfind(|event| event["kind"] == kind);
        last.unwrap()["offset"].as_u64().unwrap()
    }
}

#[test]
fn a_row_with_one_more_column_leaves_an_open_case_and_its_proposal_as_they_are() {
    for (late, resent) in [
        ("03-05 close A 12", "volume=500"),
        (
            "03-05 dividend A 1",
            "pay_date=2024-04-02 announced=2024-02-01",
        ),
        ("03-05 dividend A 1", "currency=USD"),
        ("03-05 list A quote_lot=2", "name=Alpha"),
    ] {
        let desk = published();
        let case = desk.open_case(late);
        desk.ok(&format!("decide {case} --restate --propose"));
        let before = desk.csv("cases");
        desk.table(&format!("{late} {resent}"));
        assert_eq!(desk.csv("cases"), before, "{resent}");
        assert_eq!(desk.numbers("levels", "total_return"), [1000.0; 5]);

        desk.ok(&format!("approve {case} --actor risk"));
        let official = desk.numbers("levels", "total_return");
        assert_ne!(official[1], 1000.0);
        assert_eq!(
            desk.numbers("levels --view corrected", "total_return"),
            official
        );
        desk.ok("audit");
    }
}

#[test]
fn a_pay_date_leaves_a_dividend_that_was_fixed_forward_as_it_is() {
    let desk = published();
    let case = desk.open_case("03-06 dividend A 1");
    desk.decide_together(&format!("{case} --forward"));
    desk.table("03-06 dividend A 1 announced=2024-02-01");
    desk.goes_on_to("03-11 close A 10 => xd 50");
    desk.table("03-06 dividend A 1 pay_date=2024-04-02");

    assert_eq!(desk.of_cases("state"), ["forward"]);
    assert_eq!(
        desk.numbers("levels", "xd"),
        [0.0, 0.0, 0.0, 0.0, 0.0, 50.0]
    );
    desk.ok("audit");
    desk.decide_together(&format!("{case} --restate"));
    assert_eq!(
        desk.numbers("levels", "xd"),
        [0.0, 0.0, 50.0, 0.0, 0.0, 0.0]
    );
    desk.ok("audit");
}

#[test]
fn any_column_that_turns_out_to_change_no_figure_leaves_a_case_as_it_is() {
    for (late, resent) in [
        ("03-05 float A 0.5", "foreign_limit=1"),
        ("03-05 shares A 500", "unlisted_shares=20"),
        ("03-05 list A quote_lot=2", "icb=30101010"),
    ] {
        let desk = published();
        let case = desk.open_case(late);
        desk.table(&format!("{late} {resent}"));
        assert_eq!(desk.of_cases("state"), ["open"], "{resent}");

        let desk = published();
        desk.open_case(late);
        desk.decide_together(&format!("{case} --forward"));
        desk.goes_on_to(MONDAY);
        let on_record = desk.csv("levels");
        desk.table(&format!("{late} {resent}"));
        assert_eq!(desk.of_cases("state"), ["forward"], "{resent}");
        assert_eq!(desk.csv("levels"), on_record);
        desk.ok("audit");
    }
}

#[test]
fn rejected_figures_stay_rejected_when_they_come_with_one_more_column() {
    for (late, resent) in [
        ("03-05 close A 1200", "volume=500"),
        ("03-05 dividend A 5", "pay_date=2024-04-02"),
    ] {
        let desk = published();
        let case = desk.open_case(late);
        desk.decide_together(&format!("{case} --reject"));
        desk.table(&format!("{late} {resent}")).says(
            0,
            &[&format!("figures that case {case} rejected"), "--revert"],
        );
        assert_eq!(desk.of_cases("state"), ["rejected"]);
        assert_eq!(
            desk.numbers("levels --view corrected", "total_return"),
            [1000.0; 5]
        );

        desk.ok("import facts.jsonl --revert --reason 'right after all'");
        assert_eq!(desk.of_cases("state"), ["rejected", "open"]);
        desk.ok("audit");
    }
}

#[test]
fn a_disregarded_close_stays_disregarded_until_its_price_changes() {
    let desk = published();
    desk.table("03-11 close B 10");
    desk.table("03-11 close A 99");
    let offset = desk.last_offset_of("prices");
    desk.ok(&format!(
        "judge disregard {offset} --reason 'a bad print' --approver risk"
    ));
    desk.goes_on_to("03-11 close A 99 volume=500 => level 1000");
    desk.goes_on_to("03-11 close A 99 volume=600 => level 1000");
    assert!(desk.ok("explain ONE --on 2024-03-11").contains("disregard"));
    assert!(desk.of_cases("state").is_empty());

    desk.table("03-11 close A 11").says(
        0,
        &[
            "a judgement disregards",
            "its correction counts",
            "holds the late facts",
        ],
    );
}

#[test]
fn a_securities_file_that_repeats_an_overruled_country_does_not_end_the_judgement() {
    let desk = published();
    desk.ok("judge nationality A GB --on 2024-03-11 --reason moved --approver risk");
    desk.table("03-11 tax US 30%\n03-12 list A country=US name=Alpha")
        .says(0, &["the country US is left out"]);
    // A's dividend is 50 points, and Britain has no tax on record.
    desk.goes_on_to("03-12 dividend A 1\n03-12 close A 9 => total 1000 net 1000");
    desk.table("03-13 list A country=DE")
        .says(0, &["ends the judgement"]);
}

#[test]
fn taking_a_held_fact_back_needs_two_people() {
    for (late, back) in [
        ("03-05 close A 12", "03-05 close A 10 volume=1"),
        ("03-05 dividend A 1", "03-05 dividend A 1 status=cancelled"),
        // No version had this key before, and the count is that of the day before.
        ("03-05 shares A 500", "03-05 shares A 100"),
        ("03-05 dividend A 1", "03-05 dividend A 0"),
    ] {
        let desk = published();
        let case = desk.open_case(late);
        desk.ok(&format!("decide {case} --restate --propose"));
        let as_it_was = |desk: &Desk| (desk.csv("cases"), desk.csv("levels --view corrected"));
        let before = as_it_was(&desk);
        desk.table(back)
            .says(0, &[&format!("take back what case {case} holds")]);
        assert_eq!(as_it_was(&desk), before, "{back}");

        desk.run(&format!("approve {case} --actor risk"))
            .says(1, &["its facts have changed"]);
        desk.run(&format!("decide {case} --dry-run"))
            .says(0, &["takes back what case"]);
        desk.run(&format!("decide {case} --reject"))
            .says(1, &["needs an approver"]);
        desk.decide_together(&format!("{case} --reject"));
        desk.goes_on_to("03-11 close A 10 => total 1000 shares A 100");
    }
}

#[test]
fn moving_a_held_dividend_to_a_day_to_come_needs_two_people() {
    let desk = published();
    let case = desk.open_case("03-05 dividend A 1 id=Q1");
    desk.table("03-11 dividend A 1 id=Q1")
        .says(0, &["off the published days"]);
    desk.run(&format!("decide {case}")).says(1, &["`refer`"]);
    desk.decide_together(&format!("{case} --restate"));
    assert_eq!(desk.column("levels", "revision"), ["1"; 5]);
    desk.goes_on_to("03-11 close A 9 => xd 50 total 1000");
}

#[test]
fn a_trifle_in_the_same_file_does_not_hide_that_a_fact_is_taken_back() {
    let desk = published();
    desk.open_case("03-05 shares A 500");
    desk.open_case("03-05 shares A 100\n03-06 close B 10.0001");
    assert_eq!(desk.of_cases("state"), ["open", "open"]);
}

#[test]
fn with_a_second_person_the_import_takes_a_held_fact_back_at_once() {
    let desk = published();
    desk.open_case("03-05 close A 12");
    let back = "date,security,close\n2024-03-05,A,10";
    desk.import("back.csv --revert --reason typo --approver risk", back)
        .says(0, &[]);
    assert_eq!(desk.of_cases("state"), ["superseded"]);
    assert_eq!(desk.tuesday_in("corrected"), 1000.0);
    desk.ok("audit");
}

#[test]
fn a_fact_that_one_person_took_back_leaves_its_case_when_a_second_agrees() {
    let desk = published();
    desk.open_case("03-05 close A 12\n03-05 close B 11");
    let back = "date,security,close\n2024-03-05,A,10";
    desk.import("back.csv --revert --reason typo", back)
        .says(0, &["again with --revert --approver"]);
    assert_eq!(desk.tuesday_in("corrected"), 1150.0);

    desk.import("back.csv --revert --reason typo --approver risk", back)
        .says(0, &[]);
    assert_eq!(desk.of_cases("state"), ["open"]);
    assert_eq!(desk.tuesday_in("corrected"), 1050.0);
    desk.ok("audit");
}

#[test]
fn another_close_for_a_security_that_a_case_adds_takes_nothing_back() {
    let desk = published();
    let case = desk.open_case("03-05 add C\n03-05 close C 13");
    assert_eq!(desk.tuesday_in("corrected"), 1100.0);
    desk.table("03-05 close C 16");
    assert_eq!(desk.tuesday_in("corrected"), 1200.0);
    assert_eq!(desk.tuesday_in("official"), 1000.0);

    desk.decide_together(&format!("{case} --restate"));
    assert_eq!(desk.tuesday_in("official"), 1200.0);
    desk.ok("audit");
}

#[test]
fn rejections_bring_back_the_earlier_versions_one_by_one() {
    let desk = published();
    let cases = ["12", "14", "1200"].map(|close| desk.open_case(&format!("03-05 close A {close}")));
    for (case, level, states) in [
        (cases[2], 1200.0, ["superseded", "open", "rejected"]),
        (cases[1], 1100.0, ["open", "rejected", "rejected"]),
    ] {
        desk.decide_together(&format!("{case} --reject"))
            .says(0, &["now wait in case"]);
        assert_eq!(desk.of_cases("state"), states);
        assert_eq!(desk.tuesday_in("corrected"), level);
        assert_eq!(desk.tuesday_in("official"), 1000.0);
    }
    desk.ok(&format!("decide {}", cases[0]));
    assert_eq!(desk.tuesday_in("official"), 1100.0);
    desk.ok("audit");
}

#[test]
fn a_version_whose_case_was_decided_without_it_comes_back_in_a_new_case() {
    let desk = published();
    let first = desk.open_case("03-05 close A 12\n03-05 close B 11");
    let bad = desk.open_case("03-05 close A 1200");
    desk.ok(&format!("decide {first}"));
    desk.decide_together(&format!("{bad} --reject"));
    let reopened = desk.head();

    assert_eq!(desk.of_cases("state"), ["restated", "rejected", "open"]);
    assert_eq!(desk.of_cases("reason"), ["late"; 3]);
    assert_eq!(desk.tuesday_in("official"), 1050.0);
    assert_eq!(desk.tuesday_in("corrected"), 1150.0);
    desk.ok("audit");
    desk.ok(&format!("decide {reopened}"));
    assert_eq!(desk.tuesday_in("official"), 1150.0);
    desk.ok("audit");
}

#[test]
fn changing_a_pending_forward_correction_opens_a_case_for_two_people() {
    for (change, xd) in [("1 status=cancelled", "0"), ("0.0002", "0.01")] {
        let desk = published();
        let first = desk.open_case("03-06 dividend A 1");
        desk.decide_together(&format!("{first} --forward"));
        let second = desk.open_case(&format!("03-06 dividend A {change}"));
        desk.run(&format!("decide {second}")).says(1, &["`refer`"]);
        desk.table(MONDAY);
        desk.shows("03-11 => xd 50");
        desk.decide_together(&format!("{second} --forward"));
        desk.goes_on_to(&format!("03-11 close C 10 => xd {xd}"));
    }
}

#[test]
fn a_late_rate_that_changes_what_a_pending_correction_pays_draws_a_warning() {
    let desk = published_with("03-04 fx CHF 2");
    let case = desk.open_case("03-06 dividend A 1 currency=CHF");
    desk.decide_together(&format!("{case} --forward"));
    desk.table("03-04 fx CHF 1").says(
        0,
        &[&format!("with which case {case} is to be fixed forward")],
    );
    desk.goes_on_to("03-11 close A 10 => xd 50");
}

#[test]
fn disregarding_the_fact_of_a_pending_forward_correction_opens_a_case() {
    let desk = published();
    let case = desk.open_case("03-06 dividend A 1");
    desk.decide_together(&format!("{case} --forward"));
    let offset = desk.last_offset_of("dividends");
    desk.ok(&format!(
        "judge disregard {offset} --reason doubt --approver risk"
    ));
    assert_eq!(desk.of_cases("state"), ["forward", "open"]);
    desk.goes_on_to("03-11 close A 10 => xd 50");
}

#[test]
fn a_key_has_one_standing_fact_however_a_move_is_decided() {
    for (outcome, xd) in [
        ("--reject", [0.0, 50.5]),
        ("--restate", [50.0, 50.5]),
        // The moved dividend is paid late, beside the new one.
        ("--forward", [0.0, 100.5]),
    ] {
        let desk = published();
        desk.table("03-11 dividend A 1");
        let offset = desk.last_offset_of("dividends");
        let moved = desk.open_case(&format!("03-07 dividend A 1 replaces={offset}"));
        desk.table(&format!("03-11 dividend A 1.01\n{MONDAY}"));
        desk.shows("03-11 => xd 50.5");

        desk.decide_together(&format!("{moved} {outcome}"));
        desk.ok("publish --through 2024-03-11");
        let paid = desk.numbers("levels", "xd");
        assert_eq!([paid[3], paid[5]], xd, "{outcome}");
        desk.ok("audit");
    }
}
