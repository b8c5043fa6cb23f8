//! Tests of the reader and the writer together, on real files and in memory.

use std::cell::Cell;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tempfile::TempDir;

use super::commit::SEAL_BYTES;
use super::storage::StorageWriter;
use super::{Block, BlockLabel, Log, LogError, LogFile, MemoryStorage, Message, Source, Writer};

/// A block for each word of `text`, each of which counts as two events.
fn blocks(text: &str) -> Vec<Block> {
    let label = BlockLabel {
        shelf: 1,
        first: 0,
        last: 0,
        events: 2,
    };
    text.split(' ')
        .map(|word| Block::new(label, word.into()))
        .collect()
}

fn lock(log: &Log) -> Writer {
    Writer::open(log.clone(), None, &|| ()).unwrap()
}

fn lock_folder(ledger: &Path) -> Writer {
    lock(&Log::open(ledger).unwrap())
}

fn append(writer: Writer, text: &str) -> Result<Log, LogError> {
    let message = Message {
        actor: "ops".into(),
        sources: vec![Source {
            name: "prices.csv".into(),
            digest: [7; 32],
        }],
        ..Message::default()
    };
    writer.append(&message, &blocks(text), &drop)
}

fn with_commits(mut log: Log, commits: &[&str]) -> Log {
    for text in commits {
        log = append(lock(&log), text).unwrap();
    }
    log
}

fn folder_with(commits: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    Writer::create(folder.path()).unwrap();
    with_commits(Log::open(folder.path()).unwrap(), commits);
    folder
}

fn memory_with(commits: &[&str]) -> (Log, MemoryStorage) {
    let storage = MemoryStorage::default();
    let log = Log::on_storage(Arc::new(storage.clone())).unwrap();
    (with_commits(log, commits), storage)
}

/// Each commit's blocks as words, with every hash checked.
fn contents(log: &Log) -> Result<Vec<String>, LogError> {
    let mut texts = Vec::new();
    for commit in log.commits() {
        let mut words = Vec::new();
        for block in &commit.blocks {
            let mut bytes = Vec::new();
            log.read_block(block, &mut bytes)?;
            words.push(String::from_utf8(bytes).unwrap());
        }
        texts.push(words.join(" "));
    }
    Ok(texts)
}

fn folder_contents(ledger: &Path) -> Vec<String> {
    contents(&Log::open(ledger).unwrap()).unwrap()
}

/// Whether opening a log, or reading all of it, reports damage. Any other error fails the test.
fn is_damaged(opened: Result<Log, LogError>) -> bool {
    let checked = opened.and_then(|log| {
        contents(&log)?;
        log.check_last_seal()
    });
    match checked {
        Ok(()) => false,
        Err(LogError::Damaged { .. }) => true,
        Err(error) => panic!("neither sound nor damaged: {error}"),
    }
}

#[test]
fn commits_chain_and_offsets_have_no_gaps() {
    let texts = ["one two", "three"];
    let folder = folder_with(&texts);
    let on_disk = Log::open(folder.path()).unwrap();
    let in_memory = with_commits(Log::in_memory(), &texts).reopen().unwrap();
    for log in [on_disk, in_memory] {
        let [first, second] = log.commits() else {
            panic!("two commits were written")
        };
        // Two blocks of two events, and then one.
        assert_eq!(first.offsets(), 1..5);
        assert_eq!(second.offsets(), 5..7);
        assert_eq!(first.previous, [0; 32]);
        assert_eq!(second.previous, first.tip.hash);
        assert!(first.tip.time < second.tip.time);
        assert_eq!(contents(&log).unwrap(), texts);
    }
}

#[test]
fn every_changed_byte_is_damage() {
    let folder = folder_with(&["one two", "three"]);
    for file in LogFile::ALL {
        let path = file.path(folder.path());
        let sound = fs::read(&path).unwrap();
        for position in 0..sound.len() {
            for bits in [1, 0x80, 0xff] {
                let mut changed = sound.clone();
                changed[position] ^= bits;
                fs::write(&path, changed).unwrap();
                let opened = Log::open(folder.path());
                assert!(is_damaged(opened), "{file:?} byte {position}");
            }
        }
        fs::write(&path, sound).unwrap();
    }
    assert!(!is_damaged(Log::open(folder.path())));
}

