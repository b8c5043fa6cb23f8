//! The routes answer as the commands do.

use serde_json::json;

use super::fixtures::{close, frozen, with_case};
use crate::desk::Desk;

#[test]
fn answers_are_those_of_the_commands() {
    let desk = frozen("format-1");
    let server = desk.serve("");
    let case = desk.column("cases", "case").remove(0);
    for (path, command) in [
        ("/v1/indices?view=corrected", "indices --view corrected"),
        (
            "/v1/indices/WORLD/levels?currency=GBP&from=2024-03-20",
            "levels WORLD --currency GBP --from 2024-03-20",
        ),
        (
            "/v1/indices/WORLD%2Fcountry=GB/levels?view=first",
            "levels WORLD/country=GB --view first",
        ),
        (
            "/v1/indices/WORLD/country=GB/levels?as-known=9",
            "levels WORLD/country=GB --as-known 9",
        ),
        (
            "/v1/indices/WORLD/constituents?open=true&on=2024-03-27",
            "constituents WORLD --open --on 2024-03-27",
        ),
        ("/v1/indices/WORLD/divisors?", "divisors WORLD"),
        (
            "/v1/indices/UK/explain?on=2024-03-26",
            "explain UK --on 2024-03-26",
        ),
        ("/v1/cases?", "cases"),
        (
            &format!("/v1/cases/{case}/impact?"),
            &format!("impact {case}"),
        ),
        ("/v1/judgements?", "log --kind judgements"),
        (
            "/v1/reviews?index=YIELD&month=2024-03",
            "review YIELD --month 2024-03",
        ),
        ("/v1/commits?", "log"),
    ] {
        assert_eq!(server.get(path).ok(), desk.json(command), "{path}");
        assert_eq!(
            server.get(&format!("{path}&format=csv")).text,
            desk.ok(&format!("{command} --format csv"))
        );
    }
    assert_eq!(server.get("/v1/status").ok(), desk.json("status"));
    assert_eq!(
        server.get("/v1/commits/3").ok(),
        desk.json("log").pointer("/rows/2").cloned().unwrap()
    );
    assert_eq!(
        server
            .get(&format!("/v1/cases/{case}/notice?format=text"))
            .text,
        desk.ok(&format!("notice {case}"))
    );
    assert_eq!(
        server.get("/v1/publications").ok()["rows"]
            .as_array()
            .unwrap()
            .len(),
        4
    );
}

