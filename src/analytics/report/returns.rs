//! Statistics of a series of levels. Each is `None` where there are too few days to give it.
//!
//! In the formulas `r` is the index's daily return and `b` the benchmark's. The levels, the
//! benchmark's levels and the dates are always of the same days, in order.

use crate::domain::{Date, Month};

/// The mean length of a year, with leap years.
const DAYS_PER_YEAR: f64 = 365.25;

/// The number of trading days by which the trade scales a daily variance to a year.
const CLOSES_PER_YEAR: f64 = 252.0;

/// The way that the benchmark moved in a month.
#[derive(Clone, Copy)]
pub enum Direction {
    Up,
    Down,
}

/// The time from the first date to the last, in years, if there is any.
pub fn years(dates: &[Date]) -> Option<f64> {
    let days = dates.last()?.days() - dates.first()?.days();
    (days > 0).then(|| f64::from(days) / DAYS_PER_YEAR)
}

/// `last / first - 1`.
pub fn cumulative(levels: &[f64]) -> Option<f64> {
    Some(levels.last()? / levels.first()? - 1.0)
}

/// `(1 + cumulative) ^ (1 / years) - 1`. A return of 21% over two years is 10% a year.
pub fn annualised(levels: &[f64], dates: &[Date]) -> Option<f64> {
    let growth = 1.0 + cumulative(levels)?;
    Some(growth.powf(1.0 / years(dates)?) - 1.0)
}

/// `sqrt(252 * variance(r))`.
pub fn volatility(levels: &[f64]) -> Option<f64> {
    yearly_deviation(&returns(levels))
}

/// The least `level / highest level so far - 1`. Levels of 100, 120, 90 and 130 give -25%.
pub fn max_drawdown(levels: &[f64]) -> Option<f64> {
    let mut peak = 0.0_f64;
    let drawdowns = levels.iter().map(|&level| {
        peak = peak.max(level);
        level / peak - 1.0
    });
    drawdowns.reduce(f64::min)
}

/// `sqrt(252 * variance(r - b))`.
pub fn tracking_error(levels: &[f64], benchmark: &[f64]) -> Option<f64> {
    let pairs = returns(levels).into_iter().zip(returns(benchmark));
    let excess: Vec<_> = pairs.map(|(index, benchmark)| index - benchmark).collect();
    yearly_deviation(&excess)
}

/// `covariance(r, b) / variance(b)`.
pub fn beta(levels: &[f64], benchmark: &[f64]) -> Option<f64> {
    let benchmark_returns = returns(benchmark);
    let covariance = sample_covariance(&returns(levels), &benchmark_returns)?;
    let variance = sample_covariance(&benchmark_returns, &benchmark_returns)?;
    Some(covariance / variance)
}

/// The index's geometric mean return over the benchmark's, in the calendar months when the
/// benchmark moved in `direction`. If it rose 2% a month and the index 1%, the up capture is 0.5.
pub fn capture(
    levels: &[f64],
    benchmark: &[f64],
    dates: &[Date],
    direction: Direction,
) -> Option<f64> {
    let mut index_returns = Vec::new();
    let mut benchmark_returns = Vec::new();
    let months = monthly_returns(levels, dates)
        .into_iter()
        .zip(monthly_returns(benchmark, dates));
    for (index_return, benchmark_return) in months {
        let counts = match direction {
            Direction::Up => benchmark_return > 0.0,
            Direction::Down => benchmark_return < 0.0,
        };
        if counts {
            index_returns.push(index_return);
            benchmark_returns.push(benchmark_return);
        }
    }
    if index_returns.is_empty() {
        return None;
    }
    Some(geometric_mean(&index_returns) / geometric_mean(&benchmark_returns))
}

/// The return from each level to the next.
fn returns(levels: &[f64]) -> Vec<f64> {
    levels
        .windows(2)
        .map(|pair| pair[1] / pair[0] - 1.0)
        .collect()
}

/// The return of each calendar month. The first and the last may be part months.
fn monthly_returns(levels: &[f64], dates: &[Date]) -> Vec<f64> {
    let mut boundaries = Vec::new();
    for (day, &date) in dates.iter().enumerate() {
        let next_month = dates.get(day + 1).map(|&next| Month::of(next));
        if day == 0 || next_month != Some(Month::of(date)) {
            boundaries.push(levels[day]);
        }
    }
    returns(&boundaries)
}

/// `(product of (1 + return)) ^ (1 / n) - 1`, through logarithms to keep small returns' digits.
fn geometric_mean(returns: &[f64]) -> f64 {
    let log_growth: f64 = returns.iter().map(|value| value.ln_1p()).sum();
    (log_growth / returns.len() as f64).exp_m1()
}

/// `sum of (x - mean x) * (y - mean y), over n - 1`.
fn sample_covariance(xs: &[f64], ys: &[f64]) -> Option<f64> {
    if xs.len() < 2 {
        return None;
    }
    let count = xs.len() as f64;
    let mean_x = xs.iter().sum::<f64>() / count;
    let mean_y = ys.iter().sum::<f64>() / count;
    let products = xs.iter().zip(ys).map(|(x, y)| (x - mean_x) * (y - mean_y));
    Some(products.sum::<f64>() / (count - 1.0))
}

fn yearly_deviation(daily_returns: &[f64]) -> Option<f64> {
    let variance = sample_covariance(daily_returns, daily_returns)?;
    Some((variance * CLOSES_PER_YEAR).sqrt())
}
