//! The blocks of a history, read and decoded on demand.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::closes::CloseBlock;
use super::codec;
use super::draft::Draft;
use super::register::CaseRegister;
use super::shelf::{BlockKind, DateIndex};
use crate::domain::{
    Date, GovernanceEvent, Kind, Names, Offset, Publication, PublishedLevel, SecurityId,
    StoredClose, StoredFact, Text,
};
use crate::log::{BlockRef, Log, LogError};

pub(super) const UNREADABLE: &str =
    "the block has the right hash but does not hold what its label says";

/// One block, and its records once they have been read.
#[derive(Debug)]
pub(super) struct Slot {
    pub block: BlockRef,
    pub shelf: BlockKind,
    /// The bytes of a block that is not in the log yet.
    drafted: Option<Arc<Vec<u8>>>,
    versions: OnceLock<Vec<StoredFact>>,
    /// Whether it has been read, and had its hash.
    was_read: AtomicBool,
}

impl Slot {
    pub fn last_offset(&self) -> Offset {
        self.block.offset + u64::from(self.block.label.events) - 1
    }

    pub fn first_date(&self) -> Date {
        Date::from_days(self.block.label.first)
    }
}

/// Any event.
#[derive(Debug)]
pub enum LogEvent {
    Fact(StoredFact),
    GovernanceEvent(Box<GovernanceEvent>),
    Level(PublishedLevel),
    Publication(Publication),
}

/// The events of a log up to one commit, and perhaps of a draft of the next.
#[derive(Clone, Debug)]
pub struct History {
    log: Log,
    /// In the order of the log.
    pub(super) slots: Vec<Arc<Slot>>,
    shelves: BTreeMap<BlockKind, DateIndex>,
    names: Names,
    register: CaseRegister,
    /// Every correction of a fact other than a close, in date order.
    pub(super) corrections: Vec<StoredFact>,
    /// For each correction, the offset of its fact's first version.
    pub(super) roots: FxHashMap<Offset, Offset>,
    /// For each first version that has any, its corrections in order.
    pub(super) chains: FxHashMap<Offset, Vec<Offset>>,
}

impl History {
    pub fn open(log: Log) -> Result<Self, LogError> {
        let mut history = Self {
            log: log.cut(0),
            slots: Vec::new(),
            shelves: BTreeMap::new(),
            names: Names::default(),
            register: CaseRegister::default(),
            corrections: Vec::new(),
            roots: FxHashMap::default(),
            chains: FxHashMap::default(),
        };
        history.catch_up(log)?;
        Ok(history)
    }

    /// Moves on to a later state of the same log.
    pub fn catch_up(&mut self, log: Log) -> Result<(), LogError> {
        let new = log.commits().iter().skip(self.log.head() as usize);
        let blocks: Vec<_> = new
            .flat_map(|commit| &commit.blocks)
            .map(|&block| (block, None))
            .collect();
        self.log = log;
        self.extend(blocks)
    }

    /// This history as it would be with `draft` committed.
    pub fn with_draft(&self, draft: &Draft) -> Result<Self, LogError> {
        let mut offset = self.log.tip().last_offset + 1;
        let blocks = draft.blocks().iter().map(|block| {
            let first = offset;
            offset += u64::from(block.label.events);
            let (label, hash, length) = (block.label, block.hash, block.bytes.len() as u32);
            (
                BlockRef {
                    label,
                    hash,
                    length,
                    position: 0,
                    offset: first,
                },
                Some(block.bytes.clone()),
            )
        });
        let mut drafted = self.clone();
        drafted.extend(blocks.collect())?;
        Ok(drafted)
    }

