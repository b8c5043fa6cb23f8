//! An index's members and their weights.

use schemars::JsonSchema;
use serde::Serialize;

use super::views::state_for_day;
use crate::answer::Answer;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::Order;
use crate::domain::{Attribute, Date, Decimal, Fraction, Names, Problem, Text, View};
use crate::error::Result;
use crate::projection::{self, LedgerState};

/// Which constituents are wanted. The default is those at the last close.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConstituentsQuery {
    /// The day to show. If it is no calculation day, the last one before it is shown.
    pub on: Option<Date>,
    /// Show the members at the day's open: after its events, at the adjusted previous closes. The
    /// day may then be one still to come.
    pub open: bool,
    /// Which history to show.
    pub view: View,
}

/// A member of an index.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Constituent {
    /// The security's id.
    pub security: Text,
    /// The security's name.
    pub name: Option<Text>,
    /// The unit that the price is quoted in, such as `GBp`.
    pub currency: String,
    /// The price of `quote_lot` shares.
    pub price: Decimal,
    /// The share count that the index uses; in an index not weighted by market cap, the shares
    /// that it holds.
    pub shares: Decimal,
    /// The part of `shares` that the index holds.
    pub investability: Decimal,
    /// The value held, in the index's currency.
    pub market_cap: Decimal,
    /// The member's part of the index's market cap.
    pub weight: Fraction,
    /// How many shares the price buys.
    pub quote_lot: Decimal,
    /// The security's country.
    pub country: Option<Text>,
    /// The day of the close that the price comes from.
    pub price_date: Option<Date>,
    /// The day that the row is for.
    pub date: Date,
}

/// Gives the members of an index, the largest first.
pub fn find_constituents(
    state: &LedgerState,
    index: &str,
    query: &ConstituentsQuery,
) -> Result<Answer<Constituent>> {
    projection::check_index(state, index)?;
    let (day_state, view) = state_for_day(state, query.view, index, query.on)?;
    let plan = day_state.plan(view)?;
    let mut date = day_state.day_up_to(query.on, &plan)?;
    // An open needs no closes of its own, so it can be shown for a weekday after the last of them.
    if query.open
        && let Some(asked) = query.on
        && date == state.day_up_to(None, &plan)?
        && asked.is_weekday()
    {
        date = asked;
    }

    let context = day_state.context(&plan);
    let mut projector = day_state.projector(context, ReplayOptions::default(), date, date)?;
    if query.open {
        projector.open_ahead(context, date)?;
    } else {
        projector.skip(context, date)?;
    }
    let replay = &projector.replay;
    let index = projection::running_index(state, replay, index)?;
    let mut answer = Answer::from(constituent_rows(replay, index, date, state.history.names()));
    if let Some(asked) = query.on
        && asked != date
    {
        let cause = format!("{asked} is not a calculation day, so this is {date}");
        answer.warnings.push(Problem::new(cause));
    }
    Ok(answer)
}

/// The members of an index at a replay's latest open or close, the largest first.
pub fn constituent_rows(
    replay: &Replay,
    index: IndexView<'_>,
    date: Date,
    names: &Names,
) -> Vec<Constituent> {
    let (members, index_cap) = index.members();
    let mut rows = Vec::with_capacity(members.len());
    for member in members {
        let profile = replay.profile(member.security);
        let (shares, investability) = member.shown_shares_and_investability();
        let weight = member.market_cap.checked_div(index_cap).unwrap_or_default();
        rows.push(Constituent {
            security: names.of(member.security).clone(),
            name: profile.get(Attribute::Name).cloned(),
            currency: member.quote.unit.to_string(),
            price: member.price,
            shares,
            investability,
            market_cap: member.market_cap,
            weight: Fraction::new(weight),
            quote_lot: member.quote.lot,
            country: profile.get(Attribute::Country).cloned(),
            price_date: member.closed_on,
            date,
        });
    }
    rows.order_by(|a, b| {
        let largest_first = b.market_cap.cmp(&a.market_cap);
        largest_first.then_with(|| a.security.cmp(&b.security))
    });
    rows
}
