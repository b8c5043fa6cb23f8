//! What forward corrections do to a level at the open on which they take effect.
//!
//! ```text
//! wanted = the change in the official holdings' value at the corrected prices and rates
//! gap    = the level with the case restated − the official level, at the last close
//! move   = wanted, held between 0 and gap
//! ```
//!
//! The corrected prices and the gap come from really restating the case, on a copy of the ledger.

use std::collections::{BTreeMap, BTreeSet};

use index_ledger::{Adjustment, Constituent, Date, Decision, Impact, Level, Outcome, View};

use crate::simulation::arithmetic::ROUNDING;
use crate::simulation::facts::{Day, date_of};
use crate::simulation::seeds::Reached;
use crate::simulation::session::{Session, approved, float};

/// A decision to fix forward.
pub struct ForwardCorrection {
    /// Those of its cases that have not been restated since.
    pub cases: Vec<u64>,
    /// The day at whose open it takes effect.
    pub day: Day,
    /// The date of its earliest fact.
    earliest: Date,
    /// The securities, currencies and indices that its facts are about.
    subjects: BTreeSet<String>,
    announced: Vec<Adjustment>,
    decided_on: Day,
    /// The history's count of disturbances, just after the decision.
    disturbances: usize,
}

impl ForwardCorrection {
    pub fn new(
        decision: &Decision,
        impact: &Impact,
        day: Day,
        decided_on: Day,
        disturbances: usize,
    ) -> Self {
        let versions = || {
            impact
                .facts
                .iter()
                .flat_map(|fact| fact.old.iter().chain([&fact.new]))
        };
        let dates = versions().map(|version| version.date.unwrap_or(date_of(0)));
        let subjects = versions().filter_map(|version| version.subject.as_deref());
        Self {
            cases: decision.cases.clone(),
            day,
            earliest: dates.min().unwrap(),
            subjects: subjects.map(Into::into).collect(),
            announced: decision.adjustments.clone(),
            decided_on,
            disturbances,
        }
    }

    /// Whether the two are about one security, and were both uncorrected on some day.
    fn is_related_to(&self, other: &Self) -> bool {
        !other.cases.is_empty()
            && !self.subjects.is_disjoint(&other.subjects)
            && self.earliest < date_of(other.day)
            && other.earliest < date_of(self.day)
    }
}

/// An open at which forward corrections are due.
pub struct Opening<'a> {
    pub corrections: &'a [ForwardCorrection],
    /// The places of those that are due.
    pub due: &'a [usize],
    pub day: Day,
    pub disturbances: usize,
}

/// The terms of the rule for one index, in points.
#[derive(Debug)]
pub struct Terms {
    last_close: f64,
    /// Unknown if the corrected index lacks one of the official members, and so shows no price.
    wanted: Option<f64>,
    gap: f64,
}

fn held_between_zero_and(bound: f64, value: f64) -> f64 {
    value.clamp(bound.min(0.0), bound.max(0.0))
}

/// A member's price for one share, in the index's currency.
fn share_value(member: &Constituent) -> f64 {
    float(member.market_cap) / (float(member.shares) * float(member.investability))
}

fn price(level: &Level) -> f64 {
    float(level.price.value())
}

impl Opening<'_> {
    /// The terms for each index, with all the due cases taken together.
    pub fn work_out(&self, session: &Session) -> BTreeMap<String, Terms> {
        let last_close = date_of(self.day - 1);
        let due = self.due.iter().map(|&number| &self.corrections[number]);
        let cases: Vec<_> = due
            .flat_map(|correction| correction.cases.clone())
            .collect();
        let mut restated = session.fork();
        restated.decide(&cases, &approved(Outcome::Restate));
        let restated_levels = restated.levels_on(last_close);

        let mut terms = BTreeMap::new();
        for level in session.levels_on(last_close) {
            let corrected = restated.members(&level.index, last_close, View::Official);
            let change_of_value = |member: &Constituent| {
                let corrected = corrected
                    .iter()
                    .find(|other| other.security == member.security)?;
                Some(
                    float(member.market_cap) * (share_value(corrected) / share_value(member) - 1.0),
                )
            };
            let official = session.members(&level.index, last_close, View::Official);
            let change: Option<f64> = official.iter().map(change_of_value).sum();
            let restated_level = restated_levels
                .iter()
                .find(|other| other.index == level.index);
            let of_index = Terms {
                last_close: price(&level),
                wanted: change.map(|change| change / float(level.divisor.value())),
                gap: price(restated_level.unwrap()) - price(&level),
            };
            terms.insert(level.index.to_string(), of_index);
        }
        terms
    }

    /// Checks the move, once the day has been made a calculation day with no new price.
    pub fn check(&self, terms: &BTreeMap<String, Terms>, session: &Session, reached: &mut Reached) {
        let first = &self.corrections[self.due[0]];
        let is_alone = self.due.len() == 1;
        let due = || self.due.iter().map(|&number| &self.corrections[number]);
        // Corrections that share a security and an open move the level as one case would. The rule
        // gives no single figure for unrelated ones, each of which has a gap of its own.
        let are_as_one = due().all(|other| first.is_related_to(other));
        let follows_related = self.corrections.iter().any(|earlier| {
            earlier.day < self.day && due().any(|later| later.is_related_to(earlier))
        });

        for level in session.levels_on(date_of(self.day)) {
            let index = &*level.index;
            let terms = &terms[index];
            let moved = price(&level) - terms.last_close;
            let story = format!(
                "{session}: {index} moved by {moved} on {}, with {terms:?}",
                level.date
            );
            let most = held_between_zero_and(terms.gap, terms.wanted.unwrap_or(terms.gap));

            match terms.wanted {
                _ if !are_as_one => {}
                Some(wanted) if !follows_related => {
                    assert!((moved - most).abs() < ROUNDING, "{story}; right is {most}");
                    reached.note(if wanted.abs() < ROUNDING {
                        "no move was wanted"
                    } else if (most - wanted).abs() < ROUNDING {
                        "a level moved as wanted"
                    } else {
                        "a move was held by the gap"
                    });
                }
                // The gap that it shares with an earlier correction may hold it further.
                Some(_) | None => {
                    let excess = moved - held_between_zero_and(most, moved);
                    assert!(
                        excess.abs() < ROUNDING,
                        "{story}; right is from 0 to {most}"
                    );
                }
            }
            if are_as_one && (follows_related || !is_alone) {
                reached.note("corrections overlapped on one security");
            }

            let is_as_decided =
                first.disturbances == self.disturbances && first.decided_on + 1 == self.day;
            if is_alone && is_as_decided {
                let announced = first.announced.iter().find(|to| &*to.index == index);
                let announced = announced.map_or([0.0; 2], |to| [float(to.points), float(to.xd)]);
                let xd = float(level.xd.value());
                assert!(
                    (announced[0] - moved).abs() < ROUNDING && (announced[1] - xd).abs() < ROUNDING,
                    "{story}, and has an xd of {xd}; the decision announced {announced:?}"
                );
                reached.note("a correction did what was announced");
            }
        }
    }
}
