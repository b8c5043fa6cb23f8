//! Tokens, roles and other sites' pages.

use serde_json::json;

use super::{close, with_case};
use crate::desk::Desk;

#[test]
fn every_route_needs_its_role() {
    let desk = with_case();
    let tokens = ["reader", "writer", "approver"].map(|role| desk.token(role, role));
    let server = desk.serve("");
    let (description, mut routes) = (server.get("/openapi.json").ok(), 0);
    for (template, methods) in description["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys() {
            let path = ["{case}", "{n}", "{offset}"]
                .iter()
                .fold(template.clone(), |path, name| path.replace(name, "4"));
            let least = match (method.as_str(), path.as_str()) {
                (_, "/healthz" | "/openapi.json") => 0,
                ("get" | "put" | "delete", _) => 1,
                (_, "/v1/cases/4/approval") => 3,
                _ => 2,
            };
            let (path, method) = (
                path.replace("{id}", "ONE").replace("{name}", "risk"),
                method.to_uppercase(),
            );
            let callers = [server.client.clone()]
                .into_iter()
                .chain(tokens.iter().map(|token| server.bearing(token)));
            for (rank, caller) in callers.enumerate() {
                // An unknown option gets past the guard and no further.
                let status = caller
                    .send(&method, &format!("{path}?unknown=1"), "")
                    .status;
                let wanted: &[u16] = if rank >= least {
                    &[200, 400, 404]
                } else if rank == 0 {
                    &[401]
                } else {
                    &[403]
                };
                assert!(
                    wanted.contains(&status),
                    "{method} {path} gave {status} to the caller of rank {rank}"
                );
            }
            assert_eq!(
                server.bearing("ixl_wrong").send(&method, &path, "").status == 401,
                least > 0,
                "{path}"
            );
            routes += 1;
        }
    }
    assert!(routes > 30 && desk.head() == 4);
}

#[test]
fn a_token_sets_the_actor_and_a_second_person_needs_their_own() {
    let desk = with_case();
    let [feed, chair, clerk] = [
        ("feed", "writer"),
        ("chair", "approver"),
        ("clerk", "writer"),
    ]
    .map(|it| desk.token(it.0, it.1));
    let server = desk.serve("");
    let writer = server.bearing(&feed);
    let with = |second: &str| writer.with("Approver-Authorization", &format!("Bearer {second}"));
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
        with(&clerk)
            .post(path, body)
            .refuses(403, "has not approved");
        with(&chair).post(path, body).ok();
    }
    assert_eq!(desk.column("log", "actor")[4..], ["feed"; 4]);

    writer
        .send("PUT", "/v1/consumers/risk", r#"{"offset":1}"#)
        .ok();
    server
        .bearing(&clerk)
        .send("PUT", "/v1/consumers/risk", r#"{"offset":2}"#)
        .refuses(403, "somebody else's");
    assert!(
        !std::fs::read_to_string(desk.path("ledger/server/tokens.json"))
            .unwrap()
            .contains(&feed[4..])
    );
    assert!(
        !std::fs::read_to_string(desk.path("serve.log"))
            .unwrap()
            .contains(&feed[4..])
    );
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
