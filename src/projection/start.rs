//! Gets a projector to the first day that a caller wants, by the quickest way, and leaves snapshots
//! behind for the next caller.

use super::context::ReplayContext;
use super::kept_projectors::{KeptProjectors, is_year_end};
use super::plan::ViewPlan;
use super::projector::Projector;
use super::resuming::Resumed;
use super::snapshot_store::SnapshotStore;
use super::snapshots::{self, snapshot_dates};
use super::state::LedgerState;
use crate::calc::ReplayOptions;
use crate::domain::{Date, View};
use crate::error::Result;

/// A log with fewer events than this is replayed sooner than a snapshot is found.
const MIN_EVENTS_FOR_SNAPSHOTS: u64 = 20_000;

impl LedgerState {
    /// The context for replaying this state under a plan.
    pub fn context<'a>(&'a self, plan: &'a ViewPlan) -> ReplayContext<'a> {
        ReplayContext {
            history: &self.history,
            plan,
            progress: &*self.progress,
            may_use_snapshots: true,
        }
    }

    /// A projector that has passed every calculation day before `from`. The caller will take it on
    /// to `to`, which sizes the progress report.
    pub fn projector(
        &self,
        context: ReplayContext<'_>,
        options: ReplayOptions,
        from: Date,
        to: Date,
    ) -> Result<Projector> {
        let before = from.min(to.plus_days(1));
        let (mut projector, reached) = self.nearest(context, options, before, to)?;

        if let Some(store) = self.snapshot_store(context, options)
            && let Some(view) = self.lasting_view(context.plan)
        {
            let mut new = Vec::new();
            for date in snapshot_dates(&self.history, before) {
                if date > reached {
                    projector.skip(context, date)?;
                    new.extend(snapshots::take(
                        &self.history,
                        &projector,
                        view,
                        context.plan,
                        date,
                    ));
                }
            }
            if !new.is_empty() {
                snapshots::save(&self.history, store, new);
            }
        }

        let kept = self.kept_projectors(context, options);
        if let Some(kept) = kept {
            for date in snapshot_dates(&self.history, before) {
                if date > reached && is_year_end(date) {
                    projector.skip(context, date)?;
                    kept.keep(&projector, context.plan, date);
                }
            }
        }

        if before > Date::BEGINNING {
            let through = before.plus_days(-1);
            projector.skip(context, through)?;
            if let Some(kept) = kept
                && through > reached
            {
                kept.keep(&projector, context.plan, through);
            }
        }
        // Only now, since tracing the days that nobody looks at would be wasted.
        projector.replay.options = options;
        Ok(projector)
    }

    /// A projector at the latest usable snapshot before a date, or else at the beginning, with the
    /// date that it has passed. The caller will take it on to `to`.
    pub fn nearest(
        &self,
        context: ReplayContext<'_>,
        options: ReplayOptions,
        before: Date,
        to: Date,
    ) -> Result<(Projector, Date)> {
        let mut snapshot = None;
        if let Some(store) = self.snapshot_store(context, options)
            && !snapshot_dates(&self.history, before).is_empty()
        {
            snapshot = snapshots::load(self, store, context.plan, before)?;
        }
        if let Some(kept) = self.kept_projectors(context, options) {
            snapshot = kept.latest(&self.history, context.plan, before)?;
        }
        let Resumed { projector, through } = match snapshot {
            Some(resumed) => resumed,
            None => Resumed {
                projector: Projector::new(
                    &self.history,
                    ReplayOptions {
                        trace: false,
                        ..options
                    },
                )?,
                through: Date::BEGINNING,
            },
        };
        let days_left = self.history.close_dates(through, to).count();
        self.progress.begin("replaying", days_left as u64);
        Ok((projector, through))
    }

    /// Makes the official view's snapshots up to a date, so that later questions are quick. It is
    /// only a favour to them, and so it leaves any failure for them to report.
    pub fn prepare_snapshots(&self, through: Date) {
        if let Ok(plan) = self.plan(View::Official) {
            let _ = self.projector(
                self.context(&plan),
                ReplayOptions::default(),
                through,
                through,
            );
        }
    }

    /// The store, if a replay with these settings can use it and would gain by it.
    fn snapshot_store(
        &self,
        context: ReplayContext<'_>,
        options: ReplayOptions,
    ) -> Option<&dyn SnapshotStore> {
        // Snapshots do not hold the series in local currency, so those are replayed from the start.
        let can_use = context.may_use_snapshots && !options.local;
        let would_gain = self.history.last_offset().get() >= MIN_EVENTS_FOR_SNAPSHOTS;
        if can_use && would_gain {
            self.snapshots.as_deref()
        } else {
            None
        }
    }

    /// An audit's own projectors, if this state has them and a replay with these settings can use them.
    fn kept_projectors(
        &self,
        context: ReplayContext<'_>,
        options: ReplayOptions,
    ) -> Option<&KeptProjectors> {
        let can_use = context.may_use_snapshots && !options.local;
        self.kept.as_deref().filter(|_| can_use)
    }

    /// The view that a plan is of, if that is the present official or corrected one. Any other plan
    /// is asked about once, and is not worth a snapshot.
    fn lasting_view(&self, plan: &ViewPlan) -> Option<View> {
        if self.latest_history.is_some() || self.draft.is_some() {
            return None;
        }
        let is_plan_of = |view: &View| self.plan(*view).is_ok_and(|of_view| of_view == *plan);
        [View::Corrected, View::Official]
            .into_iter()
            .find(is_plan_of)
    }
}
