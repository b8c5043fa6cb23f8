//! What has been published for an index's day, and why each revision was made.

use super::answer::Revision;
use crate::domain::{CommitNumber, Date, Decision, Points};
use crate::error::Result;
use crate::history::History;
use crate::projection::{self, LedgerState};

/// Every published revision of an index's day, the first one first.
pub fn published_revisions(state: &LedgerState, index: &str, date: Date) -> Result<Vec<Revision>> {
    let history = &state.history;
    let mut revisions = Vec::new();
    for published in history.revisions(date)?.of(index) {
        let level = &published.item;
        let decision = decision_in(history, published.commit);
        revisions.push(Revision {
            revision: level.revision,
            status: level.status,
            price: level.figures.map(|figures| Points::new(figures.price)),
            total_return: level
                .figures
                .map(|figures| Points::new(figures.total_return)),
            origin: projection::origin_of(state, published.offset, 0),
            causes: decision.map_or(Vec::new(), |decision| reasons_for_cases(history, decision)),
            decision: decision.cloned(),
        });
    }
    Ok(revisions)
}

/// The decision that a commit holds. Restated levels are in the commit of their decision.
fn decision_in(history: &History, commit: CommitNumber) -> Option<&Decision> {
    let cases = history.register().cases.values();
    let mut decisions = cases.flat_map(|case| &case.decisions);
    let decision = decisions.find(|decision| decision.commit == commit)?;
    Some(&decision.item)
}

/// The reason given for the late facts of each case. A case has the number of their commit.
fn reasons_for_cases(history: &History, decision: &Decision) -> Vec<String> {
    let commits = decision
        .cases
        .iter()
        .filter_map(|&case| history.log().commit(case));
    commits
        .map(|commit| commit.message.reason.clone())
        .collect()
}
