//! What a day's payouts bring each index in cash, before and after tax. Over the divisor, that is
//! its xd.

use super::book::Position;
use super::dividends::Payout;
use super::failure::CalculationError;
use super::market::{TaxRates, as_quoted};
use super::money::Cap;
use super::replay::Replay;
use super::series::Xd;
use crate::domain::{Attribute, Price, Reinvest};

/// An index's dividends for a day in its own currency, or why they cannot be told.
pub type DividendCash = Result<Xd<Cap>, CalculationError>;

/// What `payouts` bring each index, by number, at the replay's exchange rates. With `only`, the
/// indices that reinvest at the other moment are skipped, and get zero.
///
/// Gross, it is the sum of dividend × holding × exchange rate (calculation guide, 5.0). Net, each
/// dividend is less the tax of its security's country, if that has a rate (`docs/calculation.md`,
/// Returns). A dividend of 2 on 100 shares, taxed at 15%, brings 200 gross and 170 net.
pub fn dividend_cash(
    replay: &Replay,
    payouts: &[Payout],
    taxes: &TaxRates,
    only: Option<Reinvest>,
) -> Vec<DividendCash> {
    let Replay {
        market,
        book,
        indices,
        ..
    } = replay;
    let is_wanted = |reinvest| only.is_none_or(|only| only == reinvest);
    let mut totals = vec![Ok(Xd::default()); indices.count()];
    if payouts.is_empty() || !indices.iter().any(|index| is_wanted(index.rules.reinvest)) {
        return totals;
    }
    for payout in payouts {
        let security = payout.cash.security;
        let Ok(quote) = market.quote(security) else {
            continue;
        };
        let amount = as_quoted(payout.cash.amount, quote);
        let country = market.attribute(security, Attribute::Country);
        let tax = match country.and_then(|country| taxes.get(country)) {
            Some(&rate) if payout.treatment.counts_tax() => amount.scaled(rate),
            Some(_) | None => Price::ZERO,
        };
        for position in book.positions(security) {
            let index = book.index_of(position);
            if is_wanted(indices[index].rules.reinvest)
                && let Ok(total) = totals[index.slot()]
            {
                totals[index.slot()] = add_payout(total, replay, position, payout, amount, tax);
            }
        }
    }
    totals
}

/// Adds to an index's `total` what one position gets from a payout, given its quoted `amount` and
/// `tax`.
#[inline]
fn add_payout(
    total: Xd<Cap>,
    replay: &Replay,
    position: &Position,
    payout: &Payout,
    amount: Price,
    tax: Price,
) -> DividendCash {
    let income = |quoted| {
        replay
            .book
            .income(position, quoted, payout.cash.currency, &replay.market.rates)
    };
    let received = if payout.treatment.counts_cash() {
        income(amount)?
    } else {
        Cap::ZERO
    };
    let withheld = if tax.is_zero() {
        Cap::ZERO
    } else {
        income(tax)?
    };
    Ok(Xd {
        gross: total.gross + received,
        net: total.net + received - withheld,
    })
}
