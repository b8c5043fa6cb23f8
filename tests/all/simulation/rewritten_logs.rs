//! Logs rewritten with their hashes mended, one field of one governance event at a time.
//!
//! Every field is tried, whatever its name, so a new one has to be audited or else be given a
//! reason in [`cannot_matter`].

use index_ledger::{AsKnown, Date, Error, Ledger, NoticeFormat, Outcome, Ruling};
use serde_json::{Value, json};

use super::log_bytes::{LogBytes, Record};
use super::pair::{self, DAYS, LAST_DAY, NEXT_DAY, OLD_DAY, close, dividend, open_case, shares};
use super::seeds::Reached;
use super::session::{
    Delivery, OPERATOR, REVIEWER, Session, alone, approved, date, operator, proposed,
};

/// One field of a record with another value.
struct Change {
    /// The field's name, after those of the objects that it is in: `adjustments.xd`.
    field: String,
    value: Value,
    /// The whole record as it then is.
    object: Value,
}

/// Other values that a field could have, each of the same form as its own.
fn other_values(field: &str, value: &Value) -> Vec<Value> {
    let word_among = |choices: &[&str]| choices.iter().map(|&word| json!(word)).collect();
    let mut values: Vec<Value> = match (field, value) {
        ("approver", _) => {
            let look_alike = format!("{}\u{200b}", OPERATOR.to_uppercase());
            vec![
                Value::Null,
                json!(OPERATOR),
                json!(look_alike),
                json!("-"),
                json!("somebody"),
            ]
        }
        ("verdict", _) => word_among(&["restate", "forward", "refer"]),
        ("outcome", _) => word_among(&["restate", "forward", "reject"]),
        ("format", _) => word_among(&["text", "html", "json"]),
        ("cause", _) => word_among(&["own", "vendor", "issuer"]),
        ("kinds", Value::String(_)) => word_among(&["prices", "floats"]),
        ("policy", Value::Null) => vec![json!(1)],
        (_, Value::Null) => vec![json!(DAYS[2])],
        (_, Value::Bool(flag)) => vec![json!(!flag)],
        (_, Value::Number(number)) => {
            let number = number.as_u64().unwrap();
            vec![json!(number + 1), json!(number.saturating_sub(1))]
        }
        (_, Value::String(text)) => other_texts(text).into_iter().map(Value::from).collect(),
        (_, Value::Array(items)) => vec![json!(items[..items.len().saturating_sub(1)])],
        (_, Value::Object(_)) => Vec::new(),
    };
    if matches!(field, "policy" | "effective" | "earliest" | "first_date") {
        values.push(Value::Null);
    }
    values.retain(|other| other != value);
    values
}

fn other_texts(text: &str) -> Vec<String> {
    let is_digest = text.len() >= 32 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    if is_digest {
        vec![text.chars().rev().collect()]
    } else if let Ok(number) = text.parse::<f64>() {
        vec![format!("{}", number.round() + 3.0), "0".into()]
    } else if let Ok(day) = text.parse::<Date>() {
        // A week back, a week on, and much further than one person may put anything off.
        Vec::from([-7, 7, 70].map(|days| day.plus_days(days).to_string()))
    } else {
        vec![format!("X{text}")]
    }
}

/// Collects the changes to the value at `pointer`, and to all that is in it.
fn collect_changes(object: &Value, pointer: &str, field: &str, changes: &mut Vec<Change>) {
    let value = object.pointer(pointer).unwrap();
    for other in other_values(field, value) {
        let mut object = object.clone();
        *object.pointer_mut(pointer).unwrap() = other.clone();
        changes.push(Change {
            field: field.into(),
            value: other,
            object,
        });
    }
    if let Some(fields) = value.as_object() {
        for name in fields.keys() {
            let inner = format!("{field}.{name}");
            let inner = inner.trim_start_matches('.');
            collect_changes(object, &format!("{pointer}/{name}"), inner, changes);
        }
    }
    for place in 0..value.as_array().map_or(0, Vec::len) {
        collect_changes(object, &format!("{pointer}/{place}"), field, changes);
    }
}

