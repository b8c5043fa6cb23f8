//! Judgements: where a person, with a second one's approval, overrides the data or the rules.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Date, Decimal, LevelStatus, Month, Offset, SecurityId, Text};

/// What a judgement says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "judgement", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ruling {
    /// This price stands in for the security's close on one day, whatever the source says.
    Price {
        /// The security.
        security: Text,
        /// The day.
        date: Date,
        /// The price, in the security's quote unit.
        close: Decimal,
    },
    /// One version of a fact is left out of the calculation. A later correction of it counts again.
    Disregard {
        /// Its offset.
        input: Offset,
    },
    /// An index's levels are indicative, or are held at their last value.
    Status {
        /// The index.
        index: Text,
        /// The first day.
        date: Date,
        /// The last day.
        through: Date,
        /// `indicative` or `held`.
        value: LevelStatus,
    },
    /// A market was closed, so any closes that it has for the day are ignored.
    Closure {
        /// The day.
        date: Date,
        /// The market's country. With none, the day is no calculation day.
        #[serde(skip_serializing_if = "Option::is_none")]
        country: Option<Text>,
    },
    /// A security belongs to another country from a date.
    Nationality {
        /// The security.
        security: Text,
        /// The first day.
        date: Date,
        /// The country.
        country: Text,
    },
    /// A review selects a security, or does not, whatever its rules give.
    Review {
        /// The index.
        index: Text,
        /// The review's month.
        month: Month,
        /// The security.
        security: Text,
        /// Whether it is to be a member.
        selected: bool,
    },
    /// A market has changed its payment cycle, so for one review its incumbents need not have paid.
    PaymentCycle {
        /// The index.
        index: Text,
        /// The review's month.
        month: Month,
        /// The market's country.
        country: Text,
    },
    /// Somebody has complained.
    Complaint {
        /// Who complained, and of what.
        text: Text,
        /// The index that it is about.
        #[serde(skip_serializing_if = "Option::is_none")]
        index: Option<Text>,
        /// The day that it is about.
        #[serde(skip_serializing_if = "Option::is_none")]
        date: Option<Date>,
    },
    /// The answer to a complaint.
    Answer {
        /// The complaint's offset.
        of: Offset,
        /// The answer.
        text: Text,
    },
    /// How an earlier judgement looks in hindsight.
    Evaluation {
        /// That judgement's offset.
        of: Offset,
        /// The finding.
        text: Text,
    },
}

impl Ruling {
    pub(crate) fn security(&self) -> Option<&Text> {
        match self {
            Self::Price { security, .. }
            | Self::Nationality { security, .. }
            | Self::Review { security, .. } => Some(security),
            _ => None,
        }
    }

    pub(crate) fn index(&self) -> Option<&Text> {
        match self {
            Self::Status { index, .. } => Some(index),
            Self::Complaint { index, .. } => index.as_ref(),
            _ => self.review().map(|(index, _)| index),
        }
    }

    /// Whether it means the same in another ledger, as it does unless it names an offset.
    pub(crate) fn can_be_copied(&self) -> bool {
        !matches!(
            self,
            Self::Disregard { .. } | Self::Answer { .. } | Self::Evaluation { .. }
        )
    }

    /// The review that it is about.
    pub(crate) fn review(&self) -> Option<(&Text, Month)> {
        match self {
            Self::Review { index, month, .. } | Self::PaymentCycle { index, month, .. } => {
                Some((index, *month))
            }
            _ => None,
        }
    }

    /// With the date and the security, what makes a second ruling a correction of the first.
    pub(crate) fn label(&self) -> Option<String> {
        Some(match self {
            Self::Price { .. } => "price".into(),
            Self::Disregard { input } => format!("disregard {input}"),
            Self::Status { index, .. } => format!("status {index}"),
            Self::Closure { country, .. } => {
                format!("closure {}", country.as_deref().unwrap_or_default())
            }
            Self::Nationality { .. } => "nationality".into(),
            Self::Review { index, month, .. } => format!("review {month} {index}"),
            Self::PaymentCycle {
                index,
                month,
                country,
            } => format!("cycle {month} {country} {index}"),
            Self::Complaint { .. } | Self::Answer { .. } | Self::Evaluation { .. } => return None,
        })
    }
}

/// A ruling as the log holds it. Its actor and its reason are those of its commit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Judgement {
    #[serde(flatten)]
    pub ruling: Ruling,
    /// The date from which it bears on figures, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    /// The second person.
    pub approver: Text,
    /// The number of the ruling's security.
    #[serde(skip)]
    pub subject: Option<SecurityId>,
}
