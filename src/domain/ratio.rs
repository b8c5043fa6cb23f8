//! The terms of a corporate action, as an exact ratio of whole numbers.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use super::Decimal;

/// A term has at most 18 digits, so that it is exact as a [`Decimal`].
const TERM_LIMIT: u64 = 10u64.pow(18);

/// `new` shares for every `old` held.
///
/// The terms are kept apart because their quotient may not be a decimal: 1 for 3 of 300 shares is
/// exactly 100.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ratio {
    new: NonZeroU64,
    old: NonZeroU64,
}

impl Ratio {
    /// Scales both terms to whole numbers: 0.2345 for 1 becomes 2,345 for 10,000.
    ///
    /// `None` unless both are positive and have at most 18 digits afterwards.
    pub fn new(new: Decimal, old: Decimal) -> Option<Self> {
        let places = new.decimal_places().max(old.decimal_places());
        let whole = |term: Decimal| {
            let scaled = term.shifted(places).to_u64()?;
            NonZeroU64::new(scaled).filter(|scaled| scaled.get() < TERM_LIMIT)
        };
        Some(Self::from_whole(whole(new)?, whole(old)?))
    }

    /// The ratio of two terms that are whole numbers already.
    pub fn from_whole(new: NonZeroU64, old: NonZeroU64) -> Self {
        Self { new, old }
    }

    /// `new` and `old`, as whole numbers.
    pub fn whole_terms(self) -> (NonZeroU64, NonZeroU64) {
        (self.new, self.old)
    }

    /// `new` and `old`, as decimals.
    pub fn terms(self) -> (Decimal, Decimal) {
        (self.new.get().into(), self.old.get().into())
    }

    /// `quantity` × new / old, rounded once.
    pub fn of(self, quantity: Decimal) -> Decimal {
        let (new, old) = self.terms();
        quantity.mul_div(new, old).expect("`old` is not zero")
    }

    /// This ratio in its lowest terms: 4 for 2 becomes 2 for 1.
    pub fn reduced(self) -> Self {
        let common = greatest_common_divisor(self.new.get(), self.old.get());
        let divided = |term: NonZeroU64| {
            NonZeroU64::new(term.get() / common).expect("a divisor of a term is no greater than it")
        };
        Self::from_whole(divided(self.new), divided(self.old))
    }

    /// `old` for every `new`, which is what a price is multiplied by when the shares are multiplied
    /// by this ratio.
    pub fn inverse(self) -> Self {
        Self::from_whole(self.old, self.new)
    }

    /// The shares held after an issue on these terms, for those held before: an issue of 1 for 4
    /// leaves 5 for 4.
    pub fn plus_one(self) -> Self {
        Self::from_whole(self.new.saturating_add(self.old.get()), self.old)
    }
}

/// Euclid's algorithm.
fn greatest_common_divisor(mut divisor: u64, mut remainder: u64) -> u64 {
    while remainder > 0 {
        (divisor, remainder) = (remainder, divisor % remainder);
    }
    divisor
}
