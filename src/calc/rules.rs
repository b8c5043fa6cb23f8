//! The versions of the calculation rules, and everything in which they differ.
//!
//! A change that can move a published digit is a new version, and every older one stays runnable, since audits
//! recalculate old publications. To add one, give [`RuleSet`] a field for each difference, fill it in for the older
//! versions with what they do, and have the calculation ask the field. No other file compares version numbers.

use serde::{Deserialize, Serialize};

use crate::domain::{Decimal, Price};

/// The newest version of the calculation rules.
pub const RULES_VERSION: u32 = 1;

/// One version of the calculation rules. A snapshot stores just its number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct RuleSet {
    version: u32,
    /// The fraction of the price from which a special dividend is large, and so is taxed in the net return.
    large_special_dividend: Decimal,
}

impl RuleSet {
    /// The rules of the first release.
    pub const VERSION_1: Self = Self {
        version: 1,
        large_special_dividend: Decimal::new(1, -1),
    };

    /// The rules of a version, or `None` if this build does not know it.
    pub fn of(version: u32) -> Option<Self> {
        match version {
            1 => Some(Self::VERSION_1),
            _ => None,
        }
    }

    /// The number that publications record.
    pub fn version(self) -> u32 {
        self.version
    }

    /// Whether the tax on a special dividend is charged to the net return (`docs/calculation.md`, Returns).
    ///
    /// The divisor absorbs a special dividend whole, as if no tax were due. That is near enough for a small one,
    /// but would flatter the net return on a large one. Under version 1, on a price of 50, a dividend of 5 is
    /// large and one of 4.99 is not.
    pub(super) fn is_large_special(self, dividend: Price, price: Price) -> bool {
        dividend >= price.scaled(self.large_special_dividend)
    }
}

impl TryFrom<u32> for RuleSet {
    type Error = &'static str;

    fn try_from(version: u32) -> Result<Self, Self::Error> {
        Self::of(version).ok_or("an unknown version of the calculation rules")
    }
}

impl From<RuleSet> for u32 {
    fn from(rules: RuleSet) -> Self {
        rules.version()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_up_to_the_newest_is_known() {
        for version in 1..=RULES_VERSION {
            assert_eq!(RuleSet::of(version).map(RuleSet::version), Some(version));
        }
        assert_eq!(RuleSet::of(0), None);
    }

    #[test]
    fn the_rules_are_stored_as_their_number() {
        assert_eq!(serde_json::to_string(&RuleSet::VERSION_1).unwrap(), "1");
        assert!(serde_json::from_str::<RuleSet>("999").is_err());
    }
}
