//! The definitions of all indices together, and the rules that they must keep among themselves.

use std::collections::BTreeMap;

use super::{
    BaseValue, Date, Decimal, Definition, Fact, IndexRules, RowError, did_you_mean, excerpt,
};

const MAX_ID_BYTES: usize = 100;

/// Each index's definition, followed by its amendments in order.
pub struct Family<'a>(BTreeMap<&'a str, Vec<&'a Definition>>);

impl<'a> Family<'a> {
    pub fn new(facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        let mut all = BTreeMap::<_, Vec<&Definition>>::new();
        for fact in facts {
            if let Fact::Definition(own) = fact {
                all.entry(&*own.id).or_default().push(own);
            }
        }
        all.values_mut()
            .for_each(|versions| versions.sort_by_key(|own| own.effective));
        Self(all)
    }

    pub fn ids(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.0.keys().copied().filter(|id| self.base(id).is_some())
    }

    /// An index's definition before any amendment.
    pub fn base(&self, id: &str) -> Option<&'a Definition> {
        self.0
            .get(id)
            .map(|versions| versions[0])
            .filter(|own| own.effective.is_none())
    }

    /// An index's definition as amended by a date.
    pub fn on(&self, id: &str, date: Date) -> Option<Definition> {
        let amendments = self
            .0
            .get(id)?
            .iter()
            .filter(|own| own.effective.is_some_and(|from| from <= date));
        Some(amendments.fold(self.base(id)?.clone(), |so_far, change| {
            so_far.amended(change)
        }))
    }

    pub fn is_ever_reviewed(&self, id: &str) -> bool {
        self.0
            .get(id)
            .into_iter()
            .flatten()
            .any(|own| own.review.is_some())
    }

    /// An index and those above it, the top-level one last. A circle is cut off.
    pub fn lineage(&self, id: &str) -> Vec<&'a Definition> {
        let parent = |own: &&Definition| self.base(own.parent.as_ref()?);
        std::iter::successors(self.base(id), parent)
            .take(self.0.len() + 1)
            .collect()
    }

    pub fn rules(&self, id: &str, date: Date) -> IndexRules {
        let downwards = self
            .lineage(id)
            .into_iter()
            .rev()
            .filter_map(|own| self.on(&own.id, date));
        downwards.fold(IndexRules::default(), |inherited, own| {
            own.rules(&inherited)
        })
    }

    /// For each index, the first thing that is wrong with its definition or an amendment.
    pub fn flaws(&self) -> Vec<(&'a Definition, RowError)> {
        let flaw = |own: &'a Definition| {
            let checked = if own.effective.is_some() {
                self.check_amendment(own)
            } else {
                self.check_base(own)
            };
            let (cause, hint) = checked.and_then(|()| self.check_settings(own)).err()?;
            Some((
                own,
                RowError::new("", format!("{} {cause}", excerpt(&own.id)), hint),
            ))
        };
        self.0
            .values()
            .filter_map(|versions| versions.iter().copied().find_map(flaw))
            .collect()
    }

    fn check_base(&self, own: &Definition) -> Check {
        let id = &own.id;
        let plain = !id.is_empty() && id.len() <= MAX_ID_BYTES && id.trim() == &**id;
        let plain = plain && !id.contains(|letter: char| letter == '/' || letter.is_control());
        require(
            plain,
            "is not a usable id",
            "use up to 100 characters and no `/`, which marks a split",
        )?;
        require(
            own.base_date.is_some(),
            "has no `base_date`",
            "add one, or `effective` if this is an amendment",
        )?;
        let base = match (own.base_value, own.base_divisor) {
            (Some(BaseValue::Level(base)), None) | (None, Some(base)) => base,
            (Some(BaseValue::Parent), None) => {
                let parent = own.parent.as_ref().map(|parent| self.base(parent));
                let started = parent
                    .is_some_and(|parent| parent.is_none_or(|it| it.base_date <= own.base_date));
                require(
                    started,
                    "has no parent with a level on its base date",
                    "give `base_value` as a number",
                )?;
                Decimal::ONE
            }
            _ => {
                return require(
                    false,
                    "needs either `base_value` or `base_divisor`",
                    "give one of the two",
                );
            }
        };
        require(
            base.is_positive(),
            "has a base that is not above zero",
            "correct it",
        )?;
        let Some(parent) = &own.parent else {
            return Ok(());
        };
        let others = self.ids().filter(|other| **other != **id);
        let unknown = format!(
            "has the unknown parent `{}`{}",
            excerpt(parent),
            did_you_mean(parent, others)
        );
        let hint = "import the parent's definition too; a split cannot be a parent, but a filter gives the same";
        require(self.base(parent).is_some(), &unknown, hint)?;
        require(
            self.lineage(id).len() <= self.0.len(),
            "is its own ancestor",
            "correct `parent`",
        )
    }

    fn check_amendment(&self, own: &Definition) -> Check {
        let Some(base) = self.base(&own.id) else {
            let cause = format!(
                "is not defined, so it cannot be amended{}",
                did_you_mean(&own.id, self.ids())
            );
            return require(
                false,
                &cause,
                "import its definition, which has no `effective`",
            );
        };
        let amended = base.amended(own);
        let fixed = |own: &Definition| {
            (
                own.parent.clone(),
                own.base_date,
                own.base_value,
                own.base_divisor,
            )
        };
        let currency = self.rules(&own.id, Date::BEGINNING).currency;
        require(
            fixed(&amended) == fixed(base) && own.currency.is_none_or(|own| own == currency),
            "cannot change its currency, base or parent from a date",
            "define a new index; or, while it is unpublished, correct its definition, with no `effective`",
        )
    }

    fn check_settings(&self, own: &Definition) -> Check {
        let Some(base) = self.base(&own.id) else {
            return Ok(());
        };
        let threshold = own.share_threshold.unwrap_or_default();
        let fraction = !threshold.is_negative() && threshold < Decimal::ONE;
        require(
            fraction,
            "has a `share_threshold` outside 0 to 1",
            "write 1% as 0.01",
        )?;
        let lives = own.ceases.is_none_or(|ceases| {
            Some(ceases)
                > base
                    .base_date
                    .max(own.effective.map(|from| from.plus_days(-1)))
        });
        require(
            lives,
            "ceases before it starts, or before the amendment does",
            "correct `ceases`",
        )?;
        if let Some(review) = self
            .on(&own.id, own.effective.unwrap_or(Date::BEGINNING))
            .and_then(|it| it.review)
        {
            let flaw = review
                .flaw()
                .map(|flaw| format!("has a review that {flaw}"));
            require(
                flaw.is_none(),
                &flaw.unwrap_or_default(),
                "docs/reviews.md lists the parameters",
            )?;
            let hint = "a sub-index selects from its `parent`; a top-level index takes the preset \"universe\"";
            require(
                review.is_upkeep() == base.parent.is_none(),
                "has the wrong sort of review",
                hint,
            )?;
        }
        let Some(parent) = &base.parent else {
            let cause = "has a filter but no parent to draw members from";
            return require(
                own.filter.as_ref().is_none_or(super::Filter::is_empty),
                cause,
                "set `parent`",
            );
        };
        let inherited = self.rules(parent, own.effective.unwrap_or(Date::BEGINNING));
        let figures = |rules: IndexRules| (rules.share_threshold, rules.float, rules.updates);
        require(
            figures(own.rules(&inherited)) == figures(inherited),
            "has its own `share_threshold`, `float` or `updates`, but uses its parent's shares and floats",
            "leave those settings to the top-level index",
        )
    }
}

/// A cause and a hint, if something is wrong.
type Check = Result<(), (String, &'static str)>;

fn require(holds: bool, cause: &str, hint: &'static str) -> Check {
    if holds {
        Ok(())
    } else {
        Err((cause.into(), hint))
    }
}
