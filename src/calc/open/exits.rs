//! Actions that end a security: mergers, delistings and conversions (`docs/calculation.md`,
//! Corporate actions).

use super::new_securities::{inherit_float, set_first_price};
use super::share_issues::issue_to_holders;
use crate::calc::events::record_exit;
use crate::calc::replay::Replay;
use crate::calc::selections::SecurityChange;
use crate::domain::{Price, Ratio, SecurityId};

/// Takes a security out of every index, at `exit_price` or else at its last close.
///
/// An `acquirer` that pays in shares grows by those that it issues, in the indices that hold it. If
/// 1,000 shares that last closed at 20 are bought at 25, with 1 of the acquirer's for 2, the
/// indices that held them gain 5,000, and the acquirer has 500 more shares. The gain moves the
/// level, and the divisor absorbs the rest.
pub fn merge_or_delist(
    replay: &mut Replay,
    security: SecurityId,
    exit_price: Option<Price>,
    acquirer: Option<(SecurityId, Ratio)>,
) {
    if let Some(exit_price) = exit_price {
        record_exit(replay, security, exit_price, None);
    }
    if let Some((acquirer, ratio)) = acquirer {
        issue_to_holders(
            &mut replay.market,
            &mut replay.holdings,
            acquirer,
            ratio,
            security,
        );
    }
    retire(replay, security);
}

/// Turns each share of `source` into `ratio` shares of `successor`, which takes its place in every
/// index.
///
/// It is the same company, so a successor takes from its source whatever it lacks: a price, a float
/// and, if it has never closed, the dividends. At 2 for 1, 1,000 shares at 30 become 2,000 at 15,
/// and the cap stays as it was.
pub fn convert(replay: &mut Replay, source: SecurityId, successor: SecurityId, ratio: Ratio) {
    issue_to_holders(
        &mut replay.market,
        &mut replay.holdings,
        successor,
        ratio,
        source,
    );
    inherit_float(replay, source, successor);
    let has_past = replay.market.prices.has_closed(successor);
    replay.selections.follow(
        replay.today,
        source,
        SecurityChange::Converted {
            successor,
            ratio,
            has_past,
        },
    );
    if !has_past {
        replay.market.inherit_income(source, successor, ratio);
    }
    if let Ok(price) = replay.market.prices.get(source)
        && !replay.market.prices.has_price(successor)
    {
        set_first_price(
            &mut replay.market,
            successor,
            source,
            price.divided_by(ratio),
        );
    }

    // The successor of an unpriced spin-off waits for a price in its place, unless it has one.
    let is_unpriced = !replay.market.prices.has_price(successor);
    let waits_for_price = is_unpriced && replay.spinoffs.convert_child(source, successor, ratio);
    if !waits_for_price {
        for top_level in replay.indices.top_level_holders(&replay.book, source) {
            let index = &replay.indices[top_level];
            replay
                .holdings
                .join(successor, index, replay.today, &mut replay.market);
        }
    }
    replay.spinoffs.convert_parent(source, successor, ratio);
    retire(replay, source);
}

fn retire(replay: &mut Replay, security: SecurityId) {
    replay.market.security_mut(security).is_retired = true;
    replay.holdings.leave_all(security);
    replay.spinoffs.remove(security);
}
