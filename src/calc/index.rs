//! The indices of a replay: their rules over time, and the sub-indices that splits give them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::chain::LevelState;
use super::picks::SelectedMembers;
use crate::domain::{Breakdown, Date, Definition, IndexRules, Text};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    /// The index's own definition, with every amendment so far.
    Defined(#[serde(with = "crate::domain::as_json")] Arc<Definition>),
    Breakdown(Breakdown),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Index {
    pub id: Text,
    pub origin: Origin,
    pub rules: IndexRules,
    /// A parent always comes before its sub-indices.
    pub parent: Option<usize>,
    /// The top-level index of its family.
    pub top: usize,
    /// The sub-indices that `split_by` has given it, by the last part of their ids.
    parts: BTreeMap<Text, usize>,
    pub members: u32,
    pub chain: LevelState,
    /// What its logged reviews have chosen.
    pub picks: Option<SelectedMembers>,
    /// It has no members, and no levels, until a review has.
    pub awaits_launch: bool,
}

impl Index {
    pub fn definition(&self) -> Option<&Arc<Definition>> {
        match &self.origin {
            Origin::Defined(definition) => Some(definition),
            Origin::Breakdown(_) => None,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Indices {
    pub all: Vec<Index>,
    /// Those with definitions of their own.
    pub defined: Vec<usize>,
    /// All, in order of id.
    pub by_id: Vec<usize>,
}

impl Indices {
    pub fn find(&self, id: &str) -> Option<usize> {
        self.by_id
            .binary_search_by(|&number| (*self.all[number].id).cmp(id))
            .ok()
            .map(|at| self.by_id[at])
    }

    fn push(&mut self, id: Text, origin: Origin, parent: Option<usize>) -> usize {
        let number = self.all.len();
        let top = parent.map_or(number, |parent| self.all[parent].top);
        let (rules, parts, chain) = Default::default();
        self.by_id.insert(
            self.by_id.partition_point(|&other| self.all[other].id < id),
            number,
        );
        let awaits_launch = matches!(&origin, Origin::Defined(own) if own.is_selective());
        self.all.push(Index {
            id,
            origin,
            rules,
            parent,
            top,
            parts,
            members: 0,
            chain,
            picks: None,
            awaits_launch,
        });
        self.derive_rules(number, Date::END);
        number
    }

    /// Adds indices, each after its parent. One whose parent is not defined is left out.
    pub fn define(&mut self, mut definitions: Vec<&Definition>) {
        definitions.sort_by_key(|definition| &definition.id);
        let mut waiting = usize::MAX;
        while definitions.len() < waiting {
            waiting = definitions.len();
            definitions.retain(|&definition| {
                let parent = definition.parent.as_ref().map(|parent| self.find(parent));
                if parent != Some(None) {
                    let origin = Origin::Defined(Arc::new(definition.clone()));
                    let number = self.push(definition.id.clone(), origin, parent.flatten());
                    self.defined.push(number);
                }
                parent == Some(None)
            });
        }
    }

    /// Applies an amendment on its date, and gives the top-level index of its family with the rules that it had.
    pub fn amend(&mut self, change: &Definition, date: Date) -> Option<(usize, IndexRules)> {
        let number = self.find(&change.id)?;
        let top = self.all[number].top;
        let before = self.all[top].rules;
        let amended = self.all[number].definition()?.amended(change);
        self.all[number].origin = Origin::Defined(amended.into());
        (number..self.all.len()).for_each(|number| self.derive_rules(number, date));
        Some((top, before))
    }

    fn derive_rules(&mut self, number: usize, today: Date) {
        let parent = self.all[number].parent.map(|parent| &self.all[parent]);
        let inherited = parent.map_or_else(IndexRules::default, |parent| parent.rules);
        self.all[number].rules = match &self.all[number].origin {
            Origin::Defined(definition) => definition.rules(&inherited),
            Origin::Breakdown(split) => {
                let splits = parent
                    .and_then(Index::definition)
                    .and_then(|parent| parent.split_by.as_ref());
                let dropped = !splits.is_some_and(|splits| splits.contains(split));
                IndexRules {
                    ceases: if dropped {
                        today.min(inherited.ceases)
                    } else {
                        inherited.ceases
                    },
                    ..inherited
                }
            }
        };
    }

    /// The sub-index of `parent` for one value of a split, which is created on first use.
    pub fn part(&mut self, parent: usize, split: Breakdown, part: &str) -> usize {
        if let Some(&number) = self.all[parent].parts.get(part) {
            return number;
        }
        let id = format!("{}/{part}", self.all[parent].id);
        let number = self.push(id.into(), Origin::Breakdown(split), Some(parent));
        self.all[parent].parts.insert(part.into(), number);
        number
    }
}
