//! Live values follow the ticks, agree with the close, and can be replayed and audited.

use std::fs;

use serde_json::Value;

use super::fixtures::close;
use super::harness::Client;
use crate::desk::Desk;

const TICKS: &str = "/v1/ticks?date=2024-03-05";

/// ONE holds 100 shares of ACME at 100, and 100 of BRIT at 2000 pence with the pound at 0.8: 10,000
/// and 2,500.
fn two_members() -> Desk {
    let desk = Desk::acme();
    desk.write(
        "more/securities.csv",
        "security,currency,country\nBRIT,GBp,GB",
    );
    desk.write(
        "more/shares.csv",
        "date,security,shares\n2024-03-04,BRIT,100",
    );
    desk.write(
        "more/members.csv",
        "date,index,security,change\n2024-03-04,ONE,BRIT,add",
    );
    desk.write(
        "more/prices.csv",
        "date,security,close\n2024-03-04,BRIT,2000",
    );
    desk.write("more/fx.csv", "date,currency,per_usd\n2024-03-04,GBP,0.8")
        .ok("import more");
    desk
}

/// The present live value of the index ONE.
fn live_value(server: &Client) -> Value {
    server.get("/v1/indices/ONE/live").ok()["rows"][0].take()
}

/// Sends one tick, and returns the level and the status of ONE after it.
fn after_tick(server: &Client, subject: &str, price: &str) -> String {
    let header = if subject == "GBP" {
        "currency,per_usd"
    } else {
        "security,price"
    };
    server
        .post(TICKS, format!("{header}\n{subject},{price}"))
        .ok();
    level_and_status(server)
}

/// The live level and status of ONE, such as "1018 firm".
fn level_and_status(server: &Client) -> String {
    let row = live_value(server);
    format!(
        "{} {}",
        row["price"].as_str().unwrap().parse::<f64>().unwrap(),
        row["status"].as_str().unwrap()
    )
}

#[test]
fn the_status_follows_the_ticks() {
    let desk = two_members();
    let server = desk.serve("");
    assert_eq!(level_and_status(&server), "1000 closed");
    for (subject, price, wanted) in [
        ("BRIT", "2100", "1010 indicative"), // 12,625 / 12.5, with a fifth of the weight fresh
        ("ACME", "101", "1018 firm"),
        ("GBP", "0.84", "1008 indicative"), // 10,100 + 2,500, on a rate that jumped 5%
        ("GBP", "0.8", "1018 firm"),
        ("ACME", "120", "1170 indicative"),
        ("ACME", "120", "1170 indicative"), // the same tick again confirms nothing
        ("ACME", "121", "1178 firm"),
        ("ACME", "50", "610 indicative"),
        ("ACME", "51", "618 indicative"), // no run of ticks vouches for half the price
    ] {
        assert_eq!(
            after_tick(&server, subject, price),
            wanted,
            "{subject} at {price}"
        );
    }
    assert_eq!(live_value(&server)["suspect"], "ACME");
    desk.import(
        "actions.csv",
        "ex_date,security,action,new,old\n2024-03-05,ACME,split,2,1",
    )
    .says(0, &[]);
    assert_eq!(level_and_status(&server), "1026 firm"); // 200 × 51 + 2,625
    desk.ok("judge status ONE held --on 2024-03-05 --reason outage --approver committee");
    assert_eq!(after_tick(&server, "ACME", "52"), "1000 held");
    desk.ok("live --audit");
}

#[test]
fn old_ticks_are_not_fresh_and_do_not_replace_newer_ones() {
    let desk = Desk::acme();
    let server = desk.serve("");
    let tick = |time: &str, price| {
        format!(r#"{{"time":"2024-03-05T{time}Z","security":"ACME","price":{price}}}"#)
    };
    server
        .post(
            "/v1/ticks",
            [tick("15:00:00", 102), tick("14:00:00", 101)].join("\n"),
        )
        .ok();
    assert_eq!(level_and_status(&server), "1020 indicative");
    assert_eq!(after_tick(&server, "ACME", "103"), "1030 firm");
    desk.import("prices.csv", close("2024-03-05", 104))
        .says(0, &[]);
    assert_eq!(after_tick(&server, "ACME", "105"), "1040 closed");
}

/// The day of a close or an exchange rate. Any other event has "0", which sorts before every day.
fn market_day(event: &Value) -> &str {
    match event["kind"].as_str().unwrap() {
        "prices" | "fx" => event["date"].as_str().unwrap(),
        _ => "0",
    }
}

/// A file of the events whose `market_day` is wanted.
fn events_file(events: &[Value], is_wanted: impl Fn(&str) -> bool) -> String {
    let mut file = String::new();
    for event in events {
        if is_wanted(market_day(event)) {
            file += &format!("{event}\n");
        }
    }
    file
}

/// The ex-date of one of the events of a kind, counting from 0.
fn ex_date<'a>(events: &'a [Value], kind: &str, place: usize) -> &'a str {
    let mut of_kind = events.iter().filter(|event| event["kind"] == kind);
    of_kind.nth(place).unwrap()["ex_date"].as_str().unwrap()
}

/// The fields of an answer's rows that a live value and a close have in common.
fn common_fields(answer: &Value) -> Vec<[&Value; 5]> {
    let names = ["index", "date", "price", "total_return", "net_return"];
    let rows = answer["rows"].as_array().unwrap();
    rows.iter()
        .map(|row| names.map(|name| &row[name]))
        .collect()
}

