//! The loop that takes a replay through the history, and stops for each forward correction.
//!
//! A forward correction has two dates, and the loop stops before each:
//!
//! ```text
//!          earliest date                        effective date
//! ───────────────┬────────────────────────────────────┬───────────────▶ days
//!                │              PENDING               │   IN EFFECT
//!    the late    │ The late facts stay hidden, so the │ Holdings, prices and rates
//!    facts bear  │ published levels are reproduced.   │ become what they should have
//!    on nothing  │ The cash that the index misses is  │ been, and the missed cash is
//!    yet         │ added up day by day.               │ added to this day's xd.
//! ```
//!
//! No amount is read from the decision, only its cases, its effective date and the version of the
//! rules that it was made under. The amounts are worked out again in every replay, so they follow
//! any later restatement of the days in between.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::context::{DayObserver, ReplayContext, ignore_days};
use super::forward::Opening;
use super::missed_cash::MissedCashTracker;
use super::pending::{PendingCorrections, Restart};
use super::plan::{ForwardCorrection, ViewPlan};
use crate::calc::{Replay, ReplayOptions, RunningLevels};
use crate::domain::{Adjustment, Date, Offset};
use crate::error::Result;
use crate::history::History;

/// A replay of one view, with the forward corrections that it has met so far.
///
/// It starts before the first day ([`Projector::new`]) or at a snapshot ([`Projector::resume`]),
/// and only moves forward. A caller that will need to go back keeps a clone. Each call is given the
/// view's plan again, and the plan may change between calls only in what is dated after the day
/// that has been reached.
#[derive(Clone)]
pub struct Projector {
    /// The market and the indices, as of the last open or close.
    pub replay: Replay,
    pending: PendingCorrections,
    /// The corrections in effect, by the offsets of their decisions, with what each did.
    in_effect: BTreeMap<Offset, Arc<[Adjustment]>>,
    /// The replay as the last close left it, once a correction has changed it since.
    last_close: Option<Arc<Replay>>,
}

/// What the loop has to stop for next.
#[derive(Clone, Copy)]
enum Stop<'a> {
    /// The earliest date of this correction's facts, from which it is pending.
    BecomesPending(&'a ForwardCorrection),
    /// The effective date of this correction.
    TakesEffect(&'a ForwardCorrection),
}

impl Stop<'_> {
    fn date(self) -> Date {
        match self {
            Self::BecomesPending(correction) => correction.earliest,
            Self::TakesEffect(correction) => correction.effective,
        }
    }
}

/// Where a run of days ends.
#[derive(Clone, Copy, PartialEq)]
enum RunEnd {
    /// At the last close, which must show no correction that takes effect after it.
    AtClose,
    /// Just before the open of the next date, with the corrections that are due by then applied.
    BeforeOpen,
}

impl Projector {
    /// A projector before the first day of a history.
    pub fn new(history: &History, options: ReplayOptions) -> Result<Self> {
        Ok(Self::resume(
            Replay::new(history.starting_rules()?, options),
            &[],
        ))
    }

    /// A projector at a snapshot, in which the corrections of these decisions were in effect.
    pub(super) fn resume(replay: Replay, decisions_in_effect: &[Offset]) -> Self {
        let in_effect = decisions_in_effect
            .iter()
            .map(|&decision| (decision, Arc::default()));
        Self {
            replay,
            pending: PendingCorrections::default(),
            in_effect: in_effect.collect(),
            last_close: None,
        }
    }

    /// The decisions in effect, for a snapshot. There is no answer while a correction is pending,
    /// because the replay and that list would then not be all of the projector's state.
    pub(super) fn decisions_in_effect(&self) -> Option<Vec<Offset>> {
        if self.pending.is_empty() {
            Some(self.in_effect.keys().copied().collect())
        } else {
            None
        }
    }

    /// What the decision at an offset did to each index, if it took effect in this projector.
    pub fn adjustments_of(&self, decision: Offset) -> &[Adjustment] {
        self.in_effect
            .get(&decision)
            .map_or(&[], |adjustments| adjustments)
    }

    /// Goes on through the calculation days up to `to`, showing each to `observer`.
    pub fn run(
        &mut self,
        context: ReplayContext<'_>,
        to: Date,
        observer: DayObserver<'_>,
    ) -> Result<()> {
        self.advance(context, to, RunEnd::AtClose, observer)
    }

    /// Goes on through the calculation days up to `to`, showing them to nobody.
    pub fn skip(&mut self, context: ReplayContext<'_>, to: Date) -> Result<()> {
        self.run(context, to, &mut ignore_days)
    }

    /// Goes on to the last close before a date, and applies the corrections due at its open.
    pub fn prepare(&mut self, context: ReplayContext<'_>, date: Date) -> Result<()> {
        self.advance(
            context,
            date.plus_days(-1),
            RunEnd::BeforeOpen,
            &mut ignore_days,
        )
    }

    /// Goes on to a date and opens it, whether or not it has closes yet.
    pub fn open_ahead(&mut self, context: ReplayContext<'_>, date: Date) -> Result<()> {
        self.prepare(context, date)?;
        let visibility = context.plan.visibility_on(date);
        let day = context.day_without_closes(&self.replay, &visibility, date)?;
        self.replay.open(&day, context.history.names());
        Ok(())
    }