fn changes_to(record: &Record) -> Vec<Change> {
    let mut changes = Vec::new();
    collect_changes(&record.object, "", "", &mut changes);
    // The rest of a judgement or a policy is an input, which nothing else in the log determines.
    if matches!(&*record.kind, "judgements" | "policies") {
        changes.retain(|change| change.field == "approver");
    }
    changes
}

/// What the log says around a record, and so what else could have stood in its place.
struct Circumstances {
    is_first_case: bool,
    /// Whether its commit is the reviewer's approval, which can only repeat a proposal.
    is_approval: bool,
    first_unpublished: Date,
}

impl Circumstances {
    fn of(record: &Record, session: &Session) -> Self {
        let commit = record.commit as u64;
        let then = session.expect(session.ledger.as_known(AsKnown::Commit(commit)));
        let published_through = session.expect(then.status()).published_through.unwrap();
        let mut later_days = (1..).map(|days| published_through.plus_days(days));
        Self {
            is_first_case: session
                .cases()
                .first()
                .is_some_and(|case| case.case == commit),
            is_approval: session.expect(then.commit_info(commit)).actor == REVIEWER,
            first_unpublished: later_days.find(|day| day.is_weekday()).unwrap(),
        }
    }

    /// Whether the people that a decision names could have made it.
    fn allow(&self, decision: &Value) -> bool {
        let effective = decision["effective"].as_str().map(date);
        let delay = effective.map_or(0, |day| day.days_since(self.first_unpublished));
        // 20 weekdays are four weeks.
        let one_is_enough = decision["outcome"] == decision["verdict"] && delay <= 28;
        !self.is_approval
            && effective.is_some() == (decision["outcome"] == "forward")
            && delay >= 0
            && (one_is_enough || decision["approver"].is_string())
    }
}

/// Why a change leaves a log that honest people could have written, if it does. Only a signed
/// checkpoint can tell such a log from the real one.
fn cannot_matter(record: &Record, change: &Change, around: &Circumstances) -> Option<&'static str> {
    match (&*record.kind, &*change.field) {
        (_, "approver") if change.value == "somebody" && !around.is_approval => {
            Some("any second person will do")
        }
        ("decisions", "approver") if change.value.is_null() && around.allow(&change.object) => {
            Some("one person may follow the verdict")
        }
        ("decisions", "effective") if around.allow(&change.object) => {
            Some("the date is the deciders' choice")
        }
        ("proposals", "outcome" | "effective" | "approver") => {
            Some("anybody may propose anything, and the approval is checked against it")
        }
        ("cases", "corrections_version") if around.is_first_case && change.value == 1 => {
            Some("until its first event of a later version, a ledger may be the first release's")
        }
        _ => None,
    }
}

/// A ledger's log, and a folder in which to audit other versions of it.
struct Rewriter<'a> {
    original: &'a Session,
    log: LogBytes,
    scratch: Session,
}

impl<'a> Rewriter<'a> {
    fn new(session: &'a Session) -> Self {
        Self {
            log: LogBytes::read(session.path()),
            scratch: session.fork(),
            original: session,
        }
    }

    fn audit(&self, record: &Record, object: &Value) -> Result<(), Error> {
        self.log.write_with(record, object, self.scratch.path());
        Ledger::open(self.scratch.path())?.audit()?;
        Ok(())
    }

    /// Says what is wrong, if the audit misses a change that matters.
    fn try_change(
        &self,
        record: &Record,
        change: &Change,
        reached: &mut Reached,
    ) -> Option<String> {
        let around = Circumstances::of(record, self.original);
        if cannot_matter(record, change, &around).is_some() {
            return None;
        }
        let outcome = match self.audit(record, &change.object) {
            Err(Error::AuditFailed(_)) => {
                reached.note(format!("{}.{}", record.kind, change.field));
                return None;
            }
            Err(Error::Damaged { .. } | Error::NewerRecord { .. }) => return None,
            Err(error) => format!("gave up with `{error}`"),
            Ok(()) => "passed".into(),
        };
        Some(format!(
            "the audit {outcome}, with {}.{} = {} in commit {}, which had {}",
            record.kind, change.field, change.value, record.commit, record.object
        ))
    }
}

