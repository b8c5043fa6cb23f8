//! The versions that an import will append, and the decision whether a row makes one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::messages::{STALE_TOPIC, stale};
use crate::domain::{Date, Fact, Kind, Names, Offset, StoredFact};
use crate::error::Result;
use crate::history::{Draft, DraftFact};
use crate::import::{Diagnostics, RowLocation};
use crate::ingest::context::ImportContext;
use crate::ingest::outcome::{RowOutcome, Tally};

/// The row that each drafted version came from, by the version's offset.
pub type RowLocations = FxHashMap<Offset, RowLocation>;

/// What a row asks for, once it is known which fact of the log it is about.
pub struct RequestedChange<'a> {
    pub place: RowLocation,
    pub kind: Kind,
    /// The fact that should stand afterwards, or `None` if none should.
    pub wanted: Option<Fact>,
    /// The latest version of the fact, if the log has any. It may be a cancellation.
    pub current: Option<&'a StoredFact>,
    /// The last version under the row's key that says what the row says, whether or not it stands.
    pub equal: Option<&'a StoredFact>,
}

impl RequestedChange<'_> {
    /// The request of a row about a fact that the log has never had.
    pub fn new_fact(place: RowLocation, fact: Fact) -> Self {
        Self {
            place,
            kind: fact.kind(),
            wanted: Some(fact),
            current: None,
            equal: None,
        }
    }
}

/// A version to append, and the row that it came from.
pub struct NewVersion {
    /// Its offset is 0 until it is drafted.
    pub version: StoredFact,
    pub place: RowLocation,
    /// The earliest date of any version of the fact, this one included. A fact that moves from
    /// March to May changes the levels from March.
    earliest: Date,
}

/// All that an import has been found to change so far, but for closes, and the count of its rows by
/// outcome.
#[derive(Default)]
pub struct Changes {
    versions: Vec<NewVersion>,
    tallies: BTreeMap<Kind, Tally>,
}

impl Changes {
    /// Decides what a row comes to, counts it, and keeps the version that it appends, if any.
    ///
    /// Say that the log has a dividend of 0.50, which was later corrected to 0.55. A row of 0.55 is
    /// unchanged, a row of 0.50 is stale, and a row of 0.60 is a correction.
    pub(super) fn apply(
        &mut self,
        context: ImportContext<'_>,
        request: RequestedChange<'_>,
        warnings: &mut Diagnostics,
    ) -> Result<()> {
        let RequestedChange {
            place,
            kind,
            wanted,
            current,
            equal,
        } = request;
        let standing = current.filter(|current| !current.cancelled);
        let standing = standing.map(|standing| &standing.fact);

        // Unchanged: the log is already as the row wants it. That includes cancelling what does not
        // stand.
        if wanted.as_ref() == standing {
            self.count(kind, RowOutcome::Unchanged);
            return Ok(());
        }
        // Stale: the log once said this, and has been corrected since. Feeds resend old files, and
        // taking the row would undo the correction in silence.
        if let Some(equal) = equal
            && !context.options.revert
        {
            self.count(kind, RowOutcome::Stale);
            warnings.add_with_topic(STALE_TOPIC, place, || stale(equal.offset));
            return Ok(());
        }

        let cancelled = wanted.is_none();
        self.count(kind, RowOutcome::of_change(standing.is_some(), cancelled));
        // A cancellation repeats the values that it withdraws, so that a consumer need not look
        // them up.
        let fact = wanted.or_else(|| standing.cloned());
        let fact = fact.expect("a row that cancels nothing is unchanged");
        // A fact that comes back after a cancellation counts as new, but replaces that
        // cancellation, so that all its versions form one chain.
        let replaces = current.map(|current| current.offset);
        self.versions.push(NewVersion {
            earliest: context.history.earliest(replaces)?.min(fact.date()),
            place,
            version: StoredFact {
                offset: Offset::ZERO,
                replaces,
                source: place.file_number,
                cancelled,
                fact,
            },
        });
        Ok(())
    }

    /// Counts one row.
    pub(super) fn count(&mut self, kind: Kind, outcome: RowOutcome) {
        let tally = self.tallies.entry(kind).or_insert_with(|| Tally::new(kind));
        tally.count(outcome);
    }

    /// Adds the counts of rows that were compared elsewhere, as closes are.
    pub fn absorb_tally(&mut self, other: &Tally) {
        let kind = other.kind;
        let tally = self.tallies.entry(kind).or_insert_with(|| Tally::new(kind));
        tally.absorb(other);
    }

    /// The counts for each kind that had any row, in order of kind.
    pub fn into_tallies(self) -> Vec<Tally> {
        self.tallies.into_values().collect()
    }

    /// The versions to append of one kind, cancellations included.
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &NewVersion> {
        self.versions
            .iter()
            .filter(move |new| new.version.fact.kind() == kind)
    }

    /// The versions to append, for a step that completes them.
    pub(super) fn versions_mut(&mut self) -> &mut [NewVersion] {
        &mut self.versions
    }

    /// The facts of some kinds that will stand once these changes are committed.
    pub fn standing_after<'a>(
        &'a self,
        context: ImportContext<'a>,
        kinds: &[Kind],
    ) -> Result<Vec<&'a Fact>> {
        let replaced: FxHashSet<Offset> = self
            .versions
            .iter()
            .filter_map(|new| new.version.replaces)
            .collect();
        let mut facts = Vec::new();
        for logged in
            context
                .history
                .standing(kinds, Date::BEGINNING, Date::END, context.visibility)?
        {
            if !replaced.contains(&logged.offset) {
                facts.push(&logged.fact);
            }
        }
        for NewVersion { version, .. } in &self.versions {
            if !version.cancelled && kinds.contains(&version.fact.kind()) {
                facts.push(&version.fact);
            }
        }
        Ok(facts)
    }

    /// Appends the versions to a draft, which gives them their offsets. Says which row each came
    /// from.
    pub fn push_to(&mut self, draft: &mut Draft, names: &Names) -> RowLocations {
        let drafted = self.versions.iter_mut().map(|new| DraftFact {
            version: &mut new.version,
            earliest: new.earliest,
        });
        draft.push_versions(drafted.collect(), names);
        self.versions
            .iter()
            .map(|new| (new.version.offset, new.place))
            .collect()
    }
}
