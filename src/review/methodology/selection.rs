//! Ranks the candidates of a full review, and selects among them.
//!
//! [`select`] leaves every candidate decided. It selects in one of three ways: by percentile of
//! investable cap, by a fixed count, or by company size. Any of them can be followed by a cut on
//! volatility.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::candidates::CandidateState;
use super::inputs::ReviewInputs;
use super::recording_plan::DEFAULT_VOLATILITY_DAYS;
use super::rule::DecidingRule;
use super::screens;
use crate::domain::Order;
use crate::domain::{
    Attribute, Decimal, Grouping, Percent, ReviewRules, Scope, SecurityId, Side, Text, nonzero,
};

/// Percentiles are rounded to this many decimals, so that one exactly on a threshold is not put
/// beyond it by the rounding of a currency conversion.
const PERCENTILE_DECIMALS: i32 = 12;

/// Volatilities are rounded to this many decimals, which drops the noise of binary arithmetic so
/// that equal ones tie.
const VOLATILITY_DECIMALS: usize = 14;

/// Screens, ranks and decides every candidate of a launch or a full review.
pub fn select(inputs: &ReviewInputs<'_>, candidates: &mut [CandidateState]) {
    let mut groups = BTreeMap::<Text, Vec<&mut CandidateState>>::new();
    for candidate in &mut *candidates {
        if !candidate.in_universe {
            candidate.reject(DecidingRule::LeftUniverse);
        } else if let Some(name) = group_name(inputs, candidate.security) {
            groups.entry(name).or_default().push(candidate);
        } else {
            candidate.reject(DecidingRule::NoRegion);
        }
    }
    for group in groups.into_values() {
        select_in_group(inputs, group);
    }

    let parameters = inputs.parameters();
    for candidate in candidates {
        assert!(!candidate.is_undecided(), "a candidate has no rule");
        let is_ranked = candidate.record.percentile.is_some();
        // A mid-cap index is ranked just as the large-cap one, and holds the others (calculation
        // guide, 10.1.3).
        if is_ranked && parameters.side == Some(Side::Rest) {
            candidate.record.selected = !candidate.record.selected;
        }
        if !is_ranked && candidate.in_universe && parameters.is_by_size() {
            candidate.note("placed as a joiner, once it can be valued");
        }
        candidate.record.chosen = candidate.record.selected;
    }
}

/// The group that a security is ranked in, if its reference data says.
///
/// Ranking within regions keeps low-yielding markets in an income index (high income paper, 3), and
/// ranking within countries keeps small countries in a large-cap one (calculation guide, 10.4.3).
fn group_name(inputs: &ReviewInputs<'_>, security: SecurityId) -> Option<Text> {
    match inputs.parameters().group_by {
        Some(Grouping::Region) => {
            // A region is free text, so "Europe" and "EUROPE" must be one group.
            let region = inputs.attribute(security, Attribute::Region)?;
            Some(region.to_lowercase().into())
        }
        Some(Grouping::Country) => inputs.country(security).cloned(),
        Some(Grouping::None) | None => Some("".into()),
    }
}

fn select_in_group(inputs: &ReviewInputs<'_>, mut group: Vec<&mut CandidateState>) {
    screens::drop_worst_returns(inputs, &mut group);
    for candidate in &mut group {
        if candidate.is_undecided() {
            screens::screen(inputs, candidate);
        }
    }
    group.retain(|candidate| candidate.is_undecided());
    group.order_by_key(|candidate| Reverse((candidate.record.score, candidate.investable_cap)));

    let parameters = inputs.parameters();
    if parameters.is_by_size() {
        select_by_size(inputs, &mut group);
    } else if let Some(count) = nonzero(parameters.by_yield) {
        select_by_count(&mut group, count as usize);
    } else {
        select_by_percentile(inputs, &mut group);
    }
    keep_least_volatile(inputs, group);
}

