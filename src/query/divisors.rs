//! Divisor changes and the events behind them.

use schemars::JsonSchema;
use serde::Serialize;

use super::views::visit_days;
use crate::answer::Answer;
use crate::calc::{IndexView, ReplayOptions};
use crate::domain::Order;
use crate::domain::{Date, Decimal, Divisor, Names, Offset, Text, View};
use crate::error::Result;
use crate::projection::{self, DayPhase, LedgerState};

/// Which divisor changes are wanted. The default is all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DivisorsQuery {
    /// The first day to include.
    pub from: Option<Date>,
    /// The last day to include.
    pub to: Option<Date>,
    /// Which history to show.
    pub view: View,
}

/// One event's part in the change of a divisor at an open.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DivisorChange {
    /// The calculation day.
    pub date: Date,
    /// The divisor at the previous close.
    pub old_divisor: Divisor,
    /// The divisor after all the events of this open.
    pub new_divisor: Divisor,
    /// The security that the event is about.
    pub security: Option<Text>,
    /// What happened, such as `add`, `shares` or `rights`.
    pub event: &'static str,
    /// What the event added to the opening market cap, in the index's currency.
    pub cap_change: Decimal,
    /// The event's offset in the log, if one event is behind the change.
    pub offset: Option<u64>,
    /// The gain on a member that left at a stated price. It moves the level, not the divisor.
    pub exit_gain: Decimal,
}

/// Gives each change of an index's divisor, with a row for each event behind it.
pub fn divisors(
    state: &LedgerState,
    id: &str,
    query: &DivisorsQuery,
) -> Result<Answer<DivisorChange>> {
    projection::check_index(state, id)?;
    let (from, to) = projection::span(query.from, query.to)?;
    let options = ReplayOptions {
        trace: true,
        ..ReplayOptions::default()
    };
    let mut rows = Vec::new();
    let replay = visit_days(state, query.view, options, from, to, &mut |day| {
        if day.phase == DayPhase::Open
            && let Some(index) = day.running_index(id)
        {
            rows.extend(changes_at_open(index, day.date, state.history.names()));
        }
        Ok(())
    })?;
    // The first view does not visit the days in order.
    rows.order_by_key(|row| row.date);

    let mut answer = Answer::from(rows);
    let index = replay.find(id);
    if !index.is_some_and(|index| index.is_running() || index.has_ceased()) {
        let reason = projection::why_no_levels(state, &replay, id)?;
        if index.and_then(IndexView::failure).is_some() {
            answer.failures.push(reason);
        } else {
            answer.warnings.push(reason);
        }
    }
    Ok(answer)
}

/// The events of the latest open that changed an index's market cap, if its divisor moved.
fn changes_at_open(index: IndexView<'_>, date: Date, names: &Names) -> Vec<DivisorChange> {
    let (old_divisor, new_divisor) = index.divisors();
    if old_divisor == new_divisor {
        return Vec::new();
    }
    let mut rows = Vec::new();
    for change in index.changes() {
        if change.cap_change().is_zero() {
            continue;
        }
        let cause = change.cause;
        rows.push(DivisorChange {
            date,
            old_divisor: Divisor::new(old_divisor),
            new_divisor: Divisor::new(new_divisor),
            security: Some(names.of(cause.security).clone()),
            event: cause.kind.name(),
            cap_change: change.cap_change(),
            offset: cause.offset.map(Offset::get),
            exit_gain: change.exit_gain(),
        });
    }
    rows
}
