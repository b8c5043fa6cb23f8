//! Builds the blocks of the next commit, and numbers its events.

use super::codec;
use super::shelf::BlockKind;
use crate::domain::{
    Date, GovernanceEvent, Names, Offset, Publication, PublishedLevel, StoredFact,
};
use crate::log::Block;

/// A block of records is closed at this size: large enough to hash fast, small enough to carry in a proof.
const TARGET_BYTES: usize = 64 << 10;

/// A version that is about to be appended. Its offset is filled in by the draft.
pub struct DraftFact<'a> {
    pub version: &'a mut StoredFact,
    /// The earliest date of any version of the fact, this one included.
    pub earliest: Date,
}

pub struct Draft {
    next_offset: Offset,
    blocks: Vec<Block>,
}

impl Draft {
    pub fn after(last_offset: Offset) -> Self {
        Self {
            next_offset: last_offset + 1,
            blocks: Vec::new(),
        }
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub fn push_block(&mut self, block: Block) {
        self.next_offset += u64::from(block.label.events);
        self.blocks.push(block);
    }

    /// Adds versions of any facts but closes. Securities come first, so a consumer knows each before it is used.
    pub fn push_versions(&mut self, mut versions: Vec<DraftFact<'_>>, names: &Names) {
        let shelf = |new: &DraftFact<'_>| match new.version.replaces {
            Some(_) => BlockKind::Corrections,
            None => BlockKind::Facts(new.version.fact.kind()),
        };
        versions.sort_by_cached_key(|new| (shelf(new), new.version.fact.date()));
        for shelved in versions.chunk_by_mut(|a, b| shelf(a) == shelf(b)) {
            self.push_records(shelf(&shelved[0]), shelved, |new, offset, out| {
                new.version.offset = offset;
                codec::put_version(out, new.version, names);
                (new.earliest, new.version.fact.date())
            });
        }
    }

    pub fn push_governance(&mut self, act: &GovernanceEvent) {
        self.push_json(BlockKind::Acts, Date::END, act);
    }

    pub fn push_publication(&mut self, publication: &Publication) {
        self.push_json(BlockKind::Publications, publication.through, publication);
    }

    fn push_json(&mut self, shelf: BlockKind, date: Date, value: &impl serde::Serialize) {
        let mut payload = Vec::new();
        codec::put_json(&mut payload, value);
        self.push_records(shelf, [payload], |payload, _, out| {
            codec::put_record(out, shelf.code(), &payload);
            (date, date)
        });
    }

    /// Adds published levels, which must be in order of date and then of index.
    pub fn push_levels(&mut self, rows: &[PublishedLevel]) {
        let mut payload = Vec::new();
        for day in rows.chunk_by(|a, b| a.date == b.date) {
            self.push_records(BlockKind::Levels, day, |row, _, out| {
                payload.clear();
                codec::put(&mut payload, row);
                codec::put_record(out, BlockKind::Levels.code(), &payload);
                (row.date, row.date)
            });
        }
    }

    /// Adds a record for each item. `put` appends it, and gives the first and last date that it bears on.
    fn push_records<T>(
        &mut self,
        shelf: BlockKind,
        items: impl IntoIterator<Item = T>,
        mut put: impl FnMut(T, Offset, &mut Vec<u8>) -> (Date, Date),
    ) {
        let mut items = items.into_iter().peekable();
        while items.peek().is_some() {
            let (mut bytes, mut count) = (Vec::new(), 0);
            let (mut first, mut last) = (Date::END, Date::BEGINNING);
            while let Some(item) = items.next_if(|_| bytes.len() < TARGET_BYTES) {
                let dates = put(item, self.next_offset + count as u64, &mut bytes);
                (first, last, count) = (first.min(dates.0), last.max(dates.1), count + 1);
            }
            self.push_block(Block::new(shelf.label(first, last, count), bytes));
        }
    }
}
