//! The latest price of each security.
//!
//! A price is a close, adjusted for the corporate actions since, in the security's quote unit. One
//! that the next day does not replace is carried forward (`docs/calculation.md`, Days).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::failure::CalculationError;
use crate::domain::{Closes, Date, Day, Decimal, Price, SecurityId};

#[derive(Clone, Copy, Debug)]
struct DatedPrice {
    date: Date,
    price: Price,
}

/// Each security's latest price, and the date of the close that it comes from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Prices {
    /// By security, and zero where there is none. They are plain decimals so that a day's closes
    /// can be copied in, and read out, as one slice.
    latest: Vec<Decimal>,
    /// By security, and [`Date::BEGINNING`] where there has been no close.
    closed_on: Vec<Date>,
    /// The securities whose prices have been given up until their next closes, and why.
    lost: BTreeMap<SecurityId, CalculationError>,
    suspended: Vec<SecurityId>,
    /// Weekend closes that wait for today's close, and meanwhile follow the actions dated after
    /// them.
    #[serde(skip)]
    weekend: BTreeMap<SecurityId, DatedPrice>,
}

impl Prices {
    /// Makes room for this many securities.
    pub fn grow(&mut self, securities: usize) {
        self.latest.resize(securities, Decimal::ZERO);
        self.closed_on.resize(securities, Date::BEGINNING);
    }

    /// A security's price, or why it has none.
    pub fn get(&self, security: SecurityId) -> Result<Price, CalculationError> {
        let price = self.or_zero(security);
        if price.is_positive() {
            return Ok(price);
        }
        let why_lost = self.lost.get(&security).copied();
        Err(why_lost.unwrap_or(CalculationError::Price(security)))
    }

    /// A security's price, or zero if it has none.
    pub fn or_zero(&self, security: SecurityId) -> Price {
        Price::new(self.latest[security.position()])
    }

    pub fn has_price(&self, security: SecurityId) -> bool {
        self.or_zero(security).is_positive()
    }

    /// Every price by security, with zero where there is none.
    pub fn as_slice(&self) -> &[Decimal] {
        &self.latest
    }

    /// The date of each security's last close, or [`Date::BEGINNING`] if it has had none.
    pub fn close_dates(&self) -> &[Date] {
        &self.closed_on
    }

    /// The date of a security's last close, or [`Date::BEGINNING`] if it has had none.
    pub fn closed_on(&self, security: SecurityId) -> Date {
        self.closed_on[security.position()]
    }

    pub fn has_closed(&self, security: SecurityId) -> bool {
        self.closed_on(security) != Date::BEGINNING
    }

    /// The securities whose closes are ignored until they resume.
    pub fn suspended(&self) -> &[SecurityId] {
        &self.suspended
    }

    /// Suspends a security or resumes it. An index holds a suspended one at its last price.
    pub fn set_suspended(&mut self, security: SecurityId, is_suspended: bool) {
        self.suspended.retain(|&other| other != security);
        if is_suspended {
            self.suspended.push(security);
        }
    }

    /// Sets a price that is worked out, and is no close.
    pub fn set(&mut self, security: SecurityId, price: Price) {
        // Without trailing zeros a price is short enough for the fast path of the valuation.
        self.latest[security.position()] = price.value().trimmed();
    }

    /// Gives a new security its first price, or records why that could not be worked out.
    pub fn set_first(&mut self, security: SecurityId, price: Result<Price, CalculationError>) {
        self.set(security, price.unwrap_or_default());
        if let Err(error) = price {
            self.lost.insert(security, error);
        }
    }

    /// Gives a price up until the next close, because it is known to be wrong.
    pub fn lose(&mut self, security: SecurityId, why: CalculationError) {
        if self.has_price(security) {
            self.lost.insert(security, why);
        }
        self.set(security, Price::ZERO);
    }

    /// Adjusts a security's price, if it has one, for something that takes effect on `date`.
    pub fn adjust(
        &mut self,
        security: SecurityId,
        date: Date,
        adjustment: &dyn Fn(Price) -> Price,
    ) {
        let adjusted = |price| Price::new(adjustment(price).max(Price::ZERO).value().trimmed());
        if let Some(weekend) = self.weekend.get_mut(&security)
            && weekend.date < date
            && weekend.price.is_positive()
        {
            weekend.price = adjusted(weekend.price);
        }
        if self.has_price(security) {
            self.latest[security.position()] = adjusted(self.or_zero(security)).value();
        }
    }

    /// Sets aside the closes of the weekend before a day, for the securities that will have none on
    /// the day.
    pub fn set_aside_weekend(&mut self, day: &Day<'_>) {
        for closes in day.closes.iter().filter(|closes| closes.date < day.date) {
            for (&security, &price) in closes.securities.iter().zip(&closes.prices) {
                let close = DatedPrice {
                    date: closes.date,
                    price: Price::new(price),
                };
                self.weekend.insert(security, close);
            }
        }
    }

    /// Takes a day's closes. In rising order of precedence a security gets its weekend close, the
    /// day's own unless it is in a `closed_market`, and its `judged` price. A suspended one gets
    /// only the last of these.
    pub fn take_closes(
        &mut self,
        day: &Day<'_>,
        closed_market: &[SecurityId],
        judged: &[(SecurityId, Price)],
    ) {
        for (security, close) in std::mem::take(&mut self.weekend) {
            if !self.suspended.contains(&security) {
                self.set_close(security, close.date, close.price);
            }
        }

        // Putting a few prices back afterwards is much cheaper than asking of each close whether it
        // counts.
        let not_trading = self.suspended.iter().chain(closed_market);
        let kept: Vec<_> = not_trading
            .map(|&security| (security, self.closed_on(security), self.or_zero(security)))
            .collect();
        for closes in day.closes.iter().filter(|closes| closes.date == day.date) {
            self.copy_closes(closes);
        }
        for (security, date, price) in kept {
            self.set_close(security, date, price);
        }

        for &(security, price) in judged {
            self.set_close(security, day.date, price);
        }
        self.lost
            .retain(|security, _| self.latest[security.position()].is_zero());
    }

    fn copy_closes(&mut self, closes: &Closes) {
        // Most days have a close for every security, in order, and are copied as one block.
        if counts_up_from_zero(&closes.securities) {
            let count = closes.prices.len();
            self.latest[..count].copy_from_slice(&closes.prices);
            self.closed_on[..count].fill(closes.date);
            return;
        }
        for (&security, &price) in closes.securities.iter().zip(&closes.prices) {
            self.set_close(security, closes.date, Price::new(price));
        }
    }

    #[inline]
    fn set_close(&mut self, security: SecurityId, date: Date, price: Price) {
        self.latest[security.position()] = price.value();
        self.closed_on[security.position()] = date;
    }
}

/// Whether these are the securities 0, 1, 2 and so on. It never exits early, so that it compiles to
/// vector code.
fn counts_up_from_zero(securities: &[SecurityId]) -> bool {
    let mut differing_bits = 0;
    for (slot, security) in securities.iter().enumerate() {
        differing_bits |= security.0 ^ slot as u32;
    }
    differing_bits == 0
}
