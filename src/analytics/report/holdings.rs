//! The parts of a report that come from the members: turnover, the top ten, exposures and dividends.

use std::collections::BTreeMap;

use super::Subject;
use super::figure;
use super::rows::Exposure;
use super::rows::Holding;
use super::rows::Payout;
use super::rows::Report;
use crate::analytics::{Payback, Turnover, returns};
use crate::calc::{Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{Attribute, Date, Kind, Names, Scope, SecurityId, Text};
use crate::error::Result;
use crate::projection;
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::review::review_in;

const GROUPS: [(&str, Attribute); 3] = [
    ("industry", Attribute::Icb),
    ("region", Attribute::Region),
    ("country", Attribute::Country),
];

type Weights = BTreeMap<SecurityId, f64>;

fn exposures(
    replay: &Replay,
    label: &Text,
    own: &Weights,
    benchmark: Option<&Weights>,
) -> Vec<Exposure> {
    let of_kind = |(by, attribute): (&'static str, Attribute)| {
        let mut groups = BTreeMap::<Option<Text>, [(u32, f64); 2]>::new();
        for (side, weights) in std::iter::once(own).chain(benchmark).enumerate() {
            for (&security, weight) in weights {
                let length = if attribute == Attribute::Icb {
                    2
                } else {
                    usize::MAX
                };
                let group = replay
                    .profile(security)
                    .get(attribute)
                    .map(|it| it.chars().take(length).collect::<String>().into());
                let sums = &mut groups.entry(group).or_default()[side];
                *sums = (sums.0 + 1, sums.1 + weight);
            }
        }
        let row = |(group, [(members, weight), other]): (_, [(u32, f64); 2])| Exposure {
            index: label.clone(),
            by,
            group,
            members,
            weight: figure(weight).unwrap_or_default(),
            benchmark_members: benchmark.map(|_| other.0),
            benchmark_weight: benchmark.and(figure(other.1)),
            active_weight: benchmark.and(figure(weight - other.1)),
        };
        let mut rows: Vec<_> = groups.into_iter().map(row).collect();
        rows.sort_by_key(|row| std::cmp::Reverse(row.weight));
        rows
    };
    GROUPS.into_iter().flat_map(of_kind).collect()
}

fn top_ten(
    replay: &Replay,
    names: &Names,
    label: &Text,
    own: &Weights,
    benchmark: Option<&Weights>,
) -> Vec<Holding> {
    let row = |(&security, &weight): (&SecurityId, &f64)| Holding {
        index: label.clone(),
        security: names.of(security).clone(),
        name: replay.profile(security).get(Attribute::Name).cloned(),
        country: replay.profile(security).get(Attribute::Country).cloned(),
        weight: figure(weight).unwrap_or_default(),
        benchmark_weight: benchmark
            .and_then(|other| figure(other.get(&security).copied().unwrap_or(0.0))),
    };
    let mut rows: Vec<_> = own.iter().map(row).collect();
    rows.sort_by(|a, b| (b.weight, &a.security).cmp(&(a.weight, &b.security)));
    rows.truncate(10);
    rows
}

fn payout(label: &Text, payback: &Payback<'_>, last: Date) -> Payout {
    Payout {
        index: label.clone(),
        month: payback.review.month,
        coverage: figure(payback.covered).unwrap_or_default(),
        forecast_yield: figure(payback.forecast / payback.covered),
        realised_yield: figure(payback.realised / payback.covered),
        realised_over_forecast: figure(payback.realised / payback.forecast)
            .filter(|_| payback.is_complete(last)),
    }
}

pub fn add_holdings(state: &LedgerState, subjects: &[Subject], report: &mut Report) -> Result<()> {
    let (plan, from, to) = (state.plan(report.view)?, report.from, report.to);
    let reviews = state.history.standing(
        &[Kind::Reviews],
        Date::BEGINNING,
        to,
        &plan.visibility_on(to),
    )?;
    let mut paybacks = Vec::new();
    for subject in subjects
        .iter()
        .filter(|subject| subject.role != "benchmark")
    {
        let own = reviews
            .iter()
            .filter_map(|version| review_in(version))
            .filter(|it| it.index == subject.id);
        let mut own: Vec<_> = own
            .filter(|it| matches!(it.scope, Scope::Launch | Scope::Full))
            .collect();
        own.sort_by_key(|review| review.effective);
        let in_force = own
            .partition_point(|review| review.effective <= from)
            .saturating_sub(1);
        paybacks.extend(
            own[in_force..]
                .iter()
                .map(|review| (&subject.id, Payback::new(review))),
        );
    }
    let start = paybacks
        .iter()
        .map(|(_, payback)| payback.review.cutoff)
        .fold(from, Date::min);
    let mut turnovers: Vec<_> = subjects.iter().map(|_| Turnover::default()).collect();
    let mut projector =
        state.projector(state.context(&plan), ReplayOptions::default(), start, to)?;
    projector.run(state.context(&plan), to, &mut |phase, replay, day| {
        for (subject, turnover) in subjects
            .iter()
            .zip(&mut turnovers)
            .filter(|_| day.date >= from)
        {
            let step = if phase == DayPhase::Open {
                Turnover::open
            } else {
                Turnover::close
            };
            replay
                .find(&subject.id)
                .into_iter()
                .for_each(|index| step(turnover, index));
        }
        for (_, payback) in &mut paybacks {
            if phase == DayPhase::Open {
                payback.open(replay)
            } else {
                payback.close(replay, day.date)
            }
        }
        Ok(())
    })?;
    report.reviews = paybacks
        .iter()
        .map(|(label, payback)| payout(label, payback, to))
        .collect();

    let (replay, years) = (&projector.replay, returns::years(&report.dates));
    let weights = |subject: &Subject| -> Result<Weights> {
        let index = projection::running_index(state, replay, &subject.id)?;
        Ok(replay
            .securities()
            .zip(index.weights())
            .filter(|&(security, _)| index.holds(security))
            .collect())
    };
    let benchmark = subjects
        .last()
        .filter(|last| last.role == "benchmark")
        .map(weights)
        .transpose()?;
    for ((subject, turnover), row) in subjects.iter().zip(turnovers).zip(&mut report.rows) {
        row.turnover = years.and_then(|years| figure(turnover.total / years));
        if subject.role == "benchmark" {
            continue;
        }
        let (own, label, benchmark) = (weights(subject)?, &subject.id, benchmark.as_ref());
        report.top.extend(top_ten(
            replay,
            state.history.names(),
            label,
            &own,
            benchmark,
        ));
        report
            .exposures
            .extend(exposures(replay, label, &own, benchmark));
        let Some(benchmark) = benchmark else { continue };
        let held = own.iter().filter(|(_, weight)| **weight > 0.0);
        let largest = held
            .map(|(security, weight)| weight / benchmark.get(security).unwrap_or(&0.0))
            .reduce(f64::max);
        row.capacity_ratio = largest.and_then(figure);
        if largest.is_some_and(f64::is_infinite) {
            report.warnings.push(Problem::new(format!(
                "{label} has members that the benchmark lacks, so no capacity ratio"
            )));
        }
    }
    Ok(())
}
