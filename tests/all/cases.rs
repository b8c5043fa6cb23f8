//! Publishing, cases, decisions and the audit.

use crate::desk::Desk;
use crate::generated::validator;

/// ACME and B, worth 10,000 each, so a divisor of 20; published from Monday 03-04 to Friday 03-08
/// as commit 3.
pub fn published() -> Desk {
    let desk = Desk::acme();
    let closes = ["03-05", "03-06", "03-07", "03-08"]
        .map(|day| format!("{day} close ACME 100\n{day} close B 100\n"));
    desk.table(&format!(
        "03-04 hold B 100 at 100\n03-04 tax US 30%\n03-04 close OUT 5\n{}",
        closes.concat()
    ));
    desk.ok("publish --through 2024-03-08");
    desk
}

fn forward(late: &str, next: &str) -> Desk {
    let desk = published();
    let before = desk.csv("levels");
    desk.table(late);
    desk.ok("decide 4 --forward --approver committee");
    assert_eq!(desk.csv("levels"), before);
    desk.table(next);
    desk.shows(next);
    desk.ok("publish --through 2024-03-29");
    desk.ok("audit");
    desk
}

#[test]
fn a_late_fact_needs_a_reason_and_changes_nothing_until_it_is_decided() {
    let desk = published();
    let fix = "date,security,close\n2024-03-07,B,102";
    desk.import("fix.csv", fix)
        .says(1, &["published through 2024-03-08", "--reason"]);
    let preview = desk.csv("import fix.csv --dry-run");
    assert_eq!(desk.head(), 3);
    desk.run("import fix.csv --reason typo")
        .says(0, &["case 4"]);
    assert_eq!(desk.csv("impact 4"), preview);
    assert_eq!(desk.numbers("impact", "bp"), [100.0; 3]);
    let day = |view: &str, column| {
        desk.column(
            &format!("levels --from 2024-03-07 --to 2024-03-07 --view {view}"),
            column,
        )
    };
    assert_eq!(
        [day("official", "price"), day("corrected", "price")].concat(),
        ["1000.00000000", "1010.00000000"]
    );
    assert_eq!(
        desk.events()
            .iter()
            .filter(|event| event["held_by"] == 4)
            .count(),
        1
    );

    desk.ok("decide 4");
    assert_eq!(
        [day("official", "price"), day("first", "price")].concat(),
        ["1010.00000000", "1000.00000000"]
    );
    assert_eq!(desk.column("levels", "revision"), ["1", "1", "1", "2", "1"]);
    assert_eq!(desk.column("cases", "state"), ["restated"]);
    assert_eq!(desk.csv("impact 4"), preview);
    desk.run("decide 4").says(1, &["closed"]);
}

#[test]
fn the_default_policy_goes_by_size_and_age() {
    for (late, size, verdict) in [
        ("03-07 close B 100.02", "1.0000", "restate"),
        ("03-07 close B 100.01", "0.5000", "forward"),
        ("03-06 close B 100.98", "49.0000", "forward"),
        ("03-06 close B 101", "50.0000", "restate"),
    ] {
        let desk = published();
        desk.table(late);
        let case = desk.csv("cases").remove(0);
        assert_eq!(
            (case["max_bp"].as_str(), case["verdict"].as_str()),
            (size, verdict),
            "{late}"
        );
    }
}

#[test]
fn a_policy_needs_an_approver_and_leaves_open_cases_alone() {
    let desk = published();
    desk.table("03-07 close B 102");
    let policy = "[[policy.rule]]\nkinds = ['fx']\nverdict = 'forward'\n[[policy.rule]]\nindices = ['ONE']\nverdict = 'refer'";
    desk.import("policy.toml", policy).says(1, &["--approver"]);
    desk.run("import policy.toml --approver Operations")
        .says(1, &["both the actor and the approver"]);
    desk.ok("import policy.toml --approver committee");
    assert!(desk.ok("import policy.toml").contains("Nothing new"));
    desk.import(
        "later.toml --approver committee",
        "[policy]\neffective = 2199-01-01",
    )
    .says(0, &[]);
    desk.table("03-07 close ACME 102");
    assert_eq!(desk.column("cases", "verdict"), ["restate", "refer"]);
    desk.run("decide 7").says(1, &["two people"]);
    desk.run("decide 7 --restate")
        .says(1, &["needs an approver"]);
}

