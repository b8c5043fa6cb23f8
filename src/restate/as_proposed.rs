//! Checks that an approval is of the facts and the impact that were proposed.
//!
//! A case can change while its proposal waits. A late addition of 3 basis points becomes one of
//! 30,000 if the joiner's closes are corrected meanwhile, and that opens no case, since the joiner is
//! in no official index.

use std::sync::Arc;

use super::assess::find_cases;
use super::differences::{Difference, find_differences};
use super::pending_amounts::level_amounts;
use super::screen::{LateFactScreen, offsets_of};
use crate::domain::{
    CaseNumber, CommitNumber, Date, Decimal, Decision, HoldReason, LevelStatus, Offset, OffsetSet,
    Series, Text,
};
use crate::error::{Error, Result};
use crate::history::{History, Logged};
use crate::projection::{LedgerState, ViewPlan, ignore_days};

/// Sizes are compared to the decimals of a basis point that people are shown.
const SIZE_PLACES: i32 = 4;
/// An error in the holdings grows and shrinks with the market, so new days can make a case larger.
/// More than this many basis points, a twentieth of the level, is no ordinary drift.
const MAX_DRIFT_BP: u64 = 500;

/// Refuses unless `decision`, which is about to be made, is what the proposal asked for.
pub fn check_is_as_proposed(
    state: &LedgerState,
    proposal: &Logged<Arc<Decision>>,
    decision: &Decision,
) -> Result<()> {
    if state.history.head() == proposal.commit {
        return Ok(());
    }
    let then = state.after_commit(proposal.commit)?;
    let cases: Vec<_> = proposal.item.case_numbers().collect();
    let what_changed = if held_facts(&state.history, &cases)? != held_facts(&then.history, &cases)?
    {
        "its facts have changed".to_owned()
    } else if has_drifted(&proposal.item, decision) || !has_same_impact(state, &then, &cases)? {
        format!(
            "its impact has changed by more than the passing of days explains, and its size from {} bp to {} bp",
            proposal.item.measure.max_bp, decision.measure.max_bp
        )
    } else if !has_same_adjustments(state, &then, &proposal.item, decision) {
        "fixing it forward would now move the level or the xd by another amount".to_owned()
    } else {
        return Ok(());
    };
    let named: Vec<_> = cases.iter().map(CaseNumber::to_string).collect();
    let named = named.join(" ");
    Err(Error::refused(
        format!("since case {named} was proposed, {what_changed}"),
        format!("see `ixl impact {named}`, and propose again"),
    ))
}

/// The versions that some cases hold, and any that take those back, but for those that only repeat the figures of others.
fn held_facts(history: &History, cases: &[CaseNumber]) -> Result<OffsetSet> {
    let mut held = OffsetSet::default();
    for record in find_cases(history, cases)? {
        held = held.union(&record.held).union(&record.reversals);
    }
    for hold in &history.register().holds {
        if hold.item.why == HoldReason::Repeat {
            held = held.without(&hold.item.offsets);
        }
    }
    Ok(held)
}

fn has_drifted(proposal: &Decision, decision: &Decision) -> bool {
    decision.measure.max_bp > proposal.measure.max_bp + MAX_DRIFT_BP.into()
}

/// What a reader of the impact sees of one day of one index.
#[derive(PartialEq)]
struct DayImpact {
    date: Date,
    index: Text,
    sizes: Vec<(Series, Option<Decimal>)>,
    status: Option<LevelStatus>,
}

impl DayImpact {
    fn of(difference: Difference) -> Self {
        let mut sizes = Vec::new();
        for change in difference.level_changes() {
            let size = change.basis_points().map(|size| size.round_to(SIZE_PLACES));
            if size != Some(Decimal::ZERO) {
                sizes.push((change.series, size));
            }
        }
        Self {
            date: difference.date,
            index: difference.index,
            sizes,
            status: difference.judged,
        }
    }
}

/// The impact of some cases on each published day, leaving out the facts at some offsets.
fn impact_by_day(
    state: &LedgerState,
    cases: &[CaseNumber],
    without: &OffsetSet,
) -> Result<Vec<DayImpact>> {
    let records = find_cases(&state.history, cases)?;
    let from = records.iter().map(|record| record.earliest()).min();
    let mut plan = ViewPlan::official(&state.history, cases)?;
    plan.leave_out(without);
    let differences = find_differences(state, &plan, from.unwrap_or(Date::END), &mut ignore_days)?;
    Ok(differences.into_iter().map(DayImpact::of).collect())
}

fn has_same_impact(state: &LedgerState, then: &LedgerState, cases: &[CaseNumber]) -> Result<bool> {
    let all_facts = OffsetSet::default();
    let now = impact_by_day(state, cases, &all_facts)?;
    let published_then = then.history.published_through();
    let old_days = &now[..now.partition_point(|day| Some(day.date) <= published_then)];
    if old_days != impact_by_day(then, cases, &all_facts)? {
        return Ok(false);
    }
    // The days since then are as time has made them, unless late facts have changed them again.
    let late = late_facts_since(&state.history, then.history.head())?;
    Ok(late.is_empty() || now == impact_by_day(state, cases, &late)?)
}

/// The late facts after a commit that took effect at once, and that the screen cannot prove harmless.
fn late_facts_since(history: &History, earlier: CommitNumber) -> Result<OffsetSet> {
    let ever_held = history.register().hidden(|_| false);
    let mut screen = LateFactScreen::new(history);
    let mut late = OffsetSet::default();
    for commit in &history.log().commits()[earlier.get() as usize..] {
        let number = CommitNumber::new(commit.number());
        if let Some(through) = history.published_before(number) {
            let events = (
                Offset::new(commit.first_offset),
                Offset::new(commit.tip.last_offset),
            );
            let not_held = OffsetSet::from(vec![events]).without(&ever_held);
            let screened = screen.screen(&not_held, number, through)?;
            late = late.union(&offsets_of(&screened.may_change_levels));
        }
    }
    Ok(late)
}

/// A forward correction's amounts follow the latest closes, so they are compared only while no other
/// day has been published. A proposal under version 1 of the rules for corrections shows none.
fn has_same_adjustments(
    state: &LedgerState,
    then: &LedgerState,
    proposal: &Decision,
    decision: &Decision,
) -> bool {
    let is_next_open = proposal.effective.is_none()
        && state.history.published_through() == then.history.published_through();
    if !is_next_open || !proposal.corrections_version.bounds_forward_moves() {
        return true;
    }
    level_amounts(&proposal.adjustments) == level_amounts(&decision.adjustments)
}
