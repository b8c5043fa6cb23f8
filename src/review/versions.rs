//! Turns a decided review into the versions of facts that log it.
//!
//! A review is one fact, keyed by its index and effective date, so logging it again corrects it. An
//! upkeep review also logs a `members` row for each change that it proposes, since a top-level
//! index follows only those.

use super::logged::review_in;
use crate::domain::{Fact, Membership, Offset, Review, Scope, StoredFact};
use crate::error::Result;
use crate::history::{Draft, History};

/// Drafts a review in place of any earlier version, with the changes of membership that it makes.
/// Changes that only the earlier version made are cancelled.
///
/// Gives the review's offset in the draft, or none if the same review stands already.
pub fn push_review(
    history: &History,
    draft: &mut Draft,
    review: &Review,
) -> Result<Option<Offset>> {
    let fact = Fact::Review(review.clone().into());
    let previous = latest_version(history, &fact)?;
    let old_changes = match previous.and_then(review_in) {
        Some(old_review) => membership_changes(old_review),
        None => Vec::new(),
    };
    let new_changes = membership_changes(review);

    let mut offset = None;
    if !stands_as(previous, &fact) {
        offset = Some(draft.push_version(new_version(fact, previous), history.names()));
    }
    for change in old_changes {
        if new_changes.contains(&change) {
            continue;
        }
        // A row that a user has corrected since is theirs, and is left alone.
        let previous = latest_version(history, &change)?;
        if stands_as(previous, &change) {
            let cancellation = StoredFact {
                cancelled: true,
                ..new_version(change, previous)
            };
            draft.push_version(cancellation, history.names());
        }
    }
    for change in new_changes {
        // Any row that stands for this security and day wins, since it may be a user's, with an
        // exit price.
        let previous = latest_version(history, &change)?;
        if previous.is_none_or(|previous| previous.cancelled) {
            draft.push_version(new_version(change, previous), history.names());
        }
    }
    Ok(offset)
}

/// The additions and removals that an upkeep review asks for. Any other review sets its index's
/// members by itself.
fn membership_changes(review: &Review) -> Vec<Fact> {
    if review.scope != Scope::Upkeep {
        return Vec::new();
    }
    let mut changes = Vec::new();
    for candidate in &review.candidates {
        if candidate.selected != candidate.incumbent
            && let Some(security) = candidate.number
        {
            changes.push(Fact::Member(Membership {
                date: review.effective,
                security,
                index: review.index.clone(),
                joins: candidate.selected,
                price: None,
            }));
        }
    }
    changes
}

/// The latest version that has the key of `fact`. It may be a cancellation.
fn latest_version<'a>(history: &'a History, fact: &Fact) -> Result<Option<&'a StoredFact>> {
    let visibility = history.corrected();
    let key = fact.key();
    let latest = history
        .versions(fact.kind(), fact.date(), fact.date())?
        .into_iter()
        .filter(|version| version.fact.key() == key && visibility.counts(version.offset))
        .max_by_key(|version| version.offset);
    Ok(latest)
}

fn stands_as(latest: Option<&StoredFact>, fact: &Fact) -> bool {
    latest.is_some_and(|latest| !latest.cancelled && latest.fact == *fact)
}

/// A version that comes from no file, and whose offset the draft will fill in.
fn new_version(fact: Fact, previous: Option<&StoredFact>) -> StoredFact {
    StoredFact::unlogged(fact, previous.map(|previous| previous.offset))
}
