//! Tests of the real server, each on a process and a loopback port of its own.
//!
//! `harness` starts a server and talks to it, and `fixtures` makes the ledgers that several files
//! use.

mod access;
mod clients;
mod fixtures;
mod harness;
mod idempotency;
mod limits;
mod live;
mod openapi;
mod pages;
mod routes;
mod stream;

pub use harness::{Client, Running};
