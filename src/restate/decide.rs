//! Decides cases, in one step or in two.

use schemars::JsonSchema;
use serde::Serialize;

use super::impact::assess_impact;
use super::impact::find_case;
use crate::calc::{RULES_VERSION, ReplayOptions};
use crate::domain::{
    Adjustment, Date, Decision, GovernanceEvent, LevelStatus, Outcome, Publication, PublishedLevel,
};
use crate::error::Error;
use crate::error::Result;
use crate::history::Draft;
use crate::log::Message;
use crate::log::is_same_person;
use crate::log::second_person;
use crate::projection::DayPhase;
use crate::projection::Failures;
use crate::projection::LedgerState;
use crate::projection::digest;
use crate::restate::Difference;

/// How to decide. The default follows the policy's verdict.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DecideOptions {
    /// The outcome.
    pub outcome: Option<Outcome>,
    /// For `forward`, the date from which the facts count, if later than the first unpublished day.
    pub effective: Option<Date>,
    /// The second person. In a proposal, the only one who may approve it.
    pub approver: Option<String>,
    /// Log only a proposal, for somebody else to approve.
    pub propose: bool,
    /// Work everything out and write nothing.
    pub dry_run: bool,
}

/// A decision or a proposal, as it was logged.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Decided {
    /// The new commit's number; none after a dry run.
    pub committed: Option<u64>,
    /// Whether it waits for approval.
    pub proposed: bool,
    /// The decision.
    #[serde(flatten)]
    pub decision: Decision,
    /// How many days of all indices were published again.
    pub republished: u64,
}

fn revised(difference: &Difference) -> PublishedLevel {
    let old = difference.old.as_ref();
    let usual = old
        .map(|old| old.status)
        .filter(|status| status.judged().is_none())
        .unwrap_or(LevelStatus::Firm);
    PublishedLevel {
        date: difference.date,
        index: difference.index.clone(),
        revision: old.map_or(1, |old| old.revision + 1),
        status: difference.judged.unwrap_or(usual),
        figures: difference.new,
    }
}

/// Drafts the approval of the proposal on a case.
pub fn draft_approval(
    state: &LedgerState,
    message: &Message,
    case: u64,
) -> Result<(Draft, Decided)> {
    let file = find_case(state, case)?;
    let Some(proposal) = file.proposal.as_ref().map(|logged| logged.item.clone()) else {
        let cause = format!(
            "case {case} is {}, and has no proposal to approve",
            file.state()
        );
        return Err(Error::refused(
            cause,
            format!("somebody else makes one with `ixl decide {case} --propose`"),
        ));
    };
    let actor = &message.actor;
    if is_same_person(actor, &proposal.actor) {
        let cause = format!("{actor} made this proposal, and cannot approve it too");
        return Err(Error::refused(
            cause,
            "a second person has to run `ixl approve`",
        ));
    }
    if let Some(named) = proposal
        .approver
        .as_ref()
        .filter(|named| !is_same_person(named, actor))
    {
        return Err(Error::refused(
            format!("the proposal names {named} as its approver"),
            "ask them, or propose again",
        ));
    }
    let offset = |case| {
        find_case(state, case).map(|file| file.proposal.as_ref().map(|logged| logged.offset))
    };
    for &other in &proposal.cases {
        if offset(other)? != offset(case)? {
            let cause = format!("the proposal also covers case {other}, which has moved on since");
            return Err(Error::refused(cause, "propose again"));
        }
    }
    let Decision {
        outcome, effective, ..
    } = *proposal;
    let options = DecideOptions {
        outcome: Some(outcome),
        effective,
        approver: Some(actor.clone()),
        ..Default::default()
    };
    settle_cases(
        state,
        message,
        &proposal.cases,
        &options,
        (proposal.actor.clone(), proposal.reason.clone()),
    )
}

/// Drafts a decision on some cases, or a proposal of one.
pub fn draft_decision(
    state: &LedgerState,
    message: &Message,
    cases: &[u64],
    options: &DecideOptions,
) -> Result<(Draft, Decided)> {
    let decider = (message.actor.clone(), message.reason.clone());
    settle_cases(state, message, cases, options, decider)
}

fn check_undecided(state: &LedgerState, cases: &[u64], options: &DecideOptions) -> Result<()> {
    if cases.is_empty() {
        return Err(Error::refused(
            "no case was named",
            "`ixl cases` lists them",
        ));
    }
    cases.iter().try_for_each(|&case| {
        let file = find_case(state, case)?;
        let hint = match file.outcome() {
            _ if file.is_open() => return Ok(()),
            Some(Outcome::Forward) if options.outcome == Some(Outcome::Restate) => {
                return Ok(());
            }
            Some(Outcome::Forward) => "it can still be restated, with --restate",
            _ => "to change its facts again, import them; that opens a new case",
        };
        Err(Error::refused(
            format!("case {case} is closed: its state is `{}`", file.state()),
            hint,
        ))
    })
}

