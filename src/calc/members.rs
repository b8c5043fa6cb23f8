//! Lists the members of an index, with the figures behind each one's weight.

use std::collections::BTreeMap;

use super::book::Position;
use super::holdings::CapFigures;
use super::indices::IndexState;
use super::money::Cap;
use super::replay::Replay;
use crate::domain::{Date, Decimal, Offset, Price, Quote, SecurityId, Weighting};

/// A member of an index, as of the latest open or close.
#[derive(Clone, Debug)]
pub struct Member {
    pub security: SecurityId,
    pub quote: Quote,
    /// The latest price as it is quoted, or zero.
    pub price: Decimal,
    /// The date of the close that the price comes from.
    pub closed_on: Option<Date>,
    /// The share count in use and the investability, where the index weights by them.
    pub shares_and_investability: Option<(Decimal, Decimal)>,
    /// The shares that the index holds.
    pub holding: Decimal,
    /// What the holding is worth, in the index's currency.
    pub market_cap: Decimal,
    /// The offsets of the facts that gave the share count and the float in use, where facts did.
    pub offsets: [Option<Offset>; 2],
}

impl Member {
    /// The shares and the investability that clients are shown. An index that does not weight by
    /// them shows its holding, as wholly investable.
    pub fn shown_shares_and_investability(&self) -> (Decimal, Decimal) {
        self.shares_and_investability
            .unwrap_or((self.holding, Decimal::ONE))
    }
}

/// An index's members in order of number, and their total cap. A member that has no currency is
/// left out.
pub fn list(replay: &Replay, index: &IndexState) -> (Vec<Member>, Decimal) {
    let mut members = Vec::new();
    let mut total = Cap::ZERO;
    for security in replay.market.securities() {
        if let Some((member, worth)) = find(replay, index, security) {
            members.push(member);
            total += worth;
        }
    }
    (members, total.rounded().value())
}

/// One member of an index with its exact worth, if the index holds the security and it has a
/// currency.
pub fn find(replay: &Replay, index: &IndexState, security: SecurityId) -> Option<(Member, Cap)> {
    let Replay { market, book, .. } = replay;
    let position = book.position(security, index.number)?;
    let quote = market.quote(security).ok()?;
    let price = market.prices.or_zero(security);
    let worth = book.worth(position, price);
    let mut member = Member {
        security,
        quote,
        price: price.value(),
        closed_on: market
            .prices
            .has_closed(security)
            .then(|| market.prices.closed_on(security)),
        shares_and_investability: None,
        holding: position.shares(quote).value(),
        market_cap: worth.rounded().value(),
        offsets: [None; 2],
    };
    if let Some(figures) = weighting_figures(replay, index, security)
        && let Some(holding) = replay.holdings.get(security, index.top_level)
    {
        member.shares_and_investability =
            Some((figures.shares.value(), figures.investability.value()));
        member.offsets = [holding.shares_offset, holding.float_offset].map(Offset::non_zero);
    }
    Some((member, worth))
}

/// A member's share count and investability, if they are what the index weights it by.
fn weighting_figures(
    replay: &Replay,
    index: &IndexState,
    security: SecurityId,
) -> Option<CapFigures> {
    match index.rules.weighting {
        Weighting::Price => None,
        Weighting::MarketCap => {
            if replay
                .selections
                .units(security, index.number, &replay.indices)
                .is_some()
            {
                return None;
            }
            let top_level = &replay.indices[index.top_level];
            replay
                .holdings
                .cap_figures(security, top_level, &replay.market)
                .ok()
        }
    }
}

/// Each security's part of an index, in binary floating point. That is near enough for statistics,
/// and much faster than [`list`].
pub fn approximate_weights(replay: &Replay, index: &IndexState) -> Vec<f64> {
    let Replay { market, book, .. } = replay;
    let mut rates = BTreeMap::new();
    let mut values = vec![0.0; market.security_count()];
    for security in market.securities() {
        let Some(position) = book.position(security, index.number) else {
            continue;
        };
        let rate = *rates.entry(position.bucket).or_insert_with(|| {
            let one_unit = Position {
                multiplier: Decimal::ONE,
                ..*position
            };
            book.worth(&one_unit, Price::ONE)
                .rounded()
                .value()
                .approximate()
        });
        let price = market.prices.or_zero(security).value();
        values[security.position()] =
            price.approximate() * position.multiplier.approximate() * rate;
    }
    // An index with no cap gets weights of zero, and not NaN.
    let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    values.into_iter().map(|value| value / total).collect()
}
