//! Everything in which the versions of the calculation rules differ.
//!
//! A change that can move a published digit is a new version, and every older one stays runnable,
//! since audits recalculate old publications. For each difference, [`RuleSet`] has a field, which
//! the calculation or the review asks. No other file compares versions.

use serde::{Deserialize, Serialize};

use crate::domain::{Decimal, Price, RulesVersion};

/// The rules of one version. A snapshot stores just its number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "RulesVersion", into = "RulesVersion")]
pub struct RuleSet {
    pub version: RulesVersion,
    /// The fraction of the price from which a special dividend is large, and so is taxed in the net
    /// return.
    large_special_dividend: Decimal,
    /// Whether a review keeps a security whose ICB code is too short to tell if it is excluded.
    pub keeps_unclassified: bool,
}

impl From<RulesVersion> for RuleSet {
    fn from(version: RulesVersion) -> Self {
        match version {
            RulesVersion::One => Self {
                version,
                large_special_dividend: Decimal::new(1, -1),
                keeps_unclassified: true,
            },
            #[cfg(debug_assertions)]
            RulesVersion::Test => Self {
                version,
                large_special_dividend: Decimal::ZERO,
                keeps_unclassified: false,
            },
        }
    }
}

impl From<RuleSet> for RulesVersion {
    fn from(rules: RuleSet) -> Self {
        rules.version
    }
}

impl RuleSet {
    /// Whether the tax on a special dividend is charged to the net return (`docs/calculation.md`,
    /// Returns).
    ///
    /// The divisor absorbs a special dividend whole, as if no tax were due. That is near enough for
    /// a small one, but would flatter the net return on a large one. Under version 1, on a price of
    /// 50, a dividend of 5 is large and one of 4.99 is not.
    pub(super) fn is_large_special(self, dividend: Price, price: Price) -> bool {
        dividend >= price.scaled(self.large_special_dividend)
    }
}
