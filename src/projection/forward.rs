//! Puts a forward correction into effect, between one close and the next open.
//!
//! No published day may change, but from the effective date the index has to hold what it would
//! have held had the facts come on time. So the days since the earliest late fact are replayed a
//! second time, with the late facts counting, and the official replay takes over the holdings,
//! prices and rates of that **on-time replay**. It keeps its own levels. What that does to a level
//! is worked out in `calc/forward/level_move.rs`, and comes to this:
//!
//! | Late fact | Treatment | Reason | With a value of 2,000 and a divisor of 2 |
//! |---|---|---|---|
//! | Holdings: a share count, a float, a member or an action | The divisor absorbs the change of value | Buying or selling at the market price is no gain or loss | 50 more shares at 10 take the divisor to 2.5, and the level stays 1000 |
//! | A close or a rate that is still the latest | The level moves, but only towards the restated one | The shares really are worth more or less | 100 shares at 12, not 10, take the level to 1100 |
//! | A close or a rate that has been followed by another | Nothing | The error has already left the level | |
//! | Cash: a dividend, a tax rate or a capital repayment | The missed points join the day's xd | A holder was paid | See `missed_cash.rs` |

use std::sync::Arc;

use super::context::{ReplayContext, ignore_days};
use super::pending::{Applied, Pending, PendingCorrections, Restart};
use super::plan::{ForwardCorrection, ViewPlan};
use crate::calc::{Gaps, MoveRule, Replay, ReplayOptions, RunningLevels};
use crate::domain::Order;
use crate::domain::{Adjustment, Date, Visibility};
use crate::error::Result;

/// Replays under a plan, from a restart that was made before the first date up to the second.
pub type Restarter<'a> = &'a dyn Fn(&Restart, &ViewPlan, Date, Date) -> Result<RunningLevels>;

/// One open at which corrections take effect.
pub struct Opening<'a> {
    pub context: ReplayContext<'a>,
    /// The official replay at the last close, before any of them.
    pub last_close: &'a Replay,
    pub restarter: Restarter<'a>,
}

