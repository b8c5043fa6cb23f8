//! The stream has no gap and no repeat, and a write can be sent again.

use std::sync::RwLock;

use index_ledger::Date;
use serde_json::{Value, json};

use super::{close, event, with_case};
use crate::desk::{Desk, copy_folder, root};

fn offset(event: &Value) -> u64 {
    event["offset"].as_u64().unwrap()
}

fn closes(days: std::ops::Range<i32>) -> String {
    let first = Date::from_ymd(2024, 3, 5).unwrap();
    days.fold("date,security,close\n".into(), |file, day| {
        file + &format!("{},ACME,100.{day}\n", first.plus_days(day))
    })
}

#[test]
fn a_reader_at_10_gets_11_next_though_32_arrives() {
    let desk = Desk::acme();
    let server = desk.serve("");
    assert_eq!(server.post("/v1/events", closes(0..26)).ok()["offset"], 31);
    let stream = server
        .with("Last-Event-ID", "10")
        .follow("/v1/events?after=3");
    desk.import("prices.csv", closes(26..27)).says(0, &[]);
    assert_eq!(stream.take(22).collect::<Vec<_>>(), desk.events()[10..]);
}

#[test]
fn readers_that_drop_see_every_offset_once_while_writers_race_and_the_server_is_killed() {
    const WRITES: i32 = 12;
    for seed in 0..std::env::var("IXL_SEEDS").map_or(2, |seeds| seeds.parse().unwrap()) {
        let desk = Desk::acme();
        let server = RwLock::new(desk.serve(""));
        let client = || server.read().unwrap().client.clone();
        let (mut random, total) = (fastrand::Rng::with_seed(seed), 5 + 3 * 3 * WRITES as usize);
        let file = |writer, write| {
            closes(3 * (writer * WRITES + write)..3 * (writer * WRITES + write + 1))
        };
        let read = |mut random: fastrand::Rng| {
            let mut seen: Vec<Value> = Vec::new();
            while seen.len() < total {
                let resumed =
                    client().with("Last-Event-ID", &seen.last().map_or(0, offset).to_string());
                let events = resumed
                    .try_stream("/v1/events")
                    .into_iter()
                    .flatten()
                    .filter_map(|it| event(&it));
                seen.extend(events.take(random.usize(1..20).min(total - seen.len())));
            }
            seen
        };
        let write = |writer| {
            let send = |write| {
                let keyed = || client().with("Idempotency-Key", &format!("{writer}-{write}"));
                std::iter::repeat_with(|| {
                    keyed().try_send("POST", "/v1/events", file(writer, write))
                })
                .find_map(Result::ok)
            };
            // Only the answer of the commit itself has one, so no retry can have been taken for a new write.
            (0..WRITES).for_each(|write| {
                assert!(
                    send(write).unwrap().ok()["committed"].is_u64(),
                    "seed {seed}"
                )
            });
        };
        let seen: Vec<_> = std::thread::scope(|threads| {
            let readers: Vec<_> = (0..4)
                .map(|_| random.fork())
                .map(|own| threads.spawn(move || read(own)))
                .collect();
            (0..2).for_each(|writer| _ = threads.spawn(move || write(writer)));
            threads.spawn(|| {
                (0..WRITES).for_each(|write| {
                    _ = desk
                        .pipe("import -", file(2, write).as_bytes())
                        .says(0, &[])
                });
            });
            let mut moments: Vec<_> = (0..3).map(|_| random.usize(5..total - 20)).collect();
            moments.sort();
            for moment in moments {
                client().follow("/v1/events").nth(moment).unwrap();
                let mut server = server.write().unwrap();
                server.process.0.kill().unwrap();
                *server = desk.serve("");
            }
            readers
                .into_iter()
                .map(|reader| reader.join().unwrap())
                .collect()
        });
        let events = desk.events();
        assert_eq!(
            events.iter().map(offset).collect::<Vec<_>>(),
            Vec::from_iter(1..=total as u64),
            "seed {seed}"
        );
        assert!(seen.iter().all(|own| *own == events), "seed {seed}");
        assert_eq!(desk.head(), 1 + 3 * WRITES as u64);
        desk.ok("verify");
    }
}

#[test]
fn a_reader_that_stalls_is_kept_and_nothing_piles_up_for_it() {
    let (desk, count) = (Desk::new(), 300 * 1000);
    let ids = || (0..1000).map(|number| format!("S{number}"));
    desk.import(
        "securities.csv",
        ids().fold("security,currency,country\n".to_owned(), |file, id| {
            file + &id + ",USD,US\n"
        }),
    );
    let days = (0..300).map(|day| Date::from_ymd(2020, 1, 1).unwrap().plus_days(day));
    let rows: String = days
        .flat_map(|day| ids().map(move |id| format!("{day},{id},10\n")))
        .collect();
    desk.import("prices.csv", format!("date,security,close\n{rows}"))
        .says(0, &[]);
    let server = desk.serve("--timeout 2 --heartbeat 0.05");
    let stream = server.try_stream("/v1/events?after=1000").unwrap();
    // Longer than any time limit of this server.
    std::thread::sleep(std::time::Duration::from_millis(2500));
    let metrics = server.get("/metrics").text;
    let made: u64 = metrics
        .lines()
        .find_map(|line| line.strip_prefix("ixl_events_sent_total "))
        .unwrap()
        .parse()
        .unwrap();
    assert!(
        made < count / 2,
        "{made} events were made for a reader that took none"
    );
    let ids = stream.filter_map(|message| {
        message
            .strip_prefix("id: ")?
            .lines()
            .next()?
            .parse::<u64>()
            .ok()
    });
    assert!(ids.take(count as usize).eq(1001..=1000 + count));
}

