//! Replays a report's period for the figures that depend on the members.
//!
//! This is one replay, and the first view is not. So a report on that view has the holdings of the
//! official one.

use super::answer::{Report, figure};
use super::composition::{Composition, Weights};
use super::payouts::PayoutTracker;
use super::returns;
use super::subject::{Role, Subject};
use super::turnover::Turnover;
use crate::calc::{Replay, ReplayOptions};
use crate::domain::Order;
use crate::domain::{Date, Kind, Problem, Review, Scope, StoredFact};
use crate::error::Result;
use crate::projection::{self, DayPhase, LedgerState};
use crate::review::review_in;

/// Fills in a report's turnovers, payouts, top tens, exposures and capacity ratios.
pub fn add_holdings(state: &LedgerState, subjects: &[Subject], report: &mut Report) -> Result<()> {
    assert_eq!(subjects.len(), report.rows.len(), "each subject has a row");
    let Report { from, to, .. } = *report;
    let plan = state.plan(report.view)?;
    let visibility = plan.visibility_on(to);
    let logged = state
        .history
        .standing(&[Kind::Reviews], Date::BEGINNING, to, &visibility)?;
    let mut trackers = Vec::new();
    for subject in subjects {
        if subject.role != Role::Benchmark {
            let reviews = selections_in_force(&logged, subject, from);
            trackers.extend(reviews.into_iter().map(PayoutTracker::new));
        }
    }
    let mut turnovers: Vec<_> = subjects.iter().map(|_| Turnover::default()).collect();

    // The review in force on the first day had its cut-off earlier, and is followed from there.
    let start = trackers
        .iter()
        .map(PayoutTracker::cutoff)
        .fold(from, Date::min);
    let context = state.context(&plan);
    let mut projector = state.projector(context, ReplayOptions::default(), start, to)?;
    projector.run(context, to, &mut |phase, replay, day| {
        for (subject, turnover) in subjects.iter().zip(&mut turnovers) {
            if day.date >= from
                && let Some(index) = replay.find(&subject.id)
            {
                match phase {
                    DayPhase::Open => turnover.open(&index.weights()),
                    DayPhase::Close => turnover.close(index.weights()),
                }
            }
        }
        for tracker in &mut trackers {
            match phase {
                DayPhase::Open => tracker.open(replay),
                DayPhase::Close => tracker.close(replay, day.date),
            }
        }
        Ok(())
    })?;

    report.reviews = trackers.iter().map(|tracker| tracker.payout(to)).collect();
    if let Some(years) = returns::years(&report.dates) {
        for (row, turnover) in report.rows.iter_mut().zip(&turnovers) {
            row.turnover = figure(turnover.total() / years);
        }
    }
    add_compositions(state, &projector.replay, subjects, report)
}

/// A subject's reviews that chose its members afresh, from the one in force on `from`, in order.
fn selections_in_force<'a>(
    logged: &[&'a StoredFact],
    subject: &Subject,
    from: Date,
) -> Vec<&'a Review> {
    let mut reviews = Vec::new();
    for review in logged.iter().filter_map(|version| review_in(version)) {
        let selects_afresh = match review.scope {
            Scope::Launch | Scope::Full => true,
            Scope::Interim | Scope::Upkeep => false,
        };
        if selects_afresh && review.index == subject.id {
            reviews.push(review);
        }
    }
    reviews.order_by_key(|review| review.effective);
    let already_effective = reviews.partition_point(|review| review.effective <= from);
    reviews.split_off(already_effective.saturating_sub(1))
}

/// Adds what each subject is made of. `replay` is at the close of the report's last day.
fn add_compositions(
    state: &LedgerState,
    replay: &Replay,
    subjects: &[Subject],
    report: &mut Report,
) -> Result<()> {
    let benchmark = match subjects
        .iter()
        .find(|subject| subject.role == Role::Benchmark)
    {
        Some(benchmark) => Some(weights_of(state, replay, benchmark)?),
        None => None,
    };
    for (subject, row) in subjects.iter().zip(&mut report.rows) {
        if subject.role == Role::Benchmark {
            continue;
        }
        let composition = Composition {
            replay,
            index: &subject.id,
            weights: &weights_of(state, replay, subject)?,
            benchmark: benchmark.as_ref(),
        };
        report
            .top
            .extend(composition.top_members(state.history.names()));
        report.exposures.extend(composition.exposures());
        let capacity_ratio = composition.capacity_ratio();
        row.capacity_ratio = capacity_ratio.and_then(figure);
        if capacity_ratio.is_some_and(f64::is_infinite) {
            let id = &subject.id;
            let cause = format!("{id} has members that the benchmark lacks, so no capacity ratio");
            report.warnings.push(Problem::new(cause));
        }
    }
    Ok(())
}

fn weights_of(state: &LedgerState, replay: &Replay, subject: &Subject) -> Result<Weights> {
    let index = projection::running_index(state, replay, &subject.id)?;
    let all = replay.securities().zip(index.weights());
    Ok(all.filter(|&(security, _)| index.holds(security)).collect())
}
