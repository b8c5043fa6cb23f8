//! The stored form of a frame, as `docs/format.md` specifies it under "Ticks".
//!
//! The fields of each struct and the variants of each enum, in order, are the bytes on disk, and
//! closed chains are vouched for by their hashes. So nothing here may change. Keeping these types
//! apart means that a new field of [`LiveRules`] or a new [`LiveStatus`] stops the build here, and
//! does not alter the format unseen.

use serde::{Deserialize, Serialize};

use super::frame::{Frame, FrameValue};
use crate::domain::{
    CommitNumber, Currency, Date, Decimal, Instrument, LiveRules, LiveStatus, SecurityId, Text,
    Tick,
};
use crate::history::DecodeError;
use crate::history::{codec, frame_payload, frame_record};

/// The record that stores a frame.
pub fn encode(frame: &Frame) -> Vec<u8> {
    let mut payload = Vec::new();
    codec::put(&mut payload, &StoredFrame::from(frame));
    frame_record(&payload)
}

/// The frame that a record stores.
pub fn decode(record: &[u8]) -> Result<Frame, DecodeError> {
    let stored = codec::whole::<StoredFrame>(frame_payload(record)?);
    stored.map(Frame::from).ok_or(DecodeError::Malformed)
}

#[derive(Serialize, Deserialize)]
struct StoredFrame {
    date: Date,
    time: i64,
    commit: u64,
    commit_hash: [u8; 32],
    price_jump: Decimal,
    rate_jump: Decimal,
    fresh_weight: Decimal,
    fresh_seconds: u32,
    actor: String,
    ticks: Vec<StoredTick>,
    values: Vec<StoredValue>,
}

#[derive(Serialize, Deserialize)]
struct StoredTick {
    instrument: StoredInstrument,
    value: Decimal,
    time: i64,
}

#[derive(Serialize, Deserialize)]
enum StoredInstrument {
    Security(u32),
    Currency(Currency),
}

#[derive(Serialize, Deserialize)]
struct StoredValue {
    index: Text,
    price: Decimal,
    total_return: Decimal,
    net_return: Decimal,
    status: StoredStatus,
    fresh_weight: Decimal,
    suspect: Option<StoredInstrument>,
}

#[derive(Serialize, Deserialize)]
enum StoredStatus {
    Firm,
    Indicative,
    Held,
    Closed,
}

impl From<&Frame> for StoredFrame {
    fn from(frame: &Frame) -> Self {
        Self {
            date: frame.date,
            time: frame.time,
            commit: frame.commit.get(),
            commit_hash: frame.commit_hash,
            price_jump: frame.rules.price_jump,
            rate_jump: frame.rules.rate_jump,
            fresh_weight: frame.rules.fresh_weight,
            fresh_seconds: frame.rules.fresh_seconds,
            actor: frame.actor.clone(),
            ticks: frame.ticks.iter().map(StoredTick::from).collect(),
            values: frame.values.iter().map(StoredValue::from).collect(),
        }
    }
}

impl From<StoredFrame> for Frame {
    fn from(stored: StoredFrame) -> Self {
        Self {
            date: stored.date,
            time: stored.time,
            commit: CommitNumber::new(stored.commit),
            commit_hash: stored.commit_hash,
            rules: LiveRules {
                price_jump: stored.price_jump,
                rate_jump: stored.rate_jump,
                fresh_weight: stored.fresh_weight,
                fresh_seconds: stored.fresh_seconds,
            },
            actor: stored.actor,
            ticks: stored.ticks.into_iter().map(Tick::from).collect(),
            values: stored.values.into_iter().map(FrameValue::from).collect(),
        }
    }
}

impl From<&Tick> for StoredTick {
    fn from(tick: &Tick) -> Self {
        Self {
            instrument: tick.instrument.into(),
            value: tick.value,
            time: tick.time,
        }
    }
}

