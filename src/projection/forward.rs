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

use std::collections::BTreeMap;
use std::sync::Arc;

use super::context::{ReplayContext, ignore_days};
use super::plan::{ForwardCorrection, ViewPlan};
use crate::calc::{Gaps, LevelMoves, MissedXd, MoveRule, Replay, ReplayOptions};
use crate::domain::Order;
use crate::domain::{Adjustment, Date, Offset, Visibility};
use crate::error::Result;

/// The forward corrections whose earliest date a replay has reached, and whose effective date it
/// has not. The first two maps have an entry for each, under the offset of its decision.
#[derive(Clone, Default)]
pub struct PendingCorrections {
    /// Where each on-time replay will start: the market just before the earliest late fact.
    starting_points: BTreeMap<Offset, Arc<Replay>>,
    /// The xd points that each index has missed so far.
    missed_xd: BTreeMap<Offset, MissedXd>,
    /// The corrections that have taken effect while another was pending, which may be related.
    applied: BTreeMap<Offset, Arc<AppliedMoves>>,
}

/// What a correction did to the levels, and after which close.
struct AppliedMoves {
    last_close: Option<Date>,
    moves: LevelMoves,
}

impl PendingCorrections {
    pub fn is_empty(&self) -> bool {
        self.starting_points.is_empty()
    }

    pub fn contains(&self, correction: &ForwardCorrection) -> bool {
        self.starting_points.contains_key(&correction.decision)
    }

    /// The running totals that a `MissedCashTracker` adds to.
    pub fn missed_xd_mut(&mut self) -> &mut BTreeMap<Offset, MissedXd> {
        &mut self.missed_xd
    }

    /// Makes a correction pending. `official` stands at the last close before its earliest date.
    pub fn begin(&mut self, correction: &ForwardCorrection, official: &Replay) {
        self.starting_points
            .insert(correction.decision, Arc::new(official.clone()));
        self.missed_xd
            .insert(correction.decision, MissedXd::default());
    }

    /// Applies the plan's correction at `position` to `official`, which stands at the last close
    /// before the effective date. Gives what that did to each index.
    pub fn take_effect(
        &mut self,
        context: ReplayContext<'_>,
        position: usize,
        official: &mut Replay,
    ) -> Result<Vec<Adjustment>> {
        const WAS_PENDING: &str = "a correction is pending before it takes effect";
        let correction = &context.plan.corrections[position];
        let starting_point = self
            .starting_points
            .remove(&correction.decision)
            .expect(WAS_PENDING);
        let missed_xd = self
            .missed_xd
            .remove(&correction.decision)
            .expect(WAS_PENDING);
        let last_close = LastClose {
            official_day: official.today(),
            effective: correction.effective,
        };
        let mut starting_point = Arc::unwrap_or_clone(starting_point);
        starting_point.options = ReplayOptions::default();
        let replay_from_start = |visibility: &Visibility| {
            let mut replay = starting_point.clone();
            last_close.bring_up(context, &mut replay, visibility)?;
            Ok(replay)
        };

        let with_late_facts = context.plan.visibility_after(position + 1);
        let mut on_time = starting_point.clone();
        self.move_later_starting_points(context, position, &mut on_time)?;
        last_close.bring_up(context, &mut on_time, &with_late_facts)?;

        let replays = Replays {
            official,
            on_time: &on_time,
            from_start: &replay_from_start,
        };
        let rule = if correction.version.bounds_forward_moves() {
            MoveRule::Bounded(self.gaps(context.plan, position, replays)?)
        } else {
            unbounded_move(correction, &with_late_facts, replays)?
        };

        // This takes over the on-time holdings and resets the divisors. It also leaves the missed
        // points owing, and the next close adds them to its xd before it moves the return levels.
        let names = context.history.names();
        let applied = official.apply_forward_correction(
            on_time,
            &rule,
            &missed_xd,
            correction.decision,
            names,
        );
        if self.is_empty() {
            self.applied.clear();
        } else {
            let moves = AppliedMoves {
                last_close: last_close.official_day,
                moves: applied.moves,
            };
            self.applied.insert(correction.decision, Arc::new(moves));
        }
        Ok(applied.adjustments)
    }

    /// What bounds the move of the plan's correction at `position`.
    fn gaps(&self, plan: &ViewPlan, position: usize, replays: Replays<'_>) -> Result<Gaps<'_>> {
        // The on-time replay has had the facts of the corrections that overlap this one on time
        // too. They are no part of this one's gap, so it is compared with a replay that has just
        // those.
        let without = if plan.overlapping(position).is_empty() {
            replays.official.price_levels()
        } else {
            (replays.from_start)(&plan.visibility_after(position))?.price_levels()
        };
        let mut gaps = Gaps {
            without,
            with: replays.on_time.price_levels(),
            same_open: Vec::new(),
            earlier_opens: Vec::new(),
        };
        for related in plan.related(position) {
            let applied = self
                .applied
                .get(&related.decision)
                .expect("an overlapping correction took effect while this one was pending");
            if applied.last_close == replays.official.today() {
                gaps.same_open.push(&applied.moves);
            } else {
                gaps.earlier_opens.push(&applied.moves);
            }
        }
        Ok(gaps)
    }

    /// Gives the corrections that became pending after the one at `position` new starting points,
    /// taken from its on-time replay on the way.
    ///
    /// Their old ones lack its facts. An on-time replay from there would lack them too, and taking
    /// over its holdings would undo this correction.
    fn move_later_starting_points(
        &mut self,
        context: ReplayContext<'_>,
        position: usize,
        on_time: &mut Replay,
    ) -> Result<()> {
        let corrections = &context.plan.corrections;
        let with_late_facts = context.plan.visibility_after(position + 1);
        let mut later: Vec<_> = corrections[position + 1..]
            .iter()
            .filter(|other| other.earliest > corrections[position].earliest && self.contains(other))
            .collect();
        later.order_by_key(|other| other.earliest);
        for other in later {
            let day_before = other.earliest.plus_days(-1);
            context.replay_days(on_time, &with_late_facts, day_before, &mut ignore_days)?;
            self.starting_points
                .insert(other.decision, Arc::new(on_time.clone()));
        }
        Ok(())
    }
}

/// The replays that a correction compares, all at the last close before its effective date.
#[derive(Clone, Copy)]
struct Replays<'a> {
    official: &'a Replay,
    on_time: &'a Replay,
    /// Makes one more, from the correction's starting point and on other facts.
    from_start: &'a dyn Fn(&Visibility) -> Result<Replay>,
}

/// The move under version 1 of the rules for corrections. The divisor absorbs the change of
/// holdings at prices that have had the late holding facts (a missed split has halved a carried
/// price) and none of the others.
fn unbounded_move(
    correction: &ForwardCorrection,
    with_late_facts: &Visibility,
    replays: Replays<'_>,
) -> Result<MoveRule<'static>> {
    let prices_and_cash = &correction.price_and_cash_facts;
    let absorbed_at = if prices_and_cash.is_empty() {
        replays.on_time.valuation()
    } else if *prices_and_cash == correction.facts {
        replays.official.valuation()
    } else {
        (replays.from_start)(&with_late_facts.hiding(prices_and_cash))?.valuation()
    };
    Ok(MoveRule::Unbounded(absorbed_at))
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
