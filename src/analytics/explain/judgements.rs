//! The parts for the judgements that bear on an index's day.

use super::answer::{Part, PartKind};
use super::day::{ExplainedDay, may_bear_on};
use crate::calc::{IndexView, Member, Replay};
use crate::domain::{Attribute, Date, Fact, Offset, Ruling, SecurityId, StoredFact, Text};
use crate::error::Result;

/// Adds a part, with its reason, for each of `judgements` that bears on the day.
pub fn add_judgement_parts(
    day: &ExplainedDay<'_>,
    replay: &Replay,
    index: IndexView<'_>,
    members: &[Member],
    judgements: &[&StoredFact],
    parts: &mut Vec<Part>,
) -> Result<()> {
    let eve = day.date.plus_days(-1);
    let previous_day = day.state.history.last_day(eve, &day.visibility)?;
    let relevance = Relevance {
        day,
        previous_day,
        replay,
        index,
        members,
    };
    for version in judgements {
        if !relevance.bears_on_day(&version.fact, parts)? {
            continue;
        }
        let inputs = day.origins(&[version.offset])?;
        let detail = format!("{}: {}", day.describe(version.offset)?, inputs[0].reason);
        let security = version.fact.security();
        parts.push(Part {
            subject: security.map(|security| day.name_of(security)),
            inputs,
            ..Part::new(PartKind::Judgement, detail)
        });
    }
    Ok(())
}

/// Tells which judgements matter to one index at one close.
struct Relevance<'a> {
    day: &'a ExplainedDay<'a>,
    /// The calculation day before the one explained.
    previous_day: Option<Date>,
    replay: &'a Replay,
    index: IndexView<'a>,
    members: &'a [Member],
}

impl Relevance<'_> {
    /// Whether a judgement bears on the day, whose other parts are `parts`.
    fn bears_on_day(&self, judgement: &Fact, parts: &[Part]) -> Result<bool> {
        let Some(ruling) = judgement.ruling() else {
            return Ok(false);
        };
        let today = self.day.date;
        let date = judgement.date();
        let security = judgement.security();
        Ok(match ruling {
            Ruling::Price { .. } => {
                security.is_some_and(|security| self.affects_price_of(security, date))
            }
            Ruling::Status { index, through, .. } => {
                (date..=*through).contains(&today)
                    && self.index.judged_status().is_some()
                    && self.draws_on(index)
            }
            Ruling::Closure { country: None, .. } => self.takes_effect_today(date),
            Ruling::Closure {
                country: Some(country),
                ..
            } => self.members.iter().any(|member| {
                let profile = self.replay.profile(member.security);
                self.affects_price(member, date) && profile.get(Attribute::Country) == Some(country)
            }),
            Ruling::Disregard { input } => {
                self.input_would_have_counted(Offset::new(*input), date)?
            }
            Ruling::Review { index, month, .. } | Ruling::PaymentCycle { index, month, .. } => {
                self.draws_on(index) && self.takes_effect_today(month.first_day().review_monday())
            }
            Ruling::Complaint {
                index: Some(index),
                date,
                ..
            } => index == self.index.id() && *date == Some(today),
            Ruling::Nationality { .. }
            | Ruling::Complaint { index: None, .. }
            | Ruling::Answer { .. }
            | Ruling::Evaluation { .. } => {
                security.is_some_and(|security| self.concerns_security(security, date, parts))
            }
        })
    }

    /// Whether this is the first calculation day on or after `date`.
    fn takes_effect_today(&self, date: Date) -> bool {
        date <= self.day.date && Some(date) > self.previous_day
    }

    /// Whether `id` is the index itself, or one above it.
    fn draws_on(&self, id: &Text) -> bool {
        self.index.ancestry().any(|index| index.id() == id)
    }

    fn member(&self, security: SecurityId) -> Option<&Member> {
        self.members
            .iter()
            .find(|member| member.security == security)
    }

    /// Whether a member's price rests on what was judged about `date`. A price that is carried
    /// rests on every day since its close.
    fn affects_price(&self, member: &Member, date: Date) -> bool {
        date <= self.day.date && member.closed_on.is_none_or(|closed_on| closed_on <= date)
    }

    fn affects_price_of(&self, security: SecurityId, date: Date) -> bool {
        self.member(security)
            .is_some_and(|member| self.affects_price(member, date))
    }

    /// Whether the input at an offset, dated `date`, would count today if not disregarded.
    fn input_would_have_counted(&self, input: Offset, date: Date) -> Result<bool> {
        let Some(input) = self.day.state.history.version(input)? else {
            return Ok(false);
        };
        if let Fact::Close(close) = &input.fact {
            return Ok(self.affects_price_of(close.security, date));
        }
        Ok(self.takes_effect_today(date) && may_bear_on(&input.fact, self.members))
    }

    /// Whether a judgement from `date` on is about a member, or about a security that it has just
    /// taken out of the index. Such a leaver is no member now, but has a part for leaving.
    fn concerns_security(&self, security: SecurityId, date: Date, parts: &[Part]) -> bool {
        if date > self.day.date {
            return false;
        }
        let name = Some(self.day.name_of(security));
        let has_part = || parts.iter().any(|part| part.subject == name);
        self.member(security).is_some() || (self.takes_effect_today(date) && has_part())
    }
}
