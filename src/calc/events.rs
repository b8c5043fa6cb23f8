//! The one way in which prices and positions change between two closes.
//!
//! An *event* names the securities that it touches, and changes them. Their positions are then
//! worked out again, and what that does to each index's cap is recorded for the next reset of its
//! divisor.

use super::effects::Exit;
use super::index_number::IndexNumber;
use super::positions::{Update, update_positions};
use super::replay::Replay;
use super::trace::{CapChange, Cause};
use crate::domain::{IndexPoints, Names, Price, SecurityId};

/// Runs `change`, which may alter the prices and holdings of the `touched` securities and of no
/// others, and records what that does to the cap of each index. While it runs, the book still shows
/// the positions before the event.
pub fn apply_event(
    replay: &mut Replay,
    cause: Cause,
    touched: &[Update],
    names: &Names,
    change: impl FnOnce(&mut Replay),
) {
    begin(replay, touched);
    change(replay);
    finish(replay, cause, touched, names);
}

/// An event that only brings a security's positions into line with something that has already
/// changed.
pub fn apply_update(replay: &mut Replay, cause: Cause, update: Update, names: &Names) {
    begin(replay, &[update]);
    finish(replay, cause, &[update], names);
}

/// Within an event, records the gain on selling a security at `exit_price`, in one family of
/// indices or in all.
pub fn record_exit(
    replay: &mut Replay,
    security: SecurityId,
    exit_price: Price,
    family: Option<IndexNumber>,
) {
    let exit = Exit {
        security,
        exit_price,
        last_price: replay.market.prices.or_zero(security),
        family,
    };
    replay
        .effects
        .add_exit_gain(&replay.book, &replay.indices, exit);
}

fn begin(replay: &mut Replay, touched: &[Update]) {
    assert!(
        replay.effects.is_empty(),
        "effects belong to one event, and events do not nest"
    );
    for update in touched {
        let security = update.security();
        let price = replay.market.prices.or_zero(security);
        replay.effects.add_before(&replay.book, security, price);
    }
}

fn finish(replay: &mut Replay, cause: Cause, touched: &[Update], names: &Names) {
    for &update in touched {
        update_positions(replay, update, names);
        let security = update.security();
        let price = replay.market.prices.or_zero(security);
        replay.effects.add_after(&replay.book, security, price);
    }
    for effect in replay.effects.drain() {
        let state = &mut replay.indices[effect.index].level_state;
        let absorbed = state.record_event(effect.before, effect.after, effect.exit_gain);
        if replay.options.trace {
            replay.trace.pending.push(CapChange {
                index: effect.index,
                cause,
                absorbed,
                exit_gain: effect.exit_gain,
                repricing: IndexPoints::ZERO,
            });
        }
    }
}
