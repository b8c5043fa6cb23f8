//! Drafts a judgement, in which a person overrides the data or the rules, or its withdrawal.
//!
//! A judgement is a fact like any other. So a second one on the same matter is a correction of the
//! first, and one about a published day is late and opens a case. What sets it apart is that it
//! always needs a reason and a second person.

use schemars::JsonSchema;
use serde::Serialize;

use super::impact::Impact;
use super::issues::late_facts_warning;
use super::ruling_checks::{check_ruling, check_stands, judgement_at};
use super::triage::{Submission, Triaged, triage_late_facts};
use crate::domain::{Fact, Judgement, Kind, Offset, Problem, Ruling, StoredFact, Text};
use crate::error::{Error, Result};
use crate::history::{Draft, History};
use crate::log::{Message, second_person};
use crate::projection::LedgerState;
use crate::review;

/// A judgement as it was logged.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Judged {
    /// The new commit's number; none if the same judgement stands already.
    pub committed: Option<u64>,
    /// The judgement's offset.
    pub judgement: u64,
    /// If it changes a published figure, the impact of the case that holds it.
    pub impact: Option<Impact>,
    /// The published days whose client files it changes at once, if there are any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
}

/// Drafts a judgement. The draft is empty if the same judgement stands already.
pub fn draft_judgement(
    state: &LedgerState,
    message: &Message,
    ruling: &Ruling,
    approver: &str,
) -> Result<(Draft, Judged)> {
    let approver = check_reason_and_approver(message, approver)?;
    let mut ruling = ruling.clone();
    let target = check_ruling(state, &mut ruling)?;
    let judgement = Judgement {
        ruling,
        effective: target.effective,
        approver,
        subject: target.security,
    };
    let fact = Fact::Judgement(judgement.into());

    let earlier = on_same_matter(&state.history, &fact)?;
    if let Some(earlier) = earlier
        && !earlier.cancelled
        && earlier.fact.ruling() == fact.ruling()
    {
        let judged = Judged {
            committed: None,
            judgement: earlier.offset.get(),
            impact: None,
            warnings: Vec::new(),
        };
        return Ok((Draft::after(state.history.last_offset()), judged));
    }
    let replaces = earlier.map(|earlier| earlier.offset);
    draft_version(state, message, &StoredFact::unlogged(fact, replaces))
}

/// Drafts the withdrawal of the judgement at an offset.
pub fn draft_withdrawal(
    state: &LedgerState,
    message: &Message,
    offset: Offset,
    approver: &str,
) -> Result<(Draft, Judged)> {
    let approver = check_reason_and_approver(message, approver)?;
    let withdrawn = judgement_at(&state.history, offset)?;
    check_stands(&state.history, offset)?;
    // A cancellation repeats what it withdraws, and names its own second person.
    let fact = Fact::Judgement(
        Judgement {
            approver,
            ..withdrawn
        }
        .into(),
    );
    draft_version(
        state,
        message,
        &StoredFact {
            cancelled: true,
            ..StoredFact::unlogged(fact, Some(offset))
        },
    )
}

/// Checks that there is a reason and a second person, and gives that person's name.
fn check_reason_and_approver(message: &Message, approver: &str) -> Result<Text> {
    if message.reason.is_empty() {
        return Err(Error::refused(
            "a judgement needs a reason",
            "give one with --reason",
        ));
    }
    Ok(second_person(approver, &message.actor)?.into())
}

/// The latest version of the judgement that a new one would correct.
fn on_same_matter<'a>(history: &'a History, new: &Fact) -> Result<Option<&'a StoredFact>> {
    let key = new.key();
    // Complaints, answers and evaluations have no label, and never replace each other.
    if key.label.is_none() {
        return Ok(None);
    }
    let corrected = history.corrected();
    let mut earlier = history.versions(Kind::Judgements, new.date(), new.date())?;
    earlier.retain(|old| old.fact.key() == key && corrected.counts(old.offset));
    Ok(earlier.into_iter().max_by_key(|old| old.offset))
}

fn draft_version(
    state: &LedgerState,
    message: &Message,
    version: &StoredFact,
) -> Result<(Draft, Judged)> {
    let mut draft = Draft::after(state.history.last_offset());
    let offset = draft.push_version(version.clone(), state.history.names());
    // The replay follows logged reviews, so a judgement on one has to log that review again.
    if let Some((index, month)) = version.fact.ruling().and_then(Ruling::review) {
        review::draft_judged_review(state, index, month, &mut draft, message)?;
    }
    let submission = Submission {
        approver: version.fact.approver(),
        ..Submission::default()
    };
    let Triaged {
        impact,
        mut warnings,
    } = triage_late_facts(state, &mut draft, message, submission)?;
    warnings.extend(late_facts_warning(state, &draft)?);
    Ok((
        draft,
        Judged {
            committed: None,
            judgement: offset.get(),
            impact,
            warnings,
        },
    ))
}
