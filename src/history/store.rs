//! [`History`]: the blocks of a log, indexed by their labels, and read and decoded on demand.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::block_entry::BlockEntry;
use super::date_index::DateIndex;
use super::decode;
use super::draft::Draft;
use super::register::{CaseRecord, CaseRegister, Logged};
use super::wire::{BlockKind, CloseBlock, DecodeError};
use crate::domain::Order;
use crate::domain::{
    CommitNumber, Date, GovernanceEvent, Kind, Names, Offset, Publication, PublishedLevel,
    SecurityId, StoredClose, StoredFact, Text,
};
use crate::log::{BlockRef, Log, LogError};

const MALFORMED_BLOCK: &str = "the block has the right hash but does not hold what its label says";

/// Where the record ends after one publication.
#[derive(Clone, Copy, Debug)]
pub(super) struct RecordEnd {
    pub commit: CommitNumber,
    /// The day that the publication names as its last.
    pub named: Date,
    /// The last day on the record. It is earlier if the named one has been taken off.
    pub last_day: Option<Date>,
}

/// The events of a log up to one commit, and perhaps of a draft of the next.
///
/// [`History::open`] makes one, and [`History::catch_up`] moves it on as the log grows. A clone
/// shares the blocks that have been decoded, which is how [`History::with_draft`] tries out a
/// commit without writing it.
#[derive(Clone, Debug)]
pub struct History {
    log: Log,
    /// Every block, in the order of the log.
    entries: Vec<Arc<BlockEntry>>,
    by_kind: BTreeMap<BlockKind, DateIndex>,
    names: Names,
    register: CaseRegister,
    /// Every correction of a fact other than a close, in date order.
    pub(super) corrections: Vec<StoredFact>,
    /// For each correction, the offset of its fact's first version.
    pub(super) first_versions: FxHashMap<Offset, Offset>,
    /// For each first version that has been corrected, the offsets of its corrections in order.
    pub(super) later_versions: FxHashMap<Offset, Vec<Offset>>,
    /// One for each publication, in the order of the log.
    pub(super) record_ends: Vec<RecordEnd>,
    pub(super) counts_withdrawn_days: bool,
}

impl History {
    /// Indexes the blocks of a log, and reads its securities, corrections and governance events.
    pub fn open(log: Log) -> Result<Self, LogError> {
        let mut history = Self {
            log: log.as_of(0),
            entries: Vec::new(),
            by_kind: BTreeMap::new(),
            names: Names::default(),
            register: CaseRegister::default(),
            corrections: Vec::new(),
            first_versions: FxHashMap::default(),
            later_versions: FxHashMap::default(),
            record_ends: Vec::new(),
            counts_withdrawn_days: false,
        };
        history.catch_up(log)?;
        Ok(history)
    }

    /// Moves on to a later state of the same log. After an error this history is not to be used.
    pub fn catch_up(&mut self, log: Log) -> Result<(), LogError> {
        let known_blocks = self.entries.len();
        let new_commits = log.commits().iter().skip(self.log.head() as usize);
        let blocks: Vec<BlockRef> = new_commits
            .flat_map(|commit| &commit.blocks)
            .copied()
            .collect();
        self.log = log;
        for block in blocks {
            self.push_block(block, None)?;
        }
        self.load_blocks_from(known_blocks)
    }

    /// This history as it was just after a commit. It shares the blocks that have been decoded.
    pub fn as_of(&self, head: CommitNumber) -> Result<Self, LogError> {
        let mut earlier = Self::open(self.log.as_of(0))?;
        earlier.follow(self, head)?;
        Ok(earlier)
    }

    /// Moves on to a later commit of `whole`, which this history is the beginning of.
    pub fn follow(&mut self, whole: &Self, head: CommitNumber) -> Result<(), LogError> {
        let known_blocks = self.entries.len();
        self.log = whole.log.as_of(head.get());
        let last_offset = Offset::new(self.log.tip().last_offset);
        let new = whole.entries[known_blocks..].iter();
        for entry in new.take_while(|entry| entry.first_offset() <= last_offset) {
            self.push_entry(entry.clone());
        }
        self.load_blocks_from(known_blocks)
    }

