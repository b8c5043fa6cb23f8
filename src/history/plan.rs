//! The way through the history that each view takes.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::shelf::BlockKind;
use super::{CaseRecord, History};
use crate::domain::{ActionKind, Date, Fact, Offset, OffsetSet, Outcome, Ruling, Visibility};
use crate::log::LogError;

/// Late facts that count only from the open of a later day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ForwardCorrection {
    /// The offset of the decision.
    pub decision: Offset,
    pub effective: Date,
    /// The earliest date that the facts bear on.
    pub earliest: Date,
    pub facts: OffsetSet,
    /// Those of them that bear on prices, rates and cash, and not on holdings.
    pub price_and_cash_facts: OffsetSet,
    /// Whether any of them bears on cash that was paid out.
    pub pays_cash: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ViewPlan {
    /// The versions that count on their own dates.
    pub visibility: Visibility,
    /// In the order in which they take effect.
    pub corrections: Vec<ForwardCorrection>,
}

impl ViewPlan {
    /// The versions that count once the first `count` fixes have taken effect.
    pub fn visibility_after(&self, count: usize) -> Visibility {
        let shown = self.corrections[..count]
            .iter()
            .flat_map(|fix| fix.facts.runs())
            .copied();
        self.visibility.showing(&shown.collect::<Vec<_>>().into())
    }

    pub fn visibility_on(&self, date: Date) -> Visibility {
        self.visibility_after(
            self.corrections
                .partition_point(|fix| fix.effective <= date),
        )
    }
}

impl History {
    /// Every version that has not been found to be a mistake.
    pub fn corrected(&self) -> Visibility {
        let hidden = self
            .register()
            .hidden(|file| file.outcome() != Some(Outcome::Reject));
        Visibility {
            through: self.last_offset(),
            hidden,
        }
    }

    /// The official course, with these cases taken as restated besides those that are.
    pub fn official(&self, restating: &[u64]) -> Result<ViewPlan, LogError> {
        self.plan(|file| {
            file.outcome() == Some(Outcome::Restate) || restating.contains(&file.opened.case)
        })
    }

    /// The course on which just these cases are restated, and any other that was ever fixed forward stays so.
    pub fn plan(&self, restated: impl Fn(&CaseRecord) -> bool) -> Result<ViewPlan, LogError> {
        let mut corrections = BTreeMap::new();
        for file in self
            .register()
            .cases
            .values()
            .filter(|file| !restated(file))
        {
            let forward = file
                .decisions
                .first()
                .and_then(|first| Some((first.item.effective?, first.offset)));
            if let Some((effective, decision)) = forward {
                let (offsets, values) = Default::default();
                let new = ForwardCorrection {
                    decision,
                    effective,
                    earliest: Date::END,
                    facts: offsets,
                    price_and_cash_facts: values,
                    pays_cash: false,
                };
                self.add_to_fix(
                    corrections.entry((effective, decision)).or_insert(new),
                    file,
                )?;
            }
        }
        let visibility = Visibility {
            through: self.last_offset(),
            hidden: self.register().hidden(restated),
        };
        Ok(ViewPlan {
            visibility,
            corrections: corrections.into_values().collect(),
        })
    }

    /// The earliest date on which two courses can differ, leaving aside the facts at some offsets.
    pub fn first_change(&self, a: &ViewPlan, b: &ViewPlan, aside: &OffsetSet) -> Date {
        let shown = |visibility: &Visibility| {
            OffsetSet::from(vec![(1, visibility.through)]).without(&visibility.hidden)
        };
        let (left, right) = (shown(&a.visibility), shown(&b.visibility));
        let differing = left
            .without(&right)
            .union(&right.without(&left))
            .without(aside);
        let blocks = differing.runs().iter().flat_map(|&(first, last)| {
            self.slots_from(first)
                .iter()
                .take_while(move |slot| slot.block.offset <= last)
        });
        let facts = blocks
            .filter(|slot| matches!(slot.shelf, BlockKind::Facts(_) | BlockKind::Corrections));
        let only = |a: &ViewPlan, b: &ViewPlan| {
            let alone = a.corrections.iter().filter(|fix| {
                !b.corrections
                    .iter()
                    .any(|other| (other.decision, &other.facts) == (fix.decision, &fix.facts))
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

    fn add_to_fix(&self, fix: &mut ForwardCorrection, file: &CaseRecord) -> Result<(), LogError> {
        let mut values = Vec::new();
        self.each_version(&file.held, Date::END, &mut |version| {
            let mut fact = &version.fact;
            let input = match fact.ruling() {
                Some(Ruling::Disregard { input }) => self.version(*input)?,
                _ => None,
            };
            fact = input.as_ref().map_or(fact, |input| &input.fact);
            let pays_cash = matches!(fact, Fact::Dividend(_) | Fact::Tax(_))
                || matches!(fact, Fact::Action(action) if action.kind == ActionKind::CapitalRepayment);
            let prices = matches!(fact, Fact::Close(_) | Fact::Rate(_))
                || matches!(fact.ruling(), Some(Ruling::Price { .. } | Ruling::Closure { .. }));
            fix.pays_cash |= pays_cash;
            values.extend((pays_cash || prices).then_some(version.offset));
            Ok(())
        })?;
        fix.price_and_cash_facts = fix
            .price_and_cash_facts
            .union(&values.into_iter().collect());
        (fix.facts, fix.earliest) = (
            fix.facts.union(&file.held),
            fix.earliest.min(file.earliest()),
        );
        Ok(())
    }
}
