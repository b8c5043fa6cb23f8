//! Replays each published day as it was known when it was published.
//!
//! The plain way would be one replay for each publication, on just the commits before it. With a
//! publication every evening for twenty years, that is far too slow. But nearly all commits leave
//! the past alone: their facts are dated later, or are held by a case, or provably touch no
//! published level. Such facts can stay in the replay of an earlier publication without changing
//! it. So the log falls into **periods**, each begun by a commit that did change the past, and one
//! replay serves all the publications of a period. For the next period it goes back only to the
//! earliest date that was changed.
//!
//! ```text
//! commits 1 to 8   publish Monday to Thursday     period 1: replay Monday to Thursday
//! commit 9         restates from Wednesday
//! commits 10, 11   publish Friday                 period 2: back to Wednesday, replay to Friday
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::screen::{LateFactScreen, earliest_of, offsets_of};
use crate::calc::{Replay, ReplayOptions};
use crate::domain::InsertAll;
use crate::domain::{CaseNumber, CommitNumber, Date, Day, Offset, OffsetSet};
use crate::error::Result;
use crate::history::History;
use crate::projection::ViewPlan;
use crate::projection::{DayPhase, LedgerState, Projector};

/// The commits after each of which a day, as it has just been replayed, was the official one.
pub type Validity = Range<CommitNumber>;

/// Is shown a date with the replay at its open and at its close. With no replay, the date has been
/// published at some time, but was no calculation day after those commits.
pub type PublishedDayObserver<'a> =
    &'a mut dyn FnMut(Date, Option<(DayPhase, &Replay)>, &Validity) -> Result<()>;

/// A run of commits during which the past does not change.
struct Period {
    first_commit: CommitNumber,
    /// The earliest date that the first commit changes.
    changes_from: Date,
    /// The first commit's late facts that took effect at once, and were not proved harmless.
    late_facts: OffsetSet,
}

/// The periods of a history, in order.
fn find_periods(history: &History) -> Result<Vec<Period>> {
    let register = history.register();
    let from_the_start = Period {
        first_commit: CommitNumber::ZERO,
        changes_from: Date::BEGINNING,
        late_facts: OffsetSet::default(),
    };
    let mut periods = BTreeMap::from([(CommitNumber::ZERO, from_the_start)]);

    // When a late fact was let through, a replay had shown that it changed nothing. An audit does
    // not take that on trust, and so replays again unless the screen can prove it.
    let mut screen = LateFactScreen::new(history);
    for commit in history.log().commits() {
        let first_commit = CommitNumber::new(commit.number());
        let Some(through) = history.published_before(first_commit) else {
            continue;
        };
        let first_offset = Offset::new(commit.first_offset);
        let last_offset = Offset::new(commit.tip.last_offset);
        let mut not_held = OffsetSet::from(vec![(first_offset, last_offset)]);
        if let Some(case) = register.cases.get(&CaseNumber::opened_by(first_commit)) {
            not_held = not_held.without(&case.opened.holds);
        }
        // A version that joins a case which is fixed forward counts from that correction's effective
        // date, which may have been published. It is screened like any other.
        let holds = register.holds_from(first_commit).iter();
        for hold in holds.take_while(|hold| hold.commit == first_commit) {
            let decision = register.cases[&hold.item.case].decisions.first();
            let joins_correction = decision.is_some_and(|decision| {
                decision.commit < first_commit && decision.item.effective.is_some()
            });
            if !joins_correction {
                not_held = not_held.without(&hold.item.offsets);
            }
        }
        let late = screen
            .screen(&not_held, first_commit, through)?
            .may_change_levels;
        if !late.is_empty() {
            let period = Period {
                first_commit,
                changes_from: earliest_of(&late),
                late_facts: offsets_of(&late),
            };
            periods.insert(first_commit, period);
        }
    }

    for case in register.cases.values() {
        if let Some(first_commit) = case.restated_in() {
            let period = periods.entry(first_commit).or_insert(Period {
                first_commit,
                changes_from: Date::END,
                late_facts: OffsetSet::default(),
            });
            period.changes_from = period.changes_from.min(case.earliest());
            // The periods before are replayed with no later event at all, so this one starts afresh.
            if shortens_record(history, first_commit) {
                period.changes_from = Date::BEGINNING;
            }
        }
    }
    Ok(periods.into_values().collect())
}

