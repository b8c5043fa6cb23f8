use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::disk::{Disk, Part};
use super::*;

fn blocks(text: &str) -> Vec<Block> {
    let label = Label {
        shelf: 1,
        first: 0,
        last: 0,
        events: 2,
    };
    text.split(' ')
        .map(|word| Block::new(label, word.into()))
        .collect()
}

fn writer(ledger: &Path) -> Writer {
    Writer::open(Log::open(ledger).unwrap(), None, &|| ()).unwrap()
}

fn append(writer: Writer, text: &str) -> Result<Log, LogError> {
    let sources = vec![Source {
        name: "prices.csv".into(),
        digest: [7; 32],
    }];
    writer.append(
        &Message {
            actor: "ops".into(),
            sources,
            ..Message::default()
        },
        &blocks(text),
        &drop,
    )
}

fn ledger(commits: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    Writer::create(folder.path()).unwrap();
    for text in commits {
        append(writer(folder.path()), text).unwrap();
    }
    folder
}

/// Each commit's blocks as words, with every hash checked.
fn contents(ledger: &Path) -> Result<Vec<String>, LogError> {
    let log = Log::open(ledger)?;
    let word = |block| {
        let mut bytes = Vec::new();
        log.read_block(block, &mut bytes)
            .map(|()| String::from_utf8(bytes).unwrap())
    };
    log.commits()
        .iter()
        .map(|c| {
            Ok(c.blocks
                .iter()
                .map(word)
                .collect::<Result<Vec<_>, _>>()?
                .join(" "))
        })
        .collect()
}

fn is_damaged(ledger: &Path) -> bool {
    matches!(
        contents(ledger).and_then(|_| Log::open(ledger)?.check_last_seal()),
        Err(LogError::Damaged { .. })
    )
}

#[test]
fn commits_chain_and_offsets_have_no_gaps() {
    let folder = ledger(&["one two", "three"]);
    let log = Log::open(folder.path()).unwrap();
    let [first, second] = log.commits() else {
        panic!("two commits were written")
    };
    assert_eq!((first.offsets(), second.offsets()), (1..5, 5..7));
    assert_eq!((first.previous, second.previous), ([0; 32], first.tip.hash));
    assert!(first.tip.time < second.tip.time);
    assert_eq!(contents(folder.path()).unwrap(), ["one two", "three"]);
}

#[test]
fn every_changed_byte_is_damage() {
    let folder = ledger(&["one two", "three"]);
    for path in Part::ALL.map(|part| part.path(folder.path())) {
        let sound = fs::read(&path).unwrap();
        for (at, flip) in (0..sound.len()).flat_map(|at| [(at, 1), (at, 0x80), (at, 0xff)]) {
            let mut changed = sound.clone();
            changed[at] ^= flip;
            fs::write(&path, changed).unwrap();
            assert!(is_damaged(folder.path()), "{} byte {at}", path.display());
        }
        fs::write(&path, sound).unwrap();
    }
    assert!(!is_damaged(folder.path()));
}

#[test]
fn a_cut_repeated_swapped_or_deleted_file_is_damage() {
    let folder = ledger(&["one two", "three", "four"]);
    let paths = Part::ALL.map(|part| part.path(folder.path()));
    let sound = paths.clone().map(|path| fs::read(path).unwrap());
    for (n, (path, bytes)) in paths.iter().zip(&sound).enumerate() {
        let cuts = (0..bytes.len()).map(|length| bytes[..length].to_vec());
        for changed in cuts.chain([bytes.repeat(2), sound[(n + 1) % 3].clone()]) {
            fs::write(path, &changed).unwrap();
            // Exactly the last seal missing is what a killed writer leaves.
            let like_a_crash = Part::ALL[n] == Part::Seals && changed == bytes[..128];
            assert_eq!(
                is_damaged(folder.path()),
                !like_a_crash,
                "{} at {} bytes",
                path.display(),
                changed.len()
            );
        }
        fs::remove_file(path).unwrap();
        assert!(is_damaged(folder.path()));
        fs::write(path, bytes).unwrap();
    }
}

/// What a failing step leaves of the bytes that it was given.
#[derive(Clone, Copy, Debug)]
enum Leaves {
    Nothing,
    Half,
    All,
    Zeros,
}

