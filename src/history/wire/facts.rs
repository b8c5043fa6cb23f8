//! The records of facts, and the versions of each kind. Closes are not records: see `closes.rs`.

use serde::{Deserialize, Serialize};

use super::binary_v1::{
    ActionV1, DividendV1, FloatV1, ForecastV1, ListingV1, MembershipV1, NamedListing, RateV1,
    ShareCountV1, TaxV1,
};
use super::format::{Format, binary, decode, decode_shaped, encode, encode_shaped, json};
use super::json_v1::ReviewV1;
use super::kinds::RecordKind;
use super::shape::Shape;
use super::{DecodeError, Record, require, shapes_v1, shapes_v2};
use crate::domain::{
    Action, Dividend, Fact, Float, Forecast, Judgement, Kind, Membership, Names, Offset, Rate,
    Review, SecurityId, ShareCount, StoredFact, Tax, Text,
};
use crate::history::codec;

// The versions of each kind, from version 1 on. A list only ever grows at its end.
const LISTINGS: &[Format<NamedListing>] = &[binary::<ListingV1>()];
const RATES: &[Format<Rate>] = &[binary::<RateV1>()];
const TAXES: &[Format<Tax>] = &[
    binary::<TaxV1>(),
    #[cfg(test)]
    binary::<super::test_versions::TaxV2>(),
];
const SHARE_COUNTS: &[Format<ShareCount>] = &[binary::<ShareCountV1>()];
const FLOATS: &[Format<Float>] = &[binary::<FloatV1>()];
const ACTIONS: &[Format<Action>] = &[binary::<ActionV1>()];
const MEMBERSHIPS: &[Format<Membership>] = &[binary::<MembershipV1>()];
const DIVIDENDS: &[Format<Dividend>] = &[binary::<DividendV1>()];
const FORECASTS: &[Format<Forecast>] = &[binary::<ForecastV1>()];
const REVIEWS: &[Format<Review>] = &[json::<ReviewV1>()];
pub(super) const DEFINITIONS: &[Shape] = &[shapes_v1::DEFINITION];
const RULES_ADOPTIONS: &[Shape] = &[shapes_v1::RULES_ADOPTION];
pub(super) const JUDGEMENTS: &[Shape] = &[shapes_v1::JUDGEMENT];
pub(super) const POLICIES: &[Shape] = &[
    shapes_v1::POLICY,
    shapes_v2::POLICY,
    #[cfg(test)]
    super::test_versions::POLICY_V3,
];

/// How the payload of a fact starts, in every kind and version.
#[derive(Serialize, Deserialize)]
pub(super) struct FactPrefix {
    source: u32,
    replaces: Option<u64>,
    cancelled: bool,
}

/// Appends the record of a version of any fact but a close.
pub fn encode_fact(out: &mut Vec<u8>, stored: &StoredFact, names: &Names) {
    let StoredFact {
        offset: _,
        replaces,
        source,
        cancelled,
        ref fact,
    } = *stored;
    // Room for nearly any binary fact, so that the payload is allocated once.
    let payload = &mut Vec::with_capacity(64);
    codec::put(
        payload,
        &FactPrefix {
            source,
            replaces: replaces.map(Offset::get),
            cancelled,
        },
    );
    let version = match fact {
        Fact::Listing(listing) => {
            let named = NamedListing {
                id: names.of(listing.security).clone(),
                listing: listing.clone(),
            };
            encode(LISTINGS, &named, payload)
        }
        Fact::Definition(definition) => encode_shaped(DEFINITIONS, definition, payload),
        Fact::Rate(rate) => encode(RATES, rate, payload),
        Fact::Tax(tax) => encode(TAXES, tax, payload),
        Fact::Shares(count) => encode(SHARE_COUNTS, count, payload),
        Fact::Float(float) => encode(FLOATS, float, payload),
        Fact::Action(action) => encode(ACTIONS, &**action, payload),
        Fact::Member(member) => encode(MEMBERSHIPS, member, payload),
        Fact::Dividend(dividend) => encode(DIVIDENDS, dividend, payload),
        Fact::Forecast(forecast) => encode(FORECASTS, forecast, payload),
        Fact::Close(_) => unreachable!("closes are stored column by column"),
        Fact::Rules(adoption) => encode_shaped(RULES_ADOPTIONS, adoption, payload),
        Fact::Policy(policy) => encode_shaped(POLICIES, policy, payload),
        Fact::Judgement(judgement) => encode_shaped(JUDGEMENTS, judgement, payload),
        Fact::Review(review) => encode(REVIEWS, &**review, payload),
    };
    Record::put(out, RecordKind::Fact(fact.kind()), version, payload);
}

