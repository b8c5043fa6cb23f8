//! Proves, without a replay, that a late fact cannot touch a published level.
//!
//! Most late facts are about securities that no published index has held, and a replay for each
//! would make an audit of many years too slow. The proof errs on the safe side: it takes every
//! version of every fact as if it counted, so "can matter" only means that a replay has to tell.

use std::collections::{BTreeMap, BTreeSet};

use super::figures::UnusedLabels;
use crate::domain::{
    Attribute, CommitNumber, Date, Definition, Fact, FactScope, Kind, Profile, SecurityId, Text,
};
use crate::history::History;
use crate::log::LogError;

/// Which securities and indices the published levels can depend on, and from when.
pub struct Exposure {
    /// For each index, the commit that first published it or any index that draws on it.
    first_published: BTreeMap<Text, CommitNumber>,
    universes: Vec<Universe>,
    labels: UnusedLabels,
}

/// The securities that can bear on one published top-level index and its sub-indices.
struct Universe {
    /// The commit that first published any of those indices.
    first_published: CommitNumber,
    /// For each security, the first date on which it can; `Date::END` for never.
    exposed_from: Vec<Date>,
}

/// Two securities whose facts can bear on each other from a date.
pub struct Link {
    pub securities: [SecurityId; 2],
    from: Date,
}

fn all_versions(history: &History, kind: Kind) -> Result<Vec<&Fact>, LogError> {
    let versions = history.versions(kind, Date::BEGINNING, Date::END)?;
    Ok(versions.into_iter().map(|stored| &stored.fact).collect())
}

impl Exposure {
    /// The exposure of everything that a history has published.
    pub fn of(history: &History) -> Result<Self, LogError> {
        let mut definitions = Vec::new();
        for fact in all_versions(history, Kind::Indices)? {
            if let Fact::Definition(definition) = fact {
                definitions.push(&**definition);
            }
        }
        let first_published = with_parents(&history.register().first_published, &definitions);
        let links = links(history)?;

        let mut universes = BTreeMap::new();
        for fact in all_versions(history, Kind::Members)? {
            if let Fact::Member(membership) = fact
                && let Some(&commit) = first_published.get(&membership.index)
            {
                let universe = universes
                    .entry(&membership.index)
                    .or_insert_with(|| Universe {
                        first_published: commit,
                        exposed_from: vec![Date::END; history.names().len()],
                    });
                universe.expose(membership.security, membership.date);
            }
        }
        let mut universes: Vec<_> = universes.into_values().collect();
        for universe in &mut universes {
            universe.follow(&links);
        }

        Ok(Self {
            first_published,
            universes,
            labels: UnusedLabels::of(history)?,
        })
    }

    /// Whether a version recorded in `commit`, in place of `old`, can touch a level that had been
    /// published by then, up to the day `through`.
    ///
    /// For a close this leaves aside that it may make or unmake a calculation day.
    pub fn can_matter(
        &self,
        new: &Fact,
        old: Option<&Fact>,
        commit: CommitNumber,
        through: Date,
    ) -> bool {
        if self.changes_only_labels(new, old) {
            return false;
        }
        let is_exposed = |fact: &Fact| match fact.scope() {
            FactScope::Nothing => false,
            FactScope::Market => true,
            FactScope::Index(index) => self
                .first_published
                .get(index)
                .is_some_and(|&first| first < commit),
            FactScope::Securities => fact
                .securities()
                .any(|security| self.is_exposed(security, commit, through)),
        };
        is_exposed(new) || old.is_some_and(is_exposed)
    }

    fn is_exposed(&self, security: SecurityId, commit: CommitNumber, through: Date) -> bool {
        self.universes.iter().any(|universe| {
            universe.first_published < commit
                && universe.exposed_from[security.position()] <= through
        })
    }

    /// Whether a version is a listing that changes nothing but a name, a ticker or the like.
    fn changes_only_labels(&self, new: &Fact, old: Option<&Fact>) -> bool {
        let Fact::Listing(new) = new else {
            return false;
        };
        let without_labels = |profile| self.labels.taken_from(profile);
        if let Some(Fact::Listing(old)) = old {
            return new.date == old.date
                && without_labels(&new.profile) == without_labels(&old.profile);
        }
        old.is_none() && without_labels(&new.profile) == Profile::default()
    }
}

impl Universe {
    /// Exposes a security from a date, and says whether that is earlier than before.
    fn expose(&mut self, security: SecurityId, from: Date) -> bool {
        let exposed_from = &mut self.exposed_from[security.position()];
        let is_earlier = from < *exposed_from;
        if is_earlier {
            *exposed_from = from;
        }
        is_earlier
    }

    /// Exposes whatever is linked to an exposed security, however many links away.
    fn follow(&mut self, links: &[Link]) {
        loop {
            let mut has_changed = false;
            for link in links {
                let [first, second] = link.securities;
                let either_from =
                    self.exposed_from[first.position()].min(self.exposed_from[second.position()]);
                let both_from = either_from.max(link.from);
                has_changed |= self.expose(first, both_from);
                has_changed |= self.expose(second, both_from);
            }
            if !has_changed {
                return;
            }
        }
    }
}

/// The lines of one company are linked, since a size test values them together. So are the two
/// securities of a corporate action, from its date.
pub fn links(history: &History) -> Result<Vec<Link>, LogError> {
    let mut links = Vec::new();
    let mut first_lines = BTreeMap::new();
    for fact in all_versions(history, Kind::Securities)? {
        if let Fact::Listing(listing) = fact
            && let Some(company) = listing.profile.get(Attribute::Company)
        {
            let first_line = *first_lines.entry(company).or_insert(listing.security);
            links.push(Link {
                securities: [first_line, listing.security],
                from: Date::BEGINNING,
            });
        }
    }
    for action in all_versions(history, Kind::Actions)? {
        if let Some((security, other)) = action.security().zip(action.other()) {
            links.push(Link {
                securities: [security, other],
                from: action.date(),
            });
        }
    }
    Ok(links)
}

/// For each defined index, the first commit that published it or any index below it. A parent's
/// members and rules bear on a published sub-index even if the parent itself is not published.
fn with_parents(
    first_published: &BTreeMap<Text, CommitNumber>,
    definitions: &[&Definition],
) -> BTreeMap<Text, CommitNumber> {
    let mut with_parents = BTreeMap::<Text, CommitNumber>::new();
    for (published_id, &commit) in first_published {
        let defined_id = published_id
            .split_once('/')
            .map_or(&**published_id, |(parent, _)| parent);
        let mut waiting = vec![defined_id];
        // Different versions of the definitions can name each other as parents.
        let mut seen = BTreeSet::new();
        while let Some(id) = waiting.pop() {
            if !seen.insert(id) {
                continue;
            }
            let first = with_parents.entry(id.into()).or_insert(commit);
            *first = commit.min(*first);
            let versions = definitions
                .iter()
                .filter(|definition| *definition.id == *id);
            waiting.extend(versions.filter_map(|definition| definition.parent.as_deref()));
        }
    }
    with_parents
}
