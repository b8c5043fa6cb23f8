//! Kept source files and chains of ticks: their loss is reported, and a bundle can carry them.

use std::fs;

use index_ledger::{AuditOptions, Author, Error, Input, Ledger, LiveQuery, LiveRules};

use crate::desk::{Desk, python};

fn tick(desk: &Desk, date: &str, prices: &str) {
    let ledger = Ledger::open(desk.path("ledger")).unwrap();
    let batch = Input::bytes("ticks", format!("security,price\n{prices}"));
    let mut live = ledger.live(LiveRules::default()).unwrap();
    live.tick(&batch, Some(date.parse().unwrap()), &Author::new("feed"))
        .unwrap();
}

/// ONE has a closed chain of two frames on 5 March, and one of a single frame on 6 March.
fn two_closed_days() -> Desk {
    let desk = Desk::acme();
    tick(&desk, "2024-03-05", "ACME,101");
    tick(&desk, "2024-03-05", "ACME,102");
    desk.table("03-05 close ACME 102");
    tick(&desk, "2024-03-06", "ACME,103");
    desk.table("03-06 close ACME 103");
    desk.ok("publish --through 2024-03-06");
    desk
}

#[test]
fn a_lost_chain_is_told_from_a_day_without_ticks() {
    let desk = two_closed_days();
    assert_eq!(desk.run("audit").says(0, &[]).err, "");
    let chain = desk.path("ledger/live/2024-03-06");
    fs::write(&chain, "").unwrap();
    desk.run("live --on 2024-03-06").says(3, &["missing"]);
    fs::remove_file(&chain).unwrap();

    desk.run("live --on 2024-03-04").says(1, &["no ticks"]);
    // The day before must not stand in for the latest.
    for line in ["live --on 2024-03-06 --audit", "live"] {
        desk.run(line).says(3, &["live/2024-03-06", "missing"]);
    }
    assert_eq!(desk.numbers("live --on 2024-03-05", "price"), [1020.0]);
    let lost = ["ticks for 2024-03-06", "missing"];
    desk.run("audit").says(0, &lost);
    desk.run("audit --ticks").says(3, &lost);
    desk.run("bundle rest.ixl --ticks").says(0, &lost);
    let server = desk.serve("");
    assert_eq!(server.get("/v1/live?on=2024-03-06").status, 500);
    server
        .get("/v1/live?on=2024-03-04")
        .refuses(404, "no ticks");
}

#[test]
fn a_replica_only_warns_of_the_chains_that_it_lacks() {
    let desk = two_closed_days();
    fs::remove_file(desk.path("ledger/live/2024-03-06")).unwrap();
    // The library reads a replica as it stands, so this one needs no server.
    let settings = r#"{"servers":[],"stream":"ONE"}"#;
    desk.write("ledger/cluster/settings.json", settings);
    let replica = Ledger::open(desk.path("ledger")).unwrap();
    let lacking = "the log records ticks for 2024-03-06, and they are missing from this replica";

    let mut options = AuditOptions::default();
    options.ticks = true;
    let audited = replica.audit_with(&options).unwrap();
    assert_eq!((audited.chains, audited.frames), (1, 2));
    assert_eq!(audited.warnings[0].cause, lacking);

    let mut query = LiveQuery::default();
    let latest = replica.intraday(&query).unwrap();
    assert_eq!(latest.rows[0].date.to_string(), "2024-03-05");
    assert_eq!(latest.warnings[0].cause, lacking);
    query.on = Some("2024-03-06".parse().unwrap());
    let error = replica.intraday(&query).unwrap_err();
    assert!(matches!(error, Error::NotFound(_)), "{error}");
    assert_eq!(error.to_string(), lacking);
}

