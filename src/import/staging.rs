//! Holds an import's closes by date, in about a dozen bytes each, until all files have been read.

use std::collections::BTreeMap;

use super::RowLocation;
use crate::domain::{Date, Decimal, SecurityId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Volume {
    /// The file has no such column, so a standing volume is kept.
    Absent,
    Given(Option<Decimal>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StagedClose {
    pub place: RowLocation,
    pub security: SecurityId,
    /// `None` keeps the standing close.
    pub close: Option<Decimal>,
    pub volume: Volume,
    pub cancelled: bool,
    /// It is an event of another log, so it overrides the rows before it.
    pub copied: bool,
}

/// One date's closes, in the order that they were read.
#[derive(Debug, Default)]
pub struct StagedDay(Vec<u8>);

/// Which bytes of a number are kept is told by three bits, so that writing and reading need no loop.
#[inline]
fn put(out: &mut [u8; 48], at: &mut usize, value: u64) {
    let length = (67 - (value | 1).leading_zeros() as usize).div_ceil(8);
    out[*at..*at + 8].copy_from_slice(&(value << 3 | (length as u64 - 1)).to_le_bytes());
    *at += length;
}

#[inline]
fn take(bytes: &mut &[u8]) -> u64 {
    let length = usize::from(bytes[0] & 7) + 1;
    let word = bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut word = [0; 8];
        word[..length].copy_from_slice(&bytes[..length]);
        word
    });
    *bytes = &bytes[length..];
    u64::from_le_bytes(word) << (64 - 8 * length) >> (67 - 8 * length)
}

impl StagedDay {
    #[inline]
    pub fn push(&mut self, row: &StagedClose) {
        let volume = if let Volume::Given(volume) = row.volume {
            volume
        } else {
            None
        };
        let flags = [
            row.cancelled,
            row.copied,
            row.volume == Volume::Absent,
            row.close.is_some(),
            volume.is_some(),
        ];
        let flags = flags
            .into_iter()
            .rev()
            .fold(0, |bits, flag| bits << 1 | u64::from(flag));
        let (mut bytes, mut at) = ([0; 48], 0);
        put(&mut bytes, &mut at, u64::from(row.security.0) << 5 | flags);
        put(&mut bytes, &mut at, row.place.source.into());
        put(&mut bytes, &mut at, row.place.line.into());
        for (mantissa, exponent) in [row.close, volume]
            .into_iter()
            .flatten()
            .map(Decimal::parts)
        {
            put(&mut bytes, &mut at, mantissa as u64);
            // Inputs are within 30 powers of ten of 1, so the exponent fits.
            bytes[at] = exponent as u8;
            at += 1;
        }
        // A copy of fixed length is a few moves, and one of any other a call.
        self.0.extend_from_slice(&bytes);
        self.0.truncate(self.0.len() - (bytes.len() - at));
    }

    pub fn rows(&self) -> Vec<StagedClose> {
        let (mut bytes, mut rows) = (self.0.as_slice(), Vec::with_capacity(self.0.len() / 10));
        while !bytes.is_empty() {
            let first = take(&mut bytes);
            let flag = |bit: u32| first >> bit & 1 == 1;
            let place = RowLocation {
                source: take(&mut bytes) as u32,
                line: take(&mut bytes) as u32,
            };
            let mut number = || {
                let number = Decimal::new(take(&mut bytes) as i64, (bytes[0] as i8).into());
                bytes = &bytes[1..];
                number
            };
            let close = flag(3).then(&mut number);
            let volume = if flag(2) {
                Volume::Absent
            } else {
                Volume::Given(flag(4).then(number))
            };
            let security = SecurityId((first >> 5) as u32);
            rows.push(StagedClose {
                place,
                security,
                close,
                volume,
                cancelled: flag(0),
                copied: flag(1),
            });
        }
        rows
    }
}

#[derive(Debug, Default)]
pub struct Staging(pub BTreeMap<Date, StagedDay>);

impl Staging {
    pub fn day(&mut self, date: Date) -> &mut StagedDay {
        self.0.entry(date).or_default()
    }

    pub fn absorb(&mut self, later: Self) {
        for (date, StagedDay(bytes)) in later.0 {
            match &mut self.day(date).0 {
                // A copy leaves behind the room that a piece did not fill.
                own if own.is_empty() && bytes.len() == bytes.capacity() => *own = bytes,
                own => own.extend_from_slice(&bytes),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_every_size_read_back() {
        let mut random = fastrand::Rng::with_seed(4);
        let mut row = || {
            let mut number = || {
                let size = 10i64.pow(random.u32(..=18));
                random
                    .bool()
                    .then(|| Decimal::new(random.i64(0..size), random.i32(-48..=30)))
            };
            let (close, volume) = (number(), number());
            let mut whole = || random.u32(..) >> random.u32(..32);
            let (place, security) = (
                RowLocation {
                    source: whole(),
                    line: whole(),
                },
                SecurityId(whole()),
            );
            let volume = if random.bool() {
                Volume::Absent
            } else {
                Volume::Given(volume)
            };
            StagedClose {
                place,
                security,
                close,
                volume,
                cancelled: random.bool(),
                copied: random.bool(),
            }
        };
        let rows: Vec<_> = (0..2000).map(|_| row()).collect();
        let mut day = StagedDay::default();
        rows.iter().for_each(|row| day.push(row));
        assert_eq!(day.rows(), rows);
    }
}
