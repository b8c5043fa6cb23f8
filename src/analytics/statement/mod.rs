//! Drafts a benchmark statement: what the log can say of an index, and what only its administrator
//! can.
//!
//! Nothing is guessed. Whatever the log does not hold is listed for the administrator to complete.
//!
//! Start reading at `run`, which lists the sections in order. `market`, `methodology` and
//! `controls` write those that depend on the ledger, and `standard` has the fixed texts.

mod answer;
mod controls;
mod market;
mod methodology;
mod run;
mod settings;
mod standard;

pub use answer::{Section, Statement};
pub use run::statement;