#[test]
fn it_starts_with_nothing_and_takes_a_ledger_through_a_restatement() {
    let desk = Desk::empty();
    let base = Desk::acme();
    let server = desk.serve("");
    assert_eq!(
        server
            .post("/v1/events?reason=start&actor=feed", base.ok("tail"))
            .ok()["committed"],
        1
    );
    server
        .post("/v1/events?name=day.csv", close("2024-03-05", 110))
        .ok();
    assert!(
        server
            .post(
                "/v1/publications",
                r#"{"through":"2024-03-05","dry_run":true}"#
            )
            .ok()["committed"]
            .is_null()
    );
    server.post("/v1/publications?through=2024-03-05", "").ok();
    server
        .post("/v1/events", close("2024-03-05", 101))
        .refuses(422, "late");
    assert_eq!(
        server
            .post("/v1/events?reason=typo", close("2024-03-05", 101))
            .ok()["impact"]["cases"],
        json!([4])
    );
    server
        .post("/v1/cases/4/decision", r#"{"outcome":"forward"}"#)
        .refuses(422, "needs an approver");
    server
        .post(
            "/v1/cases/4/decision",
            r#"{"propose":true,"actor":"analyst"}"#,
        )
        .ok();
    server
        .post("/v1/cases/4/approval?actor=analyst", "")
        .refuses(422, "cannot approve it too");
    assert_eq!(
        server.post("/v1/cases/4/approval", "").ok()["republished"],
        1
    );
    server
        .post("/v1/cases/4/notice", r#"{"format":"json"}"#)
        .ok();
    assert_eq!(
        desk.column("levels ONE", "price"),
        ["1000.00000000", "1010.00000000"]
    );
    assert_eq!(desk.column("log", "actor")[..2], ["feed", "operations"]);

    let ruling =
        json!({ "judgement": "price", "security": "ACME", "date": "2024-03-06", "close": "99" });
    let judged = server
        .post(
            "/v1/judgements",
            json!({ "ruling": ruling, "approver": "b", "reason": "auction" }).to_string(),
        )
        .ok();
    server
        .post(
            &format!("/v1/judgements/{}/withdrawal", judged["judgement"]),
            r#"{"approver":"b","reason":"no"}"#,
        )
        .ok();
    let adopted = server
        .post("/v1/rules", r#"{"version":1,"dry_run":true}"#)
        .ok();
    assert_eq!(
        (&adopted["previous"], &adopted["comparison"]["rows"]),
        (&json!(1), &json!([]))
    );
    let key = server.get("/v1/verifier").ok()["verifier"]
        .as_str()
        .unwrap()
        .to_owned();
    desk.write("head", server.get("/v1/checkpoint").text).write(
        "proof",
        server.get("/v1/proofs?index=ONE&on=2024-03-05").text,
    );
    desk.ok(&format!("audit --checkpoint head --verifier {key}"));
    assert!(
        desk.ok(&format!("verify --proof proof --verifier {key}"))
            .contains("1010.00000000")
    );
}

#[test]
fn reviews_are_logged_as_on_the_command_line() {
    let desk = Desk::empty();
    desk.ok("demo tour");
    desk.ok("init");
    desk.ok("import tour/demo-files/market");
    let logged = desk
        .serve("")
        .post("/v1/reviews", r#"{"index":"YIELD","through":"2024-12-31"}"#)
        .ok();
    assert_eq!(logged["committed"], 2);
    assert_eq!(
        desk.csv("levels YIELD --view corrected"),
        desk.csv("--ledger tour levels YIELD --as-known 2")
    );
}

#[test]
fn mistakes_get_problems_that_say_where() {
    let desk = with_case();
    let server = desk.serve("");
    let problem = server
        .post("/v1/events", close("2024-03-06", "-1"))
        .refuses(422, "not above zero");
    assert_eq!(problem["errors"][0]["line"], 2);
    assert_eq!(problem["errors"][0]["column"], "close");
    server
        .get("/v1/indices/ONE/levels?asknown=1")
        .refuses(400, "unknown field `asknown`");
    server
        .get("/v1/indices/ONE/levels?from=March")
        .refuses(400, "from");
    server
        .get("/v1/indices/ONE/levels?as_known=1&as_known=2")
        .refuses(400, "twice");
    server
        .get("/v1/indices/ONE/levels?currency=EUR")
        .refuses(422, "no exchange rate");
    server
        .get("/v1/indices/TWO/levels")
        .refuses(404, "no index");
    server.get("/v1/commits/99").refuses(404, "no commit 99");
    server.get("/v2").refuses(404, "no such route");
    server
        .send("DELETE", "/v1/events", "")
        .refuses(405, "method");
    server.post("/v1/publications", "{").refuses(400, "EOF");
    server
        .post(
            "/v1/publications?dry_run=true",
            r#"{"through":"2024-03-05"}"#,
        )
        .refuses(400, "in the query");
    assert_eq!(desk.head(), 4);
}

#[test]
fn the_frozen_ledgers_token_consumer_and_keys_still_count() {
    let desk = frozen("format-1-served");
    let server = desk.serve("");
    assert_eq!(server.get("/v1/status").status, 401);
    // This token opens nothing but that made-up ledger.
    let feed =
        server.bearing("ixl_ab8d74feb933f3c997ff56a5915138981297e824ce9ad8143cb43e4d4cd83913");
    assert_eq!(feed.get("/v1/consumers/warehouse").ok()["offset"], 20);
    for (key, committed) in [("closes", json!(3)), ("nothing-new", json!(null))] {
        let retry = feed.with("Idempotency-Key", key);
        let answer = retry.post("/v1/events", close("2024-03-07", 102)).ok();
        assert_eq!(answer["commit"], 3);
        assert_eq!(answer["committed"], committed);
        retry
            .post("/v1/events", close("2024-03-08", 103))
            .refuses(409, key);
    }
}
