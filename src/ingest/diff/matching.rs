//! Finds the fact of the log that a row is about, and what the row wants it to become.
//!
//! That is the fact with the row's key, unless the row names a version with `replaces`. Naming one
//! lets a row change the key itself, and so *move* the fact: a dividend whose ex-date was wrong
//! stays one dividend, with two versions.

use rustc_hash::FxHashMap;

use super::changes::RequestedChange;
use super::messages::nothing_to_cancel;
use crate::domain::{Cell, Fact, Offset, Row, RowError, StoredFact};
use crate::import::{RowFlags, RowLocation, Staged};
use crate::ingest::context::ImportContext;
use crate::log::LogError;

/// The versions of our log that rows of this import name in `replaces`, each with the first row
/// that names it.
pub type ReplacedVersions = FxHashMap<Offset, RowLocation>;

/// Why a row could not be compared with the log.
pub enum MatchError {
    /// The row is wrong. The import goes on to report other rows, and is then refused.
    BadRow(RowError),
    /// The log could not be read, which ends the import at once.
    Log(LogError),
}

impl From<RowError> for MatchError {
    fn from(error: RowError) -> Self {
        Self::BadRow(error)
    }
}

impl From<LogError> for MatchError {
    fn from(error: LogError) -> Self {
        Self::Log(error)
    }
}

/// The error for a row whose `replaces` cannot be right.
pub fn bad_replaces(cause: String, hint: &str) -> MatchError {
    MatchError::BadRow(RowError::new("replaces", cause, hint))
}

/// Works out what a row asks for. `versions` are all those that have had the row's key.
pub fn match_row<'a>(
    context: ImportContext<'a>,
    staged: &Staged<Row>,
    versions: &[&'a StoredFact],
    replaced: &ReplacedVersions,
) -> Result<RequestedChange<'a>, MatchError> {
    let row = &staged.item;
    let flags = staged.flags;
    // Nearly every row of a first import is this simple, and the rest of the function would copy it
    // twice.
    if versions.is_empty() && flags == RowFlags::default() {
        return Ok(RequestedChange::new_fact(staged.place, row.fact()?));
    }

    let mut current = find_current(context, flags, versions, replaced)?;
    let equal = versions
        .iter()
        .copied()
        .rfind(|version| says_the_same(row, flags, version));
    let revert = context.options.revert;

    // A notice that announces an event is older than any correction of it, even if we have never
    // seen its terms.
    if let Some(standing) = current.filter(|current| !current.cancelled)
        && flags.is_announcement
        && equal.is_none()
        && !revert
    {
        let cause = format!(
            "the notice announces an event that stands at offset {} with other terms",
            standing.offset
        );
        let hint = "if it is an old notice, leave it out; --revert takes it";
        return Err(RowError::new("", cause, hint).into());
    }

    let wanted = if flags.cancelled {
        if current.is_none() && !flags.may_cancel_nothing {
            return Err(nothing_to_cancel().into());
        }
        None
    } else {
        Some(completed_fact(row, current)?)
    };

    // The fact had this key and has moved to another since. Reverting moves it back, and does not
    // add a second. A copy needs no such guess, since the keys that its fact has left are cancelled.
    if revert
        && flags.copied.is_none()
        && wanted.is_some()
        && current.is_none()
        && let Some(equal) = equal
        && let Some(latest) = context.latest_offset(equal.offset)
        && !replaced.contains_key(&latest)
    {
        current = context.history.version_ref(latest)?;
    }
    Ok(RequestedChange {
        place: staged.place,
        flags,
        kind: row.kind,
        wanted,
        current,
        equal,
    })
}

/// The latest version of the fact that a row is about, if the log has that fact.
fn find_current<'a>(
    context: ImportContext<'a>,
    flags: RowFlags,
    versions: &[&'a StoredFact],
    replaced: &ReplacedVersions,
) -> Result<Option<&'a StoredFact>, MatchError> {
    let under_key = context.current_version(versions);
    if let Some(offset) = flags.replaces
        && flags.copied.is_none()
    {
        return find_named(context, offset, versions, under_key);
    }
    // If another row of this import moves the fact away, it leaves the key free for a new one.
    Ok(under_key.filter(|version| !replaced.contains_key(&version.offset)))
}

/// The latest version of the fact that a row names with `replaces` = `offset`.
///
/// The move is refused if another fact stands under the new key, or if the named version has been
/// replaced already. But a row that has been imported before is neither, so that importing a file
/// twice stays harmless.
fn find_named<'a>(
    context: ImportContext<'a>,
    offset: Offset,
    versions: &[&'a StoredFact],
    under_key: Option<&'a StoredFact>,
) -> Result<Option<&'a StoredFact>, MatchError> {
    let latest = context.latest_offset(offset);
    let is_moved_already = versions
        .iter()
        .any(|version| version.replaces == Some(offset));
    if !is_moved_already {
        if let Some(other) = under_key
            && !other.cancelled
            && Some(other.offset) != latest
        {
            return Err(bad_replaces(
                format!("the fact at offset {} already has this key", other.offset),
                "cancel one of the two, or give each an `id`",
            ));
        }
        if latest != Some(offset) {
            return Err(bad_replaces(
                format!("offset {offset} is not the version that stands"),
                "`ixl tail` shows the later one; name that",
            ));
        }
    }
    match latest {
        Some(latest) => Ok(context.history.version_ref(latest)?),
        None => Ok(None),
    }
}

/// Whether a row says what a version says, in the columns that the row's file has.
fn says_the_same(row: &Row, flags: RowFlags, version: &StoredFact) -> bool {
    if flags.cancelled != version.cancelled {
        return false;
    }
    let logged = Row::of(&version.fact);
    if flags.cancelled {
        // A cancellation needs only the key, so its empty cells say nothing either.
        let mut cells = row.cells.iter().zip(&logged.cells);
        return cells
            .all(|(cell, logged)| matches!(cell, Cell::Absent | Cell::Empty) || cell == logged);
    }
    let mut completed = row.clone();
    completed.keep_from(&logged);
    completed.fact().is_ok_and(|fact| fact == version.fact)
}

/// The fact that a row gives, with the current version's value in each column that the row's file
/// lacks.
///
/// So a file of corrected amounts need not repeat each dividend's currency and pay date.
fn completed_fact(row: &Row, current: Option<&StoredFact>) -> Result<Fact, RowError> {
    let mut completed = row.clone();
    if let Some(current) = current {
        completed.keep_from(&Row::of(&current.fact));
    }
    match completed.fact() {
        Ok(fact) => Ok(fact),
        // A kept value may have no place in the corrected fact, as an exit price has none in an
        // addition.
        Err(error) => row.fact().or(Err(error)),
    }
}
