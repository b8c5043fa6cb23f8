//! Checks that a judgement's ruling makes sense in this ledger, before it is logged for good.

use crate::domain::{Attribute, Date, Fact, Judgement, Kind, Offset, Ruling, SecurityId, Text};
use crate::error::{Error, Result};
use crate::history::History;
use crate::projection::{FactState, LedgerState, check_exists, fact_state, find_security};

/// Room for a long letter of complaint, and far below the size of a block.
const MAX_TEXT_BYTES: usize = 100_000;
/// Room for a country's name, where a ledger uses names and not codes.
const MAX_COUNTRY_BYTES: usize = 100;

/// What a ruling bears on.
#[derive(Default)]
pub struct RulingTarget {
    /// The date from which it bears on figures. There is none if it does so only through a review,
    /// or not at all.
    pub effective: Option<Date>,
    pub security: Option<SecurityId>,
}

/// Checks a ruling, and rewrites its security as the permanent id and its country in capitals.
pub fn check_ruling(state: &LedgerState, ruling: &mut Ruling) -> Result<RulingTarget> {
    let history = &state.history;
    if let Some(index) = ruling.index() {
        check_exists(state, index)?;
    }
    let mut target = RulingTarget::default();
    match ruling {
        Ruling::Price {
            security,
            date,
            close,
        } => {
            if !close.is_positive() {
                let cause = format!("a price of {close} is not above zero");
                return Err(Error::refused(cause, "to write a line off, delist it at 0"));
            }
            check_weekday(*date)?;
            target.effective = Some(*date);
            target.security = Some(resolve(state, security, *date)?);
        }
        Ruling::Disregard { input } => {
            target.effective = Some(date_of_input(history, Offset::new(*input))?);
        }
        Ruling::Status {
            date,
            through,
            value,
            ..
        } => {
            if value.judged().is_none() {
                return Err(Error::refused(
                    format!("no judgement makes a day {value}"),
                    "use indicative or held",
                ));
            }
            if through < date {
                return Err(Error::refused(
                    format!("{through} is before {date}"),
                    "swap the dates",
                ));
            }
            target.effective = Some(*date);
        }
        Ruling::Closure { date, country } => {
            check_weekday(*date)?;
            if let Some(country) = country {
                capitalise(country)?;
                check_country_is_used(history, country)?;
            }
            target.effective = Some(*date);
        }
        Ruling::Nationality {
            security,
            date,
            country,
        } => {
            // The security may be the first of its new country.
            capitalise(country)?;
            target.effective = Some(*date);
            target.security = Some(resolve(state, security, *date)?);
        }
        Ruling::Review {
            security, month, ..
        } => {
            target.security = Some(resolve(state, security, month.first_day())?);
        }
        Ruling::PaymentCycle { country, .. } => {
            capitalise(country)?;
            check_country_is_used(history, country)?;
        }
        Ruling::Complaint { text, .. } => check_text(text)?,
        Ruling::Answer { of, text } => {
            if !matches!(
                judgement_at(history, Offset::new(*of))?.ruling,
                Ruling::Complaint { .. }
            ) {
                let cause = format!("the judgement at offset {of} is no complaint");
                return Err(Error::refused(cause, "check the offset"));
            }
            check_text(text)?;
        }
        Ruling::Evaluation { of, text } => {
            judgement_at(history, Offset::new(*of))?;
            check_text(text)?;
        }
    }
    Ok(target)
}

/// The judgement at an offset that a user has named.
pub fn judgement_at(history: &History, offset: Offset) -> Result<Judgement> {
    if let Some(stored) = history.version(offset)?
        && let Fact::Judgement(judgement) = stored.fact
    {
        return Ok(*judgement);
    }
    Err(Error::not_found(
        format!("there is no judgement at offset {offset}"),
        "`ixl log --kind judgements` lists them",
    ))
}

/// The fact at an offset, unless that version is a cancellation or will never count again.
pub fn check_stands(history: &History, offset: Offset) -> Result<Fact> {
    if let Some(version) = history.version(offset)?
        && !version.cancelled
    {
        match fact_state(history, &version, &history.all_versions(&version)?) {
            FactState::Stands | FactState::Held | FactState::Forward => return Ok(version.fact),
            FactState::Superseded | FactState::Rejected => {}
        }
    }
    Err(Error::refused(
        format!("no fact stands at offset {offset}"),
        "`ixl log --offset` shows a fact's versions",
    ))
}

/// The date of a fact that is to be disregarded, which the judgement then shares.
fn date_of_input(history: &History, offset: Offset) -> Result<Date> {
    let input = check_stands(history, offset)?;
    let is_market_data = !input.kind().columns().is_empty();
    if !is_market_data || input.date() == Date::BEGINNING {
        return Err(Error::refused(
            "only dated market data can be disregarded",
            "correct or withdraw it instead",
        ));
    }
    Ok(input.date())
}

/// Finds the security that a name means, and puts its permanent id in the name's place. A ticker
/// may pass to another security later.
fn resolve(state: &LedgerState, name: &mut Text, date: Date) -> Result<SecurityId> {
    let security = find_security(state, name, date)?;
    *name = state.history.names().of(security).clone();
    Ok(security)
}

fn check_weekday(date: Date) -> Result<()> {
    if !date.is_weekday() {
        return Err(Error::refused(
            format!("{date} is not a weekday"),
            "name a calculation day",
        ));
    }
    Ok(())
}

fn capitalise(country: &mut Text) -> Result<()> {
    *country = country.trim().to_uppercase().into();
    if country.is_empty() || country.len() > MAX_COUNTRY_BYTES {
        return Err(Error::refused(
            "the country is empty, or too long",
            "give its code",
        ));
    }
    Ok(())
}

/// Refuses a country that no security has ever had, since the ruling would silently do nothing.
fn check_country_is_used(history: &History, country: &Text) -> Result<()> {
    for stored in history.versions(Kind::Securities, Date::BEGINNING, Date::END)? {
        if let Fact::Listing(listing) = &stored.fact
            && listing.profile.get(Attribute::Country) == Some(country)
        {
            return Ok(());
        }
    }
    Err(Error::refused(
        format!("no security's country is {country}"),
        "check the code",
    ))
}

fn check_text(text: &str) -> Result<()> {
    let text = text.trim();
    if text.is_empty() || text.len() > MAX_TEXT_BYTES {
        return Err(Error::refused(
            "the text is empty, or over 100,000 bytes",
            "mend it",
        ));
    }
    Ok(())
}
