//! The xd points that an index misses while late cash is hidden from it.

use std::collections::BTreeMap;

use crate::calc::dividends::{CashPerShare, Payout, XdTreatment};
use crate::calc::market::{Market, TaxRates};
use crate::calc::replay::{Replay, Stage};
use crate::calc::series::Xd;
use crate::calc::xd::{DividendCash, dividend_cash};
use crate::domain::{
    ActionTerms, Fact, IndexPoints, Order, Price, Reinvest, SecurityId, StoredFact, Text,
};

/// The xd points that each index has missed, by id. They are negative where it has had too many.
#[derive(Clone, Debug, Default)]
pub struct MissedXd(BTreeMap<Text, MissedPoints>);

/// The xd points that one index has missed.
#[derive(Clone, Copy, Debug, Default)]
pub struct MissedPoints {
    pub xd: Xd<IndexPoints>,
    /// The part of the gross points that is special dividends and capital repayments.
    pub capital: IndexPoints,
}

impl MissedXd {
    /// Whether any of the points are special dividends or capital repayments.
    pub fn has_capital(&self) -> bool {
        self.0
            .values()
            .any(|missed| missed.capital != IndexPoints::ZERO)
    }

    pub(super) fn of(&self, index: &str) -> MissedPoints {
        self.0.get(index).copied().unwrap_or_default()
    }
}

/// All the cash that one view pays out on a day, and its tax rates then.
pub struct Income {
    payouts: Vec<Payout>,
    /// Those of the payouts that are capital.
    capital: Vec<Payout>,
    taxes: TaxRates,
}

/// The ways in which a fact can pay cash.
#[derive(Clone, Copy)]
enum PaymentKind {
    OrdinaryDividend,
    SpecialDividend,
    CapitalRepayment,
}

/// The cash that a fact pays for one share.
#[derive(Clone, Copy)]
struct Payment {
    kind: PaymentKind,
    cash: CashPerShare,
}

impl Payment {
    /// What a fact pays, if it pays cash in a currency that is known.
    fn of(fact: &Fact, market: &Market) -> Option<Self> {
        let (kind, amount, unit) = match fact {
            Fact::Dividend(dividend) if dividend.special => (
                PaymentKind::SpecialDividend,
                dividend.amount,
                dividend.currency,
            ),
            Fact::Dividend(dividend) => (
                PaymentKind::OrdinaryDividend,
                dividend.amount,
                dividend.currency,
            ),
            Fact::Action(action) => (
                PaymentKind::CapitalRepayment,
                repaid(action.terms().ok()?)?,
                action.currency,
            ),
            Fact::Listing(_)
            | Fact::Definition(_)
            | Fact::Rate(_)
            | Fact::Tax(_)
            | Fact::Shares(_)
            | Fact::Float(_)
            | Fact::Member(_)
            | Fact::Forecast(_)
            | Fact::Close(_)
            | Fact::Policy(_)
            | Fact::Rules(_)
            | Fact::Judgement(_)
            | Fact::Review(_) => return None,
        };
        let cash = market
            .cash(fact.security()?, fact.date(), amount, unit)
            .ok()?;
        Some(Self { kind, cash })
    }

    /// The amount as its security is quoted, or zero if a rate is missing.
    fn quoted(&self, market: &Market) -> Price {
        market.quoted_cash(&self.cash).unwrap_or_default()
    }

    /// Whether the open takes it off the price.
    fn is_capital(&self) -> bool {
        match self.kind {
            PaymentKind::OrdinaryDividend => false,
            PaymentKind::SpecialDividend | PaymentKind::CapitalRepayment => true,
        }
    }
}

/// The cash for one share that an action repays, if it does.
fn repaid(terms: ActionTerms) -> Option<Price> {
    match terms {
        ActionTerms::Repay(amount) => Some(amount),
        ActionTerms::Multiply(_)
        | ActionTerms::Rights { .. }
        | ActionTerms::Spinoff { .. }
        | ActionTerms::Distribute { .. }
        | ActionTerms::ScripIn { .. }
        | ActionTerms::Leave { .. }
        | ActionTerms::Convert { .. }
        | ActionTerms::Suspend(_) => None,
    }
}

