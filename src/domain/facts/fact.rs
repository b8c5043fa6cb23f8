//! [`Fact`], which holds a fact of any kind and passes each question on to that kind's own file.

use serde_json::Value;

use super::fact_type::{FactEffect, FactScope, FactType, Form, KeyParts, Layout, Subjects};
use super::list::with_kinds;
use super::{
    Action, Close, Definition, Dividend, Float, Forecast, Judgement, Kind, Listing, Membership,
    Policy, Rate, Review, RulesAdoption, Ruling, ShareCount, Tax,
};
use crate::domain::column::{DATE_POSITION, SUBJECT_POSITION};
use crate::domain::{Cell, Column, Date, RowError, SecurityId, Text};

/// What makes two rows the same fact: a row with the key of a standing fact corrects it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FactKey {
    pub kind: Kind,
    /// `None` where the source's `id` stands in for the date.
    pub date: Option<Date>,
    pub security: Option<SecurityId>,
    /// The second security of a corporate action.
    pub other: Option<SecurityId>,
    /// Whatever else tells facts of this kind apart, such as a currency, an index or an `id`.
    pub label: Option<Text>,
}

impl FactKey {
    fn new(kind: Kind, parts: KeyParts) -> Self {
        Self {
            kind,
            date: parts.date,
            security: parts.security,
            other: parts.other,
            label: parts.label,
        }
    }
}

macro_rules! declare_fact {
    ($(
        $(#[$doc:meta])*
        $kind:ident($name:tt, $singular:tt): $type:ty => $variant:ident($held:ty),
    )*) => {
        /// Anything that the calculation takes as input.
        #[derive(Clone, Debug, PartialEq)]
        pub enum Fact {
            $($variant($held),)*
        }

        impl Fact {
            pub fn kind(&self) -> Kind {
                match self {
                    $(Self::$variant(_) => Kind::$kind,)*
                }
            }

            /// The date that the fact applies from.
            pub fn date(&self) -> Date {
                match self {
                    $(Self::$variant(fact) => fact.date(),)*
                }
            }

            #[inline]
            fn subjects(&self) -> Subjects<'_> {
                match self {
                    $(Self::$variant(fact) => fact.subjects(),)*
                }
            }

            /// What makes a second fact a correction of this one.
            pub fn key(&self) -> FactKey {
                match self {
                    $(Self::$variant(fact) => FactKey::new(Kind::$kind, fact.key()),)*
                }
            }

            /// The published levels that this fact could change.
            pub fn scope(&self) -> FactScope<'_> {
                match self {
                    $(Self::$variant(fact) => fact.scope(),)*
                }
            }

            /// The input of the calculation that this fact changes.
            pub fn effect(&self) -> FactEffect {
                match self {
                    $(Self::$variant(fact) => fact.effect(),)*
                }
            }

            /// The id that its source gave a dividend or an action.
            pub fn id(&self) -> Option<&Text> {
                match self {
                    $(Self::$variant(fact) => fact.source_id(),)*
                }
            }

            /// The fact as a JSON object, if its kind is a document and not a table.
            pub fn document(&self) -> Option<serde_json::Result<Value>> {
                match self {
                    $(Self::$variant(fact) => match <$type>::FORM {
                        Form::Table { .. } => None,
                        Form::Document { to_json, .. } => Some(to_json(fact)),
                    },)*
                }
            }

            /// One cell for each of the kind's columns.
            pub(in crate::domain) fn cells(&self) -> Vec<Cell> {
                match self {
                    $(Self::$variant(fact) => match <$type>::FORM {
                        Form::Table { to_cells, .. } => to_cells(fact),
                        Form::Document { .. } => Vec::new(),
                    },)*
                }
            }

            pub(in crate::domain) fn from_cells(kind: Kind, cells: &[Cell]) -> Result<Self, RowError> {
                match kind {
                    $(Kind::$kind => match <$type>::FORM {
                        Form::Table { from_cells, .. } => Ok(Self::$variant(from_cells(cells)?.into())),
                        Form::Document { .. } => Err(not_a_table(kind)),
                    },)*
                }
            }
        }

        impl FactKey {
            pub(in crate::domain) fn from_cells(kind: Kind, cells: &[Cell]) -> Result<Self, RowError> {
                match kind {
                    $(Kind::$kind => match <$type>::FORM {
                        Form::Table { key_from_cells, .. } => Ok(Self::new(kind, key_from_cells(cells)?)),
                        Form::Document { .. } => Err(not_a_table(kind)),
                    },)*
                }
            }
        }

        impl Kind {
            /// Whether this kind is a table or a document, with its columns or its schema.
            pub(in crate::domain) fn layout(self) -> &'static Layout {
                match self {
                    $(Self::$kind => &const { <$type>::FORM.layout() },)*
                }
            }
        }
    };
}

with_kinds!(declare_fact);

fn not_a_table(kind: Kind) -> RowError {
    RowError::new(
        "kind",
        format!("{kind} do not come as tables"),
        "see the manual",
    )
}

impl Fact {
    /// The security that the fact is about.
    pub fn security(&self) -> Option<SecurityId> {
        self.subjects().security
    }

    /// The second security of a corporate action.
    pub fn other(&self) -> Option<SecurityId> {
        self.subjects().other
    }

    /// The security that the fact is about, and then any second one. A review's candidates are not
    /// among them.
    pub fn securities(&self) -> impl Iterator<Item = SecurityId> {
        self.security().into_iter().chain(self.other())
    }

    /// The index that the fact is about.
    pub fn index(&self) -> Option<&Text> {
        self.subjects().index
    }

    /// The second person, if the fact is of a kind that needs one and names one.
    pub fn approver(&self) -> Option<&str> {
        match self {
            Self::Judgement(judgement) => Some(&judgement.approver),
            Self::Policy(policy) => policy.approver.as_deref(),
            Self::Rules(adoption) => adoption.approver.as_deref(),
            Self::Listing(_)
            | Self::Definition(_)
            | Self::Rate(_)
            | Self::Tax(_)
            | Self::Shares(_)
            | Self::Float(_)
            | Self::Action(_)
            | Self::Member(_)
            | Self::Dividend(_)
            | Self::Forecast(_)
            | Self::Close(_)
            | Self::Review(_) => None,
        }
    }

    /// What the fact rules, if it is a judgement.
    pub fn ruling(&self) -> Option<&Ruling> {
        let Self::Judgement(judgement) = self else {
            return None;
        };
        Some(&judgement.ruling)
    }
}

impl Kind {
    /// The columns, the date first. There are none for a kind that does not come as a table.
    pub(crate) fn columns(self) -> &'static [Column] {
        match self.layout() {
            Layout::Table { columns, .. } => columns,
            Layout::Document { .. } => &[],
        }
    }

    /// The column that dates a row. The kind must be one that comes as a table.
    pub(crate) fn date_column(self) -> &'static Column {
        &self.columns()[DATE_POSITION]
    }

    /// The column that says what a row is about: a security, a currency or a country.
    pub(crate) fn subject_column(self) -> &'static Column {
        &self.columns()[SUBJECT_POSITION]
    }

    /// Whether a file can give this kind. The others are decisions, which their own commands check
    /// and log.
    pub(crate) fn is_imported(self) -> bool {
        match self.layout() {
            Layout::Table { .. } => true,
            Layout::Document { is_imported, .. } => *is_imported,
        }
    }

    /// The kinds that come as tables.
    pub(crate) fn tabular() -> impl Iterator<Item = Self> + Clone {
        let kinds = Self::ALL.into_iter();
        kinds.filter(|kind| matches!(kind.layout(), Layout::Table { .. }))
    }
}
