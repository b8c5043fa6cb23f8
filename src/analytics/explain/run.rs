//! Replays the day to be explained, and gathers its parts.

use super::answer::{ExplainQuery, Explanation, Part, PartKind};
use super::day::ExplainedDay;
use super::events::{dividend_parts, event_parts, late_cash_part};
use super::judgements::add_judgement_parts;
use super::members::{OpeningMembers, member_parts};
use super::other_inputs::{late_parts, rate_parts};
use super::revisions::published_revisions;
use crate::calc::{IndexView, Replay};
use crate::domain::{Date, Decimal, Divisor, Kind, LevelStatus, Points, Reinvest};
use crate::error::{Error, Result};
use crate::projection::{self, DayPhase, LedgerState};
use crate::query::{self, Level, LevelsQuery};

/// Gives the steps from an index's previous level to a day's: the events of the open, the divisor,
/// and each member's points.
pub fn explain(state: &LedgerState, id: &str, query: &ExplainQuery) -> Result<Explanation> {
    projection::check_index(state, id)?;
    let (day_state, view) = query::state_for_day(state, query.view, id, query.on)?;
    let plan = day_state.plan(view)?;
    let date = day_state.day_up_to(query.on, &plan)?;
    if let Some(asked) = query.on
        && asked != date
    {
        return Err(not_a_calculation_day(state, id, asked, date)?);
    }

    let eve = date.plus_days(-1);
    let two_days = LevelsQuery {
        indices: vec![id.into()],
        from: day_state.history.last_day(eve, &plan.visibility_on(eve))?,
        to: Some(date),
        view,
        ..LevelsQuery::default()
    };
    let mut explainer = Explainer {
        day: ExplainedDay {
            state: &day_state,
            visibility: plan.visibility_on(date),
            date,
        },
        opening: OpeningMembers::new(),
        old_divisor: Decimal::ZERO,
        parts: Vec::new(),
    };
    let mut levels = query::trace_levels(&day_state, &two_days, &mut |visited| {
        if visited.date != date {
            return Ok(());
        }
        match visited.phase {
            // An index is not yet running at the open of its first day.
            DayPhase::Open => match visited.running_index(id) {
                Some(index) => explainer.open(index),
                None => Ok(()),
            },
            DayPhase::Close => {
                let index = projection::running_index(&day_state, visited.replay, id)?;
                explainer.close(visited.replay, index)
            }
        }
    })?;
    let level = levels.rows.pop().expect("a running index has a level");
    let previous = levels.rows.pop();

    let mut parts = explainer.parts;
    parts.extend(remainder_part(previous.as_ref(), &level, &parts));
    Ok(Explanation {
        previous,
        level,
        old_divisor: Divisor::new(explainer.old_divisor),
        rows: parts,
        revisions: published_revisions(state, id, date)?,
    })
}

/// The refusal to explain `asked`, whose last calculation day is `day_before`.
fn not_a_calculation_day(
    state: &LedgerState,
    id: &str,
    asked: Date,
    day_before: Date,
) -> Result<Error> {
    let hint = match state.history.revisions(asked)?.of(id).last() {
        Some(removal) => format!(
            "commit {} took it off the record; --view first shows it as published",
            removal.commit
        ),
        None => format!("the one before it is {day_before}"),
    };
    let cause = format!("{asked} is not a calculation day");
    Ok(Error::refused(cause, hint))
}

/// Gathers the parts as a replay passes the day's open and close.
struct Explainer<'a> {
    day: ExplainedDay<'a>,
    opening: OpeningMembers,
    old_divisor: Decimal,
    parts: Vec<Part>,
}

impl Explainer<'_> {
    fn open(&mut self, index: IndexView<'_>) -> Result<()> {
        let (old_divisor, _) = index.divisors();
        self.old_divisor = old_divisor;
        let (members, _) = index.members();
        for member in members {
            self.opening.insert(member.security, member);
        }
        self.parts.extend(event_parts(&self.day, index)?);
        self.parts.extend(late_cash_part(&self.day, index)?);
        // Dividends are converted at the rates in hand when they are reinvested.
        if index.rules().reinvest == Reinvest::Open {
            self.parts.extend(dividend_parts(&self.day, index)?);
        }
        Ok(())
    }

    fn close(&mut self, replay: &Replay, index: IndexView<'_>) -> Result<()> {
        let day = &self.day;
        let (members, _) = index.members();
        let judgements = day.state.history.standing(
            &[Kind::Judgements],
            Date::BEGINNING,
            Date::END,
            &day.visibility,
        )?;
        let moves = member_parts(day, index, &self.opening, &members, &judgements)?;
        self.parts.extend(moves);
        let is_first_day = index.first_day() == Some(day.date);
        if index.rules().reinvest == Reinvest::Close && !is_first_day {
            self.parts.extend(dividend_parts(day, index)?);
        }
        self.parts
            .extend(rate_parts(day, index.rules().currency, &members)?);
        self.parts.extend(late_parts(day, &members)?);
        add_judgement_parts(day, replay, index, &members, &judgements, &mut self.parts)
    }
}

/// The points that the other parts leave unexplained, so that all add up exactly.
fn remainder_part(previous: Option<&Level>, level: &Level, parts: &[Part]) -> Option<Part> {
    let previous_price = previous.map_or(Decimal::ZERO, |previous| previous.price.value());
    let points = parts.iter().filter_map(|part| part.points);
    let explained: Decimal = points.map(Points::value).sum();
    let remainder = level.price.value() - previous_price - explained;
    if remainder.is_zero() {
        return None;
    }
    let (kind, detail) = match previous {
        None => (PartKind::Base, "the first level"),
        Some(previous) if [previous.status, level.status].contains(&LevelStatus::Held) => {
            (PartKind::Hold, "held back, or caught up after a hold")
        }
        Some(_) => (PartKind::Rounding, "of the parts to 8 decimals"),
    };
    Some(Part {
        points: Some(Points::new(remainder)),
        ..Part::new(kind, detail.into())
    })
}