impl Opening<'_> {
    /// Applies the plan's correction at `position` to `official`, which stands at the last close
    /// before the effective date. Gives what that did to each index.
    pub fn take_effect(
        &self,
        position: usize,
        corrections: &mut PendingCorrections,
        official: &mut Replay,
    ) -> Result<Vec<Adjustment>> {
        let context = self.context;
        let correction = &context.plan.corrections[position];
        let pending = corrections
            .pending
            .remove(&correction.decision)
            .expect("a correction is pending before it takes effect");
        let last_close = LastClose {
            official_day: official.today(),
            effective: correction.effective,
        };
        let starting_point = || {
            let mut replay = Replay::clone(&pending.on_time_start);
            replay.options = ReplayOptions::default();
            replay
        };

        let with_late_facts = context.plan.visibility_after(position + 1);
        let mut on_time = starting_point();
        move_later_starting_points(context, position, corrections, &mut on_time)?;
        last_close.bring_up(context, &mut on_time, &with_late_facts)?;

        let prices_and_cash = &correction.price_and_cash_facts;
        let rule = if correction.version.bounds_forward_moves() {
            MoveRule::Bounded(self.gaps(position, corrections, &pending, &on_time)?)
        } else if prices_and_cash.is_empty() {
            // Under version 1 of the rules for corrections, the divisor absorbs the change of
            // holdings at prices that have had the late holding facts (a missed split has halved a
            // carried price) and none of the others.
            MoveRule::Unbounded(on_time.valuation())
        } else if *prices_and_cash == correction.facts {
            MoveRule::Unbounded(official.valuation())
        } else {
            let mut holdings_only = starting_point();
            let with_holding_facts = with_late_facts.hiding(prices_and_cash);
            last_close.bring_up(context, &mut holdings_only, &with_holding_facts)?;
            MoveRule::Unbounded(holdings_only.valuation())
        };

        // This takes over the on-time holdings and resets the divisors. It also leaves the missed
        // points owing, and the next close adds them to its xd before it moves the return levels.
        let done = official.apply_forward_correction(
            on_time,
            &rule,
            &pending.missed_xd,
            correction.decision,
            context.history.names(),
        );
        let applied = Applied {
            effective: correction.effective,
            moves: Arc::new(done.moves),
            restarts: pending.restarts,
        };
        corrections.finish(correction.decision, applied);
        Ok(done.adjustments)
    }

    /// What bounds the move of the plan's correction at `position`.
    fn gaps<'a>(
        &'a self,
        position: usize,
        corrections: &'a PendingCorrections,
        pending: &Pending,
        on_time: &Replay,
    ) -> Result<Gaps<'a>> {
        let plan = self.context.plan;
        let correction = &plan.corrections[position];
        let applied = |related: &ForwardCorrection| {
            let applied = corrections.applied.get(&related.decision);
            applied.expect("an overlapping correction took effect while this one was pending")
        };
        let related = plan.related(position);
        let (earlier_opens, same_open): (Vec<_>, Vec<_>) =
            related.iter().partition(|related| self.has_passed(related));
        let moves = |related: &[&ForwardCorrection]| {
            related
                .iter()
                .map(|related| &*applied(related).moves)
                .collect()
        };
        let mut gaps = Gaps {
            last_close: self.last_close,
            restated: on_time.running_levels(),
            jointly_restated: None,
            same_open: moves(&same_open),
            earlier_opens: moves(&earlier_opens),
            bounds_xd: ForwardCorrection::are_about_payouts(
                &[&same_open[..], &[correction]].concat(),
            ),
        };

        // The on-time replay is the restated one unless it has had other corrections on time too.
        // And with no price to correct and no capital to pay, the gap makes no difference.
        let is_alone = plan.overlapping(position).is_empty();
        let moves_nothing = same_open.is_empty()
            && on_time.has_prices_of(self.last_close)
            && !pending.missed_xd.has_capital()
            && !gaps.bounds_xd;
        if is_alone || moves_nothing || pending.restarts.next().is_none() {
            return Ok(gaps);
        }
        let restated_with = |others: &[&ForwardCorrection]| {
            let mut first = (correction.earliest, &pending.restarts);
            for other in others {
                if other.earliest < first.0 {
                    first = (other.earliest, &applied(other).restarts);
                }
            }
            let (from, restarts) = first;
            let restart = restarts.next().expect("all have restarts to one depth");
            let restated = [others, &[correction]].concat();
            let plan = self.plan_restating(&restated);
            (self.restarter)(restart, &plan, from, correction.effective.plus_days(-1))
        };
        gaps.restated = restated_with(&same_open)?;
        if !earlier_opens.is_empty() {
            gaps.jointly_restated = Some(restated_with(&related)?);
        }
        Ok(gaps)
    }

    /// Whether a correction took effect at an open before this one.
    fn has_passed(&self, correction: &ForwardCorrection) -> bool {
        Some(correction.effective) <= self.last_close.today()
    }

    /// The plan up to the last close, with some corrections' facts counting from their own dates.
    fn plan_restating(&self, restated: &[&ForwardCorrection]) -> ViewPlan {
        let mut plan = self.context.plan.clone();
        plan.corrections
            .retain(|correction| self.has_passed(correction));
        for correction in restated {
            plan.visibility = plan.visibility.showing(&correction.facts);
            plan.corrections
                .retain(|other| other.decision != correction.decision);
        }
        plan
    }
}

/// Gives the corrections that became pending after the one at `position` new starting points, taken
/// from its on-time replay on the way.
///
/// Their old ones lack its facts. An on-time replay from there would lack them too, and taking over
/// its holdings would undo this correction.
fn move_later_starting_points(
    context: ReplayContext<'_>,
    position: usize,
    corrections: &mut PendingCorrections,
    on_time: &mut Replay,
) -> Result<()> {
    let earliest = context.plan.corrections[position].earliest;
    let with_late_facts = context.plan.visibility_after(position + 1);
    let mut later: Vec<_> = context.plan.corrections[position + 1..].iter().collect();
    later.retain(|other| other.earliest > earliest);
    later.order_by_key(|other| other.earliest);
    for other in later {
        if let Some(pending) = corrections.pending.get_mut(&other.decision) {
            let day_before = other.earliest.plus_days(-1);
            context.replay_days(on_time, &with_late_facts, day_before, &mut ignore_days)?;
            pending.on_time_start = Arc::new(on_time.clone());
        }
    }
    Ok(())
}

/// The close at which a correction's replays are compared: the last before its effective date.
#[derive(Clone, Copy)]
struct LastClose {
    /// The day that the official replay stands at, if it has had one.
    official_day: Option<Date>,
    effective: Date,
}

impl LastClose {
    /// Takes another replay on to this close.
    fn bring_up(
        self,
        context: ReplayContext<'_>,
        replay: &mut Replay,
        visibility: &Visibility,
    ) -> Result<()> {
        context.replay_days(
            replay,
            visibility,
            self.effective.plus_days(-1),
            &mut ignore_days,
        )?;
        // If the late facts cancel every close of the official replay's last day, the other replay
        // has no such day. It still needs that day's facts, or the index would lose them.
        if let Some(official_day) = self.official_day
            && replay.today() < Some(official_day)
        {
            let day = context.day_without_closes(replay, visibility, official_day)?;
            replay.open(&day, context.history.names());
            replay.close(&day, context.history.names());
        }
        Ok(())
    }
}
