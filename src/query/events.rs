//! Reads the log's events in order, for consumers that keep a copy of their own.

use std::ops::ControlFlow;

use super::event::Event;
use super::event_filter::EventFilter;
use crate::domain::{CommitNumber, Offset, Timestamp};
use crate::error::{Error, Result};
use crate::log::Commit;
use crate::projection::LedgerState;

/// The most events that one [`scan`] looks at. It takes a few milliseconds, so a filter that
/// matches little cannot keep one of the server's threads for long.
const MAX_EVENTS_PER_SCAN: u64 = 200_000;

/// Gives `visit` each event after an offset, in order, until it breaks off. Memory use stays flat.
pub fn events<B>(
    state: &LedgerState,
    after: Offset,
    mut visit: impl FnMut(&Event<'_>) -> ControlFlow<B>,
) -> Result<Option<B>> {
    let mut broke_with = None;
    let everything = EventFilter::default();
    visit_events(state, after, Offset::MAX, &everything, &mut |event| {
        visit(event).map_break(|value| broke_with = Some(value))
    })?;
    Ok(broke_with)
}

/// Gives `visit` the next events after an offset that pass a filter, until it breaks off, the log
/// ends, or [`MAX_EVENTS_PER_SCAN`] have been looked at. Returns the offset to go on after.
pub fn scan(
    state: &LedgerState,
    after: Offset,
    filter: &EventFilter,
    mut visit: impl FnMut(&Event<'_>) -> ControlFlow<()>,
) -> Result<Offset> {
    let limit = after.plus(MAX_EVENTS_PER_SCAN);
    let last = limit.min(state.history.last_offset());
    let stopped_at = visit_events(state, after, last, filter, &mut visit)?;
    Ok(stopped_at.unwrap_or(last))
}

/// Visits the events after `after` and up to `last`. Returns the offset at which `visit` broke off.
fn visit_events(
    state: &LedgerState,
    after: Offset,
    last: Offset,
    filter: &EventFilter,
    visit: &mut dyn FnMut(&Event<'_>) -> ControlFlow<()>,
) -> Result<Option<Offset>> {
    let history = &state.history;
    let log = history.log();
    let last_in_log = Offset::new(log.tip().last_offset);
    if after > last_in_log {
        return Err(Error::not_found(
            format!("offset {after} is beyond the last event, {last_in_log}"),
            "check that this is the ledger that the offset came from",
        ));
    }
    // A commit can have millions of events, so it is looked up and its time formatted only once.
    let mut current: Option<(&Commit, String)> = None;
    let stopped_at = history.each_event(
        after.next()..=last,
        filter.wants_closes(),
        |offset, entry| {
            current.take_if(|(commit, _)| commit.tip.last_offset < offset.get());
            let (commit, recorded_at) = current.get_or_insert_with(|| {
                let commit = log
                    .commit_of(offset.get())
                    .expect("every event is in a commit");
                (commit, Timestamp::from_micros(commit.tip.time).to_string())
            });
            let case = history
                .register()
                .first_holder(CommitNumber::new(commit.number()), offset);
            let event = Event {
                offset,
                entry,
                held_by: case,
                commit,
                recorded_at,
                names: history.names(),
            };
            if !filter.passes(&event) {
                return ControlFlow::Continue(());
            }
            visit(&event).map_break(|()| offset)
        },
    )?;
    Ok(stopped_at)
}
