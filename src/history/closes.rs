//! A day's closes as one column-wise block.

use super::packing::{Packed, put_column, unzigzag, zigzag};
use super::shelf::Shelf;
use crate::domain::{CloseVersion, Closes, Date, Decimal, Kind, SecurityId};
use crate::log::{Block, BlockRef};

const VERSION: u8 = 1;
const MAX_CLOSES: usize = 65_536;

/// Encodes one date's closes, which must be in rising order of security.
pub fn encode(date: Date, closes: &[CloseVersion]) -> Vec<Block> {
    closes.chunks(MAX_CLOSES).map(|closes| encode_block(date, closes)).collect()
}

fn encode_block(date: Date, closes: &[CloseVersion]) -> Block {
    let shelf = Shelf::Facts(Kind::Prices);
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
    column!(|row| row.close.trimmed().parts().0 as u64);
    column!(|row| zigzag(row.close.trimmed().parts().1));
    column!(|row| row.volume.map_or(0, |volume| volume.trimmed().parts().0 as u64 + 1));
    column!(|row| row.volume.map_or(0, |volume| zigzag(volume.trimmed().parts().1)));
    column!(|row| u64::from(row.source));
    column!(|row| row.replaces.unwrap_or(0));
    column!(|row| u64::from(row.cancelled));
    Block::new(shelf.label(date, date, closes.len()), out)
}

fn decimal(mantissa: u64, exponent: u64) -> Option<Decimal> {
    Decimal::from_parts(i64::try_from(mantissa).ok()?, unzigzag(u32::try_from(exponent).ok()?.into()))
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
        let start =
            [&[label.shelf, VERSION][..], &label.first.to_le_bytes(), &label.events.to_le_bytes()].concat();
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
        let [gaps, mantissas, exponents] = [0, 1, 2].map(|column| self.columns[column].unpack(self.count));
        let mut next = 0u64;
        let number = |gap: &u64| {
            next = next.saturating_add(*gap).saturating_add(1);
            SecurityId((next - 1) as u32)
        };
        let securities = gaps?.iter().map(number).collect();
        let mut sound = next <= securities_known as u64;
        let price = |(&mantissa, &exponent)| {
            let price = decimal(mantissa, exponent).unwrap_or_default();
            sound &= price.is_positive();
            price
        };
        let prices = mantissas?.iter().zip(&exponents?).map(price).collect();
        sound.then_some(Closes { date: self.date, securities, prices })
    }

    pub fn versions(&self, securities_known: usize) -> Option<Vec<CloseVersion>> {
        let Closes { securities, prices, .. } = self.closes(securities_known)?;
        let column = |n: usize| self.columns[n].unpack(self.count);
        let (volumes, exponents, sources, replaced, cancelled) =
            (column(3)?, column(4)?, column(5)?, column(6)?, column(7)?);
        let version = |n: usize| {
            Some(CloseVersion {
                offset: self.first_offset + n as u64,
                replaces: Some(replaced[n]).filter(|&offset| offset > 0),
                source: sources[n].try_into().ok()?,
                cancelled: cancelled[n] != 0,
                security: securities[n],
                close: prices[n],
                volume: if volumes[n] == 0 { None } else { Some(decimal(volumes[n] - 1, exponents[n])?) },
            })
        };
        (0..self.count).map(version).collect()
    }
}
