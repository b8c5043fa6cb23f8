//! Decides whether each row is a new fact, a correction, a cancellation or nothing new.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Import;
use crate::domain::{Cell, Date, Fact, FactKey, Kind, Offset, Row, RowError, StoredFact};
use crate::error::Result;
use crate::history::DraftFact;
use crate::import::{RowFlags, RowLocation, Staged};

/// A version to append, and the row that it came from.
pub struct Settled {
    pub version: StoredFact,
    pub place: RowLocation,
    /// The earliest date of any version of the fact, this one included.
    earliest: Date,
}

impl Settled {
    pub fn as_new(&mut self) -> DraftFact<'_> {
        DraftFact {
            version: &mut self.version,
            earliest: self.earliest,
        }
    }
}

/// Every version that has had each key.
pub type Known<'a> = FxHashMap<FactKey, Vec<&'a StoredFact>>;

/// What a row asks for, once it is known which fact it is about.
pub struct Request<'a> {
    pub place: RowLocation,
    pub kind: Kind,
    /// `None` cancels.
    pub fact: Option<Fact>,
    /// The latest version of the fact, which may be a cancellation.
    pub target: Option<&'a StoredFact>,
    /// A version that the row equals, if there is one.
    pub equal: Option<&'a StoredFact>,
}

pub fn stale(offset: Offset) -> RowError {
    let cause =
        format!("skipped: it equals the version at offset {offset}, which no longer stands");
    RowError::new(
        "",
        cause,
        "to go back to that version, import it with --revert",
    )
}

pub fn nothing_to_cancel() -> RowError {
    RowError::new(
        "status",
        "there is no such fact to cancel",
        "give the key of the fact as it was imported",
    )
}

pub fn disagreement(column: &'static str, other: &str) -> RowError {
    let cause = format!("the row disagrees with {other}, which gives the same fact");
    RowError::new(
        column,
        cause,
        "keep the right one; two real dividends or actions need an `id` each",
    )
}

fn is_value(cell: &Cell) -> bool {
    !matches!(cell, Cell::Absent | Cell::Empty)
}

impl<'a> Import<'a> {
    /// The facts of these kinds that will stand after this import.
    pub(super) fn standing_after(&self, kinds: &[Kind]) -> Result<Vec<&Fact>> {
        let new = self.settled.iter().map(|settled| &settled.version);
        let replaced: FxHashSet<_> = new.clone().filter_map(|version| version.replaces).collect();
        let mut versions =
            self.history
                .standing(kinds, Date::BEGINNING, Date::END, self.visibility)?;
        versions.retain(|version| !replaced.contains(&version.offset));
        versions.extend(
            new.filter(|version| !version.cancelled && kinds.contains(&version.fact.kind())),
        );
        Ok(versions.into_iter().map(|version| &version.fact).collect())
    }