#[test]
fn going_against_the_policy_takes_a_second_person() {
    let desk = published();
    desk.table("03-07 close B 102");
    let before = desk.log();
    desk.run("decide 4 --forward")
        .says(1, &["the verdict is `restate`", "--approver"]);
    desk.run("decide 4 --reject --approver operations")
        .says(1, &["both the actor and the approver"]);
    desk.run("approve 4 --actor committee")
        .says(1, &["no proposal"]);
    assert_eq!(desk.log(), before);
    desk.ok("decide 4 --reject --propose --reason 'the first close was right'");
    let proposed = desk.log();
    desk.run("approve 4").says(1, &["cannot approve it too"]);
    assert_eq!(
        (desk.log(), desk.column("cases", "state")),
        (proposed, vec!["proposed".into()])
    );
    desk.ok("approve 4 --actor committee");
    let decision = &desk.json("cases")["rows"][0]["decision"];
    assert_eq!(
        (&decision["actor"], &decision["approver"]),
        (&"operations".into(), &"committee".into())
    );
    assert_eq!(desk.csv("levels --view corrected"), desk.csv("levels"));
    desk.run("import facts.jsonl --reason again")
        .says(0, &["skipped"]);
}

#[test]
fn facts_that_touch_no_published_figure_take_effect_at_once() {
    let desk = published();
    desk.table("03-05 close OUT 6\n03-04 shares OUT 1000\n03-05 forecast B 1\n- list B name=Bee");
    assert_eq!(desk.csv("cases"), []);
    desk.table("03-06 close OUT 7\n03-07 close B 102\n03-11 add OUT\n03-11 close OUT 7");
    assert_eq!(desk.json("impact")["held"], 1);
    desk.shows("03-07 => level 1000\n03-11 => cap 27000");
    desk.run("publish --through 2024-03-11")
        .says(0, &["open case: 5"]);
    desk.ok("audit");
}

#[test]
fn a_removal_waits_with_the_late_addition_that_it_depends_on() {
    let desk = published();
    desk.table("03-04 shares OUT 1000\n03-06 add OUT\n03-12 remove OUT\n03-11 close B 100");
    assert_eq!(desk.json("impact")["held"], 3);
}

#[test]
fn a_newer_version_takes_a_fact_out_of_its_case_until_it_is_rejected() {
    let desk = published();
    desk.table("03-07 close B 102");
    desk.table("03-07 close B 104");
    assert_eq!(desk.column("cases", "state"), ["superseded", "open"]);
    desk.ok("decide 5 --reject --approver committee");
    assert_eq!(
        desk.numbers("levels --view corrected", "price"),
        [1000.0, 1000.0, 1000.0, 1010.0, 1000.0]
    );
    assert_eq!(
        desk.column("log B --on 2024-03-07", "state"),
        ["stands", "held", "rejected"]
    );
}

#[test]
fn several_cases_are_weighed_together() {
    let desk = published();
    desk.table("03-06 close B 100.6");
    desk.table("03-06 close ACME 100.6");
    assert_eq!(desk.column("cases", "verdict"), ["forward", "forward"]);
    assert!(
        desk.ok("decide 4 5 --approver committee")
            .contains("Restated")
    );
    desk.shows("03-06 => level 1006");
}

#[test]
fn only_a_restatement_adds_or_removes_a_day() {
    let desk = published();
    desk.table("03-12 close B 110");
    desk.ok("publish --through 2024-03-12");
    desk.table(
        "03-11 close OUT 1\n03-05 close ACME 100 status=cancelled\n03-05 close B 100 status=cancelled",
    );
    let days = |view: &str| {
        desk.column(&format!("levels --view {view}"), "date")
            .concat()
            .replace("2024-03", "")
    };
    assert_eq!(days("official"), "-04-05-06-07-08-12");
    desk.ok("decide 6 --restate --approver committee");
    assert_eq!(
        (days("official"), days("first")),
        ("-04-06-07-08-11-12".into(), "-04-05-06-07-08-11-12".into())
    );
    desk.ok("audit");
}

