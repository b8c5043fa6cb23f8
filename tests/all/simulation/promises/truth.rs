//! Compares a history's levels and holdings with those that plain arithmetic gives.

use std::collections::BTreeMap;

use index_ledger::View;

use crate::simulation::arithmetic::{Calculated, Levels, ROUNDING};
use crate::simulation::facts::{INDICES, date_of};
use crate::simulation::history::History;
use crate::simulation::session::float;

/// [`ROUNDING`] as a distance between levels of about 1000.
const NO_DISTANCE: f64 = ROUNDING / 1000.0;

/// A view's levels, laid out as the arithmetic's are.
fn levels(history: &History<'_>, view: View) -> Vec<[Levels; 2]> {
    let rows = history.session.levels(view);
    let find = |index: &str, day| {
        let mut rows = rows.iter();
        let row = rows.find(|row| &*row.index == index && row.date == date_of(day));
        Levels::of(row.unwrap_or_else(|| panic!("{}: {index} lacks day {day}", history.session)))
    };
    let days = 0..=history.today;
    days.map(|day| INDICES.map(|index| find(index, day)))
        .collect()
}

fn true_figures(history: &History<'_>) -> Calculated {
    let facts = history.scenario.true_facts(history.today);
    let figures = history.scenario.calculate(&facts, history.today);
    for levels in figures.levels.iter().flatten() {
        let is_still = (levels.total_return - 1000.0).abs() < ROUNDING;
        assert!(
            is_still,
            "{}: the true market moved to {levels:?}",
            history.session
        );
    }
    figures
}

#[track_caller]
fn assert_view_is(history: &History<'_>, view: View, right: &Calculated) {
    for (day, (shown, right)) in levels(history, view).iter().zip(&right.levels).enumerate() {
        for (index, (shown, right)) in INDICES.iter().zip(shown.iter().zip(right)) {
            assert!(
                shown.distance(*right).iter().all(|&far| far < NO_DISTANCE),
                "{}: the {view:?} view has {shown:?} for {index} on {}; right is {right:?}",
                history.session,
                date_of(day)
            );
        }
    }
}

/// The corrected view counts each fact once, in its latest version that was not rejected.
#[track_caller]
pub fn assert_corrected_view_is_right(history: &History<'_>) {
    let right = history.scenario.calculate(&history.known, history.today);
    assert_view_is(history, View::Corrected, &right);
}

#[track_caller]
pub fn assert_official_view_is_true(history: &History<'_>) {
    assert_view_is(history, View::Official, &true_figures(history));
}

/// Once all is decided and in effect, every index holds what it would have with no mistake.
pub fn assert_holdings_are_right(history: &History<'_>) {
    let (session, today) = (&history.session, date_of(history.today));
    let right = true_figures(history).holdings;
    for level in session.levels_on(today) {
        let index = &*level.index;
        let official = session.members(index, today, View::Official);
        let corrected = session.members(index, today, View::Corrected);
        session.assert_same_rows(&official, &corrected, &format!("the holdings of {index}"));

        if let Some(place) = INDICES.iter().position(|&id| id == index) {
            let held: BTreeMap<_, _> = official
                .iter()
                .map(|member| {
                    let holding = float(member.shares) * float(member.investability);
                    (member.security.to_string(), holding)
                })
                .collect();
            assert_eq!(held, right[place], "{session}: the holdings of {index}");
        }
    }
}

/// When the corrections of the only mistake take effect together, no level ends the day further
/// from the true one than it was at the last close.
pub fn assert_no_further_than_yesterday(history: &mut History<'_>) {
    let (official, right) = (
        levels(history, View::Official),
        true_figures(history).levels,
    );
    let today = history.today;
    for (place, index) in INDICES.iter().enumerate() {
        let [before, after] =
            [today - 1, today].map(|day| (official[day][place], right[day][place]));
        let [was, is] = [before, after].map(|(official, right)| official.distance(right));
        for (series, name) in Levels::SERIES.iter().enumerate() {
            assert!(
                is[series] <= was[series] + NO_DISTANCE,
                "{}: the correction took the {name} of {index} further from the true one. \
                 Official and true were {before:?}, and are {after:?}",
                history.session
            );
        }
    }
    history
        .reached
        .note("one mistake was fixed forward at one open");
}

/// How far the errors themselves can put each index from the true level.
///
/// A late file's harm is the most that it changes a level on any day, whichever of the other files
/// are counted. Two errors may hide each other until one is corrected, so the harms are added up.
fn harm_of_the_errors(history: &History<'_>) -> [f64; 2] {
    let (scenario, today) = (history.scenario, history.today);
    let count = scenario.files.len();
    let outcomes: Vec<_> = (0..1_usize << count)
        .map(|to_come| scenario.feed(today, |file| to_come >> file & 1 == 1))
        .map(|facts| scenario.calculate(&facts, today).levels)
        .collect();
    [0, 1].map(|place| {
        let harm_of = |file: usize| {
            let pairs = (0..outcomes.len()).filter(|to_come| to_come >> file & 1 == 0);
            pairs
                .flat_map(|to_come| outcomes[to_come].iter().zip(&outcomes[to_come | 1 << file]))
                .flat_map(|(with, without)| with[place].distance(without[place]))
                // With an addition and no close, there is no level to be far from the true one.
                .filter(|distance| distance.is_finite())
                .fold(0.0, f64::max)
        };
        (0..count).map(harm_of).sum()
    })
}

/// However the cases were decided, no level is further from the true one than the errors put it.
pub fn assert_no_further_than_the_errors(history: &History<'_>) {
    let (official, right) = (
        levels(history, View::Official),
        true_figures(history).levels,
    );
    let harm = harm_of_the_errors(history);
    for (place, index) in INDICES.iter().enumerate() {
        let (official, right) = (official[history.today][place], right[history.today][place]);
        assert!(
            official
                .distance(right)
                .iter()
                .all(|&far| far <= harm[place] + NO_DISTANCE),
            "{}: {index} ends at {official:?}, and the true levels are {right:?}. \
             The errors themselves account for a factor of {} at most",
            history.session,
            harm[place].exp()
        );
    }
}

/// A payment that was missed is made good, and only once.
///
/// The points are reinvested at another level, which differs from that of the ex-date by at most
/// the error and the true dividend. The total return may keep that fraction of the error: of an
/// error of 1% in a dividend of 4%, it keeps up to 1% × 5% / 94%.
pub fn assert_cash_is_made_good(history: &History<'_>) {
    let official = levels(history, View::Official)[history.today];
    let right = true_figures(history).levels[history.today];
    let harm = harm_of_the_errors(history);
    for (place, index) in INDICES.iter().enumerate() {
        let total_return = official[place].total_return;
        let true_dividend = 1.0 - right[place].price / 1000.0;
        let change_of_level = harm[place] + true_dividend;
        let most = 1000.0 * harm[place] * change_of_level / (1.0 - change_of_level - harm[place]);
        assert!(
            (total_return - 1000.0).abs() <= most + ROUNDING,
            "{}: the total return of {index} ends at {total_return}; right is within {most} of 1000",
            history.session
        );
    }
}
