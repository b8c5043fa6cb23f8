//! Rows that are events of another log, as `ixl tail` prints them.
//!
//! Such a row has an `offset`, and its `replaces` is an offset of that other log, which means
//! nothing here. So a copy is matched to our facts by its key alone. Of a fact's versions among the
//! copies, only the last is imported: the copy of a ledger gets its facts as they stand, and not
//! the history of their corrections.

use rustc_hash::FxHashSet;

use crate::import::Staged;

/// Leaves out each copied row that another copied row replaces.
///
/// The row that replaced it forgets that it did. So a copy keeps its `replaces` only if it corrects
/// an event that is not in this import, and then the log must have the fact already.
pub fn drop_replaced_copies<T>(rows: &mut Vec<Staged<T>>) {
    let mut present = FxHashSet::default();
    let mut replaced = FxHashSet::default();
    for row in &*rows {
        if let Some(offset) = row.flags.copied {
            present.insert(offset);
            replaced.extend(row.flags.replaces);
        }
    }
    rows.retain_mut(|row| {
        let Some(offset) = row.flags.copied else {
            return true;
        };
        if row
            .flags
            .replaces
            .is_some_and(|earlier| present.contains(&earlier))
        {
            row.flags.replaces = None;
        }
        !replaced.contains(&offset)
    });
}
