//! Actions that issue shares to holders: splits, scrips and rights.
//!
//! They change the latest count and every count in use together, whatever an index's threshold or
//! timetable, since a holder's shares change at once. Counts are rounded to whole shares
//! (calculation guide, 4.2).

use super::payouts;
use crate::calc::failure::CalculationError;
use crate::calc::holdings::Holdings;
use crate::calc::market::Market;
use crate::calc::replay::Replay;
use crate::calc::selections::SecurityChange;
use crate::domain::{Date, Price, Ratio, SecurityId, Shares, StoredFact};

/// A split, or a scrip of the same security, after which each share is `ratio` shares.
///
/// No money changes hands, so the cap stays as it was: 300 million shares at 300p become, after a
/// scrip of 1 for 1, 600 million at 150p (calculation guide, 4.1, example 2).
pub fn split(replay: &mut Replay, security: SecurityId, ex_date: Date, ratio: Ratio) {
    let per_new_share = |amount: Price| amount.divided_by(ratio);
    replay
        .market
        .prices
        .adjust(security, ex_date, &per_new_share);
    multiply_shares(&mut replay.market, &mut replay.holdings, security, ratio);
    replay.spinoffs.split_child(security, ratio);
    rescale_past(replay, security, &per_new_share);
}

/// An offer of `ratio` new shares for each one held, at the price `subscription`.
///
/// The price becomes the average of the old shares and the new, and the cap grows by the money
/// raised. 1 for 4 at 260p, on 300 million shares at 300p, gives 375 million at (4 × 300 + 260) / 5
/// = 292p, and 195 million pounds more cap (calculation guide, 4.1, example 1).
pub fn rights(
    replay: &mut Replay,
    security: SecurityId,
    ex_date: Date,
    ratio: Ratio,
    subscription: Price,
) {
    let Ok(close) = replay.market.prices.get(security) else {
        // With no price to judge the offer by, it counts as taken up.
        multiply_shares(
            &mut replay.market,
            &mut replay.holdings,
            security,
            ratio.plus_one(),
        );
        return;
    };
    // Nobody subscribes at or above the market, so any new shares wait for a share count (4.1, note
    // to example 1).
    if subscription >= close {
        return;
    }
    let ex_rights = |price| ex_rights_price(price, ratio, subscription);
    replay.market.prices.adjust(security, ex_date, &ex_rights);
    multiply_shares(
        &mut replay.market,
        &mut replay.holdings,
        security,
        ratio.plus_one(),
    );
    rescale_past(replay, security, &|amount| {
        amount
            .in_proportion(ex_rights(close), close)
            .unwrap_or_default()
    });
}

fn ex_rights_price(price: Price, ratio: Ratio, subscription: Price) -> Price {
    let (new, old) = ratio.terms();
    let paid_for_all = price.scaled(old) + subscription.scaled(new);
    Price::new(
        paid_for_all
            .value()
            .checked_div(old + new)
            .unwrap_or_default(),
    )
}

/// A scrip of `ratio` shares of `other` for each one held, worth `price` each or else the last
/// close of `other`.
///
/// Value moves from one security to the other, so an index that holds both alike keeps its cap
/// (calculation guide, 4.1). 1 for 10 of a security at 50, on 1,000 shares at 100, leaves those at
/// 95 and gives the other 100 more shares.
pub fn scrip_of_other(
    replay: &mut Replay,
    stored: &StoredFact,
    security: SecurityId,
    other: SecurityId,
    ratio: Ratio,
    price: Option<Price>,
) {
    let price = match price {
        Some(price) => Ok(price),
        None => price_quoted_like(&replay.market, other, security),
    };
    payouts::distribute(replay, stored, security, ratio, price);
    issue_to_holders(
        &mut replay.market,
        &mut replay.holdings,
        other,
        ratio,
        security,
    );
}

/// The price of `security`, in the terms that `like` is quoted in.
fn price_quoted_like(
    market: &Market,
    security: SecurityId,
    like: SecurityId,
) -> Result<Price, CalculationError> {
    let price = market.prices.get(security)?;
    market.requoted(price, market.quote(security)?, like)
}

/// Adds to the shares of `issuer` those that it gives the holders of `receiver`: `ratio` of the
/// latest count.
pub fn issue_to_holders(
    market: &mut Market,
    holdings: &mut Holdings,
    issuer: SecurityId,
    ratio: Ratio,
    receiver: SecurityId,
) {
    let Some(entitled) = market.security(receiver).shares else {
        return;
    };
    let issued = entitled.times(ratio);
    // A security that already trades has shares of its own, so with no count on record its total is
    // still unknown.
    let is_new = !market.prices.has_closed(issuer);
    let with_issue = |count: Option<Shares>| {
        let before = if is_new {
            count.unwrap_or(Shares::ZERO)
        } else {
            count?
        };
        Some((before + issued).whole())
    };
    for holding in holdings.of_mut(issuer) {
        holding.shares = with_issue(holding.shares);
    }
    let latest = market.security_mut(issuer);
    latest.shares = with_issue(latest.shares);
}

fn multiply_shares(
    market: &mut Market,
    holdings: &mut Holdings,
    security: SecurityId,
    ratio: Ratio,
) {
    let multiplied = |shares: Shares| shares.times(ratio).whole();
    for holding in holdings.of_mut(security) {
        holding.shares = holding.shares.map(multiplied);
    }
    let latest = market.security_mut(security);
    latest.shares = latest.shares.map(multiplied);
    latest.unlisted_shares = multiplied(latest.unlisted_shares);
}

/// Adjusts past dividends, the forecast and the units that reviews have set, as `scale` has
/// adjusted the price.
fn rescale_past(replay: &mut Replay, security: SecurityId, scale: &dyn Fn(Price) -> Price) {
    replay.market.rescale_income(security, scale);
    let price_factor = scale(Price::ONE).value();
    replay.selections.follow(
        replay.today,
        security,
        SecurityChange::Rescaled { price_factor },
    );
}
