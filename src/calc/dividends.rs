//! The dividends that a replay remembers: today's, for xd, and the last year's, for yields.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::domain::Order;
use crate::domain::{Currency, Date, Offset, Price, Ratio, SecurityId};

/// A yield counts a year's dividends (calculation guide, 5.0), so older ones are forgotten.
const TRAILING_MONTHS: u32 = 12;

/// Cash that has gone ex, for one share as it is today.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct CashPerShare {
    pub ex_date: Date,
    pub security: SecurityId,
    /// In the major unit of the currency: pounds, not pence.
    pub amount: Price,
    pub currency: Currency,
}

/// Cash that bears on today's xd.
#[derive(Clone, Copy, Debug)]
pub struct Payout {
    pub cash: CashPerShare,
    /// The fact that pays it.
    pub offset: Offset,
    pub treatment: XdTreatment,
}

/// Which of a payout's cash and its tax enter xd.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum XdTreatment {
    /// An ordinary dividend, or a large special one that a forward correction pays late.
    CashAndTax,
    /// A large special dividend on its ex-date, when the divisor has absorbed the cash.
    TaxOnly,
    /// A return of capital that a forward correction pays late, and that bears no tax.
    CashOnly,
}

impl XdTreatment {
    pub fn counts_cash(self) -> bool {
        match self {
            Self::CashAndTax | Self::CashOnly => true,
            Self::TaxOnly => false,
        }
    }

    pub fn counts_tax(self) -> bool {
        match self {
            Self::CashAndTax | Self::TaxOnly => true,
            Self::CashOnly => false,
        }
    }
}

/// The recent dividends of every security.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Dividends {
    /// The last year's ordinary dividends, in order of ex-date.
    ordinary: VecDeque<CashPerShare>,
    /// The payouts of the day last opened.
    #[serde(skip)]
    pub today: Vec<Payout>,
}

impl Dividends {
    /// Forgets the previous day's payouts, and the dividends that no yield counts any more.
    pub fn begin_day(&mut self, today: Date) {
        self.today.clear();
        let year_ago = today.minus_months(TRAILING_MONTHS);
        while self
            .ordinary
            .front()
            .is_some_and(|cash| cash.ex_date <= year_ago)
        {
            self.ordinary.pop_front();
        }
    }

    /// Remembers an ordinary dividend for yields.
    pub fn remember(&mut self, cash: CashPerShare) {
        self.ordinary.push_back(cash);
    }

    /// The ordinary dividends that went ex in the 12 months up to `today`.
    pub fn trailing(&self, today: Date) -> impl Iterator<Item = &CashPerShare> {
        let year_ago = today.minus_months(TRAILING_MONTHS);
        let first = self
            .ordinary
            .partition_point(|cash| cash.ex_date <= year_ago);
        self.ordinary.range(first..)
    }

    /// Adjusts a security's dividends for a change in what one share is.
    pub fn rescale(&mut self, security: SecurityId, scale: &dyn Fn(Price) -> Price) {
        let today = self.today.iter_mut().map(|payout| &mut payout.cash);
        for cash in self.ordinary.iter_mut().chain(today) {
            if cash.security == security {
                cash.amount = scale(cash.amount);
            }
        }
    }

    /// Gives a successor the past dividends of its source, each share of which has become `ratio`
    /// of its own.
    pub fn inherit(&mut self, source: SecurityId, successor: SecurityId, ratio: Ratio) {
        let of_source = self.ordinary.iter().filter(|cash| cash.security == source);
        let inherited: Vec<_> = of_source
            .map(|cash| CashPerShare {
                security: successor,
                amount: cash.amount.divided_by(ratio),
                ..*cash
            })
            .collect();
        self.ordinary.extend(inherited);
        self.ordinary
            .make_contiguous()
            .order_by_key(|cash| cash.ex_date);
    }
}
