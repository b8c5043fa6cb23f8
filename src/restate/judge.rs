//! Logs judgements.

use schemars::JsonSchema;
use serde::Serialize;

use super::impact::Impact;
use super::late::triage_late_facts;
use crate::domain::{Date, Fact, Judgement, Kind, Offset, Ruling, SecurityId, StoredFact};
use crate::error::Error;
use crate::error::Result;
use crate::history::{Draft, DraftFact};
use crate::log::Message;
use crate::log::second_person;
use crate::projection;
use crate::projection::LedgerState;
use crate::review;

const MAX_TEXT_BYTES: usize = 100_000;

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
}

fn require(holds: bool, cause: impl Into<String>, hint: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::refused(cause, hint))
    }
}

/// The second person of a judgement that has its reason.
fn judge_of(message: &Message, approver: &str) -> Result<String> {
    require(
        !message.reason.is_empty(),
        "a judgement needs a reason",
        "give one with --reason",
    )?;
    second_person(approver, &message.actor)
}

/// Drafts a judgement.
pub fn draft_judgement(
    state: &LedgerState,
    message: &Message,
    ruling: &Ruling,
    approver: &str,
) -> Result<(Draft, Judged)> {
    let approver = judge_of(message, approver)?;
    let mut ruling = ruling.clone();
    let (effective, subject) = check_ruling(state, &mut ruling)?;
    let fact = Fact::Judgement(
        Judgement {
            ruling,
            effective,
            approver: approver.into(),
            subject,
        }
        .into(),
    );
    let visibility = state.history.corrected();
    let earlier = state
        .history
        .versions(Kind::Judgements, fact.date(), fact.date())?
        .into_iter();
    let earlier = earlier.filter(|old| old.fact.key() == fact.key() && fact.key().label.is_some());
    let earlier = earlier
        .filter(|old| visibility.counts(old.offset))
        .max_by_key(|old| old.offset);
    if let Some(same) = earlier.filter(|old| !old.cancelled && old.fact.ruling() == fact.ruling()) {
        let judgement = same.offset;
        return Ok((
            Draft::after(0),
            Judged {
                committed: None,
                judgement,
                impact: None,
            },
        ));
    }
    let replaces = earlier.map(|old| old.offset);
    log_judgement(
        state,
        message,
        StoredFact {
            offset: 0,
            replaces,
            source: 0,
            cancelled: false,
            fact,
        },
    )
}

/// Drafts the withdrawal of a judgement.
pub fn draft_withdrawal(
    state: &LedgerState,
    message: &Message,
    offset: u64,
    approver: &str,
) -> Result<(Draft, Judged)> {
    let approver = judge_of(message, approver)?;
    let mut judgement = judgement_at(state, offset)?;
    check_stands(state, offset)?;
    judgement.approver = approver.into();
    let fact = Fact::Judgement(judgement.into());
    log_judgement(
        state,
        message,
        StoredFact {
            offset: 0,
            replaces: Some(offset),
            source: 0,
            cancelled: true,
            fact,
        },
    )
}

fn log_judgement(
    state: &LedgerState,
    message: &Message,
    mut version: StoredFact,
) -> Result<(Draft, Judged)> {
    let mut draft = Draft::after(state.history.last_offset());
    let earliest = version.fact.date();
    draft.push_versions(
        vec![DraftFact {
            version: &mut version,
            earliest,
        }],
        state.history.names(),
    );
    if let Some((index, month)) = version.fact.ruling().and_then(Ruling::review) {
        review::review_again(state, index, month, &mut draft, message)?;
    }
    let impact = triage_late_facts(state, &mut draft, message)?;
    Ok((
        draft,
        Judged {
            committed: None,
            judgement: version.offset,
            impact,
        },
    ))
}

fn judgement_at(state: &LedgerState, offset: Offset) -> Result<Judgement> {
    match state.history.version(offset)?.map(|version| version.fact) {
        Some(Fact::Judgement(judgement)) => Ok(*judgement),
        _ => Err(Error::not_found(
            format!("there is no judgement at offset {offset}"),
            "`ixl log --kind judgements` lists them",
        )),
    }
}

