//! The list of what has looked wrong so far.
//!
//! A later day can change the reading of an earlier one, so entries are revised as well as added.

use super::answer::Check;
use crate::domain::{Date, Offset, SecurityId, Text};

/// A member that is stale again within a quarter is thinly traded, which is one finding.
const THIN_TRADING_DAYS: i32 = 90;

/// What a suspicion is about.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Security(SecurityId),
    /// The code of a currency or a country.
    Code(Text),
}

/// A finding before its names and offsets have been looked up.
#[derive(Clone, Debug)]
pub struct Suspicion {
    pub date: Date,
    pub check: Check,
    pub subject: Subject,
    /// The fact to look at. For a security, `None` means its close of that day.
    pub offset: Option<Offset>,
    detail: String,
    /// The last day on which a stale security became stale once more.
    stale_again_on: Option<Date>,
}

impl Suspicion {
    /// What looks wrong, in words.
    pub fn description(&self) -> String {
        match self.stale_again_on {
            Some(date) => format!("{}; it is stale again later, last on {date}", self.detail),
            None => self.detail.clone(),
        }
    }

    fn is(&self, check: Check, security: SecurityId) -> bool {
        self.check == check && self.subject == Subject::Security(security)
    }
}

/// The suspicions of one replay, in the order that they arose.
pub struct Suspicions {
    /// The first day that was asked about. Earlier days only warm the tests up.
    first_day: Date,
    list: Vec<Suspicion>,
}

impl Suspicions {
    pub fn new(first_day: Date) -> Self {
        Self {
            first_day,
            list: Vec::new(),
        }
    }

    /// Whether a suspicion of this day would be reported.
    pub fn covers(&self, date: Date) -> bool {
        date >= self.first_day
    }

    /// Adds a suspicion, unless it is of a day before those that were asked about.
    pub fn add(
        &mut self,
        date: Date,
        check: Check,
        subject: Subject,
        offset: Option<Offset>,
        detail: String,
    ) {
        if self.covers(date) {
            self.list.push(Suspicion {
                date,
                check,
                subject,
                offset,
                detail,
                stale_again_on: None,
            });
        }
    }

    /// Adds that a security is stale, or notes it on the last such entry if it is thinly traded.
    pub fn add_stale(&mut self, date: Date, security: SecurityId, detail: String) {
        let earlier = self
            .list
            .iter_mut()
            .rfind(|suspicion| suspicion.is(Check::Stale, security));
        if let Some(earlier) = earlier
            && (earlier.stale_again_on.is_some()
                || earlier.date >= date.plus_days(-THIN_TRADING_DAYS))
        {
            earlier.stale_again_on = Some(date);
            return;
        }
        self.add(
            date,
            Check::Stale,
            Subject::Security(security),
            None,
            detail,
        );
    }

    /// Drops any entry of this kind about a security's day.
    pub fn withdraw(&mut self, date: Date, check: Check, security: SecurityId) {
        self.list
            .retain(|suspicion| !(suspicion.date == date && suspicion.is(check, security)));
    }

    /// Takes a split that the closes did not follow for a duplicate, now that it has come again.
    pub fn mark_split_repeated(&mut self, security: SecurityId, first: Date, again: Date) {
        for suspicion in &mut self.list {
            if suspicion.date == first && suspicion.is(Check::Adjusted, security) {
                suspicion.check = Check::DoubledSplit;
                suspicion.detail = format!(
                    "the split is on record again for {again}, and the close does not follow \
                     this one"
                );
            }
        }
    }

    pub fn into_vec(self) -> Vec<Suspicion> {
        self.list
    }
}