#[test]
fn a_live_value_on_the_closing_prices_is_the_close() {
    let desk = Desk::empty();
    desk.ok("demo tour");
    let mut events = Vec::new();
    for line in desk.ok("--ledger tour tail --as-known 1").lines() {
        events.push(serde_json::from_str(line).unwrap());
    }
    // On these days the open differs from the previous close, so the live value has more to get
    // right.
    let days = std::collections::BTreeSet::from([
        ex_date(&events, "actions", 0),
        ex_date(&events, "actions", 1),
        ex_date(&events, "dividends", 40),
    ]);
    let server = desk.serve("");
    let mut first_unloaded = "0";
    for day in days {
        let earlier = events_file(&events, |date| (first_unloaded..day).contains(&date));
        server.post("/v1/events", earlier).ok();
        first_unloaded = day;
        let ticks = events_file(&events, |date| date == day).replace("\"close\"", "\"price\"");
        server.post("/v1/ticks", ticks).ok();

        let live = server.get("/v1/live").ok();
        let closes = desk.json(&format!(
            "--ledger tour levels --as-known 1 --from {day} --to {day}"
        ));
        assert!(common_fields(&live).len() > 5, "{live}");
        assert_eq!(live["rows"][0]["frame"], 1);
        assert_eq!(common_fields(&live), common_fields(&closes));
    }
}

#[test]
fn publishing_closes_the_chain_and_any_past_value_can_be_replayed() {
    let desk = two_members();
    let server = desk.serve("");
    let mut stream = server
        .try_stream("/v1/indices/ONE/live")
        .unwrap()
        .filter(|message| !message.starts_with(':'));
    assert!(stream.next().unwrap().contains("closed"));
    after_tick(&server, "ACME", "101");
    assert!(stream.next().unwrap().contains("1008.00000000"));
    let early = live_value(&server);
    drop(server);
    // A frame that a killed server left unfinished.
    let path = desk.path("ledger/live/2024-03-05");
    let early_time = early["time"].as_str().unwrap();
    let whole = fs::read(&path).unwrap();
    fs::write(&path, [&whole[..], &whole[..40]].concat()).unwrap();

    let server = desk.serve("");
    assert_eq!(live_value(&server), early);
    assert_eq!(after_tick(&server, "BRIT", "2100"), "1018 firm");
    desk.run("live").says(0, &["not closed"]);
    desk.import("prices.csv", close("2024-03-05", 102))
        .says(0, &[]);
    desk.ok("publish --through 2024-03-05");
    let closed = desk.events().pop().unwrap();
    assert_eq!(closed["kind"], "intraday");
    assert_eq!(closed["ticks"], 2);
    assert!(crate::generated::validator("event.json").is_valid(&closed));
    assert_eq!(level_and_status(&server), "1016 closed");
    server
        .post(TICKS, "security,price\nACME,1")
        .refuses(422, "is over");
    assert_eq!(
        server
            .get(&format!("/v1/indices/ONE/live?at={early_time}"))
            .ok()["rows"][0],
        early
    );
    assert_eq!(
        desk.json(&format!("live ONE --audit --at {early_time}"))["rows"][0],
        early
    );
    desk.ok("publish --through 2024-03-05");
    assert_eq!(desk.events().pop().unwrap(), closed);

    let sound = fs::read(&path).unwrap();
    for place in (0..sound.len()).step_by(7) {
        let mut changed = sound.clone();
        changed[place] ^= 1;
        fs::write(&path, changed).unwrap();
        desk.run("live").says(3, &["live/2024-03-05"]);
    }
    fs::write(&path, whole).unwrap();
    desk.run("live")
        .says(3, &["does not end as the log records"]);
    desk.ok("audit");
}

#[test]
fn an_audit_finds_a_value_that_does_not_follow_from_its_ticks() {
    let desk = Desk::acme();
    after_tick(&desk.serve(""), "ACME", "101");
    let path = desk.path("ledger/live/2024-03-05");
    let mut bytes = fs::read(&path).unwrap();
    // The index's id is followed by its level, 101 × 10, folded to 202.
    let id_start = bytes
        .windows(4)
        .position(|window| window == b"ONE\xca")
        .unwrap();
    let end = bytes.len() - 32;
    bytes[id_start + 3] = 204;
    // The frame ends in a hash, which is made to fit so that only a replay can find the change.
    let hash = blake3::hash(&[&[0; 32], &bytes[8..end]].concat());
    bytes[end..].copy_from_slice(hash.as_bytes());
    fs::write(path, bytes).unwrap();
    desk.run("live").says(
        3,
        &["ONE at 1020.00000000 (firm) was sent out, but the ticks give ONE at 1010.00000000"],
    );
}

#[test]
fn a_bad_tick_refuses_its_whole_batch() {
    let desk = two_members();
    let server = desk.serve("");
    for (body, words) in [
        (
            "security,price\nACME,101\nNOBODY,1",
            "line 3, column security: unknown security",
        ),
        ("security,price\nACME,0", "not above zero"),
        ("security,price\nACME,1,01", "3 cells"),
        ("security,close\nACME,101", "no tick"),
        ("security,price", "no tick"),
        (
            "security,price,time\nACME,101,2199-01-01T00:00:00Z",
            "still to come",
        ),
        (
            "security,price,date\nACME,101,2024-03-05\nACME,101,2024-03-06",
            "first tick is for",
        ),
        (
            "security,price,date\nACME,101,2024-03-09",
            "no calculation day",
        ),
        ("security,price,date\nACME,101,2024-03-01", "is over"),
    ] {
        server.post(TICKS, body).refuses(422, words);
    }
    assert_eq!(level_and_status(&server), "1000 closed");
}
