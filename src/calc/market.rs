//! What is known of each security, whatever index holds it, with the exchange rates and the tax
//! rates.
//!
//! An amount for one share comes in two forms. *Quoted*, it is in the terms of the security's
//! closes, which may be pence, or a lot of 1,000 shares (calculation guide, 4.5). *Per share*, it
//! is in a currency's major unit.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::dividends::{CashPerShare, Dividends};
use super::failure::CalculationError;
use super::money::Value;
use super::prices::Prices;
use super::rates::Rates;
use crate::domain::{
    Attribute, Currency, Date, Decimal, Float, Forecast, Offset, Price, Profile, Quote, Ratio,
    SecurityId, Shares, Text, Unit,
};

/// The fraction of a dividend that each country withholds.
pub type TaxRates = BTreeMap<Text, Decimal>;

/// An amount per share in a security's own currency, as it would be quoted: 2.92 pounds are 292
/// pence.
pub fn as_quoted(per_share: Price, quote: Quote) -> Price {
    Price::new(quote.quoted(per_share.value()))
}

/// A quoted amount for one share, in the major unit of its currency: 292 pence are 2.92 pounds.
pub fn per_share(quoted: Price, quote: Quote) -> Price {
    Price::new(quote.per_share(quoted.value()))
}

/// The latest reference data, share count and float of one security.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SecurityState {
    pub profile: Arc<Profile>,
    /// How its prices are quoted, once it has a currency.
    pub quote: Option<Quote>,
    /// The latest count, as the actions since have left it. An index may still use an older one.
    pub shares: Option<Shares>,
    /// Shares that count towards the company's size, and that no index holds (calculation guide,
    /// 3.5).
    pub unlisted_shares: Shares,
    pub float: Option<Arc<Float>>,
    /// The dividends expected for one share as it is today, with their currency named.
    pub forecast: Option<Arc<Forecast>>,
    /// The fact that last set the count, or 0.
    pub shares_offset: Offset,
    /// The fact that last set the float, or 0.
    pub float_offset: Offset,
    /// Whether it has been delisted, merged or converted, and so is no part of its company any
    /// more.
    pub is_retired: bool,
    /// The ex-date of its last ordinary dividend.
    pub last_paid: Option<Date>,
}

/// Everything in a replay that does not depend on any index.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Market {
    securities: Vec<SecurityState>,
    pub prices: Prices,
    pub rates: Rates,
    pub taxes: TaxRates,
    pub dividends: Dividends,
    /// The securities of each company that has a name.
    companies: Arc<BTreeMap<Text, Vec<SecurityId>>>,
}

impl Market {
    /// Makes room for this many securities, if there is not room already.
    pub fn grow(&mut self, securities: usize) {
        if securities > self.securities.len() {
            self.securities.resize(securities, SecurityState::default());
            self.prices.grow(securities);
        }
    }

    pub fn security_count(&self) -> usize {
        self.securities.len()
    }

    /// Every security, in order of number.
    pub fn securities(&self) -> impl Iterator<Item = SecurityId> + use<> {
        (0..self.securities.len() as u32).map(SecurityId)
    }

    pub fn security(&self, security: SecurityId) -> &SecurityState {
        &self.securities[security.position()]
    }

    pub fn security_mut(&mut self, security: SecurityId) -> &mut SecurityState {
        &mut self.securities[security.position()]
    }

    pub fn attribute(&self, security: SecurityId, attribute: Attribute) -> Option<&Text> {
        self.security(security).profile.get(attribute)
    }

    /// How a security's prices are quoted.
    pub fn quote(&self, security: SecurityId) -> Result<Quote, CalculationError> {
        self.security(security)
            .quote
            .ok_or(CalculationError::Listing(security))
    }

    /// The cash that a fact pays for one share. An `amount` with no `unit` is in the security's
    /// quote unit.
    pub fn cash(
        &self,
        security: SecurityId,
        ex_date: Date,
        amount: Price,
        unit: Option<Unit>,
    ) -> Result<CashPerShare, CalculationError> {
        let unit = match unit {
            Some(unit) => unit,
            None => self.quote(security)?.unit,
        };
        Ok(CashPerShare {
            ex_date,
            security,
            amount: Price::new(unit.to_major(amount.value())),
            currency: unit.currency,
        })
    }

    /// Cash as its security is quoted, at the latest exchange rates.
    pub fn quoted_cash(&self, cash: &CashPerShare) -> Result<Price, CalculationError> {
        self.quoted(cash.security, cash.amount, cash.currency)
    }

    /// A price that is quoted as `from` says, as `security` is quoted.
    pub fn requoted(
        &self,
        price: Price,
        from: Quote,
        security: SecurityId,
    ) -> Result<Price, CalculationError> {
        self.quoted(security, per_share(price, from), from.unit.currency)
    }

    fn quoted(
        &self,
        security: SecurityId,
        amount: Price,
        currency: Currency,
    ) -> Result<Price, CalculationError> {
        let quote = self.quote(security)?;
        let converted = self.rates.convert(amount, currency, quote.unit.currency)?;
        Ok(as_quoted(converted, quote))
    }

