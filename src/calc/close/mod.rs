//! The close of a day: its prices, exchange rates and dividends move the levels, and new indices
//! start.
//!
//! A close changes no divisor of an index that is running. Start with `day.rs`, which lists the
//! steps.

mod day;
mod launch;
