//! Forward corrections: late facts count from a later open, and no level that has been published
//! changes (`docs/restatement.md`, Decide).
//!
//! The *official* replay has run without the late facts, and a *corrected* one has had them on
//! time. What differs between the two is put right in three ways.
//!
//! | Late fact | Correction |
//! |---|---|
//! | A dividend, a tax rate or a capital repayment | The xd points that were missed are added to the next xd |
//! | A close or a rate that is still the latest | It replaces the carried value, and the next level moves |
//! | Anything else | The holdings become the corrected ones, and the divisor absorbs that |
//!
//! On each day from the earliest late fact, the caller uses [`Replay::income`] and
//! [`Replay::accrue`] to add up the [`MissedXd`]. When the correction is due it calls
//! [`Replay::apply_forward_correction`].

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::book::{Book, BucketValues};
use super::dividends::{CashPerShare, Payout, XdTreatment};
use super::index_number::IndexNumber;
use super::level_state::LevelState;
use super::market::{Market, TaxRates};
use super::money::Cap;
use super::rates::Rates;
use super::replay::{Replay, Stage};
use super::series::{Xd, published};
use super::trace::{CapChange, Cause, CauseKind};
use super::xd::dividend_cash;
use crate::domain::Order;
use crate::domain::{
    ActionTerms, Adjustment, Decimal, Fact, IndexPoints, Names, Offset, Price, Quote, Reinvest,
    SecurityId, StoredFact, Text,
};

/// The xd points that each index has missed, by id. They are negative where it has had too many.
#[derive(Clone, Debug, Default)]
pub struct MissedXd(BTreeMap<Text, Xd<IndexPoints>>);

/// All the cash that one view pays out on a day, and its tax rates then.
pub struct Income {
    payouts: Vec<Payout>,
    taxes: TaxRates,
}

/// The prices and the exchange rates of one replay.
pub struct Valuation {
    /// By security, each with how it is quoted.
    prices: Vec<(Price, Option<Quote>)>,
    rates: Rates,
}

impl Valuation {
    /// The prices of `market`, with these in their place wherever both have one and it is quoted
    /// alike.
    fn prices_over(&self, market: &Market) -> Vec<Decimal> {
        let price = |security: SecurityId| {
            let in_market = market.prices.or_zero(security);
            if let Some(&(price, quote)) = self.prices.get(security.position())
                && price.is_positive()
                && in_market.is_positive()
                && quote == market.security(security).quote
            {
                return price;
            }
            in_market
        };
        market.securities().map(price).map(Price::value).collect()
    }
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
    /// The replay's prices and exchange rates, for [`Replay::apply_forward_correction`].
    pub fn valuation(&self) -> Valuation {
        let market = &self.market;
        let quoted_price = |security| {
            (
                market.prices.or_zero(security),
                market.security(security).quote,
            )
        };
        Valuation {
            prices: market.securities().map(quoted_price).collect(),
            rates: market.rates.clone(),
        }
    }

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
            payouts.push(Payout {
                cash: payment.cash,
                offset: stored.offset,
                treatment: if is_taxed {
                    XdTreatment::CashAndTax
                } else {
                    XdTreatment::CashOnly
                },
            });
        }
        Income {
            payouts,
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
        let official = dividend_cash(self, &official.payouts, &official.taxes, Some(now));
        let corrected = dividend_cash(self, &corrected.payouts, &corrected.taxes, Some(now));
        for index in self.indices.iter() {
            let state = &index.level_state;
            // An index earns nothing on its first day, since it starts at that day's close.
            if state.is_running()
                && state.first_day < Some(self.today)
                && let Ok(official) = official[index.number.slot()]
                && let Ok(corrected) = corrected[index.number.slot()]
                && official != corrected
            {
                let points = state.xd_points(Xd {
                    gross: corrected.gross - official.gross,
                    net: corrected.net - official.net,
                });
                let total = missed.0.entry(index.id.clone()).or_default();
                *total = *total + points;
            }
        }
    }

    /// Takes over everything but the levels from `corrected`, which has had the late facts on time,
    /// and gives what that does to each index, in order of id. Both replays stand at a close.
    ///
    /// The divisor absorbs the change of holdings at the prices and rates of `as_priced`, which has
    /// had none of the late closes and rates. Whatever those change beyond that moves the next
    /// level, and `missed` joins the next xd. Say that an index with a divisor of 10 held 100
    /// shares at 10, and should have held 110 at 10.2. Its divisor becomes 11, and its level moves
    /// by (1,122 − 1,100) / 11 = 2 points.
    pub fn apply_forward_correction(
        &mut self,
        mut corrected: Self,
        as_priced: &Valuation,
        missed: &MissedXd,
        decision: Offset,
        names: &Names,
    ) -> Vec<Adjustment> {
        self.assert_stage(Stage::Closed);
        corrected.assert_stage(Stage::Closed);
        self.grow(names);
        corrected.grow(names);
        let new_numbers = self.indices.renumber_into(&mut corrected.indices);
        // An index that only the corrected replay has was never published, so it has yet to start.
        for index in corrected.indices.iter_mut() {
            index.level_state = LevelState::default();
        }

        let revaluation = Revaluation::new(&corrected.book, &corrected.market, as_priced);
        let mut adjustments = Vec::new();
        let mut changes = Vec::new();
        for (index, new_number) in self.indices.iter().zip(new_numbers) {
            let Some(number) = new_number else {
                continue;
            };
            let mut state = index.level_state.clone();
            let reweighted = revaluation.reweighted.cap(number);
            let repriced = revaluation.repriced.cap(number);
            let correction = Correction {
                absorbed: reweighted - state.opening_cap(),
                repricing: repriced - reweighted,
                xd: missed.0.get(&index.id).copied().unwrap_or_default(),
            };
            state.correct_forward(self.today, reweighted, repriced);
            state.owed_xd = state.owed_xd + correction.xd;
            if state.is_running() {
                adjustments.extend(correction.adjustment(&index.id, &state));
            }

            for change in self
                .trace
                .pending
                .iter()
                .filter(|change| change.index == index.number)
            {
                changes.push(CapChange {
                    index: number,
                    ..*change
                });
            }
            if self.options.trace && correction.changes_cap() {
                changes.extend(revaluation.changes_by_security(
                    self,
                    index.number,
                    number,
                    &state,
                    decision,
                    names,
                ));
            }
            corrected.indices[number].level_state = state;
        }

        corrected.options = self.options;
        corrected.trace.pending = changes;
        *self = corrected;
        adjustments.order_by(|left, right| left.index.cmp(&right.index));
        adjustments
    }
}

