//! How much a fund would have to trade to follow an index.

/// Two-way turnover: the sum of `|weight at an open - weight at the close before|` over all
/// securities and days.
///
/// Prices move weights during the day, and that needs no trade. Replacing a member that weighs 5%
/// overnight is a sale of 5% and a purchase of 5%, so it adds 0.10.
#[derive(Default)]
pub struct Turnover {
    /// Each security's weight at the last close, by the slot of its id.
    closing_weights: Vec<f64>,
    total: f64,
}

impl Turnover {
    /// Adds the changes since the last close. Before the first close it adds nothing.
    pub fn open(&mut self, weights: &[f64]) {
        let pairs = weights.iter().zip(&self.closing_weights);
        self.total += pairs.map(|(new, old)| (new - old).abs()).sum::<f64>();
    }

    pub fn close(&mut self, weights: Vec<f64>) {
        self.closing_weights = weights;
    }

    pub fn total(&self) -> f64 {
        self.total
    }
}
