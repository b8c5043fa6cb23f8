//! Live values. Each day's ticks, with the values sent out, are a hash chain in `live/` that publishing closes.

mod calculator;
mod frame;
mod past;

pub use calculator::{Live, TickReceipt, start_live};
pub use past::{LiveQuery, close_tapes, intraday};
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use crate::calc::{OpenDay, ReplayOptions};
pub use crate::domain::LiveStatus;
use crate::domain::{Date, Fraction, Points, Text, Timestamp, View};
use crate::error::Result;
use crate::projection::LedgerState;

/// An index at one moment of a day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LiveValue {
    /// The index.
    pub index: Text,
    /// The calculation day.
    pub date: Date,
    /// When it was calculated. A closing level that comes from the log alone has no time.
    pub time: Option<Timestamp>,
    /// The price level.
    pub price: Points,
    /// The level with dividends reinvested.
    pub total_return: Points,
    /// The same after withholding tax.
    pub net_return: Points,
    /// How far it can be relied on.
    pub status: LiveStatus,
    /// The part of its cap that has a fresh tick or the day's close.
    pub fresh_weight: Option<Fraction>,
    /// A security or currency whose latest tick is suspect.
    pub suspect: Option<Text>,
    /// The number of the frame that holds it in the day's chain.
    pub frame: Option<u64>,
}

fn tape_path(state: &LedgerState, date: Date) -> PathBuf {
    state.path().join("live").join(date.to_string())
}

/// The days that have a chain of ticks here, in order.
fn tape_dates(state: &LedgerState) -> Vec<Date> {
    let files = std::fs::read_dir(state.path().join("live"))
        .into_iter()
        .flatten()
        .flatten();
    let mut dates: Vec<_> = files
        .filter_map(|file| file.file_name().to_str()?.parse().ok())
        .collect();
    dates.sort();
    dates
}

/// A day's open in the official view.
fn open_day(state: &LedgerState, date: Date) -> Result<OpenDay> {
    let plan = state.plan(View::Official)?;
    let mut projector =
        state.projector(state.context(&plan), ReplayOptions::default(), date, date)?;
    projector.prepare(state.context(&plan), date)?;
    let day = state.history.day_so_far(
        &plan.visibility_on(date),
        projector.replay.next_date(),
        date,
    )?;
    Ok(OpenDay::new(projector.replay, &day, state.history.names()))
}
