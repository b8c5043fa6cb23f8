//! Reads what a replay knows of securities, and their yields, as plain decimals for other layers.

use super::bands::investable_float;
use super::dividends::XdTreatment;
use super::failure::CalculationError;
use super::holdings::Holding;
use super::index_number::IndexNumber;
use super::index_view::IndexView;
use super::indices::IndexState;
use super::market::as_quoted;
use super::money::Cap;
use super::replay::Replay;
use crate::domain::{
    Currency, Date, Decimal, FloatRule, IndexRules, MarketCap, Month, Profile, SecurityId, Shares,
    Weight,
};

/// A forward yield looks a year ahead.
const MONTHS_IN_YEAR: u64 = 12;

/// What a security lacks for a forward yield.
#[derive(Clone, Copy, Debug)]
pub enum MissingForYield {
    /// A forecast with an amount and a currency.
    Forecast,
    /// A price in the forecast's currency, for want of a close or of an exchange rate.
    Rate,
    /// A price above zero.
    Price,
}

impl Replay {
    /// Every security that the replay has heard of, in order of number.
    pub fn securities(&self) -> impl Iterator<Item = SecurityId> + use<> {
        self.market.securities()
    }

    /// A security's reference data.
    pub fn profile(&self, security: SecurityId) -> &Profile {
        &self.market.security(security).profile
    }

    /// Each security's latest price in its quote unit, adjusted for actions since. Zero where there
    /// is none.
    pub fn prices(&self) -> &[Decimal] {
        self.market.prices.as_slice()
    }

    /// The date of each security's last close, or [`Date::BEGINNING`] if it has had none.
    pub fn close_dates(&self) -> &[Date] {
        self.market.prices.close_dates()
    }

    /// Whether any index holds a security.
    pub fn holds(&self, security: SecurityId) -> bool {
        !self.book.positions(security).is_empty()
    }

    pub fn is_suspended(&self, security: SecurityId) -> bool {
        self.market.prices.suspended().contains(&security)
    }

    /// Whether a security has been delisted, merged or converted.
    pub fn is_retired(&self, security: SecurityId) -> bool {
        self.market.security(security).is_retired
    }

    /// A security's latest share count.
    pub fn shares(&self, security: SecurityId) -> Option<Decimal> {
        self.market.security(security).shares.map(Shares::value)
    }

    /// The part of a security's shares that investors can buy, which is 1 if it has no float on
    /// record.
    pub fn float(&self, security: SecurityId) -> Decimal {
        let float = self.market.security(security).float.as_deref();
        float.map_or(Weight::ONE, investable_float).value()
    }

    /// The price of one share in a currency.
    pub fn share_price(&self, security: SecurityId, currency: Currency) -> Option<Decimal> {
        let price = self.market.share_price(security, currency).ok()?;
        Some(price.value())
    }

    /// An amount of one currency in another, at the latest rates.
    pub fn convert(&self, amount: Decimal, from: Currency, to: Currency) -> Option<Decimal> {
        self.market.rates.convert_amount(amount, from, to).ok()
    }

    /// The fraction of a dividend that a country withholds, if it has a rate on record.
    pub fn tax_rate(&self, country: &str) -> Option<Decimal> {
        self.market.taxes.get(country).copied()
    }

    /// The next 12 months' forecast dividends over the price, or what is missing for that.
    ///
    /// Each financial year counts for the months of it that lie in those 12, and a year with no
    /// forecast takes the other's. With 3 months of this year left, forecasts of 4 and 8 give (3 ×
    /// 4 + 9 × 8) / 12 = 7.
    pub fn forward_yield(&self, security: SecurityId) -> Result<Decimal, MissingForYield> {
        forward_yield(self, security)
    }

    /// The ex-date of a security's last ordinary dividend.
    pub fn last_paid(&self, security: SecurityId) -> Option<Date> {
        self.market.security(security).last_paid
    }

    /// Each security's last 12 months of ordinary dividends as it is quoted, or `None` where a rate
    /// is missing.
    pub fn trailing_dividends(&self) -> Vec<Option<Decimal>> {
        let mut totals = vec![Some(Decimal::ZERO); self.market.security_count()];
        for cash in self.market.dividends.trailing(self.today) {
            let total = &mut totals[cash.security.position()];
            *total = match (*total, self.market.quoted_cash(cash)) {
                (Some(so_far), Ok(amount)) => Some(so_far + amount.value()),
                (None, _) | (_, Err(_)) => None,
            };
        }
        totals
    }

    /// The latest day's ordinary dividends, as their securities are quoted, at the latest rates.
    pub fn paid_today(&self) -> impl Iterator<Item = (SecurityId, Decimal)> {
        let payouts = self.market.dividends.today.iter();
        let ordinary = payouts.filter(|payout| payout.treatment == XdTreatment::CashAndTax);
        ordinary.filter_map(|payout| {
            let amount = self.market.quoted_cash(&payout.cash).ok()?;
            Some((payout.cash.security, amount.value()))
        })
    }

