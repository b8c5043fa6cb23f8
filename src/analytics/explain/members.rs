//! The parts for the members' moves from the open to the close.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::answer::{Part, PartKind};
use super::day::ExplainedDay;
use crate::calc::{IndexView, Member};
use crate::domain::Order;
use crate::domain::{Date, Decimal, Points, Ruling, SecurityId, StoredClose, StoredFact};
use crate::error::Result;
use crate::projection::{self, Origin};

/// The members as they were after the events of the open.
pub type OpeningMembers = BTreeMap<SecurityId, Member>;

/// An adjusted price can have endless digits. This many show any quoted one in full.
const PRICE_PLACES: i32 = 6;

/// A part for each member at the close, the largest move first.
pub fn member_parts(
    day: &ExplainedDay<'_>,
    index: IndexView<'_>,
    opening: &OpeningMembers,
    members: &[Member],
    judgements: &[&StoredFact],
) -> Result<Vec<Part>> {
    let mut prices = PriceOrigins {
        day,
        judgements,
        closes: BTreeMap::new(),
    };
    let mut parts = Vec::new();
    for member in members {
        let at_open = opening.get(&member.security);
        let price_date = member.closed_on.unwrap_or(day.date);
        let mut inputs = prices.origin(member.security, price_date)?;
        for offset in member.offsets {
            inputs.extend(day.origins(offset.as_slice())?);
        }

        let mut detail = String::new();
        if let Some(at_open) = at_open {
            detail += &format!("{} to ", at_open.price.round_to(PRICE_PLACES));
        }
        let close = member.price.round_to(PRICE_PLACES);
        detail += &format!("{close} {}", member.quote.unit);
        if price_date < day.date {
            detail += &format!(", carried from {price_date}");
        }
        parts.push(Part {
            subject: Some(day.name_of(member.security)),
            points: Some(Points::new(points_of(index, day.date, at_open, member))),
            inputs,
            ..Part::new(PartKind::Member, detail)
        });
    }
    let size = |part: &Part| part.points.map(|points| points.value().abs());
    parts.order_by(|a, b| {
        size(b)
            .cmp(&size(a))
            .then_with(|| a.subject.cmp(&b.subject))
    });
    Ok(parts)
}

/// What a member adds to the price level: its gain in value since the open, over the divisor.
///
/// With a divisor of 10, a holding that goes from 500 to 520 adds 2 points. One that had no value
/// at the open adds none, since the divisor absorbs its first value.
fn points_of(
    index: IndexView<'_>,
    date: Date,
    at_open: Option<&Member>,
    at_close: &Member,
) -> Decimal {
    let Some(at_open) = at_open else {
        return Decimal::ZERO;
    };
    if at_open.holding.is_zero() || index.first_day() == Some(date) {
        return Decimal::ZERO;
    }
    let gain = at_close.market_cap - at_open.market_cap;
    gain.checked_div(index.calculated_close().divisor)
        .unwrap_or_default()
}

/// Finds the event that each member's price comes from.
struct PriceOrigins<'a> {
    day: &'a ExplainedDay<'a>,
    judgements: &'a [&'a StoredFact],
    /// The closes of each day read so far, in order of security. Most members share one day.
    closes: BTreeMap<Date, Vec<StoredClose>>,
}

impl PriceOrigins<'_> {
    /// The judgement that set a security's price on a date, or else its close, or else nothing.
    fn origin(&mut self, security: SecurityId, date: Date) -> Result<Vec<Origin>> {
        let sets_price = |version: &&&StoredFact| {
            let fact = &version.fact;
            matches!(fact.ruling(), Some(Ruling::Price { .. }))
                && fact.security() == Some(security)
                && fact.date() == date
        };
        if let Some(judgement) = self.judgements.iter().find(sets_price) {
            return self.day.origins(&[judgement.offset]);
        }
        let state = self.day.state;
        let closes = match self.closes.entry(date) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(state.history.standing_closes(date, &self.day.visibility)?)
            }
        };
        let Ok(position) = closes.binary_search_by_key(&security, |close| close.security) else {
            return Ok(Vec::new());
        };
        let close = closes[position];
        Ok(vec![projection::origin_of(
            state,
            close.offset,
            close.source,
        )])
    }
}
