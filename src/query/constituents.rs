//! An index's members and their weights.

use schemars::JsonSchema;
use serde::Serialize;

use super::views::for_day;
use crate::answer::Answer;
use crate::calc::{IndexView, Member, Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{Attribute, Date, Decimal, Fraction, Names, Text, View};
use crate::error::Result;
use crate::projection;
use crate::projection::LedgerState;

/// Which constituents are wanted. The default is those at the last close.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConstituentsQuery {
    /// The day.
    pub on: Option<Date>,
    /// At the day's open: after its events, at the adjusted previous closes. The day may be one still to come.
    pub open: bool,
    /// The view.
    pub view: View,
}

/// A member of an index.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Constituent {
    /// Its id.
    pub security: Text,
    /// Its name.
    pub name: Option<Text>,
    /// The unit of its price, such as `GBp`.
    pub currency: String,
    /// Its price, for `quote_lot` shares.
    pub price: Decimal,
    /// The count in use; in an index not weighted by market cap, the shares held.
    pub shares: Decimal,
    /// The part of `shares` that the index holds.
    pub investability: Decimal,
    /// The value held, in the index's currency.
    pub market_cap: Decimal,
    /// Its part of the index.
    pub weight: Fraction,
    /// How many shares the price buys.
    pub quote_lot: Decimal,
    /// Its country.
    pub country: Option<Text>,
    /// The day of the close that the price comes from.
    pub price_date: Option<Date>,
    /// The day that the row is for.
    pub date: Date,
}

pub fn rows(replay: &Replay, index: IndexView<'_>, date: Date, names: &Names) -> Vec<Constituent> {
    let (members, total) = index.members();
    let row = |member: Member| {
        let profile = replay.profile(member.security);
        let (shares, investability) = member.figures.unwrap_or((member.holding, Decimal::ONE));
        Constituent {
            security: names.of(member.security).clone(),
            name: profile.get(Attribute::Name).cloned(),
            currency: member.quote.unit.to_string(),
            price: member.price,
            shares,
            investability,
            market_cap: member.market_cap,
            weight: Fraction::new(member.market_cap.checked_div(total).unwrap_or_default()),
            quote_lot: member.quote.lot,
            country: profile.get(Attribute::Country).cloned(),
            price_date: member.closed_on,
            date,
        }
    };
    let mut rows: Vec<_> = members.into_iter().map(row).collect();
    rows.sort_by(|a, b| (b.market_cap, &a.security).cmp(&(a.market_cap, &b.security)));
    rows
}

/// The members of an index, the largest first.
pub fn find_constituents(
    state: &LedgerState,
    index: &str,
    query: &ConstituentsQuery,
) -> Result<Answer<Constituent>> {
    projection::check_index(state, index)?;
    let (ledger, view) = for_day(state, query.view, index, query.on)?;
    let plan = ledger.plan(view)?;
    let (context, asked) = (ledger.context(&plan), query.on.unwrap_or(Date::END));
    let last = ledger.day_up_to(query.on, &plan)?;
    let ahead = query.open && query.on.is_some() && last == state.day_up_to(None, &plan)?;
    let date = if ahead && asked.is_weekday() {
        asked
    } else {
        last
    };
    let mut projector = ledger.projector(context, ReplayOptions::default(), date, date)?;
    if query.open {
        projector.open_ahead(context, date)?;
    } else {
        projector.skip(context, date)?;
    }
    let running = projection::running_index(state, &projector.replay, index)?;
    let mut answer = Answer::from(rows(
        &projector.replay,
        running,
        date,
        state.history.names(),
    ));
    if query.on.is_some_and(|asked| asked != date) {
        answer.warnings.push(Problem::new(format!(
            "{asked} is not a calculation day, so this is {date}"
        )));
    }
    Ok(answer)
}
