//! Governance events: what the log records about its own facts and publications.
//!
//! A fact that arrives after the days it bears on were published opens a [`Case`], which holds it
//! out of the official view. A [`Decision`] then restates those days, fixes the error forward or
//! rejects the fact, and a notice tells users.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::CorrectionsVersion;
use super::{CaseNumber, Date, Decimal, ErrorCause, Kind, Offset, OffsetSet, Text, Verdict};

/// How a case is decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// The case's facts count from their own dates, and every changed day is published again.
    Restate,
    /// No published day changes, and the case's facts count from an unpublished one.
    Forward,
    /// The case's facts were themselves a mistake, and count in no view.
    Reject,
}

impl Outcome {
    /// Whether giving a case this outcome takes two people. One alone can at most follow the
    /// verdict.
    pub(crate) fn needs_second_person(self, verdict: Verdict, version: CorrectionsVersion) -> bool {
        let follows_verdict = Self::following(verdict) == Some(self);
        !(follows_verdict && version.lets_one_person_follow_verdict())
    }

    /// The outcome that a verdict calls for; `None` where it leaves the choice to people.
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
    /// The first published day that the case changes.
    pub first_date: Option<Date>,
    /// The largest difference of a published level, in basis points.
    pub max_bp: Decimal,
    /// The calculation days from the first changed day to the last one published when the case
    /// opened.
    pub age_days: u32,
    /// The policy's verdict.
    pub verdict: Verdict,
    /// The rule of the policy that gave the verdict.
    pub rule: String,
}

impl Measure {
    /// What stands in a case's draft until the case has been measured.
    pub(crate) fn unweighed() -> Self {
        Self {
            first_date: None,
            max_bp: Decimal::ZERO,
            age_days: 0,
            verdict: Verdict::Refer,
            rule: String::new(),
        }
    }
}

/// The opening of a case: late facts are held out of the official view.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Case {
    /// The case's number, which is that of its commit.
    pub case: CaseNumber,
    /// The offsets held, as runs of first and last.
    pub holds: OffsetSet,
    /// The kinds of the held facts.
    pub kinds: Vec<Kind>,
    /// The earliest date that any version of the held facts has; none if that is the beginning.
    pub earliest: Option<Date>,
    /// The last day published when the case opened.
    pub published_through: Date,
    /// The offset of the policy in force; none for the default.
    pub policy: Option<Offset>,
    #[serde(flatten)]
    pub measure: Measure,
    /// Whose error it was, if the import said.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<ErrorCause>,
    /// The cases, fixed forward but not yet in effect, whose facts this one changes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub amends: Vec<CaseNumber>,
    /// The held versions that would take such a fact back to the published value.
    #[serde(default, skip_serializing_if = "OffsetSet::is_empty")]
    pub reversals: OffsetSet,
    /// The version of the rules for corrections that the case was opened under, if it is not 1.
    #[serde(
        default = "CorrectionsVersion::first",
        skip_serializing_if = "CorrectionsVersion::is_first"
    )]
    #[schemars(with = "Option<u32>")]
    pub corrections_version: CorrectionsVersion,
}

/// Why a case comes to hold more versions after it has opened.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum HoldReason {
    /// They have the figures of versions that it holds, and so share their fate.
    Repeat,
    /// They take held facts back to the official values. They count in no view, and rejecting the case
    /// does what they ask.
    Reversal,
    /// They move held facts off the published days, which only two people can accept.
    Postponement,
    /// They change held facts, but not what the case does to any published day.
    Dependent,
    /// The versions that had replaced them have been rejected.
    Reinstatement,
}

/// More versions that a case holds, beyond those that it opened with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Hold {
    /// The case's number.
    pub case: CaseNumber,
    /// The offsets of the versions, as runs of first and last.
    pub offsets: OffsetSet,
    /// The earliest date that any version of those facts has; none if that is the beginning.
    pub earliest: Option<Date>,
    /// Why the case holds them.
    pub why: HoldReason,
}

/// What fixing a case forward does to one index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Adjustment {
    /// The index.
    pub index: Text,
    /// The change of cap that the divisor absorbs.
    pub cap_change: Decimal,
    /// The points by which the price level moves.
    pub points: Decimal,
    /// The points added to the xd, the dividends in index points, of the day that the fix takes
    /// effect.
    pub xd: Decimal,
    /// The points added to the xd of the day that the fix takes effect, after withholding tax.
    pub net_xd: Decimal,
}

