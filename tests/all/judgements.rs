//! Each kind of judgement, and what it does to the figures.

use crate::cases::published;
use crate::desk::Desk;

#[track_caller]
fn judge(desk: &Desk, matter: &str) -> u64 {
    desk.json(&format!(
        "judge {matter} --reason because --approver committee"
    ))["judgement"]
        .as_u64()
        .unwrap()
}

fn explained(desk: &Desk, day: &str) -> usize {
    desk.column(&format!("explain ONE --on 2024-{day}"), "part")
        .iter()
        .filter(|part| *part == "judgement")
        .count()
}

#[test]
fn a_judgement_needs_a_reason_and_a_second_person() {
    let desk = published();
    let before = desk.log();
    desk.run("judge price B 90 --on 2024-03-11 --reason x")
        .says(1, &["--approver"]);
    desk.run("judge price B 90 --on 2024-03-11 --approver committee")
        .says(1, &["--reason"]);
    desk.run("judge price B 90 --on 2024-03-11 --reason x --approver operations")
        .says(1, &["second person"]);
    desk.run("judge price C 90 --on 2024-03-11 --reason x --approver committee")
        .says(1, &["unknown security"]);
    desk.import(
        "j.jsonl",
        r#"{"kind":"judgements","judgement":"closure","date":"2024-03-11"}"#,
    )
    .says(1, &["not imported"]);
    assert_eq!(desk.log(), before);
}

#[test]
fn a_price_is_overridden_until_the_judgement_is_withdrawn() {
    let desk = published();
    desk.table("03-11 close B 1\n03-12 close ACME 100\n03-13 close B 100");
    let offset = judge(&desk, "price B 90 --on 2024-03-11");
    desk.shows("03-11 => level 950\n03-12 => level 950\n03-13 => level 1000");
    assert_eq!(
        ["03-08", "03-11", "03-12", "03-13"].map(|day| explained(&desk, day)),
        [0, 1, 1, 0]
    );
    judge(&desk, &format!("withdraw {offset}"));
    desk.shows("03-11 => level 505");
}

#[test]
fn a_disregarded_input_is_left_out_and_its_correction_counts() {
    let desk = published();
    desk.table("03-11 close B 1\n03-11 close ACME 100\n03-11 dividend ACME 2");
    for kind in ["B --kind prices", "ACME --kind dividends"] {
        judge(
            &desk,
            &format!(
                "disregard {}",
                desk.column(&format!("log {kind} --on 2024-03-11"), "offset")[0]
            ),
        );
    }
    desk.shows("03-11 => level 1000  xd 0");
    assert_eq!(explained(&desk, "03-11"), 2);
    desk.table("03-11 close B 102");
    desk.shows("03-11 => level 1010");
}

#[test]
fn a_held_index_repeats_its_level_and_then_catches_up() {
    let desk = published();
    desk.table("03-11 close B 110\n03-12 close B 120\n03-13 close B 130");
    judge(&desk, "status ONE held --on 2024-03-11");
    judge(&desk, "status ONE indicative --on 2024-03-12");
    desk.ok("publish --through 2024-03-13");
    assert_eq!(
        desk.numbers("levels --from 2024-03-11", "price"),
        [1000.0, 1100.0, 1150.0]
    );
    assert_eq!(
        desk.column("levels --from 2024-03-11", "status"),
        ["held", "indicative", "firm"]
    );
    desk.ok("audit");
}

#[test]
fn a_hold_lets_an_index_with_a_gap_be_published() {
    let desk = published();
    desk.table(
        "03-11 add NEW\n03-11 shares NEW 100\n03-11 close B 100\n03-12 close NEW 50\n03-13 close NEW 75",
    );
    desk.run("publish --through 2024-03-13")
        .says(1, &["NEW has no price", "judge status"]);
    judge(
        &desk,
        "status ONE held --on 2024-03-11 --through 2024-03-12",
    );
    desk.ok("publish --through 2024-03-13");
    desk.shows("03-12 => level 1000\n03-13 => divisor 25  level 1100");
    desk.ok("audit");
}

#[test]
fn a_closed_markets_closes_are_ignored() {
    let desk = published();
    desk.table("03-11 close B 1\n03-11 close ACME 110\n03-12 close B 1");
    judge(&desk, "nationality B gb --on 2024-03-11");
    desk.table("- list OUT country=GB");
    judge(&desk, "closure --on 2024-03-11 --country GB");
    judge(&desk, "closure --on 2024-03-12");
    desk.shows("03-11 => level 1050\n03-12 => level none");
    assert_eq!(desk.column("constituents ONE", "country"), ["US", "GB"]);
}

#[test]
fn a_judgement_about_a_published_day_opens_a_case() {
    let desk = published();
    judge(&desk, "price B 90 --on 2024-03-07");
    desk.shows("03-07 => level 1000");
    desk.ok("decide 4");
    desk.shows("03-07 => level 950");
    judge(&desk, "status ONE indicative --on 2024-03-05");
    desk.ok("decide 6");
    assert_eq!(
        desk.column("levels --to 2024-03-05", "status"),
        ["firm", "indicative"]
    );
    desk.ok("audit");
}

#[test]
fn a_complaint_is_answered_and_evaluated_and_changes_no_figure() {
    let desk = published();
    let before = desk.csv("levels");
    let complaint = judge(
        &desk,
        "complaint 'a client doubts the level' --index ONE --on 2024-03-07",
    );
    let answer = judge(&desk, &format!("answer {complaint} 'it is right'"));
    judge(&desk, &format!("evaluation {answer} 'answered in time'"));
    desk.run(&format!(
        "judge answer {answer} x --reason x --approver committee"
    ))
    .says(1, &["no complaint"]);
    assert_eq!(
        (
            desk.csv("log --kind judgements").len(),
            explained(&desk, "03-07")
        ),
        (3, 1)
    );
    assert_eq!(desk.csv("levels"), before);
    let schema = crate::generated::validator("event.json");
    desk.events()
        .iter()
        .for_each(|event| assert!(schema.is_valid(event), "{event}"));
}