/// What the record of a fact holds.
pub struct DecodedFact {
    pub version: StoredFact,
    /// For a listing, its security's number and id. No other record ties the two together.
    pub listed: Option<(SecurityId, Text)>,
}

/// Gives the number of the security with an id.
type FindSecurity<'a> = &'a dyn Fn(&str) -> Option<SecurityId>;

/// Decodes the record of a fact, which is at `offset`.
pub fn decode_fact(
    mut record: Record<'_>,
    offset: Offset,
    find: FindSecurity<'_>,
) -> Result<DecodedFact, DecodeError> {
    let RecordKind::Fact(kind) = RecordKind::from_code(record.code)? else {
        return Err(DecodeError::Malformed);
    };
    // A bad prefix is reported last, so that no part of a record of a later version is ever called
    // damaged.
    let prefix = codec::take::<FactPrefix>(&mut record.payload);
    let mut listed = None;
    let fact = match kind {
        Kind::Securities => {
            let NamedListing { id, listing } = decode(LISTINGS, record)?;
            listed = Some((listing.security, id));
            Fact::Listing(listing)
        }
        Kind::Indices => Fact::Definition(decode_shaped(DEFINITIONS, record)?),
        Kind::Fx => Fact::Rate(decode(RATES, record)?),
        Kind::Taxes => Fact::Tax(decode(TAXES, record)?),
        Kind::Shares => Fact::Shares(decode(SHARE_COUNTS, record)?),
        Kind::Floats => Fact::Float(decode(FLOATS, record)?),
        Kind::Actions => Fact::Action(decode(ACTIONS, record)?.into()),
        Kind::Members => Fact::Member(decode(MEMBERSHIPS, record)?),
        Kind::Dividends => Fact::Dividend(decode(DIVIDENDS, record)?),
        Kind::Forecasts => Fact::Forecast(decode(FORECASTS, record)?),
        Kind::Prices => return Err(DecodeError::Malformed),
        Kind::Rules => Fact::Rules(decode_shaped(RULES_ADOPTIONS, record)?),
        Kind::Policies => Fact::Policy(decode_shaped(POLICIES, record)?),
        Kind::Judgements => Fact::Judgement(decode_judgement(record, find)?.into()),
        Kind::Reviews => Fact::Review(decode_review(record, find)?.into()),
    };
    let FactPrefix {
        source,
        replaces,
        cancelled,
    } = prefix.ok_or(DecodeError::Malformed)?;
    let version = StoredFact {
        offset,
        replaces: replaces.map(Offset::new),
        source,
        cancelled,
        fact,
    };
    Ok(DecodedFact { version, listed })
}

fn decode_judgement(record: Record<'_>, find: FindSecurity<'_>) -> Result<Judgement, DecodeError> {
    let mut judgement: Judgement = decode_shaped(JUDGEMENTS, record)?;
    if let Some(id) = judgement.ruling.security() {
        judgement.subject = Some(find(id).ok_or(DecodeError::Malformed)?);
    }
    Ok(judgement)
}

fn decode_review(record: Record<'_>, find: FindSecurity<'_>) -> Result<Review, DecodeError> {
    let mut review = decode(REVIEWS, record)?;
    for candidate in &mut review.candidates {
        candidate.number = Some(find(&candidate.security).ok_or(DecodeError::Malformed)?);
    }
    // An audit runs the review again with these parameters, and relies on their being in range.
    require(review.parameters.first_error().is_none())?;
    Ok(review)
}
