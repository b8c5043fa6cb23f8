//! The sections on the controls around an index: judgements, and the handling of errors.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::answer::Section;
use super::settings::in_words;
use crate::domain::{Date, Definition, Fact, Kind, Policy, Text};
use crate::error::Result;
use crate::history::History;
use crate::projection::LedgerState;

/// The standing judgements of one kind.
#[derive(Default)]
struct JudgementTally {
    count: u32,
    approvers: BTreeSet<String>,
}

/// What judgement can do, and how often it has been used for this index.
pub fn judgement(state: &LedgerState, index: &str, lineage: &[Definition]) -> Result<Section> {
    let mut section = Section::new("Judgement and its controls");
    section.say(
        "Judgement can replace a close, disregard an input, mark a day as indicative or held, \
         record a market's closure, change a nationality, overrule a review for one security, or \
         waive a review's test of payment for a market.",
    );
    section.say(
        "Each judgement is logged with a reason and the name of a second person. One about a \
         published day is treated as an error. Complaints, their answers and later evaluations of \
         a judgement are logged in the same way.",
    );
    let tallies = tally_judgements(&state.history, index, lineage)?;
    if tallies.is_empty() {
        section.say("No judgement stands.");
    } else {
        section.say("These stand, about this index, those above it or the market as a whole:");
    }
    for (kind, JudgementTally { count, approvers }) in tallies {
        let approvers = Vec::from_iter(approvers).join(", ");
        section.say(&format!("{kind}: {count}, approved by {approvers}."));
    }
    section
        .ask("The positions of those who may exercise and approve judgement, and their criteria");
    section.ask("The steps of the later evaluation, and who carries it out");
    Ok(section)
}

/// Counts the standing judgements by kind, leaving out those about unrelated indices.
fn tally_judgements(
    history: &History,
    index: &str,
    lineage: &[Definition],
) -> Result<BTreeMap<String, JudgementTally>> {
    let is_related = |id: &Text| **id == *index || lineage.iter().any(|above| above.id == *id);
    let visibility = history.corrected();
    let mut tallies = BTreeMap::<String, JudgementTally>::new();
    for version in history.standing(&[Kind::Judgements], Date::BEGINNING, Date::END, &visibility)? {
        if let Fact::Judgement(judgement) = &version.fact
            && judgement.ruling.index().is_none_or(is_related)
        {
            // A kind of ruling goes by the name that its events carry.
            let kind = in_words(&json!(judgement.ruling)["judgement"]);
            let tally = tallies.entry(kind).or_default();
            tally.count += 1;
            tally.approvers.insert(judgement.approver.to_string());
        }
    }
    Ok(tallies)
}

/// The recalculation policy in force on `today`, and the cases that there have been.
pub fn errors(state: &LedgerState, today: Date) -> Result<Section> {
    let mut section = Section::new("Errors and recalculation");
    section.say(
        "A late or corrected input that would change a published figure opens a case, and changes \
         nothing until that is decided. The first of these rules that matches gives the verdict, \
         with ages in calculation days:",
    );
    let policy = policy_on(&state.history, today)?;
    for (number, rule) in (1..).zip(&policy.rule) {
        section.say(&format!("{number}. {rule}: {}.", rule.verdict));
    }
    section.say(
        "Any other case is fixed forward, and the published levels stand. A referred case, or a \
         decision against the verdict, needs two people.",
    );
    let cases = count_cases(&state.history);
    section.say(&format!("Cases in the whole ledger: {cases}."));
    section.ask("How and how soon users are told of a restatement or a delay");
    Ok(section)
}

/// The latest policy that has taken effect by `date`, or else the default one.
fn policy_on(history: &History, date: Date) -> Result<Policy> {
    let visibility = history.corrected();
    let policies = history.standing(&[Kind::Policies], Date::BEGINNING, date, &visibility)?;
    let latest = policies
        .into_iter()
        .max_by_key(|version| version.fact.date());
    if let Some(version) = latest
        && let Fact::Policy(policy) = &version.fact
    {
        return Ok(Policy::clone(policy));
    }
    Ok(Policy::default())
}

/// The number of cases in each state, as in `1 open, 3 restated`.
fn count_cases(history: &History) -> String {
    let mut counts = BTreeMap::<_, u32>::new();
    for case in history.register().cases.values() {
        *counts.entry(case.state().name()).or_default() += 1;
    }
    if counts.is_empty() {
        return "none".into();
    }
    let counts = counts
        .iter()
        .map(|(state, count)| format!("{count} {state}"));
    counts.collect::<Vec<_>>().join(", ")
}
