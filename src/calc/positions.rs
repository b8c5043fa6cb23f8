//! Works out which indices hold a security, and how many shares of it.
//!
//! The book is derived from the holdings, the definitions, the selections and the unpriced
//! spin-offs. Whatever changes one of those for a security has [`update_positions`] derive that
//! security's positions again.

use smallvec::SmallVec;

use super::book::NewPosition;
use super::failure::CalculationError;
use super::index_number::IndexNumber;
use super::indices::IndexState;
use super::replay::Replay;
use super::size_ranking;
use super::spinoffs::UnpricedSpinoff;
use crate::domain::{Names, SecurityId, Shares, Weighting};

/// A list with an entry for each index that holds a security. Few are in more than 8, so it seldom
/// allocates.
type PerHolder<T> = SmallVec<[T; 8]>;

/// A security whose positions have to be worked out again, and how much of them.
#[derive(Clone, Copy, Debug)]
pub enum Update {
    /// Its price or its shares may have changed, but not which indices hold it.
    Amounts(SecurityId),
    /// Other indices may hold it too, which takes running every filter.
    Membership(SecurityId),
}

impl Update {
    pub fn security(self) -> SecurityId {
        match self {
            Self::Amounts(security) | Self::Membership(security) => security,
        }
    }
}

/// Works a security's positions out again. Unless it is worth nothing, do this through an event,
/// which tells the divisors.
pub fn update_positions(replay: &mut Replay, update: Update, names: &Names) {
    let security = update.security();
    replay
        .holdings
        .test_sizes(security, &replay.indices, &replay.market);

    let mut positions = PerHolder::new();
    let holders = match (replay.spinoffs.find(security), update) {
        (None, Update::Amounts(_)) => replay.book.holders(security).collect(),
        (None, Update::Membership(_)) => find_holders(replay, security, names),
        (Some(spinoff), Update::Amounts(_) | Update::Membership(_)) => {
            add_positions_beside_parent(replay, spinoff, &mut positions);
            find_holders(replay, security, names)
        }
    };
    for number in holders {
        if positions.iter().all(|position| position.index != number) {
            let index = &replay.indices[number];
            positions.push(NewPosition {
                index: number,
                index_currency: index.rules.currency,
                shares: shares_held(replay, security, index),
            });
        }
    }

    for number in replay.book.holders(security) {
        replay.indices[number].member_count -= 1;
    }
    for position in &positions {
        replay.indices[position.index].member_count += 1;
    }
    let quote = replay.market.quote(security);
    replay
        .book
        .replace_positions(security, quote, &positions, &replay.market.rates);
}

/// How many shares of a member an index holds (`docs/calculation.md`, Level and divisor).
///
/// Of a company with 1,000 shares and an investability of 75%, an index weighted by market cap
/// holds 750 (calculation guide, 3.1), unless a review has set its units. One weighted by price
/// holds 1.
fn shares_held(
    replay: &Replay,
    security: SecurityId,
    index: &IndexState,
) -> Result<Shares, CalculationError> {
    // A member with no price has to be listed as unvalued, or it would count as worth nothing.
    replay.market.prices.get(security)?;
    match index.rules.weighting {
        Weighting::Price => Ok(Shares::ONE),
        Weighting::MarketCap => {
            if let Some(units) = replay
                .selections
                .units(security, index.number, &replay.indices)
            {
                return Ok(units);
            }
            let top_level = &replay.indices[index.top_level];
            let figures = replay
                .holdings
                .cap_figures(security, top_level, &replay.market)?;
            Ok(figures.shares * figures.investability)
        }
    }
}

/// Puts an unpriced spin-off wherever its parent is, with the shares that each index was given: 200
/// of the parent bring 50 at 1 for 4.
fn add_positions_beside_parent(
    replay: &Replay,
    spinoff: &UnpricedSpinoff,
    positions: &mut PerHolder<NewPosition>,
) {
    let parent_quote = replay.market.quote(spinoff.parent);
    for parent_position in replay.book.positions(spinoff.parent) {
        let index = &replay.indices[replay.book.index_of(parent_position)];
        if spinoff.removed_from.contains(&index.top_level) {
            continue;
        }
        let parent_shares = parent_quote.map(|quote| parent_position.shares(quote));
        positions.push(NewPosition {
            index: index.number,
            index_currency: index.rules.currency,
            shares: parent_shares.map(|shares| shares.scaled(spinoff.per_parent_share)),
        });
    }
}

/// The indices whose rules take in a security. This creates any index of a breakdown that it is the
/// first to fall in.
fn find_holders(
    replay: &mut Replay,
    security: SecurityId,
    names: &Names,
) -> PerHolder<IndexNumber> {
    let mut holders = PerHolder::new();
    if !replay.holdings.is_held(security) {
        return holders;
    }
    let id = names.of(security);
    let profile = replay.market.security(security).profile.clone();
    // Parents come first, so by an index's turn it is known whether its parent holds the security.
    for place in 0..replay.indices.defined().len() {
        let number = replay.indices.defined()[place];
        let index = &replay.indices[number];
        let definition = index
            .definition()
            .expect("a defined index has a definition");
        let is_eligible = match index.parent {
            None => replay.holdings.get(security, number).is_some(),
            Some(parent) => {
                let filter = definition.filter.as_ref();
                holders.contains(&parent) && filter.is_none_or(|filter| filter.passes(id, &profile))
            }
        };
        if !is_eligible {
            continue;
        }
        let breakdowns = definition.split_by.clone().unwrap_or_default();
        if !index.is_top_level() && !is_selected(replay, number, security, names) {
            continue;
        }
        holders.push(number);
        for breakdown in breakdowns {
            if let Some(part) = breakdown.part(id, &profile) {
                holders.push(replay.indices.breakdown_index(number, breakdown, &part));
            }
        }
    }
    holders
}

/// Whether a sub-index's reviews, if it has any, let it hold a member of its parent that passes its
/// filter. A size index places a security that it has not seen before, and remembers where.
fn is_selected(
    replay: &mut Replay,
    index: IndexNumber,
    security: SecurityId,
    names: &Names,
) -> bool {
    let Some(members) = replay.selections.of(index) else {
        return !replay.indices[index].needs_launch_review;
    };
    if let Some(selection) = members.get(security) {
        return selection.selected;
    }
    let Some(boundary) = members.size_boundary else {
        return false;
    };
    let Some(selected) =
        size_ranking::takes_joiner(replay, index, members, boundary, security, names)
    else {
        // It cannot be valued, which the parent will report. It counts as small until it can be
        // placed.
        return !boundary.holds_larger;
    };
    replay.selections.place(index, security, selected);
    selected
}