    /// The price of one share of a security in a currency.
    pub fn share_price(
        &self,
        security: SecurityId,
        currency: Currency,
    ) -> Result<Price, CalculationError> {
        let quote = self.quote(security)?;
        let price = per_share(self.prices.get(security)?, quote);
        self.rates.convert(price, quote.unit.currency, currency)
    }

    /// Lays new reference data over a security's old.
    ///
    /// A new currency or lot changes how the security is quoted and not what it is worth, so its
    /// price is converted: a close of 292 pence becomes one of 2.92 pounds (`docs/calculation.md`,
    /// Days).
    pub fn amend_profile(&mut self, security: SecurityId, date: Date, change: &Profile) {
        let state = self.security_mut(security);
        let profile = Arc::new(state.profile.amended(change));
        let old_quote = std::mem::replace(&mut state.quote, profile.quote());
        let old_profile = std::mem::replace(&mut state.profile, profile.clone());
        self.change_company(
            security,
            old_profile.get(Attribute::Company),
            profile.get(Attribute::Company),
        );
        if let Some(old_quote) = old_quote
            && profile.quote() != Some(old_quote)
        {
            match self.requoted(Price::ONE, old_quote, security) {
                Ok(factor) => self
                    .prices
                    .adjust(security, date, &|price| price.scaled(factor.value())),
                Err(error) => self.prices.lose(security, error),
            }
        }
    }

    fn change_company(&mut self, security: SecurityId, old: Option<&Text>, new: Option<&Text>) {
        if old == new {
            return;
        }
        let companies = Arc::make_mut(&mut self.companies);
        if let Some(securities) = old.and_then(|company| companies.get_mut(company)) {
            securities.retain(|&other| other != security);
        }
        if let Some(company) = new {
            companies.entry(company.clone()).or_default().push(security);
        }
    }

    /// All the securities of a security's company, itself included.
    pub fn company_securities<'a>(&'a self, security: &'a SecurityId) -> &'a [SecurityId] {
        let company = self.attribute(*security, Attribute::Company);
        match company.and_then(|company| self.companies.get(company)) {
            Some(securities) => securities,
            None => std::slice::from_ref(security),
        }
    }

    /// The value of a security's whole company in US dollars, before any float (calculation guide,
    /// 7.5.2 and 10.1.4). Its other securities add nothing if they have no price or count.
    pub fn company_value(&self, security: SecurityId) -> Result<Value, CalculationError> {
        let mut value = self.full_value(security)?;
        for &other in self.company_securities(&security) {
            if other != security && !self.security(other).is_retired {
                value += self.full_value(other).unwrap_or_default();
            }
        }
        Ok(value)
    }

    /// The value of one security in US dollars before any float, its unlisted shares included.
    fn full_value(&self, security: SecurityId) -> Result<Value, CalculationError> {
        let state = self.security(security);
        let listed = state.shares.ok_or(CalculationError::Shares(security))?;
        let shares = listed + state.unlisted_shares;
        let price = self.share_price(security, Currency::USD)?;
        Ok(Value::of(price.value(), shares.value()))
    }

    /// Takes a security's new forecast. One that names no currency is in the quote unit of today,
    /// even if the security is later quoted in another.
    pub fn set_forecast(&mut self, forecast: &Forecast) {
        let state = self.security_mut(forecast.security);
        let currency = forecast.currency.or(state.quote.map(|quote| quote.unit));
        state.forecast = Some(Arc::new(Forecast {
            currency,
            ..*forecast
        }));
    }

    /// Adjusts a security's past dividends and its forecast for a change in what one share is, so
    /// that its yield stays as it was. After a split of 2 for 1, last year's dividend of 4 counts
    /// as 2.
    pub fn rescale_income(&mut self, security: SecurityId, scale: &dyn Fn(Price) -> Price) {
        self.dividends.rescale(security, scale);
        if let Some(forecast) = &mut self.security_mut(security).forecast {
            rescale_forecast(Arc::make_mut(forecast), scale);
        }
    }

    /// Gives a successor the dividends of its source, and the source's forecast unless it has its
    /// own.
    pub fn inherit_income(&mut self, source: SecurityId, successor: SecurityId, ratio: Ratio) {
        self.dividends.inherit(source, successor, ratio);
        let last_paid = self.security(source).last_paid;
        let forecast = self.security(source).forecast.as_deref().copied();
        let state = self.security_mut(successor);
        state.last_paid = last_paid.max(state.last_paid);
        if let Some(mut forecast) = forecast
            && state.forecast.is_none()
        {
            forecast.security = successor;
            rescale_forecast(&mut forecast, &|amount| amount.divided_by(ratio));
            state.forecast = Some(Arc::new(forecast));
        }
    }
}

fn rescale_forecast(forecast: &mut Forecast, scale: &dyn Fn(Price) -> Price) {
    let scaled = |amount| scale(Price::new(amount)).value();
    forecast.dps_fy1 = forecast.dps_fy1.map(scaled);
    forecast.dps_fy2 = forecast.dps_fy2.map(scaled);
}
