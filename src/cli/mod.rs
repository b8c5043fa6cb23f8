//! The command line: a thin front on [`index_ledger::Ledger`], with one file for each command.
//!
//! A command's file has an `Args`, whose doc comments are its `--help`, and a `run` that turns the
//! arguments into a call of the ledger and prints the answer. Data goes to standard output, and
//! notes, warnings and errors go to standard error, so that a pipe only ever carries data.
//!
//! Start reading at `commands`, which lists them all, and then at a short one such as `levels`. To
//! add a command, write its file, declare it here and add it to `commands`.

// What the commands share.
mod commands;
mod console;
mod context;
mod failure;
mod mapping;
mod options;
mod print;
mod replica;
mod start;

// The commands.
mod approve;
mod audit;
mod bundle;
mod cases;
mod check;
mod checkpoint;
mod cluster;
mod completions;
mod constituents;
mod decide;
mod demo;
mod divisors;
mod explain;
mod export;
mod impact;
mod import;
mod indices;
mod init;
mod judge;
mod keygen;
mod levels;
mod live;
mod log;
mod man;
mod notice;
mod prove;
mod publish;
mod reconcile;
mod report;
mod review;
mod rules;
#[cfg(feature = "server")]
mod serve;
mod status;
mod tail;
#[cfg(feature = "server")]
mod token;
mod verify;

pub use start::main;