/// A disk on which one step fails.
struct Failing {
    real: Box<dyn Disk>,
    ledger: PathBuf,
    steps_left: usize,
    leaves: Leaves,
    unsynced: usize,
}

impl Failing {
    /// Counts a step. The one that fails damages what was appended to `part` since its last sync.
    fn step(&mut self, part: Part) -> io::Result<()> {
        if self.steps_left > 0 {
            self.steps_left -= 1;
            return Ok(());
        }
        let path = part.path(&self.ledger);
        let mut bytes = fs::read(&path)?;
        let synced = bytes.len() - self.unsynced;
        match self.leaves {
            Leaves::Nothing => bytes.truncate(synced),
            Leaves::Half => bytes.truncate(synced + self.unsynced / 2),
            Leaves::All => {}
            Leaves::Zeros => bytes[synced..].fill(0),
        }
        fs::write(path, bytes)?;
        Err(io::ErrorKind::StorageFull.into())
    }
}

impl Disk for Failing {
    fn append(&mut self, part: Part, pieces: &[&[u8]]) -> io::Result<()> {
        self.real.append(part, pieces)?;
        self.unsynced += pieces.concat().len();
        self.step(part)
    }

    fn sync(&mut self, part: Part) -> io::Result<()> {
        self.step(part)?;
        self.unsynced = 0;
        Ok(())
    }

    fn copy_tail(&mut self, part: Part, start: u64, copy: &Path) -> io::Result<()> {
        self.step(part)?;
        self.real.copy_tail(part, start, copy)
    }

    fn truncate(&mut self, part: Part, length: u64) -> io::Result<()> {
        self.step(part)?;
        self.real.truncate(part, length)
    }
}

/// A write has 6 steps, and clearing up after another takes up to 8 more.
#[test]
fn a_failure_at_any_step_twice_running_loses_no_acknowledged_commit() {
    for leaves in [Leaves::Nothing, Leaves::Half, Leaves::All, Leaves::Zeros] {
        for (first, second) in (0..=6).flat_map(|first| (0..=14).map(move |second| (first, second)))
        {
            let folder = ledger(&["one two"]);
            let mut model = vec!["one two".to_string()];
            for (text, steps_left) in [
                ("three four", first),
                ("five six", second),
                ("seven", usize::MAX),
            ] {
                let ledger = folder.path().to_owned();
                let failing = |real| Failing {
                    real,
                    ledger,
                    steps_left,
                    leaves,
                    unsynced: 0,
                };
                let outcome = append(writer(folder.path()).through(failing), text);
                let found = contents(folder.path()).unwrap();
                let unsettled = matches!(outcome, Err(LogError::Unsettled { .. }));
                if outcome.is_ok() || (unsettled && found.len() > model.len()) {
                    model.push(text.into());
                }
                assert_eq!(found, model, "{leaves:?} at steps {first} and {second}");
            }
            assert_eq!(model.last().unwrap(), "seven");
            assert!(!is_damaged(folder.path()));
        }
    }
}

#[test]
fn an_unfinished_commit_is_kept_outside_the_log() {
    let folder = ledger(&["one", "two"]);
    let seals = Part::Seals.path(folder.path());
    fs::write(&seals, &fs::read(&seals).unwrap()[..64]).unwrap();
    append(writer(folder.path()), "three").unwrap();
    assert_eq!(contents(folder.path()).unwrap(), ["one", "three"]);
    let kept = fs::read_dir(folder.path().join("unfinished"))
        .unwrap()
        .map(|entry| fs::read(entry.unwrap().path()));
    assert!(kept.map(Result::unwrap).any(|bytes| bytes == b"two"));
}

#[test]
fn racing_writers_take_turns_while_a_reader_follows() {
    let folder = ledger(&[]);
    std::thread::scope(|threads| {
        let write = || (0..20).for_each(|_| drop(append(writer(folder.path()), "a b").unwrap()));
        let writers = [(); 3].map(|()| threads.spawn(write));
        let mut follower = Log::open(folder.path()).unwrap();
        while writers.iter().any(|writer| !writer.is_finished()) {
            follower.refresh().unwrap();
        }
        follower.refresh().unwrap();
        assert_eq!((follower.head(), follower.tip().last_offset), (60, 240));
    });
}
