//! What a replay reads from, and the plain loop that opens and closes one day after another.

use std::ops::ControlFlow;

use super::plan::ViewPlan;
use crate::calc::Replay;
use crate::domain::{Date, Day, Kind, Visibility};
use crate::error::Result;
use crate::history::History;
use crate::progress::Progress;

/// When in a calculation day a replay is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DayPhase {
    /// The day's events have been applied and the divisors reset, at the previous closes.
    Open,
    /// The day's closes and rates have been taken, and the levels have moved.
    Close,
}

/// Is shown the replay twice a day, at the open and at the close. An error stops the replay.
pub type DayObserver<'a> = &'a mut dyn FnMut(DayPhase, &Replay, &Day<'_>) -> Result<()>;

/// The observer for a replay whose days nobody needs to see.
pub fn ignore_days(_: DayPhase, _: &Replay, _: &Day<'_>) -> Result<()> {
    Ok(())
}

/// A history, and the plan by which one view reads it.
#[derive(Clone, Copy)]
pub struct ReplayContext<'a> {
    /// The facts.
    pub history: &'a History,
    /// Which facts count in the view, and from when.
    pub plan: &'a ViewPlan,
    /// Is told of each day replayed.
    pub progress: &'a dyn Progress,
    /// Whether a replay may start from a snapshot.
    pub may_use_snapshots: bool,
}

impl<'a> ReplayContext<'a> {
    /// This context without snapshots, for an audit, which trusts nothing but the log.
    pub fn uncached(self) -> Self {
        Self {
            may_use_snapshots: false,
            ..self
        }
    }

    /// Takes a replay on through the calculation days up to `to`, on the facts of one visibility.
    pub(super) fn replay_days(
        self,
        replay: &mut Replay,
        visibility: &Visibility,
        to: Date,
        observer: DayObserver<'_>,
    ) -> Result<()> {
        let names = self.history.names();
        let from = replay.next_date();
        let mut replay_day = |day: &Day<'_>| {
            self.progress.advance(1);
            replay.open(day, names);
            observer(DayPhase::Open, replay, day)?;
            replay.close(day, names);
            observer(DayPhase::Close, replay, day)
        };
        let mut outcome = Ok(());
        self.history.each_day(visibility, from, to, &mut |day| {
            outcome = replay_day(&day);
            match outcome {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        })?;
        outcome
    }

    /// A day that has every fact up to `date` which the replay has yet to take, and no closes.
    pub(super) fn day_without_closes(
        self,
        replay: &Replay,
        visibility: &Visibility,
        date: Date,
    ) -> Result<Day<'a>> {
        let facts = self
            .history
            .inputs(&Kind::ALL, replay.next_date(), date, visibility)?;
        Ok(Day {
            date,
            facts,
            closes: Vec::new(),
        })
    }
}
