//! The conditions that a policy's rules can have, and the example policies.

use super::{WEEK, closes, published, published_with};
use crate::desk::{Desk, Ran, root};

/// Imports a policy that restates on these conditions, and fixes the rest forward.
fn restating(desk: &Desk, conditions: &str) -> Ran {
    let policy = format!("[[policy.rule]]\n{conditions}\nverdict = 'restate'");
    desk.import("policy.toml --approver risk", policy)
        .says(0, &[])
}

/// The verdict on some late facts, which are then rejected so that they leave no trace.
#[track_caller]
fn verdict_on(desk: &Desk, late: &str) -> String {
    let case = desk.open_case(late);
    let verdict = desk.of_cases("verdict").pop().unwrap();
    desk.decide_together(&format!("{case} --reject"));
    verdict
}

/// ONE has A in the US, and B, C, D and E in Germany, in euros at par. It is split by country.
fn by_country() -> Desk {
    let desk = Desk::new();
    let definition =
        "id = 'ONE'\nbase_date = 2024-03-04\nbase_value = 1000\nsplit_by = ['country']";
    desk.import("one.toml", definition).says(0, &[]);
    let mut facts = String::from("03-04 fx EUR 1\n03-04 hold A 100 at 10\n");
    for security in ["B", "C", "D", "E"] {
        facts += &format!("- list {security} currency=EUR country=DE\n");
        facts += &format!("03-04 hold {security} 100 at 10\n");
    }
    desk.table(&(facts + &closes("A", "10", &WEEK[1..])));
    desk.ok("publish --through 2024-03-08");
    desk
}

#[test]
fn a_pattern_measures_the_size_on_the_indices_that_it_matches() {
    let desk = by_country();
    let quiet = restating(&desk, "indices = ['ONE/country=*']\nmin_bp = 50");
    assert_eq!(quiet.err, "");
    // 1% on A is 20 bp of ONE and 100 bp of its country. On B it is 25 bp of its country.
    assert_eq!(verdict_on(&desk, "03-05 close A 10.1"), "restate");
    assert_eq!(verdict_on(&desk, "03-05 close B 10.1"), "forward");

    restating(&desk, "indices = ['ONE/contry=*']").says(0, &["`ONE/contry=*`, which is no index"]);
    restating(&desk, "series = []").says(0, &["empty `series`"]);
}

#[test]
fn a_policy_that_a_dated_one_overtakes_draws_a_warning() {
    let desk = published();
    desk.import(
        "dated.toml --approver risk",
        "[policy]\neffective = 2020-01-01",
    )
    .says(0, &[]);
    restating(&desk, "min_bp = 1").says(0, &["takes over from 2020-01-01"]);
}

#[test]
fn a_rule_can_look_at_one_series() {
    let desk = published();
    restating(&desk, "series = ['price']\nmin_bp = 50");
    assert_eq!(verdict_on(&desk, "03-05 dividend A 1"), "forward");
    assert_eq!(verdict_on(&desk, "03-05 close A 11"), "restate");
}

#[test]
fn a_rule_can_turn_on_the_cause_which_the_case_and_its_notice_show() {
    let desk = published();
    restating(&desk, "cause = ['own', 'vendor']");
    let import = |day, flags| {
        let row = format!("date,security,close\n2024-03-0{day},A,11");
        desk.import(&format!("late.csv --reason late {flags}"), row)
    };
    import(5, "--cause vendor").says(0, &[]);
    import(6, "--cause issuer").says(0, &[]);
    let issuers = desk.head();
    import(7, "").says(0, &["has no cause", "--cause"]);
    import(8, "--cause fate").says(2, &["own, vendor or issuer"]);

    assert_eq!(desk.of_cases("cause"), ["vendor", "issuer", ""]);
    assert_eq!(desk.of_cases("verdict"), ["restate", "forward", "forward"]);
    let notice = desk.ok(&format!("notice {issuers}"));
    assert!(notice.contains("The error was the issuer's."), "{notice}");
}

#[test]
fn breadth_counts_the_members_that_are_wrong_on_one_day() {
    let desk = by_country();
    restating(&desk, "indices = ['ONE']\nmin_breadth = '40%'");
    for (late, verdict) in [
        ("03-05 close A 11", "forward"),
        ("03-05 close A 12\n03-05 dividend B 0.1", "restate"),
        ("03-05 close A 13\n03-06 dividend B 0.2", "forward"),
        // A share count lasts, and a rate reaches four members of the five.
        ("03-05 shares B 200\n03-07 close A 14", "restate"),
        ("03-05 fx EUR 1.001", "restate"),
    ] {
        assert_eq!(verdict_on(&desk, late), verdict, "{late}");
    }
}

#[test]
fn age_in_months_goes_by_the_calendar() {
    let desk = published_with("04-05 close A 10");
    desk.ok("publish --through 2024-04-05");
    restating(&desk, "max_age_months = 1");
    assert_eq!(verdict_on(&desk, "03-05 close A 11"), "restate");
    assert_eq!(verdict_on(&desk, "03-04 close A 11"), "forward");
}

#[test]
fn the_example_policies_do_what_they_say() {
    let under = |name: &str| {
        let desk = by_country();
        let file = root().join("docs/policies").join(name);
        let imported = desk.run(&format!("import {} --approver risk", file.display()));
        assert_eq!(imported.says(0, &[]).err, "");
        desk
    };
    let desk = under("two-days.toml");
    assert_eq!(verdict_on(&desk, "03-07 close A 10.0001"), "restate");
    assert_eq!(verdict_on(&desk, "03-06 close A 10.0001"), "refer");

    // B is a quarter of its country's index, so 2% on it is 50 bp.
    let desk = under("large-or-wide.toml");
    assert_eq!(verdict_on(&desk, "03-05 close B 10.2"), "restate");
    assert_eq!(verdict_on(&desk, "03-05 close B 10.19"), "forward");
    let wide = "03-05 close B 10.001\n03-05 close C 10.001";
    assert_eq!(verdict_on(&desk, wide), "restate");
}

#[test]
fn a_notice_has_the_dates_of_discovery_and_of_decision() {
    let desk = published();
    let case = desk.open_case("03-08 close A 11");
    let day_of_head = || desk.json("status")["recorded_at"].as_str().unwrap()[..10].to_owned();
    let discovered = day_of_head();
    desk.ok(&format!("decide {case}"));
    let decided = day_of_head();
    for format in ["text", "html"] {
        let notice = desk.ok(&format!("notice {case} --format {format}"));
        assert!(
            notice.contains(&format!("Discovered on {discovered}.")),
            "{notice}"
        );
        assert!(
            notice.contains(&format!("Decided on {decided} by")),
            "{notice}"
        );
    }
    let notice = desk.json(&format!("notice {case}"));
    assert_eq!(notice["discovered"], discovered);
    assert_eq!(notice["decided"], decided);
}
