//! Replicas of a ledger on real NATS servers.

mod access;
mod failures;
mod integrity;
mod nats;

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::desk::Desk;
use crate::reference_data::imported;
use nats::{Nats, eventually};

fn close(date: &str, price: i32) -> String {
    format!("date,security,close\n{date},ACME,{price}")
}

fn hash(desk: &Desk) -> serde_json::Value {
    desk.json("status")["hash"].clone()
}

/// A server, and two replicas of the ledger of `Desk::acme`.
fn pair() -> (Nats, Desk, Desk) {
    let (nats, first) = (Nats::start(1, ""), Desk::acme());
    first.ok(&nats.init());
    let second = nats.replica();
    (nats, first, second)
}

#[test]
fn a_cluster_that_cannot_be_joined_leaves_nothing_and_shows_no_secret() {
    let (desk, taken) = (Desk::empty(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("nats://me:hunter2@{}", taken.local_addr().unwrap());
    for (options, words) in [
        (format!("{url} --stream W"), "out of reach"),
        (format!("{url} --stream a.b"), "name"),
        (format!("x{url} --stream W"), "address 1"),
        (format!("{url}?token=hunter2 --stream W"), "address 1"),
    ] {
        assert!(
            !desk
                .run(&format!("init --cluster {options}"))
                .says(1, &[words])
                .err
                .contains("hunter2")
        );
    }
    assert!(
        !desk
            .run(&format!("init --cluster {url}, {url} --stream W"))
            .says(2, &["unexpected"])
            .err
            .contains("hunter2")
    );
    assert!(!desk.path("ledger").exists());
    Desk::acme()
        .run("cluster restore")
        .says(1, &["not a replica"]);
}

#[test]
#[ignore = "needs nats-server and the reference data"]
fn the_dow_moves_with_its_hashes_and_a_late_replica_gives_its_levels() {
    let (nats, desk) = (Nats::start(3, ""), imported("real/dow-2019-2024"));
    desk.ok("publish --through 2024-12-31");
    let (log, levels) = (desk.log(), desk.ok("levels --format csv"));
    desk.ok(&nats.init());
    let late = nats.replica();
    assert!(levels.lines().count() > 1200 && late.ok("levels --format csv") == levels);
    assert!(desk.log() == log && late.log() == log);
    late.ok("audit");
}

#[test]
#[ignore = "needs nats-server"]
fn the_loser_of_a_race_is_validated_again() {
    let (_nats, a, b) = pair();
    for day in 5..9 {
        let (file, head) = (close(&format!("2024-03-0{day}"), 101), a.head());
        let race = |line: &str, files: [&str; 2]| {
            std::thread::scope(|threads| {
                [(&a, files[0]), (&b, files[1])]
                    .map(|(desk, file)| {
                        threads.spawn(move || desk.pipe(line, file.as_bytes()).status)
                    })
                    .map(|run| run.join().unwrap())
            })
        };
        // The second finds that its row is there already.
        assert_eq!((race("import -", [&file; 2]), b.head()), ([0, 0], head + 1));
        let mut statuses = race(
            &format!("import - --expect-head {}", head + 1),
            [&file.replace("101", "102"), &file.replace("101", "103")],
        );
        statuses.sort_unstable();
        assert_eq!((statuses, b.head()), ([0, 1], head + 2));
    }
    assert_eq!(hash(&a), hash(&b));
}

#[test]
#[ignore = "needs nats-server"]
fn a_server_follows_the_cluster_and_says_when_it_is_cut_off() {
    let (mut nats, a, b) = pair();
    let (first, second) = (a.serve(""), b.serve("--heartbeat 0.1"));
    let send = |server: &crate::server::Client| {
        server
            .with("Idempotency-Key", "k")
            .post("/v1/events", close("2024-03-05", 110))
    };
    assert_eq!(
        [
            send(&first).ok()["committed"].clone(),
            send(&second).ok()["committed"].clone()
        ],
        [2, 2]
    );
    first.post("/v1/events", close("2024-03-06", 120)).ok();
    assert_eq!(second.get("/v1/status").ok()["head"], 3);
    first.post("/v1/events", close("2024-03-07", 120)).ok();
    eventually(|| (b.log() == a.log()).then_some(()));
    assert!(
        second
            .get("/metrics")
            .text
            .contains("ixl_cluster_lag_messages 0")
    );

    nats.kill(0);
    second
        .post("/v1/events", close("2024-03-08", 130))
        .refuses(503, "out of reach");
    let heard = second.get("/v1/indices/ONE/levels");
    assert!(heard.status == 200 && heard.headers.contains_key("ledger-stale-seconds"));
    assert!(
        second.get("/").text.contains("may be stale")
            && second
                .get("/metrics")
                .text
                .contains("ixl_cluster_current 0")
    );
    let stream = second
        .with("Accept", "text/event-stream")
        .get("/v1/events")
        .text;
    assert!(
        stream.contains("id: 8")
            && stream.contains("event: problem")
            && stream.contains("may be stale")
    );
    let elsewhere = Nats::start(1, "");
    a.run(&format!("{}2", elsewhere.init()))
        .says(1, &["cannot catch up"]);
    assert_eq!(a.json("status")["cluster"]["state"], "stale");
    nats.revive(0);
    eventually(|| {
        (!second
            .get("/v1/status")
            .headers
            .contains_key("ledger-stale-seconds"))
        .then_some(())
    });
    b.ok("cluster leave");
    second.post("/v1/events", close("2024-03-08", 130)).ok();
    assert_eq!([a.head(), b.head()], [4, 5]);
}

/// Passes connections on to a server. The first one to send a claim hears nothing more, and with
/// `delivers` false its claim is lost too.
fn lossy_relay(nats: &Nats, delivers: bool) -> String {
    let (listener, server) = (
        TcpListener::bind("127.0.0.1:0").unwrap(),
        nats.urls().replace("nats://", ""),
    );
    let (url, armed) = (
        listener.local_addr().unwrap().to_string(),
        std::sync::Arc::new(std::sync::Mutex::new(true)),
    );
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let Ok(mut server) = TcpStream::connect(&server) else {
                return;
            };
            let (mut from, mut to, armed) = (
                server.try_clone().unwrap(),
                client.try_clone().unwrap(),
                armed.clone(),
            );
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            std::thread::spawn(move || {
                let mut bytes = vec![0; 1 << 16];
                while let Ok(count @ 1..) = client.read(&mut bytes) {
                    let is_cut = bytes[..count].windows(8).any(|it| it == b"IXLNEXT1")
                        && std::mem::take(&mut *armed.lock().unwrap());
                    is_cut.then(|| client.shutdown(std::net::Shutdown::Both));
                    (delivers || !is_cut).then(|| server.write_all(&bytes[..count]));
                }
            });
        }
    });
    url
}

#[test]
#[ignore = "needs nats-server"]
fn an_answer_that_never_comes_is_settled_from_the_stream() {
    let (nats, a, _) = pair();
    for (delivers, date, head) in [(true, "2024-03-05", 2), (false, "2024-03-06", 3)] {
        let desk = Desk::empty();
        desk.ok(&format!(
            "init --cluster {} --stream W",
            lossy_relay(&nats, delivers)
        ));
        assert!(
            desk.import("p.csv", close(date, 110))
                .says(0, &[])
                .out
                .contains(&format!("Recorded as commit {head}."))
        );
        assert_eq!(a.head(), head);
    }
}
