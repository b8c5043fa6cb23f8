//! The open of a day: every fact since the last close, applied at the previous closes and exchange
//! rates.
//!
//! Each fact that can change a cap is applied as an event (`events.rs`), and the divisors are reset
//! last, so an open moves no level but by an exit gain. Start with `day.rs`, which lists the steps,
//! and `order.rs`, which sorts the facts into them. The other files hold the rule for each kind of
//! fact, and only the open can call them.

mod actions;
mod day;
mod exits;
mod membership;
mod new_securities;
mod order;
mod payouts;
mod share_issues;
mod shares_and_floats;
