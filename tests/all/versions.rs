//! Versions of the rules. One debug binary plays two releases: with `IXL_TEST_RULES` set, it has a
//! version 999 of each set of rules.
//!
//! Version 999 of the calculation rules taxes every special dividend in the net return, where
//! version 1 taxes only those of 10% of the price or more. Its reviews drop a security that has no
//! ICB code. Under version 999 of the rules for corrections, every decision takes two people, and a
//! forward correction pays no missed cash.
#![cfg(debug_assertions)]

use crate::desk::{Desk, copy_folder, python, root};

const LATER_RELEASE: &str = "IXL_TEST_RULES";
const ADOPT: &str = "rules adopt 999 --approver committee";

/// A special dividend of 5 on a price of 100 takes the divisor to 9.5. If it is taxed at 20%, the
/// net return loses 100 × 1 / 9.5 points.
const FIRST_SPECIAL: &str =
    "03-04 tax US 0.2\n03-05 dividend ACME 5 type=special\n03-05 close ACME 95";
const FIRST_TAXED: &str = "989.47368421";
/// One of 5 on 95 takes the divisor to 9, and the tax costs 100 × 1 / 9 points.
const SECOND_SPECIAL: &str = "03-06 dividend ACME 5 type=special\n03-06 close ACME 90";
const SECOND_TAXED: &str = "988.88888889";
/// 989.473684… × 988.888888… / 1000.
const BOTH_TAXED: &str = "978.47953216";
const UNTAXED: &str = "1000.00000000";

fn net_returns(desk: &Desk) -> Vec<String> {
    desk.column("levels ONE --from 2024-03-05", "net_return")
}

/// A ledger that the earlier release has published through 03-05, in the hands of the later one.
fn upgraded() -> Desk {
    let mut desk = Desk::acme();
    desk.table(FIRST_SPECIAL);
    desk.ok("publish --through 2024-03-05");
    desk.set(LATER_RELEASE, "1");
    desk
}

#[test]
fn an_upgrade_changes_no_figure_and_says_that_there_are_newer_rules() {
    let desk = upgraded();
    desk.table(SECOND_SPECIAL);
    let words = ["on version 1", "there is a version 999"];
    desk.run("publish --through 2024-03-06").says(0, &words);
    desk.run("status").says(0, &words);
    assert_eq!(desk.column("status", "rules"), ["1"]);
    assert_eq!(net_returns(&desk), [UNTAXED, UNTAXED]);
    desk.ok("audit");
}

#[test]
fn the_frozen_ledger_passes_its_audit_before_and_after_an_adoption() {
    let mut desk = Desk::empty();
    copy_folder(&root().join("replay/format-1/ledger"), &desk.path("ledger"));
    desk.set(LATER_RELEASE, "1");
    let before = desk.json("audit");
    desk.ok(ADOPT);
    assert_eq!(desk.json("audit")["levels"], before["levels"]);
}

#[test]
fn a_new_ledger_starts_on_the_newest_rules_with_no_commit_or_offset() {
    let mut desk = Desk::empty();
    desk.set(LATER_RELEASE, "1").ok("init");
    assert_eq!(
        (desk.head(), desk.column("status", "rules")),
        (0, vec!["999".into()])
    );

    let earlier = Desk::acme();
    desk.ok(&format!("import {}", earlier.path("base").display()));
    assert_eq!(
        (desk.head(), desk.events().len()),
        (1, earlier.events().len())
    );
    desk.table(FIRST_SPECIAL);
    desk.ok("publish --through 2024-03-05");
    assert_eq!(net_returns(&desk), [FIRST_TAXED]);
    assert!(desk.json("status").get("newer_rules").is_none());
    desk.ok("audit");
    desk.ok("export --facts --out facts");

    desk.unset(LATER_RELEASE);
    for command in ["levels ONE", "export --facts --out refused"] {
        desk.run(command)
            .says(1, &["version 999 of the calculation rules", "upgrade ixl"]);
    }
    desk.ok("--ledger copy init");
    desk.run("--ledger copy import facts")
        .says(1, &["no version 999", "upgrade ixl"]);
}

#[test]
fn an_adoption_takes_two_people_and_applies_from_the_first_unpublished_day() {
    let mut desk = upgraded();
    let log = desk.log();
    desk.run("rules adopt 999").says(1, &["second person"]);
    desk.run("rules adopt 999 --approver OPERATIONS")
        .says(1, &["both the actor and the approver"]);
    desk.run("rules adopt 2 --approver committee")
        .says(1, &["no version 2"]);
    assert_eq!(desk.log(), log);

    desk.table(SECOND_SPECIAL);
    assert!(
        desk.ok(ADOPT)
            .contains("replaces version 1 from 2024-03-06")
    );
    let head = desk.head();
    assert!(desk.ok(ADOPT).contains("already"));
    assert_eq!(desk.head(), head);
    desk.ok("publish --through 2024-03-06");
    assert_eq!(net_returns(&desk), [UNTAXED, SECOND_TAXED]);
    desk.ok("audit");
    let events = desk.events();
    let published_under: Vec<_> = events
        .iter()
        .filter_map(|event| event["rules"].as_u64())
        .collect();
    assert_eq!(published_under, [1, 999]);

    desk.unset(LATER_RELEASE);
    desk.run("levels ONE")
        .says(1, &["version 999 of the calculation rules", "upgrade ixl"]);
    desk.run("audit").says(1, &["upgrade ixl"]);
}

