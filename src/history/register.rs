//! The state of every case, as the log's governance events leave it.
//!
//! It lives here, and not with the rest of restatement, because a history cannot say which facts
//! stand without knowing which a case holds.
//!
//! ```text
//!            ┌◀─▶ superseded      every held fact has been replaced, until that is rejected
//!   open ────┼──▶ rejected
//!  proposed  ├──▶ restated
//!            └──▶ forward ──▶ restated
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::domain::CorrectionsVersion;
use crate::domain::{
    Case, CaseNumber, CommitNumber, Date, Decision, GovernanceEvent, Hold, HoldReason, Intraday,
    Offset, OffsetSet, Outcome, Text,
};

/// An event with its place in the log.
#[derive(Clone, Debug)]
pub struct Logged<T> {
    pub commit: CommitNumber,
    pub offset: Offset,
    pub item: T,
}

/// Where a case stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CaseState {
    /// It waits for a decision.
    Open,
    /// It waits for a proposed decision to be approved.
    Proposed,
    /// Its facts count from their own dates, and the changed days have been published again.
    Restated,
    /// Its facts count from a later date, and no published day has changed.
    Forward,
    /// Its facts count in no view.
    Rejected,
    /// Newer versions have replaced all its facts, so there is nothing left to decide.
    Superseded,
}

impl CaseState {
    /// The word that users see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Proposed => "proposed",
            Self::Restated => "restated",
            Self::Forward => "forward",
            Self::Rejected => "rejected",
            Self::Superseded => "superseded",
        }
    }
}

impl fmt::Display for CaseState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Serialize for CaseState {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(self.name())
    }
}

/// All that has happened to one case.
#[derive(Clone, Debug)]
pub struct CaseRecord {
    /// The event that opened it.
    pub opened: Case,
    /// Every offset that it has ever held.
    pub ever_held: OffsetSet,
    /// The offsets that it has held, less those that newer versions have superseded.
    pub held: OffsetSet,
    /// The versions that would take its facts back to the official values. They count in no view.
    pub reversals: OffsetSet,
    /// The earliest date that its facts bear on.
    earliest: Date,
    /// The cases that held its facts before it did, in earlier versions or in these.
    pub predecessors: BTreeSet<CaseNumber>,
    /// The proposal that waits for approval.
    pub proposal: Option<Logged<Arc<Decision>>>,
    /// Its decisions. There are two if it was fixed forward and then restated.
    pub decisions: Vec<Logged<Arc<Decision>>>,
    /// How many notices of it have been logged.
    pub notices: u32,
    /// The version that each format of its notice was first issued under, since the last decision.
    pub notice_versions: BTreeMap<String, CorrectionsVersion>,
}

impl CaseRecord {
    /// The outcome of the latest decision.
    pub fn outcome(&self) -> Option<Outcome> {
        self.decisions.last().map(|decision| decision.item.outcome)
    }

    /// Whether the case waits for a decision.
    pub fn is_open(&self) -> bool {
        self.decisions.is_empty() && !self.held.is_empty()
    }

    /// The commit that restated the case, if one has.
    pub fn restated_in(&self) -> Option<CommitNumber> {
        let last = self.decisions.last()?;
        (last.item.outcome == Outcome::Restate).then_some(last.commit)
    }

    /// The earliest date that the case's facts bear on.
    pub fn earliest(&self) -> Date {
        self.earliest
    }

    /// The decision to fix the case forward, if that is still its outcome.
    pub fn forward_decision(&self) -> Option<&Logged<Arc<Decision>>> {
        let last = self.decisions.last()?;
        (last.item.outcome == Outcome::Forward).then_some(last)
    }

    /// Whether the case is fixed forward from a day after `published_through`.
    pub fn is_pending(&self, published_through: Option<Date>) -> bool {
        self.forward_decision()
            .is_some_and(|decision| decision.item.effective > published_through)
    }

    /// Where the case stands.
    pub fn state(&self) -> CaseState {
        match self.outcome() {
            Some(Outcome::Restate) => CaseState::Restated,
            Some(Outcome::Forward) => CaseState::Forward,
            Some(Outcome::Reject) => CaseState::Rejected,
            None if self.held.is_empty() => CaseState::Superseded,
            None if self.proposal.is_some() => CaseState::Proposed,
            None => CaseState::Open,
        }
    }

    /// Whether the case can be given this outcome. One that was fixed forward can still be
    /// restated.
    pub fn can_become(&self, outcome: Outcome) -> bool {
        self.is_open() || (self.outcome() == Some(Outcome::Forward) && outcome == Outcome::Restate)
    }
}