/// What a forward correction does to one index.
struct Correction {
    /// The change of the cap that comes from the holdings.
    absorbed: Cap,
    /// The change of the cap that comes from late closes and rates.
    repricing: Cap,
    xd: Xd<IndexPoints>,
}

impl Correction {
    fn changes_cap(&self) -> bool {
        self.absorbed != Cap::ZERO || self.repricing != Cap::ZERO
    }

    /// The correction as a decision logs it, given the index's `corrected` state. `None` if it does
    /// nothing.
    fn adjustment(&self, index: &Text, corrected: &LevelState) -> Option<Adjustment> {
        if !self.changes_cap() && self.xd == Xd::default() {
            return None;
        }
        Some(Adjustment {
            index: index.clone(),
            cap_change: self.absorbed.rounded().value(),
            points: published(corrected.points(self.repricing).value()),
            xd: published(self.xd.gross.value()),
            net_xd: published(self.xd.net.value()),
        })
    }
}

/// A book at one set of prices and exchange rates.
struct ValuedBook<'a> {
    book: Cow<'a, Book>,
    prices: Cow<'a, [Decimal]>,
    values: BucketValues,
}

impl<'a> ValuedBook<'a> {
    fn new(book: Cow<'a, Book>, prices: Cow<'a, [Decimal]>) -> Self {
        let values = book.value_buckets(&prices);
        Self {
            book,
            prices,
            values,
        }
    }

    /// An index's cap, or zero if it has none. The next close reports why.
    fn cap(&self, index: IndexNumber) -> Cap {
        self.book.cap(index, &self.values).unwrap_or_default()
    }

    fn worth(&self, security: SecurityId, index: IndexNumber) -> Cap {
        worth_in_index(
            &self.book,
            security,
            index,
            Price::new(self.prices[security.position()]),
        )
    }
}

fn worth_in_index(book: &Book, security: SecurityId, index: IndexNumber, price: Price) -> Cap {
    match book.position(security, index) {
        Some(position) => book.worth(position, price),
        None => Cap::ZERO,
    }
}

/// The corrected holdings, valued twice.
struct Revaluation<'a> {
    /// Without the late closes and rates.
    reweighted: ValuedBook<'a>,
    /// With the late closes and rates.
    repriced: ValuedBook<'a>,
}

impl<'a> Revaluation<'a> {
    fn new(book: &'a Book, market: &'a Market, as_priced: &Valuation) -> Self {
        let rates = market.rates.overlaid(&as_priced.rates);
        // A book is large, and is copied only if a rate is late.
        let mut at_old_rates = Cow::Borrowed(book);
        if rates != market.rates {
            at_old_rates.to_mut().set_rates(&rates);
        }
        Self {
            reweighted: ValuedBook::new(at_old_rates, as_priced.prices_over(market).into()),
            repriced: ValuedBook::new(Cow::Borrowed(book), market.prices.as_slice().into()),
        }
    }

    /// Each security's part in the correction of one index, which has a number in each of the two
    /// replays.
    fn changes_by_security(
        &self,
        official: &Replay,
        old_number: IndexNumber,
        number: IndexNumber,
        corrected: &LevelState,
        decision: Offset,
        names: &Names,
    ) -> Vec<CapChange> {
        let mut changes = Vec::new();
        for security in names.all() {
            let official_price = official.market.prices.or_zero(security);
            let before = worth_in_index(&official.book, security, old_number, official_price);
            let reweighted = self.reweighted.worth(security, number);
            let repriced = self.repriced.worth(security, number);
            let change = CapChange {
                index: number,
                cause: Cause::new(CauseKind::ForwardCorrection, decision, security),
                absorbed: reweighted - before,
                exit_gain: Cap::ZERO,
                repricing: corrected.points(repriced - reweighted),
            };
            if change.absorbed != Cap::ZERO || change.repricing != IndexPoints::ZERO {
                changes.push(change);
            }
        }
        changes
    }
}
