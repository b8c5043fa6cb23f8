//! Weights the selected of a full review.
//!
//! Each has a *target*: its investable cap or its trailing yield, times its factor in a partial
//! review. Weights are in proportion to targets, but for any caps. The three public functions run
//! in the order that they are written.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::candidates::CandidateState;
use super::capping::{self, Caps, UncappedWeight};
use super::inputs::ReviewInputs;
use super::rule::{DecidingRule, NOTE_NO_ICB_TO_CAP};
use crate::domain::Order;
use crate::domain::{Attribute, Basis, Currency, Decimal, Percent, ReviewRules, Scope, nonzero};

/// Targets are compared, and plain weights stored, at this many decimals, so that equal ones tie.
const WEIGHT_DECIMALS: i32 = 14;

/// A capped weight is a binary fraction below 1, which has no more decimals than this that mean
/// anything.
const CAPPED_WEIGHT_DECIMALS: usize = 15;

/// The first two digits of an ICB code are its industry.
const INDUSTRY_DIGITS: usize = 2;

/// Why the selected cannot be weighted.
#[derive(Clone, Debug)]
pub struct WeightingError {
    pub cause: String,
    /// What the user can do about it.
    pub hint: &'static str,
}

/// Applies a partial review, which spreads each change over two reviews (low volatility rules,
/// 5.5.2).
///
/// A security that both this review and the last chose keeps its target. One that only one of them
/// chose has the `partial` factor: at 50%, a newcomer yielding 6% is weighted as if it yielded 3%,
/// and so is a leaver, which stays until the next review. A launch has no last review, and is done
/// in full.
pub fn carry_over(inputs: &ReviewInputs<'_>, candidates: &mut [CandidateState]) {
    let Some(Percent(factor)) = inputs.parameters().partial else {
        return;
    };
    if factor.is_zero() || inputs.scheduled.scope != Scope::Full {
        return;
    }
    for candidate in candidates {
        let is_chosen = candidate.record.chosen;
        let was_chosen = inputs.index.was_chosen(candidate.security);
        if is_chosen && !was_chosen {
            candidate.note("new, so at part weight");
            candidate.weight_factor = factor;
        } else if !is_chosen && was_chosen && candidate.can_carry_over {
            let rule = &candidate.record.rule;
            candidate.note(&format!(
                "chosen last time only ({rule}), so at part weight"
            ));
            candidate.select(DecidingRule::CarriedOver);
            candidate.weight_factor = factor;
        }
    }
}

/// Keeps only the `max_count` selected with the largest targets (low volatility rules, 5.5.3).
///
/// If 150 are chosen and 60 carried over, a limit of 200 drops the 10 that would weigh least before
/// capping.
pub fn limit_count(inputs: &ReviewInputs<'_>, candidates: &mut [CandidateState]) {
    let parameters = inputs.parameters();
    let Some(max_count) = nonzero(parameters.max_count) else {
        return;
    };
    let mut selected = selected(candidates);
    selected.order_by_key(|candidate| {
        let target = target(parameters, candidate).round_to(WEIGHT_DECIMALS);
        Reverse((target, candidate.investable_cap))
    });
    for candidate in selected.into_iter().skip(max_count as usize) {
        candidate.reject(DecidingRule::MaxCount);
    }
}

/// Records the weight of each selected candidate. Gives the caps that were used, if they had to be
/// raised.
pub fn set_weights(
    inputs: &ReviewInputs<'_>,
    candidates: &mut [CandidateState],
) -> Result<Option<Caps>, WeightingError> {
    let parameters = inputs.parameters();
    let universe_cap: Decimal = candidates
        .iter()
        .filter(|candidate| candidate.in_universe)
        .filter_map(|candidate| candidate.investable_cap)
        .sum();
    let mut selected = selected(candidates);
    if !parameters.sets_units() || selected.is_empty() {
        set_plain_weights(parameters, &mut selected);
        return Ok(None);
    }

    for candidate in &selected {
        check_can_be_weighted(inputs, candidate)?;
    }
    let uncapped = uncapped_weights(inputs, &mut selected, universe_cap);
    let capped = capping::cap(&uncapped, parameters).map_err(|shortfall| WeightingError {
        cause: shortfall.to_string(),
        hint: "select more, or amend `company_cap`, `industry_cap` or `capacity_ratio`",
    })?;
    for (candidate, weight) in selected.into_iter().zip(capped.weights) {
        candidate.record.weight = Some(Decimal::of_statistic(weight, CAPPED_WEIGHT_DECIMALS));
    }
    Ok(capped.raised_caps)
}

