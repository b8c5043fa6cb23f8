//! Compares the chains that the log has closed with those that a copy of the ledger has.
//!
//! The log is the same in every copy, and the chains are not. So what the lack of a chain means
//! depends on the [`LedgerCopy`].

use super::chains::{WholeChain, closing_event};
use crate::cluster::Settings;
use crate::domain::{Date, Intraday, Problem, some_of};
use crate::error::{Error, Result};
use crate::log::LogError;
use crate::projection::LedgerState;

/// Which sort of copy of a ledger is being read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LedgerCopy {
    /// The ledger's only folder, which should have every chain that the log records.
    Sole,
    /// One of several replicas, each of which has only the chains that it took.
    Replica,
    /// A bundle, which has chains only if it was made with them.
    Bundle,
}

impl LedgerCopy {
    pub fn of(state: &LedgerState, is_bundle: bool) -> Result<Self> {
        if is_bundle {
            Ok(Self::Bundle)
        } else if Settings::read(state.path())?.is_some() {
            Ok(Self::Replica)
        } else {
            Ok(Self::Sole)
        }
    }

    /// Says that this copy lacks the closed chains of some days.
    pub fn lacks(self, dates: &[Date]) -> Problem {
        let dates: Vec<_> = dates.iter().map(Date::to_string).collect();
        let (place, hint) = match self {
            Self::Sole => (
                "the folder `live`",
                "put them back from a backup, or from a bundle that was made with --ticks",
            ),
            Self::Replica => (
                "this replica",
                "only the replica that took them has them; if that is this one, they are lost",
            ),
            Self::Bundle => ("this bundle", "`ixl bundle --ticks` carries them"),
        };
        let dates = some_of(&dates);
        Problem::hinted(
            format!("the log records ticks for {dates}, and they are missing from {place}"),
            hint,
        )
    }

    /// The error for a reader that needs a closed chain which this copy lacks.
    pub fn lack_as_error(self, date: Date) -> Error {
        match self {
            Self::Sole => {
                let cause = "the log records a chain of ticks for that day, and it is missing";
                LogError::damaged(format!("live/{date}"), cause).into()
            }
            Self::Replica | Self::Bundle => Error::NotFound(self.lacks(&[date]).into()),
        }
    }
}

/// The days for which the log has closed a chain, in the order of the log. A day comes once for
/// each replica that closed one.
pub fn closed_dates(state: &LedgerState) -> impl Iterator<Item = Date> {
    let events = state.history.register().intraday.iter();
    events.map(|event| event.date)
}

/// Whether the log has closed a chain of this day.
pub fn is_closed(state: &LedgerState, date: Date) -> bool {
    closed_dates(state).any(|closed| closed == date)
}

/// Checks a chain against the event that closed it, and says whether there is one.
pub fn check_against_log(
    state: &LedgerState,
    copy: LedgerCopy,
    whole: &WholeChain,
) -> Result<bool> {
    let found = whole.summary();
    let cause = match closing_event(state, &whole.chain) {
        Some(event) if *event == found => return Ok(true),
        Some(event) => format!(
            "the chain does not end as the log records: it has {}, and the log has {}",
            describe(&found),
            describe(event)
        ),
        // Another replica may have closed a chain of its own for the same day.
        None if copy == LedgerCopy::Replica || !is_closed(state, whole.date) => return Ok(false),
        None => "the chain does not end as the log records, nor start so".into(),
    };
    Err(whole.chain.damage(found.frames, cause).into())
}

fn describe(chain: &Intraday) -> String {
    format!(
        "{} frames and {} ticks of {} up to the hash {}",
        chain.frames, chain.ticks, chain.date, chain.head
    )
}

/// The warning for a chain that no event has closed.
pub fn not_closed(date: Date) -> Problem {
    Problem::hinted(
        format!("the ticks of {date} are not closed, so nothing in the log vouches for them yet"),
        "publishing the day closes them",
    )
}