    /// Each index's dividend yield, by number, where that can be told.
    ///
    /// It is the last 12 months' ordinary dividends on today's holdings, at today's rates, over the
    /// cap (calculation guide, 5.0). 100 shares at 50 that paid 2 yield 200 / 5,000 = 4%.
    pub fn dividend_yields(&self) -> Vec<Option<Decimal>> {
        let Self { market, book, .. } = self;
        // Most dividends are in their security's currency, and can be valued all at once as if they
        // were prices.
        let mut as_prices = vec![Decimal::ZERO; market.security_count()];
        let mut in_other_currencies =
            vec![Ok::<_, CalculationError>(Cap::ZERO); self.indices.count()];
        for cash in market.dividends.trailing(self.today) {
            let Ok(quote) = market.quote(cash.security) else {
                continue;
            };
            let amount = as_quoted(cash.amount, quote);
            if cash.currency == quote.unit.currency {
                let total = &mut as_prices[cash.security.position()];
                *total = *total + amount.value();
                continue;
            }
            for position in book.positions(cash.security) {
                let total = &mut in_other_currencies[book.index_of(position).slot()];
                if let Ok(so_far) = *total {
                    let income = book.income(position, amount, cash.currency, &market.rates);
                    *total = income.map(|income| so_far + income);
                }
            }
        }
        let values = book.value_buckets(&as_prices);
        let dividend_yield = |index: &IndexState| {
            let in_own_currencies = book.cap(index.number, &values).ok()?;
            let dividends = in_own_currencies + in_other_currencies[index.number.slot()].ok()?;
            dividends
                .rounded()
                .fraction_of(index.level_state.market_cap)
        };
        self.indices.iter().map(dividend_yield).collect()
    }

    /// All the securities of a security's company, itself included.
    pub fn company_securities<'a>(&'a self, security: &'a SecurityId) -> &'a [SecurityId] {
        self.market.company_securities(security)
    }

    /// The value of a security's whole company in US dollars, before any float.
    pub fn company_size(&self, security: SecurityId) -> Option<Decimal> {
        let value = self.market.company_value(security).ok()?;
        Some(value.rounded().value())
    }

    /// Whether a banded index would give a security any weight if it joined today.
    pub fn is_float_eligible(&self, security: SecurityId) -> bool {
        let rules = IndexRules {
            float: FloatRule::Banded,
            ..IndexRules::default()
        };
        let any_index = IndexNumber::from_slot(0);
        let mut holding = Holding::new(
            any_index,
            self.today,
            self.market.security(security),
            &rules,
        );
        holding.test_size(security, rules.float, &self.market);
        let investability = holding.investability(security, rules.float, &self.market);
        investability.is_ok_and(|weight| weight > Weight::ZERO)
    }

    /// The shares that an index's family holds of a security by market cap, or would hold if it
    /// joined today.
    pub fn investable_shares(&self, security: SecurityId, index: IndexView<'_>) -> Option<Decimal> {
        let top_level = index.state().top_level;
        let rules = &self.indices[top_level].rules;
        let mut holding = match self.holdings.get(security, top_level) {
            Some(holding) => holding.clone(),
            None => Holding::new(top_level, self.today, self.market.security(security), rules),
        };
        holding.test_size(security, rules.float, &self.market);
        let investability = holding
            .investability(security, rules.float, &self.market)
            .ok()?;
        Some((holding.shares? * investability).value())
    }

    /// The conversions at the latest open into a security with no past: each source and its
    /// successor.
    pub fn successions(&self) -> impl Iterator<Item = (SecurityId, SecurityId)> {
        self.selections.successions(self.today)
    }

    /// What one share that was held at a recent close has become, and is worth now in US dollars.
    /// `None` if none of that has a price.
    pub fn worth_since(&self, security: SecurityId, since: Date) -> Option<Decimal> {
        let mut parts = Vec::new();
        for (held, shares) in self.selections.outcome_of_one_share(security, since) {
            if let Ok(price) = self.market.share_price(held, Currency::USD) {
                parts.push(price * shares);
            }
        }
        let worth = MarketCap::total(parts).value();
        worth.is_positive().then_some(worth)
    }
}

fn forward_yield(replay: &Replay, security: SecurityId) -> Result<Decimal, MissingForYield> {
    let forecast = replay
        .market
        .security(security)
        .forecast
        .as_deref()
        .ok_or(MissingForYield::Forecast)?;
    let this_year = forecast
        .dps_fy1
        .or(forecast.dps_fy2)
        .ok_or(MissingForYield::Forecast)?;
    let next_year = forecast.dps_fy2.unwrap_or(this_year);
    let unit = forecast.currency.ok_or(MissingForYield::Forecast)?;
    let months_left = match forecast.fy1_end {
        Some(end) => (Month::of(replay.today).until(end).max(0) as u64).min(MONTHS_IN_YEAR),
        None => MONTHS_IN_YEAR,
    };
    // Both sides are left multiplied by 12, so that there is one division to round and not two.
    let dividends =
        this_year * months_left.into() + next_year * (MONTHS_IN_YEAR - months_left).into();
    let price = replay
        .market
        .share_price(security, unit.currency)
        .map_err(|_| MissingForYield::Rate)?;
    let price = price.scaled(MONTHS_IN_YEAR.into());
    unit.to_major(dividends)
        .checked_div(price.value())
        .ok_or(MissingForYield::Price)
}
