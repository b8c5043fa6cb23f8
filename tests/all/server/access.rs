//! Tokens, roles and other sites' pages.

use serde_json::json;

use super::fixtures::{close, with_case};
use super::harness::Client;
use crate::desk::Desk;

/// The callers, from the one who may do least to the one who may do most.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Caller {
    Anonymous,
    Reader,
    Writer,
    Approver,
}

/// The first of the callers who may use a route.
fn least_caller(method: &str, template: &str) -> Caller {
    match (method, template) {
        (_, "/healthz" | "/openapi.json") => Caller::Anonymous,
        ("GET" | "PUT" | "DELETE", _) => Caller::Reader,
        (_, "/v1/cases/{case}/approval") => Caller::Approver,
        _ => Caller::Writer,
    }
}

/// A path with values that the ledger of `with_case` has, in place of its variables.
fn fill_in(template: &str) -> String {
    let mut path = template.replace("{id}", "ONE").replace("{name}", "risk");
    for variable in ["{case}", "{n}", "{offset}"] {
        path = path.replace(variable, "4");
    }
    path
}

fn check_route(server: &Client, callers: &[(Caller, Client)], method: &str, template: &str) {
    let least = least_caller(method, template);
    let path = fill_in(template);
    for (caller, client) in callers {
        // An unknown option gets past the guard and no further.
        let status = client.send(method, &format!("{path}?unknown=1"), "").status;
        let expected: &[u16] = if *caller >= least {
            &[200, 400, 404]
        } else if *caller == Caller::Anonymous {
            &[401]
        } else {
            &[403]
        };
        assert!(
            expected.contains(&status),
            "{method} {path} gave {status} to {caller:?}"
        );
    }
    let status = server.bearing("ixl_wrong").send(method, &path, "").status;
    assert_eq!(status == 401, least != Caller::Anonymous, "{path}");
}

#[test]
fn every_route_needs_its_role() {
    let desk = with_case();
    let server = desk.serve("");
    let holder_of = |role| server.bearing(&desk.token(role, role));
    let callers = [
        (Caller::Anonymous, server.client.clone()),
        (Caller::Reader, holder_of("reader")),
        (Caller::Writer, holder_of("writer")),
        (Caller::Approver, holder_of("approver")),
    ];
    let description = server.get("/openapi.json").ok();
    let mut route_count = 0;
    for (template, methods) in description["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys() {
            check_route(&server, &callers, &method.to_uppercase(), template);
            route_count += 1;
        }
    }
    assert!(route_count > 30, "only {route_count} routes are described");
    assert_eq!(desk.head(), 4);
}

#[test]
fn a_token_sets_the_actor_and_a_second_person_needs_their_own() {
    let desk = with_case();
    let feed = desk.token("feed", "writer");
    let chair = desk.token("chair", "approver");
    let clerk = desk.token("clerk", "writer");
    let server = desk.serve("");
    let writer = server.bearing(&feed);
    let approved_by =
        |second: &str| writer.with("Approver-Authorization", &format!("Bearer {second}"));
    writer
        .post("/v1/events?actor=chair", close("2024-03-06", 102))
        .refuses(403, "cannot act as");
    writer.post("/v1/events", close("2024-03-06", 102)).ok();

    let ruling = json!({ "judgement": "complaint", "text": "too low" });
    let judgement =
        json!({ "ruling": ruling, "approver": "chair", "reason": "a letter" }).to_string();
    let policy = "[[policy.rule]]\nverdict = 'forward'";
    let reject = r#"{"outcome":"reject","approver":"chair"}"#;
    for (path, body) in [
        ("/v1/judgements", &*judgement),
        ("/v1/events?approver=chair&reason=r", policy),
        ("/v1/cases/4/decision", reject),
    ] {
        writer.post(path, body).refuses(403, "has not approved");
        approved_by(&clerk)
            .post(path, body)
            .refuses(403, "has not approved");
        approved_by(&chair).post(path, body).ok();
    }
    assert_eq!(desk.column("log", "actor")[4..], ["feed"; 4]);

    writer
        .send("PUT", "/v1/consumers/risk", r#"{"offset":1}"#)
        .ok();
    server
        .bearing(&clerk)
        .send("PUT", "/v1/consumers/risk", r#"{"offset":2}"#)
        .refuses(403, "somebody else's");

    let secret = feed.strip_prefix("ixl_").unwrap();
    let stored = std::fs::read_to_string(desk.path("ledger/server/tokens.json")).unwrap();
    assert!(!stored.contains(secret));
    assert!(!desk.server_log().contains(secret));
}

#[test]
fn revoking_counts_at_once_and_never_opens_the_server() {
    let desk = Desk::acme();
    let server = desk.serve("--heartbeat 0.05");
    server.get("/v1/status").ok();
    let reader = server.bearing(&desk.token("risk", "reader"));
    server.get("/v1/status").refuses(401, "a token is needed");
    let stream = reader.try_stream("/v1/events").unwrap();
    desk.ok("token revoke risk");
    assert!(stream.last().unwrap().contains("revoked"));
    reader.get("/v1/status").refuses(401, "revoked");
    assert_eq!(desk.column("token list", "revoked"), ["true"]);
    desk.serve("")
        .get("/v1/status")
        .refuses(401, "a token is needed");
    std::fs::remove_dir_all(desk.path("ledger/server")).unwrap();
    server.get("/v1/status").refuses(401, "a token is needed");
}

#[test]
fn it_is_not_exposed_without_tokens() {
    let desk = Desk::acme();
    desk.run("serve --listen 0.0.0.0:0")
        .says(1, &["there is no token", "ixl token add"]);
    desk.run("serve --listen 127.0.0.1:0 --allow-host indices.example")
        .says(1, &["there is no token"]);
    let token = desk.token("risk", "reader");
    let server = desk.serve("--allow-host indices.example");
    server
        .bearing(&token)
        .with("Host", "indices.example")
        .with("Origin", "https://indices.example")
        .get("/v1/status")
        .ok();
    server
        .bearing(&token)
        .with("Host", "other.example")
        .get("/v1/status")
        .refuses(403, "Host");
}

#[test]
fn other_sites_pages_are_refused() {
    let desk = Desk::acme();
    let server = desk.serve("");
    for (name, value) in [
        ("Host", "other.example"),
        ("Host", "localhost.other.example:8642"),
        ("Origin", "http://other.example"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
        ("Sec-Fetch-Site", "same-site"),
    ] {
        server
            .with(name, value)
            .get("/v1/indices")
            .refuses(403, "another site");
        server
            .with(name, value)
            .post("/v1/events", close("2024-03-05", 1))
            .refuses(403, "another site");
    }
    assert_eq!(desk.head(), 1);
    server
        .with("Origin", &server.url)
        .post("/v1/events", close("2024-03-05", 101))
        .ok();
    server
        .with("Host", "localhost:9000")
        .get("/v1/indices")
        .ok();
    server
        .with("Sec-Fetch-Site", "cross-site")
        .with("Sec-Fetch-Dest", "document")
        .get("/v1/indices")
        .ok();
}
