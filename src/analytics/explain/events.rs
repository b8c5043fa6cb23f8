//! The parts for the events of the open, and for the day's dividends.

use std::collections::BTreeSet;

use super::answer::{Part, PartKind};
use super::day::ExplainedDay;
use crate::calc::{CapChange, IndexView};
use crate::domain::InsertAll;
use crate::domain::{Offset, Points};
use crate::error::Result;

/// A part for each event of the latest open, with its change of market cap and any points.
pub fn event_parts(day: &ExplainedDay<'_>, index: IndexView<'_>) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for change in changes_to_show(index) {
        let cause = change.cause;
        let values = match cause.offset {
            Some(offset) => day.describe(offset)?,
            None => String::new(),
        };
        let detail = format!("{} {values}", cause.kind.name());
        parts.push(Part {
            subject: Some(day.name_of(cause.security)),
            points: Some(Points::new(index.points(change))),
            cap_change: Some(change.cap_change()),
            inputs: day.origins(cause.offset.as_slice())?,
            ..Part::new(PartKind::Event, detail.trim_end().into())
        });
    }
    Ok(parts)
}

/// The changes of the latest open, less the idle steps of an event that is shown anyway.
///
/// A reclassification is applied in two steps, of which one changes nothing. A split changes
/// nothing either, but has no other step, so it is kept.
fn changes_to_show(index: IndexView<'_>) -> Vec<&CapChange> {
    let event_of = |change: &CapChange| (change.cause.offset, change.cause.security);
    let moves_cap = |change: &CapChange| !change.cap_change().is_zero();
    let mut events_shown: BTreeSet<_> = index
        .changes()
        .filter(|change| moves_cap(change))
        .map(event_of)
        .insert_all();
    let mut changes = Vec::new();
    for change in index.changes() {
        let has_effect = moves_cap(change) || !index.points(change).is_zero();
        if has_effect || events_shown.insert(event_of(change)) {
            changes.push(change);
        }
    }
    changes
}

/// The part for cash that was missed on a published day, and that a decision adds to this day's xd.
pub fn late_cash_part(day: &ExplainedDay<'_>, index: IndexView<'_>) -> Result<Option<Part>> {
    let points = index.owed_xd().gross;
    if points.is_zero() {
        return Ok(None);
    }
    let detail = "cash paid late, for a case fixed forward";
    Ok(Some(Part {
        xd: Some(Points::new(points)),
        inputs: day.origins(latest_forward_decision(day).as_slice())?,
        ..Part::new(PartKind::Dividend, detail.into())
    }))
}

/// The offset of the decision to fix forward that took effect most recently.
fn latest_forward_decision(day: &ExplainedDay<'_>) -> Option<Offset> {
    let cases = day.state.history.register().cases.values();
    let mut latest = None;
    for decision in cases.flat_map(|case| &case.decisions) {
        if let Some(effective) = decision.item.effective
            && effective <= day.date
        {
            latest = latest.max(Some((effective, decision.offset)));
        }
    }
    latest.map(|(_, offset)| offset)
}

/// A part for each member's dividend that goes ex on the day, with its points before tax.
pub fn dividend_parts(day: &ExplainedDay<'_>, index: IndexView<'_>) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for (security, offset, xd) in index.dividends() {
        parts.push(Part {
            subject: Some(day.name_of(security)),
            xd: Some(Points::new(xd.gross)),
            inputs: day.origins(&[offset])?,
            ..Part::new(PartKind::Dividend, day.describe(offset)?)
        });
    }
    Ok(parts)
}
