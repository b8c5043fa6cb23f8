//! The log, as the command line sees it.

use std::fs;
use std::io::{BufRead, BufReader};

use index_ledger::{Error, Ledger};

use crate::desk::Desk;

fn close(day: u32) -> String {
    format!("date,security,close\n2024-04-{day:02},ACME,100")
}

#[test]
fn every_changed_byte_is_damage() {
    let desk = Desk::acme();
    desk.import("p.csv", close(1)).says(0, &[]);
    assert!(desk.ok("verify").contains("Completeness was not checked"));
    for (name, sound) in ["commits", "blocks", "seals"].into_iter().zip(desk.log()) {
        let file = format!("ledger/log/{name}");
        for at in 0..sound.len() {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            desk.write(&file, bytes);
            let outcome = Ledger::open(desk.path("ledger")).and_then(|ledger| ledger.verify());
            assert!(
                matches!(outcome, Err(Error::Damaged { .. })),
                "{name}, byte {at}: {outcome:?}"
            );
        }
        desk.run("verify").says(3, &["damaged", name]);
        desk.write(&file, sound);
    }
}

#[test]
fn a_reading_command_checks_the_blocks_that_it_reads() {
    let desk = Desk::acme();
    let mut blocks = desk.log()[1].clone();
    *blocks.last_mut().unwrap() ^= 1;
    desk.write("ledger/log/blocks", blocks)
        .run("levels")
        .says(3, &["log/blocks, commit 1, offsets 5 to 5"]);
}

#[test]
fn an_unfinished_commit_does_not_count_and_is_set_aside() {
    let desk = Desk::acme();
    let seals = desk.log()[2].clone();
    desk.import("p.csv", close(1)).says(0, &[]);
    desk.write("ledger/log/seals", seals)
        .run("verify")
        .says(0, &["commit 2 was begun"]);
    desk.import("p.csv", close(2)).says(0, &["set aside"]);
    assert_eq!(desk.column("levels", "date"), ["2024-03-04", "2024-04-02"]);
    assert_eq!(
        fs::read_dir(desk.path("ledger/unfinished"))
            .unwrap()
            .count(),
        2
    );
}

#[test]
fn a_follower_sees_every_offset_of_racing_writers_once() {
    let desk = Desk::acme();
    let mut follower = desk.command("tail --after 3 --follow").spawn().unwrap();
    let start = |day| {
        desk.write(&format!("{day}.csv"), close(day))
            .command(&format!("import {day}.csv"))
            .spawn()
    };
    for mut writer in (1..=8).map(|day| start(day).unwrap()).collect::<Vec<_>>() {
        assert!(writer.wait().unwrap().success());
    }
    let lines = BufReader::new(follower.stdout.take().unwrap())
        .lines()
        .take(10);
    let offset = |line: String| {
        serde_json::from_str::<serde_json::Value>(&line).unwrap()["offset"]
            .as_u64()
            .unwrap()
    };
    assert!(lines.map(|line| offset(line.unwrap())).eq(4..=13));
    // Its pipe is closed now, which ends it quietly.
    let ended = follower.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty());
}

#[test]
fn json_says_where_to_follow_from() {
    let desk = Desk::acme();
    let (levels, status) = (desk.json("levels"), desk.json("status"));
    assert_eq!(
        (&levels["commit"], &levels["offset"], &levels["hash"]),
        (&1.into(), &5.into(), &status["hash"])
    );
    assert_eq!(levels["rows"][0]["price"], "1000.00000000");
    assert_eq!(desk.ok("tail --after 5"), "");
    desk.run("tail --after 6")
        .says(1, &["beyond the last event"]);
}
