//! What holding an index takes and brings: its turnover, and the dividends of what each review chose.

use crate::calc::{IndexView, Replay};
use crate::domain::{Date, Decimal, Review, SecurityId};

/// The sum of the sizes of all overnight changes of weight.
#[derive(Default)]
pub struct Turnover {
    closing: Vec<f64>,
    pub total: f64,
}

impl Turnover {
    pub fn open(&mut self, index: IndexView<'_>) {
        if !self.closing.is_empty() {
            self.total += index
                .weights()
                .iter()
                .zip(&self.closing)
                .map(|(new, old)| (new - old).abs())
                .sum::<f64>();
        }
    }

    pub fn close(&mut self, index: IndexView<'_>) {
        self.closing = index.weights();
    }
}

struct Stake {
    security: SecurityId,
    units: f64,
    close: f64,
}

/// Follows one unit of money put into a review's selection at its cut-off, for 12 months.
pub struct Payback<'a> {
    pub review: &'a Review,
    stakes: Vec<Stake>,
    /// The weight of those selected that had a forecast. Only they are followed.
    pub covered: f64,
    pub forecast: f64,
    pub realised: f64,
}

impl<'a> Payback<'a> {
    pub fn new(review: &'a Review) -> Self {
        Self {
            review,
            stakes: Vec::new(),
            covered: 0.0,
            forecast: 0.0,
            realised: 0.0,
        }
    }

    /// Whether the 12 months have passed by a day.
    pub fn is_complete(&self, day: Date) -> bool {
        day.minus_months(12) >= self.review.cutoff
    }

    /// A split or a distribution lowers the price overnight, and the stake grows to make up for it.
    pub fn open(&mut self, replay: &Replay) {
        for stake in &mut self.stakes {
            let opening = replay.prices()[stake.security.slot()];
            if opening.is_positive() && stake.close > 0.0 {
                stake.units *= stake.close / opening.approximate();
            }
        }
    }

    pub fn close(&mut self, replay: &Replay, day: Date) {
        let price = |security: SecurityId| replay.prices()[security.slot()].approximate();
        if day.minus_months(12) > self.review.cutoff {
            self.stakes.clear();
        }
        for (security, amount) in replay.paid_today() {
            let found = self
                .stakes
                .binary_search_by_key(&security, |stake| stake.security);
            self.realised += found.map_or(0.0, |at| self.stakes[at].units * amount.approximate());
        }
        for candidate in self
            .review
            .candidates
            .iter()
            .filter(|it| it.selected && day == self.review.cutoff)
        {
            let (Some(security), Some(weight)) =
                (candidate.number, candidate.weight.map(Decimal::approximate))
            else {
                continue;
            };
            if let Ok(expected) = replay.forward_yield(security) {
                (self.covered, self.forecast) = (
                    self.covered + weight,
                    self.forecast + weight * expected.approximate(),
                );
                self.stakes.push(Stake {
                    security,
                    units: weight / price(security),
                    close: 0.0,
                });
            }
        }
        self.stakes.sort_by_key(|stake| stake.security);
        self.stakes
            .iter_mut()
            .for_each(|stake| stake.close = price(stake.security));
    }
}
