//! Decodes whole blocks of records, and checks that each holds what its label says.
//!
//! Look-ups by date, by kind and by security trust the labels, so these checks are what makes their
//! answers complete.

use std::collections::BTreeMap;

use super::block_entry::BlockEntry;
use super::register::Logged;
use super::wire::{self, BlockKind, DecodeError, DecodedFact, Record, require};
use crate::domain::{
    CommitNumber, GovernanceEvent, Kind, Names, Offset, Publication, PublishedLevel, SecurityId,
    StoredFact, Text,
};

/// Decodes one record for each offset of a block, which must then have no bytes left.
#[inline]
fn records<T>(
    entry: &BlockEntry,
    mut bytes: &[u8],
    mut decode: impl FnMut(Offset, Record<'_>) -> Result<T, DecodeError>,
) -> Result<Vec<T>, DecodeError> {
    // A label can claim any count, but no record is shorter than a byte.
    let mut decoded = Vec::with_capacity(bytes.len().min(entry.block.label.events as usize));
    for offset in entry.first_offset().through(entry.last_offset()) {
        decoded.push(decode(offset, Record::take(&mut bytes)?)?);
    }
    require(bytes.is_empty())?;
    Ok(decoded)
}

/// The facts in a block. `on_listing` is told the number and the id of each security that the block
/// lists.
pub fn facts(
    entry: &BlockEntry,
    bytes: &[u8],
    names: &Names,
    on_listing: &mut dyn FnMut(SecurityId, Text),
) -> Result<Vec<StoredFact>, DecodeError> {
    let introduces_securities = entry.kind == BlockKind::Facts(Kind::Securities);
    let is_known =
        |security: SecurityId| introduces_securities || security.position() < names.len();
    let mut previous_date = entry.first_date();
    records(entry, bytes, |offset, record| {
        let DecodedFact { version, listed } =
            wire::decode_fact(record, offset, &|id| names.find(id.as_bytes()))?;
        let date = version.fact.date();
        require(BlockKind::of_fact(&version) == entry.kind)?;
        require(version.replaces.is_none_or(|replaced| replaced < offset))?;
        require(previous_date <= date && date <= entry.last_date())?;
        require(version.fact.securities().all(is_known))?;
        if let Some((security, id)) = listed {
            on_listing(security, id);
        }
        previous_date = date;
        Ok(version)
    })
}

/// The governance events in a block of commit number `commit`.
pub fn governance_events(
    entry: &BlockEntry,
    bytes: &[u8],
    commit: CommitNumber,
) -> Result<Vec<Logged<GovernanceEvent>>, DecodeError> {
    records(entry, bytes, |offset, record| {
        let item = wire::decode_governance(record)?;
        Ok(Logged {
            commit,
            offset,
            item,
        })
    })
}

/// The publications in a block of commit number `commit`.
pub fn publications(
    entry: &BlockEntry,
    bytes: &[u8],
    commit: CommitNumber,
) -> Result<Vec<Logged<Publication>>, DecodeError> {
    records(entry, bytes, |offset, record| {
        let item = wire::decode_publication(record)?;
        require(item.through == entry.first_date())?;
        Ok(Logged {
            commit,
            offset,
            item,
        })
    })
}

/// The levels in a block of commit number `commit`. Each must be of an index that is a key of
/// `first_published`.
pub fn levels(
    entry: &BlockEntry,
    bytes: &[u8],
    commit: CommitNumber,
    first_published: &BTreeMap<Text, CommitNumber>,
) -> Result<Vec<Logged<PublishedLevel>>, DecodeError> {
    // Levels are in order of id, as the keys are. So one pass over the keys finds every id, and no
    // id is copied.
    let mut indices = first_published.keys();
    let date = entry.first_date();
    records(entry, bytes, |offset, record| {
        let find_index = |id: &[u8]| indices.find(|index| index.as_bytes() == id).cloned();
        let item = wire::decode_level(record, find_index)?;
        require(item.date == date)?;
        Ok(Logged {
            commit,
            offset,
            item,
        })
    })
}
