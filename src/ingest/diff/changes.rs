//! The versions that an import will append, and the decision whether a row makes one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::messages::{STALE_TOPIC, stale, stale_copy};
use crate::domain::{Date, Fact, Kind, Names, Offset, OffsetSet, StoredFact};
use crate::error::Result;
use crate::history::{Draft, DraftFact};
use crate::import::{ImportBatch, RowFlags, RowLocation};
use crate::ingest::context::ImportContext;
use crate::ingest::outcome::{RowOutcome, Tally};

/// The row that each drafted version came from, by the version's offset.
pub type RowLocations = FxHashMap<Offset, RowLocation>;

/// What a row asks for, once it is known which fact of the log it is about.
pub struct RequestedChange<'a> {
    pub place: RowLocation,
    pub flags: RowFlags,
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
            flags: RowFlags::default(),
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
    /// It is copied into an empty ledger, or with the whole of its log. That log took it, and the
    /// facts that it fitted may have changed since. So if it does not fit now, that is no error,
    /// and the calculation treats it as it does there.
    pub is_as_logged: bool,
    /// The earliest date of any version of the fact, this one included. A fact that moves from
    /// March to May changes the levels from March.
    earliest: Date,
}

/// All that an import has been found to change so far, but for closes, and the count of its rows by
/// outcome.
#[derive(Default)]
pub struct Changes {
    versions: Vec<NewVersion>,
    /// Listings to append and at once cancel.
    withdrawn: Vec<StoredFact>,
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
        batch: &mut ImportBatch,
    ) -> Result<()> {
        let RequestedChange {
            place,
            flags,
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
            // The first version of a copied fact is surely old, unless it takes a key that another
            // fact has left.
            if flags.is_copied_correction || (flags.copied.is_some() && standing.is_none()) {
                let error = || stale_copy(equal.offset);
                batch.errors.add_with_topic(STALE_TOPIC, place, error);
            } else {
                let warning = || stale(equal.offset);
                batch.warnings.add_with_topic(STALE_TOPIC, place, warning);
            }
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
            is_as_logged: flags.copied.is_some()
                && (context.is_empty() || batch.copied_log.is_unfiltered()),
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

    /// Logs a listing together with its cancellation. That makes the security known, as it is in
    /// the ledger that cancelled it, so that its other facts can be copied.
    pub(super) fn add_withdrawn(&mut self, place: RowLocation, listing: Fact) {
        self.count(listing.kind(), RowOutcome::Cancellation);
        self.withdrawn.push(StoredFact {
            source: place.file_number,
            ..StoredFact::unlogged(listing, None)
        });
    }

    /// The offsets of the versions that are taken as another ledger logged them, once drafted.
    pub fn taken_as_logged(&self) -> OffsetSet {
        let as_logged = self.versions.iter().filter(|new| new.is_as_logged);
        as_logged.map(|new| new.version.offset).collect()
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
        let withdrawn = self.withdrawn.iter_mut().map(|version| DraftFact {
            earliest: version.fact.date(),
            version,
        });
        draft.push_versions(drafted.chain(withdrawn).collect(), names);
        for listing in &self.withdrawn {
            let cancellation = StoredFact {
                replaces: Some(listing.offset),
                cancelled: true,
                ..listing.clone()
            };
            draft.push_version(cancellation, names);
        }
        self.versions
            .iter()
            .map(|new| (new.version.offset, new.place))
            .collect()
    }
}
