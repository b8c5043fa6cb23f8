//! What judgements do to a replay.

use serde::{Deserialize, Serialize};

use super::Replay;
use crate::domain::{Attribute, Date, Day, LevelStatus, Ruling, SecurityId, Text};

/// A status that a judgement has given an index.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mark {
    index: Text,
    through: Date,
    status: LevelStatus,
}

impl Replay {
    /// Gives each index the status that judgements give it today, and freezes or thaws what it shows.
    pub(super) fn take_statuses(&mut self, day: &Day<'_>) {
        for version in &day.facts {
            if let Some(Ruling::Status {
                index,
                through,
                value,
                ..
            }) = version.fact.ruling()
            {
                self.marks.push(Mark {
                    index: index.clone(),
                    through: *through,
                    status: *value,
                });
            }
        }
        self.marks.retain(|mark| mark.through >= day.date);
        for index in &mut self.indices.all {
            let own = self.marks.iter().filter(|mark| mark.index == index.id);
            index.chain.set_status(own.map(|mark| mark.status).max());
        }
    }

    /// Holds an index that has a member with no value, if a judgement holds it or an index above it.
    pub(super) fn hold_for_gap(&mut self, number: usize) -> bool {
        let mut lineage =
            std::iter::successors(Some(number), |&number| self.indices.all[number].parent);
        let held =
            lineage.any(|number| self.indices.all[number].chain.status == Some(LevelStatus::Held));
        if held {
            self.indices.all[number]
                .chain
                .set_status(Some(LevelStatus::Held));
        }
        held
    }

    /// The securities whose closes of a date are ignored, since their market was closed.
    pub(super) fn shut(&self, day: &Day<'_>, on: Date) -> Vec<SecurityId> {
        let closed = day
            .facts
            .iter()
            .filter_map(|version| match version.fact.ruling() {
                Some(Ruling::Closure { date, country }) if *date == on => country.as_ref(),
                _ => None,
            });
        let in_country = |country| {
            self.securities().filter(move |&security| {
                self.profile(security).get(Attribute::Country) == Some(country)
            })
        };
        closed.flat_map(in_country).collect()
    }

    pub(super) fn override_prices(&mut self, day: &Day<'_>) {
        for version in &day.facts {
            if let Some(&Ruling::Price { date, close, .. }) = version.fact.ruling()
                && let Some(security) = version.fact.security().filter(|_| date == day.date)
            {
                (
                    self.market.prices[security.slot()],
                    self.market.closed_on[security.slot()],
                ) = (close, date);
            }
        }
    }
}
