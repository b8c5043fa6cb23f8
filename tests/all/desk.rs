//! A temporary folder in which to run the binary.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub type Record = BTreeMap<String, String>;

pub struct Desk(tempfile::TempDir, BTreeMap<&'static str, String>);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    /// Checks the exit status, and that standard error has each of these.
    #[track_caller]
    pub fn says(self, status: i32, words: &[&str]) -> Self {
        assert_eq!(self.status, status, "{self:#?}");
        for word in words {
            assert!(self.err.contains(word), "no `{word}` in: {}", self.err);
        }
        self
    }
}

pub fn records(text: &str) -> Vec<Record> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

pub fn number(record: &Record, column: &str) -> f64 {
    record[column]
        .parse()
        .unwrap_or_else(|_| panic!("no number for {column} in {record:?}"))
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn python() -> Command {
    let mut command = Command::new(root().join("tools/python"));
    command.env("NO_PROXY", "127.0.0.1");
    command
}

/// Runs one of the scripts in `tests/python`, which has to succeed.
#[track_caller]
pub fn check_with(script: &str, args: &[&str], desk: &Desk) {
    let mut command = python();
    command
        .arg(root().join("tests/python").join(script))
        .args(args)
        .current_dir(desk.path(""));
    let output = command
        .env("IXL", env!("CARGO_BIN_EXE_ixl"))
        .env("IXL_ACTOR", "operations")
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
}

pub fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

impl Desk {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap(), BTreeMap::new())
    }

    /// With an empty ledger.
    pub fn new() -> Self {
        let desk = Self::empty();
        desk.ok("init");
        desk
    }

    /// With the index ONE: 100 shares of ACME at 100 on 2024-03-04, so a level of 1000 and a
    /// divisor of 10.
    pub fn acme() -> Self {
        let desk = Self::new();
        desk.write(
            "base/one.toml",
            "id = 'ONE'\nbase_date = 2024-03-04\nbase_value = 1000\nreinvest = 'close'",
        );
        desk.write(
            "base/securities.csv",
            "security,currency,country\nACME,USD,US",
        );
        desk.write(
            "base/shares.csv",
            "date,security,shares\n2024-03-04,ACME,100",
        );
        desk.write(
            "base/members.csv",
            "date,index,security,change\n2024-03-04,ONE,ACME,add",
        );
        desk.write(
            "base/prices.csv",
            "date,security,close\n2024-03-04,ACME,100",
        );
        desk.ok("import base");
        desk
    }

    /// With the demo's ledger.
    pub fn demo() -> Self {
        let desk = Self::empty();
        desk.ok("demo ledger");
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// Sets a variable for the commands from now on.
    pub fn set(&mut self, name: &'static str, value: &str) -> &mut Self {
        self.1.insert(name, value.into());
        self
    }

    /// Takes a variable away again.
    pub fn unset(&mut self, name: &str) {
        self.1.remove(name);
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ixl"));
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.0.path());
        command
            .env_remove("IXL_LEDGER")
            .env_remove("IXL_TEST_RULES")
            .env("IXL_ACTOR", "operations")
            .envs(&self.1);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn pipe(&self, line: &str, input: &[u8]) -> Ran {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    pub fn run(&self, line: &str) -> Ran {
        self.pipe(line, b"")
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        self.run(line).says(0, &[]).out
    }

    #[track_caller]
    pub fn csv(&self, line: &str) -> Vec<Record> {
        records(&self.ok(&format!("{line} --format csv")))
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{line} --format json"))).unwrap()
    }

    /// One column of a command's answer.
    #[track_caller]
    pub fn column(&self, line: &str, column: &str) -> Vec<String> {
        self.csv(line)
            .into_iter()
            .map(|record| record[column].clone())
            .collect()
    }

    #[track_caller]
    pub fn numbers(&self, line: &str, column: &str) -> Vec<f64> {
        self.csv(line)
            .iter()
            .map(|record| number(record, column))
            .collect()
    }

    /// Imports one file. `name` may be followed by options.
    pub fn import(&self, name: &str, content: impl AsRef<[u8]>) -> Ran {
        self.write(name.split(' ').next().unwrap(), content)
            .run(&format!("import {name}"))
    }

    /// Imports the facts of a table, as in `script`, with a reason.
    #[track_caller]
    pub fn table(&self, table: &str) -> Ran {
        let listed = self
            .events()
            .into_iter()
            .filter_map(|event| Some(event["security"].as_str()?.to_owned()));
        self.import(
            "facts.jsonl --reason late",
            crate::script::json_lines(table, &listed.collect()),
        )
        .says(0, &[])
    }

    /// Checks the figures of such a table in the official view.
    #[track_caller]
    pub fn shows(&self, table: &str) {
        crate::script::Script::open(&self.path("ledger")).check(table);
    }

    /// The number of the last commit, which is also that of the case that it opened.
    pub fn head(&self) -> u64 {
        self.json("status")["head"].as_u64().unwrap()
    }

    pub fn events(&self) -> Vec<serde_json::Value> {
        self.ok("tail")
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// The bytes of the log.
    pub fn log(&self) -> [Vec<u8>; 3] {
        ["commits", "blocks", "seals"]
            .map(|name| fs::read(self.path("ledger/log").join(name)).unwrap())
    }
}
