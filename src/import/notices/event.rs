//! The types of event that a notice can give a fact for.

use crate::domain::Kind;

/// What an event does, in our terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EventType {
    Dividend,
    CapitalRepayment,
    ForwardSplit,
    ReverseSplit,
    Scrip,
    Rights,
    Spinoff,
    Merger,
    Conversion,
    Delist,
    Suspend,
    Resume,
}

impl EventType {
    /// The type of the event with this ISO code, which both standards share.
    pub fn from_code(code: &str) -> Option<Self> {
        Some(match code {
            "DVCA" | "DVOP" | "DRIP" => Self::Dividend,
            "CAPD" | "SHPR" | "DECR" => Self::CapitalRepayment,
            "SPLF" => Self::ForwardSplit,
            "SPLR" => Self::ReverseSplit,
            "BONU" | "DVSE" => Self::Scrip,
            "RHTS" => Self::Rights,
            "SOFF" => Self::Spinoff,
            "MRGR" => Self::Merger,
            "CONV" | "EXOF" => Self::Conversion,
            "DLST" => Self::Delist,
            "SUSP" => Self::Suspend,
            "ACTV" => Self::Resume,
            _ => return None,
        })
    }

    /// The word in the `action` column of the event's row. A dividend's row has no such column.
    pub fn action(self) -> Option<&'static str> {
        Some(match self {
            Self::Dividend => return None,
            Self::CapitalRepayment => "capital_repayment",
            Self::ForwardSplit | Self::ReverseSplit => "split",
            Self::Scrip => "scrip",
            Self::Rights => "rights",
            Self::Spinoff => "spinoff",
            Self::Merger => "merger",
            Self::Conversion => "conversion",
            Self::Delist => "delist",
            Self::Suspend => "suspend",
            Self::Resume => "resume",
        })
    }

    /// The kind of fact that the event gives.
    pub fn kind(self) -> Kind {
        if self.action().is_some() {
            Kind::Actions
        } else {
            Kind::Dividends
        }
    }
}
