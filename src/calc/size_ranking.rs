//! Places a security that joins between reviews in the larger or the smaller of a pair of size
//! indices (calculation guide, 10.2).

use std::collections::BTreeMap;

use super::index_number::IndexNumber;
use super::replay::Replay;
use super::selections::{SelectedMembers, SizeBoundary};
use crate::domain::Order;
use crate::domain::{Attribute, Decimal, MarketCap, Names, SecurityId, Text};

/// A percentile has the decimals that reviews log, so that rounding in the last digits cannot cross
/// a boundary.
const PERCENTILE_PLACES: i32 = 14;

/// What the securities of one company have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Company<'a> {
    Named(&'a Text),
    /// A security that names no company is one by itself.
    Alone(SecurityId),
}

/// Whether a size index takes a joiner of its parent, or `None` if the joiner cannot be valued yet.
///
/// A company is never divided, so a new security goes where its company's others are (10.2.2). A
/// new company is ranked in its country (10.2.1). With the boundary at 75% and companies of 50, 20
/// and 10, a joiner of 20 is not among the larger: with those that are as large, it makes up 90 of
/// 100.
pub fn takes_joiner(
    replay: &Replay,
    index: IndexNumber,
    members: &SelectedMembers,
    boundary: SizeBoundary,
    joiner: SecurityId,
    names: &Names,
) -> Option<bool> {
    let mut of_company = replay.market.company_securities(&joiner).to_vec();
    of_company.order_by(|&left, &right| names.order(left, right));
    if let Some(placed) = of_company
        .iter()
        .find_map(|&security| members.get(security))
    {
        return Some(placed.selected);
    }
    let is_larger = size_percentile(replay, index, joiner)? <= boundary.percentile;
    Some(is_larger == boundary.holds_larger)
}

/// The part of its country's full cap, in an index's parent, that a company and all larger ones
/// make up.
fn size_percentile(replay: &Replay, index: IndexNumber, joiner: SecurityId) -> Option<Decimal> {
    let market = &replay.market;
    let parent = replay.indices[index].parent;
    let country = market.attribute(joiner, Attribute::Country);
    let is_in_parent =
        |security| parent.is_some_and(|parent| replay.book.position(security, parent).is_some());

    let mut sizes = BTreeMap::new();
    for security in market.securities() {
        if market.attribute(security, Attribute::Country) == country
            && (security == joiner || is_in_parent(security))
            && let Ok(value) = market.company_value(security)
        {
            let name = market.attribute(security, Attribute::Company);
            sizes.insert(
                name.map_or(Company::Alone(security), Company::Named),
                value.rounded(),
            );
        }
    }

    let joiner_size = market.company_value(joiner).ok()?.rounded();
    let all: Vec<_> = sizes.into_values().collect();
    let as_large = all
        .iter()
        .copied()
        .filter(|&size| size >= joiner_size)
        .collect();
    let percentile = MarketCap::total(as_large).fraction_of(MarketCap::total(all))?;
    Some(percentile.round_to(PERCENTILE_PLACES))
}
