//! Drives a replay through the history, and applies the cases that were fixed forward on the way.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::state::LedgerState;
use crate::calc::{Income, MissedXd, Replay, ReplayOptions};
use crate::domain::{Adjustment, Date, Day, Kind, Offset, Reinvest, StoredFact, View, Visibility};
use crate::error::Result;
use crate::history::{ForwardCorrection, History, ViewPlan};
use crate::progress::Progress;

/// When in a calculation day a replay is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DayPhase {
    Open,
    Close,
}

pub type DayObserver<'a> = &'a mut dyn FnMut(DayPhase, &Replay, &Day<'_>) -> Result<()>;

/// A history, and the way through it that one view takes.
#[derive(Clone, Copy)]
pub struct ReplayContext<'a> {
    pub history: &'a History,
    pub plan: &'a ViewPlan,
    pub progress: &'a dyn Progress,
    /// Whether a replay may start from a snapshot.
    pub cached: bool,
}

impl ReplayContext<'_> {
    pub fn uncached(self) -> Self {
        Self {
            cached: false,
            ..self
        }
    }

    /// Takes a replay on through the calculation days up to `to`, under one lens.
    fn replay(
        self,
        replay: &mut Replay,
        visibility: &Visibility,
        to: Date,
        visit: DayObserver<'_>,
    ) -> Result<()> {
        let (names, mut outcome) = (self.history.names(), Ok(()));
        self.history
            .each_day(visibility, replay.next_date(), to, &mut |day| {
                self.progress.advance(1);
                replay.open(&day, names);
                outcome = visit(DayPhase::Open, replay, &day).and_then(|()| {
                    replay.close(&day, names);
                    visit(DayPhase::Close, replay, &day)
                });
                if outcome.is_ok() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
        outcome
    }

    /// A day with the facts that a replay has yet to take up to it, and no closes.
    fn bare_day(&self, replay: &Replay, visibility: &Visibility, date: Date) -> Result<Day<'_>> {
        Ok(Day {
            date,
            facts: self
                .history
                .inputs(&Kind::ALL, replay.next_date(), date, visibility)?,
            closes: Vec::new(),
        })
    }
}

/// A fix whose facts' dates have been reached, and whose effective date has not.
#[derive(Clone)]
struct Pending {
    /// The market before its earliest fact, with every fix that is in effect taken as on time.
    base: Arc<Replay>,
    owed: MissedXd,
}

/// A replay on its way.
#[derive(Clone)]
pub struct Projector {
    pub replay: Replay,
    /// By the offsets of their decisions.
    pending: BTreeMap<Offset, Pending>,
    /// The fixes in effect, with what each did.
    pub applied: BTreeMap<Offset, Arc<[Adjustment]>>,
}

impl Projector {
    pub fn new(options: ReplayOptions) -> Self {
        Self {
            replay: Replay::new(options),
            pending: BTreeMap::new(),
            applied: BTreeMap::new(),
        }
    }

    /// A walker from a snapshot, which had these fixes in effect.
    pub fn resume(replay: Replay, applied: &[Offset]) -> Self {
        Self {
            replay,
            pending: BTreeMap::new(),
            applied: applied
                .iter()
                .map(|&decision| (decision, Arc::default()))
                .collect(),
        }
    }

    /// The fixes in effect, if none is pending, so that these and the replay are all of its state.
    pub fn settled(&self) -> Option<Vec<Offset>> {
        self.pending
            .is_empty()
            .then(|| self.applied.keys().copied().collect())
    }

    /// Goes on through the calculation days up to `to`.
    pub fn run(
        &mut self,
        context: ReplayContext<'_>,
        to: Date,
        visit: DayObserver<'_>,
    ) -> Result<()> {
        self.advance(context, to, false, visit)
    }

    /// The same, looking at nothing on the way.
    pub fn skip(&mut self, context: ReplayContext<'_>, to: Date) -> Result<()> {
        self.run(context, to, &mut |_, _, _| Ok(()))
    }

