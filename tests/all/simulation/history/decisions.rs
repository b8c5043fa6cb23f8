//! Decides cases in any order and in every way, and checks who was needed for that.

use std::collections::BTreeMap;

use index_ledger::{Date, Decided, Error, Impact, Outcome, Verdict};

use super::History;
use crate::simulation::facts::{Day, date_of};
use crate::simulation::promises::forward::ForwardCorrection;
use crate::simulation::session::{REVIEWER, alone, approved, float, proposed};

/// The passing of days explains no more growth of a case than this.
const MOST_GROWTH_BP: f64 = 500.0;

/// What the second person was shown.
pub struct Proposal {
    cases: Vec<u64>,
    impact: Impact,
    day: Day,
    disturbances: usize,
}

/// The differences in basis points that a case makes, up to a day.
fn differences(impact: &Impact, through: Day) -> BTreeMap<(String, Date, &'static str), f64> {
    let rows = impact.rows.iter();
    rows.filter(|row| row.date <= date_of(through))
        .map(|row| {
            let key = (row.index.to_string(), row.date, row.series);
            (key, row.bp.map_or(f64::INFINITY, float))
        })
        .collect()
}

fn asks_for_second_person(error: &Error) -> bool {
    let problems = error.problems();
    let mut hints = problems.iter().filter_map(|problem| problem.hint.as_ref());
    hints.any(|hint| hint.contains("--approver"))
}

