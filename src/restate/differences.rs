//! Finds the published days that would come out otherwise.

use super::verdict::Difference;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::Date;
use crate::error::Result;
use crate::history::{History, ViewPlan};
use crate::projection::{DayObserver, DayPhase, LedgerState, agrees, figures};

/// The differences on one day. With no replay, it is no calculation day.
fn of_day(
    history: &History,
    date: Date,
    replay: Option<&Replay>,
    found: &mut Vec<Difference>,
) -> Result<()> {
    let revisions = history.revisions(date)?;
    for id in history.register().first_published.keys() {
        let (old, index) = (
            revisions.of(id).last().map(|row| &row.item),
            replay.and_then(|replay| replay.find(id)),
        );
        if !old.map_or(index.and_then(figures).is_none(), |old| agrees(old, index)) {
            found.push(Difference {
                index: id.clone(),
                date,
                old: old.cloned(),
                new: index.and_then(figures),
                judged: index.and_then(IndexView::judged),
                failure: index.and_then(IndexView::failure),
            });
        }
    }
    Ok(())
}

/// The published days from `from` that come out otherwise on a course, in order of date and index.
pub fn find_differences(
    state: &LedgerState,
    plan: &ViewPlan,
    from: Date,
    watch: DayObserver<'_>,
) -> Result<Vec<Difference>> {
    let (history, context, mut found) = (&state.history, state.context(plan), Vec::new());
    let Some(through) = history.published_through() else {
        return Ok(found);
    };
    let mut dates = history.level_dates(from, through).peekable();
    state
        .projector(context, ReplayOptions::default(), from, through)?
        .run(context, through, &mut |phase, replay, day| {
            if phase == DayPhase::Close {
                while let Some(date) = dates.next_if(|&date| date <= day.date) {
                    if date < day.date {
                        of_day(history, date, None, &mut found)?;
                    }
                }
                of_day(history, day.date, Some(replay), &mut found)?;
            }
            watch(phase, replay, day)
        })?;
    dates.try_for_each(|date| of_day(history, date, None, &mut found))?;
    Ok(found)
}
