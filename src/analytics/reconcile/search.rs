//! Replays the days around the divergences, and puts their likely causes into words.

use std::collections::BTreeMap;

use super::answer::{Cause, basis_points};
use super::candidates::CauseKind;
use super::compare::Inquiry;
use super::day_sample::{DaySample, Moment};
use super::gaps::Shape;
use super::ranking::{Fitted, explain_change, explain_drift};
use crate::calc::ReplayOptions;
use crate::domain::{Date, Decimal, Names, Offset, View};
use crate::error::Result;
use crate::projection::{DayPhase, LedgerState};
use crate::query;

/// A missing close is offered as a lead only if a believable day's move would explain the gap.
const MAX_BELIEVABLE_MOVE: f64 = 0.2;

type Samples = BTreeMap<Date, DaySample>;

/// Fills in the causes of each inquiry's divergence. `our_days` are all the index's days, in order.
pub fn find_causes(
    state: &LedgerState,
    index: &str,
    view: View,
    our_days: &[Date],
    inquiries: &mut [Inquiry],
) -> Result<()> {
    let mut samples = Samples::new();
    for inquiry in inquiries.iter() {
        samples.entry(inquiry.date()).or_default();
        for day in &inquiry.drift {
            samples.entry(day.date).or_default();
        }
    }
    fill_samples(state, index, view, our_days, &mut samples)?;

    let names = state.history.names();
    for inquiry in inquiries {
        let causes = likely_causes(inquiry, &samples, names);
        if causes.is_empty() && inquiry.shape == Shape::Blip {
            let day = &samples[&inquiry.date()];
            inquiry.divergence.lead = Some(lead_for_blip(day, inquiry.change, names));
        }
        inquiry.divergence.causes = causes;
        inquiry.divergence.examined = true;
    }
    Ok(())
}

/// Fills every sample in one replay, from the day before the first to the day after the last.
fn fill_samples(
    state: &LedgerState,
    id: &str,
    view: View,
    our_days: &[Date],
    samples: &mut Samples,
) -> Result<()> {
    let (Some(&first), Some(&last)) = (samples.keys().next(), samples.keys().next_back()) else {
        return Ok(());
    };
    let day_before = |date| {
        let earlier_days = our_days.partition_point(|&day| day < date);
        our_days[..earlier_days].last().copied()
    };
    let day_after = |date| {
        let days_so_far = our_days.partition_point(|&day| day <= date);
        our_days.get(days_so_far).copied()
    };
    let from = day_before(first).unwrap_or(first);
    let to = day_after(last).unwrap_or(last);
    let options = ReplayOptions {
        trace: true,
        ..ReplayOptions::default()
    };
    query::visit_days(state, view, options, from, to, &mut |visited| {
        let Some(index) = visited.running_index(id) else {
            return Ok(());
        };
        let mut record = |date: Option<Date>, moment| {
            if let Some(sample) = date.and_then(|date| samples.get_mut(&date)) {
                sample.record(moment, visited.replay, index);
            }
        };
        match visited.phase {
            DayPhase::Open => record(Some(visited.date), Moment::Open),
            DayPhase::Close => {
                record(day_after(visited.date), Moment::PreviousClose);
                record(Some(visited.date), Moment::Close);
                record(day_before(visited.date), Moment::NextClose);
            }
        }
        Ok(())
    })?;
    Ok(())
}

fn likely_causes(inquiry: &Inquiry, samples: &Samples, names: &Names) -> Vec<Cause> {
    let drift: Vec<_> = inquiry
        .drift
        .iter()
        .map(|day| (&samples[&day.date], day.change))
        .collect();
    let found = match explain_drift(&drift) {
        Some(fitted) => vec![fitted],
        None => explain_change(&samples[&inquiry.date()], inquiry),
    };
    if found.is_empty() && inquiry.is_income_only {
        return vec![unknown_dividend(inquiry.change)];
    }
    found
        .into_iter()
        .map(|fitted| to_cause(fitted, names))
        .collect()
}

fn to_cause(Fitted { candidate, fit }: Fitted, names: &Names) -> Cause {
    Cause {
        cause: candidate.kind.name(),
        security: Some(names.of(candidate.security).clone()),
        detail: candidate.detail,
        effect_bp: basis_points(candidate.effect),
        fit: Decimal::of_statistic(fit, 4),
        offset: candidate.offset.map(Offset::get),
    }
}

/// The cause when it has to be a dividend, and none of ours fits. Levels cannot tell whose it is.
fn unknown_dividend(change: f64) -> Cause {
    let more_or_less = if change > 0.0 { "more" } else { "less" };
    Cause {
        cause: CauseKind::Dividend.name(),
        security: None,
        detail: format!(
            "the price levels agree, so they count {more_or_less} in dividends after tax than we do"
        ),
        effect_bp: basis_points(change),
        fit: Decimal::ONE,
        offset: None,
    }
}

/// Where to look for the cause of a blip. If just one member has no close, they may have it.
fn lead_for_blip(day: &DaySample, change: f64, names: &Names) -> String {
    if let [security] = day.carried[..] {
        let weight = day.securities[&security].close.value / day.closing_cap();
        let move_needed = change / weight;
        if move_needed.abs() < MAX_BELIEVABLE_MOVE {
            let id = names.of(security);
            let percent = 100.0 * move_needed;
            return format!("we have no close for {id}, and a move of {percent:+.2}% would do");
        }
    }
    "a blip is most often a wrong close, but no member stands out".into()
}
