//! The broker is not trusted: forged messages, lost ends, forks and careless configurations.

use serde_json::json;

use super::nats::Nats;
use super::{close, hash, pair};
use crate::desk::{Desk, copy_folder};

/// A message with the tag that `docs/format.md` gives it where there is no cluster key.
fn tagged(pieces: &[&[u8]]) -> Vec<u8> {
    let body = pieces.concat();
    [
        &body[..],
        blake3::keyed_hash(
            &blake3::derive_key("ixl 2026-12 cluster message tag", b""),
            &body,
        )
        .as_bytes(),
    ]
    .concat()
}

/// Publishes the last commit of an embedded ledger, as anybody can who may write to the stream.
fn forge(nats: &Nats, before: &[Vec<u8>; 3], desk: &Desk, mangle: impl Fn(&mut Vec<u8>)) {
    let [commits, blocks, seals] = desk.log();
    let mut bytes = [&commits[before[0].len()..], &blocks[before[1].len()..]].concat();
    mangle(&mut bytes);
    let (seal, previous) = (
        &seals[before[2].len()..],
        &before[2][before[2].len() - 32..],
    );
    let part = nats
        .publish("parts", tagged(&[b"IXLPART1", &bytes]))
        .to_le_bytes();
    nats.publish(
        "commits",
        tagged(&[
            b"IXLNEXT1",
            &seal[8..16],
            &seal[32..],
            previous,
            &0u64.to_le_bytes(),
            &part,
            &part,
        ]),
    );
}

/// An embedded copy of a ledger, with one more close.
fn branch(of: &Desk, price: i32) -> Desk {
    let desk = Desk::empty();
    copy_folder(&of.path("ledger/log"), &desk.path("ledger/log"));
    desk.import("p.csv", close("2024-03-05", price))
        .says(0, &[]);
    desk
}

#[test]
#[ignore = "needs nats-server"]
fn a_forged_message_is_refused_and_reported() {
    let (nats, a, b) = pair();
    let (log, mut claim) = (a.log(), nats.message(2));
    nats.publish("commits", &claim);
    assert_eq!(
        a.run("status").says(0, &[]).err,
        "",
        "a message that comes twice is no forgery"
    );
    claim[8] += 1;
    nats.publish("commits", claim);
    nats.publish("parts", "nonsense");
    forge(&nats, &log, &branch(&a, 999), |bytes| {
        *bytes.last_mut().unwrap() ^= 1;
    });
    b.run("levels").says(
        0,
        &[
            "message 4 of the stream W is forged",
            "message 5",
            "its parts are not the commit 2",
        ],
    );
    b.run("verify").says(0, &["refused messages: 3"]);
    assert_eq!(b.log(), log);
    a.import("p.csv", close("2024-03-05", 110)).says(0, &[]);
    assert_eq!(nats.replica().numbers("levels", "price"), [1000.0, 1100.0]);
    // A sound commit that came second is one that lost a race.
    let embedded = Desk::empty();
    ["commits", "blocks", "seals"]
        .iter()
        .zip(&log)
        .for_each(|(name, bytes)| _ = embedded.write(&format!("ledger/log/{name}"), bytes));
    forge(&nats, &log, &branch(&embedded, 999), |_| ());
    assert_eq!(
        (hash(&b), &b.json("status")["cluster"]["refused_messages"]),
        (hash(&a), &json!(3))
    );
}

#[test]
#[ignore = "needs nats-server"]
fn with_a_cluster_key_even_a_sound_commit_cannot_be_forged() {
    let (nats, mut desk) = (Nats::start(1, ""), Desk::acme());
    desk.set("IXL_CLUSTER_KEY", &"k".repeat(32))
        .ok(&nats.init());
    forge(&nats, &desk.log(), &branch(&desk, 999), |_| ());
    desk.run("status").says(0, &["refused messages: 2"]);
    assert_eq!(desk.head(), 1);
    Desk::empty()
        .run(&nats.init())
        .says(1, &["another cluster key"]);
    desk.set("IXL_CLUSTER_KEY", "")
        .import("p.csv", close("2024-03-05", 1))
        .says(1, &["IXL_CLUSTER_KEY"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_that_has_lost_its_end_is_restored_from_a_replica() {
    let (mut nats, a, b) = pair();
    let backup = Desk::empty();
    nats.kill(0);
    copy_folder(&nats.store(0), &backup.path("store"));
    nats.revive(0);
    a.import("p.csv", close("2024-03-05", 110)).says(0, &[]);
    assert_eq!(b.head(), 2);
    nats.kill(0);
    std::fs::remove_dir_all(nats.store(0)).unwrap();
    copy_folder(&backup.path("store"), &nats.store(0));
    nats.revive(0);
    a.run("status").says(
        3,
        &[
            "has lost its end: it has 1 commits, and this replica has 2",
            "ixl cluster restore",
        ],
    );
    a.import("p.csv", close("2024-03-06", 120))
        .says(3, &["has lost its end"]);
    assert!(b.ok("cluster restore").starts_with("Sent 1 commit."));
    a.ok("import p.csv");

    nats.request("$JS.API.STREAM.DELETE.W", "");
    b.run("audit").says(3, &["does not exist"]);
    b.ok("cluster restore");
    assert!(a.ok("cluster restore").starts_with("Sent 1 commit."));
    assert_eq!([hash(&b), hash(&nats.replica())], [hash(&a), hash(&a)]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_fork_is_detected_and_left_behind_on_a_new_stream() {
    let (nats, a, b) = pair();
    a.import("p.csv", close("2024-03-05", 110)).says(0, &[]);
    let (log, other) = (a.log(), branch(&b, 999));
    other
        .run(&nats.init())
        .says(3, &["has forked: its commit 2 is not this ledger's"]);
    assert!(other.json("status")["cluster"].is_null());
    nats.request("$JS.API.STREAM.DELETE.W", "");
    other.ok(&nats.init());
    for line in [
        "verify",
        "cluster verify",
        "cluster restore",
        "publish --through 2024-03-05",
    ] {
        a.run(line).says(3, &["has forked"]);
    }
    assert_eq!(a.log(), log);
    for desk in [&a, &b] {
        desk.run(&format!("{}2", nats.init()))
            .says(0, &["has left the stream W"]);
        desk.ok("cluster verify");
    }
    assert_eq!(b.log(), log);
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_that_could_drop_messages_is_refused() {
    let (nats, a, _) = pair();
    let sound = nats.info()["config"].clone();
    for (name, value) in [
        ("max_msgs", 1000),
        ("max_age", 1_000_000_000_000_000u64),
        ("max_bytes", 1 << 30),
        ("max_msgs_per_subject", 99),
    ] {
        let mut config = sound.clone();
        config[name] = value.into();
        nats.request("$JS.API.STREAM.UPDATE.W", config.to_string());
        a.import("p.csv", close("2024-03-05", 110))
            .says(1, &["could drop messages", name]);
    }
    nats.request("$JS.API.STREAM.UPDATE.W", sound.to_string());
    a.ok("import p.csv");
    nats.request(
        "$JS.API.STREAM.CREATE.W2",
        json!({ "name": "W2", "storage": "memory", "retention": "workqueue" }).to_string(),
    );
    Desk::empty()
        .run(&format!("{}2", nats.init()))
        .says(1, &["storage is \"memory\"", "retention", "deny_delete"]);
}
