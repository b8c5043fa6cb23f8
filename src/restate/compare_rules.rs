//! Shows where another version of the calculation rules would have differed over a ledger's
//! history.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::differences::Difference;
use super::impact::{ImpactRow, IndexImpact, by_index};
use crate::calc::ReplayOptions;
use crate::domain::{
    Date, Fact, Figures, Kind, LevelStatus, OffsetSet, Problem, PublishedLevel, RulesAdoption,
    RulesVersion, StoredFact, Text, View,
};
use crate::error::Result;
use crate::history::Draft;
use crate::log::Message;
use crate::projection::{DayPhase, Failures, LedgerState, ViewPlan, figures};
use crate::review::{self, ReviewImpact};

/// The official history, against the same history under one version of the rules throughout. In
/// each row, `corrected` is the level under that version.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RulesComparison {
    /// Each index that would have differed.
    pub indices: Vec<IndexImpact>,
    /// Each level that would have differed, published or not, by index, day and series.
    pub rows: Vec<ImpactRow>,
    /// Each logged review that would have come out differently. The levels follow it as logged.
    pub reviews: Vec<ReviewImpact>,
    /// Indices that cannot be calculated under that version.
    pub warnings: Vec<Problem>,
}

/// Every index's figures on every day of one replay.
struct Replayed {
    figures: BTreeMap<(Date, Text), Figures>,
    failures: Failures,
}

/// Compares the official view with what it would have been under `version` from the beginning.
pub fn compare_rules(state: &LedgerState, version: RulesVersion) -> Result<RulesComparison> {
    let history = &state.history;
    let adoption = Fact::Rules(RulesAdoption {
        version,
        effective: None,
        approver: None,
    });
    let mut draft = Draft::after(history.last_offset());
    draft.push_version(StoredFact::unlogged(adoption, None), history.names());
    let drafted = state.drafted(&draft, &Message::default())?;

    // The logged adoptions are left out, or they would take over on their dates.
    let logged = history.versions(Kind::Rules, Date::BEGINNING, Date::END)?;
    let logged: OffsetSet = logged.iter().map(|stored| stored.offset).collect();
    let mut throughout = drafted.plan(View::Official)?;
    throughout.leave_out(&logged);
    let official = state.plan(View::Official)?;

    let old = replay_all(state, &official)?;
    let new = replay_all(&drafted, &throughout)?;
    let (indices, rows) = by_index(&differences(&old, &new));
    Ok(RulesComparison {
        indices,
        rows,
        reviews: review::changed_reviews(&drafted, Date::BEGINNING, &official, &throughout)?,
        warnings: new.failures.problems(history.names()),
    })
}

fn replay_all(state: &LedgerState, plan: &ViewPlan) -> Result<Replayed> {
    let context = state.context(plan);
    let mut projector = state.projector(
        context,
        ReplayOptions::default(),
        Date::BEGINNING,
        Date::END,
    )?;
    let mut all = BTreeMap::new();
    projector.run(context, Date::END, &mut |phase, replay, day| {
        if phase == DayPhase::Close {
            for index in replay.indices() {
                all.extend(figures(index).map(|figures| ((day.date, index.id().clone()), figures)));
            }
        }
        Ok(())
    })?;
    Ok(Replayed {
        figures: all,
        failures: Failures::of(&projector.replay),
    })
}

/// The days that differ, in order of date and index.
fn differences(old: &Replayed, new: &Replayed) -> Vec<Difference> {
    let mut differences = BTreeMap::new();
    for day in old.figures.keys().chain(new.figures.keys()) {
        let old_figures = old.figures.get(day).copied();
        let new_figures = new.figures.get(day).copied();
        if old_figures == new_figures {
            continue;
        }
        let (date, index) = day.clone();
        let old = PublishedLevel {
            date,
            index: index.clone(),
            revision: 0,
            status: LevelStatus::Provisional,
            figures: old_figures,
        };
        differences.insert(
            day,
            Difference {
                index,
                date,
                old: Some(old),
                new: new_figures,
                judged: None,
                failure: None,
            },
        );
    }
    differences.into_values().collect()
}