#[test]
fn reopening_finds_a_byte_that_changed_after_it_was_read() {
    let (log, storage) = memory_with(&["one two", "three"]);
    for file in LogFile::ALL {
        let length = storage.bytes(file).len() as u64;
        for position in 0..length {
            storage.flip_byte(file, position);
            assert!(is_damaged(log.reopen()), "{file:?} byte {position}");
            storage.flip_byte(file, position);
        }
    }
    assert!(!is_damaged(log.reopen()));
}

#[test]
fn a_cut_repeated_swapped_or_deleted_file_is_damage() {
    let folder = folder_with(&["one two", "three", "four"]);
    for (file, other) in [
        (LogFile::Commits, LogFile::Blocks),
        (LogFile::Blocks, LogFile::Seals),
        (LogFile::Seals, LogFile::Commits),
    ] {
        let path = file.path(folder.path());
        let sound = fs::read(&path).unwrap();
        let cuts = (0..sound.len()).map(|length| sound[..length].to_vec());
        let swapped = fs::read(other.path(folder.path())).unwrap();
        for changed in cuts.chain([sound.repeat(2), swapped]) {
            fs::write(&path, &changed).unwrap();
            // Exactly the last seal missing is what a killed writer leaves.
            let is_like_a_crash = file == LogFile::Seals && changed == sound[..2 * SEAL_BYTES];
            assert_eq!(
                is_damaged(Log::open(folder.path())),
                !is_like_a_crash,
                "{file:?} at {} bytes",
                changed.len()
            );
        }
        fs::remove_file(&path).unwrap();
        assert!(is_damaged(Log::open(folder.path())));
        fs::write(&path, sound).unwrap();
    }
}

/// What a failing step leaves of the bytes that had not been synced.
#[derive(Clone, Copy, Debug)]
enum Remains {
    Nothing,
    Half,
    All,
    Zeros,
}

/// Real files on which one step fails.
struct FailingWriter {
    real: Box<dyn StorageWriter>,
    ledger: PathBuf,
    steps_left: usize,
    remains: Remains,
    unsynced_bytes: usize,
}

impl FailingWriter {
    /// Counts a step. The one that fails damages what was appended to `file` since its last sync.
    fn step(&mut self, file: LogFile) -> io::Result<()> {
        if self.steps_left > 0 {
            self.steps_left -= 1;
            return Ok(());
        }
        let path = file.path(&self.ledger);
        let mut bytes = fs::read(&path)?;
        let synced = bytes.len() - self.unsynced_bytes;
        match self.remains {
            Remains::Nothing => bytes.truncate(synced),
            Remains::Half => bytes.truncate(synced + self.unsynced_bytes / 2),
            Remains::All => {}
            Remains::Zeros => bytes[synced..].fill(0),
        }
        fs::write(path, bytes)?;
        Err(io::ErrorKind::StorageFull.into())
    }
}

impl StorageWriter for FailingWriter {
    fn append(&mut self, file: LogFile, pieces: &[&[u8]]) -> io::Result<()> {
        self.real.append(file, pieces)?;
        self.unsynced_bytes += pieces.concat().len();
        self.step(file)
    }

    fn sync(&mut self, file: LogFile) -> io::Result<()> {
        self.step(file)?;
        self.unsynced_bytes = 0;
        Ok(())
    }

    fn copy_tail(&mut self, file: LogFile, start: u64, copy: &Path) -> io::Result<()> {
        self.step(file)?;
        self.real.copy_tail(file, start, copy)
    }

    fn truncate(&mut self, file: LogFile, length: u64) -> io::Result<()> {
        self.step(file)?;
        self.real.truncate(file, length)
    }
}

/// Makes two writes that fail after so many steps and a third that does not, and compares the log
/// with a model.
fn check_two_failures(remains: Remains, first_steps: usize, second_steps: usize) {
    let folder = folder_with(&["one two"]);
    let mut model = vec!["one two".to_string()];
    for (text, steps_left) in [
        ("three four", first_steps),
        ("five six", second_steps),
        ("seven", usize::MAX),
    ] {
        let writer = lock_folder(folder.path()).with_storage_wrapped(|real| {
            Box::new(FailingWriter {
                real,
                ledger: folder.path().to_owned(),
                steps_left,
                remains,
                unsynced_bytes: 0,
            })
        });
        let outcome = append(writer, text);
        let found = folder_contents(folder.path());
        let may_count = matches!(outcome, Err(LogError::Unsettled { .. }));
        if outcome.is_ok() || (may_count && found.len() > model.len()) {
            model.push(text.into());
        }
        assert_eq!(
            found, model,
            "{remains:?} at steps {first_steps} and {second_steps}"
        );
    }
    assert_eq!(model.last().unwrap(), "seven");
    assert!(!is_damaged(Log::open(folder.path())));
}