/// What the governance events of a history add up to.
#[derive(Clone, Debug, Default)]
pub struct CaseRegister {
    /// Each case under its number, which is that of the commit that opened it.
    pub cases: BTreeMap<CaseNumber, CaseRecord>,
    /// Each index that has been published, with the commit that first published it.
    pub first_published: BTreeMap<Text, CommitNumber>,
    /// The chains of ticks that publications have closed.
    pub intraday: Vec<Arc<Intraday>>,
    /// Each time that a case has come to hold versions of another commit than its own, in order.
    pub holds: Vec<Logged<Arc<Hold>>>,
    /// The held versions that undo a late fact, and so refer any case that has them.
    pub referred: OffsetSet,
    /// Pairs of a version that a judgement disregards, and a later one with the same figures.
    pub disregarded_repeats: Vec<(Offset, Offset)>,
    /// For each version that has lost its key, the versions of other facts that took it.
    pub displacements: BTreeMap<Offset, Vec<Offset>>,
    /// The cases that have had facts superseded, each with the commit that did it.
    superseded_in: Vec<(CommitNumber, CaseNumber)>,
}

impl CaseRegister {
    /// Takes in the next governance event. It gives `None` if the event cannot follow those before
    /// it, which the caller reports as damage.
    pub(super) fn take(&mut self, logged: Logged<GovernanceEvent>) -> Option<()> {
        let Logged {
            commit,
            offset,
            item: event,
        } = logged;
        let with_place = |decision| Logged {
            commit,
            offset,
            item: Arc::new(decision),
        };
        match event {
            GovernanceEvent::Launches { indices } => {
                for index in indices {
                    self.first_published.entry(index).or_insert(commit);
                }
            }
            GovernanceEvent::Cases(opened) => self.open_case(Logged {
                commit,
                offset,
                item: opened,
            })?,
            GovernanceEvent::Holds(hold) => self.extend_case(Logged {
                commit,
                offset,
                item: Arc::new(hold),
            })?,
            GovernanceEvent::Supersessions { case, offsets, .. } => {
                let record = self
                    .cases
                    .get_mut(&case)
                    .filter(|record| record.is_open())?;
                record.held = record.held.without(&offsets);
                self.superseded_in.push((commit, case));
            }
            GovernanceEvent::Disregards { input, version } => {
                self.disregarded_repeats.push((input, version));
            }
            GovernanceEvent::Displacements { displaced, version } => {
                self.displacements
                    .entry(displaced)
                    .or_default()
                    .push(version);
            }
            GovernanceEvent::Proposals(proposal) => {
                let proposal = with_place(proposal);
                for case in proposal.item.case_numbers() {
                    self.case_to_decide(case, proposal.item.outcome)?.proposal =
                        Some(proposal.clone());
                }
            }
            GovernanceEvent::Decisions(decision) => {
                // A proposal may leave its date open, but a decision to fix forward may not.
                let is_forward = decision.outcome == Outcome::Forward;
                if is_forward != decision.effective.is_some() {
                    return None;
                }
                let decision = with_place(decision);
                for case in decision.item.case_numbers() {
                    let record = self.case_to_decide(case, decision.item.outcome)?;
                    record.proposal = None;
                    record.notice_versions.clear();
                    record.decisions.push(decision.clone());
                }
            }
            GovernanceEvent::Intraday(closed) => self.intraday.push(closed.into()),
            GovernanceEvent::Notices {
                case,
                format,
                corrections_version,
                ..
            } => {
                let record = self.cases.get_mut(&case)?;
                record.notices += 1;
                record
                    .notice_versions
                    .entry(format)
                    .or_insert(corrections_version);
            }
        }
        Some(())
    }

    fn open_case(&mut self, logged: Logged<Case>) -> Option<()> {
        let Logged {
            commit,
            offset,
            item: opened,
        } = logged;
        // A case comes after the facts that it holds.
        let &(_, last_held) = opened.holds.runs().last()?;
        if opened.case.opening_commit() != commit || last_held >= offset {
            return None;
        }

        // A case that a rejection opens takes over versions from cases that have been decided.
        let mut earlier = Vec::new();
        for record in self.cases.values() {
            if record.ever_held.overlaps(&opened.holds) {
                earlier.push(record.opened.case);
            }
        }
        if !earlier.is_empty() {
            let hold = Hold {
                case: opened.case,
                offsets: opened.holds.clone(),
                earliest: opened.earliest,
                why: HoldReason::Reinstatement,
            };
            self.holds.push(Logged {
                commit,
                offset,
                item: hold.into(),
            });
        }
        let superseded = self.superseded_in.iter().rev();
        let superseded_now = superseded.take_while(|(superseded_in, _)| *superseded_in == commit);
        earlier.extend(superseded_now.map(|(_, case)| case));
        let mut predecessors = BTreeSet::new();
        for case in earlier {
            predecessors.insert(case);
            predecessors.extend(&self.cases[&case].predecessors);
        }

        self.referred = self.referred.union(&opened.reversals);
        let record = CaseRecord {
            ever_held: opened.holds.clone(),
            held: opened.holds.clone(),
            reversals: OffsetSet::default(),
            earliest: opened.earliest.unwrap_or(Date::BEGINNING),
            predecessors,
            opened,
            proposal: None,
            decisions: Vec::new(),
            notices: 0,
            notice_versions: BTreeMap::new(),
        };
        self.cases.insert(record.opened.case, record);
        Some(())
    }

