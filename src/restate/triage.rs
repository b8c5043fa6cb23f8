//! Decides which facts of a new commit take effect at once, and opens a case for the others.
//!
//! An import, a judgement, a review and an adoption of rules each pass through
//! [`triage_late_facts`] before it is committed. That is what guarantees that no commit changes a
//! published level or a logged review of members without a decision.

use std::collections::{BTreeMap, BTreeSet};

use super::assess::{measure_cases, policy_on};
use super::impact::{Impact, describe_impact};
use super::isolate::{IsolatedFacts, isolate};
use super::screen::{LateFact, LateFactScreen, earliest_of, offsets_of};
use crate::domain::InsertAll;
use crate::domain::SecurityId;
use crate::domain::{
    Case, CaseNumber, CorrectionsVersion, Date, ErrorCause, Family, GovernanceEvent, Kind, Measure,
    OffsetSet, StoredFact, Timestamp, View,
};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::Message;
use crate::projection::LedgerState;
use crate::projection::ViewPlan;
use crate::review::{self, ReviewImpact};

/// Adds to a draft of facts the events that their lateness calls for. If they open a case, gives
/// its impact.
pub fn triage_late_facts(
    state: &LedgerState,
    draft: &mut Draft,
    message: &Message,
    cause: Option<ErrorCause>,
) -> Result<Option<Impact>> {
    let Some(published_through) = state.history.published_through() else {
        return Ok(None);
    };
    let drafted = state.drafted(draft, message)?;
    let commit = state.history.head().next();
    let new_facts = OffsetSet::from(vec![(
        state.history.last_offset().next(),
        drafted.history.last_offset(),
    )]);

    let screened =
        LateFactScreen::new(&drafted.history).screen(&new_facts, commit, published_through)?;
    check_bases_are_kept(state, &drafted)?;
    if screened.count > 0 && message.reason.is_empty() {
        let count = screened.count;
        let cause = format!(
            "levels are published through {published_through}, and {count} of these facts are late"
        );
        return Err(Error::refused(
            cause,
            "say why with --reason; --dry-run shows what they would change",
        ));
    }
    for supersession in supersessions(&drafted.history, &new_facts)? {
        draft.push_governance(&supersession);
    }

    let IsolatedFacts {
        changing: mut held,
        harmless: mut others,
        differences,
    } = isolate(&drafted, screened.may_change_levels)?;
    others.extend(screened.may_change_reviews);
    let from = earliest_of(&held).min(earliest_of(&others));
    let reviews = changed_reviews(&drafted, &new_facts, from)?;
    held.extend(bearing_on_reviews(others, &reviews));
    if held.is_empty() {
        return Ok(None);
    }

    let mut holds = offsets_of(&held);
    let mut kinds: BTreeSet<_> = held.iter().map(|fact| fact.kind).insert_all();
    let dependents = find_dependents(&drafted.history, &new_facts, &held, published_through)?;
    holds = holds.union(&dependents.iter().map(|stored| stored.offset).collect());
    kinds.extend(dependents.iter().map(|stored| stored.fact.kind()));
    let kinds: Vec<_> = kinds.into_iter().collect();

    // The case keeps the policy of the day that it opens, so that nobody can change its verdict by
    // changing the policy afterwards.
    let today = Timestamp::from_micros(state.history.log().now()).date();
    let policy = policy_on(&state.history, today)?;
    let earliest = earliest_of(&held);
    let case = CaseNumber::opened_by(commit);
    let version = CorrectionsVersion::newest();
    let mut opened = Case {
        case,
        holds,
        kinds,
        earliest: (earliest > Date::BEGINNING).then_some(earliest),
        published_through,
        policy,
        measure: Measure::unweighed(),
        cause,
        corrections_version: version,
    };
    // A case is measured in the same way whenever it is asked about, so it is first tried out.
    let mut trial = draft.clone();
    trial.push_governance(&GovernanceEvent::Cases(opened.clone()));
    let measure = measure_cases(
        &state.drafted(&trial, message)?,
        &[case],
        &differences,
        version,
    )?;
    opened.measure = measure.clone();
    draft.push_governance(&GovernanceEvent::Cases(opened));

    let with_case = state.drafted(draft, message)?;
    let impact = describe_impact(&with_case, &[case], &differences, measure)?;
    Ok(Some(Impact { reviews, ..impact }))
}

