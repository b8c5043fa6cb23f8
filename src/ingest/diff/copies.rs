//! Rows that are events of another log, as `ixl tail` prints them.
//!
//! Such a row has an `offset`, and its `replaces` is an offset of that other log, which means
//! nothing here. So a copy is matched to our facts by its key alone. Of a fact's versions among the
//! copies, only the last is imported: the copy of a ledger gets its facts as they stand, and not
//! the history of their corrections.
//!
//! A correction can move a fact to another key. If the earlier version is in the same import, its
//! key is cancelled here. If not, nothing says which key that was, and the row is refused.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::{Date, FactKey, Offset, Row, RowError};
use crate::error::Result;
use crate::import::{Diagnostics, Staged};
use crate::ingest::context::ImportContext;

/// Takes out and returns each copied row that another copied row replaces.
///
/// The row that replaced it forgets that it did. So a copy keeps its `replaces` only if it corrects
/// an event that is not in this import.
pub fn take_replaced_copies<T>(rows: &mut Vec<Staged<T>>) -> Vec<Staged<T>> {
    let mut present = FxHashSet::default();
    let mut replaced = FxHashSet::default();
    for row in &*rows {
        if let Some(offset) = row.flags.copied {
            present.insert(offset);
            replaced.extend(row.flags.replaces);
        }
    }
    let is_replaced = |row: &mut Staged<T>| {
        let Some(offset) = row.flags.copied else {
            return false;
        };
        row.flags
            .replaces
            .take_if(|earlier| present.contains(earlier));
        replaced.contains(&offset)
    };
    rows.extract_if(.., is_replaced).collect()
}

/// Reduces the copies among some rows of one kind to what they leave under each key. A row that
/// could count a moved fact twice goes to `errors`.
pub fn keep_last_versions(
    context: ImportContext<'_>,
    rows: &mut Vec<Staged<Row>>,
    errors: &mut Diagnostics,
) -> Result<()> {
    if !rows.iter().any(|row| row.flags.is_copied_correction) {
        return Ok(());
    }
    let replaced = take_replaced_copies(rows);
    check_earlier_versions(context, rows, &replaced, errors)?;
    if !context.is_empty() {
        cancel_vacated_keys(rows, replaced);
    }
    Ok(())
}

/// Refuses a correction of an event outside this import, unless it provably kept that event's key.
///
/// It did if a fact stands here under its key, and no earlier copy has had that key. For in the
/// other ledger too the key was then taken, and no fact could move onto it.
fn check_earlier_versions(
    context: ImportContext<'_>,
    last_versions: &[Staged<Row>],
    replaced: &[Staged<Row>],
    errors: &mut Diagnostics,
) -> Result<()> {
    let mut first_with_key = FxHashMap::<FactKey, Offset>::default();
    let mut corrections = Vec::new();
    for row in last_versions.iter().chain(replaced) {
        let (Some(offset), Ok(key)) = (row.flags.copied, row.item.key()) else {
            continue;
        };
        let first = first_with_key.entry(key.clone()).or_insert(offset);
        *first = offset.min(*first);
        // A cancellation repeats the key of what it withdraws, so it moves nothing.
        if let Some(earlier) = row.flags.replaces
            && !row.flags.cancelled
        {
            corrections.push((row, key, earlier));
        }
    }
    let Some((first, ..)) = corrections.first() else {
        return Ok(());
    };
    let logged = context.versions_by_key(&[first.item.kind], Date::BEGINNING, Date::END)?;
    for (row, key, earlier) in corrections {
        let current = context.current_version(logged.get(&key));
        let stands = current.is_some_and(|current| !current.cancelled);
        if !stands || row.flags.copied != Some(first_with_key[&key]) {
            let cause = format!(
                "the event corrects offset {earlier} of its ledger, which is not here and may have had another date"
            );
            let hint = "import all that `ixl tail` prints, with --revert; what is here already stays as it is";
            errors.add(row.place, RowError::new("replaces", cause, hint));
        }
    }
    Ok(())
}

/// Adds a cancellation for each key that only replaced versions had. An earlier import may have
/// copied the fact before it moved, and it would then stand under both keys.
fn cancel_vacated_keys(rows: &mut Vec<Staged<Row>>, replaced: Vec<Staged<Row>>) {
    let mut positions = FxHashMap::default();
    for (position, row) in rows.iter().enumerate() {
        positions.extend(row.item.key().map(|key| (key, position)));
    }
    for mut row in replaced {
        let Ok(key) = row.item.key() else {
            continue;
        };
        let position = *positions.entry(key).or_insert(rows.len());
        if position == rows.len() {
            row.flags.cancelled = true;
            rows.push(row);
        }
        // Whichever row has the key now is newer than a version that had it.
        rows[position].flags.is_copied_correction = true;
    }
}
