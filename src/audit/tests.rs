//! The audit against commits that have sound hashes and unsound contents, on the two-share index of
//! `crate::testing`.

use super::audit;
use crate::domain::{
    CommitNumber, CorrectionsVersion, Decision, GovernanceEvent, LevelStatus, Outcome, Publication,
    PublishedLevel, StoredFact,
};
use crate::error::Error;
use crate::history::Draft;
use crate::log::LogFile;
use crate::restate::{self, DecideOptions};
use crate::testing::*;

fn findings(ledger: &TestLedger) -> Vec<String> {
    match audit(&ledger.state) {
        Err(Error::AuditFailed(problems)) => {
            problems.into_iter().map(|problem| problem.cause).collect()
        }
        other => panic!("the audit gave {other:?}"),
    }
}

/// Commits what `fill` puts in a draft, with none of the checks that a real write has.
fn forge(ledger: &mut TestLedger, fill: impl FnOnce(&mut Draft)) -> CommitNumber {
    let mut draft = Draft::after(ledger.state.history.last_offset());
    fill(&mut draft);
    ledger.commit(&message("forger"), &draft)
}

fn true_level(ledger: &TestLedger, day: &str, revision: u32) -> PublishedLevel {
    let figures = Some(ledger.official(day));
    PublishedLevel {
        date: date(day),
        index: "ONE".into(),
        revision,
        status: LevelStatus::Firm,
        figures,
    }
}

fn publication(through: &str) -> Publication {
    Publication {
        through: date(through),
        rules: 1,
        digest: "0".repeat(64),
    }
}

/// A decision that follows the verdict to restate, drafted and not committed.
fn honest_decision(ledger: &mut TestLedger) -> Decision {
    let case = ledger.open_case(&[close(TUESDAY, "A", "12")]);
    let options = DecideOptions::default();
    let (_, decided) =
        restate::draft_decision(&ledger.state, &message("analyst"), &[case], &options).unwrap();
    decided.decision
}

#[test]
fn an_honest_history_passes_and_goes_back_only_as_far_as_it_must() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let restated = ledger.open_case(&[close(WEDNESDAY, "A", "12")]);
    ledger.decide(restated, Outcome::Restate, None);
    let fixed_forward = ledger.open_case(&[dividend(TUESDAY, "B", "0.5")]);
    ledger.decide(fixed_forward, Outcome::Forward, None);
    ledger.close_day(THURSDAY, "12");
    ledger.publish(THURSDAY);

    // Four days, and Wednesday a second time.
    let audited = audit(&ledger.state).unwrap();
    assert_eq!(
        (audited.publications, audited.levels, audited.days_replayed),
        (3, 5, 5)
    );
}

#[test]
fn a_level_that_is_wrong_in_its_last_digit_is_found() {
    let mut ledger = TestLedger::published_with_a_at("10");
    ledger.close_day(THURSDAY, "10");
    let mut level = true_level(&ledger, THURSDAY, 1);
    level.figures.as_mut().unwrap().net_return = number("1000.00000001");
    let commit = forge(&mut ledger, |draft| {
        draft.push_levels(&[level]);
        draft.push_publication(&publication(THURSDAY));
    });
    let expected = format!(
        "ONE on {THURSDAY}: commit {commit} published the net_return 1000.00000001, but the log gives 1000.00000000"
    );
    assert_eq!(findings(&ledger), [expected]);
}

#[test]
fn a_wrong_digest_and_a_missing_level_are_found() {
    for (has_level, expected) in [
        (true, "does not have the digest"),
        (false, "none was published"),
    ] {
        let mut ledger = TestLedger::published_with_a_at("10");
        ledger.close_day(THURSDAY, "10");
        let level = true_level(&ledger, THURSDAY, 1);
        forge(&mut ledger, |draft| {
            if has_level {
                draft.push_levels(&[level]);
            }
            draft.push_publication(&publication(THURSDAY));
        });
        let found = findings(&ledger);
        assert!(found.len() == 1 && found[0].contains(expected), "{found:?}");
    }
}

