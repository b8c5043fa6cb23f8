//! Projectors that are kept in memory, for an audit to start its many short replays from.
//!
//! An audit works out every case and decision again, each from the day before its first fact. It
//! may not trust the ledger's snapshots, and starting each replay at the beginning would take hours.
//! These are its own work. Unlike a snapshot, one can be kept while a forward correction is pending.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::plan::ViewPlan;
use super::projector::Projector;
use super::resuming::{Resumed, add_listings, new_listings};
use crate::domain::Date;
use crate::error::Result;
use crate::history::History;

/// Besides each year's end, this many of the latest dates keep their projectors. A case and its
/// decision start from the same date, and the next case mostly from a few days later.
const RECENT_DATES: usize = 4;

/// Projectors of one history, by the date that each has passed.
pub struct KeptProjectors {
    /// The whole history, of which any state that uses these is a beginning.
    whole: History,
    kept: Mutex<BTreeMap<Date, (ViewPlan, Projector)>>,
}

/// Whether a date is the last of its year.
pub fn is_year_end(date: Date) -> bool {
    date.plus_days(1).year() > date.year()
}

impl KeptProjectors {
    pub fn new(whole: History) -> Self {
        Self {
            whole,
            kept: Mutex::default(),
        }
    }

    /// The latest projector before a date that holds under a plan of `history`.
    pub fn latest(
        &self,
        history: &History,
        plan: &ViewPlan,
        before: Date,
    ) -> Result<Option<Resumed>> {
        let kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        for (&through, (kept_plan, projector)) in kept.range(..before).rev() {
            let listings = new_listings(history, plan, kept_plan)?;
            let aside = listings.iter().map(|listing| listing.offset).collect();
            // The replays that a pending correction starts from could not be given new securities.
            let can_take_listings =
                listings.is_empty() || projector.decisions_in_effect().is_some();
            if !can_take_listings
                || projector.replay.prices().len() > history.names().len()
                || kept_plan.first_difference(plan, &self.whole, &aside) <= through
            {
                continue;
            }
            let mut projector = projector.clone();
            if add_listings(&mut projector.replay, &listings, history) {
                return Ok(Some(Resumed { projector, through }));
            }
        }
        Ok(None)
    }

    /// Keeps a copy of a projector that has passed `through` under a plan.
    pub fn keep(&self, projector: &Projector, plan: &ViewPlan, through: Date) {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let dates = kept.keys().copied();
        let mut others: Vec<_> = dates
            .filter(|&date| !is_year_end(date) && date != through)
            .collect();
        others.truncate(others.len().saturating_sub(RECENT_DATES));
        for date in others {
            kept.remove(&date);
        }
        kept.insert(through, (plan.clone(), projector.clone()));
    }
}
