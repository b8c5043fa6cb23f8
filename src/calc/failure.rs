//! Why an index has no level. Bad data stops the indices that need it, and leaves the others
//! running.

use serde::{Deserialize, Serialize};

use crate::domain::{Currency, Date, Offset, SecurityId};

/// Why an index cannot be calculated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum CalculationError {
    /// The security has no reference data yet, and so no currency.
    Listing(SecurityId),
    /// The security has no price.
    Price(SecurityId),
    /// The security has no share count.
    Shares(SecurityId),
    /// The fact at this offset pays out the security's whole price, or more.
    Payout(SecurityId, Offset),
    /// The currency has no exchange rate.
    Rate(Currency),
    /// The rate from the first currency to the second is too small or too large to keep its digits.
    RateRange(Currency, Currency),
    /// The members in one currency are worth more than can be summed exactly.
    TooLarge,
    /// The index starts at its parent's level, and the parent has none.
    ParentLevel,
    /// The index starts from a divisor, and has no cap to divide.
    NoBaseCap,
    /// The day's dividends come to the whole index, or more.
    Dividends,
    /// A leaver loses more than the whole index was worth.
    ExitLoss,
}

/// The day from which an index has no levels, and why.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub date: Date,
    pub error: CalculationError,
}

impl Failure {
    pub(super) fn new(date: Date, error: CalculationError) -> Self {
        Self { date, error }
    }
}