/// A security's price before an open that applied these facts took any capital off it.
fn price_before_payments(market: &Market, security: SecurityId, applied: &[&StoredFact]) -> Price {
    let mut taken_off = Price::ZERO;
    for stored in applied {
        if stored.fact.security() == Some(security)
            && let Some(payment) = Payment::of(&stored.fact, market)
            && payment.is_capital()
        {
            taken_off = taken_off + payment.quoted(market);
        }
    }
    market.prices.or_zero(security) + taken_off
}

/// The latest rate of each country among some facts.
fn latest_tax_rates(mut facts: Vec<&StoredFact>) -> TaxRates {
    facts.order_by_key(|stored| stored.fact.date());
    let mut rates = TaxRates::new();
    for stored in facts {
        if let Fact::Tax(tax) = &stored.fact {
            rates.insert(tax.country.clone(), tax.rate);
        }
    }
    rates
}

impl Replay {
    /// The income that `facts` would bring, under the tax rates in `taxes`, on the day just opened.
    /// That open took the facts `applied`.
    ///
    /// Capital counts as income here. On time it would have gone through the divisor, but once it
    /// has been missed the level has fallen with the price, and only xd can give that back. It is
    /// taxed as it would have been.
    pub fn income(
        &self,
        facts: &[&StoredFact],
        taxes: Vec<&StoredFact>,
        applied: &[&StoredFact],
    ) -> Income {
        self.assert_stage(Stage::Open);
        let market = &self.market;
        let mut payouts = Vec::new();
        let mut capital = Vec::new();
        for stored in facts {
            let Some(payment) = Payment::of(&stored.fact, market) else {
                continue;
            };
            let is_taxed = match payment.kind {
                PaymentKind::OrdinaryDividend => true,
                PaymentKind::SpecialDividend => {
                    let price = price_before_payments(market, payment.cash.security, applied);
                    self.rules.is_large_special(payment.quoted(market), price)
                }
                PaymentKind::CapitalRepayment => false,
            };
            let payout = Payout {
                cash: payment.cash,
                offset: stored.offset,
                treatment: if is_taxed {
                    XdTreatment::CashAndTax
                } else {
                    XdTreatment::CashOnly
                },
            };
            payouts.push(payout);
            if payment.is_capital() {
                capital.push(payout);
            }
        }
        Income {
            payouts,
            capital,
            taxes: latest_tax_rates(taxes),
        }
    }

    /// Adds to `missed` what a day's `corrected` income brings beyond its `official` one, for the
    /// indices that reinvest `now`. Call it after the open and again after the close, so that each
    /// gets its own exchange rates.
    ///
    /// The points are reckoned on the official holdings and divisor of the ex-date. If a dividend
    /// of 2 was logged as 1.5, an index with 100 shares and a divisor of 10 has missed (2 − 1.5) ×
    /// 100 / 10 = 5 points.
    pub fn accrue_missed_xd(
        &self,
        missed: &mut MissedXd,
        [official, corrected]: &[Income; 2],
        now: Reinvest,
    ) {
        self.assert_stage(match now {
            Reinvest::Open => Stage::Open,
            Reinvest::Close => Stage::Closed,
        });
        let cash = |payouts, taxes| dividend_cash(self, payouts, taxes, Some(now));
        let official_all = cash(&official.payouts, &official.taxes);
        let corrected_all = cash(&corrected.payouts, &corrected.taxes);
        let official_capital = cash(&official.capital, &official.taxes);
        let corrected_capital = cash(&corrected.capital, &corrected.taxes);
        for index in self.indices.iter() {
            let state = &index.level_state;
            // An index earns nothing on its first day, since it starts at that day's close.
            if !state.is_running() || state.first_day >= Some(self.today) {
                continue;
            }
            let slot = index.number.slot();
            let points_beyond = |official: &[DividendCash], corrected: &[DividendCash]| {
                let (official, corrected) = (official[slot].ok()?, corrected[slot].ok()?);
                Some(state.xd_points(Xd {
                    gross: corrected.gross - official.gross,
                    net: corrected.net - official.net,
                }))
            };
            if let Some(all) = points_beyond(&official_all, &corrected_all) {
                let capital = points_beyond(&official_capital, &corrected_capital);
                let total = missed.0.entry(index.id.clone()).or_default();
                total.xd = total.xd + all;
                total.capital = total.capital + capital.unwrap_or_default().gross;
            }
        }
    }
}
