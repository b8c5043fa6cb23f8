//! Three servers, with writers racing while servers and writers are killed.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use index_ledger::Date;

use super::nats::{Nats, eventually};
use super::{close, hash};
use crate::desk::Desk;

/// What each write was told: its reason, and whether it was acknowledged, refused or left
/// unanswered.
type Told = Mutex<Vec<(String, Option<bool>)>>;

fn acknowledged(told: &Told, name: &str) -> usize {
    told.lock()
        .unwrap()
        .iter()
        .filter(|(reason, fate)| reason.starts_with(name) && *fate == Some(true))
        .count()
}

fn keep_writing(desk: &Desk, (name, first): (&str, i32), told: &Told, stop: &AtomicBool) {
    for count in (0..).take_while(|_| !stop.load(Ordering::Relaxed)) {
        let (reason, date) = (
            format!("{name}{count}"),
            Date::from_ymd(2024, 3, 5)
                .unwrap()
                .plus_days(2 * count + first),
        );
        let ran = desk.pipe(
            &format!("import - --reason {reason}"),
            close(&date.to_string(), 100 + count % 7).as_bytes(),
        );
        let fate = match ran.status {
            0 => Some(true),
            1 if ran.err.contains("nothing was committed") => Some(false),
            1 if ran.err.contains("no answer came") => None,
            _ => panic!("{ran:?}"),
        };
        told.lock().unwrap().push((reason, fate));
    }
}

/// Stops the writers even if the test fails.
struct Stopper<'a>(&'a AtomicBool);

impl Drop for Stopper<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn every_acknowledged_commit_is_there_once_whatever_is_killed() {
    // Small messages make a commit of many parts without a large file.
    let mut nats = Nats::start(3, "max_payload: 4096");
    let (a, told, stop) = (Desk::acme(), Told::default(), AtomicBool::new(false));
    a.ok("publish --through 2024-03-04");
    a.ok(&nats.init());
    assert_eq!(nats.info()["config"]["num_replicas"], 3);
    let (b, c) = (nats.replica(), nats.replica());
    let names: String = (0..20_000)
        .map(|at| format!("S{at},USD,US,{}\n", "a long name ".repeat(8)))
        .collect();
    c.write(
        "large.csv",
        format!("security,currency,country,name\n{names}"),
    );

    let start = nats.last_sequence();
    let mut dying = crate::server::Running(
        c.command("import large.csv --reason large")
            .spawn()
            .unwrap(),
    );
    eventually(|| (nats.last_sequence() > start).then(|| dying.0.kill().unwrap()));
    drop(dying);
    assert_eq!(
        [a.head(), c.head()],
        [2; 2],
        "the writer was killed too late"
    );

    std::thread::scope(|threads| {
        let _stopper = Stopper(&stop);
        threads.spawn(|| keep_writing(&a, ("a", 0), &told, &stop));
        threads.spawn(|| keep_writing(&b, ("b", 1), &told, &stop));
        let both_get_on = || {
            let before = ["a", "b"].map(|name| (name, acknowledged(&told, name)));
            eventually(|| {
                before
                    .iter()
                    .all(|&(name, count)| acknowledged(&told, name) >= count + 5)
                    .then_some(())
            });
        };
        both_get_on();
        let first = nats.leader();
        nats.kill(first);
        both_get_on();
        assert!(
            told.lock()
                .unwrap()
                .iter()
                .all(|(_, fate)| *fate == Some(true)),
            "one server's failure cost a write"
        );
        let second = nats.leader();
        nats.kill(second);
        c.import("one.csv --reason minority", close("2030-01-01", 1))
            .says(1, &["out of reach", "nothing was committed"]);
        c.run("levels").says(0, &["may be stale", "seconds ago"]);
        nats.revive(second);
        both_get_on();
        nats.revive(first);
        both_get_on();
    });
    c.ok("import large.csv --reason large");

    let late = nats.replica();
    let reasons: Vec<_> = late.json("log")["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["reason"].clone())
        .collect();
    for (reason, fate) in told.into_inner().unwrap().into_iter().chain([
        ("large".into(), Some(true)),
        ("minority".into(), Some(false)),
    ]) {
        let count = reasons.iter().filter(|own| **own == reason).count();
        assert!(
            fate.map_or(count <= 1, |counts| count == usize::from(counts)),
            "{reason}, told {fate:?}, is there {count} times"
        );
    }
    for desk in [&a, &b, &c, &late] {
        desk.ok("audit");
        assert!(hash(desk) == hash(&late) && desk.log() == late.log());
    }
}