#[test]
fn a_folder_of_chains_that_cannot_be_read_is_not_an_empty_one() {
    let desk = two_closed_days();
    fs::remove_dir_all(desk.path("ledger/live")).unwrap();
    desk.write("ledger/live", "not a folder");
    for line in ["live --on 2024-03-04", "audit --ticks"] {
        desk.run(line).says(1, &["ledger/live:"]);
    }
    desk.run("audit").says(0, &["2024-03-05 do not verify"]);
    desk.table("03-07 close ACME 100");
    desk.run("publish --through 2024-03-07")
        .says(0, &["no ticks could be closed"]);
}

#[test]
fn a_chain_that_is_cut_short_or_exchanged_fails_the_audit_of_ticks() {
    let desk = two_closed_days();
    let chain = desk.path("ledger/live/2024-03-05");
    let whole = fs::read(&chain).unwrap();
    fs::write(&chain, &whole[..whole.len() - 1]).unwrap();
    let short = [
        "it has 1 frames and 1 ticks",
        "log has 2 frames and 2 ticks",
    ];
    desk.run("audit").says(0, &short);
    desk.run("audit --ticks").says(3, &short);
    desk.run("bundle all.ixl --ticks").says(3, &short);

    fs::copy(two_closed_days().path("ledger/live/2024-03-05"), &chain).unwrap();
    desk.run("audit").says(0, &["nor start so"]);
    desk.run("audit --ticks").says(3, &["2024-03-05"]);
}

#[test]
fn the_audit_of_ticks_recalculates_an_open_day_too() {
    let desk = two_closed_days();
    tick(&desk, "2024-03-07", "ACME,101");
    desk.run("audit --ticks")
        .says(0, &["2024-03-07 are not closed"]);
    let audited = desk.json("audit --ticks");
    assert_eq!([&audited["chains"], &audited["frames"]], [3, 2 + 1 + 1]);
    desk.run("audit --ticks --as-known 1")
        .says(0, &["were not replayed"]);

    // The level 1010 is stored as 101 × 10, folded to 202. The frame's hash is mended.
    let path = desk.path("ledger/live/2024-03-07");
    let mut bytes = fs::read(&path).unwrap();
    let id = bytes.windows(4).position(|four| four == b"ONE\xca");
    bytes[id.unwrap() + 3] = 204;
    let end = bytes.len() - 32;
    let hash = blake3::hash(&[&[0; 32], &bytes[8..end]].concat());
    bytes[end..].copy_from_slice(hash.as_bytes());
    fs::write(path, bytes).unwrap();
    desk.run("audit --ticks")
        .says(3, &["ONE at 1020.00000000 (firm) was sent out"]);
}

#[test]
fn a_bundle_carries_the_closed_chains_only_when_asked() {
    let desk = two_closed_days();
    tick(&desk, "2024-03-07", "ACME,104");
    desk.ok("bundle plain.ixl");
    let lacking = ["2024-03-05 and 2024-03-06", "missing from this bundle"];
    desk.run("audit plain.ixl").says(0, &lacking);
    desk.run("audit plain.ixl --ticks").says(0, &lacking);
    desk.run("--ledger plain.ixl live --on 2024-03-05")
        .says(1, &["missing from this bundle"]);

    desk.run("bundle all.ixl --ticks")
        .says(0, &["2024-03-07 are left out"]);
    desk.ok("--ledger restored init --from all.ixl");
    for ledger in ["all.ixl", "restored"] {
        let audited = desk.json(&format!("--ledger {ledger} audit --ticks"));
        assert_eq!([&audited["chains"], &audited["frames"]], [2, 3]);
        assert_eq!(audited["warnings"], serde_json::json!([]));
        let last = desk.numbers(&format!("--ledger {ledger} live"), "price");
        assert_eq!(last, [1030.0]);
    }
}

