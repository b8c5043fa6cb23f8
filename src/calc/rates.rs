//! The latest exchange rates.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::CalculationError;
use super::money::CrossRate;
use crate::domain::{Currency, Decimal};

/// Units of each currency for one US dollar. Cheap to copy.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rates(Arc<Vec<(Currency, Decimal)>>);

impl Rates {
    pub fn set(&mut self, currency: Currency, per_usd: Decimal) {
        let rates = Arc::make_mut(&mut self.0);
        match rates.iter_mut().find(|(known, _)| *known == currency) {
            Some((_, rate)) => *rate = per_usd,
            None => rates.push((currency, per_usd)),
        }
    }

    /// These rates with those of `other` in their place, where it has any.
    pub fn overlaid(&self, other: &Self) -> Self {
        let mut rates = self.clone();
        other
            .0
            .iter()
            .for_each(|&(currency, per_usd)| rates.set(currency, per_usd));
        rates
    }

    fn per_usd(&self, currency: Currency) -> Result<Decimal, CalculationError> {
        if currency == Currency::USD {
            return Ok(Decimal::ONE);
        }
        self.0
            .iter()
            .find(|(known, _)| *known == currency)
            .map(|&(_, rate)| rate)
            .ok_or(CalculationError::Rate(currency))
    }

    /// An amount of one currency in another. A currency needs no rate against itself.
    pub fn convert(
        &self,
        amount: Decimal,
        from: Currency,
        to: Currency,
    ) -> Result<Decimal, CalculationError> {
        if from == to {
            return Ok(amount);
        }
        let over = self.per_usd(from)?;
        amount
            .mul_div(self.per_usd(to)?, over)
            .ok_or(CalculationError::Rate(from))
    }

    pub fn cross(&self, from: Currency, to: Currency) -> Result<CrossRate, CalculationError> {
        CrossRate::new(self.convert(Decimal::ONE, from, to)?)
            .ok_or(CalculationError::RateRange(from, to))
    }
}
