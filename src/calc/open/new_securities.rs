//! Spin-offs, and how any security that an action creates gets its first price, float and
//! memberships.

use super::payouts;
use crate::calc::events::apply_event;
use crate::calc::market::Market;
use crate::calc::positions::{Update, update_positions};
use crate::calc::replay::Replay;
use crate::calc::selections::SecurityChange;
use crate::calc::trace::{Cause, CauseKind};
use crate::domain::{ActionKind, Decimal, Names, Price, Ratio, SecurityId, StoredFact};

/// Gives the holders of `parent` `ratio` shares of `child` for each of theirs, worth `price` in the
/// parent's quote unit.
///
/// The parent's price falls by the value spun off (calculation guide, 4.1). The child joins the
/// parent's indices, so their caps stay as they were (`docs/calculation.md`, Corporate actions). 1
/// for 4 at 20, on 1,000 shares at 100, leaves 1,000 at 95 and 250 at 20. At a price of zero the
/// child waits for its first close: see `spinoffs.rs`.
pub fn spin_off(
    replay: &mut Replay,
    stored: &StoredFact,
    parent: SecurityId,
    child: SecurityId,
    ratio: Ratio,
    price: Price,
) {
    if let Some(parent_shares) = replay.market.security(parent).shares {
        let latest = replay.market.security_mut(child);
        latest.shares = Some(parent_shares.times(ratio).whole());
        latest.shares_offset = stored.offset;
        for holding in replay.holdings.of_mut(child) {
            holding.set_shares(latest);
        }
    }
    inherit_float(replay, parent, child);
    let per_parent_share = ratio.of(Decimal::ONE);
    replay.selections.follow(
        replay.today,
        parent,
        SecurityChange::SpunOff {
            child,
            per_parent_share,
        },
    );

    let parent_has_price = replay.market.prices.has_price(parent);
    let parent_is_waiting = replay.spinoffs.find(parent).is_some();
    if price.is_zero() && (parent_has_price || parent_is_waiting) {
        replay.market.prices.set(child, Price::ZERO);
        replay.spinoffs.add(parent, child, ratio, stored.offset);
        return;
    }
    // Before the parent's first close there is no price to divide, and the action changes only
    // shares.
    if parent_has_price {
        payouts::distribute(replay, stored, parent, ratio, Ok(price));
        set_first_price(&mut replay.market, child, parent, price);
    }
    join_as_spinoff(replay, child, parent);
}

/// Makes each unpriced spin-off that has now closed a member in its own right, on its own count and
/// float. It leaves the indices that admit no spin-offs, at that close.
pub fn admit_priced_spinoffs(replay: &mut Replay, names: &Names) {
    while let Some(spinoff) = replay.spinoffs.take_priced(&replay.market.prices) {
        let child = spinoff.child;
        let cause = Cause::new(
            CauseKind::Action(ActionKind::Spinoff),
            spinoff.offset,
            child,
        );
        apply_event(
            replay,
            cause,
            &[Update::Membership(child)],
            names,
            |replay| {
                replay
                    .selections
                    .copy_to_spinoff(spinoff.parent, child, spinoff.per_parent_share);
                join_as_spinoff(replay, child, child);
            },
        );
    }
}

/// Puts each unpriced spin-off where its parent now is. It is worth nothing yet, so this needs no
/// event.
pub fn place_unpriced_spinoffs(replay: &mut Replay, names: &Names) {
    for child in replay.spinoffs.children() {
        update_positions(replay, Update::Membership(child), names);
    }
}

/// Adds `child` to the top-level indices that have a position in `held` and admit spin-offs.
fn join_as_spinoff(replay: &mut Replay, child: SecurityId, held: SecurityId) {
    for top_level in replay.indices.top_level_holders(&replay.book, held) {
        let index = &replay.indices[top_level];
        if index.admits_spinoffs() {
            replay
                .holdings
                .join(child, index, replay.today, &mut replay.market);
        }
    }
}

/// Gives a child or a successor that has no float that of its source, since it starts with the same
/// owners.
pub fn inherit_float(replay: &mut Replay, source: SecurityId, heir: SecurityId) {
    if replay.market.security(heir).float.is_some() {
        return;
    }
    let float = replay.market.security(source).float.clone();
    let float_offset = replay.market.security(source).float_offset;
    let latest = replay.market.security_mut(heir);
    latest.float = float;
    latest.float_offset = float_offset;
    for holding in replay.holdings.of_mut(heir) {
        holding.take_float(latest, &replay.indices[holding.top_level].rules);
    }
}

/// Gives a child or a successor a price that is stated as its `source` is quoted.
pub fn set_first_price(market: &mut Market, heir: SecurityId, source: SecurityId, price: Price) {
    let requoted = market
        .quote(source)
        .and_then(|quote| market.requoted(price, quote, heir));
    market.prices.set_first(heir, requoted);
}
