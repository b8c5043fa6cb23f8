//! Triage, verdicts, decisions and notices, on the two-share index of `crate::testing`.

use super::*;
use crate::calc::ReplayOptions;
use crate::domain::{CaseNumber, CommitNumber, Outcome, Verdict, View};
use crate::log::Message;
use crate::projection::{DayPhase, figures};
use crate::testing::*;

fn info(ledger: &TestLedger, case: CaseNumber) -> CaseInfo {
    one_case(&ledger.state, case).unwrap()
}

#[test]
fn a_case_keeps_a_late_close_out_of_the_official_view_until_it_is_restated() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[close(TUESDAY, "A", "12")]);
    assert_eq!(ledger.official(TUESDAY).price, number("1000"));
    assert_eq!(
        ledger.figures(View::Corrected, TUESDAY).price,
        number("1100")
    );

    let decided = ledger
        .try_decide(&[case], &DecideOptions::default())
        .unwrap();
    assert_eq!(
        (decided.decision.outcome, decided.republished),
        (Outcome::Restate, 1)
    );
    assert_eq!(ledger.official(TUESDAY).price, number("1100"));
}

#[test]
fn a_rejected_fact_counts_in_no_view() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[close(TUESDAY, "A", "12")]);
    ledger.decide(case, Outcome::Reject, None);
    assert_eq!(
        ledger.figures(View::Corrected, TUESDAY).price,
        number("1000")
    );
}

#[test]
fn a_late_fact_needs_a_reason_even_if_it_changes_nothing() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let non_member = [close(TUESDAY, "C", "12")];
    let without_reason = Message {
        reason: String::new(),
        ..message("feed")
    };
    let error = ledger.try_import(without_reason, &non_member).unwrap_err();
    assert!(
        error.to_string().contains("1 of these facts are late"),
        "{error}"
    );
    ledger.import(&non_member);
}

#[test]
fn a_case_holds_only_the_facts_that_change_a_level() {
    let mut ledger = TestLedger::new();
    ledger.import(&[member(TUESDAY, "B", "remove")]);
    ledger.close_day(TUESDAY, "10");
    ledger.close_day(WEDNESDAY, "10");
    ledger.publish(WEDNESDAY);

    // C was never a member, which the screen proves. B has left, which only a replay can tell.
    let late = ["A", "B", "C"].map(|security| close(WEDNESDAY, security, "12"));
    let case = ledger.open_case(&late);
    let impact = impact_of_cases(&ledger.state, &[case]).unwrap();
    let held: Vec<_> = impact
        .facts
        .iter()
        .map(|fact| fact.new.subject.as_deref())
        .collect();
    assert_eq!(held, [Some("A")]);
}

#[test]
fn a_removal_waits_with_the_late_addition_before_it() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[
        member(TUESDAY, "C", "add"),
        member(FRIDAY, "C", "remove"),
        member(FRIDAY, "B", "remove"),
    ]);
    assert_eq!(info(&ledger, case).held, 2);
}

#[test]
fn a_newer_version_takes_a_fact_out_of_its_case() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let first = ledger.open_case(&[close(TUESDAY, "A", "12")]);
    let second = ledger.open_case(&[close(TUESDAY, "A", "11")]);
    assert_eq!(info(&ledger, first).state, "superseded");
    assert_eq!(info(&ledger, second).measure.max_bp, number("500"));
}

#[test]
fn the_default_policy_turns_on_size_and_age() {
    // A is half of the index, so 0.002 on its price of 10 is 1 basis point.
    for (day, price, size, age_days, verdict) in [
        (WEDNESDAY, "10.002", "1", 2, Verdict::Restate),
        (WEDNESDAY, "10.0019", "0.95", 2, Verdict::Forward),
        (TUESDAY, "10.002", "1", 3, Verdict::Forward),
        (TUESDAY, "9.9", "50", 3, Verdict::Restate),
    ] {
        let mut ledger = TestLedger::published_with_a_at("10");
        ledger.close_day(THURSDAY, "10");
        ledger.publish(THURSDAY);
        let case = ledger.open_case(&[close(day, "A", price)]);
        // A case does not age while it waits.
        ledger.close_day(FRIDAY, "10");
        ledger.publish(FRIDAY);

        let measure = info(&ledger, case).measure;
        assert_eq!(
            (measure.max_bp, measure.age_days, measure.verdict),
            (number(size), age_days, verdict),
            "{price} on {day}"
        );
    }
}

#[test]
fn going_against_the_verdict_takes_a_second_person() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[close(TUESDAY, "A", "12")]);
    let mut options = DecideOptions {
        outcome: Some(Outcome::Forward),
        ..DecideOptions::default()
    };
    let alone = ledger.try_decide(&[case], &options).unwrap_err();
    assert!(alone.to_string().contains("needs an approver"), "{alone}");

    options.propose = true;
    ledger.try_decide(&[case], &options).unwrap();
    let own_approval = draft_approval(&ledger.state, &message("Analyst"), case)
        .map(|(_, decided)| decided)
        .unwrap_err();
    assert!(
        own_approval.to_string().contains("cannot approve it too"),
        "{own_approval}"
    );

    // The effective date is settled only on approval, by when another day has been published.
    ledger.close_day(THURSDAY, "10");
    ledger.publish(THURSDAY);
    let (_, decided) = draft_approval(&ledger.state, &message("committee"), case).unwrap();
    assert_eq!(decided.decision.effective, Some(date(FRIDAY)));
    assert_eq!(decided.decision.actor, "analyst");
}

#[test]
fn the_notice_of_a_decided_case_keeps_its_bytes() {
    let mut ledger = TestLedger::published_with_a_at("9.5");
    let case = ledger.open_case(&[dividend(TUESDAY, "A", "0.5")]);
    ledger.decide(case, Outcome::Forward, None);
    let at_first = write_notice(&ledger.state, case, NoticeFormat::Text)
        .unwrap()
        .text;
    assert!(
        at_first.contains("  ONE          0.00    0.00000000  25.00000000  20.00000000\n"),
        "{at_first}"
    );

    ledger.close_day(THURSDAY, "9.5");
    ledger.publish(THURSDAY);
    assert_eq!(
        write_notice(&ledger.state, case, NoticeFormat::Text)
            .unwrap()
            .text,
        at_first
    );
}

#[test]
fn a_restated_day_is_replayed_once_in_each_of_its_forms() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[close(WEDNESDAY, "A", "12")]);
    ledger.decide(case, Outcome::Restate, None);
    let restated_in = case.opening_commit().next();

    let mut seen = Vec::new();
    as_published(
        &ledger.state,
        ReplayOptions::default(),
        &mut |day, replayed, validity| {
            if let Some((DayPhase::Close, replay)) = replayed {
                let level = figures(replay.find("ONE").unwrap()).unwrap().price;
                seen.push((day, level, validity.clone()));
            }
            Ok(())
        },
    )
    .unwrap();
    let expected = [
        (
            date(MONDAY),
            number("1000"),
            CommitNumber::ZERO..CommitNumber::MAX,
        ),
        (
            date(TUESDAY),
            number("1000"),
            CommitNumber::ZERO..CommitNumber::MAX,
        ),
        (
            date(WEDNESDAY),
            number("1000"),
            CommitNumber::ZERO..restated_in,
        ),
        (
            date(WEDNESDAY),
            number("1100"),
            restated_in..CommitNumber::MAX,
        ),
    ];
    assert_eq!(seen, expected);
}
