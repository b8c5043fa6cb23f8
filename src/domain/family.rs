//! The definitions of all indices together, and the rules that they must keep among themselves.
//!
//! A [`Family`] is given the standing definitions and amendments. It says what an index's settings
//! are on a date, and [`Family::errors`] says why an import of definitions has to be refused.

use std::collections::BTreeMap;

use super::Order;
use super::{
    BaseValue, Date, Decimal, Definition, Fact, Filter, IndexRules, RowError, did_you_mean, excerpt,
};

/// An id is repeated in every published level, and names files and pages, so it has to be short.
const MAX_ID_BYTES: usize = 100;

/// Each index's definition, followed by its amendments in order.
pub struct Family<'a>(BTreeMap<&'a str, Vec<&'a Definition>>);

impl<'a> Family<'a> {
    /// Collects the definitions among some facts.
    pub fn new(facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        let mut all = BTreeMap::<_, Vec<&Definition>>::new();
        for fact in facts {
            if let Fact::Definition(definition) = fact {
                all.entry(&*definition.id).or_default().push(definition);
            }
        }
        for versions in all.values_mut() {
            versions.order_by_key(|definition| definition.effective);
        }
        Self(all)
    }

    /// The ids of the indices that are defined, in order.
    pub fn ids(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.0.keys().copied().filter(|id| self.base(id).is_some())
    }

    /// An index's definition before any amendment.
    pub fn base(&self, id: &str) -> Option<&'a Definition> {
        self.0
            .get(id)
            .map(|versions| versions[0])
            .filter(|definition| definition.effective.is_none())
    }

    /// An index's definition as amended by a date.
    pub fn on(&self, id: &str, date: Date) -> Option<Definition> {
        let amendments = self
            .0
            .get(id)?
            .iter()
            .filter(|definition| definition.effective.is_some_and(|from| from <= date));
        Some(amendments.fold(self.base(id)?.clone(), |so_far, change| {
            so_far.amended(change)
        }))
    }

    /// Whether the definition of an index, or any amendment of it, has a `review` table.
    pub fn is_ever_reviewed(&self, id: &str) -> bool {
        self.0
            .get(id)
            .into_iter()
            .flatten()
            .any(|definition| definition.review.is_some())
    }

    /// The definitions of an index and of its ancestors, the top-level one last.
    ///
    /// If the parents form a circle, the list stops once it is longer than the count of all
    /// indices.
    pub fn lineage(&self, id: &str) -> Vec<&'a Definition> {
        let parent = |definition: &&Definition| self.base(definition.parent.as_ref()?);
        std::iter::successors(self.base(id), parent)
            .take(self.0.len() + 1)
            .collect()
    }

    /// The settings in force for an index on a date, with those that it inherits.
    pub fn rules(&self, id: &str, date: Date) -> IndexRules {
        let downwards = self
            .lineage(id)
            .into_iter()
            .rev()
            .filter_map(|definition| self.on(&definition.id, date));
        downwards.fold(IndexRules::default(), |inherited, definition| {
            definition.rules(&inherited)
        })
    }

    /// For each index, the first thing that is wrong with its definition or an amendment.
    pub fn errors(&self) -> Vec<(&'a Definition, RowError)> {
        let mut errors = Vec::new();
        for versions in self.0.values() {
            for &definition in versions {
                if let Err(DefinitionError { cause, hint }) = self.check(definition) {
                    let cause = format!("{} {cause}", excerpt(&definition.id));
                    errors.push((definition, RowError::new("", cause, hint)));
                    break;
                }
            }
        }
        errors
    }

    fn check(&self, definition: &Definition) -> Result<(), DefinitionError> {
        if definition.effective.is_some() {
            self.check_amendment(definition)?;
        } else {
            check_id(&definition.id)?;
            self.check_base(definition)?;
            self.check_parent(definition)?;
        }
        let Some(base) = self.base(&definition.id) else {
            return Ok(());
        };
        check_ranges(definition, base)?;
        self.check_review(definition, base)?;
        self.check_inherited_settings(definition, base)
    }

    /// An index needs a first day, and one way to find its first level.
    fn check_base(&self, definition: &Definition) -> Result<(), DefinitionError> {
        if definition.base_date.is_none() {
            return refuse(
                "has no `base_date`",
                "add one, or `effective` if this is an amendment",
            );
        }
        match (definition.base_value, definition.base_divisor) {
            (Some(BaseValue::Level(base)), None) | (None, Some(base)) => {
                if !base.is_positive() {
                    return refuse("has a base that is not above zero", "correct it");
                }
            }
            (Some(BaseValue::Parent), None) => {
                if !self.has_parent_by_base_date(definition) {
                    return refuse(
                        "has no parent with a level on its base date",
                        "give `base_value` as a number",
                    );
                }
            }
            (None, None) | (Some(_), Some(_)) => {
                return refuse(
                    "needs either `base_value` or `base_divisor`",
                    "give one of the two",
                );
            }
        }
        Ok(())
    }

    fn has_parent_by_base_date(&self, definition: &Definition) -> bool {
        let Some(parent) = &definition.parent else {
            return false;
        };
        // An unknown parent passes here, because `check_parent` has a better message for it.
        self.base(parent)
            .is_none_or(|parent| parent.base_date <= definition.base_date)
    }

    fn check_parent(&self, definition: &Definition) -> Result<(), DefinitionError> {
        let Some(parent) = &definition.parent else {
            return Ok(());
        };
        if self.base(parent).is_none() {
            let others = self.ids().filter(|id| **id != *definition.id);
            let suggestion = did_you_mean(parent, others);
            return refuse(
                &format!("has the unknown parent `{}`{suggestion}", excerpt(parent)),
                "import the parent's definition too; a split cannot be a parent, but a filter gives the same",
            );
        }
        if self.lineage(&definition.id).len() > self.0.len() {
            return refuse("is its own ancestor", "correct `parent`");
        }
        Ok(())
    }

    /// An amendment cannot change what the index's whole series of levels rests on.
    fn check_amendment(&self, amendment: &Definition) -> Result<(), DefinitionError> {
        let Some(base) = self.base(&amendment.id) else {
            let suggestion = did_you_mean(&amendment.id, self.ids());
            return refuse(
                &format!("is not defined, so it cannot be amended{suggestion}"),
                "import its definition, which has no `effective`",
            );
        };
        let amended = base.amended(amendment);
        let keeps_base = amended.base_date == base.base_date
            && amended.base_value == base.base_value
            && amended.base_divisor == base.base_divisor;
        let currency = self.rules(&amendment.id, Date::BEGINNING).currency;
        let keeps_currency = amendment.currency.is_none_or(|named| named == currency);
        if !keeps_base || !keeps_currency || amended.parent != base.parent {
            return refuse(
                "cannot change its currency, base or parent from a date",
                "define a new index; or, while it is unpublished, correct its definition, with no `effective`",
            );
        }
        Ok(())
    }

    /// Checks the parameters of reviews as they stand once `definition` is in force.
    fn check_review(
        &self,
        definition: &Definition,
        base: &Definition,
    ) -> Result<(), DefinitionError> {
        let from = definition.effective.unwrap_or(Date::BEGINNING);
        let in_force = self.on(&definition.id, from);
        let Some(review) = in_force.and_then(|in_force| in_force.review) else {
            return Ok(());
        };
        if let Some(cause) = review.first_error() {
            return refuse(
                &format!("has a review that {cause}"),
                "docs/reviews.md lists the parameters",
            );
        }
        if review.is_upkeep() != base.parent.is_none() {
            return refuse(
                "has the wrong sort of review",
                "a sub-index selects from its `parent`; a top-level index takes the preset \"universe\"",
            );
        }
        Ok(())
    }

    /// Only a sub-index can filter, and only a top-level index can say how shares and floats are
    /// taken.
    fn check_inherited_settings(
        &self,
        definition: &Definition,
        base: &Definition,
    ) -> Result<(), DefinitionError> {
        let Some(parent) = &base.parent else {
            if definition.filter.as_ref().is_none_or(Filter::is_empty) {
                return Ok(());
            }
            return refuse(
                "has a filter but no parent to draw members from",
                "set `parent`",
            );
        };
        let inherited = self.rules(parent, definition.effective.unwrap_or(Date::BEGINNING));
        let rules = definition.rules(&inherited);
        if rules.share_threshold != inherited.share_threshold
            || rules.float != inherited.float
            || rules.updates != inherited.updates
        {
            return refuse(
                "has its own `share_threshold`, `float` or `updates`, but uses its parent's shares and floats",
                "leave those settings to the top-level index",
            );
        }
        Ok(())
    }
}

