//! The frozen ledgers of corrections in `replay/`. Their READMEs pin their hashes and explain their
//! levels.

use std::collections::BTreeSet;

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::desk::{Desk, Record, copy_folder, root};

const FIRST_RULES: &str = "format-1-corrections";
const SECOND_RULES: &str = "format-2-corrections";
const APPROVED: &str = "--approver risk --reason agreed";

/// A copy of a folder of `replay/`.
pub fn copy_of(name: &str) -> Desk {
    let desk = Desk::empty();
    copy_folder(&root().join("replay").join(name), &desk.path(""));
    desk
}

fn sha256(text: &str) -> String {
    format!("{:x}", Sha256::digest(text))
}

fn events_of(desk: &Desk, kind: &str) -> Vec<Value> {
    let mut events = desk.events();
    events.retain(|event| event["kind"] == kind);
    events
}

/// Writes each issued notice of a decided case again, checks it against the digest in the log, and
/// gives their count.
#[track_caller]
fn check_notices(desk: &Desk, decided: &[u64]) -> usize {
    let mut issued = events_of(desk, "notices");
    issued.retain(|notice| decided.contains(&notice["case"].as_u64().unwrap()));
    for notice in &issued {
        let format = notice["format"].as_str().unwrap();
        let text = desk.ok(&format!("notice {} --format {format}", notice["case"]));
        assert_eq!(notice["digest"], *blake3::hash(text.as_bytes()).to_hex());
    }
    issued.len()
}

/// The levels that the first release left on the record, of one index or of all.
fn levels_of(desk: &Desk, index: &str) -> Vec<Record> {
    desk.csv(&format!("levels {index} --to 2024-03-12"))
}

#[test]
fn the_first_releases_outcomes_keep_their_digits_events_and_notices() {
    let desk = copy_of(FIRST_RULES);
    // The digests are those of what release 0.1.0 prints.
    for (line, digest) in [
        (
            "levels --view official --format csv",
            "1b8aad0caa6a6d1c09b50bcb87d02a62062a44cee78f0989f4f588d399dd4751",
        ),
        (
            "levels --view corrected --format csv",
            "905b1b3f9c5c47d7d31e9da0a953fbd34c5ce292cd827dec85a5246b04463462",
        ),
        (
            "levels --view first --format csv",
            "f699266ac3bbaa293da2e35930e88c4db98cf899ce3a4cdaa3d0ba5bfdf513ff",
        ),
        (
            "tail",
            "a021b6da842f2446fe3fb329db9f029de2049b3b1c237a4422dec3459d2eb1ee",
        ),
    ] {
        let printed = desk.ok(line);
        assert_eq!(sha256(&printed), digest, "`{line}` gave\n{printed}");
    }
    assert_eq!(check_notices(&desk, &[3, 12, 34]), 5);
    desk.ok("audit");
}

#[test]
fn a_ledger_that_was_published_through_2042_goes_on_from_its_last_real_day() {
    let desk = copy_of(FIRST_RULES);
    let before = levels_of(&desk, "");
    assert_eq!(desk.json("status")["published_through"], "2024-03-12");

    // With no reason, which a late fact would need.
    let thursday = "date,security,close\n2024-03-14,S,5.5";
    desk.import("thursday.csv", thursday).says(0, &[]);
    // Wednesday's close is still held, by the case that the release opened for it.
    desk.ok(&format!("decide 39 --restate {APPROVED}"));
    desk.ok("publish --through 2024-03-14");

    assert_eq!(desk.json("status")["published_through"], "2024-03-14");
    assert_eq!(levels_of(&desk, ""), before);
    let new_days = "levels SPLIT --from 2024-03-13";
    // The old correction left the divisor at 3: 2002 / 3, and then (200 × 5.5 + 1000) / 3.
    assert_eq!(
        desk.column(new_days, "price"),
        ["667.33333333", "700.00000000"]
    );
    assert_eq!(desk.column(new_days, "status"), ["firm"; 2]);
    desk.ok("audit");
}

#[test]
fn the_first_releases_cases_can_be_decided_under_the_second_rules() {
    let desk = copy_of(FIRST_RULES);
    let first = desk.csv("levels --view first --to 2024-03-12");
    let rescaled = levels_of(&desk, "RESCALED");

    desk.ok("approve 21 --actor risk");
    desk.ok(&format!("decide 3 --restate {APPROVED}"));
    // (1050 + 1000) / 2, and (200 × 5.01 + 1000) / 2.
    desk.shows("03-07 => in CHANGED level 1025\n03-12 => in SPLIT level 1001");

    // The old corrections stand, and a new one starts from them. The last close gives
    // (2200 + 1000) / 2, and a share count moves nothing.
    let case = desk.open_case("03-12 close R 22\n03-12 shares H 600");
    desk.ok(&format!("decide {case} --forward {APPROVED}"));
    desk.table("03-14 close B 10");
    desk.ok("publish --through 2024-03-14");
    desk.shows("03-14 => in RESCALED level 1600 in HOLDING level 1150");

    assert_eq!(levels_of(&desk, "RESCALED"), rescaled);
    assert_eq!(desk.csv("levels --view first --to 2024-03-12"), first);
    assert_eq!(check_notices(&desk, &[12, 34]), 2);
    desk.ok("audit");
}

#[test]
fn the_second_ledger_has_all_that_the_second_rules_store_and_keeps_its_notices() {
    let desk = copy_of(SECOND_RULES);
    let holds = events_of(&desk, "holds");
    let reasons = holds.iter().map(|hold| hold["why"].as_str().unwrap());
    assert_eq!(
        BTreeSet::from_iter(reasons),
        BTreeSet::from([
            "dependent",
            "postponement",
            "reinstatement",
            "repeat",
            "reversal"
        ])
    );
    for (kind, field) in [
        ("cases", "cause"),
        ("cases", "amends"),
        ("cases", "reversals"),
        ("cases", "corrections_version"),
        ("proposals", "corrections_version"),
        ("decisions", "corrections_version"),
        ("notices", "corrections_version"),
        ("supersessions", "approver"),
        ("disregards", "input"),
        ("displacements", "displaced"),
    ] {
        let events = events_of(&desk, kind);
        let has_field = events.iter().any(|event| event.get(field).is_some());
        assert!(has_field, "no `{field}` in {events:?}");
    }
    assert_eq!(
        events_of(&desk, "policies")[0]["rule"][1]["min_breadth"],
        "30%"
    );
    assert_eq!(desk.json("status")["published_through"], "2024-03-11");
    assert_eq!(check_notices(&desk, &[4]), 3);
}
