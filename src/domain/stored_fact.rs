//! The versions of facts that the log holds.
//!
//! The log never overwrites. A correction or a cancellation is a new version that names the one it
//! replaces.

use super::RulesVersion;
use super::{Close, Date, Decimal, Fact, Offset, Price, SecurityId};

/// One version of a fact, as the log holds it.
#[derive(Clone, Debug, PartialEq)]
pub struct StoredFact {
    pub offset: Offset,
    /// The offset of the version that this one corrects or cancels.
    pub replaces: Option<Offset>,
    /// The file that it came from, counted from 1 among its commit's sources; 0 for none.
    pub source: u32,
    /// Whether this version withdraws the fact. A cancellation repeats the values that it
    /// withdraws.
    pub cancelled: bool,
    pub fact: Fact,
}

/// One version of a close, without the date that it shares with the rest of its block.
///
/// Closes are nearly all of a log, so they have this compact form besides [`StoredFact`], whose
/// fields it repeats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StoredClose {
    pub offset: Offset,
    pub replaces: Option<Offset>,
    pub source: u32,
    pub cancelled: bool,
    pub security: SecurityId,
    pub close: Decimal,
    pub volume: Option<Decimal>,
}

impl StoredClose {
    /// This version in the general form, given the date of its block.
    pub fn on(self, date: Date) -> StoredFact {
        StoredFact {
            offset: self.offset,
            replaces: self.replaces,
            source: self.source,
            cancelled: self.cancelled,
            fact: Fact::Close(Close {
                date,
                security: self.security,
                close: Price::new(self.close),
                volume: self.volume,
            }),
        }
    }
}

impl StoredFact {
    /// A version that came from no file and is not logged yet. A draft gives it its offset.
    pub fn unlogged(fact: Fact, replaces: Option<Offset>) -> Self {
        Self {
            offset: Offset::ZERO,
            replaces,
            source: 0,
            cancelled: false,
            fact,
        }
    }

    /// The version of the rules that the latest adoption among some facts names, if there is one.
    pub fn latest_rules(facts: &[&Self]) -> Option<RulesVersion> {
        let mut latest = None;
        for stored in facts {
            if let Fact::Rules(adoption) = &stored.fact {
                latest = latest.max(Some((adoption.effective, adoption.version)));
            }
        }
        latest.map(|(_, version)| version)
    }
}
