//! The parts of the binary records of version 1. Nothing that is stored here may ever change.
//!
//! Dates, decimals and currencies are stored by their own hand-written `Serialize`, which is frozen
//! as well.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use crate::domain::{ActionKind, Currency, Ratio, Unit};

#[derive(Serialize, Deserialize)]
pub struct UnitV1 {
    currency: Currency,
    places: u8,
}

impl From<Unit> for UnitV1 {
    fn from(Unit { currency, places }: Unit) -> Self {
        Self { currency, places }
    }
}

impl From<UnitV1> for Unit {
    fn from(UnitV1 { currency, places }: UnitV1) -> Self {
        Self { currency, places }
    }
}

#[derive(Serialize, Deserialize)]
pub struct RatioV1 {
    new: NonZeroU64,
    old: NonZeroU64,
}

impl From<Ratio> for RatioV1 {
    fn from(ratio: Ratio) -> Self {
        let (new, old) = ratio.whole_terms();
        Self { new, old }
    }
}

impl From<RatioV1> for Ratio {
    fn from(RatioV1 { new, old }: RatioV1) -> Self {
        Self::from_whole(new, old)
    }
}

/// It is stored as the position of its variant, from 0.
#[derive(Serialize, Deserialize)]
pub enum ActionKindV1 {
    Split,
    Scrip,
    Rights,
    CapitalRepayment,
    Spinoff,
    Distribution,
    Merger,
    Conversion,
    Delist,
    Suspend,
    Resume,
}

impl ActionKindV1 {
    /// `None` for a kind of action that only a later version has.
    pub fn from_domain(kind: ActionKind) -> Option<Self> {
        match kind {
            ActionKind::Split => Some(Self::Split),
            ActionKind::Scrip => Some(Self::Scrip),
            ActionKind::Rights => Some(Self::Rights),
            ActionKind::CapitalRepayment => Some(Self::CapitalRepayment),
            ActionKind::Spinoff => Some(Self::Spinoff),
            ActionKind::Distribution => Some(Self::Distribution),
            ActionKind::Merger => Some(Self::Merger),
            ActionKind::Conversion => Some(Self::Conversion),
            ActionKind::Delist => Some(Self::Delist),
            ActionKind::Suspend => Some(Self::Suspend),
            ActionKind::Resume => Some(Self::Resume),
        }
    }

    pub fn into_domain(self) -> ActionKind {
        match self {
            Self::Split => ActionKind::Split,
            Self::Scrip => ActionKind::Scrip,
            Self::Rights => ActionKind::Rights,
            Self::CapitalRepayment => ActionKind::CapitalRepayment,
            Self::Spinoff => ActionKind::Spinoff,
            Self::Distribution => ActionKind::Distribution,
            Self::Merger => ActionKind::Merger,
            Self::Conversion => ActionKind::Conversion,
            Self::Delist => ActionKind::Delist,
            Self::Suspend => ActionKind::Suspend,
            Self::Resume => ActionKind::Resume,
        }
    }
}