/// Tries a few changes, chosen at random, on any ledger.
pub fn assert_some_changes_are_noticed(session: &Session, random: &mut fastrand::Rng) {
    let rewriter = Rewriter::new(session);
    let records = rewriter.log.records();
    for _ in 0..6 {
        let record = random.choice(&records).unwrap();
        let change = random.choice(changes_to(record)).unwrap();
        let missed = rewriter.try_change(record, &change, &mut Reached::default());
        assert_eq!(missed, None, "{session}");
    }
}

/// A ledger with every kind of governance event that corrections give rise to.
fn eventful_ledger() -> Session {
    let mut session = pair::published("rewritten logs".into());

    // 1000 bp, so the verdict is to restate. It is sent again with another value.
    let rows = [close(OLD_DAY, "A", "12"), close(DAYS[2], "A", "11")];
    let first = session.send(&Delivery::of(rows)).unwrap();
    let second = open_case(&mut session, close(OLD_DAY, "A", "13"));
    session.decide(&[first], &alone(Outcome::Restate));
    session.decide(&[second], &approved(Outcome::Reject));
    let brought_back = session.undecided_cases();
    if !brought_back.is_empty() {
        session.decide(&brought_back, &approved(Outcome::Reject));
    }

    // A level of 1010 on the last day, and 50 points of xd: both are for the next open.
    let rows = [close(LAST_DAY, "B", "10.2"), dividend(DAYS[3], "1")];
    let case = session.send(&Delivery::of(rows)).unwrap();
    session.decide(&[case], &proposed(Outcome::Forward));
    let approval = session.approve(case, REVIEWER);
    session.expect(approval);
    let notice = session
        .ledger
        .issue_notice(case, NoticeFormat::Text, &operator());
    session.expect(notice);
    session.send(&Delivery::of([close(NEXT_DAY, "A", "10")]));
    session.publish(date(NEXT_DAY));

    let policy = Delivery {
        documents: vec!["[policy]\n[[policy.rule]]\nmin_bp = 200\nverdict = 'refer'".into()],
        approver: Some(REVIEWER),
        ..Delivery::default()
    };
    session.send(&policy);
    let case = open_case(&mut session, shares(DAYS[3], "A", "110"));
    session.decide(&[case], &alone(Outcome::Forward));
    let case = open_case(&mut session, shares(DAYS[3], "B", "101"));
    let mut put_off = approved(Outcome::Forward);
    put_off.effective = Some(date("2025-01-06"));
    session.decide(&[case], &put_off);

    let ruling = Ruling::Price {
        security: "B".into(),
        date: date(OLD_DAY),
        close: "20".parse().unwrap(),
    };
    let judged = session.judge(&ruling, REVIEWER);
    let judged = session.expect(judged);
    session.decide(&[judged.committed.unwrap()], &approved(Outcome::Restate));
    let withdrawn = session
        .ledger
        .withdraw_judgement(judged.judgement, REVIEWER, &operator());
    session.expect(withdrawn);
    session
}

#[test]
fn the_audit_notices_every_change_that_matters() {
    let session = eventful_ledger();
    let rewriter = Rewriter::new(&session);
    let mut reached = Reached::default();
    let mut missed = Vec::new();
    for record in rewriter.log.records() {
        // The rewriting itself must not be what the audit objects to.
        session.expect(rewriter.audit(&record, &record.object));
        for change in changes_to(&record) {
            missed.extend(rewriter.try_change(&record, &change, &mut reached));
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));

    // These are failures of the audit proper, and not of a record to be read.
    reached.assert_at_least(
        1,
        &[
            "cases.holds",
            "cases.max_bp",
            "cases.age_days",
            "cases.verdict",
            "supersessions.offsets",
            "proposals.max_bp",
            "decisions.max_bp",
            "decisions.verdict",
            "decisions.approver",
            "decisions.adjustments.points",
            "decisions.adjustments.xd",
            "notices.digest",
            "judgements.approver",
            "policies.approver",
        ],
    );
}
