//! What a check is asked, and what it answers.

use schemars::JsonSchema;
use serde::Serialize;

use crate::domain::{Date, Text, View};

/// Which data to check. The default is all, as best known: late facts count, whether or not a case
/// holds them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckQuery {
    /// The first day to check.
    pub from: Option<Date>,
    /// The last day to check.
    pub to: Option<Date>,
    /// The view whose data to check.
    pub view: View,
}

impl Default for CheckQuery {
    fn default() -> Self {
        Self {
            from: None,
            to: None,
            view: View::Corrected,
        }
    }
}

/// Something that looks wrong. It may well be right.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// The day of the suspicious data.
    pub date: Date,
    /// The test that found it: `stale`, `jump`, `missing-split`, `doubled-split`, `wrong-split`,
    /// `large-dividend`, `adjusted`, `factor-100`, `inverted-rate`, `missing-tax` or
    /// `missing-data`.
    pub check: &'static str,
    /// The security, currency, country or index that the finding is about.
    pub subject: Text,
    /// What looks wrong, in words.
    pub detail: String,
    /// The offset of the fact to look at.
    pub offset: Option<u64>,
}

/// The kinds of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// A close or a rate has not changed, or not come, for days.
    Stale,
    /// A close, a rate or a share count has moved too far.
    Jump,
    /// A close has moved as a split would move it, and no split is on record.
    MissingSplit,
    /// One split is on record twice, or is in a share count as well.
    DoubledSplit,
    /// The close has moved, but not by the terms of the split on record.
    WrongSplit,
    /// A large dividend does not show in the close.
    LargeDividend,
    /// A split does not show in the closes, as if the vendor had adjusted them for it.
    Adjusted,
    /// A close is in the wrong unit, such as pounds for pence.
    Factor100,
    /// A rate is dollars per unit, and not units per dollar.
    InvertedRate,
    /// A member pays a dividend from a country with no tax rate.
    MissingTax,
    /// An index cannot be calculated.
    MissingData,
}

impl Check {
    pub fn name(self) -> &'static str {
        match self {
            Self::Stale => "stale",
            Self::Jump => "jump",
            Self::MissingSplit => "missing-split",
            Self::DoubledSplit => "doubled-split",
            Self::WrongSplit => "wrong-split",
            Self::LargeDividend => "large-dividend",
            Self::Adjusted => "adjusted",
            Self::Factor100 => "factor-100",
            Self::InvertedRate => "inverted-rate",
            Self::MissingTax => "missing-tax",
            Self::MissingData => "missing-data",
        }
    }
}
