//! Brings back the versions that rejected ones had superseded.
//!
//! A close is corrected from 10 to 12, and then a bad file says 1200, which takes the 12 out of its
//! case. Rejecting the 1200 says nothing about the 12, so somebody still has to decide on that.

use std::collections::BTreeMap;

use super::follow_ups::hold_of;
use super::open_case::{RulesInForce, push_case};
use super::screen::LateFact;
use crate::domain::{CaseNumber, GovernanceEvent, HoldReason, Order, Outcome, Problem};
use crate::error::Result;
use crate::history::{Draft, History};
use crate::log::Message;
use crate::projection::LedgerState;

/// Adds to the draft of a decision to reject some cases the events that bring earlier versions back.
/// Gives a warning for each case that then waits for a decision on them.
pub fn reinstate(
    state: &LedgerState,
    draft: &mut Draft,
    message: &Message,
    rejected: &[CaseNumber],
    rules: RulesInForce,
) -> Result<Vec<Problem>> {
    let decided = state.drafted(draft, message)?;
    let register = decided.history.register();
    let mut waiting = Vec::new();
    let mut homeless = Vec::new();
    let mut causes = Vec::new();
    for (case, versions) in superseded_versions(&decided.history, rejected)? {
        let record = &register.cases[&case];
        if record.decisions.is_empty() {
            let hold = hold_of(case, HoldReason::Reinstatement, &versions);
            draft.push_governance(&GovernanceEvent::Holds(hold));
            waiting.push(case);
        } else {
            // Their case has been decided without them, so they need a new one.
            homeless.extend(versions);
            causes.push(record.opened.cause);
        }
    }
    if !homeless.is_empty() {
        homeless.order_by_key(|version| version.offset);
        causes.dedup();
        let mut case = rules.case_for(&state.history, &homeless);
        if let [only] = causes[..] {
            case.cause = only;
        }
        waiting.push(case.case);
        push_case(state, draft, message, case, None)?;
    }
    let warning = |case| {
        Problem::hinted(
            format!("the rejected facts had replaced late ones, which now wait in case {case}"),
            format!("see `ixl impact {case}`"),
        )
    };
    Ok(waiting.into_iter().map(warning).collect())
}

/// The superseded versions that are now the latest of their facts, by the case that held them.
fn superseded_versions(
    history: &History,
    rejected: &[CaseNumber],
) -> Result<BTreeMap<CaseNumber, Vec<LateFact>>> {
    let mut by_case = BTreeMap::<_, Vec<LateFact>>::new();
    for case in rejected {
        let held = &history.register().cases[case].held;
        history.each_with_earlier(held, |_, earlier| {
            let mut found_in = None;
            for old in earlier.iter().rev() {
                let Some(record) = history.holding_case(old.offset) else {
                    break;
                };
                if record.reversals.contains(old.offset) {
                    continue;
                }
                if record.held.contains(old.offset) {
                    // A version that was rejected before is passed over. Any other one stands.
                    if record.outcome() == Some(Outcome::Reject) {
                        continue;
                    }
                    break;
                }
                // Several versions of a fact can have left one case together. Those of a case
                // before that stay superseded, by these.
                let case = record.opened.case;
                if *found_in.get_or_insert(case) != case {
                    break;
                }
                by_case
                    .entry(case)
                    .or_default()
                    .push(LateFact::of(history, old)?);
            }
            Ok(())
        })?;
    }
    Ok(by_case)
}
