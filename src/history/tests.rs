//! Reads logs that mix versions of records, logs from a later release, and malformed logs.

use std::ops::ControlFlow;

use super::wire::{BlockKind, DecodeError};
use super::{Draft, DraftFact, History, LogEvent, decode_excerpt};
use crate::domain::{
    Date, Decimal, Fact, Kind, Names, Offset, Policy, StoredFact, Tax, Visibility,
};
use crate::log::{Block, Log, LogError, Message, Writer};

fn day(number: i32) -> Date {
    Date::from_days(number)
}

fn commit(log: Log, draft: &Draft) -> Log {
    let writer = Writer::open(log, None, &|| ()).unwrap();
    writer
        .append(&Message::default(), draft.blocks(), &drop)
        .unwrap()
}

fn draft_of(log: &Log, facts: &[Fact]) -> Draft {
    let first_version = |fact: &Fact| StoredFact::unlogged(fact.clone(), None);
    let mut versions: Vec<_> = facts.iter().map(first_version).collect();
    let drafted = versions.iter_mut().map(|version| DraftFact {
        earliest: version.fact.date(),
        version,
    });
    let mut draft = Draft::after(Offset::new(log.tip().last_offset));
    draft.push_versions(drafted.collect(), &Names::default());
    draft
}

fn tax(date: Date, country: &str) -> Fact {
    Fact::Tax(Tax {
        date,
        country: country.into(),
        rate: Decimal::new(3, -1),
    })
}

fn policy(date: Date, remark: Option<&str>) -> Fact {
    Fact::Policy(Box::new(Policy {
        effective: Some(date),
        remark: remark.map(Into::into),
        ..Policy::default()
    }))
}

fn all_facts(history: &History) -> Result<Vec<Fact>, LogError> {
    let mut facts = Vec::new();
    history.each_event(Offset::new(1)..=history.last_offset(), true, |_, event| {
        if let LogEvent::Fact(version) = event {
            facts.push(version.fact);
        }
        ControlFlow::<()>::Continue(())
    })?;
    Ok(facts)
}

#[test]
fn a_writer_uses_the_oldest_version_that_holds_the_value() {
    for (fact, version) in [
        (tax(day(1), "US"), 1),
        (tax(day(1), "US-CA"), 2),
        (policy(day(1), None), 1),
        (policy(day(1), Some("new")), 3),
    ] {
        let draft = draft_of(&Log::in_memory(), std::slice::from_ref(&fact));
        assert_eq!(draft.blocks()[0].bytes[1], version, "{fact:?}");
        assert_eq!(draft.needs_second_format(), version > 1, "{fact:?}");
    }
}

#[test]
fn old_and_new_versions_read_back_from_one_log() {
    let first = [tax(day(1), "US"), policy(day(1), None)];
    let second = [
        tax(day(2), "US-CA"),
        tax(day(3), "US"),
        policy(day(2), Some("new")),
        policy(day(3), None),
    ];
    let mut log = Log::in_memory();
    for facts in [&first[..], &second] {
        let draft = draft_of(&log, facts);
        log = commit(log, &draft);
    }
    let history = History::open(log).unwrap();
    history.verify(true, &|| ()).unwrap();
    assert_eq!(all_facts(&history).unwrap(), [&first[..], &second].concat());
}

/// A draft of one block of this kind, which holds one event dated day 1.
fn raw_draft(code: u8, bytes: &[u8]) -> Draft {
    let mut label = BlockKind::Levels.label(day(1), day(1), 1);
    label.shelf = code;
    let mut draft = Draft::after(Offset::ZERO);
    draft.push_block(Block::new(label, bytes.to_vec()));
    draft
}

fn record(code: u8, version: u8, payload: &[u8]) -> Vec<u8> {
    [&[code, version, payload.len() as u8], payload].concat()
}

/// Asks for the events of day 1 as a query would, so that only the blocks that it needs are read.
fn query(history: &History) -> Result<(), LogError> {
    let visibility = Visibility {
        through: history.last_offset(),
        ..Visibility::default()
    };
    history.day_so_far(&visibility, day(1), day(1))?;
    history.revisions(day(1))?;
    history.publications(day(1)).map(drop)
}

