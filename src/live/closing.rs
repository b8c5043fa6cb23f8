//! Closes the chains of the days that are being published.
//!
//! A chain is outside the log, so until then its last frames could be cut off unseen. Closing logs
//! the hash of its last frame, and from then on the log vouches for all of it.

use super::chains::{WholeChain, chain_dates, chain_path, closing_event, next_frame};
use crate::domain::{Date, GovernanceEvent, Intraday, Problem};
use crate::error::Result;
use crate::history::Draft;
use crate::log::frame_chain::{FrameChain, FrameChainLock};
use crate::projection::LedgerState;

/// Drafts the event that closes each open chain up to `through`, the last day that is being
/// published.
///
/// The caller must hold the locks that it gets back until it has committed, so that no frame joins
/// a chain in between.
pub fn close_chains(
    state: &LedgerState,
    through: Date,
    draft: &mut Draft,
    warnings: &mut Vec<Problem>,
) -> Vec<FrameChainLock> {
    let mut locks = Vec::new();
    // The closing levels do not depend on the ticks, so no fault in those holds them up.
    let dates = chain_dates(state).unwrap_or_else(|error| {
        warnings.push(Problem::hinted(
            format!("no ticks could be closed: {error}"),
            "make the folder readable, and the next publication closes them",
        ));
        Vec::new()
    });
    for date in dates {
        if date > through {
            break;
        }
        match lock_if_open(state, date) {
            Ok(Some(LockedChain { event, lock })) => {
                draft.push_governance(&GovernanceEvent::Intraday(event));
                locks.push(lock);
            }
            Ok(None) => {}
            Err(error) => warnings.push(Problem::hinted(
                format!("the ticks of {date} could not be closed: {error}"),
                "keep the file as evidence, and move it out of the folder `live`",
            )),
        }
    }
    locks
}

/// A chain that can no longer grow, with the event that would close it.
struct LockedChain {
    event: Intraday,
    lock: FrameChainLock,
}

/// Locks a day's chain and reads it to its end, unless it is empty or closed already.
fn lock_if_open(state: &LedgerState, date: Date) -> Result<Option<LockedChain>> {
    let names = state.history.names();
    let mut chain = FrameChain::open(&chain_path(state, date))?;
    let Some(first_frame) = next_frame(&mut chain, date, names)? else {
        return Ok(None);
    };
    if closing_event(state, &chain).is_some() {
        return Ok(None);
    }

    let lock = chain.lock()?;
    let mut ticks = first_frame.ticks.len() as u64;
    while let Some(frame) = next_frame(&mut chain, date, names)? {
        ticks += frame.ticks.len() as u64;
    }
    let event = WholeChain { date, chain, ticks }.summary();
    Ok(Some(LockedChain { event, lock }))
}
