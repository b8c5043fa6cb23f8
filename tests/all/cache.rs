//! Snapshots change no answer.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use index_ledger::{Date, ExplainQuery, Ledger, View};

use crate::desk::{Desk, copy_folder};

const QUESTIONS: [&str; 5] = [
    "levels --from 2024-12-30",
    "levels --from 2024-08-01 --to 2024-08-01 --view corrected",
    "constituents YIELD --on 2024-12-23 --open",
    "divisors WORLD --from 2024-12-01",
    "indices",
];

fn demo() -> Desk {
    let desk = Desk::demo();
    assert!(desk.path("ledger/cache/snapshots").exists());
    desk
}

fn answers(desk: &Desk) -> Vec<String> {
    QUESTIONS
        .iter()
        .map(|question| desk.ok(&format!("{question} --format csv")))
        .collect()
}

/// The answers while another process has the snapshots locked, and so from a full replay.
fn replayed(desk: &Desk) -> Vec<String> {
    let lock = File::create(desk.path("ledger/cache/lock")).unwrap();
    lock.lock().unwrap();
    answers(desk)
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect();
    all.sort();
    all
}

#[test]
fn a_snapshot_spares_reading_earlier_years() {
    let desk = demo();
    let before = desk.ok("levels --from 2024-12-30");
    // A third of the way in are the closes of 2023, which only a full replay reads.
    let mut blocks = desk.log()[1].clone();
    let at = blocks.len() / 3;
    blocks[at] ^= 1;
    assert_eq!(
        desk.write("ledger/log/blocks", blocks)
            .ok("levels --from 2024-12-30"),
        before
    );
    desk.run("audit").says(3, &["damaged"]);
}

#[test]
fn a_stale_snapshot_is_not_used() {
    let desk = demo();
    for (late, decision) in [
        (
            "2025-01-02 close US01 50\n2025-01-02 shares NEW 1000000\n2025-01-02 add NEW index=WORLD\n2024-12-31 close NEW 10",
            "",
        ),
        ("2024-07-01 shares US02 5000000000", "--forward"),
        ("2023-05-02 split DE01 2 for 1", "--restate"),
        ("2024-06-03 dividend GB01 90", "--reject"),
    ] {
        desk.table(late);
        assert_eq!(answers(&desk), replayed(&desk), "{late}");
        if !decision.is_empty() {
            desk.ok(&format!(
                "decide {} {decision} --approver committee",
                desk.head()
            ));
            assert_eq!(answers(&desk), replayed(&desk), "{late}");
        }
    }
    // Nor is that of another ledger with the same events up to a point.
    let other = demo();
    fs::remove_dir_all(other.path("ledger/cache")).unwrap();
    copy_folder(&desk.path("ledger/cache"), &other.path("ledger/cache"));
    assert_eq!(answers(&other), replayed(&other));
}

#[test]
fn an_earlier_commit_uses_a_later_snapshot_only_up_to_what_has_changed() {
    let desk = demo();
    desk.table("2024-07-01 shares US02 5000000000");
    desk.ok(&format!(
        "decide {} --restate --approver committee",
        desk.head()
    ));
    let ask = |commit: u64, day: &str| {
        desk.ok(&format!(
            "levels --from {day} --to {day} --as-known {commit} --format csv"
        ))
    };
    let all = || [1, 3, 6].map(|commit| ["2024-06-28", "2024-12-30"].map(|day| ask(commit, day)));
    fs::remove_dir_all(desk.path("ledger/cache")).unwrap();
    let replayed = all();
    answers(&desk);
    assert_eq!(all(), replayed);
    let mut blocks = desk.log()[1].clone();
    let at = blocks.len() / 3;
    blocks[at] ^= 1;
    desk.write("ledger/log/blocks", blocks);
    assert_eq!(ask(3, "2024-12-30"), replayed[1][1]);
}

#[test]
fn a_damaged_or_deleted_cache_changes_no_answer() {
    let desk = demo();
    let mut query = ExplainQuery::default();
    (query.on, query.view) = (Date::from_ymd(2024, 12, 3), View::Official);
    let answer = || {
        Ledger::open(desk.path("ledger"))
            .unwrap()
            .explain("WORLD", &query)
            .unwrap()
            .rows
    };
    let sound = answer();
    copy_folder(&desk.path("ledger/cache"), &desk.path("sound"));
    for seed in 0..std::env::var("IXL_SEEDS").map_or(24, |count| count.parse().unwrap()) {
        let mut random = fastrand::Rng::with_seed(seed);
        fs::remove_dir_all(desk.path("ledger/cache")).unwrap();
        if seed > 0 {
            copy_folder(&desk.path("sound"), &desk.path("ledger/cache"));
            let file = random
                .choice(files(&desk.path("ledger/cache/snapshots")))
                .unwrap();
            let mut bytes = fs::read(&file).unwrap();
            match seed % 4 {
                0 => bytes.truncate(random.usize(..=bytes.len())),
                1 => random.fill(&mut bytes),
                _ => bytes
                    .iter_mut()
                    .filter(|_| fastrand::Rng::u32(&mut random, ..200) == 0)
                    .for_each(|byte| *byte ^= 0x81),
            }
            fs::write(file, bytes).unwrap();
        }
        assert!(answer() == sound, "seed {seed}");
    }
}
