//! Goes through the events of a history in the order of the log, to show, count or verify them.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::block_entry::BlockEntry;
use super::wire::{BlockKind, CloseBlock};
use super::{History, LogEvent};
use crate::domain::Offset;
use crate::log::{Commit, LogError};

impl History {
    /// Every event in a block, decoded afresh and not kept.
    fn events_in(&self, entry: &BlockEntry) -> Result<Vec<LogEvent>, LogError> {
        Ok(match entry.kind {
            BlockKind::CLOSES => {
                let closes = self.closes_in(entry)?.into_iter();
                closes
                    .map(|close| LogEvent::Fact(close.on(entry.first_date())))
                    .collect()
            }
            BlockKind::Facts(_) | BlockKind::Corrections => {
                let facts = self.decode_facts(entry)?.into_iter();
                facts.map(LogEvent::Fact).collect()
            }
            BlockKind::Governance => {
                let events = self.governance_events_in(entry)?.into_iter();
                events
                    .map(|event| LogEvent::GovernanceEvent(event.item.into()))
                    .collect()
            }
            BlockKind::Levels => {
                let levels = self.levels_in(entry)?.into_iter();
                levels.map(|level| LogEvent::Level(level.item)).collect()
            }
            BlockKind::Publications => {
                let publications = self.publications_in(entry)?.into_iter();
                publications
                    .map(|publication| LogEvent::Publication(publication.item))
                    .collect()
            }
        })
    }

    /// Visits the events at some offsets, in order, until `visit` breaks off, and gives the value
    /// that it broke with.
    pub fn each_event<B>(
        &self,
        offsets: RangeInclusive<Offset>,
        with_closes: bool,
        mut visit: impl FnMut(Offset, LogEvent) -> ControlFlow<B>,
    ) -> Result<Option<B>, LogError> {
        for entry in self.blocks_from(*offsets.start()) {
            if entry.first_offset() > *offsets.end() {
                break;
            }
            if !with_closes && entry.kind == BlockKind::CLOSES {
                continue;
            }
            for (offset, event) in entry.first_offset().onwards().zip(self.events_in(entry)?) {
                if !offsets.contains(&offset) {
                    continue;
                }
                if let ControlFlow::Break(reason) = visit(offset, event) {
                    return Ok(Some(reason));
                }
            }
        }
        Ok(None)
    }

    /// How many events a commit holds in each kind of block, from its header alone.
    pub fn tally(commit: &Commit) -> Vec<(&'static str, u64)> {
        let mut counts = BTreeMap::<BlockKind, u64>::new();
        for block in &commit.blocks {
            // No history opens on a commit with an unknown kind of block, so none is passed over
            // here.
            if let Ok(kind) = BlockKind::from_code(block.label.shelf) {
                *counts.entry(kind).or_default() += u64::from(block.label.events);
            }
        }
        counts
            .into_iter()
            .map(|(kind, count)| (kind.name(), count))
            .collect()
    }

    /// Reads and decodes every block, calling `on_block` for each. The error is that of the first
    /// bad one.
    ///
    /// Unless `again` is set, it leaves out the blocks that have been read since this history was
    /// opened.
    pub fn verify(&self, again: bool, on_block: &(dyn Fn() + Sync)) -> Result<(), LogError> {
        self.verify_blocks(self.blocks_from(Offset::ZERO), again, on_block)
    }

    /// Reads and decodes each block after an offset that has not been read yet.
    pub fn verify_after(&self, offset: Offset) -> Result<(), LogError> {
        self.verify_blocks(self.blocks_from(offset.next()), false, &|| ())
    }

    fn verify_blocks(
        &self,
        entries: &[Arc<BlockEntry>],
        again: bool,
        on_block: &(dyn Fn() + Sync),
    ) -> Result<(), LogError> {
        let first_error = entries.par_iter().find_map_first(|entry| {
            on_block();
            if !again && entry.was_read.load(Ordering::Relaxed) {
                return None;
            }
            self.verify_block(entry).err()
        });
        first_error.map_or(Ok(()), Err)
    }

    fn verify_block(&self, entry: &BlockEntry) -> Result<(), LogError> {
        if entry.kind == BlockKind::CLOSES {
            // Closes are nearly all of a log, and can be checked without making an event of each.
            return self.read(entry, |bytes| {
                CloseBlock::parse(&entry.block, bytes)?.check(self.names().len())
            });
        }
        self.events_in(entry).map(drop)
    }
}
