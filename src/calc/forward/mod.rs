//! Forward corrections: late facts count from a later open, and no level that has been published
//! changes (`docs/restatement.md`, Decide).
//!
//! The *official* replay has run without the late facts, and a *corrected* one has had them on
//! time. What differs between the two is put right in three ways.
//!
//! | Late fact | Correction |
//! |---|---|
//! | A dividend, a tax rate or a capital repayment | The xd points that were missed are added to the next xd |
//! | A close or a rate that is still the latest | It replaces the carried value, and the next level moves |
//! | Anything else | The holdings become the corrected ones, and the divisor absorbs that |
//!
//! On each day from the earliest late fact, the caller uses [`Replay::income`] and
//! [`Replay::accrue`] to add up the [`MissedXd`]. When the correction is due it calls
//! [`Replay::apply_forward_correction`].

mod absorbed_holdings;
mod missed_xd;
mod take_over;
mod valued_book;

pub use missed_xd::{Income, MissedXd};
