//! Files as users have them give the same facts as clean ones, or a message with the cause.
//!
//! Most tests here import one small file into a fresh [`TestLedger`] with [`read`], and compare the
//! facts that it appends, each written as a line such as `prices 2024-03-04 ACME 1.5`.

mod fuzz;
mod layouts;
mod limits;
mod notices;
mod resaved;
mod vendors;

use std::io::Write;
use std::ops::ControlFlow;

use index_ledger::{Author, Event, ImportOptions, Input, Ledger, Mapping, Problem};

/// BOLT is quoted in pence and has a ticker, LOW is a title too, and 7203 looks like a number.
const SECURITIES: &str = "security,currency,country,isin,ticker
    ACME,USD,US,US0000000001,\nBOLT,GBp,GB,GB0000000002,BLT\nLOW,USD,US,,\n7203,JPY,JP,JP0000000003,";

/// Each event starts with its offset, its commit and two more fields about its place in the log.
const LOG_FIELDS: usize = 4;

/// A ledger that knows four securities and an index.
pub struct TestLedger {
    ledger: Ledger,
    _folder: tempfile::TempDir,
}

/// What an import that was accepted did.
#[derive(Debug)]
pub struct Accepted {
    /// The values of each event that it appended, in a line. The lines are sorted.
    pub facts: Vec<String>,
    /// Its warnings, one to a line.
    pub warnings: String,
}

fn messages(problems: &[Problem]) -> String {
    let mut text = String::new();
    for problem in problems {
        let hint = problem.hint.as_deref().unwrap_or_default();
        text += &format!("{problem}; {hint}\n");
    }
    text
}

fn fact_line(event: &Event<'_>) -> String {
    let event = serde_json::to_value(event).unwrap();
    let values = event.as_object().unwrap().values().skip(LOG_FIELDS);
    let texts: Vec<_> = values
        .map(|value| value.to_string().replace('"', ""))
        .collect();
    texts.join(" ")
}

impl TestLedger {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut ledger = Self {
            ledger: Ledger::create(folder.path()).unwrap(),
            _folder: folder,
        };
        let securities = Input::bytes("securities.csv", SECURITIES);
        let index = Input::bytes(
            "one.toml",
            "id = 'ONE'\nbase_date = 2030-03-04\nbase_value = 1",
        );
        ledger.import(&[securities, index], "").unwrap();
        ledger
    }

    /// Imports files with a mapping in TOML. A refusal gives its errors, one to a line.
    pub fn import(&mut self, files: &[Input], mapping: &str) -> Result<Accepted, String> {
        let mut options = ImportOptions::default();
        options.mapping = mapping.parse::<Mapping>().unwrap();
        let offset_before = self.ledger.position().offset;
        let outcome = self.ledger.import(files, &options, &Author::new("test"));
        let imported = outcome.map_err(|error| messages(&error.problems()))?;
        let mut facts = Vec::new();
        let keep = |event: &Event<'_>| {
            facts.push(fact_line(event));
            ControlFlow::<()>::Continue(())
        };
        self.ledger.events(offset_before, keep).unwrap();
        facts.sort();
        Ok(Accepted {
            facts,
            warnings: messages(&imported.warnings),
        })
    }
}

/// Imports one file into a fresh ledger.
pub fn read(name: &str, bytes: impl AsRef<[u8]>, mapping: &str) -> Result<Accepted, String> {
    TestLedger::new().import(&[Input::bytes(name, bytes)], mapping)
}

/// Checks that a file is refused with a message that has these words.
#[track_caller]
pub fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let refusal = read(name, bytes, "").unwrap_err();
    assert!(refusal.contains(words), "no `{words}` in {refusal}");
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut out = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    out.write_all(bytes).unwrap();
    out.finish().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut out = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        out.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        out.write_all(bytes).unwrap();
    }
    out.finish().unwrap().into_inner()
}