#[test]
fn only_a_commit_that_the_first_release_cannot_read_has_the_second_header() {
    let desk = upgraded();
    let version_of_next = |command: &str| {
        let start = std::fs::read(desk.path("ledger/log/commits"))
            .unwrap()
            .len();
        desk.ok(command);
        std::fs::read(desk.path("ledger/log/commits")).unwrap()[start + 16]
    };
    assert_eq!(version_of_next(ADOPT), 2);
    desk.write("close.csv", "date,security,close\n2024-03-06,ACME,95");
    assert_eq!(version_of_next("import close.csv"), 1);
}

#[test]
fn a_dry_run_shows_every_level_that_would_have_differed() {
    let desk = upgraded();
    desk.table(SECOND_SPECIAL);
    let log = desk.log();
    let dry_run = "rules adopt 999 --dry-run";
    assert_eq!(desk.column(dry_run, "date"), ["2024-03-05", "2024-03-06"]);
    assert_eq!(desk.column(dry_run, "official"), [UNTAXED, UNTAXED]);
    assert_eq!(desk.column(dry_run, "corrected"), [FIRST_TAXED, BOTH_TAXED]);
    assert_eq!(desk.log(), log);

    // Version 1 throughout is compared with the official mixture of the two.
    desk.ok(ADOPT);
    assert_eq!(
        desk.column("rules adopt 1 --dry-run", "official"),
        [SECOND_TAXED]
    );
}

#[test]
fn an_adoption_from_a_published_day_opens_a_case() {
    for (outcome, expected, rules) in [
        ("--restate", [FIRST_TAXED, BOTH_TAXED], "999"),
        ("--forward", [UNTAXED, SECOND_TAXED], "999"),
        ("--reject", [UNTAXED, UNTAXED], "1"),
    ] {
        let desk = upgraded();
        let late = format!("{ADOPT} --from 2024-03-05");
        desk.run(&late).says(1, &["--reason"]);
        desk.run(&format!("{late} --reason better"))
            .says(0, &["holds the late facts"]);
        let case = desk.head();
        assert_eq!(net_returns(&desk), [UNTAXED]);
        assert_eq!(desk.column("status", "rules"), ["1"]);

        desk.ok(&format!("decide {case} {outcome} --approver committee"));
        desk.table(SECOND_SPECIAL);
        desk.ok("publish --through 2024-03-06");
        assert_eq!(net_returns(&desk), expected, "{outcome}");
        assert_eq!(desk.column("status", "rules"), [rules], "{outcome}");
        assert_eq!(
            desk.column("levels ONE --view first", "net_return")[1],
            UNTAXED
        );
        desk.ok("audit");
    }
}

#[test]
fn an_adoption_ends_an_earlier_one_that_a_case_still_holds() {
    let desk = upgraded();
    desk.ok(&format!("{ADOPT} --from 2024-03-05 --reason better"));
    let case = desk.head();
    desk.run("rules adopt 1 --approver committee")
        .says(0, &["a case holds an adoption of version 999"]);

    desk.ok(&format!("decide {case} --restate --approver committee"));
    desk.table(SECOND_SPECIAL);
    desk.ok("publish --through 2024-03-06");
    // The second special dividend is under version 1 again, and costs nothing.
    assert_eq!(net_returns(&desk), [FIRST_TAXED, FIRST_TAXED]);
    desk.ok("audit");
}

#[test]
fn an_adoption_warns_of_a_forward_correction_that_is_not_yet_published() {
    let desk = upgraded();
    desk.table("03-05 dividend ACME 1");
    let case = desk.head();
    desk.ok(&format!("decide {case} --forward --approver committee"));
    let warning = "to be fixed forward on 2024-03-06";
    desk.run(&format!("{ADOPT} --dry-run")).says(0, &[warning]);

    desk.table(SECOND_SPECIAL);
    desk.ok("publish --through 2024-03-06");
    assert_eq!(desk.json(ADOPT)["warnings"], serde_json::json!([]));
}

