//! Finds a ledger's chains of frames, and reads them.
//!
//! Each day's chain is one file in the ledger's folder `live`, named by the date.

use std::path::PathBuf;

use super::frame::Frame;
use super::wire;
use crate::domain::Order;
use crate::domain::{Date, Intraday, Names};
use crate::error::{Error, Result};
use crate::history::DecodeError;
use crate::log::frame_chain::FrameChain;
use crate::log::hex;
use crate::projection::LedgerState;

fn chains_folder(state: &LedgerState) -> PathBuf {
    state.path().join("live")
}

/// The file that holds a day's chain, or would.
pub fn chain_path(state: &LedgerState, date: Date) -> PathBuf {
    chains_folder(state).join(date.to_string())
}

/// The days that have a chain in this copy of the ledger, in order. Most ledgers have no such
/// folder, and so none.
pub fn chain_dates(state: &LedgerState) -> Vec<Date> {
    let Ok(files) = std::fs::read_dir(chains_folder(state)) else {
        return Vec::new();
    };
    let mut dates: Vec<Date> = files
        .flatten()
        .filter_map(|file| file.file_name().to_str()?.parse().ok())
        .collect();
    dates.order();
    dates
}

/// Reads the next frame of a day's chain, if there is a whole one.
///
/// A chain that was copied from another day or ledger has sound hashes, so the frame's date and
/// securities are checked too.
pub fn next_frame(chain: &mut FrameChain, date: Date, names: &Names) -> Result<Option<Frame>> {
    let Some(record) = chain.next_frame()? else {
        return Ok(None);
    };
    match wire::decode(&record) {
        Ok(frame) if frame.date == date && frame.names_only(names) => Ok(Some(frame)),
        Ok(_) | Err(DecodeError::Malformed) => {
            let cause = "it is no frame of this day and this ledger";
            Err(chain.damage(chain.frames, cause).into())
        }
        Err(DecodeError::Newer(what)) => Err(Error::refused(
            format!("the ticks of {date} hold {what}, which this release cannot read"),
            "upgrade ixl",
        )),
    }
}

/// The event that closed a chain, if the log has one. At least the chain's first frame must have
/// been read.
///
/// A chain is known by the hash of that frame and not by its date, because each replica keeps
/// chains of its own.
pub fn closing_event<'a>(state: &'a LedgerState, chain: &FrameChain) -> Option<&'a Intraday> {
    let first_hash = hex(chain.first);
    let events = state.history.register().intraday.iter();
    events
        .map(AsRef::as_ref)
        .find(|event| event.first == first_hash)
}
