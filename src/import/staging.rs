//! Holds an import's closes by date until all files have been read.
//!
//! An import can have tens of millions of closes, and a [`StagedClose`] takes some 60 bytes.
//! Packed, it takes about a dozen: a header with its security and flags, its file, its line, and
//! then a mantissa and an exponent for each of the close and the volume that it has. These bytes
//! are never stored, so their layout is free to change.

use std::collections::BTreeMap;

use super::diagnostics::RowLocation;
use crate::domain::{Date, Decimal, SecurityId};

// The flags of a packed close. They are the low bits of its header, below the security's number.
const CANCELLED: u64 = 1 << 0;
const COPIED: u64 = 1 << 1;
const VOLUME_ABSENT: u64 = 1 << 2;
const HAS_CLOSE: u64 = 1 << 3;
const HAS_VOLUME: u64 = 1 << 4;
const COPIED_CORRECTION: u64 = 1 << 5;
const FLAG_BITS: u32 = 6;
/// Room for the longest packed close, 33 bytes, and for the eight that each write may touch.
const BUFFER_BYTES: usize = 48;

/// What a row says of the volume.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Volume {
    /// The file has no such column, so a standing volume is kept.
    Absent,
    /// The file has the column. `None` is an empty cell.
    Given(Option<Decimal>),
}

/// A row of prices, less its date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StagedClose {
    /// Where the row was read.
    pub place: RowLocation,
    /// The security that closed.
    pub security: SecurityId,
    /// `None` keeps the standing close.
    pub close: Option<Decimal>,
    /// The shares traded.
    pub volume: Volume,
    /// The row withdraws the close.
    pub cancelled: bool,
    /// The row is an event of another log, so it overrides the rows before it.
    pub copied: bool,
    /// The row is a later version of its close in that log.
    pub is_copied_correction: bool,
}

/// Writes an integer below 2^61 in as few bytes as hold it, and advances `end` past them.
///
/// The low three bits give the count of bytes, less one. So writing and reading need no loop, as
/// they would with a continuation bit in each byte.
#[inline]
fn write_integer(buffer: &mut [u8; BUFFER_BYTES], end: &mut usize, value: u64) {
    debug_assert!(value < 1 << 61);
    let bits = 64 + 3 - (value | 1).leading_zeros() as usize;
    let length = bits.div_ceil(8);
    let word = value << 3 | (length as u64 - 1);
    buffer[*end..*end + 8].copy_from_slice(&word.to_le_bytes());
    *end += length;
}

/// Reads an integer that [`write_integer`] wrote, and advances `bytes` past it.
#[inline]
fn read_integer(bytes: &mut &[u8]) -> u64 {
    let length = usize::from(bytes[0] & 7) + 1;
    // Loading eight bytes at once is fastest, and possible everywhere but at the very end.
    let word = bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut word = [0; 8];
        word[..length].copy_from_slice(&bytes[..length]);
        word
    });
    *bytes = &bytes[length..];
    let unused_bits = 64 - 8 * length;
    u64::from_le_bytes(word) << unused_bits >> (unused_bits + 3)
}

#[inline]
fn read_decimal(bytes: &mut &[u8]) -> Decimal {
    let mantissa = read_integer(bytes) as i64;
    let exponent = bytes[0] as i8;
    *bytes = &bytes[1..];
    Decimal::new(mantissa, exponent.into())
}

/// One date's closes, packed, in the order that they were read.
#[derive(Debug, Default)]
pub struct StagedDay {
    packed: Vec<u8>,
}

