//! Decides which facts of a new commit take effect at once, and opens a case for the others.
//!
//! An import, a judgement, a review and an adoption of rules each pass through
//! [`triage_late_facts`] before it is committed. That is what guarantees that no commit changes a
//! published level or a logged review of members without a decision.

use std::collections::BTreeSet;

use super::differences::Difference;
use super::displacements::find_displacements;
use super::disregards::carry_disregards;
use super::follow_ups::{Amendment, find_follow_ups, plain_supersessions};
use super::impact::{Impact, describe_impact};
use super::isolate::{IsolatedFacts, isolate};
use super::open_case::{RulesInForce, push_case};
use super::pending_amounts::changed_amounts;
use super::referrals::enlarges_earlier_corrections;
use super::screen::{LateFact, LateFactScreen, earliest_of, offsets_of};
use crate::domain::{
    CaseNumber, Date, ErrorCause, Family, InsertAll, Kind, Measure, OffsetSet, Problem, SecurityId,
    View,
};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::Message;
use crate::projection::{LedgerState, ViewPlan};
use crate::review::{self, ReviewImpact};

/// What the author of some facts has said of them.
#[derive(Clone, Copy, Default)]
pub struct Submission<'a> {
    pub cause: Option<ErrorCause>,
    /// The second person, already checked to be someone other than the author.
    pub approver: Option<&'a str>,
}

/// What triage has to tell the author of some facts.
pub struct Triaged {
    /// The impact of the case that they open, if they do.
    pub impact: Option<Impact>,
    pub warnings: Vec<Problem>,
}

/// A case that triage has added to a draft.
pub struct OpenedCase {
    case: CaseNumber,
    measure: Measure,
    differences: Vec<Difference>,
    reviews: Vec<ReviewImpact>,
}

/// Adds to a draft of facts the events that their lateness calls for.
pub fn triage_late_facts(
    state: &LedgerState,
    draft: &mut Draft,
    message: &Message,
    submission: Submission<'_>,
) -> Result<Triaged> {
    let rules = RulesInForce::now(&state.history)?;
    let mut warnings = Vec::new();
    let mut impact = None;
    if let Some(opened) = triage_under(rules, state, draft, message, submission, &mut warnings)? {
        let with_case = state.drafted(draft, message)?;
        let described = describe_impact(
            &with_case,
            &[opened.case],
            &opened.differences,
            opened.measure,
        )?;
        impact = Some(Impact {
            reviews: opened.reviews,
            ..described
        });
    }
    Ok(Triaged { impact, warnings })
}

