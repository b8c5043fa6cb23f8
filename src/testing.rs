//! A small ledger in memory, for the unit tests of projection, restatement and audit.
//!
//! Its one index, ONE, holds 100 shares of A and 100 of B. Both close at 10 on Monday, so its value
//! is 2,000, its divisor 2 and its level 1000. C is listed too, and is in no index. Dividends are
//! taxed at 20%.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::calc::ReplayOptions;
use crate::domain::{CaseNumber, CommitNumber, Date, Decimal, Figures, Outcome, View};
use crate::error::Result;
use crate::history::Draft;
use crate::import::{self, Input};
use crate::ingest::{self, ImportOptions};
use crate::log::{Log, MemoryStorage, Message, Writer};
use crate::projection::{LedgerState, figures};
use crate::restate::{self, DecideOptions, Decided, Impact};

pub const MONDAY: &str = "2024-03-04";
pub const TUESDAY: &str = "2024-03-05";
pub const WEDNESDAY: &str = "2024-03-06";
pub const THURSDAY: &str = "2024-03-07";
pub const FRIDAY: &str = "2024-03-08";

pub fn date(text: &str) -> Date {
    text.parse().unwrap()
}

pub fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

pub fn close(day: &str, security: &str, close: &str) -> Value {
    json!({ "kind": "prices", "date": day, "security": security, "close": close })
}

pub fn shares(day: &str, security: &str, shares: u32) -> Value {
    json!({ "kind": "shares", "date": day, "security": security, "shares": shares })
}

pub fn dividend(day: &str, security: &str, amount: &str) -> Value {
    json!({ "kind": "dividends", "ex_date": day, "security": security, "amount": amount })
}

pub fn member(day: &str, security: &str, change: &str) -> Value {
    json!({ "kind": "members", "date": day, "index": "ONE", "security": security, "change": change })
}

pub fn message(actor: &str) -> Message {
    Message {
        actor: actor.into(),
        reason: "a test".into(),
        ..Message::default()
    }
}

pub struct TestLedger {
    pub state: LedgerState,
    pub storage: MemoryStorage,
}

impl TestLedger {
    pub fn empty() -> Self {
        let storage = MemoryStorage::default();
        let log = Log::on_storage(Arc::new(storage.clone())).unwrap();
        Self {
            state: LedgerState::open(log).unwrap(),
            storage,
        }
    }

    /// The ledger with Monday's facts, and nothing published.
    pub fn new() -> Self {
        let mut ledger = Self::empty();
        ledger.import_monday();
        ledger
    }

    pub fn import_monday(&mut self) {
        let mut facts = vec![
            json!({ "kind": "indices", "id": "ONE", "base_date": MONDAY, "base_value": 1000 }),
            json!({ "kind": "taxes", "date": MONDAY, "country": "US", "rate": "0.2" }),
            member(MONDAY, "A", "add"),
            member(MONDAY, "B", "add"),
        ];
        for security in ["A", "B", "C"] {
            facts.push(json!({ "kind": "securities", "security": security, "currency": "USD", "country": "US" }));
            facts.push(shares(MONDAY, security, 100));
            facts.push(close(MONDAY, security, "10"));
        }
        self.import(&facts);
    }

    /// The ledger published through Wednesday, with A at `price` from Tuesday and B at 10.
    pub fn published_with_a_at(price: &str) -> Self {
        let mut ledger = Self::new();
        ledger.close_day(TUESDAY, price);
        ledger.close_day(WEDNESDAY, price);
        ledger.publish(WEDNESDAY);
        ledger
    }

    /// Imports a day's closes, with A at `price` and the others at 10.
    pub fn close_day(&mut self, day: &str, price: &str) {
        self.import(&[
            close(day, "A", price),
            close(day, "B", "10"),
            close(day, "C", "10"),
        ]);
    }

    /// Appends a draft, and gives its commit's number.
    pub fn commit(&mut self, message: &Message, draft: &Draft) -> CommitNumber {
        let writer = Writer::open(self.state.history.log().clone(), None, &|| ()).unwrap();
        let log = writer.append(message, draft.blocks(), &drop).unwrap();
        self.state.catch_up(log).unwrap();
        self.state.history.head()
    }

    /// Imports facts, and gives the impact of the case that they open, if they do.
    pub fn try_import(&mut self, mut message: Message, facts: &[Value]) -> Result<Option<Impact>> {
        let lines: String = facts.iter().map(|fact| format!("{fact}\n")).collect();
        let options = ImportOptions::default();
        let inputs = [Input::bytes("facts.jsonl", lines)];
        let files = import::unpack(&inputs, &options.mapping, &mut Vec::new())?;
        let (draft, imported) =
            ingest::draft_import(&self.state, &mut message, files, &options, Vec::new())?;
        self.commit(&message, &draft);
        Ok(imported.impact)
    }

    /// Imports facts that must open no case.
    pub fn import(&mut self, facts: &[Value]) {
        let impact = self.try_import(message("feed"), facts).unwrap();
        assert!(impact.is_none(), "a case opened: {impact:?}");
    }

    /// Imports facts that must open a case, and gives its number.
    pub fn open_case(&mut self, facts: &[Value]) -> CaseNumber {
        let impact = self.try_import(message("feed"), facts).unwrap();
        CaseNumber::new(impact.expect("no case opened").cases[0])
    }

    pub fn publish(&mut self, through: &str) {
        let publication = restate::draft_publication(&self.state, date(through)).unwrap();
        self.commit(&message("publisher"), &publication.draft);
    }

    pub fn try_decide(&mut self, cases: &[CaseNumber], options: &DecideOptions) -> Result<Decided> {
        let message = message("analyst");
        let (draft, decided) = restate::draft_decision(&self.state, &message, cases, options)?;
        self.commit(&message, &draft);
        Ok(decided)
    }

    /// Decides a case with a second person, so that any outcome is allowed.
    pub fn decide(
        &mut self,
        case: CaseNumber,
        outcome: Outcome,
        effective: Option<&str>,
    ) -> Decided {
        let options = DecideOptions {
            outcome: Some(outcome),
            effective: effective.map(date),
            approver: Some("committee".into()),
            ..DecideOptions::default()
        };
        self.try_decide(&[case], &options).unwrap()
    }

    /// ONE's figures at a day's close, by a replay from the beginning.
    pub fn figures(&self, view: View, day: &str) -> Figures {
        let plan = self.state.plan(view).unwrap();
        let context = self.state.context(&plan);
        let mut projector = self
            .state
            .projector(context, ReplayOptions::default(), date(day), date(day))
            .unwrap();
        projector.skip(context, date(day)).unwrap();
        assert_eq!(projector.replay.today(), Some(date(day)));
        figures(projector.replay.find("ONE").unwrap()).unwrap()
    }

    pub fn official(&self, day: &str) -> Figures {
        self.figures(View::Official, day)
    }
}
