//! What a history knows of one block.

use std::ops::RangeInclusive;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::wire::BlockKind;
use crate::domain::{Date, Offset, StoredFact};
use crate::log::BlockRef;

/// One block of a history: its label from the commit's header, and its facts once they have been
/// read.
#[derive(Debug)]
pub struct BlockEntry {
    pub block: BlockRef,
    pub kind: BlockKind,
    /// The bytes of a block that is not in the log yet.
    pub drafted: Option<Arc<Vec<u8>>>,
    /// The block's records of facts. Closes and levels are too many to keep, and are decoded each
    /// time.
    pub facts: OnceLock<Vec<StoredFact>>,
    /// Whether the block has been read and found to be sound, so that a verification need not read
    /// it again.
    pub was_read: AtomicBool,
}

impl BlockEntry {
    pub fn new(block: BlockRef, kind: BlockKind, drafted: Option<Arc<Vec<u8>>>) -> Self {
        Self {
            block,
            kind,
            drafted,
            facts: OnceLock::new(),
            was_read: AtomicBool::new(false),
        }
    }

    pub fn first_offset(&self) -> Offset {
        Offset::new(self.block.offset)
    }

    pub fn last_offset(&self) -> Offset {
        let events = u64::from(self.block.label.events);
        self.first_offset().plus(events).previous()
    }

    /// The offsets of the block's events.
    pub fn offsets(&self) -> RangeInclusive<Offset> {
        self.first_offset()..=self.last_offset()
    }

    /// How many of the block's events come before the one at an offset that it holds.
    pub fn position_of(&self, offset: Offset) -> usize {
        offset.distance_from(self.first_offset()) as usize
    }

    pub fn first_date(&self) -> Date {
        Date::from_days(self.block.label.first)
    }

    pub fn last_date(&self) -> Date {
        Date::from_days(self.block.label.last)
    }
}