/// Whether a commit takes days off the end of the record. Facts for those days are then on time again.
fn shortens_record(history: &History, commit: CommitNumber) -> bool {
    history.published_before(commit.next()) < history.published_before(commit)
}

/// The official plan during a period: without the restatements and the late facts of `later` ones.
fn plan_during(history: &History, period: &Period, later: &[Period]) -> Result<ViewPlan> {
    let mut plan = ViewPlan::restating(history, &|case| {
        case.restated_in()
            .is_some_and(|commit| commit <= period.first_commit)
    })?;
    let not_yet_known: Vec<_> = later
        .iter()
        .flat_map(|later| later.late_facts.runs())
        .copied()
        .collect();
    plan.leave_out(&not_yet_known.into());

    let mut first_commits = later.iter().map(|later| later.first_commit);
    if let Some(shortening) = first_commits.find(|&commit| shortens_record(history, commit))
        && let Some(commit) = history.log().commit(shortening.get())
    {
        let first_unknown = Offset::new(commit.first_offset);
        plan.leave_out(&vec![(first_unknown, history.last_offset())].into());
        plan.corrections
            .retain(|correction| correction.decision < first_unknown);
    }
    Ok(plan)
}

/// A date's form in a period lasts until a later period changes that date or an earlier one.
fn validity(date: Date, period: &Period, later: &[Period]) -> Validity {
    let next_change = later.iter().find(|later| later.changes_from <= date);
    period.first_commit..next_change.map_or(CommitNumber::MAX, |later| later.first_commit)
}

/// Shows `observer` each published day once for every form that it has had, and gives the count of
/// days replayed. It uses no snapshot.
pub fn as_published(
    state: &LedgerState,
    options: ReplayOptions,
    observer: PublishedDayObserver<'_>,
) -> Result<u64> {
    let history = &state.history;
    let periods = find_periods(history)?;
    let day_count = history.level_dates(Date::BEGINNING, Date::END).count();
    state.progress.begin("replaying", day_count as u64);

    let mut projector = Projector::new(history, options)?;
    let mut next_date = Date::BEGINNING;
    let mut days_replayed = 0;
    // The projector just before each date that a later period goes back to.
    let mut return_points = BTreeMap::<Date, Projector>::new();

    for (position, period) in periods.iter().enumerate() {
        let later = &periods[position + 1..];
        let end_commit = later
            .first()
            .map_or(CommitNumber::MAX, |next| next.first_commit);
        let Some(through) = history.published_before(end_commit) else {
            // The record is empty, so a later period can keep nothing of the days before.
            projector = Projector::new(history, options)?;
            next_date = Date::BEGINNING;
            continue;
        };
        if period.changes_from < next_date {
            projector = return_points
                .remove(&period.changes_from)
                .expect("an earlier period stopped at each date that a later one goes back to");
            next_date = period.changes_from;
        }
        // Points from `next_date` on belong to a past that this period replaces.
        let return_dates: BTreeSet<_> = later.iter().map(|later| later.changes_from).insert_all();
        return_points.retain(|date, _| *date < next_date && return_dates.contains(date));

        let plan = plan_during(history, period, later)?;
        let context = state.context(&plan);
        let mut published_days = history.level_dates(next_date, through).peekable();
        let mut observe_day = |phase, replay: &Replay, day: &Day<'_>| {
            while let Some(passed_over) = published_days.next_if(|&date| date < day.date) {
                observer(passed_over, None, &validity(passed_over, period, later))?;
            }
            published_days.next_if_eq(&day.date);
            days_replayed += u64::from(phase == DayPhase::Close);
            observer(
                day.date,
                Some((phase, replay)),
                &validity(day.date, period, later),
            )
        };
        for return_date in return_dates {
            if (next_date..=through).contains(&return_date) {
                projector.run(context, return_date.plus_days(-1), &mut observe_day)?;
                return_points.insert(return_date, projector.clone());
            }
        }
        projector.run(context, through, &mut observe_day)?;
        for passed_over in published_days {
            observer(passed_over, None, &validity(passed_over, period, later))?;
        }
        next_date = through.plus_days(1);
    }
    Ok(days_replayed)
}