impl StagedDay {
    #[inline]
    pub fn push(&mut self, row: &StagedClose) {
        let volume = match row.volume {
            Volume::Given(volume) => volume,
            Volume::Absent => None,
        };
        let bit_if = |is_set: bool, bit: u64| if is_set { bit } else { 0 };
        let header = u64::from(row.security.0) << FLAG_BITS
            | bit_if(row.cancelled, CANCELLED)
            | bit_if(row.copied, COPIED)
            | bit_if(row.is_copied_correction, COPIED_CORRECTION)
            | bit_if(row.volume == Volume::Absent, VOLUME_ABSENT)
            | bit_if(row.close.is_some(), HAS_CLOSE)
            | bit_if(volume.is_some(), HAS_VOLUME);
        let mut buffer = [0; BUFFER_BYTES];
        let mut end = 0;
        write_integer(&mut buffer, &mut end, header);
        write_integer(&mut buffer, &mut end, row.place.file_number.into());
        write_integer(&mut buffer, &mut end, row.place.line.into());
        for (mantissa, exponent) in [row.close, volume]
            .into_iter()
            .flatten()
            .map(Decimal::parts)
        {
            write_integer(&mut buffer, &mut end, mantissa as u64);
            // Inputs are within 30 powers of ten of 1, so the exponent fits.
            buffer[end] = exponent as u8;
            end += 1;
        }
        // A copy of fixed length is a few moves, and one of any other length is a call.
        self.packed.extend_from_slice(&buffer);
        self.packed
            .truncate(self.packed.len() - (BUFFER_BYTES - end));
    }

    /// Unpacks the closes.
    pub fn rows(&self) -> Vec<StagedClose> {
        let mut bytes = self.packed.as_slice();
        // Few closes take under ten bytes, so this seldom has to grow.
        let mut rows = Vec::with_capacity(bytes.len() / 10);
        while !bytes.is_empty() {
            let header = read_integer(&mut bytes);
            let is_set = |bit: u64| header & bit != 0;
            let source = read_integer(&mut bytes) as u32;
            let line = read_integer(&mut bytes) as u32;
            let close = is_set(HAS_CLOSE).then(|| read_decimal(&mut bytes));
            let volume = if is_set(VOLUME_ABSENT) {
                Volume::Absent
            } else {
                Volume::Given(is_set(HAS_VOLUME).then(|| read_decimal(&mut bytes)))
            };
            rows.push(StagedClose {
                place: RowLocation {
                    file_number: source,
                    line,
                },
                security: SecurityId((header >> FLAG_BITS) as u32),
                close,
                volume,
                cancelled: is_set(CANCELLED),
                copied: is_set(COPIED),
                is_copied_correction: is_set(COPIED_CORRECTION),
            });
        }
        rows
    }
}

/// The closes of an import, by date.
#[derive(Debug, Default)]
pub struct Staging(pub BTreeMap<Date, StagedDay>);

impl Staging {
    /// The closes of one date, to add to.
    pub fn day(&mut self, date: Date) -> &mut StagedDay {
        self.0.entry(date).or_default()
    }

    /// Appends closes that were read after all of these.
    pub fn absorb(&mut self, later: Self) {
        for (date, StagedDay { packed: added }) in later.0 {
            let packed = &mut self.day(date).packed;
            // Only a full buffer is moved. Copying any other frees the room that it did not fill.
            if packed.is_empty() && added.len() == added.capacity() {
                *packed = added;
            } else {
                packed.extend_from_slice(&added);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn random_number(random: &mut Rng) -> Option<Decimal> {
        let bound = 10i64.pow(random.u32(..=18));
        let number = Decimal::new(random.i64(0..bound), random.i32(-48..=30));
        random.bool().then_some(number)
    }

    /// An integer with any count of bits.
    fn random_integer(random: &mut Rng) -> u32 {
        random.u32(..) >> random.u32(..32)
    }

    fn random_close(random: &mut Rng) -> StagedClose {
        StagedClose {
            place: RowLocation {
                file_number: random_integer(random),
                line: random_integer(random),
            },
            security: SecurityId(random_integer(random)),
            close: random_number(random),
            volume: if random.bool() {
                Volume::Absent
            } else {
                Volume::Given(random_number(random))
            },
            cancelled: random.bool(),
            copied: random.bool(),
            is_copied_correction: random.bool(),
        }
    }

    #[test]
    fn rows_of_every_size_read_back() {
        let mut random = Rng::with_seed(4);
        let rows: Vec<_> = (0..2000).map(|_| random_close(&mut random)).collect();
        let mut day = StagedDay::default();
        for row in &rows {
            day.push(row);
        }
        assert_eq!(day.rows(), rows);
    }
}
