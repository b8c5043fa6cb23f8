//! What is known of each security, whatever index holds it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::CalculationError;
use super::money::Value;
use super::rates::Rates;
use crate::domain::{
    Attribute, Currency, Date, Decimal, Float, Forecast, Offset, Profile, Quote, Ratio, SecurityId,
    Text, Unit,
};

/// Dividends are remembered this long: as far as a yield looks back.
const DIVIDEND_MONTHS: u32 = 12;

/// One line of stock.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Line {
    pub profile: Arc<Profile>,
    pub quote: Option<Quote>,
    /// The latest count, as actions since have left it.
    pub shares: Option<Decimal>,
    pub unlisted_shares: Decimal,
    pub float: Option<Arc<Float>>,
    /// Per share as it is today, with its currency always named.
    pub forecast: Option<Arc<Forecast>>,
    /// The rows that last set the count and the float.
    pub shares_row: Offset,
    pub float_row: Offset,
    /// It has been delisted, merged or converted, and is no part of its company any more.
    pub retired: bool,
    /// The ex-date of its last ordinary dividend.
    pub last_paid: Option<Date>,
}

/// An ordinary dividend that has gone ex, for one share as it is today.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Paid {
    pub ex_date: Date,
    pub security: SecurityId,
    pub amount: Decimal,
    pub currency: Currency,
}

/// Cash that enters today's xd.
#[derive(Clone, Copy, Debug)]
pub struct Payout {
    pub paid: Paid,
    pub offset: Offset,
    pub counted: Counted,
}

/// Which of a payout's cash and its tax enter xd.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Counted {
    Both,
    /// A large special dividend: the divisor has taken the cash.
    Tax,
    Gross,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Market {
    pub lines: Vec<Line>,
    /// Each latest price in its quote unit, adjusted for actions since. Zero where there is none.
    pub prices: Vec<Decimal>,
    /// The date of the close that each price comes from.
    pub closed_on: Vec<Date>,
    /// Why a price that there was has been lost: an action could not be applied to it.
    pub lost: BTreeMap<SecurityId, CalculationError>,
    pub suspended: Vec<SecurityId>,
    pub rates: Rates,
    pub taxes: BTreeMap<Text, Decimal>,
    /// In order of ex-date.
    pub dividends: VecDeque<Paid>,
    companies: Arc<BTreeMap<Text, Vec<SecurityId>>>,
    /// Weekend closes that wait for today's close, and meanwhile follow the actions dated after them.
    #[serde(skip)]
    pub weekend: BTreeMap<SecurityId, (Date, Decimal)>,
    #[serde(skip)]
    pub payouts: Vec<Payout>,
}

impl Market {
    pub fn grow(&mut self, securities: usize) {
        if securities > self.lines.len() {
            self.lines.resize(securities, Line::default());
            self.prices.resize(securities, Decimal::ZERO);
            self.closed_on.resize(securities, Date::BEGINNING);
        }
    }

    pub fn line(&self, security: SecurityId) -> &Line {
        &self.lines[security.slot()]
    }

    pub fn line_mut(&mut self, security: SecurityId) -> &mut Line {
        &mut self.lines[security.slot()]
    }

    pub fn quote(&self, security: SecurityId) -> Result<Quote, CalculationError> {
        self.line(security)
            .quote
            .ok_or(CalculationError::Listing(security))
    }

    pub fn price(&self, security: SecurityId) -> Result<Decimal, CalculationError> {
        let price = self.prices[security.slot()];
        if price.is_positive() {
            Ok(price)
        } else {
            Err(self
                .lost
                .get(&security)
                .copied()
                .unwrap_or(CalculationError::Price(security)))
        }
    }

    pub fn has_closed(&self, security: SecurityId) -> bool {
        self.closed_on[security.slot()] != Date::BEGINNING
    }

    /// Gives a price up until the next close, because it is known to be wrong.
    pub fn lose_price(&mut self, security: SecurityId, why: CalculationError) {
        if std::mem::take(&mut self.prices[security.slot()]).is_positive() {
            self.lost.insert(security, why);
        }
    }

    /// Adjusts a security's price for something that takes effect on `date`.
    pub fn reprice(
        &mut self,
        security: SecurityId,
        date: Date,
        adjust: impl Fn(Decimal) -> Decimal,
    ) {
        let waiting = self
            .weekend
            .get_mut(&security)
            .filter(|(closed, _)| *closed < date)
            .map(|(_, price)| price);
        for price in waiting
            .into_iter()
            .chain([&mut self.prices[security.slot()]])
        {
            if price.is_positive() {
                *price = adjust(*price).max(Decimal::ZERO).trimmed();
            }
        }
    }

    /// Cash for one share as a row gives it, in its currency. With no unit of its own it is in the quote unit.
    pub fn cash(
        &self,
        security: SecurityId,
        amount: Decimal,
        unit: Option<Unit>,
    ) -> Result<(Decimal, Currency), CalculationError> {
        let unit = unit.map_or_else(|| self.quote(security).map(|quote| quote.unit), Ok)?;
        Ok((unit.to_major(amount), unit.currency))
    }

    /// An amount for one share, in the terms that this security's prices are quoted in.
    pub fn quoted(
        &self,
        security: SecurityId,
        amount: Decimal,
        currency: Currency,
    ) -> Result<Decimal, CalculationError> {
        let quote = self.quote(security)?;
        Ok(quote.quoted(self.rates.convert(amount, currency, quote.unit.currency)?))
    }

