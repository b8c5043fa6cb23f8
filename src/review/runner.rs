//! Replays the ledger to a review's cut-off, and gives the methodology what it needs.
//!
//! Some reviews look back three years, so replaying afresh for each would be slow. A [`Reviewer`]
//! keeps its replay from one review to the next, and is fastest when they come in order of date.

use std::collections::VecDeque;

use super::calendar::ScheduledReview;
use super::methodology::{self, RecordingPlan, ReturnHistory, ReviewInputs};
use crate::calc::ReplayOptions;
use crate::domain::Order;
use crate::domain::{Date, Fact, Kind, Problem, Review, Scope, Visibility, nonzero};
use crate::error::Result;
use crate::history::History;
use crate::projection::{DayPhase, LedgerState, Projector, ReplayContext, failures};

/// How many replays are kept to go back to. One month's reviews have up to three cut-offs between
/// them.
const REPLAYS_KEPT: usize = 3;

/// A change of membership that is dated on the weekend before a review's Monday takes effect at the
/// same open.
const WEEKEND_DAYS: i32 = 2;

/// How far back an upkeep review looks for a new issue's changes of membership: twice as long as an
/// issue is new.
const UPKEEP_MEMBERSHIP_MONTHS: u32 = 24;

/// A decided review, or why the facts allow none: there are no closes, say, or the caps cannot be
/// met.
///
/// That is a finding about the review, which an audit or an impact reports before it goes on.
/// Failing to read the ledger is another matter, and is an [`Error`](crate::Error).
pub type ReviewOutcome = std::result::Result<Review, Problem>;

/// A replay that has passed every calculation day up to `through`, with what it recorded on the
/// way.
#[derive(Clone)]
struct PausedReplay {
    projector: Projector,
    returns: ReturnHistory,
    through: Date,
}

impl PausedReplay {
    fn run_to(&mut self, to: Date, context: ReplayContext<'_>, plan: &RecordingPlan) -> Result<()> {
        let returns = &mut self.returns;
        self.projector.run(context, to, &mut |phase, replay, day| {
            let date = day.date;
            match phase {
                DayPhase::Open => returns.record_open(replay, date, plan),
                // The calculation has no use for volumes, so they are read from the log only when
                // wanted.
                DayPhase::Close if plan.wants_volumes(date) => {
                    let visibility = context.plan.visibility_on(date);
                    let closes = context.history.standing_closes(date, &visibility)?;
                    returns.record_close(replay, date, &closes, plan);
                }
                DayPhase::Close => returns.record_close(replay, date, &[], plan),
            }
            Ok(())
        })?;
        self.through = to;
        Ok(())
    }
}

/// Runs reviews, of one index or of several, along a single replay.
pub struct Reviewer {
    plan: RecordingPlan,
    /// The replay as it stood at the last few dates that were wanted, in order of date.
    paused: VecDeque<PausedReplay>,
}

