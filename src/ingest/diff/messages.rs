//! The errors and warnings that rows, closes and definitions share.

use crate::domain::{Offset, RowError};

/// The topic of remarks on stale rows. Only the first few remarks on a topic are spelt out.
pub const STALE_TOPIC: &str = "stale";

/// The topic of remarks on a key that an import gives twice.
pub const GIVEN_TWICE_TOPIC: &str = "twice";

/// The warning for a row that equals the replaced version at `offset`.
pub fn stale(offset: Offset) -> RowError {
    RowError::new(
        "",
        format!("skipped: it equals the version at offset {offset}, which no longer stands"),
        "to go back to that version, import it with --revert",
    )
}

/// The error for a copied event that equals the replaced version at `offset`. It may be an old
/// event sent again, or a new one that goes back to the old value, and nothing here says which.
pub fn stale_copy(offset: Offset) -> RowError {
    RowError::new(
        "",
        format!("the event equals the version at offset {offset}, which no longer stands"),
        "if the other ledger has gone back to it, pass --revert; if the event is old, leave it out",
    )
}

/// The error for a cancellation of a fact that the log has never had.
pub fn nothing_to_cancel() -> RowError {
    RowError::new(
        "status",
        "there is no such fact to cancel",
        "give the key of the fact as it was imported",
    )
}

/// The error for a row that has the key of the row at `other_place`, and another value in `column`.
pub fn disagreement(column: &'static str, other_place: &str, hint: &str) -> RowError {
    let cause = format!("the row disagrees with {other_place}, which gives the same fact");
    RowError::new(column, cause, hint)
}
