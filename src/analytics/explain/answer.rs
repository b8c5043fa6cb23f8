//! What an explanation is asked, and what it answers.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::{Date, Decimal, Decision, Divisor, LevelStatus, Points, Text, View};
use crate::projection::Origin;
use crate::query::Level;

/// Which day to explain. The default is the last, in the official view.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExplainQuery {
    /// The day to explain, which must be a calculation day.
    pub on: Option<Date>,
    /// Which history to explain.
    pub view: View,
}

/// One thing that went into a day's figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Part {
    /// The kind of part. `base`, `event`, `member`, `hold` and `rounding` make up the change of the
    /// price level. `dividend` makes up xd, the day's dividends in index points. `rate` and
    /// `judgement` are other inputs, and `late` is a fact of the day that this view leaves out.
    pub part: &'static str,
    /// The security or currency that the part is about.
    pub subject: Option<Text>,
    /// What happened, in words.
    pub detail: String,
    /// What the part adds to the price level.
    pub points: Option<Points>,
    /// What the part adds to xd, the day's dividends in index points.
    pub xd: Option<Points>,
    /// What the part adds to the opening market cap, which the divisor absorbs.
    pub cap_change: Option<Decimal>,
    /// The events of the log that the part rests on, the chief one first.
    pub inputs: Vec<Origin>,
}

/// The kinds of [`Part`].
#[derive(Clone, Copy, Debug)]
pub enum PartKind {
    /// The level that the index starts at.
    Base,
    /// Something that took effect at the open.
    Event,
    /// A member's move from the open to the close.
    Member,
    /// The move that a judgement holds back, or that is caught up afterwards.
    Hold,
    /// What is lost by rounding each part.
    Rounding,
    Dividend,
    /// An exchange rate that the close used.
    Rate,
    Judgement,
    /// A fact of the day that a case keeps out of the view.
    Late,
}

impl PartKind {
    fn name(self) -> &'static str {
        match self {
            Self::Base => "base",
            Self::Event => "event",
            Self::Member => "member",
            Self::Hold => "hold",
            Self::Rounding => "rounding",
            Self::Dividend => "dividend",
            Self::Rate => "rate",
            Self::Judgement => "judgement",
            Self::Late => "late",
        }
    }
}

impl Part {
    /// A part with no subject, figures or inputs yet.
    pub(super) fn new(kind: PartKind, detail: String) -> Self {
        Self {
            part: kind.name(),
            detail,
            ..Self::default()
        }
    }
}

/// One form that an index's day has had on the record.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Revision {
    /// The revision's number, from 1.
    pub revision: u32,
    /// The status that the revision was published with.
    pub status: LevelStatus,
    /// The published price level; none if the revision took the day off the record.
    pub price: Option<Points>,
    /// The published total return level; none if the revision took the day off the record.
    pub total_return: Option<Points>,
    /// Who published the revision, and when.
    #[serde(flatten)]
    pub origin: Origin,
    /// The decision to restate that gave this revision; none for a first publication.
    pub decision: Option<Decision>,
    /// For each case of that decision, the reason given when its late facts were recorded.
    pub causes: Vec<String>,
}

/// The steps from an index's previous level to one day's.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    /// The figures of the previous calculation day; none on the index's first day.
    pub previous: Option<Level>,
    /// The figures of the day that is explained.
    pub level: Level,
    /// The divisor before the day's events.
    pub old_divisor: Divisor,
    /// What went into the day. The `points` add up to the change of the price level exactly.
    pub rows: Vec<Part>,
    /// Each revision of the day that has been published, the first one first.
    pub revisions: Vec<Revision>,
}
