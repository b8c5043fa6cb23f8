//! The indices of a replay: their rules over time, their families, and their failures.
//!
//! A *top-level* index has no parent, and is given its members. A *sub-index* takes some of its
//! parent's. It either has a definition of its own, or comes from a *breakdown* of its parent, such
//! as `WORLD/country=DE`.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::book::Book;
use super::failure::CalculationError;
use super::index_number::IndexNumber;
use super::level_state::{LevelState, Phase};
use crate::domain::Order;
use crate::domain::{
    Breakdown, Date, Definition, IndexRules, LevelStatus, Names, SecurityId, Text, Weighting,
};

/// Where an index's rules come from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    /// The index's own definition, with every amendment so far.
    Defined(#[serde(with = "crate::domain::as_json")] Arc<Definition>),
    /// One of the breakdowns that its parent's `split_by` lists.
    Breakdown(Breakdown),
}

/// One index of a replay.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IndexState {
    pub number: IndexNumber,
    pub id: Text,
    pub origin: Origin,
    /// The settings in force, its own and those that it inherits.
    pub rules: IndexRules,
    pub parent: Option<IndexNumber>,
    /// The top-level index of its family, which may be itself.
    pub top_level: IndexNumber,
    /// The sub-indices that breakdowns have given it, by the last parts of their ids.
    breakdown_indices: BTreeMap<Text, IndexNumber>,
    /// How many positions the book has for it.
    pub member_count: u32,
    pub level_state: LevelState,
    /// Whether it has no members, and no levels, until a review has selected some.
    pub needs_launch_review: bool,
}

impl IndexState {
    /// The index's definition as amended so far. One from a breakdown has none.
    pub fn definition(&self) -> Option<&Arc<Definition>> {
        match &self.origin {
            Origin::Defined(definition) => Some(definition),
            Origin::Breakdown(_) => None,
        }
    }

    pub fn is_top_level(&self) -> bool {
        self.parent.is_none()
    }

    /// Whether a security that a member spins off becomes a member too.
    pub fn admits_spinoffs(&self) -> bool {
        match self.rules.weighting {
            Weighting::MarketCap => true,
            // It would have to hold one whole share of the new security, whatever the terms.
            Weighting::Price => false,
        }
    }
}

/// Every index of a replay. None is ever removed, so a number stays good.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Indices {
    /// By number.
    all: Vec<IndexState>,
    /// The indices with definitions of their own, each after its parent.
    defined: Vec<IndexNumber>,
    /// Every index, in order of id.
    by_id: Vec<IndexNumber>,
}

impl Index<IndexNumber> for Indices {
    type Output = IndexState;

    fn index(&self, number: IndexNumber) -> &IndexState {
        &self.all[number.slot()]
    }
}

impl IndexMut<IndexNumber> for Indices {
    fn index_mut(&mut self, number: IndexNumber) -> &mut IndexState {
        &mut self.all[number.slot()]
    }
}

