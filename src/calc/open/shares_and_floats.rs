//! When a top-level index takes a new share count or float (`docs/calculation.md`, Shares and
//! investability).
//!
//! The market always has the latest figures. An index takes them at once, or saves them for a
//! quarterly update so that funds trade four times a year (calculation guide, 7.4.5). No holder
//! gains by such a change, so the divisor absorbs it: 100 more shares at 20 add 2,000 to the cap
//! and nothing to the level (calculation guide, 4.1).

use std::sync::Arc;

use crate::calc::events::apply_event;
use crate::calc::holdings::Holding;
use crate::calc::index_number::IndexNumber;
use crate::calc::indices::AmendedFamily;
use crate::calc::market::SecurityState;
use crate::calc::positions::Update;
use crate::calc::replay::Replay;
use crate::calc::trace::{Cause, CauseKind};
use crate::domain::{Float, IndexRules, Names, Offset, ShareCount, Updates};

/// Whether an index saves new counts and floats for the quarterly update, unless they are marked
/// `immediate`.
fn waits_for_quarter(rules: &IndexRules) -> bool {
    match rules.updates {
        Updates::Daily => false,
        Updates::Quarterly => true,
    }
}

/// Applies a new share count. A member that joined at this open, or had no count, takes it whatever
/// the rules.
pub fn apply_share_count(replay: &mut Replay, offset: Offset, count: &ShareCount, names: &Names) {
    let security = count.security;
    let cause = Cause::new(CauseKind::Shares, offset, security);
    apply_event(
        replay,
        cause,
        &[Update::Amounts(security)],
        names,
        |replay| {
            let latest = replay.market.security_mut(security);
            latest.shares = Some(count.shares);
            latest.shares_offset = offset;
            if let Some(unlisted) = count.unlisted_shares {
                latest.unlisted_shares = unlisted;
            }
            for holding in replay.holdings.of_mut(security) {
                let rules = &replay.indices[holding.top_level].rules;
                if holding.joined == replay.today || holding.shares.is_none() {
                    holding.set_shares(latest);
                    holding.forget_size();
                } else if count.immediate || !waits_for_quarter(rules) {
                    holding.take_shares(latest, rules);
                }
            }
        },
    );
}

/// Applies a new float. A member that joined at this open takes it as a joiner would, with no band
/// to keep.
pub fn apply_float(replay: &mut Replay, offset: Offset, float: &Float, names: &Names) {
    let security = float.security;
    let cause = Cause::new(CauseKind::Float, offset, security);
    apply_event(
        replay,
        cause,
        &[Update::Amounts(security)],
        names,
        |replay| {
            let latest = replay.market.security_mut(security);
            latest.float = Some(Arc::new(*float));
            latest.float_offset = offset;
            for holding in replay.holdings.of_mut(security) {
                let rules = &replay.indices[holding.top_level].rules;
                if holding.joined == replay.today {
                    *holding = Holding::new(holding.top_level, holding.joined, latest, rules);
                } else if float.immediate || !waits_for_quarter(rules) {
                    holding.take_float(latest, rules);
                }
            }
        },
    );
}

/// Has each index with quarterly updates take the counts and floats that have waited.
pub fn update_quarterly(replay: &mut Replay, names: &Names) {
    for top_level in replay.indices.defined().to_vec() {
        let rules = replay.indices[top_level].rules;
        if !replay.indices[top_level].is_top_level() || !waits_for_quarter(&rules) {
            continue;
        }
        for security in replay.holdings.members(top_level, names) {
            // Two events, so that a trace names the fact behind each change.
            let latest = replay.market.security(security);
            let new_count = Cause::new(CauseKind::Shares, latest.shares_offset, security);
            let new_float = Cause::new(CauseKind::Float, latest.float_offset, security);
            let update = Update::Amounts(security);
            change_holding(
                replay,
                new_count,
                top_level,
                update,
                names,
                &|holding, latest| {
                    holding.take_shares(latest, &rules);
                },
            );
            change_holding(
                replay,
                new_float,
                top_level,
                update,
                names,
                &|holding, latest| {
                    holding.take_float(latest, &rules);
                },
            );
        }
    }
}

/// Brings every member of a family into line with an amendment of one of its indices.
pub fn follow_amendment(
    replay: &mut Replay,
    offset: Offset,
    family: &AmendedFamily,
    names: &Names,
) {
    let rules = replay.indices[family.top_level].rules;
    let before = family.rules_before;
    // Figures that the old rules held back may be due under the new ones.
    let timing_has_changed =
        rules.updates != before.updates || rules.share_threshold != before.share_threshold;
    let takes_latest = timing_has_changed && !waits_for_quarter(&rules);
    for security in replay.holdings.members(family.top_level, names) {
        let cause = Cause::new(CauseKind::Amendment, offset, security);
        let update = Update::Membership(security);
        change_holding(
            replay,
            cause,
            family.top_level,
            update,
            names,
            &|holding, latest| {
                if takes_latest {
                    holding.take_shares(latest, &rules);
                    holding.take_float(latest, &rules);
                }
                holding.choose_band(rules.float);
            },
        );
    }
}

/// Has a top-level index test afresh which of its members are large enough to count despite a low
/// float.
pub fn retest_sizes(replay: &mut Replay, review: Offset, top_level: IndexNumber, names: &Names) {
    for security in replay.holdings.members(top_level, names) {
        let cause = Cause::new(CauseKind::Review, review, security);
        let update = Update::Amounts(security);
        change_holding(replay, cause, top_level, update, names, &|holding, _| {
            holding.forget_size();
        });
    }
}

/// An event that changes one member's holding in a top-level index, given the security's latest
/// figures.
fn change_holding(
    replay: &mut Replay,
    cause: Cause,
    top_level: IndexNumber,
    update: Update,
    names: &Names,
    change: &dyn Fn(&mut Holding, &SecurityState),
) {
    let security = update.security();
    apply_event(replay, cause, &[update], names, |replay| {
        if let Some(holding) = replay.holdings.get_mut(security, top_level) {
            change(holding, replay.market.security(security));
        }
    });
}
