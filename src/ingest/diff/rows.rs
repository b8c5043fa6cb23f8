//! Compares rows of tables with the log, one kind of fact at a time.
//!
//! The rows of a kind are first reduced to one for each key, so that the order of files and rows
//! does not matter. Each is then matched to its fact in `matching.rs`, and decided by
//! [`Changes::apply`].

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::changes::Changes;
use super::copies::keep_last_versions;
use super::matching::{MatchError, ReplacedVersions, bad_replaces, match_row};
use super::messages::{GIVEN_TWICE_TOPIC, disagreement, nothing_to_cancel};
use super::nationality::keep_judged_nationalities;
use crate::domain::{Cell, Date, FactKey, Kind, Names, Offset, Row, RowError, SecurityId};
use crate::error::Result;
use crate::import::{ImportBatch, OTHER_WAYS, RowFlags, RowLocation, Staged};
use crate::ingest::context::ImportContext;
use crate::ingest::outcome::RowOutcome;

/// Adds to `changes` what some rows change, and to `batch` the errors and warnings about them.
///
/// New securities are given their numbers in `names`. A row of prices comes here only if it has
/// `replaces`, and is passed on to the closes of `batch`.
pub fn diff_rows(
    context: ImportContext<'_>,
    mut rows: Vec<Staged<Row>>,
    names: &mut Names,
    changes: &mut Changes,
    batch: &mut ImportBatch,
) -> Result<()> {
    rows.sort_by_key(|row| row.item.kind);
    for row in &mut rows {
        if row.item.kind == Kind::Securities {
            number_security(row, names);
        }
    }
    keep_judged_nationalities(context, &mut rows, &mut batch.warnings)?;
    while let Some(first) = rows.first() {
        let kind = first.item.kind;
        let later_kinds = rows.split_off(rows.partition_point(|row| row.item.kind == kind));
        let differ = RowDiffer {
            context,
            kind,
            changes: &mut *changes,
            batch: &mut *batch,
            replaced: ReplacedVersions::default(),
        };
        differ.diff(rows)?;
        rows = later_kinds;
    }
    Ok(())
}

/// Replaces the id in a row of reference data with the security's number, which is given out here
/// if it is new.
fn number_security(row: &mut Staged<Row>, names: &mut Names) {
    let Cell::Text(id) = row.item.subject() else {
        return;
    };
    let number = if row.flags.cancelled && row.flags.copied.is_none() {
        // Cancelling must not create the security, unless another ledger has it. An unknown one
        // leaves the row without a key.
        names.find(id.as_bytes())
    } else {
        Some(names.register(id))
    };
    *row.item.subject_mut() = number.map_or(Cell::Empty, Cell::Security);
}

/// The one row that an import has for a key.
struct KeyedRow {
    key: FactKey,
    row: Staged<Row>,
}

/// Compares the rows of one kind with the log.
struct RowDiffer<'a> {
    context: ImportContext<'a>,
    kind: Kind,
    changes: &'a mut Changes,
    batch: &'a mut ImportBatch,
    replaced: ReplacedVersions,
}

