//! Drives the calculation through the history, for one view.
//!
//! `calc` knows how one day opens and closes, and `history` knows which facts stand. This layer
//! joins the two. It is given a [`LedgerState`] and a view, and shows an observer every index at
//! each open and close. The same log and view always give the same digits, whether or not the
//! replay started from a snapshot.
//!
//! # Words
//!
//! - An index has three **levels**. The price level is its members' market value over its
//!   **divisor**. The total return level also reinvests their dividends, and the net return level
//!   reinvests them after withholding tax. A **basis point** is a ten-thousandth of a level.
//! - A share **goes ex** a dividend on its **ex-date**: from then a buyer no longer gets the dividend,
//!   so the price falls by about that much.
//! - **xd** is a day's dividends in index points: the cash that the index's shares are paid, over the
//!   divisor. It moves the two return levels, and not the price level.
//! - A **review** is the periodic choice of an index's members. It has nothing to do with cases.
//! - To **replay** is to calculate one day after another. A `Replay` is the state that this has
//!   reached: the market and every index, at one open or close.
//! - An **offset** is an event's place in the log. Nothing is overwritten, so each version of a fact
//!   has an offset of its own.
//! - A **visibility** says which offsets count. Of the versions of a fact that count, the latest
//!   stands. A late fact is left out simply by hiding its offset.
//! - A **view** is one reading of the history. `View::Official` gives the published levels, and goes
//!   on from them. `View::Corrected` takes every fact as on time. `View::First` gives each day as it
//!   was first published.
//! - A **view plan** is a visibility and a list of **forward corrections**. Each of those makes up for
//!   some hidden late facts at the open of a later, **effective** date. Only the official view needs any.
//!
//! A case **holds** facts, which means that it hides them, and an index holds shares. A third use
//! of the word is the status `held`, by which a judgement freezes an index at its last level.
//!
//! # Where to start reading
//!
//! | File | Job |
//! |---|---|
//! | `plan.rs` | Which facts each view counts, given the decisions on the cases |
//! | `projector.rs` | The loop over the days, which stops for each forward correction |
//! | `pending.rs` | What that loop remembers until a correction takes effect |
//! | `forward.rs` | What a forward correction does to holdings, prices and rates |
//! | `missed_cash.rs` | What it pays for a late dividend, with a worked example |
//! | `start.rs`, `snapshots.rs`, `kept_projectors.rs` | Starting a replay part of the way through the history |
//! | `published.rs` | Comparing a replay with the published levels |

mod context;
mod describe;
pub mod failures;
mod forward;
mod indices;
mod kept_projectors;
mod lookup;
mod missed_cash;
mod pending;
mod plan;
mod projector;
mod published;
mod resuming;
mod sled_store;
mod snapshot_store;
mod snapshots;
mod start;
mod state;

pub use context::{DayObserver, DayPhase, ReplayContext, ignore_days};
pub use describe::{
    FactState, FactVersion, HistoryQuery, Origin, describe_at, describe_fact, fact_history,
    fact_state, origin_of,
};
pub use failures::Failures;
pub use indices::{
    IndexInfo, check_exists, check_index, list_indices, running_index, why_no_levels,
};
pub use lookup::{find_security, security_directory};
pub use plan::ViewPlan;
pub use projector::Projector;
pub use published::{agrees, check_against_record, digest, figures, mismatch};
pub use sled_store::SledStore;
pub use state::{AsKnown, LedgerState, Position, span};

#[cfg(test)]
mod tests;
