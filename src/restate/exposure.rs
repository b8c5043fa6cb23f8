//! Proves, without a replay, that a late fact cannot touch a published level.
//!
//! The proof errs on the safe side: it takes every version of every fact as if it counted.

use std::collections::{BTreeMap, BTreeSet};

use crate::domain::{Attribute, Date, Definition, Fact, Profile, SecurityId, Text};

/// Columns that no figure depends on, unless a filter or a split names them.
const LABELS: [Attribute; 4] = [
    Attribute::Name,
    Attribute::Ticker,
    Attribute::Isin,
    Attribute::Sedol,
];

pub struct Exposure {
    /// For each index, the commit that first published it or any index below it.
    published_by: BTreeMap<Text, u64>,
    /// For each such index that has members: that commit, and the first date that each security can bear on it.
    reach: Vec<(u64, Vec<Date>)>,
    labels: Vec<Attribute>,
}

impl Exposure {
    /// `facts` are all versions of definitions, listings, actions and memberships.
    pub fn new(facts: &[&Fact], first_published: &BTreeMap<Text, u64>, securities: usize) -> Self {
        let mut definitions = Vec::new();
        let (mut links, mut companies) = (Vec::new(), BTreeMap::new());
        for fact in facts {
            match fact {
                Fact::Definition(own) => definitions.push(&**own),
                Fact::Action(action) => {
                    links.extend(
                        action
                            .other
                            .map(|other| (action.security, other, action.ex_date)),
                    );
                }
                Fact::Listing(listing) => {
                    links.extend(listing.profile.get(Attribute::Company).map(|company| {
                        (
                            *companies.entry(company).or_insert(listing.security),
                            listing.security,
                            Date::BEGINNING,
                        )
                    }));
                }
                _ => {}
            }
        }
        let published_by = with_parents(first_published, &definitions);
        let mut reach = BTreeMap::new();
        for fact in facts {
            if let (Fact::Member(row), Some(&commit)) =
                (fact, fact.index().and_then(|id| published_by.get(id)))
            {
                let (_, from) = reach
                    .entry(&row.index)
                    .or_insert_with(|| (commit, vec![Date::END; securities]));
                from[row.security.slot()] = from[row.security.slot()].min(row.date);
            }
        }
        reach
            .values_mut()
            .for_each(|(_, from)| spread(from, &links));
        let is_used = |&attribute: &Attribute| {
            definitions.iter().any(|own| {
                own.filter
                    .as_ref()
                    .is_some_and(|filter| filter.uses(attribute))
                    || own
                        .split_by
                        .iter()
                        .flatten()
                        .any(|split| split.uses(attribute))
            })
        };
        let labels = LABELS
            .into_iter()
            .filter(|attribute| !is_used(attribute))
            .collect();
        Self {
            published_by,
            reach: reach.into_values().collect(),
            labels,
        }
    }

    /// Whether a version recorded in `commit`, in place of `old`, can touch a level published by then, up to
    /// `through`. For a close this leaves aside that it may make or unmake a calculation day.
    pub fn can_matter(&self, fact: &Fact, old: Option<&Fact>, commit: u64, through: Date) -> bool {
        let is_exposed = |security: SecurityId| {
            self.reach
                .iter()
                .any(|(first, from)| *first < commit && from[security.slot()] <= through)
        };
        let matters = |fact: &Fact| match (fact, fact.index()) {
            (Fact::Forecast(_) | Fact::Policy(_), _) => false,
            (Fact::Judgement(_), _) if fact.security().is_none() => true,
            (Fact::Rate(_) | Fact::Tax(_), _) => true,
            (_, Some(index)) => self
                .published_by
                .get(index)
                .is_some_and(|&first| first < commit),
            _ => fact.securities().any(is_exposed),
        };
        let unlabelled = |profile: &Profile| {
            let mut profile = profile.clone();
            self.labels
                .iter()
                .for_each(|&label| profile.attributes[label as usize] = None);
            profile
        };
        match (fact, old) {
            (Fact::Listing(new), None) if unlabelled(&new.profile) == Profile::default() => false,
            (Fact::Listing(new), Some(Fact::Listing(old)))
                if new.date == old.date && unlabelled(&new.profile) == unlabelled(&old.profile) =>
            {
                false
            }
            _ => matters(fact) || old.is_some_and(matters),
        }
    }
}

fn with_parents(
    first_published: &BTreeMap<Text, u64>,
    definitions: &[&Definition],
) -> BTreeMap<Text, u64> {
    let mut published_by = BTreeMap::<Text, u64>::new();
    for (id, &commit) in first_published {
        let (mut waiting, mut seen) = (
            vec![id.split_once('/').map_or(&**id, |(stem, _)| stem)],
            BTreeSet::new(),
        );
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                published_by
                    .entry(id.into())
                    .and_modify(|first| *first = commit.min(*first))
                    .or_insert(commit);
                waiting.extend(
                    definitions
                        .iter()
                        .filter(|own| *own.id == *id)
                        .filter_map(|own| own.parent.as_deref()),
                );
            }
        }
    }
    published_by
}

/// Two lines of one company, or of one corporate action from its date, can each bear on the other.
fn spread(from: &mut [Date], links: &[(SecurityId, SecurityId, Date)]) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &(a, b, date) in links {
            let joint = from[a.slot()].min(from[b.slot()]).max(date);
            for slot in [a.slot(), b.slot()] {
                changed |= joint < from[slot];
                from[slot] = from[slot].min(joint);
            }
        }
    }
}
