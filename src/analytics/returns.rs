//! Statistics of a series of levels. `docs/reports.md` defines each. There is none where too few days give it.

use crate::domain::{Date, Month};

const DAYS_A_YEAR: f64 = 365.25;
const CLOSES_A_YEAR: f64 = 252.0;

fn returns(levels: &[f64]) -> Vec<f64> {
    levels
        .windows(2)
        .map(|pair| pair[1] / pair[0] - 1.0)
        .collect()
}

fn sample_covariance(left: &[f64], right: &[f64]) -> Option<f64> {
    let count = Some(left.len() as f64).filter(|&count| count > 1.0)?;
    let [left_mean, right_mean] = [left, right].map(|all| all.iter().sum::<f64>() / count);
    Some(
        left.iter()
            .zip(right)
            .map(|(a, b)| (a - left_mean) * (b - right_mean))
            .sum::<f64>()
            / (count - 1.0),
    )
}

fn yearly_deviation(returns: &[f64]) -> Option<f64> {
    Some((sample_covariance(returns, returns)? * CLOSES_A_YEAR).sqrt())
}

pub fn years(dates: &[Date]) -> Option<f64> {
    Some(f64::from(dates.last()?.days() - dates[0].days()) / DAYS_A_YEAR)
        .filter(|&years| years > 0.0)
}

pub fn cumulative(levels: &[f64]) -> Option<f64> {
    Some(levels.last()? / levels[0] - 1.0)
}

pub fn annualised(levels: &[f64], dates: &[Date]) -> Option<f64> {
    Some((1.0 + cumulative(levels)?).powf(1.0 / years(dates)?) - 1.0)
}

pub fn volatility(levels: &[f64]) -> Option<f64> {
    yearly_deviation(&returns(levels))
}

/// The largest fall from an earlier peak, as a number of zero or less.
pub fn max_drawdown(levels: &[f64]) -> Option<f64> {
    let falls = levels.iter().scan(0.0, |peak: &mut f64, &level| {
        *peak = peak.max(level);
        Some(level / *peak - 1.0)
    });
    falls.reduce(f64::min)
}

pub fn tracking_error(levels: &[f64], benchmark: &[f64]) -> Option<f64> {
    yearly_deviation(
        &returns(levels)
            .iter()
            .zip(returns(benchmark))
            .map(|(own, other)| own - other)
            .collect::<Vec<_>>(),
    )
}

pub fn beta(levels: &[f64], benchmark: &[f64]) -> Option<f64> {
    let (own, other) = (returns(levels), returns(benchmark));
    Some(sample_covariance(&own, &other)? / sample_covariance(&other, &other)?)
}

/// Over the months in which the benchmark rose, or else fell: the geometric mean return, over the benchmark's.
pub fn capture(levels: &[f64], benchmark: &[f64], dates: &[Date], rose: bool) -> Option<f64> {
    let is_end = |&at: &usize| {
        at == 0
            || dates
                .get(at + 1)
                .is_none_or(|&next| Month::of(next) != Month::of(dates[at]))
    };
    let monthly = |levels: &[f64]| {
        returns(
            &(0..dates.len())
                .filter(is_end)
                .map(|at| levels[at])
                .collect::<Vec<_>>(),
        )
    };
    let months = monthly(levels).into_iter().zip(monthly(benchmark));
    let (own, other): (Vec<_>, Vec<_>) = months
        .filter(|&(_, other)| if rose { other > 0.0 } else { other < 0.0 })
        .unzip();
    let mean =
        |all: &[f64]| (all.iter().map(|it| it.ln_1p()).sum::<f64>() / all.len() as f64).exp_m1();
    (!own.is_empty()).then(|| mean(&own) / mean(&other))
}
