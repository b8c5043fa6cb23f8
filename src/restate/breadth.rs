//! Measures how wide an error is: the part of an index's members that has a wrong input on one day.
//!
//! Held facts do not tell that by themselves. One wrong exchange rate reaches every member in its
//! currency, and one wrong share count lasts until the next. So the official replay and the restated
//! one are taken through the days side by side, and compared member by member.

use std::collections::BTreeMap;

use crate::calc::ReplayOptions;
use crate::domain::{Date, Decimal, Text, View};
use crate::error::Result;
use crate::projection::{LedgerState, ViewPlan};

/// For each published index, the largest part of its members that is wrong on one day.
#[derive(Default)]
pub struct Breadths(BTreeMap<Text, Decimal>);

impl Breadths {
    /// Compares the official view with `restated` on the published days from a date.
    pub fn of(state: &LedgerState, restated: &ViewPlan, from: Date) -> Result<Self> {
        let history = &state.history;
        let mut breadths = BTreeMap::<Text, Decimal>::new();
        let Some(through) = history.published_through() else {
            return Ok(Self::default());
        };
        let official = state.plan(View::Official)?;
        let without_facts = state.context(&official);
        let with_facts = state.context(restated);
        let mut without =
            state.projector(without_facts, ReplayOptions::default(), from, through)?;
        let mut with = state.projector(with_facts, ReplayOptions::default(), from, through)?;
        for date in history.level_dates(from, through) {
            without.skip(without_facts, date)?;
            with.skip(with_facts, date)?;
            if without.replay.today() != Some(date) || with.replay.today() != Some(date) {
                continue;
            }
            for (index, part) in without.replay.parts_that_differ(&with.replay) {
                if history.register().first_published.contains_key(&index) {
                    let widest = breadths.entry(index).or_default();
                    *widest = part.max(*widest);
                }
            }
        }
        Ok(Self(breadths))
    }

    /// The largest breadth among some indices, from 0 to 1.
    pub fn widest(&self, is_wanted: impl Fn(&Text) -> bool) -> Decimal {
        let wanted = self.0.iter().filter(|(index, _)| is_wanted(index));
        wanted.map(|(_, &part)| part).max().unwrap_or_default()
    }
}
