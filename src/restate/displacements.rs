//! Keeps one standing fact under each key, in every view.
//!
//! Say that a late row moves a dividend from Monday to the Thursday before, and a case holds the
//! move. The next file has a dividend on Monday again. In the corrected view that key is free, so
//! the row is a new fact. But the official view still has the old one on Monday, and so will every
//! view if the move is rejected. The new fact therefore *displaces* that version: the last word on
//! a key is the one that counts.

use rustc_hash::FxHashMap;

use crate::domain::{Date, FactKey, GovernanceEvent, Offset, OffsetSet, Outcome, StoredFact};
use crate::error::{Error, Result};
use crate::history::History;

/// The displacements that the versions at `new_facts` make.
pub fn find_displacements(
    history: &History,
    new_facts: &OffsetSet,
) -> Result<Vec<GovernanceEvent>> {
    let contested = contested_keys(history, new_facts)?;
    if contested.is_empty() {
        return Ok(Vec::new());
    }
    let mut pairs = Vec::new();
    history.each_version(new_facts, Date::END, &mut |version| {
        let first_version = history.version_offsets(version.offset).next();
        for &other in contested.get(&version.fact.key()).into_iter().flatten() {
            let is_same_fact = history.version_offsets(other.offset).next() == first_version;
            if !version.cancelled && !is_same_fact {
                pairs.push((other, version.offset, version.fact.date()));
            }
        }
        Ok(())
    })?;

    let mut events = Vec::new();
    for (displaced, version, date) in pairs {
        // The key is an `id`. The row would change a day that it does not name, and unseen.
        if displaced.fact.date() != date {
            return Err(Error::refused(
                format!(
                    "a row has the `id` of the fact at offset {}, which keeps it in the official view",
                    displaced.offset
                ),
                "give the row another `id`",
            ));
        }
        events.push(GovernanceEvent::Displacements {
            displaced: displaced.offset,
            version,
        });
    }
    Ok(events)
}

/// By key, the versions that have been corrected but may stand in some view all the same, because
/// each of their corrections is held, has been rejected, or is new and may yet be held.
fn contested_keys<'a>(
    history: &'a History,
    new_facts: &OffsetSet,
) -> Result<FxHashMap<FactKey, Vec<&'a StoredFact>>> {
    let is_final = |offset: Offset| {
        !new_facts.contains(offset)
            && history.holding_case(offset).is_none_or(|case| {
                case.outcome() == Some(Outcome::Restate) && case.held.contains(offset)
            })
    };
    let mut contested = FxHashMap::<_, Vec<&StoredFact>>::default();
    for correction in history.corrections() {
        let mut newest_first = history.version_offsets(correction.offset).rev();
        if newest_first.next() != Some(correction.offset) || is_final(correction.offset) {
            continue;
        }
        for offset in newest_first {
            if let Some(version) = history.version_ref(offset)?
                && !version.cancelled
            {
                contested
                    .entry(version.fact.key())
                    .or_default()
                    .push(version);
            }
            if is_final(offset) {
                break;
            }
        }
    }
    Ok(contested)
}
