//! Reads what a replay knows of a security.

use super::holding::{Holding, investable_float};
use super::market::Counted;
use super::{IndexView, Replay};
use crate::domain::{Currency, Date, Decimal, FloatRule, IndexRules, Month, Profile, SecurityId};

impl Replay {
    pub fn securities(&self) -> impl Iterator<Item = SecurityId> + use<> {
        (0..self.market.lines.len() as u32).map(SecurityId)
    }

    pub fn profile(&self, security: SecurityId) -> &Profile {
        &self.market.line(security).profile
    }

    /// Each security's latest price in its quote unit, adjusted for actions since; zero where there is none.
    pub fn prices(&self) -> &[Decimal] {
        &self.market.prices
    }

    /// The date of the close that each of those prices comes from.
    pub fn closed_on(&self) -> &[Date] {
        &self.market.closed_on
    }

    /// Whether any index holds a security.
    pub fn holds(&self, security: SecurityId) -> bool {
        !self.book.positions(security).is_empty()
    }

    pub fn is_suspended(&self, security: SecurityId) -> bool {
        self.market.suspended.contains(&security)
    }

    /// Whether it has been delisted, merged or converted.
    pub fn is_retired(&self, security: SecurityId) -> bool {
        self.market.line(security).retired
    }

    /// A security's latest share count.
    pub fn shares(&self, security: SecurityId) -> Option<Decimal> {
        self.market.line(security).shares
    }

    /// The part of those shares that investors can buy.
    pub fn float(&self, security: SecurityId) -> Decimal {
        self.market
            .line(security)
            .float
            .as_deref()
            .map_or(Decimal::ONE, investable_float)
    }

    /// The price of one share in a currency.
    pub fn share_price(&self, security: SecurityId, currency: Currency) -> Option<Decimal> {
        self.market.share_price(security, currency).ok()
    }

    pub fn convert(&self, amount: Decimal, from: Currency, to: Currency) -> Option<Decimal> {
        self.market.rates.convert(amount, from, to).ok()
    }

    pub fn tax_rate(&self, country: &str) -> Option<Decimal> {
        self.market.taxes.get(country).copied()
    }

    /// The next 12 months' forecast dividends over the price, or what is missing for that.
    pub fn forward_yield(&self, security: SecurityId) -> Result<Decimal, &'static str> {
        let forecast = self
            .market
            .line(security)
            .forecast
            .as_deref()
            .ok_or("no-forecast")?;
        let (first, second) = forecast
            .dps_fy1
            .or(forecast.dps_fy2)
            .zip(forecast.dps_fy2.or(forecast.dps_fy1))
            .ok_or("no-forecast")?;
        let months = forecast
            .fy1_end
            .map_or(12, |end| Month::of(self.today).until(end).clamp(0, 12))
            as u64;
        let twelve_years = first * months.into() + second * (12 - months).into();
        let unit = forecast.currency.ok_or("no-forecast")?;
        let price = self.share_price(security, unit.currency).ok_or("no-rate")?;
        unit.to_major(twelve_years)
            .checked_div(price * 12.into())
            .ok_or("no-price")
    }

    /// The last ex-date of an ordinary dividend.
    pub fn last_paid(&self, security: SecurityId) -> Option<Date> {
        self.market.line(security).last_paid
    }

    /// Each security's last 12 months of ordinary dividends in its quoted terms, unless a rate is missing.
    pub fn trailing_dividends(&self) -> Vec<Option<Decimal>> {
        let mut sums = vec![Some(Decimal::ZERO); self.market.lines.len()];
        for paid in self.market.paid_within(12, self.today) {
            let (sum, quoted) = (
                &mut sums[paid.security.slot()],
                self.market
                    .quoted(paid.security, paid.amount, paid.currency),
            );
            *sum = sum.zip(quoted.ok()).map(|(sum, quoted)| sum + quoted);
        }
        sums
    }

    /// The latest day's ordinary dividends in quoted terms, at the rates in hand.
    pub fn paid_today(&self) -> impl Iterator<Item = (SecurityId, Decimal)> {
        let ordinary = self
            .market
            .payouts
            .iter()
            .filter(|payout| payout.counted == Counted::Both)
            .map(|payout| payout.paid);
        ordinary.filter_map(|paid| {
            Some((
                paid.security,
                self.market
                    .quoted(paid.security, paid.amount, paid.currency)
                    .ok()?,
            ))
        })
    }

    /// All lines of a security's company, itself included.
    pub fn company_lines<'a>(&'a self, security: &'a SecurityId) -> &'a [SecurityId] {
        self.market.company_lines(security)
    }

    /// The value of a security's whole company in US dollars, before any float.
    pub fn company_size(&self, security: SecurityId) -> Option<Decimal> {
        self.market
            .company_value(security)
            .ok()
            .map(super::money::Value::decimal)
    }

    /// Whether a security's float is large enough to be banded, given its company's size.
    pub fn is_float_eligible(&self, security: SecurityId) -> bool {
        let rules = IndexRules {
            float: FloatRule::Banded,
            ..IndexRules::default()
        };
        let mut holding = Holding::new(0, self.today, self.market.line(security), &rules);
        holding.test_size(security, &self.market);
        holding
            .investability(security, rules.float, &self.market)
            .is_ok_and(Decimal::is_positive)
    }

    /// The shares that an index's family holds of a security, or would hold if it joined.
    pub fn investable_shares(&self, security: SecurityId, index: IndexView<'_>) -> Option<Decimal> {
        let top = self.indices.all[index.number].top;
        let rules = &self.indices.all[top].rules;
        let mut holding = match self.holding(security, top) {
            Some(holding) => holding.clone(),
            None => Holding::new(top, self.today, self.market.line(security), rules),
        };
        holding.test_size(security, &self.market);
        Some(
            holding.shares?
                * holding
                    .investability(security, rules.float, &self.market)
                    .ok()?,
        )
    }
}
