//! Which version of the calculation rules a ledger is under.
//!
//! It starts on the version that was the newest at its first commit. That commit's header names it,
//! so that it takes no commit number and no offset. A header that names none means version 1.
//! From then on it changes only by an adoption, which is a fact.

use super::{Draft, History};
use crate::domain::{Date, Kind, RulesVersion, StoredFact, Visibility};
use crate::log::{HeaderFormat, LogError};

impl History {
    /// The version that the ledger starts on, or will with its first commit.
    pub fn starting_rules(&self) -> Result<RulesVersion, LogError> {
        let Some(first_commit) = self.log().commit(1) else {
            return Ok(RulesVersion::newest());
        };
        let HeaderFormat::Second {
            starting_rules: Some(number),
        } = first_commit.message.format
        else {
            return Ok(RulesVersion::One);
        };
        RulesVersion::numbered(number).ok_or_else(|| LogError::NewerRecord {
            commit: 1,
            what: format!("version {number} of the calculation rules"),
        })
    }

    /// The version in force on a date, given which adoptions count.
    pub fn rules_on(&self, date: Date, visibility: &Visibility) -> Result<RulesVersion, LogError> {
        let adoptions = self.standing(&[Kind::Rules], Date::BEGINNING, date, visibility)?;
        match StoredFact::latest_rules(&adoptions) {
            Some(version) => Ok(version),
            None => self.starting_rules(),
        }
    }

    /// The oldest header that can carry a draft as the next commit.
    pub fn header_format_for(&self, draft: &Draft) -> HeaderFormat {
        let is_first_commit = self.log().head() == 0;
        let starting_rules = is_first_commit.then(RulesVersion::newest);
        let starts_on_later_rules = starting_rules.is_some_and(|rules| rules != RulesVersion::One);
        if starts_on_later_rules || draft.needs_second_format() {
            HeaderFormat::Second {
                starting_rules: starting_rules.map(RulesVersion::number),
            }
        } else {
            HeaderFormat::First
        }
    }
}
