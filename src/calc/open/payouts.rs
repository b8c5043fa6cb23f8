//! What a company pays out: dividends, repayments of capital and distributions in kind.
//!
//! An ordinary dividend is income. The price index falls with the price, and the return series make
//! that good through xd. Everything else here is capital. It comes off the price at the open, and
//! the divisor absorbs it.

use crate::calc::dividends::{CashPerShare, Payout, XdTreatment};
use crate::calc::events::apply_event;
use crate::calc::failure::CalculationError;
use crate::calc::market::Market;
use crate::calc::positions::Update;
use crate::calc::replay::Replay;
use crate::calc::trace::{Cause, CauseKind, DataWarningKind, Trace};
use crate::domain::{Action, Dividend, Names, Price, Ratio, SecurityId, StoredFact};

/// Applies a dividend on its ex-date. One that names no currency, of a security that has none, is
/// passed over.
pub fn apply_dividend(
    replay: &mut Replay,
    stored: &StoredFact,
    dividend: &Dividend,
    names: &Names,
) {
    let amount = dividend.amount;
    let Ok(cash) = replay.market.cash(
        dividend.security,
        dividend.ex_date,
        amount,
        dividend.currency,
    ) else {
        return;
    };
    if dividend.special {
        pay_special_dividend(replay, stored, cash, names);
    } else if cash.amount.is_positive() {
        pay_ordinary_dividend(replay, stored, cash);
    }
}

/// Puts an ordinary dividend into the day's xd, and into the yields of the next year (calculation
/// guide, 4.4 and 5.0).
///
/// The price and the divisor are left alone. A dividend of 2 on a close of 100 shows in the next
/// close, of about 98.
fn pay_ordinary_dividend(replay: &mut Replay, stored: &StoredFact, cash: CashPerShare) {
    let security = cash.security;
    let checked = match replay.market.quoted_cash(&cash) {
        Ok(amount) => {
            check_below_price(&replay.market, &mut replay.trace, stored, security, amount)
        }
        // A rate that is missing now may come with the close. If it does not, xd reports it.
        Err(_) => Ok(()),
    };
    match checked {
        Ok(()) => replay.market.dividends.today.push(Payout {
            cash,
            offset: stored.offset,
            treatment: XdTreatment::CashAndTax,
        }),
        Err(error) => replay
            .indices
            .fail_holders(&replay.book, security, replay.today, error),
    }
    replay.market.dividends.remember(cash);
    replay.market.security_mut(security).last_paid = Some(cash.ex_date);
}

/// Takes a special dividend off the price, as a repayment of capital (`docs/calculation.md`,
/// Returns).
///
/// If it is large, its tax is a negative xd in the net return. A dividend of 20 on a close of 100,
/// taxed at 15%, leaves the price at 80, the price and total return levels as they were, and a
/// holder 3 a share poorer.
fn pay_special_dividend(
    replay: &mut Replay,
    stored: &StoredFact,
    cash: CashPerShare,
    names: &Names,
) {
    let security = cash.security;
    let amount = replay.market.quoted_cash(&cash);
    if let Ok(amount) = amount
        && let Ok(price) = replay.market.prices.get(security)
        && replay.rules.is_large_special(amount, price)
    {
        replay.market.dividends.today.push(Payout {
            cash,
            offset: stored.offset,
            treatment: XdTreatment::TaxOnly,
        });
    }
    let cause = Cause::new(CauseKind::SpecialDividend, stored.offset, security);
    apply_event(
        replay,
        cause,
        &[Update::Amounts(security)],
        names,
        |replay| {
            take_off_price(replay, stored, security, amount);
        },
    );
}

/// A repayment of `amount` a share, in the action's currency or else in the quote unit.
///
/// The cash leaves the company, so the cap falls by it and the level does not (calculation guide,
/// 4.1). Repaying 5 on 1,000 shares at 100 leaves them at 95, and takes 5,000 off the cap.
pub fn repay_capital(replay: &mut Replay, stored: &StoredFact, action: &Action, amount: Price) {
    let market = &replay.market;
    let cash = market.cash(action.security, action.ex_date, amount, action.currency);
    let quoted = cash.and_then(|cash| market.quoted_cash(&cash));
    take_off_price(replay, stored, action.security, quoted);
}

/// Hands out, for each share, `ratio` of something that is worth `price` in the security's quote
/// unit.
///
/// The price falls by the value handed out (calculation guide, 4.1). 1 for 4 of something worth 20
/// takes a close of 100 to 95.
pub fn distribute(
    replay: &mut Replay,
    stored: &StoredFact,
    security: SecurityId,
    ratio: Ratio,
    price: Result<Price, CalculationError>,
) {
    let per_share = price.map(|price| price.times(ratio));
    take_off_price(replay, stored, security, per_share);
}

/// Takes a quoted amount off a price. If the amount is unknown or too large, the price is given up,
/// since it is now known to be wrong.
fn take_off_price(
    replay: &mut Replay,
    stored: &StoredFact,
    security: SecurityId,
    amount: Result<Price, CalculationError>,
) {
    let checked = amount.and_then(|amount| {
        check_below_price(&replay.market, &mut replay.trace, stored, security, amount)?;
        Ok(amount)
    });
    let prices = &mut replay.market.prices;
    match checked {
        Ok(amount) => prices.adjust(security, stored.fact.date(), &|price| price - amount),
        Err(error) => prices.lose(security, error),
    }
}

/// Refuses, with a warning, a quoted amount that is not below the price. Most often it is in the
/// wrong unit.
fn check_below_price(
    market: &Market,
    trace: &mut Trace,
    stored: &StoredFact,
    security: SecurityId,
    amount: Price,
) -> Result<(), CalculationError> {
    let Ok(price) = market.prices.get(security) else {
        return Ok(());
    };
    if amount < price {
        return Ok(());
    }
    let warning = DataWarningKind::Payout {
        amount: amount.value(),
        price: price.value(),
        unit: market.quote(security)?.unit,
        closed_on: market.prices.closed_on(security),
    };
    trace.warn(stored, security, warning);
    Err(CalculationError::Payout(security, stored.offset))
}
