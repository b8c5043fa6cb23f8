//! A day's closes as one block, stored column by column.
//!
//! Closes are nearly all of a log. A column holds like values, which pack into a few bits each, and
//! a replay can decode the securities and the prices and leave the other columns alone.

use super::packing::{Packed, put_column, unzigzag, zigzag};
use super::{BlockKind, DecodeError, require};
use crate::domain::{Closes, Date, Decimal, Offset, SecurityId, StoredClose};
use crate::log::{Block, BlockRef};

/// The only version of a block of closes.
const VERSION: u8 = 1;
/// The most closes in a block. A constant column takes no room, so only this bounds the memory that
/// a block can claim.
const MAX_CLOSES: usize = 65_536;
/// The largest mantissa of a [`Decimal`], which has 18 digits.
const MAX_MANTISSA: u64 = 10u64.pow(18) - 1;
/// Stored exponents are below this. It is a power of two so that one test covers a whole group, and
/// it keeps them well inside a [`Decimal`]'s range.
const EXPONENT_LIMIT: u64 = 1 << 20;

/// Encodes one date's closes, which must be in rising order of security and have no trailing zeros.
pub fn encode_closes(date: Date, closes: &[StoredClose]) -> Vec<Block> {
    debug_assert!(
        closes.is_sorted_by(|left, right| left.security < right.security),
        "a commit has one version of a security's close on a date"
    );
    let chunks = closes.chunks(MAX_CLOSES);
    chunks.map(|chunk| encode_block(date, chunk)).collect()
}

fn encode_block(date: Date, closes: &[StoredClose]) -> Block {
    let mut out = vec![BlockKind::CLOSES.code(), VERSION];
    out.extend(date.days().to_le_bytes());
    out.extend((closes.len() as u32).to_le_bytes());
    let mut values = Vec::with_capacity(closes.len());
    // A macro, so that each column's loop is compiled for its own closure and all share one buffer.
    macro_rules! column {
        ($value:expr) => {
            values.clear();
            values.extend(closes.iter().map($value));
            put_column(&mut out, &values);
        };
    }
    let mut next_security = 0;
    column!(|row| {
        let skipped = row.security.0 - next_security;
        next_security = row.security.0 + 1;
        u64::from(skipped)
    });
    column!(|row| stored_mantissa(row.close));
    column!(|row| stored_exponent(row.close));
    column!(|row| row.volume.map_or(0, |volume| stored_mantissa(volume) + 1));
    column!(|row| row.volume.map_or(0, stored_exponent));
    column!(|row| u64::from(row.source));
    column!(|row| row.replaces.map_or(0, Offset::get));
    column!(|row| u64::from(row.cancelled));
    Block::new(BlockKind::CLOSES.label(date, date, closes.len()), out)
}

#[inline]
fn stored_mantissa(value: Decimal) -> u64 {
    let (mantissa, _) = value.parts();
    mantissa as u64
}

#[inline]
fn stored_exponent(value: Decimal) -> u64 {
    let (_, exponent) = value.parts();
    zigzag(exponent)
}

fn decimal_from_stored(mantissa: u64, exponent: u64) -> Option<Decimal> {
    let mantissa = i64::try_from(mantissa).ok()?;
    let exponent = u32::try_from(exponent).ok()?;
    Decimal::from_parts(mantissa, unzigzag(exponent.into()))
}

/// The columns of version 1, in their stored order.
struct ColumnsV1<'a> {
    /// How many securities lie between each row's and the one before. It is all zeros when every
    /// security has a close.
    security_gaps: Packed<'a>,
    close_mantissas: Packed<'a>,
    close_exponents: Packed<'a>,
    /// The mantissa plus 1, or 0 for no volume.
    volume_mantissas: Packed<'a>,
    volume_exponents: Packed<'a>,
    sources: Packed<'a>,
    /// The offset replaced, or 0.
    replaces: Packed<'a>,
    cancelled: Packed<'a>,
}

impl<'a> ColumnsV1<'a> {
    fn find(mut bytes: &'a [u8]) -> Option<Self> {
        let input = &mut bytes;
        let columns = Self {
            security_gaps: Packed::take(input)?,
            close_mantissas: Packed::take(input)?,
            close_exponents: Packed::take(input)?,
            volume_mantissas: Packed::take(input)?,
            volume_exponents: Packed::take(input)?,
            sources: Packed::take(input)?,
            replaces: Packed::take(input)?,
            cancelled: Packed::take(input)?,
        };
        input.is_empty().then_some(columns)
    }
}

/// A block of closes whose columns have been found but not unpacked.
///
/// The methods that decode it take the count of the ledger's securities, and refuse a block that
/// names any other.
pub struct CloseBlock<'a> {
    date: Date,
    first_offset: Offset,
    count: usize,
    columns: ColumnsV1<'a>,
}

impl<'a> CloseBlock<'a> {
    /// Finds the columns, and checks that the block's date and count are those of its label.
    pub fn parse(block: &BlockRef, bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let label = block.label;
        let &[kind, version, ref rest @ ..] = bytes else {
            return Err(DecodeError::Malformed);
        };
        require(kind == label.shelf && version > 0)?;
        if version > VERSION {
            return Err(DecodeError::Newer(format!(
                "version {version} of a block of closes"
            )));
        }
        let count = label.events as usize;
        require(count <= MAX_CLOSES && label.first == label.last)?;
        let columns = rest
            .strip_prefix(&label.first.to_le_bytes())
            .and_then(|rest| rest.strip_prefix(&label.events.to_le_bytes()))
            .and_then(ColumnsV1::find);
        Ok(Self {
            date: Date::from_days(label.first),
            first_offset: Offset::new(block.offset),
            count,
            columns: columns.ok_or(DecodeError::Malformed)?,
        })
    }