impl Indices {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Every index, each after its parent.
    pub fn iter(&self) -> std::slice::Iter<'_, IndexState> {
        self.all.iter()
    }

    /// Every index, each after its parent, for changing.
    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, IndexState> {
        self.all.iter_mut()
    }

    /// The indices with definitions of their own, each after its parent.
    pub fn defined(&self) -> &[IndexNumber] {
        &self.defined
    }

    /// Every index, in order of id.
    pub fn by_id(&self) -> &[IndexNumber] {
        &self.by_id
    }

    pub fn find(&self, id: &str) -> Option<IndexNumber> {
        let place = self
            .by_id
            .binary_search_by(|&number| (*self[number].id).cmp(id));
        place.ok().map(|place| self.by_id[place])
    }

    /// An index, then its parent, and so on up to the top-level index.
    pub fn ancestry(&self, number: IndexNumber) -> impl Iterator<Item = &IndexState> {
        std::iter::successors(Some(&self[number]), |index| Some(&self[index.parent?]))
    }

    /// The top-level indices that have a position in a security.
    pub fn top_level_holders(&self, book: &Book, security: SecurityId) -> Vec<IndexNumber> {
        let holders = book.holders(security);
        holders
            .filter(|&number| self[number].is_top_level())
            .collect()
    }

    /// Adds indices, each after its parent. One whose parent is not defined is left out.
    pub fn define(&mut self, mut waiting: Vec<&Definition>) {
        waiting.order_by_key(|definition| &definition.id);
        loop {
            let count_before = waiting.len();
            waiting.retain(|definition| !self.try_to_define(definition));
            if waiting.len() == count_before {
                return;
            }
        }
    }

    /// Adds an index unless its parent has yet to be added, and says whether it did.
    fn try_to_define(&mut self, definition: &Definition) -> bool {
        let parent = definition.parent.as_ref().and_then(|id| self.find(id));
        if definition.parent.is_some() && parent.is_none() {
            return false;
        }
        let origin = Origin::Defined(Arc::new(definition.clone()));
        let number = self.add(definition.id.clone(), origin, parent);
        self.defined.push(number);
        true
    }

    /// The sub-index of `parent` for one part of a breakdown, such as `country=DE`. It is created
    /// on first use.
    pub fn breakdown_index(
        &mut self,
        parent: IndexNumber,
        breakdown: Breakdown,
        part: &str,
    ) -> IndexNumber {
        if let Some(&number) = self[parent].breakdown_indices.get(part) {
            return number;
        }
        let id = format!("{}/{part}", self[parent].id);
        let number = self.add(id.into(), Origin::Breakdown(breakdown), Some(parent));
        self[parent].breakdown_indices.insert(part.into(), number);
        number
    }

    fn add(&mut self, id: Text, origin: Origin, parent: Option<IndexNumber>) -> IndexNumber {
        let number = IndexNumber::from_slot(self.all.len());
        let place = self.by_id.partition_point(|&other| self[other].id < id);
        self.by_id.insert(place, number);
        let needs_launch_review = match &origin {
            Origin::Defined(definition) => definition.is_selective(),
            Origin::Breakdown(_) => false,
        };
        let index = IndexState {
            number,
            id,
            rules: self.rules_for(&origin, parent, Date::END),
            origin,
            parent,
            top_level: parent.map_or(number, |parent| self[parent].top_level),
            breakdown_indices: BTreeMap::new(),
            member_count: 0,
            level_state: LevelState::default(),
            needs_launch_review,
        };
        self.all.push(index);
        number
    }

    /// Applies an amendment that takes effect on `date`. `None` if it names no index that has a
    /// definition.
    pub fn amend(&mut self, change: &Definition, date: Date) -> Option<AmendedFamily> {
        let number = self.find(&change.id)?;
        let top_level = self[number].top_level;
        let rules_before = self[top_level].rules;
        let amended = self[number].definition()?.amended(change);
        self[number].origin = Origin::Defined(amended.into());
        // Every index that inherits from this one comes after it.
        for slot in number.slot()..self.all.len() {
            let index = &self.all[slot];
            self.all[slot].rules = self.rules_for(&index.origin, index.parent, date);
        }
        Some(AmendedFamily {
            top_level,
            rules_before,
        })
    }

    /// The settings of an index. One from a breakdown that its parent no longer lists ceases on
    /// `dropped_on`.
    fn rules_for(
        &self,
        origin: &Origin,
        parent: Option<IndexNumber>,
        dropped_on: Date,
    ) -> IndexRules {
        let parent = parent.map(|parent| &self[parent]);
        let mut rules = parent.map_or_else(IndexRules::default, |parent| parent.rules);
        match origin {
            Origin::Defined(definition) => definition.rules(&rules),
            Origin::Breakdown(breakdown) => {
                let definition = parent.and_then(IndexState::definition);
                let listed = definition.and_then(|definition| definition.split_by.as_ref());
                if !listed.is_some_and(|listed| listed.contains(breakdown)) {
                    rules.ceases = dropped_on.min(rules.ceases);
                }
                rules
            }
        }
    }

    /// The number in `other` of each of these indices, if it has one. `other` is given the indices
    /// from breakdowns that it lacks, since those go on at their last levels even with no members.
    pub fn renumber_into(&self, other: &mut Self) -> Vec<Option<IndexNumber>> {
        let mut numbers: Vec<Option<IndexNumber>> = Vec::new();
        for index in &self.all {
            let number = if let Origin::Breakdown(breakdown) = index.origin
                && let Some(parent) = index.parent
                && let Some(parent_in_other) = numbers[parent.slot()]
            {
                let part = &index.id[self[parent].id.len() + "/".len()..];
                Some(other.breakdown_index(parent_in_other, breakdown, part))
            } else {
                other.find(&index.id)
            };
            numbers.push(number);
        }
        numbers
    }

    /// Ends the indices whose level has reached zero, since no return can be chained from there.
    pub fn cease_worthless(&mut self) {
        for index in &mut self.all {
            let state = &mut index.level_state;
            if state.is_running() && state.levels.price.is_zero() {
                state.phase = Phase::Ceased;
            }
        }
    }

    /// Ends the indices whose rules end them by `today`. One that has failed goes on saying so.
    pub fn cease_expired(&mut self, today: Date) {
        for index in &mut self.all {
            let has_failed = matches!(index.level_state.phase, Phase::Failed(_));
            if index.rules.ceases <= today && !has_failed {
                index.level_state.phase = Phase::Ceased;
            }
        }
    }

    /// Fails every running index in which a security has any weight.
    pub fn fail_holders(
        &mut self,
        book: &Book,
        security: SecurityId,
        today: Date,
        error: CalculationError,
    ) {
        for position in book.positions(security) {
            if !position.multiplier.is_zero() {
                self[book.index_of(position)].level_state.fail(today, error);
            }
        }
    }

    /// Fails each running index that has a member which cannot be valued: every such index, or
    /// `only` one.
    ///
    /// If a judgement holds the index, or one above it, the index is held instead, and can still be
    /// published (`docs/restatement.md`, Judgements).
    pub fn fail_or_hold_unvalued(
        &mut self,
        book: &Book,
        only: Option<IndexNumber>,
        today: Date,
        names: &Names,
    ) {
        let mut unvalued = Vec::new();
        for (security, number, error) in book.unvalued() {
            if only.is_none_or(|only| only == number) && self[number].level_state.is_running() {
                unvalued.push((names.of(security), number, error));
            }
        }
        // An index reports its first failure, and which that is must not depend on the order of
        // import.
        unvalued.order();
        for (_, number, error) in unvalued {
            let held = Some(LevelStatus::Held);
            if self
                .ancestry(number)
                .any(|index| index.level_state.status == held)
            {
                self[number].level_state.set_status(held);
            } else {
                self[number].level_state.fail(today, error);
            }
        }
    }
}

/// The family that an amendment has touched.
pub struct AmendedFamily {
    pub top_level: IndexNumber,
    /// The settings that the top-level index had before the amendment.
    pub rules_before: IndexRules,
}
