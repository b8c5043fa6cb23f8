//! The reasons for which a case is referred to two people, whatever the policy says of its size.
//!
//! Each closes a way for one person to reach, in several steps, an outcome that needs two.

use crate::domain::{CaseNumber, Verdict};
use crate::history::History;

/// Why some cases need two people for any outcome, if they do.
pub fn reason_to_refer(history: &History, cases: &[CaseNumber]) -> Option<String> {
    let register = history.register();
    let mut records = cases.iter().map(|case| &register.cases[case]);
    records
        .any(|record| record.is_open() && record.held.overlaps(&register.reversals))
        .then(|| "a newer version takes a late fact back, which amounts to rejecting it".into())
}

/// Why one person may not fix some cases forward although the policy says to, if that is so.
pub fn reason_to_refer_forward(history: &History, cases: &[CaseNumber]) -> Option<String> {
    // Measured against the published levels, cutting a dividend that is about to be paid late down
    // to a cent is a trifle.
    let register = history.register();
    for case in cases {
        for amended in &register.cases[case].opened.amends {
            let decision = register.cases.get(amended)?.forward_decision();
            if decision.is_some_and(|decision| decision.item.measure.verdict != Verdict::Forward) {
                return Some(format!(
                    "it changes what two people decided in case {amended}"
                ));
            }
        }
    }
    None
}
