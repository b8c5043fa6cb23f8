//! Additions, removals and reviews.
//!
//! A security joins or leaves at its last close, so the divisor absorbs its value (calculation
//! guide, 4.1 and 9.4): adding one worth 50 to a cap of 1,020 makes the opening cap 1,070 at the
//! same level. Only a removal that states a price can move a level.

use super::shares_and_floats;
use crate::calc::events::{apply_event, apply_update, record_exit};
use crate::calc::index_number::IndexNumber;
use crate::calc::positions::Update;
use crate::calc::replay::Replay;
use crate::calc::trace::{Cause, CauseKind, DataWarningKind};
use crate::domain::{Membership, Names, Offset, Price, Review, Scope, SecurityId, StoredFact};

/// Adds a security to a top-level index or removes it, and warns if that changes nothing.
///
/// `resized` are the securities that have had a new count or float at this open.
pub fn apply_change(
    replay: &mut Replay,
    stored: &StoredFact,
    change: &Membership,
    resized: &[SecurityId],
    names: &Names,
) {
    let security = change.security;
    let Some(top_level) = replay.indices.find(&change.index) else {
        return;
    };
    if !replay.indices[top_level].is_top_level() {
        return;
    }
    let is_member = replay.book.position(security, top_level).is_some();
    if is_member == change.joins {
        let index = change.index.clone();
        let warning = if is_member {
            DataWarningKind::AlreadyMember(index)
        } else {
            DataWarningKind::NotMember(index)
        };
        replay.trace.warn(stored, security, warning);
        return;
    }
    if change.price.is_some() && resized.contains(&security) {
        let doubt = DataWarningKind::Doubt(
            "its shares or float change as it leaves, and the exit gain is reckoned on the new holding",
            "if that is not meant, cancel the change",
        );
        replay.trace.warn(stored, security, doubt);
    }
    if change.joins {
        add(replay, stored.offset, security, top_level, names);
    } else {
        remove(
            replay,
            stored.offset,
            security,
            top_level,
            change.price,
            names,
        );
    }
}

fn add(
    replay: &mut Replay,
    offset: Offset,
    security: SecurityId,
    top_level: IndexNumber,
    names: &Names,
) {
    let cause = Cause::new(CauseKind::Addition, offset, security);
    apply_event(
        replay,
        cause,
        &[Update::Membership(security)],
        names,
        |replay| {
            let index = &replay.indices[top_level];
            replay
                .holdings
                .join(security, index, replay.today, &mut replay.market);
        },
    );
}

fn remove(
    replay: &mut Replay,
    offset: Offset,
    security: SecurityId,
    top_level: IndexNumber,
    exit_price: Option<Price>,
    names: &Names,
) {
    let cause = Cause::new(CauseKind::Removal, offset, security);
    apply_event(
        replay,
        cause,
        &[Update::Membership(security)],
        names,
        |replay| {
            if let Some(exit_price) = exit_price {
                record_exit(replay, security, exit_price, Some(top_level));
            }
            replay.holdings.leave(security, top_level);
            replay.spinoffs.remove_from(security, top_level);
        },
    );
}

/// Puts a logged review into effect (`docs/reviews.md`).
pub fn apply_review(replay: &mut Replay, offset: Offset, review: &Review, names: &Names) {
    let Some(index) = replay.indices.find(&review.index) else {
        return;
    };
    let top_level = replay.indices[index].top_level;
    match review.scope {
        // Its additions and removals come as facts of their own.
        Scope::Upkeep => shares_and_floats::retest_sizes(replay, offset, top_level, names),
        Scope::Launch | Scope::Full => {
            replay.selections.select_afresh(index, review);
            follow_selections(replay, offset, top_level, names);
        }
        Scope::Interim => {
            if replay.selections.of(index).is_some() {
                replay.selections.deselect(index, review);
                follow_selections(replay, offset, top_level, names);
            }
        }
    }
}

/// Works out again which indices of a family hold each of its members.
fn follow_selections(replay: &mut Replay, review: Offset, top_level: IndexNumber, names: &Names) {
    for security in replay.holdings.members(top_level, names) {
        let cause = Cause::new(CauseKind::Review, review, security);
        apply_update(replay, cause, Update::Membership(security), names);
    }
    // That touched every member in every index of the family, and a trace should show only those
    // that moved.
    replay.trace.forget_unchanged(review);
}
