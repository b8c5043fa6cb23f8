//! Adds a new case to a draft, with its size and verdict.

use std::collections::BTreeSet;

use super::assess::{assess_impact, measure_cases};
use super::differences::Difference;
use super::screen::{LateFact, earliest_of, offsets_of};
use crate::domain::{
    Case, CaseNumber, CorrectionsVersion, Date, GovernanceEvent, InsertAll, Kind, Measure, Offset,
    OffsetSet, Timestamp,
};
use crate::error::Result;
use crate::history::{Draft, History};
use crate::log::Message;
use crate::projection::{LedgerState, ignore_days};

/// The rules that a commit's cases are opened under. A case keeps its policy, so that nobody can
/// change its verdict by changing the policy afterwards.
#[derive(Clone, Copy)]
pub struct RulesInForce {
    pub version: CorrectionsVersion,
    /// The offset of the policy; none for the default.
    pub policy: Option<Offset>,
}

impl RulesInForce {
    /// The rules for a commit that is made now.
    pub fn now(history: &History) -> Result<Self> {
        Self::at(history, history.log().now(), CorrectionsVersion::newest())
    }

    /// The rules for the commit after `history`, given its time in microseconds.
    pub fn at(history: &History, time: i64, version: CorrectionsVersion) -> Result<Self> {
        let today = Timestamp::from_micros(time).date();
        let corrected = history.corrected();
        let policies = history.standing(&[Kind::Policies], Date::BEGINNING, today, &corrected)?;
        let latest = policies.into_iter().max_by_key(|policy| policy.fact.date());
        Ok(Self {
            version,
            policy: latest.map(|policy| policy.offset),
        })
    }

    /// The case that the next commit would open for some facts. It has yet to be measured.
    pub fn case_for(self, history: &History, facts: &[LateFact]) -> Case {
        let published_through = history.published_through().unwrap_or(Date::BEGINNING);
        // Facts that are all dated later still wait from the last published day, so that a forward
        // correction always takes effect after its case's earliest date.
        let earliest = earliest_of(facts).min(published_through);
        let kinds: BTreeSet<_> = facts.iter().map(|fact| fact.kind).insert_all();
        Case {
            case: CaseNumber::opened_by(history.head().next()),
            holds: offsets_of(facts),
            kinds: kinds.into_iter().collect(),
            earliest: (earliest > Date::BEGINNING).then_some(earliest),
            published_through,
            policy: self.policy,
            measure: Measure::unweighed(),
            cause: None,
            amends: Vec::new(),
            reversals: OffsetSet::default(),
            corrections_version: self.version,
        }
    }
}

/// Measures a case and adds it to `draft`. `differences` are those that it makes, if they are known
/// already.
pub fn push_case(
    state: &LedgerState,
    draft: &mut Draft,
    message: &Message,
    mut case: Case,
    differences: Option<&[Difference]>,
) -> Result<Measure> {
    // A case is measured in the same way whenever it is asked about, so it is first tried out.
    let mut trial = draft.clone();
    trial.push_governance(&GovernanceEvent::Cases(case.clone()));
    let opened = state.drafted(&trial, message)?;
    let version = case.corrections_version;
    let measure = match differences {
        Some(differences) => measure_cases(&opened, &[case.case], differences, version)?,
        None => assess_impact(&opened, &[case.case], version, &mut ignore_days)?.measure,
    };
    case.measure = measure.clone();
    draft.push_governance(&GovernanceEvent::Cases(case));
    Ok(measure)
}
