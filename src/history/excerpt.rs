//! One event with just the blocks that it takes to read it, as a proof carries them.

use std::collections::BTreeMap;

use super::closes::CloseBlock;
use super::shelf::BlockKind;
use super::{History, LogEvent, codec};
use crate::domain::{Date, Fact, Kind, Names, Offset, SecurityId, StoredFact};
use crate::log::{BlockRef, LogError};

/// An excerpt knows only some securities, and has to leave room for the numbers of the others.
const MAX_SECURITIES: u32 = 1 << 20;

/// The securities that an event names by number.
fn numbered(version: &StoredFact) -> Vec<SecurityId> {
    if matches!(version.fact, Fact::Judgement(_)) {
        Vec::new()
    } else {
        version.fact.securities().collect()
    }
}

impl History {
    /// The block that holds an offset, and those that give the ids of its securities.
    pub fn excerpt(&self, offset: Offset) -> Result<Vec<BlockRef>, LogError> {
        let listings = self.versions(Kind::Securities, Date::BEGINNING, Date::END)?;
        let first = |security| {
            listings
                .iter()
                .filter(|it| it.fact.security() == Some(security))
                .map(|it| it.offset)
                .min()
        };
        let named = self
            .version(offset)?
            .as_ref()
            .map(numbered)
            .unwrap_or_default();
        let offsets = named.into_iter().filter_map(first).chain([offset]);
        let mut blocks: Vec<_> = offsets
            .filter_map(|offset| Some(self.slots_from(offset).first()?.block))
            .collect();
        blocks.sort_by_key(|block| block.offset);
        blocks.dedup();
        Ok(blocks)
    }
}

/// A block's records, each with its offset.
fn records<'a>(block: &BlockRef, mut bytes: &'a [u8]) -> impl Iterator<Item = (Offset, &'a [u8])> {
    (block.offset..)
        .take(block.label.events as usize)
        .map_while(move |offset| {
            let start = bytes;
            codec::take_record(&mut bytes).map(|_| (offset, start))
        })
}

/// Reads the event at an offset from blocks whose hashes have been checked, with the ids that it needs.
pub fn read_excerpt(blocks: &[(BlockRef, Vec<u8>)], offset: Offset) -> Option<(LogEvent, Names)> {
    let version =
        |offset, mut record| codec::take_version(&mut record, offset, &|_| Some(SecurityId(0)));
    let holds = |block: &BlockRef| {
        offset
            .checked_sub(block.offset)
            .is_some_and(|at| at < block.label.events.into())
    };
    let (block, bytes) = blocks.iter().find(|(block, _)| holds(block))?;
    let record = || {
        records(block, bytes)
            .find(|record| record.0 == offset)
            .map(|record| record.1)
    };
    let payload = || codec::take_record(&mut record()?).map(|record| record.1);
    let entry = match BlockKind::from_code(block.label.shelf)? {
        BlockKind::Facts(Kind::Prices) => {
            let closes = CloseBlock::parse(block, bytes)?.versions(MAX_SECURITIES as usize)?;
            LogEvent::Fact(
                closes
                    .get((offset - block.offset) as usize)?
                    .on(Date::from_days(block.label.first)),
            )
        }
        BlockKind::Facts(_) | BlockKind::Corrections => {
            LogEvent::Fact(version(offset, record()?)?.0)
        }
        BlockKind::Acts => LogEvent::GovernanceEvent(serde_json::from_slice(payload()?).ok()?),
        BlockKind::Publications => LogEvent::Publication(serde_json::from_slice(payload()?).ok()?),
        BlockKind::Levels => LogEvent::Level(codec::take_level(payload()?, |id| {
            std::str::from_utf8(id).ok().map(Into::into)
        })?),
    };
    let listings = blocks
        .iter()
        .filter(|(block, _)| block.label.shelf == BlockKind::Facts(Kind::Securities).code());
    let listings = listings
        .flat_map(|(block, bytes)| records(block, bytes))
        .filter_map(|(offset, record)| version(offset, record));
    let known: BTreeMap<_, _> = listings
        .filter_map(|(listing, id)| listing.fact.security().zip(id))
        .collect();
    let needed = if let LogEvent::Fact(version) = &entry {
        numbered(version)
    } else {
        Vec::new()
    };
    let needed = needed.into_iter().map(|security| {
        Some((
            security,
            known
                .get(&security)
                .filter(|_| security.0 < MAX_SECURITIES)?
                .clone(),
        ))
    });
    Some((entry, Names::sparse(needed.collect::<Option<_>>()?)))
}
