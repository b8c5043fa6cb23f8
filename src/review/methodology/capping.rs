//! Caps the weights of securities, companies and industries (low volatility rules, 5.5.4 and
//! 5.5.5).
//!
//! Every weight is its target times a common factor, which is lower inside any company or industry
//! that is at its cap. So what a capped security gives up, the others share in proportion. Targets
//! of 6, 3, 0.5 and 0.5 under a cap of 40% give 40%, 40%, 10% and 10%: the first is capped, and
//! then the second, at 3/4 of the 60% left, is too.
//!
//! The arithmetic is binary floating point. It uses only operations that IEEE 754 defines exactly,
//! in a fixed order, so it gives the same weights on every machine. Changing that order would fail
//! the audit of logged reviews.

use std::fmt;

use crate::domain::{Decimal, Percent, ReviewRules};

/// Weights whose sum comes this near to 1 have met their caps exactly, but for binary rounding.
const TOLERANCE: f64 = 1e-12;

/// One selected security, as capping sees it.
pub struct UncappedWeight {
    /// What the weight would be in proportion to, without caps.
    pub target: f64,
    /// The most that this security may weigh by itself.
    pub limit: f64,
    /// The number of its company. Companies are numbered from 0 without gaps.
    pub company: usize,
    /// The number of its industry. Industries are numbered from 0 without gaps.
    pub industry: usize,
}

/// The most that one company and one industry may weigh, as fractions. A cap of 1 never binds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Caps {
    pub company: Decimal,
    pub industry: Decimal,
}

impl Caps {
    /// The caps as the parameters set them.
    fn as_set(parameters: &ReviewRules) -> Self {
        let fraction = |cap: Option<Percent>| match cap {
            Some(Percent(cap)) if !cap.is_zero() => cap,
            Some(_) | None => Decimal::ONE,
        };
        Self {
            company: fraction(parameters.company_cap),
            industry: fraction(parameters.industry_cap),
        }
    }

    /// How far these caps may be raised: the company cap to its limit if it has one, and the
    /// industry cap freely.
    fn highest(self, parameters: &ReviewRules) -> Self {
        let company = match parameters.company_cap_limit {
            Some(Percent(limit)) => limit.max(self.company),
            None => self.company,
        };
        Self {
            company,
            industry: Decimal::ONE,
        }
    }
}

/// Weights that sum to 1 and break no cap.
#[derive(Debug)]
pub struct CappedWeights {
    /// One weight for each security, in the order given.
    pub weights: Vec<f64>,
    /// The caps that the weights meet, if they are higher than the parameters set.
    pub raised_caps: Option<Caps>,
}

/// Even the highest caps allowed leave the weights short of 100%.
#[derive(Debug)]
pub struct CapShortfall {
    selected: usize,
    company_cap: Percent,
    /// The sum of the weights with every security at a cap.
    reached: f64,
}

impl fmt::Display for CapShortfall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "the caps cannot be met: with {} selected and a company cap of {}, the weights reach only {:.2}%",
            self.selected,
            self.company_cap,
            100.0 * self.reached
        )
    }
}

/// Caps the weights, raising the caps by `relax_points` at a time while they cannot be met.
///
/// The company cap goes up first, as far as `company_cap_limit`, and then the industry cap. Under a
/// cap of 3%, 25 companies reach only 75%, so the cap goes to 3.5% and then to 4%.
pub fn cap(
    securities: &[UncappedWeight],
    parameters: &ReviewRules,
) -> Result<CappedWeights, CapShortfall> {
    let as_set = Caps::as_set(parameters);
    let step = parameters.relax_points.unwrap_or_default().shifted(-2);
    let highest = if step.is_zero() {
        as_set
    } else {
        as_set.highest(parameters)
    };
    // Trying the highest caps first is what makes sure that the loop below ends.
    let best_case = fill(securities, highest);
    if !best_case.is_complete() {
        return Err(CapShortfall {
            selected: securities.len(),
            company_cap: Percent(highest.company),
            reached: best_case.total,
        });
    }

    let mut caps = as_set;
    loop {
        let allocation = fill(securities, caps);
        if allocation.is_complete() {
            return Ok(CappedWeights {
                weights: allocation.weights,
                raised_caps: (caps != as_set).then_some(caps),
            });
        }
        assert!(caps != highest, "the highest caps were met a moment ago");
        if caps.company == highest.company {
            caps.industry = highest.industry.min(caps.industry + step);
        } else {
            caps.company = highest.company.min(caps.company + step);
        }
    }
}

/// Weights that break no cap, and sum to 1 if the caps allow that.
struct Allocation {
    weights: Vec<f64>,
    total: f64,
}

impl Allocation {
    fn is_complete(&self) -> bool {
        self.total >= 1.0 - TOLERANCE
    }
}

/// The securities of a company, an industry or the whole index, part-way through [`fill`].
#[derive(Clone, Copy, Default)]
struct GroupSum {
    /// The sum of the weights that are fixed.
    fixed_weight: f64,
    /// The sum of the targets of the securities whose weights are not.
    free_target: f64,
}

impl GroupSum {
    fn add(&mut self, security: &UncappedWeight, fixed_weight: Option<f64>) {
        match fixed_weight {
            Some(weight) => self.fixed_weight += weight,
            None => self.free_target += security.target,
        }
    }

    /// The common factor at which the group weighs `cap`.
    fn factor_to_reach(self, cap: f64) -> f64 {
        (cap - self.fixed_weight).max(0.0) / self.free_target
    }
}

