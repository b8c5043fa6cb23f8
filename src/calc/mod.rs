//! The pure replay: market state, corporate actions, holdings, divisors and returns.
//!
//! A [`Replay`] takes one calculation day at a time: [`Replay::open`] applies its facts and resets the
//! divisors, and [`Replay::close`] takes its closes and rates and moves the levels.

mod actions;
mod book;
mod chain;
mod close;
mod holding;
mod index;
mod market;
mod members;
mod money;
mod open;
mod rates;
mod readings;
mod replay;
mod trace;

pub use chain::{Failure, Gap, Series};
pub use readings::{IndexView, Member, Reading, Terms};
pub use replay::{Options, Replay};
pub use trace::{Change, Notice, Oddity};