impl Reviewer {
    /// A reviewer that records enough of the past to run any of these reviews, and no others.
    pub fn new<'a>(reviews: impl IntoIterator<Item = &'a ScheduledReview>) -> Self {
        Self {
            plan: RecordingPlan::new(&Vec::from_iter(reviews)),
            paused: VecDeque::new(),
        }
    }

    /// Forgets what was replayed from a date on. The caller must do this if it changes the facts of
    /// that date.
    pub fn forget(&mut self, from: Date) {
        self.paused.retain(|paused| paused.through < from);
    }

    /// Runs one review of an index.
    ///
    /// `context` says which facts are replayed. `known` says which the review may see among those
    /// that it reads beside the replay, such as dividends still to come.
    pub fn decide(
        &mut self,
        state: &LedgerState,
        context: ReplayContext<'_>,
        known: &Visibility,
        id: &str,
        scheduled: &ScheduledReview,
    ) -> Result<ReviewOutcome> {
        let names = context.history.names();
        let cannot_run = |cause: &str, hint: &str| {
            let month = scheduled.month;
            Problem::hinted(
                format!("the {month} review of {id} cannot be run: {cause}"),
                hint,
            )
        };
        // If the pricing day comes first, pausing there saves going back for it.
        self.replay_to(state, context, scheduled.cutoff.min(scheduled.priced_on))?;
        let at_cutoff = self.replay_to(state, context, scheduled.cutoff)?;
        let replay = &at_cutoff.projector.replay;

        let (Some(index), Some(cutoff)) = (replay.find(id), replay.today()) else {
            return Ok(Err(cannot_run(
                &format!("there are no closes by its cut-off, {}", scheduled.cutoff),
                "import earlier data, or set a later `base_date`",
            )));
        };
        // A parent that has failed may have members that the ranking would silently pass over.
        if let Some(parent) = index.parent()
            && let Some(failure) = parent.failure()
        {
            return Ok(Err(failures::problem(parent.id(), failure, names)));
        }

        let inputs = ReviewInputs {
            rules: context.history.rules_on(scheduled.effective, known)?.into(),
            replay,
            index,
            cutoff,
            scheduled,
            returns: &at_cutoff.returns,
            names,
            other_facts: other_facts(context.history, known, scheduled, cutoff)?,
        };
        let unpriced = match methodology::decide(&inputs) {
            Ok(unpriced) => unpriced,
            Err(error) => return Ok(Err(cannot_run(&error.cause, error.hint))),
        };

        let is_at_pricing_day = |paused: &PausedReplay| paused.through == scheduled.priced_on;
        let at_pricing_day = match self.paused.iter().position(is_at_pricing_day) {
            Some(position) => &self.paused[position],
            None => self.replay_to(state, context, scheduled.priced_on)?,
        };
        Ok(Ok(unpriced.priced(&at_pricing_day.projector.replay)))
    }

    /// The replay at the close of `to`. It goes on from the latest one kept that is not past that
    /// day.
    fn replay_to(
        &mut self,
        state: &LedgerState,
        context: ReplayContext<'_>,
        to: Date,
    ) -> Result<&PausedReplay> {
        self.forget(to.plus_days(1));
        if self.paused.back().is_none_or(|latest| latest.through < to) {
            let mut replay = match self.paused.back() {
                Some(latest) => latest.clone(),
                None => self.start_replay(state, context, to)?,
            };
            replay.run_to(to, context, &self.plan)?;
            self.paused.push_back(replay);
            if self.paused.len() > REPLAYS_KEPT {
                self.paused.pop_front();
            }
        }
        Ok(self.paused.back().expect("a replay was just found or made"))
    }

    /// A replay that stands before the first day to record, and before `to`.
    fn start_replay(
        &self,
        state: &LedgerState,
        context: ReplayContext<'_>,
        to: Date,
    ) -> Result<PausedReplay> {
        let from = self.plan.first_day().min(to);
        Ok(PausedReplay {
            projector: state.projector(context, ReplayOptions::default(), from, to)?,
            returns: ReturnHistory::default(),
            through: Date::BEGINNING,
        })
    }
}

/// Reads the facts that a review needs and that the replay at its cut-off does not show.
fn other_facts<'a>(
    history: &'a History,
    known: &Visibility,
    scheduled: &ScheduledReview,
    cutoff: Date,
) -> Result<Vec<&'a Fact>> {
    let effective = scheduled.effective;
    let after_cutoff = cutoff.plus_days(1);
    let mut versions = match scheduled.scope {
        // The changes that come with the review are part of its universe.
        Scope::Launch | Scope::Full | Scope::Interim => {
            let weekend = effective.plus_days(-WEEKEND_DAYS);
            history.inputs(&[Kind::Members], weekend, effective, known)?
        }
        // A new issue is passed over if it has been a member, or is about to be delisted.
        Scope::Upkeep => {
            let since = cutoff.minus_months(UPKEEP_MEMBERSHIP_MONTHS);
            let mut versions = history.inputs(&[Kind::Members], since, effective, known)?;
            versions.extend(history.inputs(&[Kind::Actions], after_cutoff, effective, known)?);
            versions
        }
    };
    versions.order_by_key(|version| version.fact.date());
    // A judgement on a review bears on no day by itself, and so is dated at the end of time.
    versions.extend(history.standing(&[Kind::Judgements], Date::END, Date::END, known)?);
    if nonzero(scheduled.rules.grace_months).is_some() {
        versions.extend(history.inputs(&[Kind::Dividends], after_cutoff, Date::END, known)?);
    }
    Ok(versions.into_iter().map(|version| &version.fact).collect())
}
