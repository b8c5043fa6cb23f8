//! What has been published: the publications, and every revision of every level.

use std::sync::Arc;

use super::wire::BlockKind;
use super::{History, Logged};
use crate::domain::{CommitNumber, Date, Publication, PublishedLevel};
use crate::log::LogError;

impl History {
    /// For each publication in the order of the log, its commit and the last day that it names. This
    /// reads no block.
    pub fn publication_days(&self) -> impl Iterator<Item = (CommitNumber, Date)> + '_ {
        self.record_ends.iter().map(|end| (end.commit, end.named))
    }

    /// The last day that is on the record.
    pub fn published_through(&self) -> Option<Date> {
        self.published_before(CommitNumber::MAX)
    }

    /// The last day that was on the record before a commit.
    pub fn published_before(&self, commit: CommitNumber) -> Option<Date> {
        let count = self.record_ends.partition_point(|end| end.commit < commit);
        let end = self.record_ends[..count].last()?;
        if self.counts_withdrawn_days {
            return Some(end.named);
        }
        end.last_day
    }

    /// This history as version 1 of the rules for corrections saw it, in which a day stays the last
    /// published one even after it has been taken off the record.
    pub fn counting_withdrawn_days(&self) -> Self {
        let mut history = self.clone();
        history.counts_withdrawn_days = true;
        history
    }

    /// Whether the record has ever ended before the day that its latest publication named.
    pub fn has_named_withdrawn_day(&self) -> bool {
        let mut ends = self.record_ends.iter();
        ends.any(|end| end.last_day != Some(end.named))
    }

    /// The publications whose last day is `through`.
    pub fn publications(&self, through: Date) -> Result<Vec<Logged<Publication>>, LogError> {
        let mut publications = Vec::new();
        for entry in self.blocks_between(BlockKind::Publications, through, through) {
            publications.extend(self.publications_in(entry)?);
        }
        Ok(publications)
    }

    /// The days from `from` to `to` that have ever had a level published.
    pub fn level_dates(&self, from: Date, to: Date) -> impl Iterator<Item = Date> + '_ {
        self.block_dates(BlockKind::Levels, from, to)
    }

    /// The revisions that a replay of a day has to agree with. There are none for a day that was taken
    /// off the end of the record, since it is unpublished again.
    pub fn binding_revisions(&self, date: Date) -> Result<Revisions, LogError> {
        if Some(date) > self.published_through() {
            return Ok(Revisions::default());
        }
        self.revisions(date)
    }

    /// Every revision of every level of a day.
    pub fn revisions(&self, date: Date) -> Result<Revisions, LogError> {
        let mut levels = Vec::new();
        for entry in self.blocks_between(BlockKind::Levels, date, date) {
            let more = self.levels_in(entry)?;
            // Most days have one block, which is in order already and need not be copied.
            if levels.is_empty() {
                levels = more;
            } else {
                levels.extend(more);
                levels.sort_by(|left, right| left.item.index.cmp(&right.item.index));
            }
        }
        Ok(Revisions(levels))
    }
}

/// The published levels of one day, in order of index and then of the log.
#[derive(Default)]
pub struct Revisions(Vec<Logged<PublishedLevel>>);

impl Revisions {
    /// One index's revisions, the oldest first.
    pub fn of(&self, index: &str) -> &[Logged<PublishedLevel>] {
        let start = self.0.partition_point(|level| *level.item.index < *index);
        let rest = &self.0[start..];
        let count = rest
            .iter()
            .take_while(|level| *level.item.index == *index)
            .count();
        &rest[..count]
    }

    /// The revisions of each index in turn, the oldest first.
    pub fn by_index(&self) -> impl Iterator<Item = &[Logged<PublishedLevel>]> {
        // Every id is a clone of a key of the register's `first_published`, so equal ids have one
        // address.
        self.0
            .chunk_by(|left, right| Arc::ptr_eq(&left.item.index, &right.item.index))
    }
}