fn selected(candidates: &mut [CandidateState]) -> Vec<&mut CandidateState> {
    candidates
        .iter_mut()
        .filter(|candidate| candidate.record.selected)
        .collect()
}

/// What a candidate's weight is in proportion to, before caps.
///
/// That is its investable cap (high yield rules, 1.5) or its trailing yield (low volatility rules,
/// 5.5.1). Two members that yield 6% and 2% weigh 75% and 25% by yield, whatever their sizes.
fn target(parameters: &ReviewRules, candidate: &CandidateState) -> Decimal {
    let basis = match parameters.weight {
        Some(Basis::TrailingYield) => candidate.trailing_yield,
        Some(Basis::MarketCap) | None => candidate.investable_cap,
    };
    basis.unwrap_or_default() * candidate.weight_factor
}

/// Records each target's part of the total. These weights are only shown: the index goes on
/// following shares and floats.
fn set_plain_weights(parameters: &ReviewRules, selected: &mut [&mut CandidateState]) {
    let total: Decimal = selected
        .iter()
        .map(|candidate| target(parameters, candidate))
        .sum();
    for candidate in selected {
        let weight = target(parameters, candidate).checked_div(total);
        candidate.record.weight = weight.map(|weight| weight.round_to(WEIGHT_DECIMALS));
    }
}

/// Fails if a selected candidate's weight could not become a number of shares.
fn check_can_be_weighted(
    inputs: &ReviewInputs<'_>,
    candidate: &CandidateState,
) -> Result<(), WeightingError> {
    let id = &candidate.record.security;
    let has_target = target(inputs.parameters(), candidate).is_positive();
    if !has_target && candidate.rule() == Some(DecidingRule::Judgement) {
        return Err(WeightingError {
            cause: format!("a judgement selects {id}, which has nothing to be weighted by"),
            hint: "withdraw it",
        });
    }
    let price = inputs.replay.share_price(candidate.security, Currency::USD);
    if price.is_none() {
        return Err(WeightingError {
            cause: format!("{id} is selected, and has no price in US dollars"),
            hint: "import its close and its rate",
        });
    }
    Ok(())
}

/// Describes each selected candidate for capping, and notes those whose industry is unknown.
fn uncapped_weights(
    inputs: &ReviewInputs<'_>,
    selected: &mut [&mut CandidateState],
    universe_cap: Decimal,
) -> Vec<UncappedWeight> {
    let parameters = inputs.parameters();
    let mut companies = BTreeMap::new();
    let mut industries = BTreeMap::new();
    let mut uncapped = Vec::with_capacity(selected.len());
    for candidate in selected {
        let icb = inputs.attribute(candidate.security, Attribute::Icb);
        let industry = icb.map(|icb| icb.chars().take(INDUSTRY_DIGITS).collect::<String>());
        if industry.is_none() && parameters.industry_cap.is_some() {
            candidate.note(NOTE_NO_ICB_TO_CAP);
        }
        let capacity = capacity(parameters, candidate, universe_cap);
        uncapped.push(UncappedWeight {
            target: target(parameters, candidate).approximate(),
            limit: capacity.map_or(1.0, Decimal::approximate),
            company: number_of(&mut companies, inputs.company(candidate.security)),
            industry: number_of(&mut industries, industry),
        });
    }
    uncapped
}

/// The most that a security may weigh for its size, if the review limits that (low volatility
/// rules, 5.5.4).
///
/// At a `capacity_ratio` of 40, a security that is 0.02% of the universe may be 0.8% of the index.
fn capacity(
    parameters: &ReviewRules,
    candidate: &CandidateState,
    universe_cap: Decimal,
) -> Option<Decimal> {
    let ratio = nonzero(parameters.capacity_ratio)?;
    ratio.mul_div(candidate.investable_cap.unwrap_or_default(), universe_cap)
}

/// Numbers keys from 0, in the order that they are first seen.
fn number_of<K: Ord>(numbers: &mut BTreeMap<K, usize>, key: K) -> usize {
    let next = numbers.len();
    *numbers.entry(key).or_insert(next)
}
