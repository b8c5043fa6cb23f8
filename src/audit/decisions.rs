//! Works out every case, proposal, decision and notice again, from the commits before it.
//!
//! A governance event says how large a case is and whether one person could decide it. None of that
//! is taken on its word. Each commit that has such events is drafted again, and has to come out the
//! same.

use serde_json::Value;

use super::findings::Findings;
use crate::domain::{
    CommitNumber, CorrectionsVersion, GovernanceEvent, Offset, OffsetSet, Problem, excerpt,
};
use crate::error::{Error, Result};
use crate::history::{Acts, History};
use crate::log::Commit;
use crate::projection::LedgerState;
use crate::restate::{LoggedCommit, calls_for_events, redraft};

/// Adds a finding for each commit whose governance events are not those that the rules give.
pub fn check_decisions(state: &LedgerState, findings: &mut Findings) -> Result<()> {
    let history = &state.history;
    let mut before = state.for_retracing()?;
    // No release can write to a ledger that has events of a later one, so versions never go down.
    // A commit that claims an old version to escape its rules is thus drafted under the newer.
    let mut version = CorrectionsVersion::first();
    for commit in history.log().commits() {
        let number = CommitNumber::new(commit.number());
        let logged = history.acts_of(commit)?;
        let shown = logged
            .events
            .iter()
            .filter_map(GovernanceEvent::corrections_version);
        version = shown.fold(version, Ord::max);
        let has_no_events = logged.events.iter().all(comes_with_publication);
        if has_no_events && !(version.keeps_decisions() && may_follow_up(history, commit)) {
            continue;
        }

        before.history.follow(history, number.previous())?;
        let facts = history.facts_of(commit)?;
        if has_no_events && !calls_for_events(&before, &facts, &commit.message)? {
            continue;
        }
        let parts = LoggedCommit {
            commit,
            facts,
            events: &logged.events,
        };
        let finding = match redraft(&before, parts, version) {
            Ok(draft) => {
                let derived = before.history.with_draft(&draft)?.drafted_acts()?;
                describe_difference(&logged, &derived)
            }
            Err(refusal @ (Error::Refused(_) | Error::NotFound(_))) => {
                let cause = &refusal.problems()[0].cause;
                Some(format!("should have been refused: {cause}"))
            }
            Err(error) => return Err(error),
        };
        if let Some(finding) = finding {
            findings.add(Problem::new(format!("commit {number} {finding}")))?;
            // What follows rests on this commit, and would only repeat the finding.
            break;
        }
    }
    Ok(())
}

/// Whether an event is one that the checks of publications and of ticks cover.
fn comes_with_publication(event: &GovernanceEvent) -> bool {
    matches!(
        event,
        GovernanceEvent::Launches { .. } | GovernanceEvent::Intraday(_)
    )
}

/// Whether a commit may have a new version of a fact that a case holds, going by its labels alone.
fn may_follow_up(history: &History, commit: &Commit) -> bool {
    let events = (
        Offset::new(commit.first_offset),
        Offset::new(commit.tip.last_offset),
    );
    let earliest = history.earliest_date_among(&OffsetSet::from(vec![events]));
    let published_through = history.published_before(CommitNumber::new(commit.number()));
    Some(earliest) <= published_through || history.has_corrections_in(commit)
}

/// The first way in which a commit differs from what the rules give, as words that follow its number.
fn describe_difference(logged: &Acts, derived: &Acts) -> Option<String> {
    for position in 0..logged.events.len().max(derived.events.len()) {
        match (logged.events.get(position), derived.events.get(position)) {
            (Some(logged), Some(derived)) if logged == derived => {}
            (Some(logged), Some(derived)) if logged.kind() == derived.kind() => {
                return Some(describe_fields(logged, derived));
            }
            (_, Some(derived)) => {
                return Some(format!(
                    "lacks an event of the kind `{}`, which the log calls for",
                    derived.kind()
                ));
            }
            (logged, None) => {
                return Some(format!(
                    "has an event of the kind `{}`, which the log does not call for",
                    logged?.kind()
                ));
            }
        }
    }
    (logged.published != derived.published)
        .then(|| "publishes other levels than its events call for".into())
}

fn describe_fields(logged: &GovernanceEvent, derived: &GovernanceEvent) -> String {
    let kind = logged.kind();
    let fields = |event| match serde_json::to_value(event) {
        Ok(Value::Object(fields)) => fields,
        Ok(_) | Err(_) => unreachable!("a governance event is a JSON object"),
    };
    let (logged, derived) = (fields(logged), fields(derived));
    let mut names = derived.keys().chain(logged.keys());
    let name = names.find(|name| logged.get(*name) != derived.get(*name));
    let name = name.expect("events that differ do so in a field");
    let show = |value: Option<&Value>| excerpt(&value.unwrap_or(&Value::Null).to_string());
    format!(
        "has `{name}` as {} in its event of the kind `{kind}`, but the log gives {}",
        show(logged.get(name)),
        show(derived.get(name))
    )
}