#[test]
fn a_close_fixed_forward_counts_only_while_it_is_the_latest() {
    forward("03-07 close B 110", "03-11 close ACME 100 => level 1000");
    forward(
        "03-08 close B 110",
        "03-11 close ACME 100 => level 1050  divisor 20",
    );
}

#[test]
fn a_dividend_fixed_forward_is_paid_late() {
    // 2 x 100 / 20 is 10 points, or 7 after tax; a special dividend under a tenth of the price is
    // not taxed.
    forward(
        "03-06 dividend B 2",
        "03-11 close B 100 => level 1000  xd 10  total 1010  net 1007",
    );
    forward(
        "03-06 dividend B 2 type=special",
        "03-11 close B 100 => divisor 20  total 1010  net 1010",
    );
    forward(
        "03-06 capital_repayment B amount=2",
        "03-11 close B 100 => divisor 20  total 1010  net 1010",
    );
}

#[test]
fn a_tax_rate_fixed_forward_pays_the_difference() {
    let desk = published();
    desk.table("03-11 dividend B 2\n03-11 close B 98 => net 997");
    desk.ok("publish --through 2024-03-11");
    desk.table("03-05 tax US 10%\n03-12 close B 98");
    desk.ok("decide 6 --forward --approver committee");
    desk.shows("03-11 => net 997\n03-12 => total 1000  net ~999.0141  # 997 x (990 + 2) / 990");
}

#[test]
fn holdings_fixed_forward_go_into_the_divisor() {
    let desk = forward(
        "03-06 split B 2 for 1",
        "03-11 close B 130 => divisor 30  level 1200  shares B 200",
    );
    assert_eq!(desk.column("divisors ONE", "event"), ["forward"]);
    assert_eq!(
        desk.json("cases")["rows"][0]["decision"]["adjustments"][0]["cap_change"],
        "10000"
    );
    forward(
        "03-06 remove B price=0",
        "03-11 close B 1 => divisor 10  level 1000",
    );
    forward(
        "03-06 shares B 300\n03-08 close B 110",
        "03-11 close ACME 100 => shares B 300  level ~1050",
    );
}

#[test]
fn a_fix_can_wait_for_a_later_day_and_can_still_be_restated() {
    let desk = published();
    desk.table("03-06 float B 50%\n03-11 close B 100\n03-12 close B 100");
    desk.run("decide 4 --forward --effective 2024-03-08")
        .says(1, &["published already"]);
    desk.ok("decide 4 --forward --effective 2024-03-12");
    desk.shows("03-11 => divisor 20\n03-12 => divisor 15");
    desk.ok("publish --through 2024-03-12");
    desk.ok("decide 4 --restate --approver committee");
    assert_eq!(desk.csv("levels"), desk.csv("levels --view corrected"));
    desk.ok("audit");
}

#[test]
fn a_later_index_is_back_calculated_and_a_published_one_keeps_its_base() {
    let desk = published();
    desk.import(
        "sub.toml",
        "id = 'SUB'\nparent = 'ONE'\nbase_date = 2024-03-07\nbase_value = 100",
    )
    .says(0, &[]);
    desk.table("03-11 close B 100");
    desk.ok("publish --through 2024-03-11");
    assert_eq!(
        desk.column("levels SUB", "status"),
        ["back-calculated", "back-calculated", "firm"]
    );
    desk.import("one.toml --reason x", "id = 'ONE'\ncurrency = 'EUR'")
        .says(1, &["currency and base cannot change"]);
    desk.import(
        "one.toml --reason x",
        "id = 'ONE'\neffective = 2024-03-06\nweighting = 'price'",
    )
    .says(0, &["case 7"]);
    desk.ok("audit");
}

