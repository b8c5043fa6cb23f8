//! The inputs of one calculation day, as the history hands them to the calculation.

use super::{Date, Decimal, SecurityId, StoredFact};

/// The closes that stand for one date, column by column.
#[derive(Clone, Debug)]
pub struct Closes {
    pub date: Date,
    pub securities: Vec<SecurityId>,
    /// The close of the security at the same position, in its quote unit.
    pub prices: Vec<Decimal>,
}

impl Closes {
    /// Sets one security's close, or removes it if `close` is `None`.
    pub fn amend(&mut self, security: SecurityId, close: Option<Decimal>) {
        debug_assert_eq!(self.securities.len(), self.prices.len());
        let position = self
            .securities
            .iter()
            .position(|&listed| listed == security);
        match (position, close) {
            (Some(position), Some(close)) => self.prices[position] = close,
            (Some(position), None) => {
                self.securities.remove(position);
                self.prices.remove(position);
            }
            (None, Some(close)) => {
                self.securities.push(security);
                self.prices.push(close);
            }
            (None, None) => {}
        }
    }
}

/// A calculation day, with the standing facts that are dated after the calculation day before it.
#[derive(Clone, Debug)]
pub struct Day<'a> {
    pub date: Date,
    /// Every fact but closes, in no particular order.
    pub facts: Vec<&'a StoredFact>,
    /// The closes of any weekend in between, then those of the day itself.
    pub closes: Vec<Closes>,
}