    /// A price quoted one way, in the terms that this security's prices are quoted in.
    pub fn requoted(
        &self,
        price: Decimal,
        from: Quote,
        security: SecurityId,
    ) -> Result<Decimal, CalculationError> {
        self.quoted(security, from.per_share(price), from.unit.currency)
    }

    /// The price of one share of a security in a currency.
    pub fn share_price(
        &self,
        security: SecurityId,
        currency: Currency,
    ) -> Result<Decimal, CalculationError> {
        let quote = self.quote(security)?;
        self.rates.convert(
            quote.per_share(self.price(security)?),
            quote.unit.currency,
            currency,
        )
    }

    /// Lays new reference data over the old. A new quote unit or lot converts the price, and moves nothing.
    pub fn relist(&mut self, security: SecurityId, date: Date, change: &Profile) {
        let line = self.line_mut(security);
        let profile = Arc::new(line.profile.amended(change));
        let old_quote = std::mem::replace(&mut line.quote, profile.quote());
        let old = std::mem::replace(&mut line.profile, profile.clone());
        if old.get(Attribute::Company) != profile.get(Attribute::Company) {
            let companies = Arc::make_mut(&mut self.companies);
            if let Some(lines) = old
                .get(Attribute::Company)
                .and_then(|company| companies.get_mut(company))
            {
                lines.retain(|&line| line != security);
            }
            if let Some(company) = profile.get(Attribute::Company) {
                companies.entry(company.clone()).or_default().push(security);
            }
        }
        if let Some(old_quote) = old_quote.filter(|_| old_quote != profile.quote()) {
            match self.requoted(Decimal::ONE, old_quote, security) {
                Ok(factor) => self.reprice(security, date, |price| price * factor),
                Err(gap) => self.lose_price(security, gap),
            }
        }
    }

    /// All lines of a security's company, itself included.
    pub fn company_lines<'a>(&'a self, security: &'a SecurityId) -> &'a [SecurityId] {
        let company = self.line(*security).profile.get(Attribute::Company);
        company
            .and_then(|company| self.companies.get(company))
            .map_or(std::slice::from_ref(security), Vec::as_slice)
    }

    /// A line's value in US dollars before any float, its unlisted shares included.
    pub fn full_value(&self, security: SecurityId) -> Result<Value, CalculationError> {
        let line = self.line(security);
        let shares = line.shares.ok_or(CalculationError::Shares(security))? + line.unlisted_shares;
        Ok(Value::of(
            self.share_price(security, Currency::USD)?,
            shares,
        ))
    }

    /// The same for its whole company. Other lines that have no price or count add nothing.
    pub fn company_value(&self, security: SecurityId) -> Result<Value, CalculationError> {
        let mut value = self.full_value(security)?;
        for &other in self
            .company_lines(&security)
            .iter()
            .filter(|&&other| other != security && !self.line(other).retired)
        {
            value += self.full_value(other).unwrap_or_default();
        }
        Ok(value)
    }

    /// Restates a security's earlier dividends and its forecast for a change in what one share is.
    pub fn rescale_income(&mut self, security: SecurityId, scale: impl Fn(Decimal) -> Decimal) {
        let today = self.payouts.iter_mut().map(|payout| &mut payout.paid);
        for paid in self
            .dividends
            .iter_mut()
            .chain(today)
            .filter(|paid| paid.security == security)
        {
            paid.amount = scale(paid.amount);
        }
        if let Some(forecast) = self.line_mut(security).forecast.as_mut().map(Arc::make_mut) {
            (forecast.dps_fy1, forecast.dps_fy2) =
                (forecast.dps_fy1.map(&scale), forecast.dps_fy2.map(&scale));
        }
    }

    /// Gives a successor the dividends and the forecast of its source, for each of its own shares.
    pub fn inherit_income(&mut self, source: SecurityId, successor: SecurityId, ratio: Ratio) {
        let per_share = |amount| ratio.inverse().of(amount);
        let past = self.dividends.iter().filter(|paid| paid.security == source);
        let past: Vec<_> = past
            .map(|paid| Paid {
                security: successor,
                amount: per_share(paid.amount),
                ..*paid
            })
            .collect();
        self.dividends.extend(past);
        self.line_mut(successor).last_paid = self
            .line(source)
            .last_paid
            .max(self.line(successor).last_paid);
        self.dividends
            .make_contiguous()
            .sort_by_key(|paid| paid.ex_date);
        if let Some(forecast) = self.line(source).forecast.as_deref().copied() {
            let (dps_fy1, dps_fy2) = (
                forecast.dps_fy1.map(per_share),
                forecast.dps_fy2.map(per_share),
            );
            let inherited = Forecast {
                security: successor,
                dps_fy1,
                dps_fy2,
                ..forecast
            };
            self.line_mut(successor)
                .forecast
                .get_or_insert(inherited.into());
        }
    }

    /// The dividends that went ex in the `months` up to `today`.
    pub fn paid_within(&self, months: u32, today: Date) -> impl Iterator<Item = &Paid> {
        let since = today.minus_months(months);
        self.dividends
            .range(self.dividends.partition_point(|paid| paid.ex_date <= since)..)
    }

    pub fn forget_old_dividends(&mut self, today: Date) {
        let since = today.minus_months(DIVIDEND_MONTHS);
        while self
            .dividends
            .front()
            .is_some_and(|paid| paid.ex_date <= since)
        {
            self.dividends.pop_front();
        }
    }
}