#[test]
fn a_review_is_run_and_audited_under_the_rules_of_its_own_time() {
    let mut desk = Desk::acme();
    desk.table("03-04 hold BOLT 100 at 100\n03-04 list BOLT icb=10\n03-13 close ACME 100\n03-13 close BOLT 100");
    let define = |desk: &Desk, id: &str| {
        let review = "months = [3]\ncutoff = 'monday'\nscore = 'company-size'\nexclude_icb = ['35']\n\
            enter = '100%'\nstay = '100%'\nlaunch = '100%'";
        let definition = format!(
            "id = '{id}'\nparent = 'ONE'\nbase_date = 2024-03-18\nbase_value = 1\n[review]\n{review}"
        );
        desk.import("index.toml", definition).says(0, &[]);
        let rows = desk.csv(&format!("review {id} --commit"));
        let selected = rows.iter().filter(|row| row["selected"] == "true");
        selected
            .map(|row| row["security"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(define(&desk, "OLD"), ["ACME", "BOLT"]);
    desk.ok("publish --through 2024-03-13");

    desk.set(LATER_RELEASE, "1");
    let dry_run = desk.json("rules adopt 999 --dry-run");
    assert_eq!(dry_run["comparison"]["reviews"][0]["removes"][0], "ACME");
    desk.ok(ADOPT);
    assert_eq!(define(&desk, "NEW"), ["BOLT"]);
    assert_eq!(desk.json("audit")["reviews"], 2);
}

#[test]
fn an_export_of_facts_keeps_its_rules_in_a_new_ledger() {
    let desk = upgraded();
    desk.table(SECOND_SPECIAL);
    desk.ok(ADOPT);
    desk.ok("export --facts --out facts");
    desk.ok("--ledger copy init");
    desk.ok("--ledger copy import facts");
    let copied = desk.column("--ledger copy levels ONE --from 2024-03-05", "net_return");
    assert_eq!(copied, [UNTAXED, SECOND_TAXED]);
    desk.ok("--ledger copy audit");

    desk.ok("--ledger tailed init");
    let events = desk.ok("tail");
    desk.pipe("--ledger tailed import -", events.as_bytes())
        .says(1, &["adopted a version", "ixl bundle"]);
}

#[test]
fn each_decision_and_notice_keeps_the_rules_that_it_was_made_under() {
    // A late dividend of 0.001 is 0.01 points, and too small for the policy to restate.
    let late_dividend = |desk: &Desk, day: &str, next: &str| {
        desk.ok(&format!("publish --through 2024-{day}"));
        desk.table(&format!("{day} dividend ACME 0.001"));
        let case = desk.head();
        desk.table(&format!("{next} close ACME 100"));
        case
    };
    let mut desk = Desk::acme();
    desk.table("03-05 close ACME 100");
    let old = late_dividend(&desk, "03-05", "03-06");
    desk.ok(&format!("decide {old}"));
    let issued = desk.ok(&format!("notice {old} --commit"));

    // The ledger stays on version 1 of the calculation rules.
    desk.set(LATER_RELEASE, "1");
    let new = late_dividend(&desk, "03-06", "03-07");
    desk.run(&format!("decide {new}"))
        .says(1, &["needs an approver"]);
    desk.ok(&format!("decide {new} --approver committee"));
    desk.ok("publish --through 2024-03-07");
    assert_eq!(
        desk.numbers("levels ONE --from 2024-03-06", "xd"),
        [0.01, 0.0]
    );
    desk.ok("audit");

    let named = "under version 999 of the rules for corrections";
    assert_eq!(desk.ok(&format!("notice {old}")), issued);
    assert!(desk.ok(&format!("notice {new} --commit")).contains(named));
    let events = desk.events();
    let is_versioned =
        |event: &&serde_json::Value| event["kind"] == "decisions" || event["kind"] == "notices";
    let versions: Vec<_> = events
        .iter()
        .filter(is_versioned)
        .map(|event| event["corrections_version"].as_u64())
        .collect();
    assert_eq!(versions, [Some(2), Some(2), Some(999), Some(999)]);

    desk.unset(LATER_RELEASE);
    desk.run("status").says(
        1,
        &["version 999 of the rules for corrections", "upgrade ixl"],
    );
}

#[test]
#[ignore = "needs Python"]
fn the_independent_verifier_reads_the_second_header_and_the_new_records() {
    let desk = upgraded();
    desk.ok(&format!("{ADOPT} --from 2024-03-05 --reason better"));
    desk.ok(&format!(
        "decide {} --restate --approver committee",
        desk.head()
    ));
    let mut verifier = python();
    verifier
        .args(["-m", "verifier", "log", "ledger", "--events"])
        .current_dir(desk.path(""));
    let output = verifier.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let lines = String::from_utf8(output.stdout).unwrap();
    let events: Vec<serde_json::Value> = lines
        .lines()
        .filter_map(|line| serde_json::from_str(line).ok())
        .collect();
    assert_eq!(events, desk.events());
}
