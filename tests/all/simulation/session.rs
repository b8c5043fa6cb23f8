//! A ledger in a temporary folder, which remembers the commands that it was given.
//!
//! If a test fails, those are saved as a shell script, from which to cut the fault down.

use std::fmt::{self, Write};
use std::fs;
use std::path::Path;

use index_ledger::{
    Author, CaseInfo, Constituent, ConstituentsQuery, Date, DecideOptions, Decided, Decimal, Error,
    ImportOptions, Imported, Input, Judged, Ledger, Level, LevelsQuery, Outcome, PublishOptions,
    Ruling, View,
};
use serde_json::Value;

use crate::desk::copy_folder;

/// The person who gives every command, unless another is named.
pub const OPERATOR: &str = "Ren\u{e9}e";
/// The second person.
pub const REVIEWER: &str = "risk";

pub struct Session {
    pub ledger: Ledger,
    folder: tempfile::TempDir,
    /// The test and its seed, which every failure starts with.
    name: String,
    script: String,
}

/// What one import sends.
#[derive(Clone, Debug, Default)]
pub struct Delivery {
    pub rows: Vec<Value>,
    /// Index definitions and policies.
    pub documents: Vec<String>,
    pub approver: Option<&'static str>,
}

impl Delivery {
    pub fn of(rows: impl IntoIterator<Item = Value>) -> Self {
        Self {
            rows: rows.into_iter().collect(),
            ..Self::default()
        }
    }
}

pub fn operator() -> Author {
    Author::new(OPERATOR).because("a test")
}

/// Options for a decision by one person.
pub fn alone(outcome: Outcome) -> DecideOptions {
    let mut options = DecideOptions::default();
    options.outcome = Some(outcome);
    options
}

/// Options for a decision that names a second person.
pub fn approved(outcome: Outcome) -> DecideOptions {
    let mut options = alone(outcome);
    options.approver = Some(REVIEWER.into());
    options
}

/// Options for a proposal.
pub fn proposed(outcome: Outcome) -> DecideOptions {
    let mut options = alone(outcome);
    options.propose = true;
    options
}

pub fn float(number: Decimal) -> f64 {
    number.to_string().parse().unwrap()
}

pub fn date(text: &str) -> Date {
    text.parse().unwrap()
}

