//! Builds the blocks of the next commit, and numbers its events.
//!
//! A layer that writes fills a [`Draft`] and hands it back. Nothing is stored until the ledger
//! commits it.

use super::wire::{self, BlockKind};
use crate::domain::{
    Date, GovernanceEvent, Names, Offset, Publication, PublishedLevel, StoredFact,
};
use crate::log::Block;

/// A block of records is closed at this size: large enough to hash fast, small enough to carry in a
/// proof.
const TARGET_BYTES: usize = 64 << 10;

/// A version that is about to be appended. Its offset is filled in by the draft.
pub struct DraftFact<'a> {
    pub version: &'a mut StoredFact,
    /// The earliest date of any version of the fact, this one included.
    pub earliest: Date,
}

/// The blocks of a commit that has not been written.
#[derive(Clone)]
pub struct Draft {
    next_offset: Offset,
    blocks: Vec<Block>,
}

impl Draft {
    /// An empty draft, whose first event will follow the one at `last_offset`.
    pub fn after(last_offset: Offset) -> Self {
        Self {
            next_offset: last_offset.next(),
            blocks: Vec::new(),
        }
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Whether the draft holds anything that the first release cannot read.
    ///
    /// The first release takes an unknown record for damage. It asks for an upgrade only on meeting
    /// a header of format version 2, so the commit of such a draft has to have one.
    pub fn needs_second_format(&self) -> bool {
        !self.blocks.iter().all(wire::first_release_can_read)
    }

    /// Adds a block that has been encoded already.
    pub fn push_block(&mut self, block: Block) {
        self.next_offset = self.next_offset.plus(block.label.events.into());
        self.blocks.push(block);
    }

    /// Adds one version as a block of its own, and returns the offset that it gets. The block is
    /// labelled with the fact's own date; [`Draft::push_versions`] can give an earlier one.
    pub fn push_version(&mut self, mut version: StoredFact, names: &Names) -> Offset {
        let drafted = DraftFact {
            earliest: version.fact.date(),
            version: &mut version,
        };
        self.push_versions(vec![drafted], names);
        version.offset
    }

    /// Adds versions of any facts but closes. Securities come first, so a consumer knows each
    /// before it is used.
    pub fn push_versions(&mut self, mut facts: Vec<DraftFact<'_>>, names: &Names) {
        let block_kind = |fact: &DraftFact<'_>| BlockKind::of_fact(fact.version);
        facts.sort_by_cached_key(|fact| (block_kind(fact), fact.version.fact.date()));
        for of_kind in facts.chunk_by_mut(|left, right| block_kind(left) == block_kind(right)) {
            let mut block = OpenBlock::new(block_kind(&of_kind[0]));
            for DraftFact { version, earliest } in of_kind {
                version.offset = self.next_offset.plus(block.events as u64);
                wire::encode_fact(&mut block.bytes, version, names);
                self.end_record(&mut block, *earliest, version.fact.date());
            }
            self.close(&mut block);
        }
    }

    pub fn push_governance(&mut self, event: &GovernanceEvent) {
        let mut block = OpenBlock::new(BlockKind::Governance);
        wire::encode_governance(&mut block.bytes, event);
        self.end_record(&mut block, Date::END, Date::END);
        self.close(&mut block);
    }

    pub fn push_publication(&mut self, publication: &Publication) {
        let mut block = OpenBlock::new(BlockKind::Publications);
        wire::encode_publication(&mut block.bytes, publication);
        self.end_record(&mut block, publication.through, publication.through);
        self.close(&mut block);
    }

    /// Adds published levels, which must be in order of date and then of index.
    pub fn push_levels(&mut self, levels: &[PublishedLevel]) {
        let mut scratch = Vec::new();
        for day in levels.chunk_by(|left, right| left.date == right.date) {
            let mut block = OpenBlock::new(BlockKind::Levels);
            for level in day {
                wire::encode_level(&mut block.bytes, level, &mut scratch);
                self.end_record(&mut block, level.date, level.date);
            }
            self.close(&mut block);
        }
    }

    /// Counts the record that was just appended, which bears on `first` to `last`, and closes the
    /// block if it is full.
    fn end_record(&mut self, block: &mut OpenBlock, first: Date, last: Date) {
        block.events += 1;
        block.first = block.first.min(first);
        block.last = block.last.max(last);
        if block.bytes.len() >= TARGET_BYTES {
            self.close(block);
        }
    }

    /// Moves the records of an open block, if it has any, into the draft, and leaves it empty.
    fn close(&mut self, block: &mut OpenBlock) {
        let full = std::mem::replace(block, OpenBlock::new(block.kind));
        if full.events > 0 {
            let label = full.kind.label(full.first, full.last, full.events);
            self.push_block(Block::new(label, full.bytes));
        }
    }
}

/// A block that records are being appended to.
struct OpenBlock {
    kind: BlockKind,
    bytes: Vec<u8>,
    events: usize,
    first: Date,
    last: Date,
}

impl OpenBlock {
    fn new(kind: BlockKind) -> Self {
        Self {
            kind,
            bytes: Vec::new(),
            events: 0,
            first: Date::END,
            last: Date::BEGINNING,
        }
    }
}
