//! Logs judgements.

use schemars::JsonSchema;
use serde::Serialize;

use super::Impact;
use crate::domain::{Date, Fact, Judgement, Kind, Offset, Ruling, SecurityId, StoredFact};
use crate::history::{Draft, DraftFact};
use crate::ledger::writing::{WriteTransaction, second_person};
use crate::ledger::{Author, Error, Ledger, Result};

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
fn judge_of(transaction: &WriteTransaction, approver: &str) -> Result<String> {
    require(
        !transaction.message.reason.is_empty(),
        "a judgement needs a reason",
        "give one with --reason",
    )?;
    second_person(approver, &transaction.message.actor)
}

impl Ledger {
    /// Logs a judgement, which needs a reason and a second person. One about a published day opens a case.
    ///
    /// A second judgement on the same matter and date replaces the first. One about a logged review logs that again.
    pub fn judge(&mut self, ruling: &Ruling, approver: &str, author: &Author) -> Result<Judged> {
        self.write(author, false, |ledger, transaction| {
            ledger.judge_with(transaction, ruling, approver)
        })
    }

    fn judge_with(
        &mut self,
        transaction: WriteTransaction,
        ruling: &Ruling,
        approver: &str,
    ) -> Result<Judged> {
        let approver = judge_of(&transaction, approver)?;
        let mut ruling = ruling.clone();
        let (effective, subject) = self.check_ruling(&mut ruling)?;
        let fact = Fact::Judgement(
            Judgement {
                ruling,
                effective,
                approver: approver.into(),
                subject,
            }
            .into(),
        );
        let visibility = self.history.corrected();
        let earlier = self
            .history
            .versions(Kind::Judgements, fact.date(), fact.date())?
            .into_iter();
        let earlier =
            earlier.filter(|old| old.fact.key() == fact.key() && fact.key().label.is_some());
        let earlier = earlier
            .filter(|old| visibility.counts(old.offset))
            .max_by_key(|old| old.offset);
        if let Some(same) =
            earlier.filter(|old| !old.cancelled && old.fact.ruling() == fact.ruling())
        {
            let judgement = same.offset;
            return Ok(Judged {
                committed: self.commit(transaction, &Draft::after(0))?,
                judgement,
                impact: None,
            });
        }
        let replaces = earlier.map(|old| old.offset);
        self.log_judgement(
            transaction,
            StoredFact {
                offset: 0,
                replaces,
                source: 0,
                cancelled: false,
                fact,
            },
        )
    }

    /// Withdraws the judgement at an offset, on the same terms.
    pub fn withdraw_judgement(
        &mut self,
        offset: u64,
        approver: &str,
        author: &Author,
    ) -> Result<Judged> {
        self.write(author, false, |ledger, transaction| {
            ledger.withdraw_with(transaction, offset, approver)
        })
    }

    fn withdraw_with(
        &mut self,
        transaction: WriteTransaction,
        offset: u64,
        approver: &str,
    ) -> Result<Judged> {
        let approver = judge_of(&transaction, approver)?;
        let mut judgement = self.judgement_at(offset)?;
        self.check_stands(offset)?;
        judgement.approver = approver.into();
        let fact = Fact::Judgement(judgement.into());
        self.log_judgement(
            transaction,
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
        &mut self,
        transaction: WriteTransaction,
        mut version: StoredFact,
    ) -> Result<Judged> {
        let mut draft = Draft::after(self.history.last_offset());
        let earliest = version.fact.date();
        draft.push_versions(
            vec![DraftFact {
                version: &mut version,
                earliest,
            }],
            self.history.names(),
        );
        if let Some((index, month)) = version.fact.ruling().and_then(Ruling::review) {
            self.review_again(index, month, &mut draft, &transaction.message)?;
        }
        let impact = self.triage_late_facts(&mut draft, &transaction.message)?;
        Ok(Judged {
            committed: self.commit(transaction, &draft)?,
            judgement: version.offset,
            impact,
        })
    }

    fn judgement_at(&self, offset: Offset) -> Result<Judgement> {
        match self.history.version(offset)?.map(|version| version.fact) {
            Some(Fact::Judgement(judgement)) => Ok(*judgement),
            _ => Err(Error::not_found(
                format!("there is no judgement at offset {offset}"),
                "`ixl log --kind judgements` lists them",
            )),
        }
    }

    fn check_stands(&self, offset: Offset) -> Result<()> {
        let found = self.describe_at(offset)?;
        let stands = found
            .is_some_and(|it| !it.cancelled && !["superseded", "rejected"].contains(&it.state));
        require(
            stands,
            format!("no fact stands at offset {offset}"),
            "`ixl log --offset` shows a fact's versions",
        )
    }

    /// Checks a ruling and puts its names in their standard form. Gives its date and its security.
    fn check_ruling(&self, ruling: &mut Ruling) -> Result<(Option<Date>, Option<SecurityId>)> {
        let resolve = |name: &mut crate::domain::Text, date| {
            let security = self.security(name, date)?;
            *name = self.history.names().of(security).clone();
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
        ruling.index().map(|id| self.check_exists(id)).transpose()?;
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
                self.check_stands(*input)?;
                let input = self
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
                    standard(country).and_then(|()| self.check_country(country))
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
                .and_then(|()| self.check_country(country))
                .map(|()| (None, None))?,
            Ruling::Complaint { text, .. } => said(text).map(|()| (None, None))?,
            Ruling::Answer { of, text } => {
                let is_complaint =
                    matches!(self.judgement_at(*of)?.ruling, Ruling::Complaint { .. });
                require(
                    is_complaint,
                    format!("the judgement at offset {of} is no complaint"),
                    "check the offset",
                )?;
                said(text).map(|()| (None, None))?
            }
            Ruling::Evaluation { of, text } => self
                .judgement_at(*of)
                .and(said(text))
                .map(|()| (None, None))?,
        })
    }

    fn check_country(&self, country: &str) -> Result<()> {
        let listings = self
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
}
