//! Finds facts and their versions.
//!
//! A fact's versions are its first one and each correction or cancellation that replaces it. Of
//! those that a [`Visibility`] counts, the latest *stands*, unless it is a cancellation or another
//! fact has taken its key.
//!
//! Closes are too many to keep in memory or to link one by one, so they have methods of their own,
//! which take a date.

use super::History;
use super::wire::BlockKind;
use crate::domain::Outcome;
use crate::domain::{Date, Fact, Kind, Offset, OffsetSet, StoredClose, StoredFact, Visibility};
use crate::log::LogError;

/// Of some versions in date order, those dated `from` to `to`.
fn dated(versions: &[StoredFact], from: Date, to: Date) -> &[StoredFact] {
    let start = versions.partition_point(|version| version.fact.date() < from);
    let rest = &versions[start..];
    // Mostly one day's versions are wanted. Those lie together in memory, so a scan beats a second
    // search.
    let count = rest
        .iter()
        .take_while(|version| version.fact.date() <= to)
        .count();
    &rest[..count]
}

impl History {
    /// Every version that has not been found to be a mistake, which is what the corrected view
    /// counts.
    pub fn corrected(&self) -> Visibility {
        let hidden = self
            .register()
            .hidden(|case| case.outcome() != Some(Outcome::Reject));
        Visibility {
            through: self.last_offset(),
            hidden,
        }
    }

    /// A date that no fact at these offsets is dated before; `Date::END` if none is a fact. It goes
    /// by the labels of their blocks, and reads none.
    pub fn earliest_date_among(&self, offsets: &OffsetSet) -> Date {
        let mut earliest = Date::END;
        for &(first, last) in offsets.runs() {
            let entries = self.blocks_from(first).iter();
            for entry in entries.take_while(|entry| entry.first_offset() <= last) {
                if matches!(entry.kind, BlockKind::Facts(_) | BlockKind::Corrections) {
                    earliest = earliest.min(entry.first_date());
                }
            }
        }
        earliest
    }

    /// Every version of one kind of fact dated `from` to `to`, standing or not. It gives no closes.
    pub fn versions(&self, kind: Kind, from: Date, to: Date) -> Result<Vec<&StoredFact>, LogError> {
        let mut found = Vec::new();
        self.visit_dated(&[kind], from, to, &mut |version| found.push(version))?;
        Ok(found)
    }

    /// Whether there has ever been a fact of this kind.
    pub fn has(&self, kind: Kind) -> bool {
        self.last_date(BlockKind::Facts(kind)).is_some()
    }

    /// The facts of these kinds that stand, dated `from` to `to`. It gives no closes.
    pub fn standing(
        &self,
        kinds: &[Kind],
        from: Date,
        to: Date,
        visibility: &Visibility,
    ) -> Result<Vec<&StoredFact>, LogError> {
        let mut found = Vec::new();
        self.visit_dated(kinds, from, to, &mut |version| {
            if !version.cancelled && self.is_current(version.offset, visibility) {
                found.push(version);
            }
        })?;
        Ok(found)
    }

    /// Visits the versions of these kinds dated `from` to `to`: first versions kind by kind, and
    /// then corrections.
    fn visit_dated<'a>(
        &'a self,
        kinds: &[Kind],
        from: Date,
        to: Date,
        visit: &mut impl FnMut(&'a StoredFact),
    ) -> Result<(), LogError> {
        for &kind in kinds {
            if kind == Kind::Prices {
                continue;
            }
            for entry in self.blocks_between(BlockKind::Facts(kind), from, to) {
                for version in dated(self.facts_in(entry)?, from, to) {
                    visit(version);
                }
            }
        }
        for version in dated(&self.corrections, from, to) {
            if kinds.contains(&version.fact.kind()) {
                visit(version);
            }
        }
        Ok(())
    }

