//! The cases and where each stands, and so which versions each view counts.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::domain::{
    Case, Date, Decision, GovernanceEvent, Intraday, Offset, OffsetSet, Outcome, Text,
};

/// Something with the commit and the offset that recorded it.
#[derive(Clone, Debug)]
pub struct Logged<T> {
    pub commit: u64,
    pub offset: Offset,
    pub item: T,
}

#[derive(Clone, Debug)]
pub struct CaseRecord {
    pub opened: Case,
    /// What it held at first, less what newer versions have taken out.
    pub held: OffsetSet,
    pub proposal: Option<Logged<Arc<Decision>>>,
    /// There are two if it was fixed forward and then restated.
    pub decisions: Vec<Logged<Arc<Decision>>>,
    pub notices: u32,
}

impl CaseRecord {
    pub fn outcome(&self) -> Option<Outcome> {
        self.decisions.last().map(|decision| decision.item.outcome)
    }

    pub fn is_open(&self) -> bool {
        self.decisions.is_empty() && !self.held.is_empty()
    }

    pub fn earliest(&self) -> Date {
        self.opened.earliest.unwrap_or(Date::BEGINNING)
    }

    pub fn state(&self) -> &'static str {
        match self.outcome() {
            Some(Outcome::Restate) => "restated",
            Some(Outcome::Forward) => "forward",
            Some(Outcome::Reject) => "rejected",
            None if self.held.is_empty() => "superseded",
            None if self.proposal.is_some() => "proposed",
            None => "open",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct CaseRegister {
    pub cases: BTreeMap<u64, CaseRecord>,
    /// Each index that has been published, and the commit that first did so.
    pub first_published: BTreeMap<Text, u64>,
    /// The chains of ticks that have been closed.
    pub intraday: Vec<Arc<Intraday>>,
}

impl CaseRegister {
    /// Takes in the next act; `None` if it does not fit those before it.
    pub(super) fn take(
        &mut self,
        Logged {
            commit,
            offset,
            item,
        }: Logged<GovernanceEvent>,
    ) -> Option<()> {
        let is_final = matches!(item, GovernanceEvent::Decisions(_));
        match item {
            GovernanceEvent::Launches { indices } => {
                indices
                    .into_iter()
                    .for_each(|index| _ = self.first_published.entry(index).or_insert(commit));
            }
            GovernanceEvent::Cases(opened) => {
                (opened.case == commit && opened.holds.runs().last()?.1 < offset).then_some(())?;
                let held = opened.holds.clone();
                self.cases.insert(
                    commit,
                    CaseRecord {
                        opened,
                        held,
                        proposal: None,
                        decisions: vec![],
                        notices: 0,
                    },
                );
            }
            GovernanceEvent::Supersessions { case, offsets } => {
                let file = self.cases.get_mut(&case).filter(|file| file.is_open())?;
                file.held = file.held.without(&offsets);
            }
            GovernanceEvent::Proposals(decision) | GovernanceEvent::Decisions(decision) => {
                let logged = Logged {
                    commit,
                    offset,
                    item: Arc::new(decision),
                };
                let Decision {
                    cases,
                    outcome,
                    effective,
                    ..
                } = &*logged.item;
                (!is_final || effective.is_some() == (*outcome == Outcome::Forward))
                    .then_some(())?;
                for case in cases {
                    let file = self.cases.get_mut(case)?;
                    let reopened =
                        file.outcome() == Some(Outcome::Forward) && *outcome == Outcome::Restate;
                    (file.is_open() || reopened).then_some(())?;
                    file.proposal = (!is_final).then(|| logged.clone());
                    file.decisions.extend(is_final.then(|| logged.clone()));
                }
            }
            GovernanceEvent::Intraday(closed) => self.intraday.push(closed.into()),
            GovernanceEvent::Notices { case, .. } => self.cases.get_mut(&case)?.notices += 1,
        }
        Some(())
    }

    pub fn open_cases(&self) -> impl Iterator<Item = &CaseRecord> {
        self.cases.values().filter(|file| file.is_open())
    }

    /// The offsets that a view hides, given which cases it counts. Superseded ones never count.
    pub fn hidden(&self, counts: impl Fn(&CaseRecord) -> bool) -> OffsetSet {
        let of_case = |file: &CaseRecord| {
            if counts(file) {
                file.opened.holds.without(&file.held)
            } else {
                file.opened.holds.clone()
            }
        };
        self.cases
            .values()
            .flat_map(|file| of_case(file).runs().to_vec())
            .collect::<Vec<_>>()
            .into()
    }

    /// The case that holds or held an offset, given the offset's commit.
    pub fn holding_case(&self, commit: u64, offset: Offset) -> Option<&CaseRecord> {
        self.cases
            .get(&commit)
            .filter(|file| file.opened.holds.contains(offset))
    }
}