/// Adds the events that some rules call for. The audit takes this step again, under the rules of
/// the time.
pub fn triage_under(
    rules: RulesInForce,
    state: &LedgerState,
    draft: &mut Draft,
    message: &Message,
    submission: Submission<'_>,
    warnings: &mut Vec<Problem>,
) -> Result<Option<OpenedCase>> {
    let history = &state.history;
    if history.published_through().is_none() && !history.has(Kind::Judgements) {
        return Ok(None);
    }
    let mut drafted = state.drafted(draft, message)?;
    let new_facts = OffsetSet::from(vec![(
        history.last_offset().next(),
        drafted.history.last_offset(),
    )]);
    // Each step works on the ledger as the steps before it leave it.
    let mut push = |events: &[_], drafted: &mut LedgerState| -> Result<()> {
        if !events.is_empty() {
            events.iter().for_each(|event| draft.push_governance(event));
            *drafted = state.drafted(draft, message)?;
        }
        Ok(())
    };

    let keeps_decisions = rules.version.keeps_decisions();
    if keeps_decisions {
        push(
            &carry_disregards(&drafted.history, &new_facts, warnings)?,
            &mut drafted,
        )?;
    }
    let Some(published_through) = history.published_through() else {
        return Ok(None);
    };
    if keeps_decisions {
        push(
            &find_displacements(&drafted.history, &new_facts)?,
            &mut drafted,
        )?;
    }

    let commit = history.head().next();
    let mut screened =
        LateFactScreen::new(&drafted.history).screen(&new_facts, commit, published_through)?;
    check_bases_are_kept(state, &drafted)?;
    check_has_reason(message, screened.count, published_through)?;

    let follow_ups = if keeps_decisions {
        find_follow_ups(&drafted, &new_facts, submission.approver)?
    } else {
        plain_supersessions(&drafted.history, &new_facts)?
    };
    push(&follow_ups.events, &mut drafted)?;
    warnings.extend(follow_ups.warnings);
    let new_facts = new_facts.without(&follow_ups.joined);
    for late in [
        &mut screened.may_change_levels,
        &mut screened.may_change_reviews,
    ] {
        late.retain(|fact| new_facts.contains(fact.offset));
    }

    let IsolatedFacts {
        changing: mut held,
        harmless: mut others,
        differences,
    } = isolate(&drafted, screened.may_change_levels)?;
    let changing = offsets_of(&held);
    if enlarges_earlier_corrections(&drafted, &others, rules.version)? {
        held.append(&mut others);
    }
    if held.is_empty() {
        warnings.extend(changed_amounts(&drafted, &others)?);
    }
    others.extend(screened.may_change_reviews);
    let from = earliest_of(&held).min(earliest_of(&others));
    let reviews = changed_reviews(&drafted, &new_facts, from)?;
    held.extend(bearing_on_reviews(others, &reviews));
    let Amended { cases, reversals } = hold_amendments(follow_ups.amendments, &changing, &mut held);
    if held.is_empty() {
        return Ok(None);
    }
    held.extend(find_dependents(
        &drafted.history,
        &new_facts,
        &held,
        published_through,
    )?);

    let mut case = rules.case_for(history, &held);
    case.cause = submission.cause;
    case.amends = cases;
    case.reversals = reversals;
    Ok(Some(OpenedCase {
        case: case.case,
        measure: push_case(state, draft, message, case, Some(&differences))?,
        differences,
        reviews,
    }))
}

fn check_has_reason(message: &Message, late_count: u64, published_through: Date) -> Result<()> {
    if late_count > 0 && message.reason.is_empty() {
        return Err(Error::refused(
            format!(
                "levels are published through {published_through}, and {late_count} of these facts are late"
            ),
            "say why with --reason; --dry-run shows what they would change",
        ));
    }
    Ok(())
}

/// What a new case does to the forward corrections that are not yet in effect.
struct Amended {
    cases: Vec<CaseNumber>,
    reversals: OffsetSet,
}

/// Adds to `held` the versions that change a pending forward correction. Taken at once they would
/// change what has been decided and announced. One that is not among those `changing` a published
/// level gives the figures that were published, and so would undo the correction.
fn hold_amendments(
    amendments: Vec<Amendment>,
    changing: &OffsetSet,
    held: &mut Vec<LateFact>,
) -> Amended {
    let mut cases = BTreeSet::new();
    let mut reversals = Vec::new();
    for Amendment {
        fact,
        case,
        is_reversal,
    } in amendments
    {
        cases.insert(case);
        if is_reversal || !changing.contains(fact.offset) {
            reversals.push(fact.offset);
        }
        held.push(fact);
    }
    Amended {
        cases: cases.into_iter().collect(),
        reversals: reversals.into_iter().collect(),
    }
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
fn find_dependents(
    history: &History,
    new_facts: &OffsetSet,
    held: &[LateFact],
    published_through: Date,
) -> Result<Vec<LateFact>> {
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
    let mut facts = Vec::new();
    for stored in dependents {
        // A dependent waits from no earlier a date than the fact that it depends on.
        facts.push(LateFact {
            earliest: Date::END,
            ..LateFact::of(history, stored)?
        });
    }
    Ok(facts)
}
