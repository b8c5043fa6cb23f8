//! One link of a day's chain: some ticks, and every index's value after them.
//!
//! The fields, in order, are the stored form (see `docs/format.md`).

use serde::{Deserialize, Serialize};

use super::LiveValue;
use crate::calc::LiveValuation;
use crate::domain::{
    Date, Decimal, Fraction, Instrument, LiveRules, LiveStatus, Names, Points, Text, Tick,
    Timestamp,
};
use crate::history::codec;
use crate::log::LogError;
use crate::log::frame_chain::FrameChain;

const FRAME_KIND: u8 = 96;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sent {
    pub index: Text,
    pub levels: [Decimal; 3],
    pub status: LiveStatus,
    pub fresh: Decimal,
    pub suspect: Option<Instrument>,
}

impl Sent {
    /// What is sent out for each index that can be calculated.
    pub fn all(valuations: &[LiveValuation]) -> Vec<Self> {
        let sent = |own: &LiveValuation| {
            let figures = own.reading.ok()?.figures();
            let levels = [figures.price, figures.total_return, figures.net_return];
            let (index, fresh) = (own.index.clone(), own.fresh.round_to(4));
            Some(Self {
                index,
                levels,
                status: own.status,
                fresh,
                suspect: own.suspect,
            })
        };
        valuations.iter().filter_map(sent).collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    pub date: Date,
    /// Microseconds since 1970.
    pub time: i64,
    /// The commit that the day was opened from, and its hash.
    pub commit: u64,
    pub hash: [u8; 32],
    pub rules: LiveRules,
    /// Who sent the ticks.
    pub actor: String,
    pub ticks: Vec<Tick>,
    pub values: Vec<Sent>,
}

impl Frame {
    pub fn encode(&self) -> Vec<u8> {
        let (mut payload, mut record) = (Vec::new(), Vec::new());
        codec::put(&mut payload, self);
        codec::put_record(&mut record, FRAME_KIND, &payload);
        record
    }

    /// The next frame of a day's chain, which may name only these securities.
    pub fn next(
        tape: &mut FrameChain,
        date: Date,
        names: &Names,
    ) -> Result<Option<Self>, LogError> {
        let Some(record) = tape.next_frame()? else {
            return Ok(None);
        };
        let payload =
            codec::take_record(&mut record.as_slice()).filter(|record| record.0 == FRAME_KIND);
        let is_sound = |frame: &Self| {
            let named = frame
                .ticks
                .iter()
                .map(|tick| tick.instrument)
                .chain(frame.values.iter().filter_map(|it| it.suspect));
            let mut securities = named.filter_map(|it| {
                if let Instrument::Security(own) = it {
                    Some(own)
                } else {
                    None
                }
            });
            frame.date == date && securities.all(|security| security.slot() < names.len())
        };
        let frame = payload
            .and_then(|(_, payload)| codec::whole(payload))
            .filter(is_sound);
        frame
            .map(Some)
            .ok_or_else(|| tape.damage(tape.frames, "it is no frame of this day and this ledger"))
    }

    /// The values of this frame, whose number is `frame`.
    pub fn rows(&self, frame: u64, names: &Names) -> Vec<LiveValue> {
        let row = |sent: &Sent| {
            let [price, total_return, net_return] = sent.levels.map(Points::new);
            LiveValue {
                index: sent.index.clone(),
                date: self.date,
                time: Some(Timestamp::from_micros(self.time)),
                price,
                total_return,
                net_return,
                status: sent.status,
                fresh_weight: Some(Fraction::new(sent.fresh)),
                suspect: sent.suspect.map(|instrument| match instrument {
                    Instrument::Security(security) => names.of(security).clone(),
                    Instrument::Currency(currency) => currency.to_string().into(),
                }),
                frame: Some(frame),
            }
        };
        self.values.iter().map(row).collect()
    }
}
