//! The tests that a candidate must pass before it is ranked, or to stay between two full reviews.
//!
//! A screen whose parameter is left out or zero is skipped. The first screen that a candidate fails
//! is the rule that is logged for it, so the order of the screens is part of the stored result.

use super::candidates::CandidateState;
use super::inputs::ReviewInputs;
use super::recording_plan::DEFAULT_TRADED_MONTHS;
use super::return_history::MIN_RETURNS_FOR_VOLATILITY;
use super::rule::{DecidingRule, NOTE_ICB_TOO_SHORT, NOTE_NO_ICB_TO_SCREEN};
use super::score;
use crate::domain::Order;
use crate::domain::{Attribute, Decimal, Fact, Percent, Removal, Ruling, SecurityId, nonzero};

/// A 12-month return is a product of binary fractions. At this many decimals, one that is truly
/// zero is not negative.
const RETURN_DECIMALS: usize = 12;

/// Drops the worst of a group's securities with a negative 12-month return (high income paper,
/// 1.3).
///
/// A fall in price inflates a yield that is then often cut. The part is by count and is rounded
/// down: at 5%, two of 50 losers are dropped, and none of 19.
pub fn drop_worst_returns(inputs: &ReviewInputs<'_>, group: &mut [&mut CandidateState]) {
    let Some(Percent(part)) = inputs.parameters().worst_returns else {
        return;
    };
    let mut losers = Vec::new();
    for candidate in group {
        let year_return = inputs
            .returns
            .year_return(candidate.security, inputs.cutoff);
        let year_return = Decimal::of_statistic(year_return, RETURN_DECIMALS);
        if year_return.is_negative() {
            losers.push((year_return, candidate));
        }
    }
    losers.order_by_key(|(year_return, _)| *year_return);

    let most_dropped = part * Decimal::from(losers.len() as u64);
    for (rank, (year_return, candidate)) in (1u64..).zip(losers) {
        if Decimal::from(rank) > most_dropped {
            break;
        }
        candidate.reject(DecidingRule::WorstReturn);
        candidate.note(&format!("12-month return {:.2}%", year_return.shifted(2)));
    }
}

/// Scores a candidate of a full review, and rejects it if it fails a screen. One that passes stays
/// undecided.
pub fn screen(inputs: &ReviewInputs<'_>, candidate: &mut CandidateState) {
    if let Err(rule) = check_eligibility(inputs, candidate) {
        // A partial review keeps nothing that is ineligible, has no yield or is illiquid (low
        // volatility rules, 5.5.2).
        candidate.can_carry_over = false;
        candidate.reject(rule);
    } else if !has_enough_returns(inputs, candidate.security) {
        candidate.reject(DecidingRule::ShortHistory);
    }
}

/// Decides whether a member stays at an interim review, which adds nobody.
///
/// A member that has become a property trust leaves at the next quarter (high yield rules, 5.2.2).
/// So does one that has stopped paying or is forecast to (high income paper, 1.1 and 1.2). The
/// parameters say which tests apply.
pub fn screen_at_interim(inputs: &ReviewInputs<'_>, member: &mut CandidateState) {
    for removal in inputs.parameters().interim_removals.iter().flatten() {
        let outcome = match removal {
            Removal::ExcludedIcb => check_icb(inputs, member),
            Removal::ZeroForecast => check_forecast_is_not_zero(inputs, member.security),
            Removal::Unpaid => check_has_paid(inputs, member),
        };
        if let Err(rule) = outcome {
            member.reject(rule);
            return;
        }
    }
    if member.in_universe {
        member.select(DecidingRule::Stays);
    } else {
        member.reject(DecidingRule::LeftUniverse);
    }
}

/// Runs the screens that also bar a candidate from being carried over, and records its score on the
/// way.
fn check_eligibility(
    inputs: &ReviewInputs<'_>,
    candidate: &mut CandidateState,
) -> Result<(), DecidingRule> {
    check_icb(inputs, candidate)?;
    if !inputs.has_price(candidate.security) {
        return Err(DecidingRule::NoPrice);
    }
    candidate.record.score = Some(score::score(inputs, candidate)?);
    check_has_paid(inputs, candidate)?;
    check_has_cap(inputs, candidate)?;
    check_liquidity(inputs, candidate)
}

/// Fails a security whose ICB code starts with an excluded one (high yield rules, 4.4, step 1).
///
/// With 351020 excluded, 35102045 fails. A code of 3510, or none, passes with a note, since it
/// cannot be told.
fn check_icb(
    inputs: &ReviewInputs<'_>,
    candidate: &mut CandidateState,
) -> Result<(), DecidingRule> {
    let excluded = inputs.parameters().exclude_icb.as_deref().unwrap_or(&[]);
    let icb = inputs.attribute(candidate.security, Attribute::Icb);
    let icb: &str = icb.map_or("", |icb| icb);

    let might_be_excluded = excluded
        .iter()
        .any(|code| code.len() > icb.len() && code.starts_with(icb));
    if might_be_excluded && !inputs.rules.keeps_unclassified {
        return Err(DecidingRule::ExcludedIcb);
    } else if might_be_excluded && icb.is_empty() {
        candidate.note(NOTE_NO_ICB_TO_SCREEN);
    } else if might_be_excluded {
        candidate.note(NOTE_ICB_TOO_SHORT);
    }

    if excluded.iter().any(|code| icb.starts_with(&**code)) {
        return Err(DecidingRule::ExcludedIcb);
    }
    Ok(())
}

