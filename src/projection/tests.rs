//! Forward corrections and snapshots, on the two-share index of `crate::testing`.

use serde_json::json;

use super::snapshot_store::MemoryStore;
use super::{Projector, figures, snapshots};
use crate::calc::ReplayOptions;
use crate::domain::{Date, Outcome, View};
use crate::testing::*;

#[test]
fn a_late_dividend_is_paid_into_the_xd_of_the_effective_date() {
    let mut ledger = TestLedger::published_with_a_at("9.5");
    let case = ledger.open_case(&[dividend(TUESDAY, "A", "0.5")]);
    let decided = ledger.decide(case, Outcome::Forward, None);
    ledger.close_day(THURSDAY, "9.5");
    ledger.close_day(FRIDAY, "9.5");

    // 100 × 0.50 / 2 = 25 points, and 20 after tax.
    let adjustment = &decided.decision.adjustments[0];
    assert_eq!(
        (adjustment.xd, adjustment.net_xd),
        (number("25"), number("20"))
    );
    assert_eq!(ledger.official(WEDNESDAY).total_return, number("975"));
    let thursday = ledger.official(THURSDAY);
    assert_eq!(
        (thursday.price, thursday.divisor, thursday.xd),
        (number("975"), number("2"), number("25"))
    );
    // 975 × 975 / 950 and 975 × 975 / 955.
    assert_eq!(thursday.total_return, number("1000.65789474"));
    assert_eq!(thursday.net_return, number("995.41884817"));
    assert_eq!(ledger.official(FRIDAY).xd, number("0"));
    assert_eq!(
        ledger.figures(View::Corrected, THURSDAY).total_return,
        number("1000")
    );
}

#[test]
fn a_dividend_that_was_too_high_is_taken_back() {
    let mut ledger = TestLedger::new();
    ledger.import(&[dividend(TUESDAY, "A", "0.5")]);
    ledger.close_day(TUESDAY, "9.5");
    ledger.publish(TUESDAY);
    let case = ledger.open_case(&[dividend(TUESDAY, "A", "0.3")]);
    ledger.decide(case, Outcome::Forward, None);
    ledger.close_day(WEDNESDAY, "9.5");

    // 100 × (0.30 − 0.50) / 2.
    assert_eq!(ledger.official(WEDNESDAY).xd, number("-10"));
}

#[test]
fn the_missed_points_are_those_of_the_ex_date() {
    let mut ledger = TestLedger::new();
    ledger.close_day(TUESDAY, "10");
    ledger.import(&[shares(WEDNESDAY, "A", 300)]);
    ledger.close_day(WEDNESDAY, "10");
    ledger.publish(WEDNESDAY);
    let case = ledger.open_case(&[dividend(TUESDAY, "A", "0.5")]);
    ledger.decide(case, Outcome::Forward, None);
    ledger.close_day(THURSDAY, "10");

    // Tuesday's 100 × 0.50 / 2, and not Thursday's 300 × 0.50 / 4.
    assert_eq!(ledger.official(THURSDAY).xd, number("25"));
}

#[test]
fn the_divisor_absorbs_a_late_share_count() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let case = ledger.open_case(&[shares(TUESDAY, "A", 150)]);
    ledger.decide(case, Outcome::Forward, None);
    ledger.close_day(THURSDAY, "10");

    assert_eq!(ledger.official(WEDNESDAY).divisor, number("2"));
    let thursday = ledger.official(THURSDAY);
    assert_eq!(
        (thursday.price, thursday.divisor),
        (number("1000"), number("2.5"))
    );
}

#[test]
fn a_late_close_moves_the_level_only_while_it_is_the_latest() {
    // A has no close on Thursday, so it keeps its last: (100 × 12 + 100 × 10) / 2 = 1100.
    for (wrong_day, level) in [(WEDNESDAY, "1100"), (TUESDAY, "1000")] {
        let mut ledger = TestLedger::published_with_a_at("10");
        let case = ledger.open_case(&[close(wrong_day, "A", "12")]);
        ledger.decide(case, Outcome::Forward, None);
        ledger.import(&[close(THURSDAY, "B", "10")]);

        let thursday = ledger.official(THURSDAY);
        assert_eq!(
            (thursday.price, thursday.divisor),
            (number(level), number("2")),
            "{wrong_day}"
        );
    }
}

#[test]
fn a_later_correction_keeps_the_holdings_of_an_earlier_one() {
    let mut ledger = TestLedger::published_with_a_at("10");
    let first = ledger.open_case(&[shares(TUESDAY, "A", 150)]);
    let second = ledger.open_case(&[shares(WEDNESDAY, "B", 200)]);
    ledger.decide(first, Outcome::Forward, Some(THURSDAY));
    ledger.decide(second, Outcome::Forward, Some(FRIDAY));
    ledger.close_day(THURSDAY, "10");
    ledger.close_day(FRIDAY, "10");

    assert_eq!(ledger.official(THURSDAY).market_cap, number("2500"));
    assert_eq!(ledger.official(FRIDAY).market_cap, number("3500"));
    assert_eq!(ledger.official(FRIDAY).price, number("1000"));
}

#[test]
fn a_snapshot_is_used_until_a_fact_before_it_changes() {
    let mut ledger = TestLedger::published_with_a_at("12");
    let store = MemoryStore::default();
    let plan = ledger.state.plan(View::Official).unwrap();
    let mut projector = Projector::new(&ledger.state.history, ReplayOptions::default()).unwrap();
    projector
        .skip(ledger.state.context(&plan), date(TUESDAY))
        .unwrap();
    let history = &ledger.state.history;
    let snapshot = snapshots::take(history, &projector, View::Official, &plan, date(TUESDAY));
    snapshots::save(history, &store, vec![snapshot.unwrap()]);
    let resumed_level = |ledger: &TestLedger, view| {
        let plan = ledger.state.plan(view).unwrap();
        let resumed = snapshots::load(&ledger.state, &store, &plan, Date::END).unwrap()?;
        Some(
            figures(resumed.projector.replay.find("ONE").unwrap())
                .unwrap()
                .price,
        )
    };

    ledger.import(&[
        json!({ "kind": "securities", "security": "D", "currency": "USD", "country": "US" }),
    ]);
    ledger.close_day(THURSDAY, "13");
    assert_eq!(resumed_level(&ledger, View::Official), Some(number("1100")));

    let case = ledger.open_case(&[close(TUESDAY, "A", "11")]);
    assert_eq!(resumed_level(&ledger, View::Official), Some(number("1100")));
    assert_eq!(resumed_level(&ledger, View::Corrected), None);

    ledger.decide(case, Outcome::Restate, None);
    assert_eq!(resumed_level(&ledger, View::Official), None);
}
