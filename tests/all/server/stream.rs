//! The stream has no gap and no repeat, whatever its readers, the writers and the server do.

use std::ops::{ControlFlow, Range};
use std::sync::RwLock;

use index_ledger::Date;
use serde_json::{Value, json};

use super::fixtures::{frozen, with_case};
use super::harness::{Client, TestServer, parse_event};
use crate::desk::{Desk, root};

fn offset(event: &Value) -> u64 {
    event["offset"].as_u64().unwrap()
}

/// A file with a close of ACME on each of some days, counted from 5 March 2024.
fn closes(days: Range<i32>) -> String {
    let first = Date::from_ymd(2024, 3, 5).unwrap();
    let mut file = "date,security,close\n".to_owned();
    for day in days {
        file += &format!("{},ACME,100.{day}\n", first.plus_days(day));
    }
    file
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

/// In the race, two writers use the server and the last uses the command line.
const WRITERS: i32 = 3;
const WRITES_PER_WRITER: i32 = 12;
const CLOSES_PER_WRITE: i32 = 3;
/// The five events of `Desk::acme`, and every close of every writer.
const EVENTS_AFTER_RACE: usize = 5 + (WRITERS * WRITES_PER_WRITER * CLOSES_PER_WRITE) as usize;

/// Writers and readers of one ledger, whose server is killed and started again as they work.
struct Race {
    seed: u64,
    server: RwLock<TestServer>,
    desk: Desk,
}

impl Race {
    /// A client of the server that is running now.
    fn client(&self) -> Client {
        self.server.read().unwrap().client.clone()
    }

    /// The file of one write. No two writes have a day in common.
    fn file(writer: i32, write: i32) -> String {
        let first_day = (writer * WRITES_PER_WRITER + write) * CLOSES_PER_WRITE;
        closes(first_day..first_day + CLOSES_PER_WRITE)
    }

    /// Sends each write under a key of its own, again and again until an answer comes.
    fn write_through_server(&self, writer: i32) {
        for write in 0..WRITES_PER_WRITER {
            let key = format!("{writer}-{write}");
            let answer = loop {
                let client = self.client().with("Idempotency-Key", &key);
                if let Ok(response) =
                    client.try_send("POST", "/v1/events", Self::file(writer, write))
                {
                    break response.ok();
                }
            };
            // A retry that was taken for a new write would find nothing new, and name no commit.
            assert!(answer["committed"].is_u64(), "seed {}: {answer}", self.seed);
        }
    }

    fn write_through_command(&self, writer: i32) {
        for write in 0..WRITES_PER_WRITER {
            let file = Self::file(writer, write);
            self.desk.pipe("import -", file.as_bytes()).says(0, &[]);
        }
    }

    /// Reads every event, dropping the connection after a few and resuming from the last.
    fn read_in_bursts(&self, mut random: fastrand::Rng) -> Vec<Value> {
        let mut seen = Vec::new();
        while seen.len() < EVENTS_AFTER_RACE {
            let last_id = seen.last().map_or(0, offset).to_string();
            let client = self.client().with("Last-Event-ID", &last_id);
            let Some(messages) = client.try_stream("/v1/events") else {
                continue;
            };
            let burst = random.usize(1..20).min(EVENTS_AFTER_RACE - seen.len());
            seen.extend(
                messages
                    .filter_map(|message| parse_event(&message))
                    .take(burst),
            );
        }
        seen
    }

    /// Kills and restarts the server three times, each when the log has reached a random length.
    fn kill_server_at_random(&self, random: &mut fastrand::Rng) {
        let mut lengths = [(); 3].map(|()| random.usize(5..EVENTS_AFTER_RACE - 20));
        lengths.sort_unstable();
        for length in lengths {
            self.client().follow("/v1/events").nth(length).unwrap();
            let mut server = self.server.write().unwrap();
            server.process.0.kill().unwrap();
            *server = self.desk.serve("");
        }
    }

    /// Runs the race with four readers, and returns the events that each saw.
    fn run(&self) -> Vec<Vec<Value>> {
        let mut random = fastrand::Rng::with_seed(self.seed);
        std::thread::scope(|threads| {
            let readers = [(); 4].map(|()| {
                let random = random.fork();
                threads.spawn(move || self.read_in_bursts(random))
            });
            threads.spawn(|| self.write_through_server(0));
            threads.spawn(|| self.write_through_server(1));
            threads.spawn(|| self.write_through_command(2));
            self.kill_server_at_random(&mut random);
            readers.map(|reader| reader.join().unwrap()).into()
        })
    }
}

#[test]
fn readers_that_drop_see_every_offset_once_while_writers_race_and_the_server_is_killed() {
    let seeds = std::env::var("IXL_SEEDS").map_or(2, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let desk = Desk::acme();
        let server = RwLock::new(desk.serve(""));
        let race = Race { seed, server, desk };
        let seen_by_reader = race.run();

        let events = race.desk.events();
        let offsets: Vec<_> = events.iter().map(offset).collect();
        assert_eq!(
            offsets,
            Vec::from_iter(1..=EVENTS_AFTER_RACE as u64),
            "seed {seed}"
        );
        for seen in seen_by_reader {
            assert_eq!(seen, events, "seed {seed}");
        }
        assert_eq!(race.desk.head(), 1 + (WRITERS * WRITES_PER_WRITER) as u64);
        race.desk.ok("verify");
    }
}

/// A ledger whose first 1,000 events are securities, and whose next 300,000 are their closes.
fn large_ledger() -> Desk {
    let mut securities = "security,currency,country\n".to_owned();
    for number in 0..1000 {
        securities += &format!("S{number},USD,US\n");
    }
    let mut prices = "date,security,close\n".to_owned();
    for day in 0..300 {
        let date = Date::from_ymd(2020, 1, 1).unwrap().plus_days(day);
        for number in 0..1000 {
            prices += &format!("{date},S{number},10\n");
        }
    }
    let desk = Desk::new();
    desk.import("securities.csv", securities).says(0, &[]);
    desk.import("prices.csv", prices).says(0, &[]);
    desk
}

#[test]
fn a_reader_that_stalls_is_kept_and_nothing_piles_up_for_it() {
    let desk = large_ledger();
    let count = 300_000;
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
fn pages_and_streams_filter_alike() {
    let desk = frozen("format-1");
    let server = desk.serve("--heartbeat 0.05");
    let all = desk.events();
    let security = all.iter().find(|event| event["kind"] == "prices").unwrap()["security"]
        .as_str()
        .unwrap();
    type Passes<'a> = &'a dyn Fn(&Value) -> bool;
    let filters: [(&str, Passes<'_>); 4] = [
        ("", &|_| true),
        ("kind=fx,cases&kind=prices", &|event| {
            ["fx", "cases", "prices"].contains(&event["kind"].as_str().unwrap())
        }),
        ("kind=levels&index=WORLD/country=GB", &|event| {
            event["kind"] == "levels" && event["index"] == "WORLD/country=GB"
        }),
        (&format!("kind=prices&security={security}"), &|event| {
            event["kind"] == "prices" && event["security"] == security
        }),
    ];
    for (filter, passes) in filters {
        let mut wanted = all.clone();
        wanted.retain(passes);
        let mut paged = Vec::new();
        let mut after = 0;
        while after < all.len() as u64 {
            let page = server
                .get(&format!("/v1/events?after={after}&limit=7&{filter}"))
                .ok();
            paged.extend(page["events"].as_array().unwrap().clone());
            after = page["next"].as_u64().unwrap();
        }
        assert!(wanted.len() > 3, "{filter}");
        assert_eq!(paged, wanted, "{filter}");
        let mut stream = server
            .try_stream(&format!("/v1/events?marks=true&{filter}"))
            .unwrap();
        let before_mark = stream
            .by_ref()
            .take_while(|message| !message.starts_with("event: mark\nid: 201\n"));
        assert_eq!(
            before_mark
                .filter_map(|message| parse_event(&message))
                .collect::<Vec<_>>(),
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
fn write_json_gives_the_bytes_that_serde_does() {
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
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(fast)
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