/// A decision on one or more cases, or a proposal of one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Decision {
    /// The numbers of the cases.
    pub cases: Vec<u64>,
    /// The outcome.
    pub outcome: Outcome,
    /// For `forward`, the date from whose open the facts count.
    pub effective: Option<Date>,
    /// The impact as measured at the time of the decision, and the policy's verdict.
    #[serde(flatten)]
    pub measure: Measure,
    /// Who decided, or proposed.
    pub actor: String,
    /// The reason that the actor gave.
    pub reason: String,
    /// The second person, if the decision had one.
    pub approver: Option<String>,
    /// For `forward`, the adjustments as of the latest closes then known.
    pub adjustments: Vec<Adjustment>,
    /// The version of the rules for corrections that the decision was made under, if it is not 1.
    #[serde(
        default = "CorrectionsVersion::first",
        skip_serializing_if = "CorrectionsVersion::is_first"
    )]
    #[schemars(with = "Option<u32>")]
    pub(crate) corrections_version: CorrectionsVersion,
}

impl Decision {
    /// The cases that the decision is about.
    pub(crate) fn case_numbers(&self) -> impl Iterator<Item = CaseNumber> + '_ {
        self.cases.iter().copied().map(CaseNumber::new)
    }
}

/// The closing of a day's ticks and live values, which are kept in a hash chain of their own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Intraday {
    /// The calculation day.
    pub date: Date,
    /// How many frames the chain has.
    pub frames: u64,
    /// How many ticks the frames hold.
    pub ticks: u64,
    /// The first frame's hash in hex, which tells this chain from any other of the same day.
    pub first: String,
    /// The last frame's hash in hex.
    pub head: String,
}

impl GovernanceEvent {
    /// The version of the rules for corrections that the event shows it was made under, if it does.
    pub fn corrections_version(&self) -> Option<CorrectionsVersion> {
        match self {
            Self::Cases(case) => Some(case.corrections_version),
            Self::Proposals(decision) | Self::Decisions(decision) => {
                Some(decision.corrections_version)
            }
            Self::Notices {
                corrections_version,
                ..
            } => Some(*corrections_version),
            Self::Holds(_)
            | Self::Disregards { .. }
            | Self::Displacements { .. }
            | Self::Supersessions {
                approver: Some(_), ..
            } => Some(CorrectionsVersion::Two),
            Self::Supersessions { approver: None, .. }
            | Self::Launches { .. }
            | Self::Intraday(_) => None,
        }
    }
}

/// Declares [`GovernanceEvent`] with the name of each variant, so that no list of the names is kept
/// by hand.
macro_rules! governance_events {
    ($($(#[$doc:meta])* $variant:ident = $name:tt $fields:tt,)*) => {
        /// An event that is neither a fact nor a published figure, but says how those are to be
        /// treated.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(tag = "kind")]
        pub enum GovernanceEvent {$(
            $(#[$doc])*
            #[serde(rename = $name)]
            $variant $fields,
        )*}

        impl GovernanceEvent {
            /// The name of every kind of governance event.
            pub const KINDS: [&str; [$($name),*].len()] = [$($name),*];

            /// The name of this event's kind, as `ixl tail` shows it.
            pub fn kind(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)*
                }
            }
        }
    };
}

governance_events! {
    /// Indices are published for the first time.
    Launches = "launches" {
        /// The ids of the indices.
        indices: Vec<Text>,
    },
    /// A case is opened, which holds late facts out of the official view.
    Cases = "cases" (Case),
    /// A case comes to hold more versions.
    Holds = "holds" (Hold),
    /// Newer versions take some facts out of a case. The older versions stay out of every view,
    /// unless the newer ones are rejected.
    Supersessions = "supersessions" {
        /// The case's number.
        case: CaseNumber,
        /// The offsets of the older versions, as runs of first and last.
        offsets: OffsetSet,
        /// The second person, if the newer versions go back to the official values.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        approver: Option<String>,
    },
    /// A new version has the figures of one that a judgement disregards, so that judgement
    /// disregards it too.
    Disregards = "disregards" {
        /// The offset of the version that the judgement names.
        input: Offset,
        /// The offset of the new version.
        version: Offset,
    },
    /// A new version has the key of another fact's version, which some view may still count. The
    /// other does not stand in any view that counts the new one.
    Displacements = "displacements" {
        /// The offset of the other fact's version.
        displaced: Offset,
        /// The offset of the new version.
        version: Offset,
    },
    /// A decision is proposed, and waits for a second person.
    Proposals = "proposals" (Decision),
    /// One or more cases are decided.
    Decisions = "decisions" (Decision),
    /// A notice about a case is issued.
    Notices = "notices" {
        /// The case's number.
        case: CaseNumber,
        /// The format that the notice was written in.
        format: String,
        /// The BLAKE3 digest of the notice's bytes, in hex.
        digest: String,
            /// The version of the rules for corrections that the notice was written under, if it is
            /// not 1.
            #[serde(
                default = "CorrectionsVersion::first",
                skip_serializing_if = "CorrectionsVersion::is_first"
            )]
            #[schemars(with = "Option<u32>")]
            corrections_version: CorrectionsVersion,
    },
    /// A day's chain of ticks and live values is closed.
    Intraday = "intraday" (Intraday),
}
