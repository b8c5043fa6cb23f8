//! One link of a day's chain: a batch of ticks, and every index's value after them.
//!
//! A frame holds all that is needed to calculate its values again, given the frames before it and
//! the log. These types are free to change; the stored form is in `wire.rs`.

use super::value::LiveValue;
use crate::calc::{LatestTicks, LiveValuation};
use crate::domain::{
    CommitNumber, Date, Decimal, Fraction, Instrument, LiveRules, LiveStatus, Names, Points, Text,
    Tick, Timestamp,
};
use crate::log::Hash;

/// The fresh weight is recorded to a hundredth of a percent, which is all that a reader needs of
/// it.
const FRESH_WEIGHT_DECIMALS: i32 = 4;

/// One index's value, as it was given out.
#[derive(Clone, Debug, PartialEq)]
pub struct FrameValue {
    pub index: Text,
    pub price: Decimal,
    pub total_return: Decimal,
    pub net_return: Decimal,
    pub status: LiveStatus,
    /// The part of the index's cap that had a fresh tick or the day's close.
    pub fresh_weight: Decimal,
    /// One of the instruments whose latest tick was suspect.
    pub suspect: Option<Instrument>,
}

impl FrameValue {
    /// The values of those indices that could be calculated.
    pub fn of_all(valuations: &[LiveValuation]) -> Vec<Self> {
        let mut values = Vec::with_capacity(valuations.len());
        for valuation in valuations {
            let Ok(close) = valuation.close else {
                continue;
            };
            let figures = close.figures();
            values.push(Self {
                index: valuation.index.clone(),
                price: figures.price,
                total_return: figures.total_return,
                net_return: figures.net_return,
                status: valuation.status,
                fresh_weight: valuation.fresh.round_to(FRESH_WEIGHT_DECIMALS),
                suspect: valuation.suspect,
            });
        }
        values
    }

    fn has_levels_and_status_of(&self, other: &Self) -> bool {
        self.index == other.index
            && self.price == other.price
            && self.total_return == other.total_return
            && self.net_return == other.net_return
            && self.status == other.status
    }
}

/// A batch of ticks and the values that followed from it. The batch is empty if the log or the
/// clock changed a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// The calculation day.
    pub date: Date,
    /// When the values were calculated, in microseconds since 1970. It rises strictly along a
    /// chain.
    pub time: i64,
    /// The commit that the day was opened from.
    pub commit: CommitNumber,
    /// That commit's hash, which ties the frame to one log.
    pub commit_hash: Hash,
    /// The rules that the statuses were set by.
    pub rules: LiveRules,
    /// Who sent the ticks.
    pub actor: String,
    pub ticks: Vec<Tick>,
    pub values: Vec<FrameValue>,
}

impl Frame {
    /// Brings the latest ticks up to date with this frame's.
    pub fn apply_ticks(&self, latest: &mut LatestTicks) {
        for tick in &self.ticks {
            latest.take(tick);
        }
    }

    /// Whether `values` have this frame's levels and statuses.
    ///
    /// The fresh weight is left out. It falls as ticks age, and that alone is not worth a write to
    /// disk.
    pub fn has_levels_and_statuses_of(&self, values: &[FrameValue]) -> bool {
        let mut pairs = self.values.iter().zip(values);
        self.values.len() == values.len()
            && pairs.all(|(recorded, value)| recorded.has_levels_and_status_of(value))
    }

    /// Whether every security that the frame names is one of `names`.
    pub fn names_only(&self, names: &Names) -> bool {
        let ticked = self.ticks.iter().map(|tick| tick.instrument);
        let suspect = self.values.iter().filter_map(|value| value.suspect);
        ticked.chain(suspect).all(|instrument| match instrument {
            Instrument::Security(security) => security.position() < names.len(),
            Instrument::Currency(_) => true,
        })
    }

    /// The frame's values as users see them. `number` is its place in the chain, from 1.
    pub fn live_values(&self, number: u64, names: &Names) -> Vec<LiveValue> {
        let name_of = |instrument| match instrument {
            Instrument::Security(security) => names.of(security).clone(),
            Instrument::Currency(currency) => currency.to_string().into(),
        };
        let live_value = |value: &FrameValue| LiveValue {
            index: value.index.clone(),
            date: self.date,
            time: Some(Timestamp::from_micros(self.time)),
            price: Points::new(value.price),
            total_return: Points::new(value.total_return),
            net_return: Points::new(value.net_return),
            status: value.status,
            fresh_weight: Some(Fraction::new(value.fresh_weight)),
            suspect: value.suspect.map(name_of),
            frame: Some(number),
        };
        self.values.iter().map(live_value).collect()
    }
}
