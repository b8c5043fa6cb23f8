//! Opens the day that ticks are for.

use crate::calc::{OpenDay, ReplayOptions};
use crate::domain::{Date, View};
use crate::error::Result;
use crate::projection::LedgerState;

/// The market at a day's open in the official view, after that day's corporate actions.
///
/// Taking ticks and recalculating them both start here, which is why they agree.
pub fn open_day(state: &LedgerState, date: Date) -> Result<OpenDay> {
    let plan = state.plan(View::Official)?;
    let context = state.context(&plan);
    let mut projector = state.projector(context, ReplayOptions::default(), date, date)?;
    projector.prepare(context, date)?;
    let since = projector.replay.next_date();
    let day = state
        .history
        .day_so_far(&plan.visibility_on(date), since, date)?;
    Ok(OpenDay::new(projector.replay, &day, state.history.names()))
}
