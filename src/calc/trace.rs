//! What a replay can tell of how it got there: what each event did to each index, and which facts
//! did not fit.
//!
//! None of this bears on a level, and none of it is kept in a snapshot.

use super::index_number::IndexNumber;
use super::money::Cap;
use crate::domain::{
    ActionKind, Date, Decimal, IndexPoints, Offset, SecurityId, StoredFact, Text, Unit,
};

/// The kinds of event that can change an index's cap between two closes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CauseKind {
    /// A corporate action. A spin-off at zero is the cause a second time, once it has a price.
    Action(ActionKind),
    SpecialDividend,
    /// A new share count.
    Shares,
    /// A new float.
    Float,
    /// New reference data, or a judgement of nationality.
    Classification,
    Addition,
    Removal,
    Review,
    /// An amendment of an index's definition.
    Amendment,
    /// A member that could not be valued has the price or the rate that it lacked.
    Valued,
    ForwardCorrection,
}

impl CauseKind {
    /// The name that users see, as in the `event` column of `ixl divisors`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Action(kind) => kind.name(),
            Self::SpecialDividend => "special_dividend",
            Self::Shares => "shares",
            Self::Float => "float",
            Self::Classification => "classification",
            Self::Addition => "add",
            Self::Removal => "remove",
            Self::Review => "review",
            Self::Amendment => "amendment",
            Self::Valued => "valued",
            Self::ForwardCorrection => "forward",
        }
    }
}

/// The event behind a change of an index's cap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cause {
    pub kind: CauseKind,
    /// The fact or the decision behind the event, if there is a single one.
    pub offset: Option<Offset>,
    pub security: SecurityId,
}

impl Cause {
    /// An `offset` of zero says that no single fact or decision is behind the event.
    pub(super) fn new(kind: CauseKind, offset: Offset, security: SecurityId) -> Self {
        Self {
            kind,
            offset: offset.non_zero(),
            security,
        }
    }
}

/// What one event did to one index at an open.
#[derive(Clone, Copy, Debug)]
pub struct CapChange {
    pub(super) index: IndexNumber,
    pub cause: Cause,
    /// The change of the cap that the divisor absorbs.
    pub(super) absorbed: Cap,
    pub(super) exit_gain: Cap,
    /// The points by which a forward correction of a carried price or rate moves the level.
    pub(super) repricing: IndexPoints,
}

impl CapChange {
    /// The opening cap with the event, less that without it.
    pub fn cap_change(&self) -> Decimal {
        self.absorbed.rounded().value()
    }

    /// What a leaver fetched beyond its last price, in the index's currency.
    pub fn exit_gain(&self) -> Decimal {
        self.exit_gain.rounded().value()
    }
}

/// A fact that does not fit what came before it.
#[derive(Clone, Debug)]
pub struct DataWarning {
    pub offset: Offset,
    pub date: Date,
    pub security: SecurityId,
    pub kind: DataWarningKind,
}

/// How a fact fails to fit.
#[derive(Clone, Debug)]
pub enum DataWarningKind {
    /// It adds a security to this index, which already has it.
    AlreadyMember(Text),
    /// It removes a security from this index, which does not have it.
    NotMember(Text),
    /// It is applied as it stands: what may not have been meant, and what to do if so.
    Doubt(&'static str, &'static str),
    /// It pays out an amount that is not below the price. Both are as the security is quoted.
    Payout {
        amount: Decimal,
        price: Decimal,
        unit: Unit,
        closed_on: Date,
    },
}

/// The changes and the warnings of the latest day. Changes are recorded only on request.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The changes that the next reset of the divisors will take in.
    pub pending: Vec<CapChange>,
    /// The changes that the latest open took in.
    pub opened: Vec<CapChange>,
    /// The facts of the latest open that did not fit.
    pub warnings: Vec<DataWarning>,
}

impl Trace {
    pub fn warn(&mut self, stored: &StoredFact, security: SecurityId, kind: DataWarningKind) {
        self.warnings.push(DataWarning {
            offset: stored.offset,
            date: stored.fact.date(),
            security,
            kind,
        });
    }

    /// Marks the pending changes as taken in by an open.
    pub fn finish_open(&mut self) {
        self.opened = std::mem::take(&mut self.pending);
    }

    /// Forgets the pending changes by which the fact at `offset` left a cap as it was.
    pub fn forget_unchanged(&mut self, offset: Offset) {
        self.pending
            .retain(|change| change.cause.offset != Some(offset) || change.absorbed != Cap::ZERO);
    }

    /// Forgets an index's pending changes.
    pub fn forget_index(&mut self, index: IndexNumber) {
        self.pending.retain(|change| change.index != index);
    }
}
