//! Compares the dividends that a review's selection paid with those that were forecast.

use super::answer::{Payout, figure};
use crate::calc::Replay;
use crate::domain::Order;
use crate::domain::{Date, Review, SecurityId};

/// The shares of one security that were bought at the cut-off.
struct Stake {
    security: SecurityId,
    shares: f64,
    last_close: f64,
}

/// Follows one unit of money, put into a review's selection at its cut-off, for 12 months.
///
/// Only securities with a forecast are bought. One with a weight of 0.2 and a price of 50 gives
/// 0.004 shares. If its forecast yield is 5% it adds 0.01 to `forecast`, and a dividend of 2 then
/// adds 0.008 to `realised`.
pub struct PayoutTracker<'a> {
    review: &'a Review,
    /// In order of security.
    stakes: Vec<Stake>,
    /// The weight of the securities that were bought.
    covered: f64,
    forecast: f64,
    realised: f64,
}

impl<'a> PayoutTracker<'a> {
    pub fn new(review: &'a Review) -> Self {
        Self {
            review,
            stakes: Vec::new(),
            covered: 0.0,
            forecast: 0.0,
            realised: 0.0,
        }
    }

    /// The day from which the replay has to be shown to this tracker.
    pub fn cutoff(&self) -> Date {
        self.review.cutoff
    }

    /// A split or a distribution lowers the price overnight, and the stake grows to make up for it.
    pub fn open(&mut self, replay: &Replay) {
        for stake in &mut self.stakes {
            let opening = replay.prices()[stake.security.position()];
            if opening.is_positive() && stake.last_close > 0.0 {
                stake.shares *= stake.last_close / opening.approximate();
            }
        }
    }

    /// Collects the day's dividends, and buys the selection if this is the cut-off.
    pub fn close(&mut self, replay: &Replay, day: Date) {
        if day.minus_months(12) > self.review.cutoff {
            self.stakes.clear();
        }
        for (security, amount) in replay.paid_today() {
            if let Ok(position) = self
                .stakes
                .binary_search_by_key(&security, |stake| stake.security)
            {
                self.realised += self.stakes[position].shares * amount.approximate();
            }
        }
        // Buying comes second, since a buyer at the close does not get that day's dividend.
        if day == self.review.cutoff {
            self.buy_selection(replay);
        }
        for stake in &mut self.stakes {
            stake.last_close = price_of(replay, stake.security);
        }
    }

    fn buy_selection(&mut self, replay: &Replay) {
        for candidate in &self.review.candidates {
            if candidate.selected
                && let (Some(security), Some(weight)) = (candidate.number, candidate.weight)
                && let Ok(forecast_yield) = replay.forward_yield(security)
            {
                let weight = weight.approximate();
                let price = price_of(replay, security);
                self.covered += weight;
                self.forecast += weight * forecast_yield.approximate();
                self.stakes.push(Stake {
                    security,
                    shares: weight / price,
                    last_close: price,
                });
            }
        }
        self.stakes.order_by_key(|stake| stake.security);
    }

    /// The result as of `last_day`, the last day that was replayed.
    pub fn payout(&self, last_day: Date) -> Payout {
        let is_year_over = last_day.minus_months(12) >= self.review.cutoff;
        Payout {
            index: self.review.index.clone(),
            month: self.review.month,
            coverage: figure(self.covered).unwrap_or_default(),
            forecast_yield: figure(self.forecast / self.covered),
            realised_yield: figure(self.realised / self.covered),
            realised_over_forecast: if is_year_over {
                figure(self.realised / self.forecast)
            } else {
                None
            },
        }
    }
}

fn price_of(replay: &Replay, security: SecurityId) -> f64 {
    replay.prices()[security.position()].approximate()
}