fn check_stands(state: &LedgerState, offset: Offset) -> Result<()> {
    let found = projection::describe_at(state, offset)?;
    let stands =
        found.is_some_and(|it| !it.cancelled && !["superseded", "rejected"].contains(&it.state));
    require(
        stands,
        format!("no fact stands at offset {offset}"),
        "`ixl log --offset` shows a fact's versions",
    )
}

/// Checks a ruling and puts its names in their standard form. Gives its date and its security.
fn check_ruling(
    state: &LedgerState,
    ruling: &mut Ruling,
) -> Result<(Option<Date>, Option<SecurityId>)> {
    let resolve = |name: &mut crate::domain::Text, date| {
        let security = projection::find_security(state, name, date)?;
        *name = state.history.names().of(security).clone();
        Ok::<_, Error>(Some(security))
    };
    let standard = |country: &mut crate::domain::Text| {
        *country = country.trim().to_uppercase().into();
        require(
            (1..=100).contains(&country.len()),
            "the country is empty, or too long",
            "give its code",
        )
    };
    let said = |text: &str| {
        require(
            (1..=MAX_TEXT_BYTES).contains(&text.trim().len()),
            "the text is empty, or over 100,000 bytes",
            "mend it",
        )
    };
    ruling
        .index()
        .map(|id| projection::check_exists(state, id))
        .transpose()?;
    Ok(match ruling {
        Ruling::Price {
            security,
            date,
            close,
        } => {
            require(
                close.is_positive(),
                format!("a price of {close} is not above zero"),
                "to write a line off, delist it at 0",
            )?;
            require(
                date.is_weekday(),
                format!("{date} is not a weekday"),
                "name a calculation day",
            )?;
            (Some(*date), resolve(security, *date)?)
        }
        Ruling::Disregard { input } => {
            check_stands(state, *input)?;
            let input = state
                .history
                .version(*input)?
                .filter(|it| !it.fact.kind().columns().is_empty());
            let date = input
                .map(|input| input.fact.date())
                .filter(|&date| date > Date::BEGINNING);
            require(
                date.is_some(),
                "only dated market data can be disregarded",
                "correct or withdraw it instead",
            )?;
            (date, None)
        }
        Ruling::Status {
            date,
            through,
            value,
            ..
        } => {
            require(
                value.judged().is_some(),
                format!("no judgement makes a day {value}"),
                "use indicative or held",
            )?;
            require(
                date <= through,
                format!("{through} is before {date}"),
                "swap the dates",
            )?;
            (Some(*date), None)
        }
        Ruling::Closure { date, country } => {
            require(
                date.is_weekday(),
                format!("{date} is not a weekday"),
                "name a calculation day",
            )?;
            country.iter_mut().try_for_each(|country| {
                standard(country).and_then(|()| check_country(state, country))
            })?;
            (Some(*date), None)
        }
        Ruling::Nationality {
            security,
            date,
            country,
        } => {
            standard(country)?;
            (Some(*date), resolve(security, *date)?)
        }
        Ruling::Review {
            security, month, ..
        } => (None, resolve(security, month.first_day())?),
        Ruling::PaymentCycle { country, .. } => standard(country)
            .and_then(|()| check_country(state, country))
            .map(|()| (None, None))?,
        Ruling::Complaint { text, .. } => said(text).map(|()| (None, None))?,
        Ruling::Answer { of, text } => {
            let is_complaint = matches!(judgement_at(state, *of)?.ruling, Ruling::Complaint { .. });
            require(
                is_complaint,
                format!("the judgement at offset {of} is no complaint"),
                "check the offset",
            )?;
            said(text).map(|()| (None, None))?
        }
        Ruling::Evaluation { of, text } => judgement_at(state, *of)
            .and(said(text))
            .map(|()| (None, None))?,
    })
}

fn check_country(state: &LedgerState, country: &str) -> Result<()> {
    let listings = state
        .history
        .versions(Kind::Securities, Date::BEGINNING, Date::END)?;
    let is_there = |version: &&StoredFact| match &version.fact {
        Fact::Listing(own) => own
            .profile
            .get(crate::domain::Attribute::Country)
            .is_some_and(|own| **own == *country),
        _ => false,
    };
    require(
        listings.iter().any(is_there),
        format!("no security's country is {country}"),
        "check the code",
    )
}