    fn extend(&mut self, blocks: Vec<(BlockRef, Option<Arc<Vec<u8>>>)>) -> Result<(), LogError> {
        let known = self.slots.len();
        for (block, drafted) in blocks {
            let unknown = || self.log.damage_in(&block, "the block is of no known sort");
            let shelf = BlockKind::from_code(block.label.shelf).ok_or_else(unknown)?;
            self.shelves
                .entry(shelf)
                .or_default()
                .push(block.label, self.slots.len());
            self.slots.push(Arc::new(Slot {
                block,
                shelf,
                drafted,
                versions: OnceLock::new(),
                was_read: false.into(),
            }));
        }
        self.shelves.values_mut().for_each(DateIndex::sort);
        let new = self.slots[known..].to_vec();
        let on = |shelf| new.iter().filter(move |slot| slot.shelf == shelf);
        self.register_securities(on(BlockKind::Facts(Kind::Securities)))?;
        for slot in on(BlockKind::Corrections) {
            for version in self.decode(slot, &mut drop)? {
                let replaced = version.replaces.unwrap_or(version.offset);
                let root = self.roots.get(&replaced).copied().unwrap_or(replaced);
                self.roots.insert(version.offset, root);
                self.chains.entry(root).or_default().push(version.offset);
                self.corrections.push(version);
            }
        }
        for slot in on(BlockKind::Acts) {
            for act in self.acts_in(slot)? {
                self.register.take(act).ok_or_else(|| {
                    self.log
                        .damage_in(&slot.block, "an act does not fit the cases")
                })?;
            }
        }
        self.corrections.sort_by_key(|version| version.fact.date());
        Ok(())
    }