impl History<'_> {
    /// The last day on which a decision can be made that takes effect within the history.
    fn is_last_chance(&self) -> bool {
        self.today + 1 >= self.scenario.last_day
    }

    /// Decides some of the undecided cases, but never `spared`.
    pub(super) fn decide_some_cases(&mut self, spared: Option<u64>) {
        let is_in_a_hurry = self.extras.forward_at_once || self.is_last_chance();
        for case in Vec::from_iter(self.proposals.keys().copied()) {
            if is_in_a_hurry || self.random.bool() {
                self.approve(case);
            }
        }

        let mut cases = self.session.undecided_cases();
        cases.retain(|case| {
            !self
                .proposals
                .values()
                .any(|proposal| proposal.cases.contains(case))
        });
        cases.retain(|&case| Some(case) != spared && (is_in_a_hurry || self.random.bool()));
        self.random.shuffle(&mut cases);
        while !cases.is_empty() {
            let count = if self.random.bool() { 1 } else { cases.len() };
            let group = cases.split_off(cases.len() - count);
            let outcome = match self.random.u32(..5) {
                0 if !self.extras.forward_at_once => Outcome::Restate,
                _ => Outcome::Forward,
            };
            self.decide_one_way_or_another(&group, outcome, !is_in_a_hurry);
        }

        if self.extras.bad_files
            && self.random.u32(..12) == 0
            && let Some(case) = self.random.choice(self.session.cases_in(&["forward"]))
        {
            self.decide_with_approver(&[case], Outcome::Restate, None);
            self.reached
                .note("a case was restated after it was fixed forward");
        }
    }

    /// Tries alone first. If that is refused, it names an approver or makes a proposal.
    pub(super) fn decide_one_way_or_another(
        &mut self,
        cases: &[u64],
        outcome: Outcome,
        may_wait: bool,
    ) {
        let is_put_off = outcome == Outcome::Forward && may_wait && self.random.u32(..4) == 0;
        let effective = is_put_off.then(|| date_of(self.today + 2));
        let impact = self.session.expect(self.session.ledger.impact(cases));
        let own_verdicts: Vec<_> = cases
            .iter()
            .map(|&case| {
                self.session
                    .expect(self.session.ledger.case(case))
                    .measure
                    .verdict
            })
            .collect();
        let follows = |verdict: &Verdict| {
            matches!(
                (verdict, outcome),
                (Verdict::Restate, Outcome::Restate) | (Verdict::Forward, Outcome::Forward)
            )
        };
        let one_is_enough = own_verdicts.iter().all(follows) && follows(&impact.measure.verdict);

        let mut options = alone(outcome);
        options.effective = effective;
        let decided = self.session.try_decide(cases, &options);
        let session = &self.session;
        match decided {
            Ok(decided) => {
                assert!(
                    one_is_enough,
                    "{session}: one person gave {cases:?} the outcome {outcome}, against the \
                     verdicts {own_verdicts:?}, or {} together",
                    impact.measure.verdict
                );
                self.reached.note(format!("{outcome} by one person"));
                self.record(&decided, &impact);
            }
            Err(error) => {
                let is_right = !one_is_enough && asks_for_second_person(&error);
                assert!(
                    is_right,
                    "{session}: with the verdicts {own_verdicts:?}: {error}"
                );
                if is_put_off || self.random.bool() {
                    self.decide_with_approver(cases, outcome, effective);
                } else {
                    self.propose(cases, outcome, impact);
                    if !may_wait {
                        self.approve(cases[0]);
                    }
                }
            }
        }
    }

    pub(super) fn decide_with_approver(
        &mut self,
        cases: &[u64],
        outcome: Outcome,
        effective: Option<Date>,
    ) {
        let impact = self.session.expect(self.session.ledger.impact(cases));
        let mut options = approved(outcome);
        options.effective = effective;
        let decided = self.session.decide(cases, &options);
        self.reached.note(format!("{outcome} with an approver"));
        self.record(&decided, &impact);
    }

    fn propose(&mut self, cases: &[u64], outcome: Outcome, impact: Impact) {
        self.session.decide(cases, &proposed(outcome));
        let proposal = Proposal {
            cases: cases.to_vec(),
            impact,
            day: self.today,
            disturbances: self.disturbances,
        };
        self.proposals.insert(cases[0], proposal);
    }

    /// An approval is for the impact that was proposed, and is refused only if something changed.
    fn approve(&mut self, case: u64) {
        let proposal = self.proposals.remove(&case).unwrap();
        let mut cases = self.session.undecided_cases();
        cases.retain(|case| proposal.cases.contains(case));
        // Later versions may have taken every fact out of the cases.
        let Some(&case) = cases.first() else { return };
        let impact = self.session.expect(self.session.ledger.impact(&cases));
        let approval = self.session.approve(case, REVIEWER);
        let session = &self.session;
        match approval {
            Ok(decided) => {
                let shown = differences(&proposal.impact, proposal.day);
                let approved = differences(&impact, proposal.day);
                for key in shown.keys().chain(approved.keys()) {
                    let [shown, approved] =
                        [&shown, &approved].map(|all| all.get(key).copied().unwrap_or(0.0));
                    // Differences are shown to four decimals.
                    assert!(
                        shown == approved || (shown - approved).abs() < 1.5e-4,
                        "{session}: {key:?} was proposed at {shown} bp, and approved at {approved}"
                    );
                }
                let outcome = decided.decision.outcome;
                self.reached.note(format!("{outcome} by a proposal"));
                if proposal.day < self.today {
                    self.reached.note("a proposal was approved on a later day");
                }
                self.record(&decided, &impact);
            }
            Err(error) => {
                let growth = float(impact.measure.max_bp) - float(proposal.impact.measure.max_bp);
                let has_lost_a_case = cases.len() < proposal.cases.len();
                let has_changed =
                    self.disturbances > proposal.disturbances || growth > MOST_GROWTH_BP;
                assert!(
                    has_lost_a_case || (has_changed && error.to_string().contains("was proposed")),
                    "{session}: the approval of case {case} was refused: {error}"
                );
                self.reached.note("a proposal went stale");
                self.decide_with_approver(&cases, Outcome::Forward, None);
            }
        }
    }

    /// Keeps track of the forward corrections. `impact` is that of the cases before the decision.
    fn record(&mut self, decided: &Decided, impact: &Impact) {
        self.disturbances += 1;
        let decision = &decided.decision;
        for correction in &mut self.forward {
            correction
                .cases
                .retain(|case| !decision.cases.contains(case));
        }
        if decision.cases.len() > 1 {
            self.reached.note(format!("{} jointly", decision.outcome));
        }
        if let Some(effective) = decision.effective {
            let day = (self.today..)
                .find(|&day| date_of(day) >= effective)
                .unwrap();
            if day > self.today + 1 {
                self.reached.note("a correction was put off");
            }
            let correction =
                ForwardCorrection::new(decision, impact, day, self.today, self.disturbances);
            self.forward.push(correction);
        }
    }
}
