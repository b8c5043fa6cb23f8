//! Finds a ledger's chains of frames, and reads them.
//!
//! Each day's chain is one file in the ledger's folder `live`, named by the date.

use std::fs;
use std::io::ErrorKind;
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
/// folder, and so none. A folder that cannot be read may have any, and is an error.
pub fn chain_dates(state: &LedgerState) -> Result<Vec<Date>> {
    let folder = chains_folder(state);
    let files = match fs::read_dir(&folder) {
        Ok(files) => files,
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) => return Err(Error::io(folder)(error)),
    };
    let mut dates = Vec::new();
    for file in files {
        let name = file.map_err(Error::io(&folder))?.file_name();
        dates.extend(name.to_str().and_then(|name| name.parse::<Date>().ok()));
    }
    dates.order();
    Ok(dates)
}

/// Opens a day's chain, if this copy of the ledger has a file for it.
pub fn open_chain(state: &LedgerState, date: Date) -> Result<Option<FrameChain>> {
    let path = chain_path(state, date);
    if !path.try_exists().map_err(Error::io(&path))? {
        return Ok(None);
    }
    Ok(Some(FrameChain::open(&path)?))
}

/// A day's chain that has at least one frame, and has been read to its end.
pub struct WholeChain {
    pub date: Date,
    pub chain: FrameChain,
    /// How many ticks its frames hold.
    pub ticks: u64,
}

impl WholeChain {
    /// The event that closes the chain where it now ends.
    pub fn summary(&self) -> Intraday {
        Intraday {
            date: self.date,
            frames: self.chain.frames,
            ticks: self.ticks,
            first: hex(self.chain.first),
            head: hex(self.chain.head),
        }
    }
}

/// Gives `visit` each frame of a day's chain, with its number. Returns nothing if there is no file,
/// or no frame in it.
pub fn read_chain(
    state: &LedgerState,
    date: Date,
    visit: &mut dyn FnMut(Frame, u64) -> Result<()>,
) -> Result<Option<WholeChain>> {
    let Some(mut chain) = open_chain(state, date)? else {
        return Ok(None);
    };
    let mut ticks = 0;
    while let Some(frame) = next_frame(&mut chain, date, state.history.names())? {
        ticks += frame.ticks.len() as u64;
        visit(frame, chain.frames)?;
    }
    Ok((chain.frames > 0).then_some(WholeChain { date, chain, ticks }))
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