    /// Whether the block corrects and cancels nothing.
    pub fn is_plain(&self) -> bool {
        self.columns.replaces.is_all_zero() && self.columns.cancelled.is_all_zero()
    }

    /// The securities and prices alone, which is all that a replay needs of a plain block.
    pub fn closes(&self, security_count: usize) -> Result<Closes, DecodeError> {
        Ok(Closes {
            date: self.date,
            prices: self.prices().ok_or(DecodeError::Malformed)?,
            securities: self
                .securities(security_count)
                .ok_or(DecodeError::Malformed)?,
        })
    }

    fn prices(&self) -> Option<Vec<Decimal>> {
        let mut mantissa_groups = self.columns.close_mantissas.groups()?;
        let mut exponent_groups = self.columns.close_exponents.groups()?;
        let mut prices = Vec::with_capacity(self.count);
        while let remaining @ 1.. = self.count - prices.len() {
            let mantissas = mantissa_groups.next(remaining)?;
            let exponents = exponent_groups.next(remaining)?;
            if !are_valid_prices(mantissas, exponents) {
                return None;
            }
            let parts = mantissas.iter().zip(exponents);
            prices.extend(parts.map(|(&mantissa, &exponent)| {
                Decimal::from_checked(mantissa as i64, unzigzag(exponent))
            }));
        }
        (mantissa_groups.is_done() && exponent_groups.is_done()).then_some(prices)
    }

    fn securities(&self, security_count: usize) -> Option<Vec<SecurityId>> {
        if self.columns.security_gaps.constant() == Some(0) {
            let securities = (0..self.count as u32).map(SecurityId).collect();
            return (self.count <= security_count).then_some(securities);
        }
        let mut next = 0u64;
        let number = |gap: &u64| {
            next = next.saturating_add(*gap).saturating_add(1);
            SecurityId((next - 1) as u32)
        };
        let gaps = self.columns.security_gaps.unpack(self.count)?;
        let securities = gaps.iter().map(number).collect();
        // The numbers rise, so all are in range if the last is.
        (next <= security_count as u64).then_some(securities)
    }

    /// Fails if [`CloseBlock::versions`] would. For a plain block with no volumes this is much
    /// quicker.
    pub fn check(&self, security_count: usize) -> Result<(), DecodeError> {
        let columns = &self.columns;
        let has_no_volumes =
            columns.volume_mantissas.is_all_zero() && columns.volume_exponents.is_all_zero();
        let has_one_source = columns
            .sources
            .constant()
            .is_some_and(|source| u32::try_from(source).is_ok());
        if self.is_plain() && has_no_volumes && has_one_source {
            return self.closes(security_count).map(drop);
        }
        self.versions(security_count).map(drop)
    }

    /// Every close in full, in the order of their offsets.
    pub fn versions(&self, security_count: usize) -> Result<Vec<StoredClose>, DecodeError> {
        let closes = self.closes(security_count)?;
        self.with_other_columns(&closes)
            .ok_or(DecodeError::Malformed)
    }

    fn with_other_columns(&self, closes: &Closes) -> Option<Vec<StoredClose>> {
        let volume_mantissas = self.columns.volume_mantissas.unpack(self.count)?;
        let volume_exponents = self.columns.volume_exponents.unpack(self.count)?;
        let sources = self.columns.sources.unpack(self.count)?;
        let replaces = self.columns.replaces.unpack(self.count)?;
        let cancelled = self.columns.cancelled.unpack(self.count)?;
        let mut versions = Vec::with_capacity(self.count);
        for row in 0..self.count {
            let volume = match volume_mantissas[row] {
                0 => None,
                stored => Some(decimal_from_stored(stored - 1, volume_exponents[row])?),
            };
            versions.push(StoredClose {
                offset: self.first_offset.plus(row as u64),
                replaces: Some(replaces[row])
                    .filter(|&offset| offset > 0)
                    .map(Offset::new),
                source: sources[row].try_into().ok()?,
                cancelled: cancelled[row] != 0,
                security: closes.securities[row],
                close: closes.prices[row],
                volume,
            });
        }
        Some(versions)
    }
}

/// Whether every mantissa is from 1 to [`MAX_MANTISSA`], and every exponent is below
/// [`EXPONENT_LIMIT`].
///
/// It tests a group as a whole, which keeps branches out of the loop that decodes it. A mantissa
/// that is out of range makes one of the two subtractions wrap, and so sets the top bit.
#[inline]
fn are_valid_prices(mantissas: &[u64], exponents: &[u64]) -> bool {
    let mantissa_bits = mantissas.iter().fold(0, |bits, &mantissa| {
        bits | mantissa.wrapping_sub(1) | MAX_MANTISSA.wrapping_sub(mantissa)
    });
    let exponent_bits = exponents.iter().fold(0, |bits, exponent| bits | exponent);
    mantissa_bits >> 63 == 0 && exponent_bits < EXPONENT_LIMIT
}
