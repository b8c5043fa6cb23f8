//! Warns when late facts change what a pending forward correction will do.
//!
//! A missed dividend in francs is to be paid on Monday, and clients have been told the points. The
//! franc's rate is then corrected. That changes no published level, so it opens no case.

use super::screen::{LateFact, earliest_of, offsets_of};
use crate::calc::ReplayOptions;
use crate::domain::{Adjustment, Date, Decimal, Problem, Text, View};
use crate::error::Result;
use crate::projection::{LedgerState, ViewPlan};

/// A warning for each pending correction whose move or xd is changed by some late facts that take
/// effect at once. They are in the draft that `drafted` ends in.
pub fn changed_amounts(drafted: &LedgerState, late: &[LateFact]) -> Result<Vec<Problem>> {
    let history = &drafted.history;
    let mut pending: Vec<_> = history.register().cases.values().collect();
    pending.retain(|record| record.is_pending(history.published_through()));
    if pending.is_empty() || earliest_of(late) == Date::END {
        return Ok(Vec::new());
    }
    let with = drafted.plan(View::Official)?;
    let mut without = with.clone();
    without.leave_out(&offsets_of(late));
    let last_effective = with
        .corrections
        .last()
        .map_or(Date::END, |last| last.effective);
    let opened = |plan: &ViewPlan| -> Result<_> {
        let context = drafted.context(plan);
        let from = history.published_through().unwrap_or(Date::BEGINNING);
        let mut projector =
            drafted.projector(context, ReplayOptions::default(), from, last_effective)?;
        projector.open_ahead(context, last_effective)?;
        Ok(projector)
    };
    let projectors = [opened(&without)?, opened(&with)?];

    let mut warnings = Vec::new();
    for record in pending {
        let Some(decision) = record.forward_decision() else {
            continue;
        };
        let [before, after] = projectors
            .each_ref()
            .map(|projector| level_amounts(projector.adjustments_of(decision.offset)));
        if before != after {
            warnings.push(Problem::hinted(
                format!(
                    "these facts change the move or the xd with which case {} is to be fixed forward, so its notice is out of date",
                    record.opened.case
                ),
                "`ixl explain` shows the new amounts once the effective date has closes",
            ));
        }
    }
    Ok(warnings)
}

/// The move, the xd and the net xd of each index that has any.
pub fn level_amounts(adjustments: &[Adjustment]) -> Vec<(Text, [Decimal; 3])> {
    let mut amounts = Vec::new();
    for adjustment in adjustments {
        let points = [adjustment.points, adjustment.xd, adjustment.net_xd];
        if points != [Decimal::ZERO; 3] {
            amounts.push((adjustment.index.clone(), points));
        }
    }
    amounts
}
