//! `ixl demo`: builds a ledger of a made-up market, by running real commands on generated files.
//!
//! `market` generates the files, `tour` lists the commands, and `command` runs them.

mod command;
mod market;
mod tour;

pub use command::{Args, run};