    /// This history as it would be with `draft` committed.
    pub fn with_draft(&self, draft: &Draft) -> Result<Self, LogError> {
        let mut drafted = self.clone();
        let mut offset = self.log.tip().last_offset + 1;
        for block in draft.blocks() {
            let reference = BlockRef {
                label: block.label,
                hash: block.hash,
                length: block.bytes.len() as u32,
                position: 0,
                offset,
            };
            drafted.push_block(reference, Some(block.bytes.clone()))?;
            offset += u64::from(block.label.events);
        }
        drafted.load_blocks_from(self.entries.len())?;
        Ok(drafted)
    }

    /// Indexes one more block. A block of an unknown kind could bear on any answer, so it stops the
    /// history from opening.
    fn push_block(
        &mut self,
        block: BlockRef,
        drafted: Option<Arc<Vec<u8>>>,
    ) -> Result<(), LogError> {
        debug_assert_eq!(
            block.offset,
            self.last_offset().next().get(),
            "offsets have no gaps"
        );
        let kind = BlockKind::from_code(block.label.shelf)
            .map_err(|error| self.error_in(&block, error))?;
        self.push_entry(Arc::new(BlockEntry::new(block, kind, drafted)));
        Ok(())
    }

    fn push_entry(&mut self, entry: Arc<BlockEntry>) {
        let index = self.by_kind.entry(entry.kind).or_default();
        index.push(entry.first_date(), entry.last_date(), self.entries.len());
        self.entries.push(entry);
    }

    /// Of the blocks from a position on, reads those that every question depends on.
    fn load_blocks_from(&mut self, position: usize) -> Result<(), LogError> {
        self.by_kind.values_mut().for_each(DateIndex::sort);
        let new = self.entries[position..].to_vec();
        let of_kind = |kind| new.iter().filter(move |entry| entry.kind == kind);
        // Securities come first, because every other fact is checked against them.
        self.load_securities(of_kind(BlockKind::Facts(Kind::Securities)))?;
        for entry in of_kind(BlockKind::Corrections) {
            self.load_corrections(entry)?;
        }
        self.corrections.order_by_key(|version| version.fact.date());
        for entry in of_kind(BlockKind::Governance) {
            self.load_governance(entry)?;
        }
        let cases = self.register.cases.values();
        let restatements: FxHashSet<_> = cases.filter_map(CaseRecord::restated_in).collect();
        for entry in of_kind(BlockKind::Publications) {
            self.load_record_end(entry, &restatements)?;
        }
        Ok(())
    }

    fn load_record_end(
        &mut self,
        entry: &BlockEntry,
        restatements: &FxHashSet<CommitNumber>,
    ) -> Result<(), LogError> {
        let commit = self.commit_at(entry.first_offset());
        let named = entry.first_date();
        // Levels are slow to read, so they are looked at only where the named day may be off the
        // record: a restatement then has no digest of it.
        let was_withdrawn = self
            .record_ends
            .last()
            .is_some_and(|end| end.named == named && end.last_day != Some(named));
        let has_no_digest = |logged: &Logged<Publication>| logged.item.digest.is_empty();
        let is_in_doubt = was_withdrawn
            || (restatements.contains(&commit)
                && self.publications_in(entry)?.iter().any(has_no_digest));
        let last_day = if is_in_doubt {
            self.last_day_with_level(named, commit)?
        } else {
            Some(named)
        };
        self.record_ends.push(RecordEnd {
            commit,
            named,
            last_day,
        });
        Ok(())
    }

