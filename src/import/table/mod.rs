//! Reads a table of any layout. By the time that it gets here, every table is CSV of some dialect.
//!
//! `read.rs` runs these steps, and is the place to start:
//!
//! 1. `find_header` finds the separator and the line of titles, and `grid` the rows below it.
//! 2. `detect` tells from the titles which facts each row gives. The result is a `Layout`, with a
//!    `FactTemplate` for each of those facts. `long`, `wide`, `rates` and `vendors` know the shapes.
//! 3. `survey` settles the order of dates and the decimal mark, from all the rows.
//! 4. `rows` fills the templates from each row, or `fast_closes` does for a plain file of closes.
//! 5. `report` warns of whatever was left out, and `describe` tells a dry run what was decided.
//!
//! Much of this is inference. Each guess either cannot change a figure, or leads to a refusal when
//! it is wrong, or draws a warning, and its comment says which.

mod chunk;
mod columns;
mod describe;
mod detect;
mod dialect;
mod fast_closes;
mod filter;
mod find_header;
mod grid;
mod header;
mod layout;
mod levels;
mod long;
mod notes;
mod preamble;
mod rates;
mod read;
mod report;
mod rows;
mod sources;
mod survey;
mod template;
mod title_fixes;
mod titles;
mod vendors;
mod wide;

pub use dialect::Dialect;
pub use levels::read_levels;
pub use read::read;
