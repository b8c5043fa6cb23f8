//! Finds facts and their versions.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};

use super::shelf::BlockKind;
use super::{History, LogEvent};
use crate::domain::{Date, Fact, Kind, Offset, OffsetSet, StoredClose, StoredFact, Visibility};
use crate::log::{Commit, LogError};

fn dated(versions: &[StoredFact], from: Date, to: Date) -> &[StoredFact] {
    let versions = &versions[versions.partition_point(|version| version.fact.date() < from)..];
    // Mostly one day's are wanted, and those lie together in memory.
    &versions[..versions
        .iter()
        .take_while(|version| version.fact.date() <= to)
        .count()]
}

impl History {
    /// Every version of one kind of fact dated `from` to `to`, standing or not. Closes have their own methods.
    pub fn versions(&self, kind: Kind, from: Date, to: Date) -> Result<Vec<&StoredFact>, LogError> {
        let mut found = Vec::new();
        self.gather(&[kind], from, to, &mut |version| found.push(version))?;
        Ok(found)
    }

    /// Whether there has ever been a fact of this kind.
    pub fn has(&self, kind: Kind) -> bool {
        self.last_date(BlockKind::Facts(kind)).is_some()
    }

    /// The facts of these kinds that stand, dated `from` to `to`.
    pub fn standing(
        &self,
        kinds: &[Kind],
        from: Date,
        to: Date,
        visibility: &Visibility,
    ) -> Result<Vec<&StoredFact>, LogError> {
        let mut found = Vec::new();
        self.gather(kinds, from, to, &mut |version| {
            if !version.cancelled && self.latest(version.offset, visibility) == Some(version.offset)
            {
                found.push(version);
            }
        })?;
        Ok(found)
    }

    fn gather<'a>(
        &'a self,
        kinds: &[Kind],
        from: Date,
        to: Date,
        found: &mut impl FnMut(&'a StoredFact),
    ) -> Result<(), LogError> {
        for &kind in kinds.iter().filter(|&&kind| kind != Kind::Prices) {
            for slot in self.shelved(BlockKind::Facts(kind), from, to) {
                dated(self.versions_in(slot)?, from, to)
                    .iter()
                    .for_each(&mut *found);
            }
        }
        dated(&self.corrections, from, to)
            .iter()
            .filter(|version| kinds.contains(&version.fact.kind()))
            .for_each(found);
        Ok(())
    }