#[test]
fn a_revision_without_a_decision_is_found() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let level = true_level(&ledger, TUESDAY, 2);
    let commit = forge(&mut ledger, |draft| draft.push_levels(&[level]));
    assert_eq!(
        findings(&ledger),
        [format!(
            "ONE on {TUESDAY}: commit {commit} published a revision out of turn"
        )]
    );
}

#[test]
fn a_decision_against_the_verdict_by_one_person_is_found() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let decision = Decision {
        outcome: Outcome::Reject,
        actor: "forger".into(),
        approver: None,
        ..honest_decision(&mut ledger)
    };
    let commit = forge(&mut ledger, |draft| {
        draft.push_governance(&GovernanceEvent::Decisions(decision));
    });
    assert_eq!(
        findings(&ledger),
        [format!(
            "commit {commit} should have been refused: the verdict is `restate` (rule 1: at least 1 bp, at most 2 days old), so `reject` needs an approver"
        )]
    );
}

#[test]
fn a_forward_correction_on_a_published_day_is_found() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let decision = Decision {
        outcome: Outcome::Forward,
        effective: Some(date(WEDNESDAY)),
        actor: "forger".into(),
        approver: Some("committee".into()),
        ..honest_decision(&mut ledger)
    };
    let commit = forge(&mut ledger, |draft| {
        draft.push_governance(&GovernanceEvent::Decisions(decision));
    });
    assert_eq!(
        findings(&ledger),
        [format!(
            "commit {commit} should have been refused: {WEDNESDAY} is published already, and fixing forward changes no published day"
        )]
    );
}

#[test]
fn a_decision_is_not_taken_at_its_word() {
    type Rewrite = fn(&mut Decision);
    let forgeries: [(Rewrite, &str); 5] = [
        (
            |decision| decision.measure.max_bp = number("0.01"),
            "has `max_bp` as \"0.01\"",
        ),
        (
            |decision| decision.adjustments[0].xd = number("1"),
            "has `adjustments` as",
        ),
        (
            |decision| decision.approver = Some("forger\u{200b}".into()),
            "cannot be both",
        ),
        (
            |decision| decision.actor = "somebody else".into(),
            "has no proposal to approve",
        ),
        (
            |decision| decision.corrections_version = CorrectionsVersion::One,
            "has `corrections_version` as null",
        ),
    ];
    for (rewrite, expected) in forgeries {
        let mut ledger = TestLedger::published_with_a_at("10");
        let case = ledger.open_case(&[dividend(TUESDAY, "A", "0.5")]);
        let options = DecideOptions {
            outcome: Some(Outcome::Forward),
            approver: Some("committee".into()),
            ..DecideOptions::default()
        };
        let (_, decided) =
            restate::draft_decision(&ledger.state, &message("forger"), &[case], &options).unwrap();
        let mut decision = decided.decision;
        rewrite(&mut decision);
        forge(&mut ledger, |draft| {
            draft.push_governance(&GovernanceEvent::Decisions(decision));
        });
        let found = findings(&ledger);
        assert!(found.len() == 1 && found[0].contains(expected), "{found:?}");
    }
}

#[test]
fn a_held_fact_that_is_taken_back_with_no_event_is_found() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[dividend(TUESDAY, "A", "0.5")]);
    let history = ledger.state.history.clone();
    let held = history.register().cases[&case].held.iter().next().unwrap();
    let cancellation = StoredFact {
        replaces: Some(held),
        cancelled: true,
        source: 0,
        ..history.version(held).unwrap().unwrap()
    };
    let commit = forge(&mut ledger, |draft| {
        draft.push_version(cancellation, history.names());
    });
    assert_eq!(
        findings(&ledger),
        [format!(
            "commit {commit} lacks an event of the kind `holds`, which the log calls for"
        )]
    );
}

#[test]
fn a_byte_that_changes_after_it_was_read_is_damage() {
    let ledger = TestLedger::published_with_a_at("10");
    audit(&ledger.state).unwrap();
    ledger.storage.flip_byte(LogFile::Blocks, 0);
    let outcome = audit(&ledger.state);
    assert!(matches!(outcome, Err(Error::Damaged { .. })), "{outcome:?}");
}