impl From<StoredTick> for Tick {
    fn from(stored: StoredTick) -> Self {
        Self {
            instrument: stored.instrument.into(),
            value: stored.value,
            time: stored.time,
        }
    }
}

impl From<Instrument> for StoredInstrument {
    fn from(instrument: Instrument) -> Self {
        match instrument {
            Instrument::Security(SecurityId(number)) => Self::Security(number),
            Instrument::Currency(currency) => Self::Currency(currency),
        }
    }
}

impl From<StoredInstrument> for Instrument {
    fn from(stored: StoredInstrument) -> Self {
        match stored {
            StoredInstrument::Security(number) => Self::Security(SecurityId(number)),
            StoredInstrument::Currency(currency) => Self::Currency(currency),
        }
    }
}

impl From<&FrameValue> for StoredValue {
    fn from(value: &FrameValue) -> Self {
        Self {
            index: value.index.clone(),
            price: value.price,
            total_return: value.total_return,
            net_return: value.net_return,
            status: match value.status {
                LiveStatus::Firm => StoredStatus::Firm,
                LiveStatus::Indicative => StoredStatus::Indicative,
                LiveStatus::Held => StoredStatus::Held,
                LiveStatus::Closed => StoredStatus::Closed,
            },
            fresh_weight: value.fresh_weight,
            suspect: value.suspect.map(StoredInstrument::from),
        }
    }
}

impl From<StoredValue> for FrameValue {
    fn from(stored: StoredValue) -> Self {
        Self {
            index: stored.index,
            price: stored.price,
            total_return: stored.total_return,
            net_return: stored.net_return,
            status: match stored.status {
                StoredStatus::Firm => LiveStatus::Firm,
                StoredStatus::Indicative => LiveStatus::Indicative,
                StoredStatus::Held => LiveStatus::Held,
                StoredStatus::Closed => LiveStatus::Closed,
            },
            fresh_weight: stored.fresh_weight,
            suspect: stored.suspect.map(Instrument::from),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_has_the_bytes_that_the_format_specifies() {
        let number = |text: &str| text.parse::<Decimal>().unwrap();
        let frame = Frame {
            date: "1970-01-06".parse().unwrap(),
            time: 7,
            commit: CommitNumber::new(3),
            commit_hash: [9; 32],
            rules: LiveRules::default(),
            actor: "me".into(),
            ticks: vec![Tick {
                instrument: Instrument::Security(SecurityId(4)),
                value: number("4.1"),
                time: 6,
            }],
            values: vec![FrameValue {
                index: "X".into(),
                price: number("11"),
                total_return: number("13"),
                net_return: number("12"),
                status: LiveStatus::Indicative,
                fresh_weight: number("0.5"),
                suspect: Some(Instrument::Currency(Currency::USD)),
            }],
        };
        // An `int` is stored as 2n, or as −2n − 1 if it is negative. A decimal is two of them: m
        // and e, for m × 10^e.
        let payload = [
            &[10, 14, 3][..], // day 5, time 7, commit 3
            &[9; 32],
            &[2, 1, 6, 3, 150, 3], // 1e-1, 3e-2, 75e-2
            &[251, 132, 3],        // 900 seconds, which is 3 × 256 + 132
            &[2, b'm', b'e'],
            &[1, 0, 4, 82, 1, 12],     // one tick: security 4, 41e-1, time 6
            &[1, 1, b'X'],             // one value, of X
            &[22, 0, 26, 0, 24, 0],    // 11, 13, 12
            &[1, 10, 1],               // indicative, 5e-1
            &[1, 1, b'U', b'S', b'D'], // a suspect, which is a currency
        ]
        .concat();
        let header = [96, 1, payload.len() as u8];
        let record = [&header[..], &payload].concat();

        assert_eq!(encode(&frame), record);
        assert_eq!(decode(&record).unwrap(), frame);

        let second_version = [&[96, 2], &record[2..]].concat();
        assert!(matches!(
            decode(&second_version),
            Err(DecodeError::Newer(_))
        ));
    }
}