#[test]
fn a_retry_gets_the_first_answer_and_other_content_a_conflict() {
    let desk = Desk::acme();
    let send = |server: &super::Client, key, price| {
        server
            .with("Idempotency-Key", key)
            .with("If-Match", "\"1\"")
            .post("/v1/events", close("2024-03-05", price))
    };
    let first = send(&desk.serve(""), "k", 101).ok();
    assert_eq!(
        (&first["committed"], &first["rows"][0]["added"]),
        (&json!(2), &json!(1))
    );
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

#[test]
fn pages_and_streams_filter_alike() {
    let desk = Desk::empty();
    copy_folder(&root().join("replay/format-1"), &desk.path(""));
    let (server, all) = (desk.serve("--heartbeat 0.05"), desk.events());
    let security = all.iter().find(|it| it["kind"] == "prices").unwrap()["security"]
        .as_str()
        .unwrap();
    type Passes<'a> = &'a dyn Fn(&Value) -> bool;
    let filters: [(&str, Passes<'_>); 4] = [
        ("", &|_| true),
        ("kind=fx,cases&kind=prices", &|it| {
            ["fx", "cases", "prices"].contains(&it["kind"].as_str().unwrap())
        }),
        ("kind=levels&index=WORLD/country=GB", &|it| {
            it["kind"] == "levels" && it["index"] == "WORLD/country=GB"
        }),
        (&format!("kind=prices&security={security}"), &|it| {
            it["kind"] == "prices" && it["security"] == security
        }),
    ];
    for (filter, passes) in filters {
        let (wanted, mut paged, mut after) = (
            Vec::from_iter(all.iter().filter(|it| passes(it)).cloned()),
            vec![],
            0,
        );
        while after < all.len() as u64 {
            let page = server
                .get(&format!("/v1/events?after={after}&limit=7&{filter}"))
                .ok();
            paged.extend(page["events"].as_array().unwrap().clone());
            after = page["next"].as_u64().unwrap();
        }
        assert!(wanted.len() > 3 && paged == wanted, "{filter}");
        let mut stream = server
            .try_stream(&format!("/v1/events?marks=true&{filter}"))
            .unwrap();
        let before_mark = stream
            .by_ref()
            .take_while(|message| !message.starts_with("event: mark\nid: 201\n"));
        assert_eq!(
            before_mark.filter_map(|it| event(&it)).collect::<Vec<_>>(),
            wanted
        );
        assert_eq!(stream.next().unwrap(), ": heartbeat\n\n");
    }
    server
        .get("/v1/events?kind=price_s")
        .refuses(404, "did you mean `prices`");
    server
        .get("/v1/events?security=NOBODY")
        .refuses(404, "unknown security");
    server
        .with("Accept", "text/event-stream")
        .get("/v1/events?after=202")
        .refuses(404, "beyond the last event");
}

#[test]
fn the_fast_way_writes_what_serde_does() {
    let desk = with_case();
    desk.import(
        "securities.csv",
        "security,currency,country\n\"A\"\"\\é\",USD,US",
    )
    .says(0, &[]);
    desk.import(
        "prices.csv",
        "date,security,close,volume\n2024-03-06,\"A\"\"\\é\",0.05,1200",
    )
    .says(0, &[]);
    for path in [desk.path("ledger"), root().join("replay/format-1/ledger")] {
        let differs = index_ledger::Ledger::open(path)
            .unwrap()
            .events(0, |event| {
                let mut fast = Vec::new();
                event.write_json(&mut fast);
                if fast == serde_json::to_vec(event).unwrap() {
                    std::ops::ControlFlow::Continue(())
                } else {
                    std::ops::ControlFlow::Break(fast)
                }
            });
        assert_eq!(differs.unwrap(), None);
    }
}

#[test]
fn a_consumer_keeps_its_position_and_shows_its_lag() {
    let desk = Desk::acme();
    assert_eq!(
        desk.serve("")
            .send("PUT", "/v1/consumers/risk", r#"{"offset":3}"#)
            .ok()["lag"],
        2
    );
    let server = desk.serve("");
    server.post("/v1/events", closes(0..2)).ok();
    assert_eq!(
        server.get("/v1/consumers/risk").ok(),
        json!({ "name": "risk", "offset": 3, "lag": 4, "owner": null })
    );
    assert_eq!(
        offset(&server.follow("/v1/events?consumer=risk").next().unwrap()),
        4
    );
    assert!(
        server
            .get("/metrics")
            .text
            .contains("ixl_consumer_lag_events{consumer=\"risk\"} 4\n")
    );
    server
        .send("PUT", "/v1/consumers/risk", r#"{"offset":8}"#)
        .refuses(400, "beyond");
    server.send("DELETE", "/v1/consumers/risk", "").ok();
    server.get("/v1/consumers/risk").refuses(404, "no consumer");
}

#[test]
fn a_stream_ends_with_a_problem_when_the_log_is_damaged() {
    let desk = Desk::acme();
    let server = desk.serve("--heartbeat 0.05");
    let mut stream = server.try_stream("/v1/events?after=5").unwrap();
    desk.write("ledger/log/seals", [7; 64]);
    assert!(
        stream
            .find(|message| !message.starts_with(':'))
            .unwrap()
            .starts_with("event: problem\ndata: {")
    );
    assert_eq!(stream.next(), None);
    server.get("/healthz").refuses(503, "cannot be read");
    server.get("/v1/indices").refuses(500, "damaged");
}
