//! Carries a judgement to disregard a version over to later versions with the same figures.
//!
//! Two people have judged a close of 99 to be wrong. It is no less wrong when the feed sends it again
//! with a volume.

use super::figures::FigureComparer;
use crate::domain::{Date, GovernanceEvent, Kind, Offset, OffsetSet, Problem, Ruling};
use crate::error::Result;
use crate::history::History;

/// The events that carry judgements over to the versions at `new_facts`. A warning is added for each
/// judgement that a version with other figures ends.
pub fn carry_disregards(
    history: &History,
    new_facts: &OffsetSet,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<GovernanceEvent>> {
    // Every version of a judgement is taken, since views differ in which of them count.
    let mut named = Vec::new();
    for stored in history.versions(Kind::Judgements, Date::BEGINNING, Date::END)? {
        if let Some(Ruling::Disregard { input }) = stored.fact.ruling() {
            named.push(Offset::new(*input));
        }
    }
    if named.is_empty() {
        return Ok(Vec::new());
    }
    let corrected = history.corrected();
    let standing = history.standing(&[Kind::Judgements], Date::BEGINNING, Date::END, &corrected)?;
    let disregarded = history.disregarded(&standing);

    let comparer = FigureComparer::new(history)?;
    let mut events = Vec::new();
    history.each_with_earlier(new_facts, |version, earlier| {
        let count_before = events.len();
        for old in earlier {
            if named.contains(&old.offset) && comparer.agree(version, Some(old))? {
                events.push(GovernanceEvent::Disregards {
                    input: old.offset,
                    version: version.offset,
                });
            }
        }
        let was_counting = version.replaces.is_some_and(|replaced| !disregarded.contains(&replaced));
        let repeats_disregarded = events[count_before..].iter().any(|event| {
            matches!(event, GovernanceEvent::Disregards { input, .. } if disregarded.contains(input))
        });
        if was_counting && repeats_disregarded {
            warnings.push(Problem::hinted(
                format!("the version at offset {} has figures that a judgement disregards, so it does not count", version.offset),
                "`ixl log --kind judgements` lists them, and `ixl judge withdraw` takes one back",
            ));
        }
        if let Some(replaced) = version.replaces
            && disregarded.contains(&replaced)
            && !version.cancelled
            && events.len() == count_before
        {
            warnings.push(Problem::hinted(
                format!("a judgement disregards the version at offset {replaced}, but its correction counts"),
                format!("if that is wrong too, see `ixl judge disregard {}`", version.offset),
            ));
        }
        Ok(())
    })?;
    Ok(events)
}