/// The percentile that a candidate has to be within.
///
/// The gap between `Enter` and `Stay` is a buffer: a security near the middle does not go in and
/// out at each review.
#[derive(Clone, Copy, Debug)]
enum Threshold {
    /// For a candidate with no past to be buffered by.
    Launch,
    /// For one that is on the top side now.
    Stay,
    /// For one that is not.
    Enter,
}

impl Threshold {
    fn new(scope: Scope, is_on_top_side: bool) -> Self {
        if scope == Scope::Launch {
            Self::Launch
        } else if is_on_top_side {
            Self::Stay
        } else {
            Self::Enter
        }
    }

    fn limit(self, parameters: &ReviewRules) -> Option<Percent> {
        match self {
            Self::Launch => parameters.launch,
            Self::Stay => parameters.stay,
            Self::Enter => parameters.enter,
        }
    }

    /// Selects a candidate if its percentile is at most this threshold, and rejects it otherwise.
    fn apply(self, parameters: &ReviewRules, candidate: &mut CandidateState) {
        let is_within = match (candidate.record.percentile, self.limit(parameters)) {
            (Some(percentile), Some(Percent(limit))) => percentile <= limit.shifted(2),
            (None, _) | (_, None) => false,
        };
        let rule = match (self, is_within) {
            (Self::Launch, true) => DecidingRule::WithinLaunch,
            (Self::Launch, false) => DecidingRule::BeyondLaunch,
            (Self::Stay, true) => DecidingRule::WithinStay,
            (Self::Stay, false) => DecidingRule::BeyondStay,
            (Self::Enter, true) => DecidingRule::WithinEnter,
            (Self::Enter, false) => DecidingRule::BeyondEnter,
        };
        candidate.decide(is_within, rule);
    }
}

/// Selects the best ranked up to a percentile of investable cap (high yield rules, 4.4, steps 3 to
/// 5).
///
/// Caps of 40, 10 and 50, in order of yield, have percentiles of 40, 50 and 100. With `enter` at 45
/// and `stay` at 55, the first is selected, the second only if it is an incumbent, and the third is
/// not.
fn select_by_percentile(inputs: &ReviewInputs<'_>, ranked: &mut [&mut CandidateState]) {
    set_cap_percentiles(ranked);
    for candidate in ranked {
        let threshold = Threshold::new(inputs.scheduled.scope, candidate.record.incumbent);
        threshold.apply(inputs.parameters(), candidate);
    }
}

/// Selects the `count` best ranked, with no buffer. Percentiles are recorded only to be shown.
fn select_by_count(ranked: &mut [&mut CandidateState], count: usize) {
    set_cap_percentiles(ranked);
    for (rank, candidate) in ranked.iter_mut().enumerate() {
        candidate.decide(rank < count, DecidingRule::YieldRank);
    }
}

fn set_cap_percentiles(ranked: &mut [&mut CandidateState]) {
    let caps: Vec<_> = ranked
        .iter()
        .map(|candidate| candidate.investable_cap.unwrap_or_default())
        .collect();
    for (candidate, percentile) in ranked.iter_mut().zip(percentiles(&caps)) {
        candidate.record.percentile = percentile;
    }
}

/// For each of some ranked sizes, the part of their total that it and those before it make up, from
/// 0 to 100.
///
/// There are no percentiles if the total is zero.
fn percentiles(sizes: &[Decimal]) -> Vec<Option<Decimal>> {
    let total: Decimal = sizes.iter().copied().sum();
    let mut so_far = Decimal::ZERO;
    let mut percentiles = Vec::with_capacity(sizes.len());
    for &size in sizes {
        so_far = so_far + size;
        let percentile = so_far.shifted(2).checked_div(total);
        percentiles.push(percentile.map(|percentile| percentile.round_to(PERCENTILE_DECIMALS)));
    }
    percentiles
}

