//! Drafts the decision on one or more cases, or a proposal of one.
//!
//! | Outcome | The commit holds |
//! |---|---|
//! | Restate | The decision, a new revision of each changed day, and a publication |
//! | Fix forward | The decision alone, with its effective date |
//! | Reject | The decision, and the return of any versions that the rejected ones had superseded |
//!
//! The late facts are in the log already. A decision only changes which views count them, and from
//! when: see `projection/plan.rs`.

use schemars::JsonSchema;
use serde::Serialize;

use super::assess::{assess_impact, find_case, find_cases};
use super::differences::{Difference, failures_among};
use super::forward_preview::preview_forward_correction;
use super::issues::draft_warning;
use super::open_case::RulesInForce;
use super::reinstate::reinstate;
use super::second_person::Intent;
use super::withdrawal::{move_to_last_day_on_record, stranded_cases};
use crate::domain::Order;
use crate::domain::{
    CaseNumber, Date, Decision, GovernanceEvent, LevelStatus, Measure, Outcome, Problem,
    Publication, PublishedLevel,
};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::{Message, second_person_under};
use crate::projection::{DayPhase, LedgerState, digest};

/// The two ways to get a second person, for hints.
const GET_SECOND_PERSON: &str = "name one with --approver, or --propose it for them to approve";

/// How to decide. The default follows the policy's verdict.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DecideOptions {
    /// Whether to restate, fix forward or reject. With none, the policy's verdict is followed.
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
    /// Whether this is only a proposal, which waits for approval.
    pub proposed: bool,
    /// What was decided or proposed, by whom and why.
    #[serde(flatten)]
    pub decision: Decision,
    /// How many days of all indices were published again.
    pub republished: u64,
    /// What else the decision calls for, such as a reissue of client files.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
}

/// The person who decides, and their reason. For an approved proposal that is who proposed it.
pub struct Decider {
    pub actor: String,
    pub reason: String,
}

impl Decider {
    /// The author of a commit.
    pub fn of(message: &Message) -> Self {
        Self {
            actor: message.actor.clone(),
            reason: message.reason.clone(),
        }
    }
}

/// Drafts a decision on some cases, or a proposal of one, by the commit's own actor.
pub fn draft_decision(
    state: &LedgerState,
    message: &Message,
    cases: &[CaseNumber],
    options: &DecideOptions,
) -> Result<(Draft, Decided)> {
    let rules = RulesInForce::now(&state.history)?;
    let (draft, mut decided) =
        draft_decision_by(Decider::of(message), rules, state, message, cases, options)?;
    decided.warnings.extend(draft_warning(state, &draft)?);
    Ok((draft, decided))
}

/// Drafts a decision or a proposal in the name of `decider`.
pub fn draft_decision_by(
    decider: Decider,
    rules: RulesInForce,
    state: &LedgerState,
    message: &Message,
    cases: &[CaseNumber],
    options: &DecideOptions,
) -> Result<(Draft, Decided)> {
    let history = &state.history;
    let mut cases = cases.to_vec();
    cases.order();
    cases.dedup();
    check_can_be_decided(history, &cases, options.outcome)?;
    let approver = options
        .approver
        .as_deref()
        .map(|name| second_person_under(name, &decider.actor, rules.version))
        .transpose()?;

    // A restatement records the state at the last published close, and this replay passes it.
    let published_through = history.published_through().unwrap_or(Date::BEGINNING);
    let mut restated_digest = String::new();
    let mut restated_rules = history.starting_rules()?;
    let corrections_version = rules.version;
    let assessment = assess_impact(
        state,
        &cases,
        corrections_version,
        &mut |phase, replay, day| {
            restated_rules = replay.rules_version();
            if phase == DayPhase::Close && day.date == published_through {
                restated_digest = digest(replay, |id| {
                    history.register().first_published.contains_key(id)
                });
            }
            Ok(())
        },
    )?;

    let outcome = choose_outcome(&assessment.measure, options.outcome)?;
    if outcome == Outcome::Forward && history.published_through().is_none() {
        return Err(Error::refused(
            "every day has been taken off the record, so there is no level to fix forward from",
            "restate the case or reject it",
        ));
    }
    let intent = Intent {
        assessment: &assessment,
        outcome,
        effective: effective_date(outcome, options, published_through)?,
        first_unpublished: published_through.next_weekday(),
        version: corrections_version,
    };
    // A proposal will get its second person when it is approved.
    let has_second_person = approver.is_some() || options.propose;
    if !has_second_person && let Some(cause) = intent.why_two_people() {
        return Err(Error::refused(cause, GET_SECOND_PERSON));
    }
    let mut warnings = Vec::new();
    if intent.is_against_verdict() && decider.reason.is_empty() {
        warnings.push(Problem::hinted(
            format!("`{outcome}` goes against the verdict, and no reason is on record for that"),
            "an auditor will ask why, so give a --reason with such a decision",
        ));
    }
    for record in find_cases(history, &cases)? {
        if outcome != Outcome::Reject
            && let Some(offset) = record.reversals.iter().next()
        {
            warnings.push(Problem::hinted(
                format!("a newer version, at offset {offset}, takes back what case {} holds, and `{outcome}` sets it aside", record.opened.case),
                format!("`ixl log --offset {offset}` shows both"),
            ));
        }
    }
    let effective = intent.effective;
    let differences = assessment.differences;
    let mut decision = Decision {
        cases: cases.iter().map(|case| case.get()).collect(),
        outcome,
        effective,
        measure: assessment.measure,
        actor: decider.actor,
        reason: decider.reason,
        approver,
        adjustments: Vec::new(),
        corrections_version,
    };
    match outcome {
        Outcome::Restate => check_calculable(history, &differences)?,
        Outcome::Forward if options.propose && !corrections_version.bounds_forward_moves() => {}
        Outcome::Forward => {
            let effective = decision.effective;
            let effective = effective.unwrap_or(published_through.next_weekday());
            let preview = preview_forward_correction(
                state,
                &cases,
                effective,
                &differences,
                corrections_version,
            )?;
            if !preview.refusals.is_empty() {
                return Err(Error::Refused(preview.refusals));
            }
            decision.adjustments = preview.adjustments;
        }
        Outcome::Reject => {}
    }

    let mut draft = Draft::after(history.last_offset());
    let mut republished = 0;
    if options.propose {
        draft.push_governance(&GovernanceEvent::Proposals(decision.clone()));
    } else {
        draft.push_governance(&GovernanceEvent::Decisions(decision.clone()));
        if outcome == Outcome::Reject && corrections_version.keeps_decisions() {
            warnings.extend(reinstate(state, &mut draft, message, &cases, rules)?);
        }
        if outcome == Outcome::Restate {
            let revisions: Vec<_> = differences.iter().map(next_revision).collect();
            republished = revisions.len() as u64;
            draft.push_levels(&revisions);
            // With no day left on the record, it names the withdrawn day, as the last one did.
            let last_named = history.publication_days().last().map(|(_, day)| day);
            let mut publication = Publication {
                through: (history.published_through().or(last_named))
                    .expect("a case opens only after a publication"),
                rules: restated_rules.number(),
                digest: restated_digest,
            };
            if corrections_version.forgets_withdrawn_days()
                && differences.iter().any(Difference::removes_day)
            {
                move_to_last_day_on_record(&state.drafted(&draft, message)?, &mut publication)?;
            }
            if publication.through < published_through {
                warnings.extend(stranded_cases(state, &cases, publication.through));
            }
            draft.push_publication(&publication);
        }
    }
    Ok((
        draft,
        Decided {
            committed: None,
            proposed: options.propose,
            decision,
            republished,
            warnings,
        },
    ))
}