impl Session {
    pub fn new(name: String) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            ledger: Ledger::create(folder.path()).unwrap(),
            folder,
            name,
            script: format!("export IXL_ACTOR={OPERATOR}\nixl init\n"),
        }
    }

    /// A copy to try something on.
    pub fn fork(&self) -> Self {
        let folder = tempfile::tempdir().unwrap();
        copy_folder(&self.path().join("log"), &folder.path().join("log"));
        Self {
            ledger: self.expect(Ledger::open(folder.path())),
            folder,
            name: self.name.clone(),
            script: self.script.clone(),
        }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn head(&self) -> u64 {
        self.ledger.position().commit
    }

    #[track_caller]
    pub fn expect<T>(&self, result: Result<T, Error>) -> T {
        match result {
            Ok(value) => value,
            Err(error) => panic!("{self}: {error}"),
        }
    }

    pub fn note_command(&mut self, command: &str) {
        let head = self.head();
        writeln!(self.script, "ixl {command} # after commit {head}").unwrap();
    }

    fn note_file(&mut self, name: &str, content: &str) {
        writeln!(self.script, "cat > {name} <<'END'\n{content}\nEND").unwrap();
    }

    pub fn import(&mut self, delivery: &Delivery) -> Result<Imported, Error> {
        let mut files = Vec::new();
        for (number, document) in delivery.documents.iter().enumerate() {
            files.push((format!("{number}.toml"), document.clone()));
        }
        if !delivery.rows.is_empty() {
            let lines: Vec<_> = delivery.rows.iter().map(Value::to_string).collect();
            files.push(("facts.jsonl".into(), lines.join("\n")));
        }
        let mut command = "import --reason 'a test' --revert".to_owned();
        for (name, content) in &files {
            self.note_file(name, content);
            write!(command, " {name}").unwrap();
        }
        if let Some(approver) = delivery.approver {
            write!(command, " --approver '{approver}'").unwrap();
        }
        self.note_command(&command);

        let mut options = ImportOptions::default();
        // Whoever sends a row here means it, even if an earlier version had its values.
        options.revert = true;
        options.approver = delivery.approver.map(Into::into);
        let inputs: Vec<_> = files
            .iter()
            .map(|(name, content)| Input::bytes(name, content))
            .collect();
        self.ledger.import(&inputs, &options, &operator())
    }

    /// Imports rows that have to be accepted, and gives the case that they open, if they do.
    #[track_caller]
    pub fn send(&mut self, delivery: &Delivery) -> Option<u64> {
        let imported = self.import(delivery);
        let commit = self.expect(imported).committed?;
        self.case_opened_by(commit)
    }

    /// Like [`Self::send`], but rows that take a held fact back come again with a second person, as
    /// the warning asks.
    #[track_caller]
    pub fn send_until_it_counts(&mut self, delivery: &Delivery) -> Option<u64> {
        let imported = self.import(delivery);
        let imported = self.expect(imported);
        let mut warnings = imported.warnings.iter();
        if warnings.any(|warning| warning.cause.contains("take back what case")) {
            let mut agreed = delivery.clone();
            agreed.approver = Some(REVIEWER);
            self.send(&agreed);
        }
        self.case_opened_by(imported.committed?)
    }

    fn case_opened_by(&self, commit: u64) -> Option<u64> {
        let cases = self.cases();
        cases.iter().find(|case| case.case == commit)?;
        Some(commit)
    }

    pub fn try_publish(&mut self, through: Date) -> Result<(), Error> {
        self.note_command(&format!("publish --through {through}"));
        let options = PublishOptions::default();
        self.ledger.publish(through, &options, &operator())?;
        Ok(())
    }

    #[track_caller]
    pub fn publish(&mut self, through: Date) {
        let published = self.try_publish(through);
        self.expect(published);
    }

    pub fn try_decide(&mut self, cases: &[u64], options: &DecideOptions) -> Result<Decided, Error> {
        let mut words = vec!["decide --reason 'a test'".to_owned()];
        words.extend(cases.iter().map(u64::to_string));
        words.extend(options.outcome.map(|outcome| format!("--{outcome}")));
        words.extend(options.effective.map(|day| format!("--effective {day}")));
        if let Some(approver) = &options.approver {
            words.push(format!("--approver '{approver}'"));
        }
        if options.propose {
            words.push("--propose".into());
        }
        self.note_command(&words.join(" "));
        self.ledger.decide(cases, options, &operator())
    }

    #[track_caller]
    pub fn decide(&mut self, cases: &[u64], options: &DecideOptions) -> Decided {
        let decided = self.try_decide(cases, options);
        self.expect(decided)
    }

    pub fn approve(&mut self, case: u64, actor: &str) -> Result<Decided, Error> {
        self.note_command(&format!("approve {case} --actor '{actor}'"));
        self.ledger.approve(case, &Author::new(actor))
    }

    pub fn judge(&mut self, ruling: &Ruling, approver: &str) -> Result<Judged, Error> {
        let words = match ruling {
            Ruling::Price {
                security,
                date,
                close,
            } => format!("price {security} {close} --on {date}"),
            Ruling::Disregard { input } => format!("disregard {input}"),
            other => format!("'{other:?}'"),
        };
        self.note_command(&format!(
            "judge {words} --reason 'a test' --approver '{approver}'"
        ));
        self.ledger.judge(ruling, approver, &operator())
    }

    /// Every case, with its size and verdict as they were logged.
    pub fn cases(&self) -> Vec<CaseInfo> {
        self.expect(self.ledger.cases_as_logged())
    }

    pub fn cases_in(&self, states: &[&str]) -> Vec<u64> {
        let cases = self.cases().into_iter();
        let in_state = cases.filter(|case| states.contains(&case.state));
        in_state.map(|case| case.case).collect()
    }

    pub fn undecided_cases(&self) -> Vec<u64> {
        self.cases_in(&["open", "proposed"])
    }

    /// Levels, none of which may be missing for want of data.
    #[track_caller]
    pub fn query(&self, query: &LevelsQuery) -> Vec<Level> {
        let answer = self.expect(self.ledger.levels(query));
        assert!(answer.failures.is_empty(), "{self}: {:?}", answer.failures);
        answer.rows
    }

    #[track_caller]
    pub fn levels(&self, view: View) -> Vec<Level> {
        let mut query = LevelsQuery::default();
        query.view = view;
        self.query(&query)
    }

    /// Every index's official level on one day.
    #[track_caller]
    pub fn levels_on(&self, day: Date) -> Vec<Level> {
        let mut query = LevelsQuery::default();
        query.from = Some(day);
        query.to = Some(day);
        self.query(&query)
    }

    /// An index's members at a close.
    #[track_caller]
    pub fn members(&self, index: &str, day: Date, view: View) -> Vec<Constituent> {
        let mut query = ConstituentsQuery::default();
        query.on = Some(day);
        query.view = view;
        self.expect(self.ledger.constituents(index, &query)).rows
    }

    /// Fails on the first row that differs, and shows both versions of it.
    #[track_caller]
    pub fn assert_same_rows<T: fmt::Debug + PartialEq>(
        &self,
        actual: &[T],
        right: &[T],
        what: &str,
    ) {
        for row in 0..actual.len().max(right.len()) {
            assert_eq!(actual.get(row), right.get(row), "{self}: {what}");
        }
    }
}

impl fmt::Display for Session {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, commit {}", self.name, self.head())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            return;
        }
        let name = self.name.replace([' ', ','], "-");
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.sh"));
        // A fork is dropped before the session that it came from, and has more of the story.
        let is_saved = fs::read_to_string(&path).is_ok_and(|saved| saved.starts_with(&self.script));
        if is_saved || fs::write(&path, &self.script).is_ok() {
            eprintln!("{self}: the commands are in {}", path.display());
        }
    }
}
