//! What every step of an import reads and none changes: the log, the options and the names of the
//! files.

use rustc_hash::FxHashMap;

use super::options::ImportOptions;
use crate::domain::{Date, FactKey, Kind, Offset, StoredFact, Visibility};
use crate::history::History;
use crate::import::RowLocation;
use crate::log::LogError;

/// The fixed surroundings of one import. Threads share it.
#[derive(Clone, Copy)]
pub struct ImportContext<'a> {
    /// The log before the import.
    pub history: &'a History,
    /// Which versions count. Rows are compared with the corrected view, whatever has been
    /// published.
    pub visibility: &'a Visibility,
    pub options: &'a ImportOptions,
    /// The second person, already checked to be someone other than the author.
    pub approver: Option<&'a str>,
    /// The files' names as messages show them, in the order that they were given.
    pub file_names: &'a [String],
}

/// Every version that has ever had each key, whether or not it stands.
pub struct VersionsByKey<'a>(FxHashMap<FactKey, Vec<&'a StoredFact>>);

impl<'a> VersionsByKey<'a> {
    /// The versions that have had a key. A key that is new has none.
    pub fn get(&self, key: &FactKey) -> &[&'a StoredFact] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }
}

impl<'a> ImportContext<'a> {
    /// Whether policies, judgements and reviews are taken with the approvals that they had in
    /// another ledger. Only an empty ledger allows that, or an import would be a way round the
    /// second person.
    pub fn carries_over(&self) -> bool {
        self.options.carry_over && self.is_empty()
    }

    /// Whether the ledger has no event yet.
    pub fn is_empty(&self) -> bool {
        self.history.last_offset() == Offset::ZERO
    }

    /// Names the row at `place` in a message about the row at `seen_from`. The file is left out if
    /// they share it.
    pub fn describe_place(&self, place: RowLocation, seen_from: RowLocation) -> String {
        let position = (place.file_number as usize).checked_sub(1);
        match position.and_then(|position| self.file_names.get(position)) {
            Some(file) if place.file_number != seen_from.file_number => {
                format!("{file} line {}", place.line)
            }
            Some(_) | None => format!("line {}", place.line),
        }
    }

    /// The versions of some kinds that are dated `from` to `to`, by key.
    pub fn versions_by_key(
        &self,
        kinds: &[Kind],
        from: Date,
        to: Date,
    ) -> Result<VersionsByKey<'a>, LogError> {
        let mut by_key = FxHashMap::<_, Vec<_>>::default();
        for &kind in kinds {
            for version in self.history.versions(kind, from, to)? {
                by_key.entry(version.fact.key()).or_default().push(version);
            }
        }
        Ok(VersionsByKey(by_key))
    }

    /// Of the versions that have had one key, the latest version of the fact that has the key now.
    /// It may be a cancellation.
    ///
    /// A key can pass from one fact to another, because a correction can move a fact to another
    /// date. A fact that has moved away has its latest version under another key, and so is passed
    /// over. Of those left, one that stands comes before any that was cancelled.
    pub fn current_version(&self, versions: &[&'a StoredFact]) -> Option<&'a StoredFact> {
        versions
            .iter()
            .copied()
            .filter(|version| self.history.is_current(version.offset, self.visibility))
            .max_by_key(|version| (!version.cancelled, version.offset))
    }

    /// The offset of the latest version of the fact that has a version at `offset`.
    pub fn latest_offset(&self, offset: Offset) -> Option<Offset> {
        self.history.latest(offset, self.visibility)
    }
}