/// What a query, a verification, a listing of events and a replica's check each make of a draft's
/// block.
fn errors_on_every_path(draft: &Draft) -> [LogError; 4] {
    let open = || History::open(commit(Log::in_memory(), draft));
    let arriving = History::open(Log::in_memory()).unwrap().with_draft(draft);
    [
        open().and_then(|history| query(&history)),
        open().and_then(|history| history.verify(false, &|| ())),
        open().and_then(|history| all_facts(&history).map(drop)),
        arriving.and_then(|history| history.verify_after(Offset::ZERO)),
    ]
    .map(Result::unwrap_err)
}

fn error_in_proof(draft: &Draft) -> DecodeError {
    let log = commit(Log::in_memory(), draft);
    let block = (log.commits()[0].blocks[0], draft.blocks()[0].bytes.to_vec());
    decode_excerpt(&[block], Offset::new(1)).unwrap_err()
}

#[test]
fn what_a_later_release_wrote_asks_for_an_upgrade_on_every_path() {
    let later_kind = b"\0\0\0{\"rule\":[{\"kinds\":[\"bonds\"],\"verdict\":\"refer\"}]}";
    let cases = [
        (4, record(4, 3, b"?"), "version 3 of a record of taxes"),
        (12, record(12, 4, b"?"), "version 4 of a record of policies"),
        (
            1,
            record(1, 200, b""),
            "version 200 of a record of securities",
        ),
        (
            64,
            record(9, 200, b""),
            "version 200 of a record of dividends",
        ),
        (
            65,
            record(65, 200, b"{}"),
            "version 200 of a record of governance",
        ),
        (
            66,
            record(66, 200, b""),
            "version 200 of a record of levels",
        ),
        (
            67,
            record(67, 200, b"{}"),
            "version 200 of a record of publications",
        ),
        (11, vec![11, 200], "version 200 of a block of closes"),
        (64, record(60, 1, b""), "a record of kind 60"),
        (66, record(90, 1, b""), "a record of kind 90"),
        (60, record(60, 1, b""), "a block of kind 60"),
        (
            12,
            record(12, 1, later_kind),
            "a record that names the kind of fact `bonds`",
        ),
        (
            65,
            record(65, 1, br#"{"kind":"votes"}"#),
            "a governance event of the kind `votes`",
        ),
    ];
    for (code, bytes, expected) in cases {
        let draft = raw_draft(code, &bytes);
        for error in errors_on_every_path(&draft) {
            let LogError::NewerRecord { commit: 1, what } = &error else {
                panic!("{expected}: {error:?}");
            };
            assert_eq!(what, expected);
        }
        assert_eq!(error_in_proof(&draft), DecodeError::Newer(expected.into()));
        assert!(draft.needs_second_format(), "{expected}");
    }
}

#[test]
fn malformed_bytes_are_damage_on_every_path() {
    let tax = b"\0\0\0\x02\x02US\x06\x01";
    let history =
        History::open(commit(Log::in_memory(), &raw_draft(4, &record(4, 1, tax)))).unwrap();
    assert_eq!(
        history.versions(Kind::Taxes, day(1), day(1)).unwrap().len(),
        1
    );

    let new_setting = b"\0\0\0{\"effective\":\"1970-01-02\",\"rule\":[],\"remark\":\"new\"}";
    let cases = [
        ("version 0", 4, record(4, 0, tax)),
        ("a payload cut short", 4, record(4, 1, &tax[..8])),
        (
            "a byte too many",
            4,
            record(4, 1, &[&tax[..], &[0]].concat()),
        ),
        ("a later version with a wrong length", 4, vec![4, 3, 9, 0]),
        ("zeros", 4, vec![0; 12]),
        ("a known record in the wrong block", 66, record(4, 1, tax)),
        (
            "a setting of version 2 in version 1",
            12,
            record(12, 1, new_setting),
        ),
        ("no JSON", 65, record(65, 1, b"{")),
        ("closes of version 0", 11, vec![11, 0]),
        (
            "closes with no columns",
            11,
            vec![11, 1, 1, 0, 0, 0, 1, 0, 0, 0],
        ),
    ];
    for (fault, code, bytes) in cases {
        let draft = raw_draft(code, &bytes);
        for error in errors_on_every_path(&draft) {
            assert!(
                matches!(error, LogError::Damaged { .. }),
                "{fault}: {error:?}"
            );
        }
        assert_eq!(error_in_proof(&draft), DecodeError::Malformed, "{fault}");
    }
}
