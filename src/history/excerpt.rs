//! Excerpts: one event with just the blocks that it takes to read it, as a proof carries them.
//!
//! [`History::excerpt`] picks the blocks, and [`decode_excerpt`] reads the event from them without
//! a ledger.

use std::collections::BTreeMap;

use super::wire::{self, BlockKind, CloseBlock, DecodeError, DecodedFact, Record, require};
use super::{History, LogEvent};
use crate::domain::Order;
use crate::domain::{Date, Fact, Kind, Names, Offset, SecurityId, StoredFact, Text};
use crate::log::{BlockRef, LogError};

/// An excerpt knows only some securities, and has to leave room for the numbers of the others. This
/// bounds the memory that a proof can claim, and is far above the count of all the world's listed
/// securities.
const MAX_SECURITIES: usize = 1 << 20;

/// The securities that a fact's record names by number, and whose ids it therefore takes other
/// blocks to show.
fn numbered_securities(version: &StoredFact) -> Vec<SecurityId> {
    // A judgement is stored with the id of its security.
    if let Fact::Judgement(_) = version.fact {
        return Vec::new();
    }
    version.fact.securities().collect()
}

impl History {
    /// The block that holds an offset, and those that give the ids of its securities, in the order
    /// of the log.
    pub fn excerpt(&self, offset: Offset) -> Result<Vec<BlockRef>, LogError> {
        let listings = self.versions(Kind::Securities, Date::BEGINNING, Date::END)?;
        let mut offsets = vec![offset];
        if let Some(version) = self.version(offset)? {
            for security in numbered_securities(&version) {
                let of_security = listings
                    .iter()
                    .filter(|listing| listing.fact.security() == Some(security));
                offsets.extend(of_security.map(|listing| listing.offset).min());
            }
        }
        offsets.order();
        let entries = offsets
            .into_iter()
            .filter_map(|offset| self.blocks_from(offset).first());
        let mut blocks: Vec<_> = entries.map(|entry| entry.block).collect();
        blocks.dedup();
        Ok(blocks)
    }
}

/// Reads the event at an offset from blocks whose hashes have been checked, with the ids that it
/// takes to show it.
pub fn decode_excerpt(
    blocks: &[(BlockRef, Vec<u8>)],
    offset: Offset,
) -> Result<(LogEvent, Names), DecodeError> {
    let holder = blocks.iter().find(|(block, _)| {
        let first = Offset::new(block.offset);
        offset >= first && offset.distance_from(first) < u64::from(block.label.events)
    });
    let (block, bytes) = holder.ok_or(DecodeError::Malformed)?;
    let event = decode_event(block, bytes, offset)?;
    let mut ids = Vec::new();
    if let LogEvent::Fact(version) = &event {
        let listed = listed_securities(blocks)?;
        for security in numbered_securities(version) {
            require(security.position() < MAX_SECURITIES)?;
            let id = listed.get(&security).ok_or(DecodeError::Malformed)?;
            ids.push((security, id.clone()));
        }
    }
    Ok((event, Names::sparse(ids)))
}

/// The event at an offset that the block holds.
fn decode_event(block: &BlockRef, bytes: &[u8], offset: Offset) -> Result<LogEvent, DecodeError> {
    let position = offset.distance_from(Offset::new(block.offset)) as usize;
    let record = || record_at(bytes, position);
    Ok(match BlockKind::from_code(block.label.shelf)? {
        BlockKind::CLOSES => {
            let closes = CloseBlock::parse(block, bytes)?.versions(MAX_SECURITIES)?;
            LogEvent::Fact(closes[position].on(Date::from_days(block.label.first)))
        }
        BlockKind::Facts(_) | BlockKind::Corrections => {
            LogEvent::Fact(decode_fact(record()?, offset)?.version)
        }
        BlockKind::Governance => {
            LogEvent::GovernanceEvent(wire::decode_governance(record()?)?.into())
        }
        BlockKind::Publications => LogEvent::Publication(wire::decode_publication(record()?)?),
        BlockKind::Levels => {
            let any_index = |id: &[u8]| str::from_utf8(id).ok().map(Text::from);
            LogEvent::Level(wire::decode_level(record()?, any_index)?)
        }
    })
}

fn record_at(mut bytes: &[u8], position: usize) -> Result<Record<'_>, DecodeError> {
    for _ in 0..position {
        Record::take(&mut bytes)?;
    }
    Record::take(&mut bytes)
}

/// Judgements and reviews name securities by id and are shown by id, so any number will do for
/// those.
fn decode_fact(record: Record<'_>, offset: Offset) -> Result<DecodedFact, DecodeError> {
    wire::decode_fact(record, offset, &|_| Some(SecurityId(0)))
}

/// The id of each security that the blocks list.
fn listed_securities(
    blocks: &[(BlockRef, Vec<u8>)],
) -> Result<BTreeMap<SecurityId, Text>, DecodeError> {
    let mut ids = BTreeMap::new();
    for (block, bytes) in blocks {
        if block.label.shelf != BlockKind::Facts(Kind::Securities).code() {
            continue;
        }
        let mut rest = bytes.as_slice();
        let offsets = Offset::new(block.offset).onwards();
        for offset in offsets.take(block.label.events as usize) {
            ids.extend(decode_fact(Record::take(&mut rest)?, offset)?.listed);
        }
    }
    Ok(ids)
}
