//! The record of a published level.
//!
//! An audit reads millions of these, so they are decoded by hand, without serde in between and
//! without copying the index's id. [`LevelV1`] gives the order of the fields.

use serde::Serialize;

use super::kinds::RecordKind;
use super::{DecodeError, Record};
use crate::domain::{Date, Decimal, Figures, LevelStatus, PublishedLevel, Text};
use crate::history::codec::{self, take_int, take_uint};

#[derive(Serialize)]
struct LevelV1<'a> {
    date: Date,
    index: &'a str,
    revision: u32,
    status: u32,
    figures: Option<FiguresV1>,
}

#[derive(Serialize)]
struct FiguresV1 {
    price: Decimal,
    total_return: Decimal,
    net_return: Decimal,
    divisor: Decimal,
    market_cap: Decimal,
    xd: Decimal,
}

impl<'a> LevelV1<'a> {
    fn from_domain(level: &'a PublishedLevel) -> Self {
        let PublishedLevel {
            date,
            ref index,
            revision,
            status,
            figures,
        } = *level;
        let status = match status {
            LevelStatus::Provisional => 0,
            LevelStatus::Firm => 1,
            LevelStatus::BackCalculated => 2,
            LevelStatus::Indicative => 3,
            LevelStatus::Held => 4,
        };
        Self {
            date,
            index,
            revision,
            status,
            figures: figures.map(FiguresV1::from_domain),
        }
    }
}

impl FiguresV1 {
    fn from_domain(figures: Figures) -> Self {
        let Figures {
            price,
            total_return,
            net_return,
            divisor,
            market_cap,
            xd,
        } = figures;
        Self {
            price,
            total_return,
            net_return,
            divisor,
            market_cap,
            xd,
        }
    }
}

/// Appends the record of a level. `scratch` is any buffer, which the caller keeps so that no level
/// has to allocate.
pub fn encode_level(out: &mut Vec<u8>, level: &PublishedLevel, scratch: &mut Vec<u8>) {
    scratch.clear();
    codec::put(scratch, &LevelV1::from_domain(level));
    Record::put(out, RecordKind::Level, 1, scratch);
}

/// Decodes the record of a level. `find_index` gives the index with an id, or `None` if there can
/// be no such index.
#[inline]
pub fn decode_level(
    record: Record<'_>,
    find_index: impl FnOnce(&[u8]) -> Option<Text>,
) -> Result<PublishedLevel, DecodeError> {
    record.require_kind(RecordKind::Level)?;
    match record.version {
        1 => decode_v1(record.payload, find_index).ok_or(DecodeError::Malformed),
        _ => Err(record.newer_version()),
    }
}

#[inline]
fn decode_v1(
    mut payload: &[u8],
    find_index: impl FnOnce(&[u8]) -> Option<Text>,
) -> Option<PublishedLevel> {
    let input = &mut payload;
    let date = Date::from_days(take_int(input)?.try_into().ok()?);
    let id_length = take_uint(input)?.try_into().ok()?;
    let index = find_index(input.split_off(..id_length)?)?;
    let revision = take_uint(input)?.try_into().ok()?;
    let status = match take_uint(input)? {
        1 => LevelStatus::Firm,
        2 => LevelStatus::BackCalculated,
        3 => LevelStatus::Indicative,
        4 => LevelStatus::Held,
        // A level that is on the record is never provisional.
        _ => return None,
    };
    let figures = match take_uint(input)? {
        0 => None,
        1 => Some(Figures {
            price: take_decimal(input)?,
            total_return: take_decimal(input)?,
            net_return: take_decimal(input)?,
            divisor: take_decimal(input)?,
            market_cap: take_decimal(input)?,
            xd: take_decimal(input)?,
        }),
        _ => return None,
    };
    input.is_empty().then_some(PublishedLevel {
        date,
        index,
        revision,
        status,
        figures,
    })
}

#[inline]
fn take_decimal(input: &mut &[u8]) -> Option<Decimal> {
    let mantissa = take_int(input)?;
    let exponent = take_int(input)?.try_into().ok()?;
    Decimal::from_parts(mantissa, exponent)
}
