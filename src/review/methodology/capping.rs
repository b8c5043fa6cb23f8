//! Caps weights. Every weight is its target times a common factor, which is lower inside any group at its cap.

use crate::domain::{Decimal, Percent, ReviewRules, nonzero};
use crate::review::ReviewError;

/// Weights that come this near to 1 have met their caps exactly, but for binary rounding.
const SLACK: f64 = 1e-12;

pub struct Line {
    pub target: f64,
    /// Its own cap.
    pub limit: f64,
    /// Its groups, each numbered from 0.
    pub company: usize,
    pub industry: usize,
}

/// Raises the common factor until the weights sum to 1, fixing each line or group as it reaches its cap.
/// If all are fixed first, the error is the most that they sum to.
fn fill(lines: &[Line], caps: [f64; 2]) -> Result<Vec<f64>, f64> {
    let mut fixed: Vec<Option<f64>> = lines
        .iter()
        .map(|line| (line.target <= 0.0).then_some(0.0))
        .collect();
    loop {
        // For the whole and for each company and industry: the weight that is fixed, and the targets that are not.
        let (mut whole, mut groups) = (
            (0.0, 0.0),
            [vec![(0.0, 0.0); lines.len()], vec![(0.0, 0.0); lines.len()]],
        );
        for (line, fixed) in lines.iter().zip(&fixed) {
            let [companies, industries] = &mut groups;
            for sum in [
                &mut whole,
                &mut companies[line.company],
                &mut industries[line.industry],
            ] {
                *sum = fixed.map_or((sum.0, sum.1 + line.target), |weight| {
                    (sum.0 + weight, sum.1)
                });
            }
        }
        if fixed.iter().all(Option::is_some) {
            return if whole.0 >= 1.0 - SLACK {
                Ok(fixed.into_iter().flatten().collect())
            } else {
                Err(whole.0)
            };
        }
        let room = |cap: f64, (fixed, free): (f64, f64)| (cap - fixed).max(0.0) / free;
        let ceiling = |line: &Line| {
            (line.limit / line.target)
                .min(room(caps[0], groups[0][line.company]))
                .min(room(caps[1], groups[1][line.industry]))
        };
        let free = lines
            .iter()
            .zip(&fixed)
            .filter(|(_, fixed)| fixed.is_none());
        let (lowest, enough) = (
            free.map(|(line, _)| ceiling(line))
                .fold(f64::INFINITY, f64::min),
            room(1.0, whole),
        );
        for (line, fixed) in lines
            .iter()
            .zip(&mut fixed)
            .filter(|(_, fixed)| fixed.is_none())
        {
            if enough <= lowest || ceiling(line) <= lowest {
                *fixed = Some(line.target * lowest.min(enough));
            }
        }
    }
}

/// The weights, and the company and industry caps if those had to be raised.
pub fn cap(
    lines: &[Line],
    rules: &ReviewRules,
) -> Result<(Vec<f64>, Option<[Percent; 2]>), ReviewError> {
    let given = [rules.company_cap, rules.industry_cap]
        .map(|cap| nonzero(cap.map(|cap| cap.0)).unwrap_or(Decimal::ONE));
    let step = rules.relax_points.unwrap_or_default().shifted(-2);
    let limits = [
        rules
            .company_cap_limit
            .map_or(given[0], |limit| limit.0.max(given[0])),
        Decimal::ONE,
    ];
    let limits = if step.is_zero() { given } else { limits };
    if let Err(most) = fill(lines, limits.map(Decimal::approximate)) {
        let (count, company) = (lines.len(), Percent(limits[0]));
        let cause = format!(
            "the caps cannot be met: with {count} selected and a company cap of {company}, the weights reach only {:.2}%",
            100.0 * most
        );
        return Err(ReviewError {
            cause,
            hint: "select more, or amend `company_cap`, `industry_cap` or `capacity_ratio`",
        });
    }
    let mut caps = given;
    loop {
        if let Ok(weights) = fill(lines, caps.map(Decimal::approximate)) {
            return Ok((weights, (caps != given).then(|| caps.map(Percent))));
        }
        let at = usize::from(caps[0] == limits[0]);
        caps[at] = limits[at].min(caps[at] + step);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rules(text: &str) -> ReviewRules {
        toml::from_str(&format!("relax_points = '0.5'\n{text}")).unwrap()
    }

    fn lines(targets: &[f64], industries: usize) -> Vec<Line> {
        let line = |(at, &target): (usize, &f64)| Line {
            target,
            limit: 1.0,
            company: at,
            industry: at % industries,
        };
        targets.iter().enumerate().map(line).collect()
    }

    #[test]
    fn what_one_gives_up_the_others_share_in_proportion() {
        let (weights, relaxed) =
            cap(&lines(&[6.0, 3.0, 0.5, 0.5], 4), &rules("company_cap = 40")).unwrap();
        // The first is capped; then the second, at 3/4 of the 60% left, is too.
        assert!(
            weights
                .iter()
                .zip([0.4, 0.4, 0.1, 0.1])
                .all(|(got, want)| (got - want).abs() < 1e-15)
                && relaxed.is_none()
        );
    }

    #[test]
    fn the_company_cap_is_raised_to_its_limit_before_the_industry_cap() {
        let rules = rules("company_cap = 3\ncompany_cap_limit = '4.5%'\nindustry_cap = 25");
        let relaxed = |count, industries| {
            cap(&lines(&vec![1.0; count], industries), &rules)
                .map(|(_, caps)| caps.unwrap().map(|it| it.to_string()))
        };
        assert_eq!(relaxed(25, 5).unwrap(), ["4%", "25%"]);
        assert_eq!(relaxed(30, 3).unwrap(), ["4.5%", "33.5%"]);
        assert!(relaxed(22, 5).unwrap_err().cause.contains("only 99.00%"));
    }

    #[test]
    fn capped_weights_sum_to_one_break_no_cap_and_share_their_factors() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let count = random.usize(60..120);
            let line = |at: usize| Line {
                target: 0.01 + random.f64().powi(4),
                limit: 0.01 + 0.2 * random.f64(),
                company: at * 2 / 3,
                industry: at * 2 / 3 % (2 + seed as usize % 8),
            };
            let lines: Vec<_> = (0..count).map(line).collect();
            let (weights, relaxed) =
                cap(&lines, &rules("company_cap = '4.5%'\nindustry_cap = 25")).unwrap();
            let industry_cap = relaxed.map_or(0.25, |caps| caps[1].0.approximate());
            let sum = |same: &dyn Fn(&Line) -> bool| {
                lines
                    .iter()
                    .zip(&weights)
                    .filter(|(line, _)| same(line))
                    .map(|(_, weight)| weight)
                    .sum::<f64>()
            };
            assert!((sum(&|_| true) - 1.0).abs() < 1e-12, "seed {seed}");
            let highest = lines
                .iter()
                .zip(&weights)
                .map(|(line, weight)| weight / line.target)
                .fold(0.0, f64::max);
            for (line, weight) in lines.iter().zip(&weights) {
                let room = [
                    line.limit - weight,
                    0.045 - sum(&|it| it.company == line.company),
                    industry_cap - sum(&|it| it.industry == line.industry),
                ];
                assert!(room.iter().all(|&room| room > -1e-12), "seed {seed}");
                assert!(
                    room.iter().any(|&room| room < 1e-12)
                        || weight / line.target > highest * (1.0 - 1e-12),
                    "seed {seed}"
                );
            }
        }
    }
}
