//! Reads events from the log for the pages.

use std::ops::ControlFlow;

use index_ledger::{Event, EventFilter, Ledger};

use crate::server::refusal::Result;

/// Visits the events after an offset that pass a filter, for as long as `visit` returns true.
///
/// Returns the offset to go on from. One scan looks at a bounded number of events, so a caller that
/// wants more calls it in a loop. The visitor is a trait object, so that [`Ledger::scan`] and the
/// decoder behind it are compiled once.
pub fn scan_while(
    ledger: &Ledger,
    after: u64,
    filter: &EventFilter,
    visit: &mut dyn FnMut(&Event<'_>) -> bool,
) -> Result<u64> {
    let reached = ledger.scan(after, filter, |event| {
        if visit(event) {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    Ok(reached)
}
