//! The latest exchange rates, and conversion between any two currencies by way of the US dollar.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::failure::CalculationError;
use super::money::CrossRate;
use crate::domain::{Currency, Decimal, ExchangeRate, Price};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct DollarRate {
    currency: Currency,
    per_usd: ExchangeRate,
}

/// The units of each currency that one US dollar buys. Copies share their memory, since every index
/// keeps one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rates(Arc<Vec<DollarRate>>);

impl Rates {
    pub fn set(&mut self, currency: Currency, per_usd: ExchangeRate) {
        let rates = Arc::make_mut(&mut self.0);
        match rates.iter_mut().find(|rate| rate.currency == currency) {
            Some(rate) => rate.per_usd = per_usd,
            None => rates.push(DollarRate { currency, per_usd }),
        }
    }

    /// These rates with those of `other` in their place, where it has any.
    pub fn overlaid(&self, other: &Self) -> Self {
        let mut rates = self.clone();
        for rate in other.0.iter() {
            rates.set(rate.currency, rate.per_usd);
        }
        rates
    }

    fn per_usd(&self, currency: Currency) -> Result<ExchangeRate, CalculationError> {
        if currency == Currency::USD {
            return Ok(ExchangeRate::ONE);
        }
        let known = self.0.iter().find(|rate| rate.currency == currency);
        known
            .map(|rate| rate.per_usd)
            .ok_or(CalculationError::Rate(currency))
    }

    /// An amount of one currency in another, rounded once. A currency needs no rate against itself.
    ///
    /// With 0.8 pounds and 150 yen to the dollar, 2 pounds are 2 × 150 / 0.8 = 375 yen.
    pub fn convert_amount(
        &self,
        amount: Decimal,
        from: Currency,
        to: Currency,
    ) -> Result<Decimal, CalculationError> {
        if from == to {
            return Ok(amount);
        }
        let from_per_usd = self.per_usd(from)?;
        let to_per_usd = self.per_usd(to)?;
        amount
            .mul_div(to_per_usd.value(), from_per_usd.value())
            .ok_or(CalculationError::Rate(from))
    }

    /// A price in another currency.
    pub fn convert(
        &self,
        price: Price,
        from: Currency,
        to: Currency,
    ) -> Result<Price, CalculationError> {
        self.convert_amount(price.value(), from, to).map(Price::new)
    }

    /// The units of `to` that one unit of `from` buys.
    pub fn rate(&self, from: Currency, to: Currency) -> Result<ExchangeRate, CalculationError> {
        self.convert_amount(Decimal::ONE, from, to)
            .map(ExchangeRate::new)
    }

    /// The rate from one currency to another, in the form that exact sums use.
    pub fn cross(&self, from: Currency, to: Currency) -> Result<CrossRate, CalculationError> {
        CrossRate::new(self.rate(from, to)?).ok_or(CalculationError::RateRange(from, to))
    }
}
