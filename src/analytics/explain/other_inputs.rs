//! The parts that carry no points: the exchange rates used, and the late facts left out.

use std::collections::{BTreeMap, BTreeSet};

use super::answer::{Part, PartKind};
use super::day::{ExplainedDay, may_bear_on};
use crate::calc::Member;
use crate::domain::{Currency, Date, Decimal, Fact, Kind, Offset, Outcome};
use crate::error::Result;
use crate::history::CaseRecord;
use crate::projection;

/// Rates come almost daily, so looking back this far nearly always saves reading all of them.
const RECENT_RATE_DAYS: i32 = 10;

/// An exchange rate on record. Of two, the one with the later date is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct DatedRate {
    date: Date,
    per_usd: Decimal,
    offset: Offset,
}

/// A part for the latest rate of each currency that the day's close converts from or to.
pub fn rate_parts(
    day: &ExplainedDay<'_>,
    index_currency: Currency,
    members: &[Member],
) -> Result<Vec<Part>> {
    let mut currencies = BTreeSet::from([index_currency]);
    currencies.extend(members.iter().map(|member| member.quote.unit.currency));
    if currencies.len() == 1 {
        return Ok(Vec::new());
    }
    // Every rate is against the dollar, so it has none itself.
    currencies.remove(&Currency::USD);

    let mut rates = latest_rates(day, &currencies, day.date.plus_days(-RECENT_RATE_DAYS))?;
    if rates.len() < currencies.len() {
        rates = latest_rates(day, &currencies, Date::BEGINNING)?;
    }
    let mut parts = Vec::new();
    for (currency, rate) in rates {
        let detail = format!("{} per USD, of {}", rate.per_usd, rate.date);
        parts.push(Part {
            subject: Some(currency.to_string().into()),
            inputs: day.origins(&[rate.offset])?,
            ..Part::new(PartKind::Rate, detail)
        });
    }
    Ok(parts)
}

/// The latest rate of each of some currencies that has one between `from` and the day.
fn latest_rates(
    day: &ExplainedDay<'_>,
    currencies: &BTreeSet<Currency>,
    from: Date,
) -> Result<BTreeMap<Currency, DatedRate>> {
    let history = &day.state.history;
    let mut latest = BTreeMap::new();
    for version in history.inputs(&[Kind::Fx], from, day.date, &day.visibility)? {
        if let Fact::Rate(rate) = &version.fact
            && currencies.contains(&rate.currency)
        {
            let found = DatedRate {
                date: rate.date,
                per_usd: rate.per_usd.value(),
                offset: version.offset,
            };
            let known = latest.entry(rate.currency).or_insert(found);
            *known = found.max(*known);
        }
    }
    Ok(latest)
}

/// A part for each fact of the day that may bear on the index, but that a case keeps out.
pub fn late_parts(day: &ExplainedDay<'_>, members: &[Member]) -> Result<Vec<Part>> {
    let history = &day.state.history;
    let mut parts = Vec::new();
    for case in history.register().cases.values() {
        if !is_kept_out(day, case) {
            continue;
        }
        let mut offsets = Vec::new();
        history.each_version(&case.held, day.date, &mut |version| {
            if version.fact.date() == day.date && may_bear_on(&version.fact, members) {
                offsets.push(version.offset);
            }
            Ok(())
        })?;
        for offset in offsets {
            let Some(fact) = projection::describe_at(day.state, offset)? else {
                continue;
            };
            let detail = format!(
                "case {} ({}) has {} {fact}",
                case.opened.case,
                case.state(),
                fact.kind
            );
            parts.push(Part {
                subject: fact.subject,
                inputs: vec![fact.origin],
                ..Part::new(PartKind::Late, detail)
            });
        }
    }
    Ok(parts)
}

/// Whether a case's facts are left out of the day although nobody has found them wrong.
fn is_kept_out(day: &ExplainedDay<'_>, case: &CaseRecord) -> bool {
    let is_pending_or_forward = case.is_open() || case.outcome() == Some(Outcome::Forward);
    // A view takes all of a case's facts or none, so the first speaks for them all.
    let first_fact = case.held.iter().next();
    is_pending_or_forward && first_fact.is_some_and(|offset| !day.visibility.counts(offset))
}