fn settle_cases(
    state: &LedgerState,
    message: &Message,
    cases: &[u64],
    options: &DecideOptions,
    (actor, reason): (String, String),
) -> Result<(Draft, Decided)> {
    let cases: Vec<_> = cases
        .iter()
        .copied()
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect();
    check_undecided(state, &cases, options)?;
    let approver = options
        .approver
        .as_deref()
        .map(|approver| second_person(approver, &actor))
        .transpose()?;
    let through = state.history.published_through().unwrap_or(Date::BEGINNING);
    let (first_published, mut last_digest) =
        (&state.history.register().first_published, String::new());
    let (differences, measure) = assess_impact(state, &cases, &mut |phase, replay, day| {
        if phase == DayPhase::Close && day.date == through {
            last_digest = digest(replay, |id| first_published.contains_key(id));
        }
        Ok(())
    })?;

    let (verdict, second) = (
        measure.verdict,
        "name one with --approver, or --propose it for them to approve",
    );
    let Some(outcome) = options.outcome.or(Outcome::following(verdict)) else {
        let cause = format!(
            "the verdict is `refer` ({}), so two people must decide",
            measure.rule
        );
        return Err(Error::refused(
            cause,
            format!("choose --restate, --forward or --reject; for the second person, {second}"),
        ));
    };
    if Outcome::following(verdict) != Some(outcome) && approver.is_none() && !options.propose {
        let cause = format!(
            "the verdict is `{verdict}` ({}), so `{outcome}` needs an approver",
            measure.rule
        );
        return Err(Error::refused(cause, second));
    }
    let effective = match (outcome, options.effective) {
        (Outcome::Forward, None) => (!options.propose).then(|| through.next_weekday()),
        (Outcome::Forward, Some(date)) if date > through => Some(date),
        (Outcome::Forward, Some(date)) => {
            let cause =
                format!("{date} is published already, and fixing forward changes no published day");
            return Err(Error::refused(
                cause,
                format!("give an effective date after {through}"),
            ));
        }
        (_, Some(_)) => {
            return Err(Error::refused(
                format!("`{outcome}` has no effective date"),
                "add --forward, or leave it out",
            ));
        }
        (_, None) => None,
    };
    let mut decision = Decision {
        cases,
        outcome,
        effective,
        measure,
        actor,
        reason,
        approver,
        adjustments: vec![],
    };
    let (mut draft, mut republished) = (Draft::after(state.history.last_offset()), 0);
    if options.propose {
        draft.push_governance(&GovernanceEvent::Proposals(decision.clone()));
    } else {
        decision.adjustments = forward_adjustments(state, &decision, &differences, message)?;
        draft.push_governance(&GovernanceEvent::Decisions(decision.clone()));
    }
    if outcome == Outcome::Restate {
        check_calculable(state, &differences)?;
        if !options.propose {
            republished = differences.len() as u64;
            draft.push_levels(&differences.iter().map(revised).collect::<Vec<_>>());
            draft.push_publication(&Publication {
                through,
                rules: RULES_VERSION,
                digest: last_digest,
            });
        }
    }
    Ok((
        draft,
        Decided {
            committed: None,
            proposed: options.propose,
            decision,
            republished,
        },
    ))
}

fn check_calculable(state: &LedgerState, differences: &[Difference]) -> Result<()> {
    let mut failures = Failures::default();
    differences.iter().for_each(|it| {
        it.failure
            .into_iter()
            .for_each(|failure| failures.add(&it.index, failure))
    });
    let problems = failures.problems(state.history.names());
    if problems.is_empty() {
        Ok(())
    } else {
        Err(Error::Refused(problems))
    }
}

/// What a decision to fix forward does, on the closes known so far.
fn forward_adjustments(
    state: &LedgerState,
    decision: &Decision,
    differences: &[Difference],
    message: &Message,
) -> Result<Vec<Adjustment>> {
    let Some(effective) = decision.effective else {
        return Ok(Vec::new());
    };
    let mut draft = Draft::after(state.history.last_offset());
    draft.push_governance(&GovernanceEvent::Decisions(decision.clone()));
    let drafted = state.drafted(&draft, message)?;
    let plan = drafted.history.official(&[])?;
    let mut projector = drafted.projector(
        drafted.context(&plan),
        ReplayOptions::default(),
        effective,
        effective,
    )?;
    projector.open_ahead(drafted.context(&plan), effective)?;
    // Once decided, facts that leave an index with a gap could no longer be rejected.
    let has_gap = |it: &Difference| {
        it.failure.is_some()
            && projector
                .replay
                .find(&it.index)
                .is_some_and(|index| index.failure().is_some())
    };
    check_calculable(
        state,
        &differences
            .iter()
            .filter(|it| has_gap(it))
            .cloned()
            .collect::<Vec<_>>(),
    )?;
    Ok(projector
        .adjustments_of(drafted.history.last_offset())
        .to_vec())
}
