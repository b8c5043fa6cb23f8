//! The kinds of block and of record, and the byte that stands for each. A byte is never reused.

use super::DecodeError;
use crate::domain::{Date, Kind, StoredFact};
use crate::log::BlockLabel;

/// What a block holds. With its span of dates, this lets a reader open only the blocks that it
/// needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BlockKind {
    /// First versions of one kind of fact, in date order. A block of closes holds their corrections
    /// too.
    Facts(Kind),
    /// Every other version that replaces an earlier one. There are few, so a reader loads them all.
    Corrections,
    /// Governance events. There are few, so a reader loads them all.
    Governance,
    /// One day's published levels.
    Levels,
    /// One publication, dated its last day.
    Publications,
}

impl BlockKind {
    /// One date's closes, which are stored column by column and not as records.
    pub const CLOSES: Self = Self::Facts(Kind::Prices);

    /// The kind of block that a version of any fact but a close belongs in.
    pub fn of_fact(version: &StoredFact) -> Self {
        match version.replaces {
            Some(_) => Self::Corrections,
            None => Self::Facts(version.fact.kind()),
        }
    }

    /// The byte that stands for this kind in a commit's header. Those below 64 are for facts.
    pub fn code(self) -> u8 {
        match self {
            Self::Facts(kind) => fact_code(kind),
            Self::Corrections => 64,
            Self::Governance => 65,
            Self::Levels => 66,
            Self::Publications => 67,
        }
    }

    pub fn from_code(code: u8) -> Result<Self, DecodeError> {
        let others = [
            Self::Corrections,
            Self::Governance,
            Self::Levels,
            Self::Publications,
        ];
        let mut all = Kind::ALL.map(Self::Facts).into_iter().chain(others);
        all.find(|kind| kind.code() == code)
            .ok_or_else(|| DecodeError::Newer(format!("a block of kind {code}")))
    }

    /// The name that `ixl log` counts the block's events under.
    pub fn name(self) -> &'static str {
        match self {
            Self::Facts(kind) => kind.name(),
            Self::Corrections => "corrections",
            Self::Governance => "acts",
            Self::Levels => "levels",
            Self::Publications => "publications",
        }
    }

    /// Whether the block holds facts as records, as every block of facts does but one of closes.
    pub fn holds_records_of_facts(self) -> bool {
        match self {
            Self::Facts(kind) => kind != Kind::Prices,
            Self::Corrections => true,
            Self::Governance | Self::Levels | Self::Publications => false,
        }
    }

    /// The label of a block of this kind, whose events are dated `first` to `last`.
    pub fn label(self, first: Date, last: Date, events: usize) -> BlockLabel {
        BlockLabel {
            shelf: self.code(),
            first: first.days(),
            last: last.days(),
            events: events as u32,
        }
    }
}

/// The byte that stands for a kind of fact, in its blocks and in its records.
pub fn fact_code(kind: Kind) -> u8 {
    match kind {
        Kind::Securities => 1,
        Kind::Indices => 2,
        Kind::Fx => 3,
        Kind::Taxes => 4,
        Kind::Shares => 5,
        Kind::Floats => 6,
        Kind::Actions => 7,
        Kind::Members => 8,
        Kind::Dividends => 9,
        Kind::Forecasts => 10,
        Kind::Prices => 11,
        Kind::Policies => 12,
        Kind::Judgements => 13,
        Kind::Reviews => 14,
        Kind::Rules => 15,
    }
}

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RecordKind {
    Fact(Kind),
    Governance,
    Level,
    Publication,
    /// One frame of a day's chain of ticks, which is kept outside the log.
    Frame,
}

impl RecordKind {
    /// The record's first byte. A record that has a kind of block to itself shares that kind's
    /// byte.
    #[inline]
    pub fn code(self) -> u8 {
        match self {
            Self::Fact(kind) => fact_code(kind),
            Self::Governance => 65,
            Self::Level => 66,
            Self::Publication => 67,
            Self::Frame => 96,
        }
    }

    pub fn from_code(code: u8) -> Result<Self, DecodeError> {
        if let Some(kind) = Kind::ALL.into_iter().find(|&kind| fact_code(kind) == code) {
            return Ok(Self::Fact(kind));
        }
        let others = [
            Self::Governance,
            Self::Level,
            Self::Publication,
            Self::Frame,
        ];
        let found = others.into_iter().find(|kind| kind.code() == code);
        found.ok_or_else(|| DecodeError::Newer(format!("a record of kind {code}")))
    }

    /// The name that messages use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fact(kind) => kind.name(),
            Self::Governance => "governance",
            Self::Level => "levels",
            Self::Publication => "publications",
            Self::Frame => "ticks",
        }
    }
}