/// Refuses a draft that withdraws a published index, or changes its base or its currency. That
/// would make it another index under the same id, which no restatement could excuse.
fn check_bases_are_kept(state: &LedgerState, drafted: &LedgerState) -> Result<()> {
    let before = state.family(&state.history.corrected())?;
    let after = drafted.family(&drafted.history.corrected())?;
    let base_and_currency = |family: &Family<'_>, id: &str| {
        let base = family.base(id)?;
        let currency = family.rules(id, Date::BEGINNING).currency;
        Some((base.base_date, base.base_value, base.base_divisor, currency))
    };
    for id in state.history.register().first_published.keys() {
        if base_and_currency(&before, id) != base_and_currency(&after, id) {
            return Err(Error::refused(
                format!(
                    "{id} has been published, so its currency and base cannot change, nor can it be withdrawn"
                ),
                "define a new index, and end this one with `ceases`",
            ));
        }
    }
    Ok(())
}

/// The events that take a version out of its open case when one of the new facts replaces it. A
/// decision on the old case must not bring in a value that is already known to be wrong.
fn supersessions(history: &History, new_facts: &OffsetSet) -> Result<Vec<GovernanceEvent>> {
    if history.register().open_cases().next().is_none() {
        return Ok(Vec::new());
    }
    let mut replaced_by_case = BTreeMap::<_, Vec<_>>::new();
    history.each_version(new_facts, Date::END, &mut |version| {
        if let Some(replaced) = version.replaces
            && let Some(case) = history.holding_case(replaced)
            && case.is_open()
        {
            replaced_by_case
                .entry(case.opened.case)
                .or_default()
                .push(replaced);
        }
        Ok(())
    })?;
    let mut events = Vec::new();
    for (case, replaced) in replaced_by_case {
        events.push(GovernanceEvent::Supersessions {
            case,
            offsets: replaced.into_iter().collect(),
        });
    }
    Ok(events)
}

/// The logged reviews from a date on that the new facts would make come out differently.
fn changed_reviews(
    drafted: &LedgerState,
    new_facts: &OffsetSet,
    from: Date,
) -> Result<Vec<ReviewImpact>> {
    let with = drafted.plan(View::Official)?;
    let without = ViewPlan {
        visibility: with.visibility.hiding(new_facts),
        ..with.clone()
    };
    review::changed_reviews(drafted, from, &without, &with)
}

/// The late facts that may be why these reviews change: those about one of their candidates, and
/// those about no single security.
fn bearing_on_reviews(mut late: Vec<LateFact>, reviews: &[ReviewImpact]) -> Vec<LateFact> {
    if reviews.is_empty() {
        return Vec::new();
    }
    let candidates: BTreeSet<&SecurityId> = reviews
        .iter()
        .flat_map(|review| &review.candidates)
        .insert_all();
    late.retain(|fact| {
        fact.security
            .is_none_or(|security| candidates.contains(&security))
    });
    late
}

/// The new facts that are not late, but make sense only after a held one, and so are held with it.
///
/// If a late addition is held, the removal of the same security next week has to wait too. Taken at
/// once it would remove a non-member, and the addition would later bring the security in for good.
/// Likewise each review builds on the one before it.
fn find_dependents<'a>(
    history: &'a History,
    new_facts: &OffsetSet,
    held: &[LateFact],
    published_through: Date,
) -> Result<Vec<&'a StoredFact>> {
    // A held action can bring its second security into an index, as a spin-off does.
    let joiner_or_leaver = |fact: &LateFact| {
        if fact.kind == Kind::Members {
            fact.security
        } else {
            fact.other
        }
    };
    let moved: BTreeSet<_> = held.iter().filter_map(joiner_or_leaver).insert_all();
    let unpublished = |kind| history.versions(kind, published_through.plus_days(1), Date::END);

    let mut dependents = unpublished(Kind::Members)?;
    dependents.retain(|stored| {
        stored
            .fact
            .security()
            .is_some_and(|security| moved.contains(&security))
    });
    if held.iter().any(|fact| fact.kind == Kind::Reviews) {
        dependents.extend(unpublished(Kind::Reviews)?);
    }
    dependents.retain(|stored| new_facts.contains(stored.offset));
    Ok(dependents)
}