impl RowDiffer<'_> {
    fn diff(mut self, mut rows: Vec<Staged<Row>>) -> Result<()> {
        keep_last_versions(self.context, &mut rows, &mut self.batch.errors)?;
        let mut rows = self.one_row_for_each_key(rows)?;
        if self.kind == Kind::Securities {
            self.take_withdrawn_listings(&mut rows);
        }
        // Only the blocks that can hold these keys are read. A key with an `id` has no date, and
        // can be in any.
        let from = rows
            .iter()
            .map(|row| row.key.date.unwrap_or(Date::BEGINNING))
            .min();
        let to = rows
            .iter()
            .map(|row| row.key.date.unwrap_or(Date::END))
            .max();
        let logged = self.context.versions_by_key(
            &[self.kind],
            from.unwrap_or(Date::END),
            to.unwrap_or(Date::END),
        )?;
        for KeyedRow { key, row } in rows {
            match match_row(self.context, &row, logged.get(&key), &self.replaced) {
                Ok(request) => self.changes.apply(self.context, request, self.batch)?,
                Err(error) => self.report(row.place, error)?,
            }
        }
        Ok(())
    }

    /// Takes out one row for each new security that has only cancellations, which are copies. The
    /// security has been given a number, so the log needs a listing that gives its id.
    fn take_withdrawn_listings(&mut self, rows: &mut Vec<KeyedRow>) {
        let known = self.context.history.names().len();
        let standing = rows.iter().filter(|keyed| !keyed.row.flags.cancelled);
        let mut listed: FxHashSet<SecurityId> =
            standing.filter_map(|keyed| keyed.key.security).collect();
        let is_withdrawn = |keyed: &mut KeyedRow| {
            let Some(security) = keyed.key.security else {
                return false;
            };
            keyed.row.flags.copied.is_some()
                && security.position() >= known
                && listed.insert(security)
        };
        for KeyedRow { row, .. } in rows.extract_if(.., is_withdrawn) {
            match row.item.fact() {
                Ok(listing) => self.changes.add_withdrawn(row.place, listing),
                Err(error) => self.batch.errors.add(row.place, error),
            }
        }
    }

    /// Records an error in a row, or passes on one in reading the log.
    fn report(&mut self, place: RowLocation, error: MatchError) -> Result<()> {
        match error {
            MatchError::BadRow(error) => self.batch.errors.add(place, error),
            MatchError::Log(error) => return Err(error.into()),
        }
        Ok(())
    }

    /// Merges the rows that share a key, and keeps them in the order that their keys first came in.
    fn one_row_for_each_key(&mut self, rows: Vec<Staged<Row>>) -> Result<Vec<KeyedRow>> {
        let mut keyed = Vec::<KeyedRow>::new();
        // A `u32` and not a `usize`, since the map may have millions of entries.
        let mut positions = FxHashMap::<FactKey, u32>::default();
        for mut row in rows {
            if let Some(offset) = row.flags.replaces
                && row.flags.copied.is_none()
            {
                if let Err(error) = self.prepare_move(&mut row, offset) {
                    self.report(row.place, error)?;
                    continue;
                }
                if self.kind == Kind::Prices {
                    continue;
                }
            }
            let key = match row.item.key() {
                Ok(key) => key,
                Err(error) => {
                    self.report_missing_key(&row, error);
                    continue;
                }
            };
            match positions.entry(key) {
                Entry::Occupied(first) => self.merge(&mut keyed[*first.get() as usize].row, row),
                Entry::Vacant(vacant) => {
                    let key = vacant.key().clone();
                    vacant.insert(keyed.len() as u32);
                    keyed.push(KeyedRow { key, row });
                }
            }
        }
        Ok(keyed)
    }

    fn report_missing_key(&mut self, row: &Staged<Row>, error: RowError) {
        if row.flags.cancelled && row.flags.may_cancel_nothing {
            return;
        }
        let cancels_unknown_security = row.flags.cancelled && self.kind == Kind::Securities;
        if cancels_unknown_security {
            self.batch.errors.add(row.place, nothing_to_cancel());
        } else {
            self.batch.errors.add(row.place, error);
        }
    }

    /// Checks a row that `replaces` the version at `offset`, and fills the columns that it lacks
    /// from that version.
    ///
    /// This comes before the row's key is taken, since the key's own columns may be among those
    /// that it lacks.
    fn prepare_move(&mut self, row: &mut Staged<Row>, offset: Offset) -> Result<(), MatchError> {
        let kind = self.kind;
        let first_to_name_it = *self.replaced.entry(offset).or_insert(row.place);
        let named = self.context.history.version(offset)?;
        let Some(named) = named.filter(|named| named.fact.kind() == kind) else {
            return Err(bad_replaces(
                format!("offset {offset} is not that of a row of {kind}"),
                "`ixl tail` shows each event's offset",
            ));
        };
        let old = Row::of(&named.fact);
        row.item.keep_from(&old);
        // A mistyped offset would otherwise take another security's fact away.
        if row.item.subject() != old.subject() {
            return Err(bad_replaces(
                format!(
                    "offset {offset} is about another {}",
                    kind.subject_column().name
                ),
                "check the offset; or cancel the old row, and add a new one",
            ));
        }
        if kind == Kind::Prices {
            self.stage_moved_close(row, old);
        }
        if first_to_name_it != row.place {
            let other = self.context.describe_place(first_to_name_it, row.place);
            return Err(bad_replaces(format!("{other} replaces it too"), "keep one"));
        }
        Ok(())
    }

    /// All versions of a close are stored under its date, so one cannot move. It is cancelled, and
    /// given anew.
    fn stage_moved_close(&mut self, row: &Staged<Row>, old: Row) {
        if old.key() != row.item.key() && !row.flags.cancelled {
            self.batch.stage_close(&Staged {
                place: row.place,
                flags: RowFlags {
                    cancelled: true,
                    ..RowFlags::default()
                },
                item: old,
            });
        }
        self.batch.stage_close(row);
    }

    /// Joins a row to an earlier one with the same key. Each may have columns that the other lacks,
    /// but they must agree in those that they share.
    fn merge(&mut self, first: &mut Staged<Row>, mut next: Staged<Row>) {
        // Events of another log are in order of time, so there the later one simply wins.
        if first.flags.copied.is_some() && next.flags.copied > first.flags.copied {
            if are_two_standing_facts(first, &next) {
                let other = self.context.describe_place(first.place, next.place);
                let cause = format!("the event has the key of {other}, and both stand");
                let error = RowError::new("", cause, OTHER_WAYS);
                self.batch.errors.add(next.place, error);
            }
            *first = next;
            return;
        }
        if self.kind == Kind::Dividends && first.item.cell("type") != Some(&Cell::Word("special")) {
            spell_out_ordinary(&mut first.item);
            spell_out_ordinary(&mut next.item);
        }
        first.item.keep_from(&next.item);
        next.item.keep_from(&first.item);

        let first_place = self.context.describe_place(first.place, next.place);
        if let Some(column) = differing_column(first, &next) {
            let hint = "keep the right one; two real dividends or actions need an `id` each";
            self.batch
                .errors
                .add(next.place, disagreement(column, &first_place, hint));
            return;
        }
        first.flags.replaces = first.flags.replaces.or(next.flags.replaces);
        self.changes.count(self.kind, RowOutcome::Unchanged);
        // A company can pay two equal dividends on one day. Merging those would lose money, so the
        // user is told.
        if matches!(self.kind, Kind::Dividends | Kind::Actions) {
            self.batch
                .warnings
                .add_with_topic(GIVEN_TWICE_TOPIC, next.place, || {
                    let cause = format!("the row equals {first_place}, so they count once");
                    RowError::new("", cause, "if there really are two, give each an `id`")
                });
        }
    }
}

/// Whether two copied rows with one key both count in their ledger, such that one row cannot take
/// their place. A row that still has `replaces` may correct the other through an event left out.
fn are_two_standing_facts(first: &Staged<Row>, next: &Staged<Row>) -> bool {
    let both_stand =
        !first.flags.cancelled && !next.flags.cancelled && next.flags.replaces.is_none();
    let is_event = matches!(first.item.kind, Kind::Dividends | Kind::Actions);
    both_stand && (is_event || first.item != next.item)
}

/// An empty `type` means an ordinary dividend, so it must not count as disagreeing with the word.
fn spell_out_ordinary(dividend: &mut Row) {
    if let Some(cell) = dividend.cell_mut("type")
        && *cell == Cell::Empty
    {
        *cell = Cell::Word("ordinary");
    }
}

/// The first column in which two rows of one kind differ.
fn differing_column(first: &Staged<Row>, next: &Staged<Row>) -> Option<&'static str> {
    for ((column, cell), (_, other)) in first.item.named().zip(next.item.named()) {
        if cell != other {
            return Some(column);
        }
    }
    (first.flags.cancelled != next.flags.cancelled).then_some("status")
}