    /// The last day up to `to` on which some index had a level on the record after a commit.
    pub fn last_day_with_level(
        &self,
        to: Date,
        commit: CommitNumber,
    ) -> Result<Option<Date>, LogError> {
        let dates: Vec<_> = self
            .block_dates(BlockKind::Levels, Date::BEGINNING, to)
            .collect();
        for date in dates.into_iter().rev() {
            let mut latest = BTreeMap::new();
            for entry in self.blocks_between(BlockKind::Levels, date, date) {
                for level in self.levels_in(entry)? {
                    if level.commit <= commit {
                        latest.insert(level.item.index, level.item.figures);
                    }
                }
            }
            if latest.values().any(Option::is_some) {
                return Ok(Some(date));
            }
        }
        Ok(None)
    }

    fn load_securities<'a>(
        &mut self,
        entries: impl Iterator<Item = &'a Arc<BlockEntry>>,
    ) -> Result<(), LogError> {
        let mut listed: Vec<(SecurityId, Text, &BlockRef)> = Vec::new();
        for entry in entries {
            let mut on_listing = |number, id| listed.push((number, id, &entry.block));
            let facts = self.read(entry, |bytes| {
                decode::facts(entry, bytes, &self.names, &mut on_listing)
            })?;
            entry.facts.get_or_init(|| facts);
        }
        // A block is in order of date, which need not be the order of the numbers.
        listed.order_by_key(|(number, ..)| *number);
        for (number, id, block) in listed {
            if self.names.register(&id) != number {
                return Err(self
                    .log
                    .damage_in(block, "securities are not numbered in order"));
            }
        }
        Ok(())
    }

    fn load_corrections(&mut self, entry: &BlockEntry) -> Result<(), LogError> {
        for version in self.decode_facts(entry)? {
            let replaced = version.replaces.unwrap_or(version.offset);
            let first = self
                .first_versions
                .get(&replaced)
                .copied()
                .unwrap_or(replaced);
            self.first_versions.insert(version.offset, first);
            self.later_versions
                .entry(first)
                .or_default()
                .push(version.offset);
            self.corrections.push(version);
        }
        Ok(())
    }

    fn load_governance(&mut self, entry: &BlockEntry) -> Result<(), LogError> {
        for event in self.governance_events_in(entry)? {
            if self.register.take(event).is_none() {
                return Err(self
                    .log
                    .damage_in(&entry.block, "an act does not fit the cases"));
            }
        }
        Ok(())
    }

    /// Checks a block's hash, and hands its bytes to `decode`.
    pub(super) fn read<T>(
        &self,
        entry: &BlockEntry,
        decode: impl FnOnce(&[u8]) -> Result<T, DecodeError>,
    ) -> Result<T, LogError> {
        // A replay reads thousands of blocks, so each thread keeps one buffer for them all.
        thread_local!(static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
        let mut buffer = BUFFER.take();
        if entry.drafted.is_none() {
            self.log.read_block(&entry.block, &mut buffer)?;
        }
        let decoded = decode(entry.drafted.as_deref().unwrap_or(&buffer));
        BUFFER.set(buffer);
        entry.was_read.store(decoded.is_ok(), Ordering::Relaxed);
        decoded.map_err(|error| self.error_in(&entry.block, error))
    }

    fn error_in(&self, block: &BlockRef, error: DecodeError) -> LogError {
        match error {
            DecodeError::Malformed => self.log.damage_in(block, MALFORMED_BLOCK),
            DecodeError::Newer(what) => LogError::NewerRecord {
                commit: self.log.commit_number_of(block),
                what,
            },
        }
    }

    /// The facts in a block of records, decoded afresh and not kept.
    pub(super) fn decode_facts(&self, entry: &BlockEntry) -> Result<Vec<StoredFact>, LogError> {
        self.read(entry, |bytes| {
            decode::facts(entry, bytes, &self.names, &mut |_, _| ())
        })
    }

    /// The facts in a block of records. They stay in memory once read.
    pub(super) fn facts_in<'a>(&self, entry: &'a BlockEntry) -> Result<&'a [StoredFact], LogError> {
        if let Some(facts) = entry.facts.get() {
            return Ok(facts);
        }
        let facts = self.decode_facts(entry)?;
        Ok(entry.facts.get_or_init(|| facts))
    }

    pub(super) fn closes_in(&self, entry: &BlockEntry) -> Result<Vec<StoredClose>, LogError> {
        self.read(entry, |bytes| {
            CloseBlock::parse(&entry.block, bytes)?.versions(self.names.len())
        })
    }

    pub(super) fn governance_events_in(
        &self,
        entry: &BlockEntry,
    ) -> Result<Vec<Logged<GovernanceEvent>>, LogError> {
        let commit = self.commit_at(entry.first_offset());
        self.read(entry, |bytes| {
            decode::governance_events(entry, bytes, commit)
        })
    }

    pub(super) fn publications_in(
        &self,
        entry: &BlockEntry,
    ) -> Result<Vec<Logged<Publication>>, LogError> {
        let commit = self.commit_at(entry.first_offset());
        self.read(entry, |bytes| decode::publications(entry, bytes, commit))
    }

    pub(super) fn levels_in(
        &self,
        entry: &BlockEntry,
    ) -> Result<Vec<Logged<PublishedLevel>>, LogError> {
        let commit = self.commit_at(entry.first_offset());
        self.read(entry, |bytes| {
            decode::levels(entry, bytes, commit, &self.register.first_published)
        })
    }

    /// The blocks of one kind that hold any date from `from` to `to`, in order of their first date.
    pub(super) fn blocks_between(
        &self,
        kind: BlockKind,
        from: Date,
        to: Date,
    ) -> impl Iterator<Item = &BlockEntry> {
        let index = self.by_kind.get(&kind);
        let positions = index
            .into_iter()
            .flat_map(move |index| index.between(from, to));
        positions.map(|position| &*self.entries[position])
    }

    /// The first dates of the blocks of one kind that hold any date from `from` to `to`, each date
    /// once.
    pub(super) fn block_dates(
        &self,
        kind: BlockKind,
        from: Date,
        to: Date,
    ) -> impl Iterator<Item = Date> + '_ {
        let mut previous = None;
        let dates = self
            .blocks_between(kind, from, to)
            .map(BlockEntry::first_date);
        dates.filter(move |&date| previous.replace(date) != Some(date))
    }

    /// The last date of any block of one kind.
    pub(super) fn last_date(&self, kind: BlockKind) -> Option<Date> {
        self.by_kind.get(&kind)?.last_date()
    }

    /// The block that holds an offset, and all after it.
    pub(super) fn blocks_from(&self, offset: Offset) -> &[Arc<BlockEntry>] {
        let start = self
            .entries
            .partition_point(|entry| entry.last_offset() < offset);
        &self.entries[start..]
    }

    /// The block that holds an offset.
    pub(super) fn block_at(&self, offset: Offset) -> Option<&BlockEntry> {
        let entry = self.blocks_from(offset).first()?;
        entry.offsets().contains(&offset).then_some(&**entry)
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    /// The id of each security.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The cases, and the rest of what the governance events add up to.
    pub fn register(&self) -> &CaseRegister {
        &self.register
    }

    pub fn block_count(&self) -> usize {
        self.entries.len()
    }

    /// The number of the last commit. A draft has none yet.
    pub fn head(&self) -> CommitNumber {
        CommitNumber::new(self.log.head())
    }

    /// The offset of the last event, a drafted one included.
    pub fn last_offset(&self) -> Offset {
        self.entries
            .last()
            .map_or(Offset::ZERO, |entry| entry.last_offset())
    }

    /// The number of the commit that holds an offset, or that will if the offset is drafted.
    pub fn commit_at(&self, offset: Offset) -> CommitNumber {
        self.log
            .commit_of(offset.get())
            .map_or(self.head().next(), |commit| {
                CommitNumber::new(commit.number())
            })
    }

    /// The last case to have held an offset.
    pub fn holding_case(&self, offset: Offset) -> Option<&CaseRecord> {
        self.register.holding_case(self.commit_at(offset), offset)
    }
}