    pub(super) fn known(&self, kind: Kind, from: Date, to: Date) -> Result<Known<'a>> {
        let mut known = Known::default();
        for version in self.history.versions(kind, from, to)? {
            known.entry(version.fact.key()).or_default().push(version);
        }
        Ok(known)
    }

    /// Of the versions with one key, the one that is the latest of its fact. One that stands comes first.
    pub(super) fn occupant(&self, versions: &[&'a StoredFact]) -> Option<&'a StoredFact> {
        let is_latest = |version: &&StoredFact| {
            self.history.latest(version.offset, self.visibility) == Some(version.offset)
        };
        versions
            .iter()
            .copied()
            .filter(is_latest)
            .max_by_key(|version| (!version.cancelled, version.offset))
    }

    pub(super) fn settle_rows(&mut self) -> Result<()> {
        let mut rows = std::mem::take(&mut self.batch.rows);
        self.drop_overtaken(&mut rows);
        rows.sort_by_key(|row| row.item.kind);
        for row in rows
            .iter_mut()
            .filter(|row| row.item.kind == Kind::Securities)
        {
            if let Cell::Text(id) = &row.item.cells[1] {
                let names = &mut self.directory.names;
                let number = if row.marks.cancelled {
                    names.find(id.as_bytes())
                } else {
                    Some(names.register(id))
                };
                row.item.cells[1] = number.map_or(Cell::Empty, Cell::Security);
            }
        }
        while let Some(kind) = rows.first().map(|row| row.item.kind) {
            let rest = rows.split_off(rows.partition_point(|row| row.item.kind == kind));
            self.settle_kind(kind, std::mem::replace(&mut rows, rest))?;
        }
        Ok(())
    }

    /// Of events copied from another log, leaves out those that a later one of them replaces.
    pub(super) fn drop_overtaken<T>(&self, rows: &mut Vec<Staged<T>>) {
        let copies = rows.iter().filter(|row| row.marks.copied.is_some());
        let replaced: FxHashSet<_> = copies
            .clone()
            .filter_map(|row| row.marks.replaces)
            .collect();
        let present: FxHashSet<_> = copies.filter_map(|row| row.marks.copied).collect();
        rows.retain_mut(|row| {
            let Some(offset) = row.marks.copied else {
                return true;
            };
            row.marks
                .replaces
                .take_if(|replaced| present.contains(replaced));
            !replaced.contains(&offset)
        });
    }

    fn settle_kind(&mut self, kind: Kind, rows: Vec<Staged<Row>>) -> Result<()> {
        let (mut keyed, mut places) = (Vec::<(FactKey, Staged<Row>)>::new(), FxHashMap::default());
        let mut moved = FxHashMap::default();
        for mut row in rows {
            let replaced = row.marks.replaces.filter(|_| row.marks.copied.is_none());
            if let Some(offset) = replaced {
                let first = *moved.entry(offset).or_insert(row.place);
                let filled = self.fill_from_replaced(&mut row, offset)?;
                let twice = || {
                    RowError::new(
                        "replaces",
                        format!("{} replaces it too", self.place_from(first, row.place)),
                        "keep one",
                    )
                };
                if let Some(flaw) = filled.err().or_else(|| (first != row.place).then(twice)) {
                    self.batch.errors.add(row.place, flaw);
                    continue;
                } else if kind == Kind::Prices {
                    continue;
                }
            }
            match row.item.key().map(|key| places.entry(key)) {
                Ok(Entry::Occupied(first)) => self.merge(&mut keyed[*first.get() as usize].1, row),
                Ok(Entry::Vacant(place)) => {
                    keyed.push((place.key().clone(), row));
                    place.insert(keyed.len() as u32 - 1);
                }
                Err(_) if row.marks.cancelled && row.marks.may_be_moot => {}
                Err(_) if row.marks.cancelled && kind == Kind::Securities => {
                    self.batch.errors.add(row.place, nothing_to_cancel());
                }
                Err(flaw) => self.batch.errors.add(row.place, flaw),
            }
        }
        let from = keyed
            .iter()
            .map(|(key, _)| key.date.unwrap_or(Date::BEGINNING))
            .min()
            .unwrap_or(Date::END);
        let to = keyed
            .iter()
            .map(|(key, _)| key.date.unwrap_or(Date::END))
            .max()
            .unwrap_or(Date::END);
        let known = self.known(kind, from, to)?;
        for (key, row) in keyed {
            let place = row.place;
            match self.request(row, known.get(&key).map_or(&[], Vec::as_slice), &moved)? {
                Ok(Some(request)) => self.settle(request)?,
                Ok(None) => self.tally(kind).unchanged += 1,
                Err(flaw) => self.batch.errors.add(place, flaw),
            }
        }
        Ok(())
    }

    /// Fills a row's missing columns from the version that it `replaces`. A close is cancelled and given anew.
    fn fill_from_replaced(
        &mut self,
        row: &mut Staged<Row>,
        offset: Offset,
    ) -> Result<Result<(), RowError>> {
        let kind = row.item.kind;
        let Some(old) = self
            .history
            .version(offset)?
            .filter(|old| old.fact.kind() == kind)
        else {
            let cause = format!("offset {offset} is not that of a row of {kind}");
            return Ok(Err(RowError::new(
                "replaces",
                cause,
                "`ixl tail` shows each event's offset",
            )));
        };
        let old = Row::of(&old.fact);
        row.item.keep_from(&old);
        if row.item.cells[1] != old.cells[1] {
            let hint = "check the offset; or cancel the old row, and add a new one";
            return Ok(Err(RowError::new(
                "replaces",
                format!(
                    "offset {offset} is about another {}",
                    kind.columns()[1].name
                ),
                hint,
            )));
        }
        if kind == Kind::Prices {
            let marks = RowFlags {
                cancelled: true,
                ..RowFlags::default()
            };
            if old.key() != row.item.key() && !row.marks.cancelled {
                self.batch.stage_close(&Staged {
                    place: row.place,
                    marks,
                    item: old,
                });
            }
            self.batch.stage_close(row);
        }
        Ok(Ok(()))
    }

    /// Joins two rows with one key.
    fn merge(&mut self, first: &mut Staged<Row>, mut next: Staged<Row>) {
        let kind = next.item.kind;
        if first.marks.copied.is_some() && next.marks.copied > first.marks.copied {
            return *first = next;
        }
        // An empty `type` means ordinary, and the key has already told the two types apart.
        if kind == Kind::Dividends && first.item.cells[4] != Cell::Word("special") {
            [&mut *first, &mut next].into_iter().for_each(|row| {
                row.item.cells[4] = match &row.item.cells[4] {
                    Cell::Empty => Cell::Word("ordinary"),
                    other => other.clone(),
                }
            });
        }
        first.item.keep_from(&next.item);
        next.item.keep_from(&first.item);
        let other = self.place_from(first.place, next.place);
        let differing = first
            .item
            .named()
            .zip(&next.item.cells)
            .find(|((_, a), b)| a != b)
            .map(|((name, _), _)| name);
        if let Some(column) =
            differing.or((first.marks.cancelled != next.marks.cancelled).then_some("status"))
        {
            return self
                .batch
                .errors
                .add(next.place, disagreement(column, &other));
        }
        first.marks.replaces = first.marks.replaces.or(next.marks.replaces);
        self.tally(kind).unchanged += 1;
        if matches!(kind, Kind::Dividends | Kind::Actions) {
            self.batch.warnings.add_on("twins", next.place, || {
                let cause = format!("the row equals {other}, so they count once");
                RowError::new("", cause, "if there really are two, give each an `id`")
            });
        }
    }

    /// Finds the fact that a row is about, among the versions that have had its key.
    fn request(
        &self,
        Staged {
            place,
            marks,
            item: row,
        }: Staged<Row>,
        versions: &[&'a StoredFact],
        moved: &FxHashMap<Offset, RowLocation>,
    ) -> Result<Result<Option<Request<'a>>, RowError>> {
        if versions.is_empty() && marks == RowFlags::default() {
            return Ok(row.fact().map(|fact| {
                Some(Request {
                    place,
                    kind: row.kind,
                    fact: Some(fact),
                    target: None,
                    equal: None,
                })
            }));
        }
        let mut target = self.occupant(versions);
        let replaces = |cause: String, hint| Ok(Err(RowError::new("replaces", cause, hint)));
        match (marks.replaces, marks.copied) {
            (Some(offset), None) => {
                let latest = self.history.latest(offset, self.visibility);
                let same_fact = |version: &StoredFact| Some(version.offset) == latest;
                let done = versions
                    .iter()
                    .any(|version| version.replaces == Some(offset));
                if let Some(other) =
                    target.filter(|other| !other.cancelled && !same_fact(other) && !done)
                {
                    let cause = format!("the fact at offset {} already has this key", other.offset);
                    return replaces(cause, "cancel one of the two, or give each an `id`");
                } else if latest != Some(offset) && !done {
                    let cause = format!("offset {offset} is not the version that stands");
                    return replaces(cause, "`ixl tail` shows the later one; name that");
                }
                target = latest
                    .map(|latest| self.history.stored(latest))
                    .transpose()?
                    .flatten();
            }
            (Some(offset), Some(_)) if target.is_none() && !marks.cancelled => {
                let cause =
                    format!("the event corrects offset {offset} of its ledger, which is not here");
                return replaces(
                    cause,
                    "import the events from that offset on, or remove `offset` and `replaces`",
                );
            }
            // Another row of this import moves the fact away, and leaves the key free.
            _ => target = target.filter(|target| !moved.contains_key(&target.offset)),
        }
        let standing = target.filter(|target| !target.cancelled);
        let mut merged = row.clone();
        target
            .into_iter()
            .for_each(|target| merged.keep_from(&Row::of(&target.fact)));
        let matches = |version: &&StoredFact| {
            let old = Row::of(&version.fact);
            let mut cells = row.cells.iter().zip(&old.cells);
            if marks.cancelled {
                return version.cancelled && cells.all(|(new, old)| !is_value(new) || new == old);
            }
            let mut filled = row.clone();
            filled.keep_from(&old);
            !version.cancelled && filled.fact().is_ok_and(|fact| fact == version.fact)
        };
        let equal = versions.iter().copied().rfind(matches);
        if let (None, Some(equal), true) = (target, equal, self.options.revert && !marks.cancelled)
        {
            // The fact has moved to another key since, and now moves back.
            let latest = self
                .history
                .latest(equal.offset, self.visibility)
                .filter(|latest| !moved.contains_key(latest));
            target = latest
                .map(|latest| self.history.stored(latest))
                .transpose()?
                .flatten();
        }
        if let Some(standing) =
            standing.filter(|_| marks.is_new && equal.is_none() && !self.options.revert)
        {
            let cause = format!(
                "the notice announces an event that stands at offset {} with other terms",
                standing.offset
            );
            return Ok(Err(RowError::new(
                "",
                cause,
                "if it is an old notice, leave it out; --revert takes it",
            )));
        }
        // A kept value may have no place in the corrected fact, as an exit price has none in an addition.
        let fact = match merged.fact().or_else(|flaw| row.fact().map_err(|_| flaw)) {
            _ if marks.cancelled && standing.is_some() => None,
            _ if marks.cancelled && (target.is_some() || marks.may_be_moot) => return Ok(Ok(None)),
            _ if marks.cancelled => return Ok(Err(nothing_to_cancel())),
            Ok(fact) => Some(fact),
            Err(flaw) => return Ok(Err(flaw)),
        };
        Ok(Ok(Some(Request {
            place,
            kind: row.kind,
            fact,
            target,
            equal,
        })))
    }

    pub(super) fn settle(
        &mut self,
        Request {
            place,
            kind,
            fact,
            target,
            equal,
        }: Request<'a>,
    ) -> Result<()> {
        let standing = target.filter(|target| !target.cancelled);
        if fact.as_ref() == standing.map(|standing| &standing.fact) {
            self.tally(kind).unchanged += 1;
            return Ok(());
        }
        if let Some(equal) = equal.filter(|_| !self.options.revert) {
            self.tally(kind).skipped += 1;
            self.batch
                .warnings
                .add_on("stale", place, || stale(equal.offset));
            return Ok(());
        }
        let cancelled = fact.is_none();
        let tally = self.tally(kind);
        *match standing {
            None => &mut tally.added,
            Some(_) if cancelled => &mut tally.cancelled,
            Some(_) => &mut tally.corrected,
        } += 1;
        let fact = fact.or_else(|| standing.map(|standing| standing.fact.clone()));
        let fact = fact.expect("a row that cancels nothing is unchanged");
        let earliest = self
            .history
            .earliest(target.map(|target| target.offset))?
            .min(fact.date());
        let replaces = target.map(|target| target.offset);
        let version = StoredFact {
            offset: 0,
            replaces,
            source: place.source,
            cancelled,
            fact,
        };
        self.settled.push(Settled {
            version,
            place,
            earliest,
        });
        Ok(())
    }
}
