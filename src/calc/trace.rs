//! What a replay can tell of how it got there.

use super::money::Cap;
use crate::domain::{Date, Decimal, Offset, SecurityId, StoredFact, Text, Unit};

/// The event behind a change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cause {
    pub event: &'static str,
    /// Zero where no one event is behind it.
    pub offset: Offset,
    pub security: SecurityId,
}

impl Cause {
    pub fn new(event: &'static str, version: &StoredFact, security: SecurityId) -> Self {
        Self {
            event,
            offset: version.offset,
            security,
        }
    }
}

/// What one event did to one index at an open.
#[derive(Clone, Copy, Debug)]
pub struct CapChange {
    pub index: usize,
    pub cause: Cause,
    pub(super) cap_change: Cap,
    pub(super) exit_gain: Cap,
    /// The points by which a corrected carried value moves the level.
    pub(super) moved: Decimal,
}

impl CapChange {
    /// The opening cap with the event, less that without it.
    pub fn cap_change(&self) -> Decimal {
        self.cap_change.decimal()
    }

    pub fn exit_gain(&self) -> Decimal {
        self.exit_gain.decimal()
    }
}

/// A fact that does not fit what came before it.
#[derive(Clone, Debug)]
pub struct DataWarning {
    pub offset: Offset,
    pub date: Date,
    pub security: SecurityId,
    pub oddity: DataWarningKind,
}

#[derive(Clone, Debug)]
pub enum DataWarningKind {
    AlreadyMember(Text),
    NotMember(Text),
    /// What may not have been meant, and what to do if so.
    Doubt(&'static str, &'static str),
    /// A payout that is not below the price. Both are in the security's quoted terms.
    Payout {
        amount: Decimal,
        price: Decimal,
        unit: Unit,
        closed_on: Date,
    },
}
