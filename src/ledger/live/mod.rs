//! Live values. Each day's ticks, with the values sent out, are a hash chain in `live/` that publishing closes.

mod desk;
mod frame;
mod past;

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

pub use desk::{Live, Ticked};
pub use past::LiveQuery;

use super::{Ledger, Result};
use crate::calc::{OpenDay, ReplayOptions};
use crate::domain::{Date, Fraction, Points, Text, Timestamp, View};
pub use crate::domain::{LiveRules, LiveStatus};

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

impl Ledger {
    fn tape_path(&self, date: Date) -> PathBuf {
        self.path().join("live").join(date.to_string())
    }

    /// The days that have a chain of ticks here, in order.
    fn tape_dates(&self) -> Vec<Date> {
        let files = std::fs::read_dir(self.path().join("live"))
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
    fn opening(&self, date: Date) -> Result<OpenDay> {
        let plan = self.plan(View::Official)?;
        let mut projector =
            self.projector(self.context(&plan), ReplayOptions::default(), date, date)?;
        projector.prepare(self.context(&plan), date)?;
        let day = self.history.day_so_far(
            &plan.visibility_on(date),
            projector.replay.next_date(),
            date,
        )?;
        Ok(OpenDay::new(projector.replay, &day, self.history.names()))
    }
}
