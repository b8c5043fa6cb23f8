//! Compares the rows of an import with the log, and works out the versions to append.
//!
//! Nothing is overwritten: a correction or a cancellation is a new version that names the one it
//! replaces. Two rows are about the same fact if they have the same *key*, such as a security and a
//! date.
//!
//! | A row that | Is | Decided in |
//! |---|---|---|
//! | Has a key under which no fact stands | New | [`Changes::apply`] |
//! | Has the key and the values of a standing fact | Unchanged | [`Changes::apply`] |
//! | Has the key of a standing fact, and other values | A correction | [`Changes::apply`] |
//! | Has `status` = `cancelled` | A cancellation | [`Changes::apply`] |
//! | Has the values of a version that has been replaced | Stale, and skipped | [`Changes::apply`] |
//! | Has `replaces`, and another key than that version | A move | `matching.rs` |
//! | Has an `offset`, because `ixl tail` printed it | A copy from another log | `copies.rs` |
//! | Has the key of another row of the import | Merged with it, or refused | `rows.rs` |
//!
//! Start reading at `changes.rs`, then `rows.rs`. Definitions and policies (`definitions.rs`) and
//! judgements and reviews (`decisions.rs`) come whole and not as rows, but end in the same place.
//! Closes are too many for that, so `closes.rs` applies the same rules to their packed form.

mod changes;
mod closes;
mod copies;
mod decisions;
mod definitions;
mod matching;
mod messages;
mod nationality;
mod rows;

pub use changes::{Changes, RowLocations};
pub use closes::diff_closes;
pub use decisions::diff_decisions;
pub use definitions::diff_definitions;
pub use rows::diff_rows;
