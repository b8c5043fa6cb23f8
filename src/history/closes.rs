//! A day's closes as one column-wise block.

use super::packing::{Packed, put_column, unzigzag, zigzag};
use super::shelf::BlockKind;
use crate::domain::{Closes, Date, Decimal, Kind, SecurityId, StoredClose};
use crate::log::{Block, BlockRef};

const VERSION: u8 = 1;
const MAX_CLOSES: usize = 65_536;
const MAX_MANTISSA: u64 = 10u64.pow(18) - 1;

/// Encodes one date's closes, which must be in rising order of security, and as read: without trailing zeros.
pub fn encode(date: Date, closes: &[StoredClose]) -> Vec<Block> {
    closes
        .chunks(MAX_CLOSES)
        .map(|closes| encode_block(date, closes))
        .collect()
}

fn encode_block(date: Date, closes: &[StoredClose]) -> Block {
    let shelf = BlockKind::Facts(Kind::Prices);
    let mut out = vec![shelf.code(), VERSION];
    out.extend(date.days().to_le_bytes());
    out.extend((closes.len() as u32).to_le_bytes());
    let mut values = Vec::with_capacity(closes.len());
    let mut next = 0;
    macro_rules! column {
        ($value:expr) => {
            values.clear();
            values.extend(closes.iter().map($value));
            put_column(&mut out, &values);
        };
    }
    column!(|row| u64::from(row.security.0 - std::mem::replace(&mut next, row.security.0 + 1)));
    column!(|row| row.close.parts().0 as u64);
    column!(|row| zigzag(row.close.parts().1));
    column!(|row| row.volume.map_or(0, |volume| volume.parts().0 as u64 + 1));
    column!(|row| row.volume.map_or(0, |volume| zigzag(volume.parts().1)));
    column!(|row| u64::from(row.source));
    column!(|row| row.replaces.unwrap_or(0));
    column!(|row| u64::from(row.cancelled));
    Block::new(shelf.label(date, date, closes.len()), out)
}

fn decimal(mantissa: u64, exponent: u64) -> Option<Decimal> {
    Decimal::from_parts(
        i64::try_from(mantissa).ok()?,
        unzigzag(u32::try_from(exponent).ok()?.into()),
    )
}

/// A block of closes whose columns have been found.
pub struct CloseBlock<'a> {
    date: Date,
    first_offset: u64,
    count: usize,
    columns: [Packed<'a>; 8],
}

impl<'a> CloseBlock<'a> {
    pub fn parse(block: &BlockRef, mut bytes: &'a [u8]) -> Option<Self> {
        let label = block.label;
        let start = [
            &[label.shelf, VERSION][..],
            &label.first.to_le_bytes(),
            &label.events.to_le_bytes(),
        ]
        .concat();
        bytes = bytes.strip_prefix(start.as_slice())?;
        let columns: Option<Vec<_>> = (0..8).map(|_| Packed::take(&mut bytes)).collect();
        let (count, columns) = (label.events as usize, columns?.try_into().ok()?);
        (bytes.is_empty() && count <= MAX_CLOSES && label.first == label.last).then_some(Self {
            date: Date::from_days(label.first),
            first_offset: block.offset,
            count,
            columns,
        })
    }

    /// Whether it corrects or cancels nothing.
    pub fn is_plain(&self) -> bool {
        self.columns[6].is_all_zero() && self.columns[7].is_all_zero()
    }

    /// The securities and prices alone, which is all that a replay needs of a plain block.
    pub fn closes(&self, securities_known: usize) -> Option<Closes> {
        let (mut mantissas, mut exponents) = (self.columns[1].groups()?, self.columns[2].groups()?);
        let mut prices = Vec::with_capacity(self.count);
        while let left @ 1.. = self.count - prices.len() {
            let (mantissas, exponents) = (mantissas.next(left)?, exponents.next(left)?);
            // Checked for the group as a whole, which keeps branches out of the loop that follows.
            let bits =
                |bits: u64, &m: &u64| bits | m.wrapping_sub(1) | MAX_MANTISSA.wrapping_sub(m);
            (mantissas.iter().fold(0, bits) >> 63 == 0
                && exponents.iter().fold(0, |bits, e| bits | e) < 1 << 20)
                .then_some(())?;
            prices.extend(
                mantissas
                    .iter()
                    .zip(exponents)
                    .map(|(&m, &e)| Decimal::from_checked(m as i64, unzigzag(e))),
            );
        }
        (mantissas.is_done() && exponents.is_done()).then_some(())?;
        let mut next = 0u64;
        let number = |gap: &u64| {
            next = next.saturating_add(*gap).saturating_add(1);
            SecurityId((next - 1) as u32)
        };
        let securities = match self.columns[0].constant() {
            Some(0) => (0..self.count as u32).map(SecurityId).collect(),
            _ => self.columns[0]
                .unpack(self.count)?
                .iter()
                .map(number)
                .collect(),
        };
        (next.max(self.count as u64) <= securities_known as u64).then_some(Closes {
            date: self.date,
            securities,
            prices,
        })
    }

    /// Whether `versions` would succeed. For a plain block this is much quicker.
    pub fn is_sound(&self, securities_known: usize) -> bool {
        let has_none = |column: usize| self.columns[column].is_all_zero();
        let has_one_source = self.columns[5]
            .constant()
            .is_some_and(|source| u32::try_from(source).is_ok());
        if self.is_plain() && has_none(3) && has_none(4) && has_one_source {
            return self.closes(securities_known).is_some();
        }
        self.versions(securities_known).is_some()
    }

    pub fn versions(&self, securities_known: usize) -> Option<Vec<StoredClose>> {
        let Closes {
            securities, prices, ..
        } = self.closes(securities_known)?;
        let column = |n: usize| self.columns[n].unpack(self.count);
        let (volumes, exponents, sources, replaced, cancelled) =
            (column(3)?, column(4)?, column(5)?, column(6)?, column(7)?);
        let version = |n: usize| {
            Some(StoredClose {
                offset: self.first_offset + n as u64,
                replaces: Some(replaced[n]).filter(|&offset| offset > 0),
                source: sources[n].try_into().ok()?,
                cancelled: cancelled[n] != 0,
                security: securities[n],
                close: prices[n],
                volume: if volumes[n] == 0 {
                    None
                } else {
                    Some(decimal(volumes[n] - 1, exponents[n])?)
                },
            })
        };
        (0..self.count).map(version).collect()
    }
}