fn check_id(id: &str) -> Result<(), DefinitionError> {
    let has_reserved_character = id.contains(|letter: char| letter == '/' || letter.is_control());
    if id.is_empty() || id.len() > MAX_ID_BYTES || id.trim() != id || has_reserved_character {
        return refuse(
            "is not a usable id",
            "use up to 100 characters and no `/`, which marks a split",
        );
    }
    Ok(())
}

fn check_ranges(definition: &Definition, base: &Definition) -> Result<(), DefinitionError> {
    let threshold = definition.share_threshold.unwrap_or_default();
    if threshold.is_negative() || threshold >= Decimal::ONE {
        return refuse("has a `share_threshold` outside 0 to 1", "write 1% as 0.01");
    }
    if let Some(ceases) = definition.ceases {
        let ceases_by_base_date = base.base_date.is_some_and(|base_date| ceases <= base_date);
        let ceases_before_amendment = definition.effective.is_some_and(|from| ceases < from);
        if ceases_by_base_date || ceases_before_amendment {
            return refuse(
                "ceases before it starts, or before the amendment does",
                "correct `ceases`",
            );
        }
    }
    Ok(())
}

/// What is wrong with a definition.
struct DefinitionError {
    /// Worded to follow the index's id.
    cause: String,
    hint: &'static str,
}

fn refuse(cause: &str, hint: &'static str) -> Result<(), DefinitionError> {
    Err(DefinitionError {
        cause: cause.into(),
        hint,
    })
}
