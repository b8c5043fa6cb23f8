//! Runs reviews one after another along a single replay.

use std::collections::VecDeque;

use crate::calc::ReplayOptions;
use crate::domain::Problem;
use crate::domain::{Date, Kind, Review, Scope, Visibility, nonzero};
use crate::error::Result;
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::projection::Projector;
use crate::projection::ReplayContext;
use crate::projection::failures;
use crate::review::{self, HistoryNeeds, ReturnHistory, ReviewInputs, ScheduledReview};

/// How many earlier cut-offs are kept to go back to. One month's reviews have up to three between them.
const MARKS: usize = 3;

/// A replay that has passed every calculation day up to `through`.
#[derive(Clone)]
struct State {
    projector: Projector,
    tape: ReturnHistory,
    through: Date,
}

pub struct Reviewer {
    needs: HistoryNeeds,
    /// The latest last.
    states: VecDeque<State>,
}

impl Reviewer {
    /// A reviewer that can run any of these.
    pub fn new<'a>(slots: impl IntoIterator<Item = &'a ScheduledReview>) -> Self {
        Self {
            needs: HistoryNeeds::of(slots),
            states: VecDeque::new(),
        }
    }

    /// Forgets what it has replayed from a date on, because the facts of that date have changed.
    pub fn forget(&mut self, from: Date) {
        self.states.retain(|state| state.through < from);
    }

    fn reach(
        &mut self,
        ledger: &LedgerState,
        context: ReplayContext<'_>,
        to: Date,
    ) -> Result<&State> {
        self.forget(to.plus_days(1));
        if self.states.back().is_none_or(|state| state.through < to) {
            let State {
                mut projector,
                mut tape,
                ..
            } = match self.states.back() {
                Some(state) => state.clone(),
                None => {
                    let projector = ledger.projector(
                        context,
                        ReplayOptions::default(),
                        self.needs.start().min(to),
                        to,
                    )?;
                    State {
                        projector,
                        tape: ReturnHistory::default(),
                        through: to,
                    }
                }
            };
            projector.run(context, to, &mut |phase, replay, day| {
                match phase {
                    DayPhase::Open => tape.open(replay, day.date, &self.needs),
                    DayPhase::Close if self.needs.volumes_on(day.date) => {
                        let closes = context
                            .history
                            .standing_closes(day.date, &context.plan.visibility_on(day.date))?;
                        tape.close(replay, day.date, &closes, &self.needs);
                    }
                    DayPhase::Close => tape.close(replay, day.date, &[], &self.needs),
                }
                Ok(())
            })?;
            self.states.push_back(State {
                projector,
                tape,
                through: to,
            });
            self.states.drain(..self.states.len().saturating_sub(MARKS));
        }
        Ok(self.states.back().expect("a state was just found or made"))
    }

    /// Decides one review. `known` are the versions that it may know of among those dated after its cut-off.
    pub fn decide(
        &mut self,
        ledger: &LedgerState,
        context: ReplayContext<'_>,
        known: &Visibility,
        id: &str,
        slot: &ScheduledReview,
    ) -> Result<Result<Review, Problem>> {
        let (history, names) = (context.history, context.history.names());
        self.reach(ledger, context, slot.cutoff.min(slot.priced_on))?;
        let State {
            projector: Projector { replay, .. },
            tape,
            ..
        } = self.reach(ledger, context, slot.cutoff)?;
        let stuck = |cause: &str, hint: &str| {
            Ok(Err(Problem::hinted(
                format!("the {} review of {id} cannot be run: {cause}", slot.month),
                hint,
            )))
        };
        let (Some(index), Some(cutoff)) = (replay.find(id), replay.today()) else {
            return stuck(
                &format!("there are no closes by its cut-off, {}", slot.cutoff),
                "import earlier data, or set a later `base_date`",
            );
        };
        // An index that has failed may have members that the ranking would silently pass over.
        if let Some((parent, failure)) = index
            .parent()
            .and_then(|parent| Some((parent, parent.failure()?)))
        {
            return Ok(Err(failures::problem(parent.id(), failure, names)));
        }
        let mut ahead = history.inputs(
            &[Kind::Members],
            slot.effective.plus_days(-2),
            slot.effective,
            known,
        )?;
        if slot.scope == Scope::Upkeep {
            ahead = history.inputs(
                &[Kind::Members],
                cutoff.minus_months(24),
                slot.effective,
                known,
            )?;
            ahead.extend(history.inputs(
                &[Kind::Actions],
                cutoff.plus_days(1),
                slot.effective,
                known,
            )?);
        }
        ahead.sort_by_key(|version| version.fact.date());
        ahead.extend(history.standing(&[Kind::Judgements], Date::END, Date::END, known)?);
        if nonzero(slot.rules.grace_months).is_some() {
            ahead.extend(history.inputs(
                &[Kind::Dividends],
                cutoff.plus_days(1),
                Date::END,
                known,
            )?);
        }
        let ahead = ahead.into_iter().map(|version| &version.fact).collect();
        let selection = match review::decide(&ReviewInputs {
            replay,
            index,
            cutoff,
            slot,
            tape,
            names,
            ahead,
        }) {
            Ok(selection) => selection,
            Err(impasse) => return stuck(&impasse.cause, impasse.hint),
        };
        let priced = match self
            .states
            .iter()
            .position(|state| state.through == slot.priced_on)
        {
            Some(at) => &self.states[at],
            None => self.reach(ledger, context, slot.priced_on)?,
        };
        Ok(Ok(selection.priced(&priced.projector.replay)))
    }
}