/// Refuses a case that is closed. One that was fixed forward can still be restated, since that only
/// goes further.
fn check_can_be_decided(
    history: &History,
    cases: &[CaseNumber],
    wanted: Option<Outcome>,
) -> Result<()> {
    if cases.is_empty() {
        return Err(Error::refused(
            "no case was named",
            "`ixl cases` lists them",
        ));
    }
    for &case in cases {
        let record = find_case(history, case)?;
        if record.is_open() || wanted.is_some_and(|outcome| record.can_become(outcome)) {
            continue;
        }
        let hint = if record.outcome() == Some(Outcome::Forward) {
            "it can still be restated, with --restate"
        } else {
            "to change its facts again, import them; that opens a new case"
        };
        let cause = format!("case {case} is closed: its state is `{}`", record.state());
        return Err(Error::refused(cause, hint));
    }
    Ok(())
}

/// The outcome that was asked for, or else the one that follows the verdict.
fn choose_outcome(measure: &Measure, wanted: Option<Outcome>) -> Result<Outcome> {
    wanted.or(Outcome::following(measure.verdict)).ok_or_else(|| {
        Error::refused(
            format!("the verdict is `refer` ({}), so two people must decide", measure.rule),
            format!("choose --restate, --forward or --reject; for the second person, {GET_SECOND_PERSON}"),
        )
    })
}

/// The date at whose open a forward correction takes effect. No other outcome has one.
fn effective_date(
    outcome: Outcome,
    options: &DecideOptions,
    published_through: Date,
) -> Result<Option<Date>> {
    match (outcome, options.effective) {
        // More days may be published before a proposal is approved, so it leaves its date open.
        (Outcome::Forward, None) if options.propose => Ok(None),
        (Outcome::Forward, None) => Ok(Some(published_through.next_weekday())),
        (Outcome::Forward, Some(date)) if date > published_through => Ok(Some(date)),
        (Outcome::Forward, Some(date)) => Err(Error::refused(
            format!("{date} is published already, and fixing forward changes no published day"),
            format!("give an effective date after {published_through}"),
        )),
        (Outcome::Restate | Outcome::Reject, None) => Ok(None),
        (Outcome::Restate | Outcome::Reject, Some(_)) => Err(Error::refused(
            format!("`{outcome}` has no effective date"),
            "add --forward, or leave it out",
        )),
    }
}

/// Refuses if the late facts leave an index without a price, a share count or a rate that it needs.
fn check_calculable(history: &History, differences: &[Difference]) -> Result<()> {
    let problems = failures_among(differences).problems(history.names());
    if problems.is_empty() {
        Ok(())
    } else {
        Err(Error::Refused(problems))
    }
}

/// The revision that a restatement publishes for a changed day.
fn next_revision(difference: &Difference) -> PublishedLevel {
    let old = difference.old.as_ref();
    // A back-calculated day stays so, but a status from a judgement lasts only as long as that
    // does.
    let unjudged_status = match old {
        Some(old) if old.status.judged().is_none() => old.status,
        Some(_) | None => LevelStatus::Firm,
    };
    PublishedLevel {
        date: difference.date,
        index: difference.index.clone(),
        revision: old.map_or(1, |old| old.revision + 1),
        status: difference.judged.unwrap_or(unjudged_status),
        figures: difference.new,
    }
}