/// Fails a security that is forecast to pay nothing. Between full reviews, a missing forecast
/// removes nobody.
fn check_forecast_is_not_zero(
    inputs: &ReviewInputs<'_>,
    security: SecurityId,
) -> Result<(), DecidingRule> {
    if score::forward_yield(inputs, security) == Err(DecidingRule::ZeroForecast) {
        return Err(DecidingRule::ZeroForecast);
    }
    Ok(())
}

/// Fails a security that has paid no ordinary dividend in `paid_months` (high yield rules, 4.4,
/// step 2).
///
/// That section spares an incumbent in two cases. One is an irregular schedule: at a cut-off on
/// 4 September, a member that last went ex on 20 August of the year before stays, if its next
/// dividend has been announced. The other is a market that has changed its payment cycle, which
/// takes a judgement.
fn check_has_paid(
    inputs: &ReviewInputs<'_>,
    candidate: &mut CandidateState,
) -> Result<(), DecidingRule> {
    let security = candidate.security;
    let Some(months) = nonzero(inputs.parameters().paid_months) else {
        return Ok(());
    };
    if has_paid_within(inputs, security, months) {
        return Ok(());
    }
    if candidate.record.incumbent && is_in_grace(inputs, security) {
        candidate.note("in grace: a dividend is coming");
        return Ok(());
    }
    if candidate.record.incumbent && is_payment_test_waived(inputs, security) {
        candidate.note("payment test waived by a judgement");
        return Ok(());
    }
    Err(DecidingRule::Unpaid)
}

fn has_paid_within(inputs: &ReviewInputs<'_>, security: SecurityId, months: u32) -> bool {
    let since = inputs.cutoff.minus_months(months);
    let last_paid = inputs.replay.last_paid(security);
    last_paid.is_some_and(|ex_date| ex_date > since)
}

fn is_in_grace(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    let Some(months) = inputs.parameters().grace_months else {
        return false;
    };
    has_paid_within(inputs, security, months) && has_dividend_coming(inputs, security)
}

/// Whether an ordinary dividend goes ex after the cut-off, and is not known to have been announced
/// after it.
fn has_dividend_coming(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    inputs.other_facts.iter().any(|fact| {
        let Fact::Dividend(dividend) = fact else {
            return false;
        };
        dividend.security == security
            && !dividend.special
            && dividend.amount.is_positive()
            && dividend.announced.is_none_or(|date| date <= inputs.cutoff)
    })
}

fn is_payment_test_waived(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    let market = inputs.country(security);
    inputs.rulings().any(
        |ruling| matches!(ruling, Ruling::PaymentCycle { country, .. } if Some(country) == market),
    )
}

/// Fails a security that cannot be valued, if a later step needs its investable cap.
///
/// Only an index that takes a fixed count, sets its own weights and has no capacity limit can do
/// without.
fn check_has_cap(
    inputs: &ReviewInputs<'_>,
    candidate: &CandidateState,
) -> Result<(), DecidingRule> {
    let parameters = inputs.parameters();
    let needs_cap = nonzero(parameters.by_yield).is_none()
        || nonzero(parameters.capacity_ratio).is_some()
        || !parameters.sets_units();
    if !needs_cap || candidate.investable_cap.is_some() {
        return Ok(());
    }
    match inputs.replay.shares(candidate.security) {
        None => Err(DecidingRule::NoShares),
        Some(_) => Err(DecidingRule::NoRate),
    }
}

/// Fails a security whose mean daily trade is too small (low volatility rules, 5.2.3).
///
/// An incumbent may have a lower bar, to cut turnover. With bars of USD 5 million and 3.75 million,
/// a security that trades 4 million a day can stay, but cannot enter.
fn check_liquidity(
    inputs: &ReviewInputs<'_>,
    candidate: &mut CandidateState,
) -> Result<(), DecidingRule> {
    let parameters = inputs.parameters();
    let Some(least_for_newcomer) = nonzero(parameters.min_traded) else {
        return Ok(());
    };
    let least = match parameters.min_traded_incumbent {
        Some(least_for_incumbent) if candidate.record.incumbent => least_for_incumbent,
        Some(_) | None => least_for_newcomer,
    };
    let months = parameters.traded_months.unwrap_or(DEFAULT_TRADED_MONTHS);
    let traded = inputs
        .returns
        .mean_traded(candidate.security, inputs.cutoff, months)
        .ok_or(DecidingRule::NoVolume)?;
    if traded < least {
        candidate.note(&format!("trades USD {traded:.0} a day, under {least}"));
        return Err(DecidingRule::Illiquid);
    }
    Ok(())
}

/// Whether a security has `min_returns` daily returns, and enough for a volatility if the review
/// uses one.
fn has_enough_returns(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    let parameters = inputs.parameters();
    let mut least = parameters.min_returns.unwrap_or(0);
    if parameters.calmest.is_some() {
        least = least.max(MIN_RETURNS_FOR_VOLATILITY);
    }
    inputs.returns.has_returns(security, inputs.cutoff, least)
}