    /// The offsets of all versions of the fact that has one at `offset`, oldest first. Not for
    /// closes.
    pub fn version_offsets(&self, offset: Offset) -> impl DoubleEndedIterator<Item = Offset> + '_ {
        let first = self.first_versions.get(&offset).copied().unwrap_or(offset);
        let later = self.later_versions.get(&first).into_iter().flatten();
        std::iter::once(first).chain(later.copied())
    }

    /// The offset of the latest version that counts, of the fact that has one at `offset`. Not for
    /// closes.
    pub fn latest(&self, offset: Offset, visibility: &Visibility) -> Option<Offset> {
        self.version_offsets(offset)
            .rfind(|&version| visibility.counts(version))
    }

    /// Whether a version is the latest of its fact that counts, and still has its key. Not for
    /// closes.
    pub fn is_current(&self, offset: Offset, visibility: &Visibility) -> bool {
        let displaced_by = self.register().displacements.get(&offset);
        let mut displaced_by = displaced_by.into_iter().flatten();
        self.latest(offset, visibility) == Some(offset)
            && !displaced_by.any(|&other| visibility.counts(other))
    }

    /// The version at an offset, if the event there is a fact.
    pub fn version(&self, offset: Offset) -> Result<Option<StoredFact>, LogError> {
        if let Some(entry) = self.block_at(offset)
            && entry.kind == BlockKind::CLOSES
        {
            let close = self.closes_in(entry)?[entry.position_of(offset)];
            return Ok(Some(close.on(entry.first_date())));
        }
        Ok(self.version_ref(offset)?.cloned())
    }

    /// The version at an offset without a copy, if the event there is any fact but a close.
    pub fn version_ref(&self, offset: Offset) -> Result<Option<&StoredFact>, LogError> {
        let Some(entry) = self.block_at(offset) else {
            return Ok(None);
        };
        if !entry.kind.holds_records_of_facts() {
            return Ok(None);
        }
        let version = &self.facts_in(entry)?[entry.position_of(offset)];
        debug_assert_eq!(version.offset, offset, "offsets have no gaps");
        Ok(Some(version))
    }

    /// All versions of the fact that `version` is one of, oldest first.
    pub fn all_versions(&self, version: &StoredFact) -> Result<Vec<StoredFact>, LogError> {
        let mut versions = Vec::new();
        if let Fact::Close(close) = version.fact {
            for stored in self.close_versions(close.date)? {
                if stored.security == close.security {
                    versions.push(stored.on(close.date));
                }
            }
        } else {
            for offset in self.version_offsets(version.offset) {
                versions.extend(self.version(offset)?);
            }
        }
        Ok(versions)
    }

    /// Visits the versions at these offsets, closes included, each with the earlier versions of its
    /// fact, oldest first. It reads the closes of a day once, however many of them are visited.
    pub fn each_with_earlier(
        &self,
        offsets: &OffsetSet,
        mut visit: impl FnMut(&StoredFact, &[StoredFact]) -> Result<(), LogError>,
    ) -> Result<(), LogError> {
        let mut day_read = None;
        let mut closes = Vec::new();
        self.each_version(offsets, Date::END, &mut |version| {
            let mut earlier = Vec::new();
            if version.replaces.is_none() {
                return visit(version, &earlier);
            }
            if let Fact::Close(close) = version.fact {
                if day_read.replace(close.date) != Some(close.date) {
                    closes = self.close_versions(close.date)?;
                }
                let start = closes.partition_point(|other| other.security < close.security);
                let from_first = closes[start..].iter();
                let before = from_first.take_while(|other| other.offset != version.offset);
                earlier.extend(before.map(|other| other.on(close.date)));
            } else {
                earlier = self.all_versions(version)?;
                earlier.retain(|other| other.offset < version.offset);
            }
            visit(version, &earlier)
        })
    }

    /// Every version that corrects or cancels a fact other than a close, in order of date.
    pub fn corrections(&self) -> &[StoredFact] {
        &self.corrections
    }

    /// The earliest date of any version of the fact that has one at `offset`; [`Date::END`] for no
    /// fact. Not for closes.
    pub fn earliest(&self, offset: Option<Offset>) -> Result<Date, LogError> {
        let mut earliest = Date::END;
        let Some(offset) = offset else {
            return Ok(earliest);
        };
        for offset in self.version_offsets(offset) {
            if let Some(version) = self.version_ref(offset)? {
                earliest = earliest.min(version.fact.date());
            }
        }
        Ok(earliest)
    }

    /// The first and the last date of the new facts of one kind in the draft.
    pub fn drafted_span(&self, kind: Kind) -> Option<(Date, Date)> {
        let last_logged = Offset::new(self.log().tip().last_offset);
        let drafted = self.blocks_from(last_logged.next()).iter();
        let of_kind = drafted.filter(|entry| entry.kind == BlockKind::Facts(kind));
        let first = of_kind.clone().map(|entry| entry.first_date()).min()?;
        let last = of_kind.map(|entry| entry.last_date()).max()?;
        Some((first, last))
    }

    /// Every version of every close on a date, in order of security and then of the log.
    pub fn close_versions(&self, date: Date) -> Result<Vec<StoredClose>, LogError> {
        let mut versions = Vec::new();
        for entry in self.blocks_between(BlockKind::CLOSES, date, date) {
            versions.extend(self.closes_in(entry)?);
        }
        versions.sort_by_key(|version| version.security);
        Ok(versions)
    }

    /// Whether a date has more than one block of closes, without which no close can have more than
    /// one version.
    pub fn has_several_close_blocks(&self, date: Date) -> bool {
        self.blocks_between(BlockKind::CLOSES, date, date)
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
        let mut standing = Vec::new();
        for of_security in versions.chunk_by(|left, right| left.security == right.security) {
            let latest = of_security
                .iter()
                .rfind(|version| visibility.counts(version.offset));
            if let Some(&latest) = latest
                && !latest.cancelled
            {
                standing.push(latest);
            }
        }
        debug_assert!(
            standing.is_sorted_by(|left, right| left.security < right.security),
            "a security has one standing close on a date"
        );
        Ok(standing)
    }

    /// The first and the last date with any version of a close.
    pub fn close_span(&self) -> Option<(Date, Date)> {
        let first = self.close_dates(Date::BEGINNING, Date::END).next()?;
        let last = self.last_date(BlockKind::CLOSES)?;
        Some((first, last))
    }

    /// The dates from `from` to `to` that have any version of a close.
    pub fn close_dates(&self, from: Date, to: Date) -> impl Iterator<Item = Date> + '_ {
        self.block_dates(BlockKind::CLOSES, from, to)
    }

    /// Visits the versions of facts at these offsets, closes included. It skips blocks that bear on
    /// no date up to `by`.
    pub fn each_version(
        &self,
        offsets: &OffsetSet,
        by: Date,
        visit: &mut dyn FnMut(&StoredFact) -> Result<(), LogError>,
    ) -> Result<(), LogError> {
        let runs = offsets.runs();
        let (Some(&(first, _)), Some(&(_, last))) = (runs.first(), runs.last()) else {
            return Ok(());
        };
        for entry in self.blocks_from(first) {
            if entry.first_offset() > last {
                break;
            }
            if entry.first_date() > by
                || !offsets.touches(entry.first_offset(), entry.last_offset())
            {
                continue;
            }
            if entry.kind.holds_records_of_facts() {
                for version in self.facts_in(entry)? {
                    if offsets.contains(version.offset) {
                        visit(version)?;
                    }
                }
            } else if entry.kind == BlockKind::CLOSES {
                for close in self.closes_in(entry)? {
                    if offsets.contains(close.offset) {
                        visit(&close.on(entry.first_date()))?;
                    }
                }
            }
        }
        Ok(())
    }
}
