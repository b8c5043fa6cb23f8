//! The way through the history that each view takes.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::shelf::Shelf;
use super::{CaseFile, History};
use crate::domain::{ActionKind, Date, Fact, Lens, Offset, OffsetSet, Outcome, Ruling};
use crate::log::LogError;

/// Late facts that count only from the open of a later day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    /// The offset of the decision.
    pub decision: Offset,
    pub effective: Date,
    /// The earliest date that the facts bear on.
    pub earliest: Date,
    pub offsets: OffsetSet,
    /// Those of them that bear on prices, rates and cash, and not on holdings.
    pub values: OffsetSet,
    /// Whether any of them bears on cash that was paid out.
    pub pays: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Course {
    /// The versions that count on their own dates.
    pub lens: Lens,
    /// In the order in which they take effect.
    pub fixes: Vec<Fix>,
}

impl Course {
    /// The versions that count once the first `count` fixes have taken effect.
    pub fn lens_after(&self, count: usize) -> Lens {
        let shown = self.fixes[..count]
            .iter()
            .flat_map(|fix| fix.offsets.runs())
            .copied();
        self.lens.showing(&shown.collect::<Vec<_>>().into())
    }

    pub fn lens_on(&self, date: Date) -> Lens {
        self.lens_after(self.fixes.partition_point(|fix| fix.effective <= date))
    }
}

impl History {
    /// Every version that has not been found to be a mistake.
    pub fn corrected(&self) -> Lens {
        let hidden = self
            .docket()
            .hidden(|file| file.outcome() != Some(Outcome::Reject));
        Lens {
            through: self.last_offset(),
            hidden,
        }
    }

    /// The official course, with these cases taken as restated besides those that are.
    pub fn official(&self, restating: &[u64]) -> Result<Course, LogError> {
        self.course(|file| {
            file.outcome() == Some(Outcome::Restate) || restating.contains(&file.opened.case)
        })
    }

    /// The course on which just these cases are restated, and any other that was ever fixed forward stays so.
    pub fn course(&self, restated: impl Fn(&CaseFile) -> bool) -> Result<Course, LogError> {
        let mut fixes = BTreeMap::new();
        for file in self.docket().cases.values().filter(|file| !restated(file)) {
            let forward = file
                .decisions
                .first()
                .and_then(|first| Some((first.item.effective?, first.offset)));
            if let Some((effective, decision)) = forward {
                let (offsets, values) = Default::default();
                let new = Fix {
                    decision,
                    effective,
                    earliest: Date::END,
                    offsets,
                    values,
                    pays: false,
                };
                self.add_to_fix(fixes.entry((effective, decision)).or_insert(new), file)?;
            }
        }
        let lens = Lens {
            through: self.last_offset(),
            hidden: self.docket().hidden(restated),
        };
        Ok(Course {
            lens,
            fixes: fixes.into_values().collect(),
        })
    }

    /// The earliest date on which two courses can differ, leaving aside the facts at some offsets.
    pub fn first_change(&self, a: &Course, b: &Course, aside: &OffsetSet) -> Date {
        let shown = |lens: &Lens| OffsetSet::from(vec![(1, lens.through)]).without(&lens.hidden);
        let (left, right) = (shown(&a.lens), shown(&b.lens));
        let differing = left
            .without(&right)
            .union(&right.without(&left))
            .without(aside);
        let blocks = differing.runs().iter().flat_map(|&(first, last)| {
            self.slots_from(first)
                .iter()
                .take_while(move |slot| slot.block.offset <= last)
        });
        let facts =
            blocks.filter(|slot| matches!(slot.shelf, Shelf::Facts(_) | Shelf::Corrections));
        let only = |a: &Course, b: &Course| {
            let alone = a.fixes.iter().filter(|fix| {
                !b.fixes
                    .iter()
                    .any(|other| (other.decision, &other.offsets) == (fix.decision, &fix.offsets))
            });
            alone.map(|fix| fix.earliest).min()
        };
        facts
            .map(|slot| slot.first_date())
            .chain(only(a, b))
            .chain(only(b, a))
            .min()
            .unwrap_or(Date::END)
    }

    fn add_to_fix(&self, fix: &mut Fix, file: &CaseFile) -> Result<(), LogError> {
        let mut values = Vec::new();
        self.each_version(&file.held, Date::END, &mut |version| {
            let mut fact = &version.fact;
            let input = match fact.ruling() {
                Some(Ruling::Disregard { input }) => self.version(*input)?,
                _ => None,
            };
            fact = input.as_ref().map_or(fact, |input| &input.fact);
            let pays = matches!(fact, Fact::Dividend(_) | Fact::Tax(_))
                || matches!(fact, Fact::Action(action) if action.kind == ActionKind::CapitalRepayment);
            let prices = matches!(fact, Fact::Close(_) | Fact::Rate(_))
                || matches!(fact.ruling(), Some(Ruling::Price { .. } | Ruling::Closure { .. }));
            fix.pays |= pays;
            values.extend((pays || prices).then_some(version.offset));
            Ok(())
        })?;
        fix.values = fix.values.union(&values.into_iter().collect());
        (fix.offsets, fix.earliest) = (
            fix.offsets.union(&file.held),
            fix.earliest.min(file.earliest()),
        );
        Ok(())
    }
}