/// Bundles with a sound closing hash and a chain that they must not have: one that is open, one
/// with a byte too many, and one given twice.
fn bundles_with_a_wrong_chain(desk: &Desk) -> [Vec<u8>; 3] {
    tick(desk, "2024-03-07", "ACME,104");
    desk.ok("bundle plain.ixl");
    let plain = fs::read(desk.path("plain.ixl")).unwrap();
    let chain = |day: &str| fs::read(desk.path("ledger/live").join(day)).unwrap();
    let closed = chain("2024-03-05");
    [
        vec![chain("2024-03-07")],
        vec![[&closed[..], &[0]].concat()],
        vec![closed.clone(), closed],
    ]
    .map(|chains| {
        let mut bytes = plain[..plain.len() - 32].to_vec();
        for chain in chains {
            bytes.push(6);
            bytes.extend((chain.len() as u64).to_le_bytes());
            bytes.extend(chain);
        }
        let hash = blake3::hash(&bytes);
        [&bytes[..], hash.as_bytes()].concat()
    })
}

#[test]
fn a_bundle_holds_no_ticks_that_its_log_does_not_vouch_for() {
    let desk = two_closed_days();
    for bundle in bundles_with_a_wrong_chain(&desk) {
        desk.write("wrong.ixl", bundle)
            .run("verify wrong.ixl")
            .says(3, &["of ticks"]);
    }
}

#[test]
#[ignore = "needs Python"]
fn the_independent_verifier_checks_the_chains_of_a_bundle() {
    let desk = two_closed_days();
    let verify = |name: &str| {
        let mut command = python();
        command.args(["-m", "verifier", "log"]).arg(desk.path(name));
        let output = command.output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        (output.status.code().unwrap(), said)
    };
    desk.ok("bundle all.ixl --ticks");
    let (status, said) = verify("all.ixl");
    assert!(status == 0 && said.contains("2 chains of ticks"), "{said}");
    for bundle in bundles_with_a_wrong_chain(&desk) {
        desk.write("wrong.ixl", bundle);
        let (status, said) = verify("wrong.ixl");
        assert!(status == 3 && said.contains("chain "), "{said}");
    }
}

const TUESDAY: &str = "date,security,close\n2024-03-05,ACME,101";
const WEDNESDAY: &str = "date,security,close\n2024-03-06,ACME,102";

fn kept_as(content: &str) -> String {
    format!("sources/{}", blake3::hash(content.as_bytes()))
}

#[test]
fn a_kept_source_that_is_gone_is_reported_and_one_never_kept_is_not() {
    let desk = Desk::acme();
    desk.import("tuesday.csv --keep-sources", TUESDAY)
        .says(0, &[]);
    let audit = desk.run("audit").says(0, &[]);
    // The base of the desk is five files.
    assert!(audit.out.contains("1 of the 6 source files"), "{audit:?}");
    assert_eq!(audit.err, "");
    desk.ok("bundle all.ixl");
    desk.ok("--ledger restored init --from all.ixl");

    for ledger in ["ledger", "restored"] {
        fs::remove_dir_all(desk.path(ledger).join("sources")).unwrap();
        let lost = ["commit 2 is missing: tuesday.csv", &kept_as(TUESDAY)];
        desk.run(&format!("--ledger {ledger} audit")).says(0, &lost);
        desk.run(&format!("--ledger {ledger} bundle {ledger}.ixl"))
            .says(0, &lost);
    }
}

#[test]
fn a_lost_source_is_found_without_marks_where_the_folder_shows_that_it_was_kept() {
    let desk = Desk::acme();
    desk.write("days/tuesday.csv", TUESDAY);
    desk.write("days/wednesday.csv", WEDNESDAY);
    desk.ok("import days --keep-sources");
    // The first release left the folder like this.
    fs::remove_dir_all(desk.path("ledger/kept")).unwrap();
    assert_eq!(desk.run("audit").says(0, &[]).err, "");
    fs::remove_file(desk.path("ledger").join(kept_as(TUESDAY))).unwrap();
    desk.run("audit").says(0, &["missing: tuesday.csv"]);
    fs::remove_file(desk.path("ledger").join(kept_as(WEDNESDAY))).unwrap();
    desk.run("audit").says(0, &["`sources` is empty"]);
}