    fn extend_case(&mut self, logged: Logged<Arc<Hold>>) -> Option<()> {
        let hold = &logged.item;
        let record = self.cases.get_mut(&hold.case)?;
        // Only a version that changes no figure can share an outcome that has been decided.
        let can_take = match hold.why {
            HoldReason::Repeat => record.outcome() != Some(Outcome::Restate),
            HoldReason::Dependent => record.is_open() || record.forward_decision().is_some(),
            HoldReason::Reversal | HoldReason::Postponement => record.is_open(),
            HoldReason::Reinstatement => record.decisions.is_empty(),
        };
        let &(_, last_held) = hold.offsets.runs().last()?;
        if !can_take || last_held >= logged.offset {
            return None;
        }
        record.ever_held = record.ever_held.union(&hold.offsets);
        if hold.why == HoldReason::Reversal {
            record.reversals = record.reversals.union(&hold.offsets);
            self.holds.push(logged);
            return Some(());
        }
        record.held = record.held.union(&hold.offsets);
        if record.decisions.is_empty() {
            let earliest = hold.earliest.unwrap_or(Date::BEGINNING);
            record.earliest = record.earliest.min(earliest);
        }
        if hold.why == HoldReason::Postponement {
            self.referred = self.referred.union(&hold.offsets);
        }
        self.holds.push(logged);
        Some(())
    }

    fn case_to_decide(&mut self, case: CaseNumber, outcome: Outcome) -> Option<&mut CaseRecord> {
        self.cases
            .get_mut(&case)
            .filter(|record| record.can_become(outcome))
    }

    /// The cases that wait for a decision, the oldest first.
    pub fn open_cases(&self) -> impl Iterator<Item = &CaseRecord> {
        self.cases.values().filter(|record| record.is_open())
    }

    /// Whether a commit holds a decision to restate.
    pub fn restates_in(&self, commit: CommitNumber) -> bool {
        self.cases
            .values()
            .any(|record| record.restated_in() == Some(commit))
    }

    /// Whether an index had been published once `commit` was made.
    pub fn was_published_by(&self, index: &str, commit: CommitNumber) -> bool {
        self.first_published
            .get(index)
            .is_some_and(|&first| first <= commit)
    }

    /// The offsets that a view hides, given which cases' facts it counts. A version that has been
    /// superseded while its case was open counts in no view.
    pub fn hidden(&self, counts: impl Fn(&CaseRecord) -> bool) -> OffsetSet {
        let mut ever_held = Vec::new();
        let mut counted = Vec::new();
        for record in self.cases.values() {
            ever_held.extend(record.ever_held.runs());
            if counts(record) {
                counted.extend(record.held.runs());
            }
        }
        OffsetSet::from(ever_held).without(&counted.into())
    }

    /// The last case to have held an offset, given the offset's commit.
    pub fn holding_case(&self, commit: CommitNumber, offset: Offset) -> Option<&CaseRecord> {
        let mut since = self.holds_from(commit).iter().rev();
        match since.find(|hold| hold.item.offsets.contains(offset)) {
            Some(hold) => self.cases.get(&hold.item.case),
            None => self.opened_with(commit, offset),
        }
    }

    /// The case that held an offset when it was committed, which no later event changes.
    pub fn first_holder(&self, commit: CommitNumber, offset: Offset) -> Option<CaseNumber> {
        let since = self.holds_from(commit).iter();
        let mut of_commit = since.take_while(|hold| hold.commit == commit);
        match of_commit.find(|hold| hold.item.offsets.contains(offset)) {
            Some(hold) => Some(hold.item.case),
            None => Some(self.opened_with(commit, offset)?.opened.case),
        }
    }

    /// The holds that were logged in a commit or after it.
    pub fn holds_from(&self, commit: CommitNumber) -> &[Logged<Arc<Hold>>] {
        &self.holds[self.holds.partition_point(|hold| hold.commit < commit)..]
    }

    fn opened_with(&self, commit: CommitNumber, offset: Offset) -> Option<&CaseRecord> {
        self.cases
            .get(&CaseNumber::opened_by(commit))
            .filter(|record| record.opened.holds.contains(offset))
    }
}
