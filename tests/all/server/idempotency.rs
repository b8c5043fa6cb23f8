//! A write that is sent again under its idempotency key is carried out once.

use super::fixtures::{close, with_case};
use super::harness::Client;
use crate::desk::Desk;

#[test]
fn a_retry_gets_the_first_answer_and_other_content_a_conflict() {
    let desk = Desk::acme();
    let send = |server: &Client, key, price| {
        server
            .with("Idempotency-Key", key)
            .with("If-Match", "\"1\"")
            .post("/v1/events", close("2024-03-05", price))
    };
    let first = send(&desk.serve(""), "k", 101).ok();
    assert_eq!(first["committed"], 2);
    assert_eq!(first["rows"][0]["added"], 1);
    desk.import("prices.csv", close("2024-03-05", 103))
        .says(0, &[]);

    let server = desk.serve("");
    assert_eq!(send(&server, "k", 101).ok(), first);
    send(&server, "k", 102).refuses(409, "other content");
    send(&server, "new", 102).refuses(412, "the head is commit 3");
    // A write with nothing new in it uses its key up too.
    let keyed = server.with("Idempotency-Key", "idle");
    let idle = keyed.post("/v1/events", close("2024-03-05", 103)).ok();
    assert!(idle["committed"].is_null());
    keyed
        .post("/v1/events", close("2024-03-05", 104))
        .refuses(409, "idle");
    let hash = desk.json("status")["hash"].as_str().unwrap().to_owned();
    server
        .with("If-Match", &hash)
        .post("/v1/events", close("2024-03-05", 105))
        .ok();
    assert_eq!(
        keyed.post("/v1/events", close("2024-03-05", 103)).ok(),
        idle
    );
    // Keys are each actor's own.
    assert_eq!(
        keyed
            .post("/v1/events?actor=other", close("2024-03-06", 104))
            .ok()["committed"],
        5
    );
}

#[test]
fn a_decision_can_be_sent_again() {
    let desk = with_case();
    let server = desk.serve("");
    let keyed = server.with("Idempotency-Key", "decide-4");
    assert_eq!(
        keyed.post("/v1/cases/4/decision", "{}").ok(),
        keyed.post("/v1/cases/4/decision", "{}").ok()
    );
    server
        .post("/v1/cases/4/decision", "{}")
        .refuses(422, "closed");
    assert_eq!(desk.head(), 5);
}