/// Raises the common factor until the weights sum to 1, fixing the weight of each security as it,
/// its company or its industry reaches a cap. Each round fixes at least one.
fn fill(securities: &[UncappedWeight], caps: Caps) -> Allocation {
    let company_cap = caps.company.approximate();
    let industry_cap = caps.industry.approximate();
    // No factor can give weight to a target of zero, so that weight is fixed from the start.
    let mut weights: Vec<Option<f64>> = securities
        .iter()
        .map(|security| (security.target <= 0.0).then_some(0.0))
        .collect();
    loop {
        let mut index = GroupSum::default();
        let mut companies = vec![GroupSum::default(); securities.len()];
        let mut industries = vec![GroupSum::default(); securities.len()];
        for (security, &weight) in securities.iter().zip(&weights) {
            index.add(security, weight);
            companies[security.company].add(security, weight);
            industries[security.industry].add(security, weight);
        }
        if weights.iter().all(Option::is_some) {
            return Allocation {
                weights: weights.into_iter().flatten().collect(),
                total: index.fixed_weight,
            };
        }

        let highest_factor = |security: &UncappedWeight| {
            (security.limit / security.target)
                .min(companies[security.company].factor_to_reach(company_cap))
                .min(industries[security.industry].factor_to_reach(industry_cap))
        };
        let mut factor_at_next_cap = f64::INFINITY;
        for (security, weight) in securities.iter().zip(&weights) {
            if weight.is_none() {
                factor_at_next_cap = factor_at_next_cap.min(highest_factor(security));
            }
        }
        let factor_at_full_index = index.factor_to_reach(1.0);
        let is_last_round = factor_at_full_index <= factor_at_next_cap;
        let factor = factor_at_next_cap.min(factor_at_full_index);
        for (security, weight) in securities.iter().zip(&mut weights) {
            if weight.is_none() && (is_last_round || highest_factor(security) <= factor_at_next_cap)
            {
                *weight = Some(security.target * factor);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parameters(text: &str) -> ReviewRules {
        toml::from_str(&format!("relax_points = '0.5'\n{text}")).unwrap()
    }

    /// One company for each target, dealt out in turn among some industries.
    fn securities(targets: &[f64], industries: usize) -> Vec<UncappedWeight> {
        let security = |(number, &target): (usize, &f64)| UncappedWeight {
            target,
            limit: 1.0,
            company: number,
            industry: number % industries,
        };
        targets.iter().enumerate().map(security).collect()
    }

    #[test]
    fn what_one_gives_up_the_others_share_in_proportion() {
        let securities = securities(&[6.0, 3.0, 0.5, 0.5], 4);
        let capped = cap(&securities, &parameters("company_cap = 40")).unwrap();
        // The first is capped; then the second, at 3/4 of the 60% left, is too.
        for (weight, expected) in capped.weights.iter().zip([0.4, 0.4, 0.1, 0.1]) {
            assert!(
                (weight - expected).abs() < 1e-15,
                "{weight}, not {expected}"
            );
        }
        assert_eq!(capped.raised_caps, None);
    }

    #[test]
    fn the_company_cap_is_raised_to_its_limit_before_the_industry_cap() {
        let parameters =
            parameters("company_cap = 3\ncompany_cap_limit = '4.5%'\nindustry_cap = 25");
        let cap_equal_targets =
            |count, industries| cap(&securities(&vec![1.0; count], industries), &parameters);
        let raised_caps = |count, industries| {
            let caps = cap_equal_targets(count, industries)
                .unwrap()
                .raised_caps
                .unwrap();
            format!("{} and {}", Percent(caps.company), Percent(caps.industry))
        };
        // 25 companies need 4% each.
        assert_eq!(raised_caps(25, 5), "4% and 25%");
        // Three industries need a third each, and 33.5% is the first step above that.
        assert_eq!(raised_caps(30, 3), "4.5% and 33.5%");
        // 22 × 4.5% = 99%.
        let shortfall = cap_equal_targets(22, 5).unwrap_err().to_string();
        assert!(shortfall.contains("only 99.00%"), "{shortfall}");
    }

    fn random_securities(seed: u64) -> Vec<UncappedWeight> {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(60..120);
        let industries = 2 + seed as usize % 8;
        let security = |number: usize| {
            // Every other company has two lines.
            let company = number * 2 / 3;
            UncappedWeight {
                target: 0.01 + random.f64().powi(4),
                limit: 0.01 + 0.2 * random.f64(),
                company,
                industry: company % industries,
            }
        };
        (0..count).map(security).collect()
    }

    #[test]
    fn capped_weights_sum_to_one_break_no_cap_and_share_their_factors() {
        let parameters = parameters("company_cap = '4.5%'\nindustry_cap = 25");
        for seed in 0..300 {
            let securities = random_securities(seed);
            let capped = cap(&securities, &parameters).unwrap();
            let industry_cap = capped
                .raised_caps
                .map_or(0.25, |caps| caps.industry.approximate());
            let total: f64 = capped.weights.iter().sum();
            assert!(
                (total - 1.0).abs() < 1e-12,
                "seed {seed}: the sum is {total}"
            );

            let mut companies = vec![0.0; securities.len()];
            let mut industries = vec![0.0; securities.len()];
            let mut common_factor = 0.0f64;
            for (security, weight) in securities.iter().zip(&capped.weights) {
                companies[security.company] += weight;
                industries[security.industry] += weight;
                common_factor = common_factor.max(weight / security.target);
            }
            for (security, weight) in securities.iter().zip(&capped.weights) {
                let room = (security.limit - weight)
                    .min(0.045 - companies[security.company])
                    .min(industry_cap - industries[security.industry]);
                assert!(room > -1e-12, "seed {seed}: a cap is broken by {room}");
                let factor = weight / security.target;
                assert!(
                    room < 1e-12 || factor > common_factor * (1.0 - 1e-12),
                    "seed {seed}: a security under its caps has {factor}, not {common_factor}"
                );
            }
        }
    }
}
