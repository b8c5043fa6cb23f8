//! Divisor changes and the events behind them.

use schemars::JsonSchema;
use serde::Serialize;

use super::views::visit_days;
use crate::answer::Answer;
use crate::calc::{IndexView, ReplayOptions};
use crate::domain::{Date, Decimal, Divisor, Names, Text, View};
use crate::error::Result;
use crate::projection;
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::projection::span;

/// Which divisor changes are wanted. The default is all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DivisorsQuery {
    /// The first day.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// The view.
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
    /// What it added to the opening cap, in the index's currency.
    pub cap_change: Decimal,
    /// The event's offset in the log.
    pub offset: Option<u64>,
    /// The gain on a leaver that went at a stated price. It moves the level, not the divisor.
    pub exit_gain: Decimal,
}

/// The events of the latest open that changed an index's cap.
fn changes(index: IndexView<'_>, date: Date, names: &Names) -> Vec<DivisorChange> {
    let (old, new) = index.divisors();
    let row = |change: &crate::calc::CapChange| DivisorChange {
        date,
        old_divisor: Divisor::new(old),
        new_divisor: Divisor::new(new),
        security: Some(names.of(change.cause.security).clone()),
        event: change.cause.event,
        cap_change: change.cap_change(),
        offset: Some(change.cause.offset).filter(|&offset| offset > 0),
        exit_gain: change.exit_gain(),
    };
    index.changes().map(row).collect()
}

/// Each change of an index's divisor, a row for each event behind it.
pub fn divisors(
    state: &LedgerState,
    index: &str,
    query: &DivisorsQuery,
) -> Result<Answer<DivisorChange>> {
    projection::check_index(state, index)?;
    let (mut answer, options) = (
        Answer::from(Vec::new()),
        ReplayOptions {
            local: false,
            trace: true,
        },
    );
    let replay = visit_days(
        state,
        query.view,
        options,
        span(query.from, query.to)?,
        &mut |phase, replay, date, shows| {
            let opened = replay
                .find(index)
                .filter(|&it| phase == DayPhase::Open && it.is_running() && shows(it));
            if let Some(index) = opened.filter(|index| index.divisors().0 != index.divisors().1) {
                let changes = changes(index, date, state.history.names()).into_iter();
                answer
                    .rows
                    .extend(changes.filter(|row| !row.cap_change.is_zero()));
            }
            Ok(())
        },
    )?;
    answer.rows.sort_by_key(|row: &DivisorChange| row.date);
    match replay.find(index) {
        Some(index) if index.is_running() || index.has_ceased() => {}
        Some(failed) if failed.failure().is_some() => {
            answer
                .failures
                .push(projection::why_no_levels(state, &replay, index)?);
        }
        _ => answer
            .warnings
            .push(projection::why_no_levels(state, &replay, index)?),
    }
    Ok(answer)
}