#[test]
fn a_notice_is_the_same_whenever_it_is_written_and_keeps_markup_as_text() {
    let desk = published();
    desk.import(
        "fix.csv --reason '<b>typo</b>'",
        "date,security,close\n2024-03-07,B,102",
    )
    .says(0, &[]);
    desk.ok("decide 4");
    let page = desk.ok("notice 4 --format html --commit");
    assert!(
        page.contains("&lt;b&gt;typo") && page.contains("1010.00000000") && !page.contains("<b>")
    );
    assert_eq!(
        desk.events().last().unwrap()["digest"],
        blake3::hash(page.as_bytes()).to_string()
    );
    assert_eq!(desk.ok("notice 4 --format html"), page);
    let schema = validator("event.json");
    desk.events()
        .iter()
        .for_each(|event| assert!(schema.is_valid(event), "{event}"));
}

#[test]
fn a_wrong_level_under_a_sound_chain_fails_the_audit() {
    let desk = Desk::acme();
    desk.table("03-05 close ACME 101.2");
    let [commits, blocks, _] = desk.log().map(|bytes| bytes.len());
    desk.ok("publish --through 2024-03-05");
    let [mut headers, mut bytes, mut seals] = desk.log();
    // As docs/format.md has it, 1012 is the bytes 251, 0xe8, 7. This makes it 1013, and then mends
    // every hash.
    let at = blocks
        + bytes[blocks..]
            .windows(3)
            .position(|window| window == [251, 0xe8, 7])
            .unwrap();
    bytes[at + 1] += 2;
    let (mut start, entries) = (blocks, headers.len() - 4 * 49);
    for entry in headers[entries..].chunks_mut(49) {
        let end = start + u32::from_le_bytes(entry[13..17].try_into().unwrap()) as usize;
        entry[17..].copy_from_slice(blake3::hash(&bytes[start..end]).as_bytes());
        start = end;
    }
    seals[160..].copy_from_slice(blake3::hash(&headers[commits..]).as_bytes());
    desk.write("ledger/log/commits", headers)
        .write("ledger/log/blocks", bytes)
        .write("ledger/log/seals", seals);
    desk.ok("verify");
    for command in ["audit", "levels"] {
        desk.run(command)
            .says(3, &["ONE on 2024-03-05", "1013.00000000", "1012.00000000"]);
    }
}

#[test]
fn an_audit_replays_once_plus_the_days_that_cases_reach_back_over() {
    let desk = published();
    for day in 11..=15 {
        desk.table(&format!("03-{day} close B {day}\n03-04 close NEW{day} 1"));
        desk.ok(&format!("publish --through 2024-03-{day}"));
    }
    assert_eq!(desk.json("audit")["days_replayed"], 10);
    desk.table("03-14 close B 15");
    desk.ok(&format!("decide {}", desk.head()));
    assert_eq!(desk.json("audit")["days_replayed"], 12);
}

#[test]
fn naming_an_older_case_too_does_not_soften_a_verdict() {
    let desk = published();
    desk.table("03-07 close B 102");
    desk.import(
        "policy.toml --approver committee",
        "[[policy.rule]]\nverdict = 'refer'",
    )
    .says(0, &[]);
    desk.table("03-07 close ACME 102");
    desk.run("decide 4 6").says(1, &["`refer`"]);
}

#[test]
fn rates_and_taxes_that_no_published_day_used_are_not_held_with_a_close() {
    let desk = published();
    desk.table("03-07 close B 102\n03-08 fx JPY 150\n03-01 tax CA 25%\n03-05 tax US 10%");
    assert_eq!(desk.column("cases", "kinds"), ["prices"]);
    assert!(
        desk.ok("explain ONE --on 2024-03-07")
            .contains("case 4 (open) has prices close=102")
    );
}

#[test]
fn a_fix_that_would_stop_an_index_is_refused() {
    let desk = published();
    desk.table("03-06 add NEW");
    desk.run("decide 4 --forward --approver committee")
        .says(1, &["NEW has no price"]);
    desk.ok("decide 4 --reject --approver committee");
}
