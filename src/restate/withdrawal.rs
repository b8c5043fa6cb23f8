//! What follows when a restatement takes the last published day off the record.

use super::cases::{PendingCorrection, pending_corrections};
use crate::calc::ReplayOptions;
use crate::domain::{CaseNumber, CommitNumber, Date, Problem, Publication, View};
use crate::error::Result;
use crate::projection::{LedgerState, digest};

/// Ends a restatement's publication on an earlier day, if it has taken its last day off the record.
/// Otherwise every ordinary day up to that one would be late, for ever.
pub fn move_to_last_day_on_record(
    restated: &LedgerState,
    publication: &mut Publication,
) -> Result<()> {
    let history = &restated.history;
    let Some(last_day) = history.last_day_with_level(publication.through, CommitNumber::MAX)?
    else {
        // No day is left to name, and an empty digest says so.
        publication.digest.clear();
        return Ok(());
    };
    if last_day < publication.through {
        let plan = restated.plan(View::Official)?;
        let context = restated.context(&plan);
        let day_after = last_day.plus_days(1);
        let replay = restated
            .projector(context, ReplayOptions::default(), day_after, last_day)?
            .replay;
        *publication = Publication {
            through: last_day,
            rules: replay.rules_version().number(),
            digest: digest(&replay, |id| {
                history.register().first_published.contains_key(id)
            }),
        };
    }
    Ok(())
}

/// A warning for each other case that was opened or timed by a day which is being withdrawn, so that
/// the record ends on `last_day`.
pub fn stranded_cases(
    state: &LedgerState,
    restated: &[CaseNumber],
    last_day: Date,
) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for PendingCorrection { case, effective } in pending_corrections(state) {
        if !restated.contains(&CaseNumber::new(case)) {
            warnings.push(Problem::hinted(
                format!("the record now ends earlier, and case {case} is still fixed forward only from {effective}"),
                format!("if that is too late, restate it with `ixl decide {case} --restate`"),
            ));
        }
    }
    for record in state.history.register().open_cases() {
        let case = record.opened.case;
        if record.earliest() > last_day && !restated.contains(&case) {
            warnings.push(Problem::hinted(
                format!("the facts of case {case} are on time again, and it still holds them"),
                format!("let them in with `ixl decide {case}` before publishing"),
            ));
        }
    }
    warnings
}