/// Ranks whole companies by size, and selects every line of those that are large (calculation
/// guide, 10.3).
///
/// Companies worth 60, 16, 14 and 10 have percentiles of 60, 76, 90 and 100. Under thresholds of
/// 72.5 and 77.5 the first is large, and the second only if it was large before.
fn select_by_size(inputs: &ReviewInputs<'_>, ranked: &mut [&mut CandidateState]) {
    let parameters = inputs.parameters();
    let mut companies: Vec<Vec<&mut CandidateState>> = Vec::new();
    let mut sizes = Vec::new();
    let mut ranks = BTreeMap::new();
    for line in ranked {
        let rank = *ranks
            .entry(inputs.company(line.security))
            .or_insert_with(|| {
                // Every line has the size of the whole company as its score, so it counts once.
                sizes.push(line.record.score.unwrap_or_default());
                companies.push(Vec::new());
                companies.len() - 1
            });
        companies[rank].push(line);
    }

    for (lines, percentile) in companies.into_iter().zip(percentiles(&sizes)) {
        let threshold = size_threshold(inputs, &lines, percentile.is_some());
        for line in lines {
            line.record.percentile = percentile;
            threshold.apply(parameters, line);
        }
    }
}

/// The threshold for a company with these lines, by the side that it is on now.
///
/// A company that joins the parent on the effective day is on neither side, so it is placed by the
/// plain threshold (calculation guide, 10.2.1).
fn size_threshold(
    inputs: &ReviewInputs<'_>,
    lines: &[&mut CandidateState],
    is_ranked: bool,
) -> Threshold {
    let parameters = inputs.parameters();
    let parent = inputs.index.parent().unwrap_or(inputs.index);
    let index_holds_large = parameters.side != Some(Side::Rest);
    let mut is_joiner = true;
    let mut was_large = false;
    for line in lines {
        if parent.holds(line.security) {
            is_joiner = false;
            was_large |= line.record.incumbent == index_holds_large;
        }
    }
    if is_joiner && is_ranked && parameters.launch.is_some() {
        Threshold::Launch
    } else {
        Threshold::new(inputs.scheduled.scope, was_large)
    }
}

/// Of a group's selected, keeps the part with the lowest volatility (low volatility rules, 5.2.4).
///
/// Two thirds of the 75 with the highest yield are 50. A tie goes to the larger cap, and then to
/// the first id.
fn keep_least_volatile(inputs: &ReviewInputs<'_>, mut group: Vec<&mut CandidateState>) {
    let parameters = inputs.parameters();
    let Some([kept, out_of]) = parameters.calmest else {
        return;
    };
    let days = parameters
        .volatility_days
        .unwrap_or(DEFAULT_VOLATILITY_DAYS);
    group.retain(|candidate| candidate.record.selected);
    for candidate in &mut group {
        let volatility = inputs
            .returns
            .volatility(candidate.security, inputs.cutoff, days);
        candidate.record.volatility =
            volatility.map(|volatility| Decimal::of_statistic(volatility, VOLATILITY_DECIMALS));
    }
    group.order_by_key(|candidate| {
        (
            candidate.record.volatility,
            Reverse(candidate.investable_cap),
            candidate.record.security.clone(),
        )
    });

    let count = rounded_part(group.len() as u64, kept.into(), out_of.into());
    for (rank, candidate) in (0..).zip(group) {
        if rank < count {
            candidate.select(DecidingRule::LowVolatility);
        } else {
            candidate.reject(DecidingRule::HighVolatility);
        }
    }
}

/// `count` × `numerator` / `denominator` to the nearest whole number, with a half rounded up.
fn rounded_part(count: u64, numerator: u64, denominator: u64) -> u64 {
    (2 * numerator * count + denominator) / (2 * denominator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_includes_the_security_itself() {
        // Of a total of 200: 80, then 80 + 20, then all.
        let sizes = [80u64, 20, 100].map(Decimal::from);
        let expected = [40u64, 50, 100].map(|percentile| Some(Decimal::from(percentile)));
        assert_eq!(percentiles(&sizes), expected);
    }

    #[test]
    fn a_part_of_a_count_is_rounded_to_the_nearest() {
        assert_eq!(rounded_part(4, 2, 3), 3, "2.67");
        assert_eq!(rounded_part(5, 2, 3), 3, "3.33");
        assert_eq!(rounded_part(5, 1, 2), 3, "2.5");
    }
}
