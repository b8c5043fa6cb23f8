//! Live values.

use std::fs;

use serde_json::Value;

use super::{Client, close};
use crate::desk::Desk;

const TICKS: &str = "/v1/ticks?date=2024-03-05";

/// ONE holds 100 shares of ACME at 100, and 100 of BRIT at 2000 pence with the pound at 0.8: 10,000 and 2,500.
fn pair() -> Desk {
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

fn value(server: &Client) -> Value {
    server.get("/v1/indices/ONE/live").ok()["rows"][0].take()
}

/// The level and the status after one tick.
fn after(server: &Client, subject: &str, price: &str) -> String {
    let header = if subject == "GBP" {
        "currency,per_usd"
    } else {
        "security,price"
    };
    server
        .post(TICKS, format!("{header}\n{subject},{price}"))
        .ok();
    gist(server)
}

fn gist(server: &Client) -> String {
    let row = value(server);
    format!(
        "{} {}",
        row["price"].as_str().unwrap().parse::<f64>().unwrap(),
        row["status"].as_str().unwrap()
    )
}

#[test]
fn the_status_follows_the_ticks() {
    let desk = pair();
    let server = desk.serve("");
    assert_eq!(gist(&server), "1000 closed");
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
            after(&server, subject, price),
            wanted,
            "{subject} at {price}"
        );
    }
    assert_eq!(value(&server)["suspect"], "ACME");
    desk.import(
        "actions.csv",
        "ex_date,security,action,new,old\n2024-03-05,ACME,split,2,1",
    )
    .says(0, &[]);
    assert_eq!(gist(&server), "1026 firm"); // 200 × 51 + 2,625
    desk.ok("judge status ONE held --on 2024-03-05 --reason outage --approver committee");
    assert_eq!(after(&server, "ACME", "52"), "1000 held");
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
    assert_eq!(gist(&server), "1020 indicative");
    assert_eq!(after(&server, "ACME", "103"), "1030 firm");
    desk.import("prices.csv", close("2024-03-05", 104))
        .says(0, &[]);
    assert_eq!(after(&server, "ACME", "105"), "1040 closed");
}

#[test]
fn a_live_value_on_the_closing_prices_is_the_close() {
    let desk = Desk::empty();
    desk.ok("demo tour");
    let events = desk.ok("--ledger tour tail --as-known 1");
    let events: Vec<Value> = events
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let ex_dates = |kind: &str| {
        Vec::from_iter(
            events
                .iter()
                .filter(|it| it["kind"] == kind)
                .map(|it| it["ex_date"].as_str().unwrap()),
        )
    };
    let days = [
        ex_dates("actions")[0],
        ex_dates("actions")[1],
        ex_dates("dividends")[40],
    ];
    let days = std::collections::BTreeSet::from(days);
    let (server, mut known) = (desk.serve(""), "0");
    let lines = |wanted: &dyn Fn(&Value, &str) -> bool| {
        let market = |it: &Value| {
            if ["prices", "fx"].contains(&it["kind"].as_str().unwrap()) {
                it["date"].as_str().unwrap().to_owned()
            } else {
                "0".into()
            }
        };
        events
            .iter()
            .filter(|it| wanted(it, &market(it)))
            .map(|it| format!("{it}\n"))
            .collect::<String>()
    };
    for day in days {
        server
            .post("/v1/events", lines(&|_, date| (known..day).contains(&date)))
            .ok();
        server
            .post(
                "/v1/ticks",
                lines(&|_, date| date == day).replace("\"close\"", "\"price\""),
            )
            .ok();
        let live = server.get("/v1/live").ok();
        let closes = desk.json(&format!(
            "--ledger tour levels --as-known 1 --from {day} --to {day}"
        ));
        let figures = |answer: &Value| {
            let rows = answer["rows"].as_array().unwrap().iter();
            Vec::from_iter(rows.map(|row| {
                ["index", "date", "price", "total_return", "net_return"]
                    .map(|name| row[name].clone())
            }))
        };
        assert!(figures(&live).len() > 5 && live["rows"][0]["frame"] == 1);
        assert_eq!(figures(&live), figures(&closes));
        known = day;
    }
}

#[test]
fn publishing_closes_the_chain_and_any_past_value_can_be_replayed() {
    let desk = pair();
    let server = desk.serve("");
    let mut stream = server
        .try_stream("/v1/indices/ONE/live")
        .unwrap()
        .filter(|message| !message.starts_with(':'));
    assert!(stream.next().unwrap().contains("closed"));
    after(&server, "ACME", "101");
    assert!(stream.next().unwrap().contains("1008.00000000"));
    let early = value(&server);
    drop(server);
    // A frame that a killed server left unfinished.
    let (path, at) = (
        desk.path("ledger/live/2024-03-05"),
        early["time"].as_str().unwrap(),
    );
    let whole = fs::read(&path).unwrap();
    fs::write(&path, [&whole[..], &whole[..40]].concat()).unwrap();

    let server = desk.serve("");
    assert_eq!(value(&server), early);
    assert_eq!(after(&server, "BRIT", "2100"), "1018 firm");
    desk.run("live").says(0, &["not closed"]);
    desk.import("prices.csv", close("2024-03-05", 102))
        .says(0, &[]);
    desk.ok("publish --through 2024-03-05");
    let closed = desk.events().pop().unwrap();
    assert!(
        closed["kind"] == "intraday"
            && closed["ticks"] == 2
            && crate::generated::validator("event.json").is_valid(&closed)
    );
    assert_eq!(gist(&server), "1016 closed");
    server
        .post(TICKS, "security,price\nACME,1")
        .refuses(422, "is over");
    assert_eq!(
        server.get(&format!("/v1/indices/ONE/live?at={at}")).ok()["rows"][0],
        early
    );
    assert_eq!(
        desk.json(&format!("live ONE --audit --at {at}"))["rows"][0],
        early
    );
    desk.ok("publish --through 2024-03-05");
    assert_eq!(desk.events().pop().unwrap(), closed);

    let sound = fs::read(&path).unwrap();
    for length in (0..sound.len()).step_by(7) {
        let mut changed = sound.clone();
        changed[length] ^= 1;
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
    after(&desk.serve(""), "ACME", "101");
    let path = desk.path("ledger/live/2024-03-05");
    let mut bytes = fs::read(&path).unwrap();
    // The index's id is followed by its level, 101 × 10, folded to 202.
    let (at, end) = (
        bytes.windows(4).position(|it| it == b"ONE\xca").unwrap(),
        bytes.len() - 32,
    );
    bytes[at + 3] = 204;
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
    let desk = pair();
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
    assert_eq!(gist(&server), "1000 closed");
}