    fn advance(
        &mut self,
        context: ReplayContext<'_>,
        to: Date,
        end: RunEnd,
        observer: DayObserver<'_>,
    ) -> Result<()> {
        let last_stop = match end {
            RunEnd::AtClose => to,
            RunEnd::BeforeOpen => to.plus_days(1),
        };
        loop {
            let count_in_effect = self.count_in_effect(context.plan);
            let stop = self.next_stop(&context.plan.corrections[count_in_effect..]);
            let Some(stop) = stop.filter(|stop| stop.date() <= last_stop) else {
                return self.replay_between_stops(context, count_in_effect, to, observer);
            };
            self.replay_between_stops(
                context,
                count_in_effect,
                stop.date().plus_days(-1),
                observer,
            )?;

            match stop {
                Stop::BecomesPending(correction) => self.pending.begin(correction, &self.replay),
                Stop::TakesEffect(correction) => {
                    // A correction belongs to an open. If no day opens in the rest of this run, it
                    // waits, or it would show in the holdings of a close that came before it.
                    if end == RunEnd::AtClose && !has_day_after(context, count_in_effect, to)? {
                        return Ok(());
                    }
                    let adjustments = self.take_effect(context, count_in_effect)?;
                    self.in_effect
                        .insert(correction.decision, adjustments.into());
                }
            }
        }
    }

    /// Applies the plan's correction at `position`, and gives what that did to each index.
    fn take_effect(
        &mut self,
        context: ReplayContext<'_>,
        position: usize,
    ) -> Result<Vec<Adjustment>> {
        let last_close = self
            .last_close
            .get_or_insert_with(|| Arc::new(self.replay.clone()));
        let opening = Opening {
            context,
            last_close,
            restarter: &|restart, plan, from, to| {
                Self::levels_from(restart, ReplayContext { plan, ..context }, from, to)
            },
        };
        opening.take_effect(position, &mut self.pending, &mut self.replay)
    }

    /// The levels at the last close up to `to`, in a replay from a restart before `from`.
    fn levels_from(
        restart: &Restart,
        context: ReplayContext<'_>,
        from: Date,
        to: Date,
    ) -> Result<RunningLevels> {
        let corrections = context.plan.corrections.iter();
        let in_effect = corrections.filter(|correction| correction.effective <= from);
        let in_effect: Vec<_> = in_effect.map(|correction| correction.decision).collect();
        let mut projector = Self::resume(Replay::clone(&restart.replay), &in_effect);
        projector.replay.options = ReplayOptions::default();
        projector.pending = restart.corrections.clone();
        projector.skip(context, to)?;
        Ok(projector.replay.running_levels())
    }

    /// How many of the plan's corrections are in effect. They take effect in the plan's order, so
    /// this is also the position of the next.
    fn count_in_effect(&self, plan: &ViewPlan) -> usize {
        let is_in_effect =
            |correction: &&ForwardCorrection| self.in_effect.contains_key(&correction.decision);
        plan.corrections.iter().take_while(is_in_effect).count()
    }

    /// The first stop that the corrections not yet in effect call for.
    fn next_stop<'a>(&self, not_in_effect: &'a [ForwardCorrection]) -> Option<Stop<'a>> {
        let next_effective = not_in_effect.first()?;
        let next_pending = not_in_effect
            .iter()
            .filter(|correction| !self.pending.contains(correction))
            .min_by_key(|correction| correction.earliest);
        match next_pending {
            Some(correction) if correction.earliest < next_effective.effective => {
                Some(Stop::BecomesPending(correction))
            }
            // On a tie the effective date comes first, so that the other correction starts from
            // holdings that have had this one.
            Some(_) | None => Some(Stop::TakesEffect(next_effective)),
        }
    }

    /// Replays days on which no correction takes effect, and adds up the cash that the index misses
    /// on them for want of the pending corrections.
    fn replay_between_stops(
        &mut self,
        context: ReplayContext<'_>,
        count_in_effect: usize,
        to: Date,
        observer: DayObserver<'_>,
    ) -> Result<()> {
        let visibility = context.plan.visibility_after(count_in_effect);
        let mut tracker =
            MissedCashTracker::new(context, &mut self.pending, self.replay.next_date());
        context.replay_days(
            &mut self.replay,
            &visibility,
            to,
            &mut |phase, replay, day| {
                self.last_close = None;
                tracker.observe(phase, replay, day)?;
                observer(phase, replay, day)
            },
        )
    }
}

/// Whether there is a calculation day from the effective date of the plan's correction at
/// `position` up to `to`, once that correction's facts count.
fn has_day_after(context: ReplayContext<'_>, position: usize, to: Date) -> Result<bool> {
    let effective = context.plan.corrections[position].effective;
    let visibility = context.plan.visibility_after(position + 1);
    let first_day = context
        .history
        .days(&visibility, effective, to)
        .next()
        .transpose()?;
    Ok(first_day.is_some())
}
