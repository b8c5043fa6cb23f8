//! What has been published.

use std::sync::Arc;

use super::shelf::BlockKind;
use super::store::Slot;
use super::{History, Logged, codec};
use crate::domain::{Date, GovernanceEvent, Offset, Publication, PublishedLevel};
use crate::log::LogError;

impl History {
    /// The number of the commit that holds an offset, or will.
    pub fn commit_at(&self, offset: Offset) -> u64 {
        self.log()
            .commit_of(offset)
            .map_or(self.log().head() + 1, crate::log::Commit::number)
    }

    /// The case that holds or held an offset.
    pub fn holding_case(&self, offset: Offset) -> Option<&super::CaseRecord> {
        self.register().holding_case(self.commit_at(offset), offset)
    }

    /// Decodes a block of records that are not facts.
    fn records<T>(
        &self,
        slot: &Slot,
        mut parse: impl FnMut(&[u8]) -> Option<T>,
    ) -> Result<Vec<Logged<T>>, LogError> {
        let commit = self.commit_at(slot.block.offset);
        self.read(slot, |mut bytes| {
            let mut records = Vec::with_capacity(bytes.len().min(slot.block.label.events as usize));
            for offset in slot.block.offset..=slot.last_offset() {
                let (_, payload) = codec::take_record(&mut bytes)
                    .filter(|record| record.0 == slot.shelf.code())?;
                records.push(Logged {
                    commit,
                    offset,
                    item: parse(payload)?,
                });
            }
            bytes.is_empty().then_some(records)
        })
    }

    pub(super) fn acts_in(&self, slot: &Slot) -> Result<Vec<Logged<GovernanceEvent>>, LogError> {
        self.records(slot, |payload| serde_json::from_slice(payload).ok())
    }

    pub(super) fn publications_in(
        &self,
        slot: &Slot,
    ) -> Result<Vec<Logged<Publication>>, LogError> {
        let dated = |publication: &Publication| publication.through == slot.first_date();
        self.records(slot, |payload| {
            serde_json::from_slice(payload).ok().filter(dated)
        })
    }

    pub(super) fn levels_in(&self, slot: &Slot) -> Result<Vec<Logged<PublishedLevel>>, LogError> {
        // Rows are in order of id, so the roster supplies the ids without a search or a copy.
        let mut first_published = self.register().first_published.keys();
        self.records(slot, |payload| {
            let row = codec::take_level(payload, |id| {
                first_published.find(|own| own.as_bytes() == id).cloned()
            });
            row.filter(|row| row.date == slot.first_date())
        })
    }

    /// For each publication in order, its commit and the last day published. This reads no block.
    pub fn publication_days(&self) -> impl Iterator<Item = (u64, Date)> + '_ {
        let slots = self.shelved(BlockKind::Publications, Date::BEGINNING, Date::END);
        slots.map(|slot| (self.commit_at(slot.block.offset), slot.first_date()))
    }

    pub fn published_through(&self) -> Option<Date> {
        self.last_date(BlockKind::Publications)
    }

    /// The publications whose last day is this one.
    pub fn publications(&self, through: Date) -> Result<Vec<Logged<Publication>>, LogError> {
        let blocks = self
            .shelved(BlockKind::Publications, through, through)
            .map(|slot| self.publications_in(slot));
        Ok(blocks
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    /// The days from `from` to `to` that have ever had a level published.
    pub fn level_dates(&self, from: Date, to: Date) -> impl Iterator<Item = Date> + '_ {
        self.dates(BlockKind::Levels, from, to)
    }

    /// Every revision of every level of a day, in order of index and then of the log.
    pub fn revisions(&self, date: Date) -> Result<Revisions, LogError> {
        let mut blocks = self
            .shelved(BlockKind::Levels, date, date)
            .map(|slot| self.levels_in(slot));
        let mut all = blocks.next().transpose()?.unwrap_or_default();
        for block in blocks {
            all.extend(block?);
            all.sort_by(|a, b| a.item.index.cmp(&b.item.index));
        }
        Ok(Revisions(all))
    }
}

#[derive(Default)]
pub struct Revisions(Vec<Logged<PublishedLevel>>);

impl Revisions {
    /// One index's revisions, the first first.
    pub fn of(&self, index: &str) -> &[Logged<PublishedLevel>] {
        let from = &self.0[self.0.partition_point(|row| *row.item.index < *index)..];
        &from[..from
            .iter()
            .take_while(|row| *row.item.index == *index)
            .count()]
    }

    /// The same for each index in turn.
    pub fn by_index(&self) -> impl Iterator<Item = &[Logged<PublishedLevel>]> {
        // Every id is the roster's own.
        self.0
            .chunk_by(|a, b| Arc::ptr_eq(&a.item.index, &b.item.index))
    }
}
