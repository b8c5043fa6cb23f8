//! The figure that candidates are ranked by: a dividend yield, or the size of the company.

use super::candidates::CandidateState;
use super::inputs::ReviewInputs;
use super::rule::DecidingRule;
use crate::calc::MissingForYield;
use crate::domain::{Decimal, Score, SecurityId};

/// Yields are rounded to this many decimals, so that equal ones tie whatever conversions each has
/// been through.
const YIELD_DECIMALS: i32 = 14;

/// Sizes are rounded to the cent, for the same ties and to keep the stored figure short.
const SIZE_DECIMALS: i32 = 2;

/// A candidate's score, or the rule that drops it for having none.
pub fn score(
    inputs: &ReviewInputs<'_>,
    candidate: &CandidateState,
) -> Result<Decimal, DecidingRule> {
    let security = candidate.security;
    let dividend_yield = match inputs.parameters().score.unwrap_or(Score::ForwardYield) {
        Score::ForwardYield => forward_yield(inputs, security)?,
        Score::NetForwardYield => net_forward_yield(inputs, security)?,
        Score::TrailingYield => trailing_yield(candidate)?,
        Score::CompanySize => return company_size(inputs, security).ok_or(DecidingRule::NoShares),
    };
    Ok(dividend_yield.round_to(YIELD_DECIMALS))
}

/// The dividends forecast for the next 12 months, over the price (high yield rules, 4.5).
///
/// With 3 months of this financial year left, forecasts of 2.00 for it and 2.40 for the next, and a
/// price of 50, the yield is (3 × 2.00 + 9 × 2.40) / 12 / 50 = 4.6%. No forecast, or one of zero,
/// drops a candidate (4.4, step 2).
pub fn forward_yield(
    inputs: &ReviewInputs<'_>,
    security: SecurityId,
) -> Result<Decimal, DecidingRule> {
    match inputs.replay.forward_yield(security) {
        Ok(forward) if forward.is_zero() => Err(DecidingRule::ZeroForecast),
        Ok(forward) => Ok(forward),
        Err(MissingForYield::Forecast) => Err(DecidingRule::NoForecast),
        Err(MissingForYield::Rate) => Err(DecidingRule::NoRate),
        Err(MissingForYield::Price) => Err(DecidingRule::NoPrice),
    }
}

/// The forward yield after the withholding tax of the security's country (high income paper, 5).
///
/// A yield of 4% taxed at 30% scores 2.8%. A country with no rate on record is taken to withhold
/// nothing.
fn net_forward_yield(
    inputs: &ReviewInputs<'_>,
    security: SecurityId,
) -> Result<Decimal, DecidingRule> {
    let gross = forward_yield(inputs, security)?;
    let country = inputs.country(security);
    let tax_rate = country.and_then(|country| inputs.replay.tax_rate(country));
    Ok(gross * (Decimal::ONE - tax_rate.unwrap_or_default()))
}

/// The last 12 months' ordinary dividends over the price: four of 0.50 on a price of 40 give 5%.
///
/// A security without such a yield is not eligible (low volatility rules, 5.2.3).
fn trailing_yield(candidate: &CandidateState) -> Result<Decimal, DecidingRule> {
    match candidate.trailing_yield {
        Some(trailing) if trailing.is_positive() => Ok(trailing),
        Some(_) => Err(DecidingRule::NoYield),
        // The price has been checked, so what is missing is the rate for a dividend in another
        // currency.
        None => Err(DecidingRule::NoRate),
    }
}

/// The value in US dollars of all lines of a security's company, before any float (calculation
/// guide, 10.1.4).
///
/// If a company's A shares are worth 6 billion and its B shares 2 billion, each line scores 8
/// billion.
pub fn company_size(inputs: &ReviewInputs<'_>, security: SecurityId) -> Option<Decimal> {
    let size = inputs.replay.company_size(security)?;
    Some(size.round_to(SIZE_DECIMALS))
}
