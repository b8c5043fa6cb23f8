//! Files as users have them give the same facts as clean ones, or a message with the cause.

mod fuzz;
mod layouts;
mod limits;
mod notices;
mod resaved;
mod vendors;

use std::io::Write;

use index_ledger::{Author, ImportOptions, Input, Ledger, Mapping, Problem};

const SECURITIES: &str = "security,currency,country,isin,ticker
    ACME,USD,US,US0000000001,\nBOLT,GBp,GB,GB0000000002,BLT\nLOW,USD,US,,\n7203,JPY,JP,JP0000000003,";

/// A ledger that knows four securities and an index.
pub struct Bench {
    ledger: Ledger,
    _folder: tempfile::TempDir,
}

fn words(problems: &[Problem]) -> String {
    problems
        .iter()
        .map(|it| format!("{it}; {}\n", it.hint.as_deref().unwrap_or_default()))
        .collect()
}

impl Bench {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut bench = Self {
            ledger: Ledger::create(folder.path()).unwrap(),
            _folder: folder,
        };
        let index = Input::bytes(
            "one.toml",
            "id = 'ONE'\nbase_date = 2030-03-04\nbase_value = 1",
        );
        bench
            .import(&[Input::bytes("securities.csv", SECURITIES), index], "")
            .unwrap();
        bench
    }

    /// The events that files append, each as its values in a line, and the warnings; or else the errors.
    pub fn import(
        &mut self,
        files: &[Input],
        mapping: &str,
    ) -> Result<(Vec<String>, String), String> {
        let (mut options, before, mut events) = (
            ImportOptions::default(),
            self.ledger.position().offset,
            Vec::new(),
        );
        options.mapping = mapping.parse::<Mapping>().unwrap();
        let imported = self
            .ledger
            .import(files, &options, &Author::new("test"))
            .map_err(|error| words(&error.problems()))?;
        let keep = |event: &index_ledger::Event<'_>| {
            let event = serde_json::to_value(event).unwrap();
            let values = event.as_object().unwrap().values().skip(4);
            events.push(
                values
                    .map(|value| value.to_string().replace('"', ""))
                    .collect::<Vec<_>>()
                    .join(" "),
            );
            std::ops::ControlFlow::<()>::Continue(())
        };
        self.ledger.events(before, keep).unwrap();
        events.sort();
        Ok((events, words(&imported.warnings)))
    }
}

pub fn read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    mapping: &str,
) -> Result<(Vec<String>, String), String> {
    Bench::new().import(&[Input::bytes(name, bytes)], mapping)
}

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
