//! The records of governance events, publications and tick frames, and the versions of each.

use super::format::{self, Format, json};
use super::json_v1::PublicationV1;
use super::kinds::RecordKind;
use super::shape::Shape;
use super::{DecodeError, Record, shapes_v1, shapes_v2};
use crate::domain::{GovernanceEvent, Publication};

/// A later version need list only the kinds of event that it adds or changes, since the others are
/// still written in the oldest version that holds them.
pub(super) const GOVERNANCE: &[Shape] = &[shapes_v1::GOVERNANCE, shapes_v2::GOVERNANCE];
const PUBLICATIONS: &[Format<Publication>] = &[json::<PublicationV1>()];
/// The only version of a frame. `live::wire` has the fields of its payload.
const FRAME_VERSION: u8 = 1;

/// Appends the record of a governance event.
pub fn encode_governance(out: &mut Vec<u8>, event: &GovernanceEvent) {
    let mut payload = Vec::new();
    let version = format::encode_shaped(GOVERNANCE, event, &mut payload);
    Record::put(out, RecordKind::Governance, version, &payload);
}

pub fn decode_governance(record: Record<'_>) -> Result<GovernanceEvent, DecodeError> {
    record.require_kind(RecordKind::Governance)?;
    format::decode_shaped(GOVERNANCE, record)
}

/// Appends the record of a publication.
pub fn encode_publication(out: &mut Vec<u8>, publication: &Publication) {
    let mut payload = Vec::new();
    let version = format::encode(PUBLICATIONS, publication, &mut payload);
    Record::put(out, RecordKind::Publication, version, &payload);
}

pub fn decode_publication(record: Record<'_>) -> Result<Publication, DecodeError> {
    record.require_kind(RecordKind::Publication)?;
    format::decode(PUBLICATIONS, record)
}

/// The record of a tick frame with this payload.
pub fn frame_record(payload: &[u8]) -> Vec<u8> {
    let mut record = Vec::new();
    Record::put(&mut record, RecordKind::Frame, FRAME_VERSION, payload);
    record
}

/// The payload of the record of a tick frame.
pub fn frame_payload(mut bytes: &[u8]) -> Result<&[u8], DecodeError> {
    let record = Record::take(&mut bytes)?;
    record.require_kind(RecordKind::Frame)?;
    if record.version != FRAME_VERSION {
        return Err(record.newer_version());
    }
    Ok(record.payload)
}