/// A write has 6 steps, and clearing up after another takes up to 8 more.
#[test]
fn a_failure_at_any_step_twice_running_loses_no_acknowledged_commit() {
    for remains in [
        Remains::Nothing,
        Remains::Half,
        Remains::All,
        Remains::Zeros,
    ] {
        for first_steps in 0..=6 {
            for second_steps in 0..=14 {
                check_two_failures(remains, first_steps, second_steps);
            }
        }
    }
}

#[test]
fn an_unfinished_commit_is_kept_outside_the_log() {
    let folder = folder_with(&["one", "two"]);
    let seals = LogFile::Seals.path(folder.path());
    fs::write(&seals, &fs::read(&seals).unwrap()[..SEAL_BYTES]).unwrap();
    append(lock_folder(folder.path()), "three").unwrap();
    assert_eq!(folder_contents(folder.path()), ["one", "three"]);
    let mut kept = fs::read_dir(folder.path().join("unfinished")).unwrap();
    assert!(kept.any(|entry| fs::read(entry.unwrap().path()).unwrap() == b"two"));
}

#[test]
fn a_second_writer_is_told_to_wait_and_gives_up_in_time() {
    let folder = folder_with(&[]);
    for log in [Log::open(folder.path()).unwrap(), Log::in_memory()] {
        let waits = Cell::new(0);
        let on_wait = || waits.set(waits.get() + 1);
        let try_lock = || Writer::open(log.clone(), Some(Duration::from_millis(10)), &on_wait);
        let first = lock(&log);
        assert!(matches!(try_lock(), Err(LogError::Busy)));
        drop(first);
        assert!(try_lock().is_ok());
        assert_eq!(waits.get(), 1);
    }
}

#[test]
fn racing_writers_take_turns_while_a_reader_follows() {
    let folder = folder_with(&[]);
    for log in [Log::open(folder.path()).unwrap(), Log::in_memory()] {
        let write = || {
            for _ in 0..20 {
                append(lock(&log.reopen().unwrap()), "a b").unwrap();
            }
        };
        let mut follower = log.clone();
        std::thread::scope(|threads| {
            let writers = [(); 3].map(|()| threads.spawn(write));
            while writers.iter().any(|writer| !writer.is_finished()) {
                follower.refresh().unwrap();
            }
        });
        follower.refresh().unwrap();
        // Three writers of 20 commits, each of two blocks of two events.
        assert_eq!(follower.head(), 60);
        assert_eq!(follower.tip().last_offset, 240);
    }
}

#[test]
fn a_packed_commit_is_taken_only_whole_and_unchanged() {
    let source = with_commits(Log::in_memory(), &["one two"]);
    let commit = source.commit(1).unwrap();
    let bytes = source.pack(commit).unwrap();
    let copy = Log::in_memory();
    let unpack = |bytes: &[u8]| copy.unpack(0, bytes, commit.tip.hash).unwrap();
    for position in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[position] ^= 1;
        assert!(unpack(&changed).is_none(), "byte {position} changed");
        assert!(unpack(&bytes[..position]).is_none(), "cut at {position}");
    }
    assert!(unpack(&bytes.repeat(2)).is_none());

    let unpacked = unpack(&bytes).unwrap();
    let mut writer = lock(&copy);
    writer
        .append_with_header(&unpacked.header, &unpacked.blocks, &drop)
        .unwrap();
    assert_eq!(writer.log().tip(), source.tip());
}

#[test]
#[should_panic(expected = "offsets have no gaps")]
fn blocks_that_would_leave_a_gap_in_the_offsets_are_never_written() {
    let mut writer = lock(&Log::in_memory());
    let mut blocks = blocks("one two");
    let header = writer.next_header(&Message::default(), &blocks);
    blocks[0].label.events = 1;
    let _ = writer.append_with_header(&header, &blocks, &drop);
}
