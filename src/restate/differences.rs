//! Finds the published days that would come out differently under another plan.

use crate::calc::{Failure, IndexView, Replay, ReplayOptions};
use crate::domain::{Date, Decimal, Figures, LevelStatus, PublishedLevel, Series, Text};
use crate::error::Result;
use crate::history::History;
use crate::projection::ViewPlan;
use crate::projection::{DayObserver, DayPhase, Failures, LedgerState, agrees, figures};

/// One published day of one index that a replay does not reproduce.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    pub index: Text,
    pub date: Date,
    /// The revision that stands. There is none if the replay adds the day.
    pub old: Option<PublishedLevel>,
    /// The replay's figures. There are none if it takes the day away, or fails.
    pub new: Option<Figures>,
    /// The status that a judgement gives the day in the replay.
    pub judged: Option<LevelStatus>,
    /// Why there are no new figures, if that is for want of data.
    pub failure: Option<Failure>,
}

/// One of an index's three levels that differs on a day.
pub struct LevelChange {
    pub series: Series,
    pub old: Option<Decimal>,
    pub new: Option<Decimal>,
}

impl LevelChange {
    /// The change in basis points of the old level: from 1000 to 1000.5 is 5. A day that is added
    /// or taken away has no size.
    pub fn basis_points(&self) -> Option<Decimal> {
        let old = self.old?;
        (self.new? - old).shifted(4).checked_div(old)
    }
}

impl Difference {
    /// The levels that differ. There may be none, if only a divisor or a status does.
    pub fn level_changes(&self) -> impl Iterator<Item = LevelChange> + use<> {
        let old = self.old.as_ref().and_then(|old| old.figures);
        let change = |series, level: fn(Figures) -> Decimal| LevelChange {
            series,
            old: old.map(level),
            new: self.new.map(level),
        };
        let changes = [
            change(Series::Price, |figures| figures.price),
            change(Series::TotalReturn, |figures| figures.total_return),
            change(Series::NetReturn, |figures| figures.net_return),
        ];
        changes
            .into_iter()
            .filter(|change| change.old != change.new)
    }

    /// Whether the day has a level in the replay, and none on the record.
    pub fn adds_day(&self) -> bool {
        self.new.is_some() && !self.is_on_record()
    }

    /// Whether the day has a level on the record, and none in the replay.
    pub fn removes_day(&self) -> bool {
        self.new.is_none() && self.is_on_record()
    }

    fn is_on_record(&self) -> bool {
        self.old.as_ref().is_some_and(|old| old.figures.is_some())
    }

    /// Whether a judgement gives the day another status than it was published with.
    pub fn changes_status(&self) -> bool {
        self.old
            .as_ref()
            .is_some_and(|old| old.status.judged() != self.judged)
    }
}

/// The indices that cannot be calculated among some differences.
pub fn failures_among(differences: &[Difference]) -> Failures {
    let mut failures = Failures::default();
    for difference in differences {
        if let Some(failure) = difference.failure {
            failures.add(&difference.index, failure);
        }
    }
    failures
}

/// Replays the published days from `from` under a plan, and gives those that come out differently,
/// in order of date and index. `observer` is shown the same replay.
pub fn find_differences(
    state: &LedgerState,
    plan: &ViewPlan,
    from: Date,
    observer: DayObserver<'_>,
) -> Result<Vec<Difference>> {
    let history = &state.history;
    let mut differences = Vec::new();
    let Some(through) = history.published_through() else {
        return Ok(differences);
    };
    let context = state.context(plan);
    let mut published_days = history.level_dates(from, through).peekable();
    let mut projector = state.projector(context, ReplayOptions::default(), from, through)?;
    projector.run(context, through, &mut |phase, replay, day| {
        if phase == DayPhase::Close {
            // A published day that the replay has passed over is no calculation day in this plan.
            while let Some(passed_over) = published_days.next_if(|&date| date < day.date) {
                compare_day(history, passed_over, None, &mut differences)?;
            }
            published_days.next_if_eq(&day.date);
            compare_day(history, day.date, Some(replay), &mut differences)?;
        }
        observer(phase, replay, day)
    })?;
    for passed_over in published_days {
        compare_day(history, passed_over, None, &mut differences)?;
    }
    Ok(differences)
}

/// Adds the differences of one date. With no replay, the date is no calculation day.
fn compare_day(
    history: &History,
    date: Date,
    replay: Option<&Replay>,
    differences: &mut Vec<Difference>,
) -> Result<()> {
    let revisions = history.revisions(date)?;
    for id in history.register().first_published.keys() {
        let old = revisions.of(id).last().map(|level| &level.item);
        let index = replay.and_then(|replay| replay.find(id));
        let is_unchanged = match old {
            Some(old) => agrees(old, index),
            None => index.and_then(figures).is_none(),
        };
        if !is_unchanged {
            differences.push(Difference {
                index: id.clone(),
                date,
                old: old.cloned(),
                new: index.and_then(figures),
                judged: index.and_then(IndexView::judged_status),
                failure: index.and_then(IndexView::failure),
            });
        }
    }
    Ok(())
}
