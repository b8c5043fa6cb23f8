//! Drives a replay through the history.

use std::ops::ControlFlow;

use super::{Ledger, Result};
use crate::calc::{Options, Replay};
use crate::domain::{Date, Day, Kind, Lens};
use crate::history::History;

/// When in a calculation day a replay is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    Open,
    Close,
}

pub type Visit<'a> = &'a mut dyn FnMut(Moment, &Replay, &Day<'_>) -> Result<()>;

/// A history, and the way through it that one view takes.
#[derive(Clone, Copy)]
pub struct Route<'a> {
    pub history: &'a History,
    pub lens: &'a Lens,
    pub progress: &'a dyn super::Progress,
}

/// A replay on its way.
#[derive(Clone)]
pub struct Walker {
    pub replay: Replay,
}

impl Walker {
    pub fn new(options: Options) -> Self {
        Self { replay: Replay::new(options) }
    }

    /// Goes on through the calculation days up to `to`.
    pub fn run(&mut self, route: Route<'_>, to: Date, visit: Visit<'_>) -> Result<()> {
        let Route { history, lens, progress } = route;
        let mut outcome = Ok(());
        history.each_day(lens, self.replay.next_date(), to, &mut |day| {
            progress.advance(1);
            self.replay.open(&day, history.names());
            outcome = visit(Moment::Open, &self.replay, &day).and_then(|()| {
                self.replay.close(&day, history.names());
                visit(Moment::Close, &self.replay, &day)
            });
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome
    }

    /// The same, looking at nothing on the way.
    pub fn skip(&mut self, route: Route<'_>, to: Date) -> Result<()> {
        self.run(route, to, &mut |_, _, _| Ok(()))
    }

    /// Opens a day after the last calculation day up to it, as if it had closes to come.
    pub fn open_ahead(&mut self, route: Route<'_>, date: Date) -> Result<()> {
        let facts = route.history.standing(&Kind::ALL, self.replay.next_date(), date, route.lens)?;
        self.replay.open(&Day { date, facts, closes: Vec::new() }, route.history.names());
        Ok(())
    }
}

impl Ledger {
    /// The versions that count.
    pub(super) fn lens(&self) -> Lens {
        Lens::upto(self.history.last_offset())
    }

    pub(super) fn route<'a>(&'a self, lens: &'a Lens) -> Route<'a> {
        Route { history: &self.history, lens, progress: &*self.progress }
    }

    /// A walker that has passed every calculation day before `from`, and will go on to `to`.
    pub(super) fn walker(&self, route: Route<'_>, options: Options, from: Date, to: Date) -> Result<Walker> {
        self.progress.begin("replaying", self.history.close_dates(Date::BEGINNING, to).count() as u64);
        let mut walker = Walker::new(Options { trace: false, ..options });
        if from > Date::BEGINNING {
            walker.skip(route, from.min(to.plus_days(1)).plus_days(-1))?;
        }
        walker.replay.options = options;
        Ok(walker)
    }
}