    fn register_securities<'a>(
        &mut self,
        slots: impl Iterator<Item = &'a Arc<Slot>>,
    ) -> Result<(), LogError> {
        let mut listed = Vec::new();
        for slot in slots {
            let versions = self.decode(slot, &mut |(number, id)| {
                listed.push((number, id, slot.block))
            })?;
            slot.versions.get_or_init(|| versions);
        }
        listed.sort_by_key(|(number, ..)| *number);
        match listed
            .iter()
            .find(|(number, id, _)| self.names.register(id) != *number)
        {
            Some((.., block)) => Err(self
                .log
                .damage_in(block, "securities are not numbered in order")),
            None => Ok(()),
        }
    }

    /// Checks a block's hash and hands its bytes to `parse`, which gives `None` if they make no sense.
    pub(super) fn read<T>(
        &self,
        slot: &Slot,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T, LogError> {
        thread_local!(static BUFFER: std::cell::Cell<Vec<u8>> = Default::default());
        let mut stored = BUFFER.take();
        if slot.drafted.is_none() {
            self.log.read_block(&slot.block, &mut stored)?;
        }
        let parsed = parse(slot.drafted.as_deref().unwrap_or(&stored));
        BUFFER.set(stored);
        slot.was_read.store(parsed.is_some(), Ordering::Relaxed);
        parsed.ok_or_else(|| self.log.damage_in(&slot.block, UNREADABLE))
    }

    /// Decodes a block of facts, checking all that look-ups by date and by security rely on.
    fn decode(
        &self,
        slot: &Slot,
        listed: &mut dyn FnMut((SecurityId, Text)),
    ) -> Result<Vec<StoredFact>, LogError> {
        let registers = slot.shelf == BlockKind::Facts(Kind::Securities);
        self.read(slot, |mut bytes| {
            let mut versions =
                Vec::with_capacity(bytes.len().min(slot.block.label.events as usize));
            let mut previous = slot.first_date();
            for offset in slot.block.offset..=slot.last_offset() {
                let (version, id) =
                    codec::take_version(&mut bytes, offset, &|id| self.names.find(id.as_bytes()))?;
                let fact = &version.fact;
                let shelved = match version.replaces {
                    Some(replaced) => slot.shelf == BlockKind::Corrections && replaced < offset,
                    None => slot.shelf == BlockKind::Facts(fact.kind()),
                };
                let dated =
                    (previous..=Date::from_days(slot.block.label.last)).contains(&fact.date());
                let known = |security: SecurityId| registers || security.slot() < self.names.len();
                (shelved && dated && fact.securities().all(known)).then_some(())?;
                fact.security().zip(id).into_iter().for_each(&mut *listed);
                previous = fact.date();
                versions.push(version);
            }
            bytes.is_empty().then_some(versions)
        })
    }

    /// The records of a block of facts. They stay in memory once read.
    pub(super) fn versions_in<'a>(&self, slot: &'a Slot) -> Result<&'a [StoredFact], LogError> {
        if let Some(versions) = slot.versions.get() {
            return Ok(versions);
        }
        let versions = self.decode(slot, &mut drop)?;
        Ok(slot.versions.get_or_init(|| versions))
    }

    pub(super) fn closes_in(&self, slot: &Slot) -> Result<Vec<StoredClose>, LogError> {
        self.read(slot, |bytes| {
            CloseBlock::parse(&slot.block, bytes)?.versions(self.names.len())
        })
    }

    /// The blocks of a shelf that hold any date from `from` to `to`, in order of their first date.
    pub(super) fn shelved(
        &self,
        shelf: BlockKind,
        from: Date,
        to: Date,
    ) -> impl Iterator<Item = &Slot> {
        let index = self.shelves.get(&shelf).into_iter();
        index
            .flat_map(move |index| index.between(from, to))
            .map(|(_, number)| &*self.slots[number])
    }

    /// The blocks from the one that holds `offset` on.
    pub(super) fn slots_from(&self, offset: Offset) -> &[Arc<Slot>] {
        &self.slots[self
            .slots
            .partition_point(|slot| slot.last_offset() < offset)..]
    }

    /// The first dates of those blocks, each once.
    pub(super) fn dates(
        &self,
        shelf: BlockKind,
        from: Date,
        to: Date,
    ) -> impl Iterator<Item = Date> + '_ {
        let mut last = None;
        self.shelved(shelf, from, to)
            .map(Slot::first_date)
            .filter(move |&date| last.replace(date) != Some(date))
    }

    pub(super) fn last_date(&self, shelf: BlockKind) -> Option<Date> {
        self.shelves.get(&shelf)?.last_date()
    }

    /// Every event in a block, without keeping them.
    pub(super) fn unpack(&self, slot: &Slot) -> Result<Vec<LogEvent>, LogError> {
        fn entries<T>(items: Vec<T>, entry: impl Fn(T) -> LogEvent) -> Vec<LogEvent> {
            items.into_iter().map(entry).collect()
        }
        Ok(match slot.shelf {
            BlockKind::Facts(Kind::Prices) => entries(self.closes_in(slot)?, |it| {
                LogEvent::Fact(it.on(slot.first_date()))
            }),
            BlockKind::Facts(_) | BlockKind::Corrections => {
                entries(self.decode(slot, &mut drop)?, LogEvent::Fact)
            }
            BlockKind::Acts => entries(self.acts_in(slot)?, |act| {
                LogEvent::GovernanceEvent(act.item.into())
            }),
            BlockKind::Levels => entries(self.levels_in(slot)?, |row| LogEvent::Level(row.item)),
            BlockKind::Publications => entries(self.publications_in(slot)?, |it| {
                LogEvent::Publication(it.item)
            }),
        })
    }

    /// Reads and decodes every block, telling `done` of each. The error is that of the first bad one.
    ///
    /// Unless it is to check `again`, it leaves out those that have been read since this history was opened.
    pub fn verify(&self, again: bool, done: &(dyn Fn() + Sync)) -> Result<(), LogError> {
        self.verify_slots(&self.slots, again, done)
    }

    /// The same for the blocks after an offset.
    pub fn verify_after(&self, offset: Offset) -> Result<(), LogError> {
        self.verify_slots(self.slots_from(offset + 1), false, &|| ())
    }

    fn verify_slots(
        &self,
        slots: &[Arc<Slot>],
        again: bool,
        done: &(dyn Fn() + Sync),
    ) -> Result<(), LogError> {
        let check = |slot: &Arc<Slot>| {
            done();
            match slot.shelf {
                _ if !again && slot.was_read.load(Ordering::Relaxed) => None,
                BlockKind::Facts(Kind::Prices) => self
                    .read(slot, |bytes| {
                        CloseBlock::parse(&slot.block, bytes)?
                            .is_sound(self.names.len())
                            .then_some(())
                    })
                    .err(),
                _ => self.unpack(slot).err(),
            }
        };
        slots.par_iter().find_map_first(check).map_or(Ok(()), Err)
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    pub fn names(&self) -> &Names {
        &self.names
    }

    pub fn register(&self) -> &CaseRegister {
        &self.register
    }

    pub fn block_count(&self) -> usize {
        self.slots.len()
    }

    /// The offset of the last event, a drafted one included.
    pub fn last_offset(&self) -> Offset {
        self.slots.last().map_or(0, |slot| slot.last_offset())
    }
}
