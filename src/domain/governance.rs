//! Acts of governance: the opening of a case, its decision and its notice.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, Kind, Offset, OffsetSet, Text, Verdict};

/// How a case is decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// Its facts count from their own dates, and every changed day is published again.
    Restate,
    /// No published day changes, and its facts count from an unpublished one.
    Forward,
    /// Its facts were themselves a mistake, and count in no view.
    Reject,
}

impl Outcome {
    pub(crate) fn following(verdict: Verdict) -> Option<Self> {
        match verdict {
            Verdict::Restate => Some(Self::Restate),
            Verdict::Forward => Some(Self::Forward),
            Verdict::Refer => None,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// The size of a case, and what the policy makes of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Measure {
    /// The first published day that it changes.
    pub first_date: Option<Date>,
    /// The largest difference of a published level, in basis points.
    pub max_bp: Decimal,
    /// The calculation days from that first day to the last one published when the case opened.
    pub age_days: u32,
    /// The verdict.
    pub verdict: Verdict,
    /// The rule that gave it.
    pub rule: String,
}

/// Late facts are held out of the official view.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Case {
    /// The case's number, which is that of its commit.
    pub case: u64,
    /// The offsets held, as runs of first and last.
    pub holds: OffsetSet,
    /// The kinds of those facts.
    pub kinds: Vec<Kind>,
    /// The earliest date that any version of them has; none if that is the beginning.
    pub earliest: Option<Date>,
    /// The last day published at the time.
    pub published_through: Date,
    /// The offset of the policy in force; none for the default.
    pub policy: Option<Offset>,
    #[serde(flatten)]
    pub measure: Measure,
}

/// What fixing a case forward does to one index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Adjustment {
    /// The index.
    pub index: Text,
    /// The change of cap that the divisor absorbs.
    pub cap_change: Decimal,
    /// The points by which corrected carried prices and rates move the level.
    pub points: Decimal,
    /// The points added to that day's xd.
    pub xd: Decimal,
    /// The same after tax.
    pub net_xd: Decimal,
}

/// A decision on one or more cases, or a proposal of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Decision {
    /// The cases.
    pub cases: Vec<u64>,
    /// The outcome.
    pub outcome: Outcome,
    /// For `forward`, the date from whose open the facts count.
    pub effective: Option<Date>,
    /// The impact as measured then, and the policy's verdict.
    #[serde(flatten)]
    pub measure: Measure,
    /// Who decided, or proposed.
    pub actor: String,
    /// Why.
    pub reason: String,
    /// The second person.
    pub approver: Option<String>,
    /// For `forward`, the adjustments as of the latest closes then known.
    pub adjustments: Vec<Adjustment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum GovernanceEvent {
    /// Indices are published for the first time.
    Launches {
        indices: Vec<Text>,
    },
    Cases(Case),
    /// Newer versions take these offsets out of a case. They stay out of every view.
    Supersessions {
        case: u64,
        offsets: OffsetSet,
    },
    Proposals(Decision),
    Decisions(Decision),
    /// A notice was issued, whose bytes have this BLAKE3 digest.
    Notices {
        case: u64,
        format: String,
        digest: String,
    },
    Intraday(Intraday),
}

/// A day's ticks and live values are closed. They are kept in a hash chain of their own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Intraday {
    /// The calculation day.
    pub date: Date,
    /// How many frames the chain has.
    pub frames: u64,
    /// How many ticks they hold.
    pub ticks: u64,
    /// The first frame's hash in hex, which tells this chain from any other of the same day.
    pub first: String,
    /// The last frame's.
    pub head: String,
}

impl GovernanceEvent {
    pub const KINDS: [&str; 7] = [
        "launches",
        "cases",
        "supersessions",
        "proposals",
        "decisions",
        "notices",
        "intraday",
    ];

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Launches { .. } => "launches",
            Self::Cases(_) => "cases",
            Self::Supersessions { .. } => "supersessions",
            Self::Proposals(_) => "proposals",
            Self::Decisions(_) => "decisions",
            Self::Notices { .. } => "notices",
            Self::Intraday(_) => "intraday",
        }
    }
}