    /// Goes on to the last close before a date, and applies the fixes that are due at its open.
    pub fn prepare(&mut self, context: ReplayContext<'_>, date: Date) -> Result<()> {
        self.advance(context, date.plus_days(-1), true, &mut |_, _, _| Ok(()))
    }

    /// Opens a day after the last calculation day up to it, as if it had closes to come.
    pub fn open_ahead(&mut self, context: ReplayContext<'_>, date: Date) -> Result<()> {
        self.prepare(context, date)?;
        let day = context.bare_day(&self.replay, &context.plan.visibility_on(date), date)?;
        self.replay.open(&day, context.history.names());
        Ok(())
    }

    fn advance(
        &mut self,
        context: ReplayContext<'_>,
        to: Date,
        opens_next: bool,
        visit: DayObserver<'_>,
    ) -> Result<()> {
        let corrections = &context.plan.corrections;
        loop {
            let done = corrections
                .iter()
                .take_while(|fix| self.applied.contains_key(&fix.decision))
                .count();
            let unreached = corrections[done..]
                .iter()
                .filter(|fix| !self.pending.contains_key(&fix.decision));
            let reached = unreached.min_by_key(|fix| fix.earliest);
            let due = corrections
                .get(done)
                .filter(|due| reached.is_none_or(|next| due.effective <= next.earliest));
            let stop = due
                .map(|fix| fix.effective)
                .or(reached.map(|fix| fix.earliest));
            let stop = stop.filter(|&stop| stop <= to.plus_days(opens_next.into()));
            self.segment(
                context,
                done,
                stop.map_or(to, |stop| stop.plus_days(-1)),
                visit,
            )?;
            match (stop, due, reached) {
                (Some(_), Some(fix), _) => {
                    // Until a day opens after it, the fix must not show in the last close's holdings.
                    let visibility = context.plan.visibility_after(done + 1);
                    if !opens_next
                        && context
                            .history
                            .days(&visibility, fix.effective, to)
                            .next()
                            .transpose()?
                            .is_none()
                    {
                        return Ok(());
                    }
                    self.apply(context, done)?;
                }
                (Some(_), None, Some(fix)) => {
                    let base = Arc::new(Replay::clone(&self.replay));
                    self.pending.insert(
                        fix.decision,
                        Pending {
                            base,
                            owed: MissedXd::default(),
                        },
                    );
                }
                _ => return Ok(()),
            }
        }
    }

    /// Replays days on which no fix takes effect, adding up the cash that the pending ones will pay.
    fn segment(
        &mut self,
        context: ReplayContext<'_>,
        done: usize,
        to: Date,
        visit: DayObserver<'_>,
    ) -> Result<()> {
        let (plan, pending) = (context.plan, &mut self.pending);
        let corrections = plan.corrections.iter().enumerate().skip(done);
        let paying: Vec<_> = corrections
            .filter(|(_, fix)| fix.pays && pending.contains_key(&fix.decision))
            .map(|(at, fix)| {
                (
                    fix.decision,
                    [plan.visibility_after(at), plan.visibility_after(at + 1)],
                )
            })
            .collect();
        let (mut from, mut incomes) = (self.replay.next_date(), Vec::new());
        context.replay(
            &mut self.replay,
            &plan.visibility_after(done),
            to,
            &mut |phase, replay, day| {
                if phase == DayPhase::Open {
                    incomes.clear();
                    for (decision, visibilities) in &paying {
                        incomes.extend(
                            income(context.history, replay, day, from, visibilities)?
                                .map(|both| (decision, both)),
                        );
                    }
                    from = day.date.plus_days(1);
                }
                for (decision, both) in &incomes {
                    let now = if phase == DayPhase::Open {
                        Reinvest::Open
                    } else {
                        Reinvest::Close
                    };
                    pending
                        .entry(**decision)
                        .and_modify(|fix| replay.accrue(&mut fix.owed, both, now));
                }
                visit(phase, replay, day)
            },
        )
    }

