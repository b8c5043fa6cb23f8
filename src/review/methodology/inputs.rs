//! All that a review may know.

use super::return_history::ReturnHistory;
use crate::calc::RuleSet;
use crate::calc::{IndexView, Replay};
use crate::domain::{Attribute, Date, Fact, Names, ReviewRules, Ruling, SecurityId, Text};
use crate::review::calendar::ScheduledReview;

/// The market at a review's cut-off, and the few later facts that its rules look at.
pub struct ReviewInputs<'a> {
    /// The calculation rules in force on the day that the review takes effect.
    pub rules: RuleSet,
    /// The market at the cut-off's close.
    pub replay: &'a Replay,
    /// The index under review, as it stood at that close.
    pub index: IndexView<'a>,
    /// The calculation day of that close. It is before the scheduled cut-off if that was a holiday.
    pub cutoff: Date,
    /// The review's month, scope, dates and parameters.
    pub scheduled: &'a ScheduledReview,
    /// Each security's returns and trading up to the cut-off.
    pub returns: &'a ReturnHistory,
    /// The id of each security.
    pub names: &'a Names,
    /// Facts that the replay does not show: changes of membership and corporate actions around the
    /// review, in order of date, then judgements and the dividends still to come.
    pub other_facts: Vec<&'a Fact>,
}

/// Tells which securities are lines of one company.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CompanyKey<'a> {
    /// The value of the `company` column.
    Named(&'a Text),
    /// A security with no such value is a company by itself.
    Single(SecurityId),
}

impl<'a> ReviewInputs<'a> {
    /// The parameters that the review runs under.
    pub fn parameters(&self) -> &'a ReviewRules {
        &self.scheduled.rules
    }

    /// One column of a security's reference data, at the cut-off.
    pub fn attribute(&self, security: SecurityId, attribute: Attribute) -> Option<&'a Text> {
        self.replay.profile(security).get(attribute)
    }

    /// The country that a security belongs to at the cut-off.
    pub fn country(&self, security: SecurityId) -> Option<&'a Text> {
        self.attribute(security, Attribute::Country)
    }

    /// The company that a security is a line of.
    pub fn company(&self, security: SecurityId) -> CompanyKey<'a> {
        match self.attribute(security, Attribute::Company) {
            Some(name) => CompanyKey::Named(name),
            None => CompanyKey::Single(security),
        }
    }

    /// Whether a security has had a close by the cut-off.
    pub fn has_price(&self, security: SecurityId) -> bool {
        self.replay.prices()[security.position()].is_positive()
    }

    /// Whether a security has had a close, and has not been delisted, merged or converted since.
    pub fn is_trading(&self, security: SecurityId) -> bool {
        self.has_price(security) && !self.replay.is_retired(security)
    }

    /// The judgements that name this index and this month.
    pub fn rulings(&self) -> impl Iterator<Item = &Ruling> {
        let this_review = Some((self.index.id(), self.scheduled.month));
        self.other_facts
            .iter()
            .filter_map(|fact| fact.ruling())
            .filter(move |ruling| ruling.review() == this_review)
    }
}
