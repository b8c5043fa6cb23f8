//! Judgements: the kind `judgements`. In one, a person overrides the data or the rules, and a
//! second approves.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Subjects};
use crate::domain::{Date, Decimal, LevelStatus, Month, SecurityId, Text};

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
        /// The offset of that version.
        input: u64,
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
        /// Whether the security is to be a member.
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
        /// The index that the complaint is about.
        #[serde(skip_serializing_if = "Option::is_none")]
        index: Option<Text>,
        /// The day that the complaint is about.
        #[serde(skip_serializing_if = "Option::is_none")]
        date: Option<Date>,
    },
    /// The answer to a complaint.
    Answer {
        /// The complaint's offset.
        of: u64,
        /// The answer.
        text: Text,
    },
    /// How an earlier judgement looks in hindsight.
    Evaluation {
        /// The offset of the earlier judgement.
        of: u64,
        /// The finding.
        text: Text,
    },
}

impl Ruling {
    /// The id of the security that the ruling is about.
    pub(crate) fn security(&self) -> Option<&Text> {
        match self {
            Self::Price { security, .. }
            | Self::Nationality { security, .. }
            | Self::Review { security, .. } => Some(security),
            Self::Disregard { .. }
            | Self::Status { .. }
            | Self::Closure { .. }
            | Self::PaymentCycle { .. }
            | Self::Complaint { .. }
            | Self::Answer { .. }
            | Self::Evaluation { .. } => None,
        }
    }

    /// The index that the ruling is about.
    pub(crate) fn index(&self) -> Option<&Text> {
        match self {
            Self::Status { index, .. }
            | Self::Review { index, .. }
            | Self::PaymentCycle { index, .. } => Some(index),
            Self::Complaint { index, .. } => index.as_ref(),
            Self::Price { .. }
            | Self::Disregard { .. }
            | Self::Closure { .. }
            | Self::Nationality { .. }
            | Self::Answer { .. }
            | Self::Evaluation { .. } => None,
        }
    }

    /// Whether the ruling means the same in another ledger, as it does unless it names an offset.
    pub(crate) fn can_be_copied(&self) -> bool {
        match self {
            Self::Disregard { .. } | Self::Answer { .. } | Self::Evaluation { .. } => false,
            Self::Price { .. }
            | Self::Status { .. }
            | Self::Closure { .. }
            | Self::Nationality { .. }
            | Self::Review { .. }
            | Self::PaymentCycle { .. }
            | Self::Complaint { .. } => true,
        }
    }

    /// The index and the month of the review that the ruling is about.
    pub(crate) fn review(&self) -> Option<(&Text, Month)> {
        match self {
            Self::Review { index, month, .. } | Self::PaymentCycle { index, month, .. } => {
                Some((index, *month))
            }
            Self::Price { .. }
            | Self::Disregard { .. }
            | Self::Status { .. }
            | Self::Closure { .. }
            | Self::Nationality { .. }
            | Self::Complaint { .. }
            | Self::Answer { .. }
            | Self::Evaluation { .. } => None,
        }
    }

    /// A `Disregard` has the effect of the fact that it leaves out, which only the history can look
    /// up.
    fn effect(&self) -> FactEffect {
        match self {
            Self::Price { .. } | Self::Closure { .. } => FactEffect::Prices,
            Self::Disregard { .. }
            | Self::Status { .. }
            | Self::Nationality { .. }
            | Self::Review { .. }
            | Self::PaymentCycle { .. }
            | Self::Complaint { .. }
            | Self::Answer { .. }
            | Self::Evaluation { .. } => FactEffect::Holdings,
        }
    }

    /// With the date and the security, what makes a second ruling a correction of the first.
    ///
    /// `None` for a ruling that only adds to the record, and so never corrects another.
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
    /// The date from which the ruling bears on figures, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effective: Option<Date>,
    /// The second person, who approved the ruling.
    pub approver: Text,
    /// The number of the ruling's security. It is not stored, but looked up when the judgement is
    /// read.
    #[serde(skip)]
    pub subject: Option<SecurityId>,
}

impl FactType for Judgement {
    const FORM: Form<Self> = Form::Document {
        is_imported: false,
        schema: Self::json_schema,
        to_json: |fact| serde_json::to_value(fact),
    };

    fn date(&self) -> Date {
        // A ruling that bears on no figure is dated after every day, so that no replay meets it.
        self.effective.unwrap_or(Date::END)
    }

    fn subjects(&self) -> Subjects<'_> {
        Subjects {
            security: self.subject,
            other: None,
            index: self.ruling.index(),
        }
    }

    fn key(&self) -> KeyParts {
        KeyParts {
            date: Some(self.date()),
            security: self.subject,
            other: None,
            label: self.ruling.label().map(Text::from),
        }
    }

    fn scope(&self) -> FactScope<'_> {
        match (self.subject, self.ruling.index()) {
            // A closure or a disregarded input can reach any index, so every ruling with no
            // security counts as market-wide.
            (None, _) => FactScope::Market,
            (Some(_), Some(index)) => FactScope::Index(index),
            (Some(_), None) => FactScope::Securities,
        }
    }

    fn effect(&self) -> FactEffect {
        self.ruling.effect()
    }
}
