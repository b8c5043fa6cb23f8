//! Events as records. This is the only module that knows bincode.

use bincode::config::{self, Config};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::shelf::BlockKind;
use crate::domain::{
    Date, Decimal, Fact, Figures, Judgement, Kind, LevelStatus, Listing, Names, Offset,
    PublishedLevel, Review, SecurityId, StoredFact, Text,
};
use crate::log::MAX_BLOCK_BYTES;

const RECORD_VERSION: u8 = 1;

/// Without a limit, a damaged length would make bincode abort the process.
fn settings() -> impl Config {
    config::standard().with_limit::<{ 16 * MAX_BLOCK_BYTES }>()
}

pub fn put(out: &mut Vec<u8>, value: &impl Serialize) {
    bincode::serde::encode_into_std_write(value, out, settings())
        .expect("stored types can all be encoded");
}

pub fn take<T: DeserializeOwned>(input: &mut &[u8]) -> Option<T> {
    let (value, length) = bincode::serde::decode_from_slice(input, settings()).ok()?;
    *input = &input[length..];
    Some(value)
}

/// Decodes a value that must use up all of `input`.
pub fn whole<T: DeserializeOwned>(mut input: &[u8]) -> Option<T> {
    take(&mut input).filter(|_| input.is_empty())
}

/// Rare events with many optional parts are stored as JSON, which an auditor can read as it is.
pub fn put_json(out: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(out, value).expect("stored types can all be encoded");
}

/// Appends a record: its kind, its version, its length and its payload.
pub fn put_record(out: &mut Vec<u8>, kind: u8, payload: &[u8]) {
    put(out, &(kind, RECORD_VERSION, payload.len() as u32));
    out.extend(payload);
}

/// The next record's kind and payload.
pub fn take_record<'a>(input: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let &[kind, version] = input.split_off(..2)? else {
        return None;
    };
    let length = usize::try_from(uint(input)?).ok()?;
    input
        .split_off(..length)
        .filter(|_| version == RECORD_VERSION)
        .map(|payload| (kind, payload))
}

/// An audit reads millions of published levels, so these few types are decoded without serde in between.
#[inline]
fn uint(input: &mut &[u8]) -> Option<u64> {
    let width = match *input.split_off_first()? {
        small @ ..=250 => return Some(small.into()),
        mark @ ..=253 => 2 << (mark - 251),
        _ => return None,
    };
    let word = match input.first_chunk() {
        Some(&word) => u64::from_le_bytes(word) & (u64::MAX >> (64 - 8 * width)),
        None => input
            .get(..width)?
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    *input = &input[width..];
    Some(word)
}

#[inline]
fn int(input: &mut &[u8]) -> Option<i64> {
    uint(input).map(|folded| (folded >> 1) as i64 ^ -((folded & 1) as i64))
}

#[inline]
fn decimal(input: &mut &[u8]) -> Option<Decimal> {
    Decimal::from_parts(int(input)?, int(input)?.try_into().ok()?)
}

/// Reads what `put` wrote for a published level. `known` gives the index with an id.
pub fn take_level(
    mut payload: &[u8],
    known: impl FnOnce(&[u8]) -> Option<Text>,
) -> Option<PublishedLevel> {
    use LevelStatus::*;
    let input = &mut payload;
    let (date, length) = (
        Date::from_days(int(input)?.try_into().ok()?),
        uint(input)?.try_into().ok()?,
    );
    let (index, revision) = (
        known(input.split_off(..length)?)?,
        uint(input)?.try_into().ok()?,
    );
    let status =
        *[Firm, BackCalculated, Indicative, Held].get(uint(input)?.checked_sub(1)? as usize)?;
    let figures = match uint(input)? {
        0 => None,
        1 => Some(Figures {
            price: decimal(input)?,
            total_return: decimal(input)?,
            net_return: decimal(input)?,
            divisor: decimal(input)?,
            market_cap: decimal(input)?,
            xd: decimal(input)?,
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

/// Appends the record of a version of any fact but a close.
pub fn put_version(out: &mut Vec<u8>, version: &StoredFact, names: &Names) {
    let mut payload = Vec::with_capacity(64);
    put(
        &mut payload,
        &(version.source, version.replaces, version.cancelled),
    );
    match &version.fact {
        Fact::Listing(listing) => put(&mut payload, &(names.of(listing.security), listing)),
        Fact::Definition(definition) => put_json(&mut payload, definition),
        Fact::Policy(policy) => put_json(&mut payload, policy),
        Fact::Judgement(judgement) => put_json(&mut payload, judgement),
        Fact::Review(review) => put_json(&mut payload, review),
        Fact::Rate(rate) => put(&mut payload, rate),
        Fact::Tax(tax) => put(&mut payload, tax),
        Fact::Shares(count) => put(&mut payload, count),
        Fact::Float(float) => put(&mut payload, float),
        Fact::Action(action) => put(&mut payload, action),
        Fact::Member(member) => put(&mut payload, member),
        Fact::Dividend(dividend) => put(&mut payload, dividend),
        Fact::Forecast(forecast) => put(&mut payload, forecast),
        Fact::Close(_) => unreachable!("closes are stored column-wise"),
    }
    put_record(out, BlockKind::Facts(version.fact.kind()).code(), &payload);
}

/// Reads the next record as a version of a fact. A listing also gives its security's text id.
pub fn take_version(
    input: &mut &[u8],
    offset: Offset,
    find: &dyn Fn(&str) -> Option<SecurityId>,
) -> Option<(StoredFact, Option<Text>)> {
    let (code, mut payload) = take_record(input)?;
    let BlockKind::Facts(kind) = BlockKind::from_code(code)? else {
        return None;
    };
    let (source, replaces, cancelled) = take(&mut payload)?;
    let mut id = None;
    let fact = match kind {
        Kind::Securities => {
            id = Some(take(&mut payload)?);
            Fact::Listing(whole::<Listing>(payload)?.into())
        }
        Kind::Indices => Fact::Definition(serde_json::from_slice(payload).ok()?),
        Kind::Policies => Fact::Policy(serde_json::from_slice(payload).ok()?),
        Kind::Judgements => {
            let mut judgement: Judgement = serde_json::from_slice(payload).ok()?;
            if let Some(id) = judgement.ruling.security() {
                judgement.subject = Some(find(id)?);
            }
            Fact::Judgement(judgement.into())
        }
        Kind::Reviews => {
            let mut review: Review = serde_json::from_slice(payload).ok()?;
            for candidate in &mut review.candidates {
                candidate.number = Some(find(&candidate.security)?);
            }
            review
                .parameters
                .flaw()
                .is_none()
                .then(|| Fact::Review(review.into()))?
        }
        Kind::Fx => Fact::Rate(whole(payload)?),
        Kind::Taxes => Fact::Tax(whole(payload)?),
        Kind::Shares => Fact::Shares(whole(payload)?),
        Kind::Floats => Fact::Float(whole(payload)?),
        Kind::Actions => Fact::Action(whole(payload)?),
        Kind::Members => Fact::Member(whole(payload)?),
        Kind::Dividends => Fact::Dividend(whole(payload)?),
        Kind::Forecasts => Fact::Forecast(whole(payload)?),
        Kind::Prices => return None,
    };
    Some((
        StoredFact {
            offset,
            replaces,
            source,
            cancelled,
            fact,
        },
        id,
    ))
}