    /// The offsets of all versions of the same fact, oldest first. Not for closes.
    pub fn chain(&self, offset: Offset) -> impl DoubleEndedIterator<Item = Offset> + '_ {
        let root = self.roots.get(&offset).copied().unwrap_or(offset);
        std::iter::once(root).chain(self.chains.get(&root).into_iter().flatten().copied())
    }

    /// The offset of the latest version of the same fact that counts. Not for closes.
    pub fn latest(&self, offset: Offset, visibility: &Visibility) -> Option<Offset> {
        self.chain(offset)
            .rev()
            .find(|&version| visibility.counts(version))
    }

    /// The version at an offset, if the event there is a fact.
    pub fn version(&self, offset: Offset) -> Result<Option<StoredFact>, LogError> {
        let Some(slot) = self
            .slots_from(offset)
            .first()
            .filter(|slot| slot.block.offset <= offset)
        else {
            return Ok(None);
        };
        let at = (offset - slot.block.offset) as usize;
        Ok(match slot.shelf {
            BlockKind::Facts(Kind::Prices) => Some(self.closes_in(slot)?[at].on(slot.first_date())),
            BlockKind::Facts(_) | BlockKind::Corrections => {
                Some(self.versions_in(slot)?[at].clone())
            }
            _ => None,
        })
    }

    /// The same for any fact but a close, without a copy.
    pub fn stored(&self, offset: Offset) -> Result<Option<&StoredFact>, LogError> {
        match self
            .slots_from(offset)
            .first()
            .filter(|slot| slot.block.offset <= offset)
        {
            Some(slot) if slot.shelf.holds_records_of_facts() => Ok(self
                .versions_in(slot)?
                .get((offset - slot.block.offset) as usize)),
            _ => Ok(None),
        }
    }

    /// All versions of the same fact, oldest first.
    pub fn all_versions(&self, version: &StoredFact) -> Result<Vec<StoredFact>, LogError> {
        if let Fact::Close(close) = version.fact {
            let versions = self.close_versions(close.date)?.into_iter();
            return Ok(versions
                .filter(|it| it.security == close.security)
                .map(|it| it.on(close.date))
                .collect());
        }
        self.chain(version.offset)
            .filter_map(|offset| self.version(offset).transpose())
            .collect()
    }

    /// The earliest date of any version of the same fact; the end of time for no fact. Not for closes.
    pub fn earliest(&self, offset: Option<Offset>) -> Result<Date, LogError> {
        offset
            .into_iter()
            .flat_map(|offset| self.chain(offset))
            .try_fold(Date::END, |earliest, offset| {
                Ok(self
                    .stored(offset)?
                    .map_or(earliest, |version| version.fact.date().min(earliest)))
            })
    }

    /// The first and last date of the new facts of one kind in the draft.
    pub fn drafted_span(&self, kind: Kind) -> Option<(Date, Date)> {
        let drafted = self.slots_from(self.log().tip().last_offset + 1).iter();
        let labels = drafted
            .filter(|slot| slot.shelf == BlockKind::Facts(kind))
            .map(|slot| slot.block.label);
        let (first, last) = labels
            .map(|label| (label.first, label.last))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        Some((Date::from_days(first), Date::from_days(last)))
    }

    /// Every version of every close on a date, in order of security and then of the log.
    pub fn close_versions(&self, date: Date) -> Result<Vec<StoredClose>, LogError> {
        let mut versions = Vec::new();
        for slot in self.shelved(BlockKind::Facts(Kind::Prices), date, date) {
            versions.extend(self.closes_in(slot)?);
        }
        versions.sort_by_key(|version| version.security);
        Ok(versions)
    }

    /// Whether any close of a date can have more than one version.
    pub fn has_several_close_blocks(&self, date: Date) -> bool {
        self.shelved(BlockKind::Facts(Kind::Prices), date, date)
            .nth(1)
            .is_some()
    }

    /// The closes that stand on a date, in order of security.
    pub fn standing_closes(
        &self,
        date: Date,
        visibility: &Visibility,
    ) -> Result<Vec<StoredClose>, LogError> {
        let versions = self.close_versions(date)?;
        let by_security = versions.chunk_by(|a, b| a.security == b.security);
        let latest = by_security.filter_map(|versions| {
            versions
                .iter()
                .rfind(|version| visibility.counts(version.offset))
        });
        Ok(latest
            .filter(|version| !version.cancelled)
            .copied()
            .collect())
    }

    /// The first and the last date with any version of a close.
    pub fn close_span(&self) -> Option<(Date, Date)> {
        self.close_dates(Date::BEGINNING, Date::END)
            .next()
            .zip(self.last_date(BlockKind::Facts(Kind::Prices)))
    }

    /// The dates from `from` to `to` that have any version of a close.
    pub fn close_dates(&self, from: Date, to: Date) -> impl Iterator<Item = Date> + '_ {
        self.dates(BlockKind::Facts(Kind::Prices), from, to)
    }

    /// Visits the versions at these offsets, skipping blocks that bear on no date up to `by`.
    pub fn each_version(
        &self,
        offsets: &OffsetSet,
        by: Date,
        visit: &mut dyn FnMut(&StoredFact) -> Result<(), LogError>,
    ) -> Result<(), LogError> {
        let Some((&(first, _), &(_, last))) = offsets.runs().first().zip(offsets.runs().last())
        else {
            return Ok(());
        };
        let mut visit = |version: &StoredFact| {
            if offsets.contains(version.offset) {
                visit(version)
            } else {
                Ok(())
            }
        };
        for slot in self
            .slots_from(first)
            .iter()
            .take_while(|slot| slot.block.offset <= last)
        {
            if slot.first_date() > by || !offsets.touches(slot.block.offset, slot.last_offset()) {
                continue;
            } else if slot.shelf.holds_records_of_facts() {
                self.versions_in(slot)?.iter().try_for_each(&mut visit)?;
            } else if slot.shelf == BlockKind::Facts(Kind::Prices) {
                self.closes_in(slot)?
                    .into_iter()
                    .try_for_each(|close| visit(&close.on(slot.first_date())))?;
            }
        }
        Ok(())
    }

    /// Visits the events at some offsets, in order, until `visit` has had enough. Closes are left out unless wanted.
    pub fn each_event<B>(
        &self,
        offsets: RangeInclusive<Offset>,
        closes: bool,
        mut visit: impl FnMut(Offset, LogEvent) -> ControlFlow<B>,
    ) -> Result<Option<B>, LogError> {
        let slots = self
            .slots_from(*offsets.start())
            .iter()
            .take_while(|slot| slot.block.offset <= *offsets.end());
        for slot in slots.filter(|slot| closes || slot.shelf != BlockKind::Facts(Kind::Prices)) {
            let mut events = (slot.block.offset..)
                .zip(self.unpack(slot)?)
                .filter(|(offset, _)| offsets.contains(offset));
            if let ControlFlow::Break(reason) =
                events.try_for_each(|(offset, entry)| visit(offset, entry))
            {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }

    /// How many events of each sort a commit holds, from its header alone.
    pub fn tally(commit: &Commit) -> Vec<(&'static str, u64)> {
        let mut counts = BTreeMap::<_, u64>::new();
        for block in &commit.blocks {
            *counts
                .entry(BlockKind::from_code(block.label.shelf))
                .or_default() += u64::from(block.label.events);
        }
        let name = |shelf| match shelf {
            BlockKind::Facts(kind) => kind.name(),
            BlockKind::Corrections => "corrections",
            BlockKind::Acts => "acts",
            BlockKind::Levels => "levels",
            BlockKind::Publications => "publications",
        };
        counts
            .into_iter()
            .filter_map(|(shelf, count)| Some((name(shelf?), count)))
            .collect()
    }
}