    fn apply(&mut self, context: ReplayContext<'_>, at: usize) -> Result<()> {
        let (fix, visibility) = (
            &context.plan.corrections[at],
            context.plan.visibility_after(at + 1),
        );
        let Pending { base, owed } = self
            .pending
            .remove(&fix.decision)
            .expect("a fix is reached before it is due");
        let mut right = Arc::unwrap_or_clone(base);
        right.options = ReplayOptions::default();
        let mut priced =
            (fix.values != fix.offsets && !fix.values.is_empty()).then(|| right.clone());
        let mut later: Vec<&ForwardCorrection> =
            context.plan.corrections[at + 1..].iter().collect();
        later.retain(|other| {
            other.earliest > fix.earliest && self.pending.contains_key(&other.decision)
        });
        later.sort_by_key(|other| other.earliest);
        for other in later {
            context.replay(
                &mut right,
                &visibility,
                other.earliest.plus_days(-1),
                &mut |_, _, _| Ok(()),
            )?;
            self.pending
                .entry(other.decision)
                .and_modify(|other| other.base = Arc::new(right.clone()));
        }
        self.catch_up(context, &mut right, &visibility, fix)?;
        if let Some(priced) = &mut priced {
            self.catch_up(context, priced, &visibility.hiding(&fix.values), fix)?;
        }
        let priced = match &priced {
            Some(priced) => priced.valuation(),
            None if fix.values.is_empty() => right.valuation(),
            None => self.replay.valuation(),
        };
        let adjustments = self.replay.apply_forward_correction(
            right,
            &priced,
            &owed,
            fix.decision,
            context.history.names(),
        );
        self.applied.insert(fix.decision, adjustments.into());
        Ok(())
    }

    /// Brings another replay up to this one, even if the late facts have taken its last day away.
    fn catch_up(
        &self,
        context: ReplayContext<'_>,
        other: &mut Replay,
        visibility: &Visibility,
        fix: &ForwardCorrection,
    ) -> Result<()> {
        context.replay(
            other,
            visibility,
            fix.effective.plus_days(-1),
            &mut |_, _, _| Ok(()),
        )?;
        if let Some(today) = self
            .replay
            .today()
            .filter(|&today| other.today() < Some(today))
        {
            let day = context.bare_day(other, visibility, today)?;
            other.open(&day, context.history.names());
            other.close(&day, context.history.names());
        }
        Ok(())
    }
}

/// A day's income without a fix and with it, unless the two are the same.
fn income(
    history: &History,
    replay: &Replay,
    day: &Day<'_>,
    from: Date,
    visibilities: &[Visibility; 2],
) -> Result<Option<[Income; 2]>> {
    let under = |visibility| -> Result<_> {
        let facts = history.inputs(
            &[Kind::Dividends, Kind::Actions],
            from,
            day.date,
            visibility,
        )?;
        let taxed_from = if facts.is_empty() {
            day.date
        } else {
            Date::BEGINNING
        };
        Ok((
            facts,
            history.inputs(&[Kind::Taxes], taxed_from, day.date, visibility)?,
        ))
    };
    let both = [under(&visibilities[0])?, under(&visibilities[1])?];
    let [wrong, right] = both
        .each_ref()
        .map(|(facts, taxes)| facts.iter().chain(taxes).map(|it: &&StoredFact| it.offset));
    Ok(wrong
        .ne(right)
        .then(|| both.map(|(facts, taxes)| replay.income(&facts, taxes, &day.facts))))
}

impl LedgerState {
    /// The course of a view. The first view's days that are not published follow the official one.
    pub fn plan(&self, view: View) -> Result<ViewPlan> {
        Ok(match view {
            View::Corrected => ViewPlan {
                visibility: self.history.corrected(),
                corrections: Vec::new(),
            },
            View::Official | View::First => self.history.official(&[])?,
        })
    }

    pub fn context<'a>(&'a self, plan: &'a ViewPlan) -> ReplayContext<'a> {
        ReplayContext {
            history: &self.history,
            plan,
            progress: &*self.progress,
            cached: true,
        }
    }
}
