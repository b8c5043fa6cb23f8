//! Histories on a market whose true prices never move, so that the right levels are known.

use super::history::{Extras, History};
use super::promises::{copies, publishing, truth};
use super::rewritten_logs;
use super::scenario::{Scenario, Topic, kinds_of_file};
use super::seeds::for_each_seed;

fn names_of_kinds_of_file() -> Vec<String> {
    let kinds = kinds_of_file().into_iter();
    kinds.map(|kind| format!("{kind:?}")).collect()
}

#[test]
fn no_kind_of_late_file_leaves_a_level_more_wrong() {
    let kinds = kinds_of_file();
    let reached = for_each_seed(kinds.len() as u64, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let kind = kinds[seed as usize % kinds.len()];
        let scenario = Scenario::with_one_mistake(kind, &mut random);
        let name = format!("one mistake, seed {seed}");
        // In the first round, every kind comes as a file and is fixed forward.
        let is_first_round = (seed as usize) < kinds.len();
        let extras = Extras {
            forward_at_once: is_first_round,
            judgements: !is_first_round,
            ..Extras::default()
        };
        let mut history = History::run(name, &scenario, extras, random);
        if Topic::OF_CASH.contains(&kind.0) {
            truth::assert_cash_is_made_good(&history);
        }
        if seed % 4 == 0 {
            history.restate_everything();
            copies::assert_copies_are_right(&history.session, &mut history.reached);
        }
        history.reached
    });
    if let Some(reached) = reached {
        reached.assert_at_least(1, &names_of_kinds_of_file());
        reached.assert_at_least(
            1,
            &[
                "one mistake was fixed forward at one open",
                "no move was wanted",
                "a level moved as wanted",
                "a move was held by the gap",
                "a correction did what was announced",
                "forward by one person",
                "a copy by tail was right",
            ],
        );
    }
}

#[test]
fn the_promises_hold_however_overlapping_cases_are_decided() {
    let reached = for_each_seed(14, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let scenario = Scenario::with_overlapping_mistakes(&mut random);
        let snapshots = seed % 32 == 1;
        let extras = Extras {
            reviews: seed % 2 == 0,
            forward_at_once: false,
            judgements: true,
            bad_files: true,
            exports: seed % 4 == 3,
            copies: seed % 3 == 2 && !snapshots,
            snapshots,
        };
        let name = format!("overlapping mistakes, seed {seed}");
        let mut history = History::run(name, &scenario, extras, random.fork());

        // The checks that cost about as much as a history take turns.
        match seed % 3 {
            0 => publishing::assert_stray_days_do_no_lasting_harm(&history),
            1 if !snapshots => {
                rewritten_logs::assert_some_changes_are_noticed(&history.session, &mut random);
            }
            _ => {}
        }
        history.restate_everything();
        history.reached
    });
    if let Some(reached) = reached {
        reached.assert_at_least(
            1,
            &[
                "a case ended as forward",
                "a case ended as restated",
                "a case ended as rejected",
                "a case ended as superseded",
                "a case was restated after it was fixed forward",
                "forward by one person",
                "forward with an approver",
                "forward by a proposal",
                "forward jointly",
                "restate by one person",
                "restate with an approver",
                "restate by a proposal",
                "restate jointly",
                "reject with an approver",
                "reject by a proposal",
                "a correction was put off",
                "corrections overlapped on one security",
                "a proposal was approved on a later day",
                "a proposal went stale",
                "a row was resent with one more column",
                "a judgement put a mistake right",
                "a review was logged",
                "a late review opened a case",
                "a day had a second revision",
                "a file was reissued",
                "a copy by tail was refused",
                "snapshots were used",
            ],
        );
    }
}
