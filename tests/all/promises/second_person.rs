//! One person cannot reach an outcome that needs two.

use super::{WEEK, closes, published, published_with};
use crate::desk::Desk;

/// A late addition of C, at 10.01 on Tuesday, is a case of 3 bp. It has been proposed for restating.
fn proposed_addition() -> (Desk, u64) {
    let desk = published_with("03-05 close C 10.01");
    let case = desk.open_case("03-05 add C\n03-05 shares A 100");
    desk.ok(&format!("decide {case} --restate --propose"));
    (desk, case)
}

#[track_caller]
fn publish_monday(desk: &Desk, close_of_c: &str) {
    desk.table(&format!("03-11 close A 10\n03-11 close C {close_of_c}"));
    desk.ok("publish --through 2024-03-11");
}

#[test]
fn an_approval_is_refused_once_other_facts_have_changed_the_impact() {
    let changes: [fn(&Desk); 3] = [
        |desk| drop(desk.table("03-06 close C 10.5")),
        |desk| publish_monday(desk, "100"),
        |desk| {
            publish_monday(desk, "10");
            desk.table("03-11 close C 10.5");
        },
    ];
    for change in changes {
        let (desk, case) = proposed_addition();
        change(&desk);
        let approve = format!("approve {case} --actor risk");
        desk.run(&approve)
            .says(1, &["its impact has changed", "propose again"]);
        desk.ok(&format!("decide {case} --restate --propose"));
        desk.ok(&approve);
        desk.ok("audit");
    }
}

#[test]
fn the_passing_of_days_does_not_void_a_proposal() {
    let (desk, case) = proposed_addition();
    publish_monday(&desk, "10.6");
    desk.table("03-06 close C 10 volume=7");
    desk.ok(&format!("approve {case} --actor risk"));
    desk.shows("03-11 => level 1020");
    desk.ok("audit");
}

#[test]
fn an_approval_is_refused_once_a_fact_has_left_the_case() {
    let desk = published();
    let case = desk.open_case("03-05 close A 12\n03-05 close B 8.1");
    desk.ok(&format!("decide {case} --forward --propose"));
    desk.open_case("03-05 close B 8.2");
    desk.run(&format!("approve {case} --actor risk"))
        .says(1, &["its facts have changed"]);
}

#[test]
fn cases_together_need_two_people_if_either_would_alone() {
    let desk = published();
    // 45 bp and a day old is to be restated, and half a basis point to be fixed forward.
    let recent = desk.open_case("03-08 close A 10.09");
    let trifle = desk.open_case("03-05 close B 10.001");
    let both = format!("decide {recent} {trifle}");
    assert_eq!(desk.json("impact")["verdict"], "restate");
    desk.run(&format!("{both} --forward"))
        .says(1, &[&format!("for case {recent} alone")]);
    desk.run(&format!("{both} --restate"))
        .says(1, &[&format!("case {trifle} alone is `forward`")]);
    desk.ok(&format!("{both} --approver risk"));
    assert_eq!(desk.of_cases("state"), ["restated"; 2]);
    desk.ok("audit");
}

#[test]
fn corrections_that_one_person_fixed_forward_add_up_on_the_same_days() {
    for (first_approver, second, verdict) in [
        ("", "03-05 close B 10.09", "refer"),
        ("", "03-06 close B 10.09", "forward"),
        ("", "03-05 close B 9.91", "forward"),
        ("", "03-05 close B 11", "restate"),
        ("--approver risk", "03-05 close B 10.09", "forward"),
    ] {
        let desk = published();
        // Both are open at first, so the verdict has to be worked out again for the decision.
        let first = desk.open_case("03-05 close A 10.09");
        let case = desk.open_case(second);
        let own_size = desk.of_cases("max_bp");
        desk.ok(&format!("decide {first} {first_approver}"));
        assert_eq!(desk.of_cases("verdict")[1], verdict, "{second}");
        assert_eq!(desk.of_cases("max_bp"), own_size);
        let alone = desk.run(&format!("decide {case}"));
        if verdict == "refer" {
            alone.says(1, &[&format!("with case {first}"), "90 bp"]);
        } else {
            alone.says(0, &[]);
        }
        desk.ok("audit");
    }
}

#[test]
fn a_case_cannot_be_shrunk_for_its_decision_and_then_let_grow_again() {
    for is_in_effect in [false, true] {
        // C doubles on Wednesday, so its missed addition is 3,333 bp, or 0.5 bp at this float.
        let desk = published_with(&closes("C", "20", &WEEK[2..]));
        let case = desk.open_case("03-05 add C");
        desk.table("03-04 float C 0.0001");
        desk.ok(&format!("decide {case}"));
        if is_in_effect {
            desk.goes_on_to("03-11 close A 10");
        }
        let growth = desk.open_case("03-04 float C 0.0001 status=cancelled");
        desk.run(&format!("decide {growth}"))
            .says(1, &[&format!("with case {case}"), "3333.3333 bp"]);
        desk.ok("audit");
    }
}

#[test]
fn sending_a_fact_again_does_not_make_its_error_older() {
    for (days_since, trifle) in [
        ("03-11 close A 10\n03-12 close A 10", ""),
        ("", "03-05 close B 10.002"),
    ] {
        let desk = published();
        desk.open_case("03-08 close A 10.09");
        if !days_since.is_empty() {
            desk.goes_on_to(days_since);
        }
        let again = desk.open_case(&format!("03-08 close A 10.0901\n{trifle}"));
        desk.run(&format!("decide {again} --forward"))
            .says(1, &["`restate`", "held these facts before"]);
    }
}

#[test]
fn putting_a_correction_off_for_over_twenty_days_needs_two_people_and_shows_in_status() {
    let desk = published();
    let case = desk.open_case("03-05 shares A 500");
    // Twenty weekdays after Monday, 11 March.
    let decide = |date| desk.run(&format!("decide {case} --effective {date}"));
    decide("2024-04-09").says(1, &["beyond 2024-04-08", "needs an approver"]);
    decide("2024-04-08").says(0, &[]);
    assert_eq!(
        desk.column("status", "pending_corrections"),
        [format!("case {case} on 2024-04-08")]
    );
    desk.goes_on_to("04-08 close A 10 => shares A 500");
    assert_eq!(desk.column("status", "pending_corrections"), [""]);
}

#[test]
fn the_approver_has_to_be_another_name_wherever_one_is_needed() {
    let desk = published();
    let case = desk.open_case("03-05 close A 12");
    desk.write("policy.toml", "[policy]");
    for command in [
        format!("decide {case} --reject"),
        "judge closure --on 2024-03-12 --reason strike".into(),
        "import policy.toml".into(),
    ] {
        desk.run(&format!("{command} --approver 'Operations\u{200b}'"))
            .says(1, &["cannot be both"]);
        desk.run(&format!("{command} --approver none"))
            .says(1, &["is no name"]);
    }
    desk.ok(&format!("decide {case} --reject --propose"));
    desk.run(&format!("approve {case} --actor 'operations\u{2060}'"))
        .says(1, &["cannot approve it too"]);
    desk.run(&format!("approve {case} --actor=-"))
        .says(1, &["is no name"]);
}

#[test]
fn going_against_the_verdict_with_no_reason_draws_a_warning() {
    let desk = published();
    let case = desk.open_case("03-05 close A 12");
    let decide = |flags| desk.run(&format!("decide {case} --dry-run --approver risk {flags}"));
    decide("--forward").says(0, &["goes against the verdict", "--reason"]);
    assert_eq!(decide("--forward --reason agreed").err, "");
    assert_eq!(decide("--restate").err, "");
}
