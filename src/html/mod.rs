//! HTML that the server's pages and the command line's reports share.
//!
//! It is given the ledger's answers and returns markup. maud escapes every text, and nothing here
//! needs a script. Start with `factsheet.rs`, which uses all the rest: `table`, `chart` and
//! `components` for its parts, and `document` for the page around them.

pub mod chart;
pub mod components;
pub mod document;
mod factsheet;
mod statement;
pub mod table;

pub use factsheet::factsheet;
pub use statement::statement;
