//! Visits the calculation days as a view shows them.

use std::borrow::Cow;

use super::record::Validity;
use super::walk::DayPhase;
use super::{AsKnown, Error, Ledger, Result};
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::{Date, View};
use crate::history::{Revisions, ViewPlan};

/// Is given a replay on a day, and a test of which of its indices the view takes from that replay.
pub type Look<'a> =
    &'a mut dyn FnMut(DayPhase, &Replay, Date, &dyn Fn(IndexView<'_>) -> bool) -> Result<()>;

/// The commit that first published an index's day.
fn first_commit(revisions: &Revisions, index: &str) -> Option<u64> {
    revisions.of(index).first().map(|row| row.commit)
}

impl Ledger {
    /// Shows `look` each index on each day of a span once, and gives the replay at the end. In the first view a
    /// day can come again, for other indices, after later ones.
    pub(super) fn visit_days(
        &self,
        view: View,
        options: ReplayOptions,
        (from, to): (Date, Date),
        look: Look<'_>,
    ) -> Result<Replay> {
        let mut day = (Date::END, Revisions::default());
        let mut show = |phase, replay: &Replay, date, valid: Option<&Validity>| {
            if view == View::First && day.0 != date {
                day = (date, self.history.revisions(date)?);
            }
            look(
                phase,
                replay,
                date,
                &|index| match (first_commit(&day.1, index.id()), valid) {
                    (Some(commit), Some(valid)) => valid.contains(&commit),
                    (first, valid) => first.is_none() && valid.is_none(),
                },
            )
        };
        if view == View::First {
            self.as_published(options, &mut |date, seen, valid| match seen {
                Some((phase, replay)) if (from..=to).contains(&date) => {
                    show(phase, replay, date, Some(valid))
                }
                _ => Ok(()),
            })?;
        }
        let plan = self.plan(view)?;
        let mut projector = self.projector(self.context(&plan), options, from, to)?;
        projector.run(self.context(&plan), to, &mut |phase, replay, day| {
            show(phase, replay, day.date, None)
        })?;
        Ok(projector.replay)
    }

    /// The ledger and the view that give one day of an index. A first publication was the official view then.
    pub(super) fn for_day(
        &self,
        view: View,
        index: &str,
        on: Option<Date>,
    ) -> Result<(Cow<'_, Self>, View)> {
        if view != View::First {
            return Ok((Cow::Borrowed(self), view));
        }
        let published = self
            .history
            .level_dates(Date::BEGINNING, on.unwrap_or(Date::END))
            .last();
        let day = self
            .history
            .last_day(on.unwrap_or(Date::END), &self.plan(view)?.visibility)?
            .max(published);
        let first = first_commit(&self.history.revisions(day.unwrap_or(Date::END))?, index);
        let then = first
            .map(|commit| self.as_known(AsKnown::Commit(commit)))
            .transpose()?;
        Ok((then.map_or(Cow::Borrowed(self), Cow::Owned), View::Official))
    }

    /// The last calculation day up to a date, or of all.
    pub(super) fn day_up_to(&self, date: Option<Date>, plan: &ViewPlan) -> Result<Date> {
        let mut to = date.unwrap_or(Date::END);
        // A close that is fixed forward makes no calculation day before its effective date.
        while let Some(day) = self.history.last_day(to, &plan.visibility_on(to))? {
            if plan.visibility_on(day) == plan.visibility_on(to) {
                return Ok(day);
            }
            to = plan
                .corrections
                .iter()
                .map(|fix| fix.effective)
                .filter(|&from| from <= to)
                .max()
                .unwrap_or(day)
                .plus_days(-1);
        }
        Err(Error::refused(
            "there are no closes by then",
            "`ixl status` shows the days that have any",
        ))
    }
}
