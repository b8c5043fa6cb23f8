//! What a fact can bear on, and in what way.

use super::{ActionKind, Fact, Ruling, Text};

/// The published levels that a fact could change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FactScope<'a> {
    /// No level: the daily calculation does not read the fact.
    Nothing,
    /// The level of any index.
    Market,
    /// The levels of this index and of those that draw on it.
    Index(&'a Text),
    /// The levels of the indices that hold a security which the fact names.
    Securities,
}

/// The input of the calculation that a fact changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactEffect {
    /// The prices and exchange rates that holdings are valued at.
    Prices,
    /// The cash paid out to holders, before or after tax.
    Cash,
    /// What an index holds, or anything else that is neither a price nor cash.
    Holdings,
}

impl Fact {
    /// The published levels that this fact could change.
    pub fn scope(&self) -> FactScope<'_> {
        match self {
            Self::Forecast(_) | Self::Policy(_) => FactScope::Nothing,
            Self::Rate(_) | Self::Tax(_) => FactScope::Market,
            Self::Definition(definition) => FactScope::Index(&definition.id),
            Self::Member(member) => FactScope::Index(&member.index),
            Self::Review(review) => FactScope::Index(&review.index),
            Self::Judgement(judgement) => match (judgement.subject, judgement.ruling.index()) {
                (None, _) => FactScope::Market,
                (Some(_), Some(index)) => FactScope::Index(index),
                (Some(_), None) => FactScope::Securities,
            },
            Self::Listing(_)
            | Self::Shares(_)
            | Self::Float(_)
            | Self::Action(_)
            | Self::Dividend(_)
            | Self::Close(_) => FactScope::Securities,
        }
    }

    /// The input of the calculation that this fact changes.
    pub fn effect(&self) -> FactEffect {
        match self {
            Self::Close(_) | Self::Rate(_) => FactEffect::Prices,
            Self::Dividend(_) | Self::Tax(_) => FactEffect::Cash,
            Self::Action(action) if action.kind == ActionKind::CapitalRepayment => FactEffect::Cash,
            Self::Judgement(judgement)
                if matches!(
                    judgement.ruling,
                    Ruling::Price { .. } | Ruling::Closure { .. }
                ) =>
            {
                FactEffect::Prices
            }
            Self::Listing(_)
            | Self::Definition(_)
            | Self::Shares(_)
            | Self::Float(_)
            | Self::Action(_)
            | Self::Member(_)
            | Self::Forecast(_)
            | Self::Policy(_)
            | Self::Judgement(_)
            | Self::Review(_) => FactEffect::Holdings,
        }
    }
}
