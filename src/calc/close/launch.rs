//! An index's first close, at which it gets its level and its divisor.
//!
//! One of the two is given, and the cap gives the other (calculation guide, 8.2): a cap of 5,000
//! and a base value of 100 make a divisor of 50. An index with neither starts at its parent's level
//! (calculation guide, 9.1).

use crate::calc::failure::CalculationError;
use crate::calc::index_number::IndexNumber;
use crate::calc::indices::{IndexState, Indices, Origin};
use crate::calc::level_state::Phase;
use crate::calc::money::Cap;
use crate::calc::replay::Replay;
use crate::domain::{BaseValue, IndexDivisor, IndexLevel, MarketCap, Names};

/// What an index starts from.
#[derive(Clone, Copy)]
enum Base {
    Divisor(IndexDivisor),
    Level(IndexLevel),
    ParentLevel,
}

impl Base {
    fn of(index: &IndexState) -> Self {
        let Some(definition) = index.definition() else {
            return Self::ParentLevel;
        };
        if let Some(divisor) = definition.base_divisor {
            return Self::Divisor(IndexDivisor::new(divisor));
        }
        match definition.base_value {
            Some(BaseValue::Level(level)) => Self::Level(IndexLevel::new(level)),
            Some(BaseValue::Parent) | None => Self::ParentLevel,
        }
    }
}

/// Starts each index whose first day has come. Parents go first, so a whole family can start at one
/// close.
pub fn start_due_indices(replay: &mut Replay, names: &Names) {
    // On nearly every day nothing starts, so the book is valued only on demand.
    let mut values = None;
    for number in (0..replay.indices.count()).map(IndexNumber::from_slot) {
        if is_due(replay, &replay.indices[number]) {
            let values = values
                .get_or_insert_with(|| replay.book.value_buckets(replay.market.prices.as_slice()));
            let cap = replay.book.cap(number, values);
            start(replay, number, cap, names);
        }
    }
}

fn is_due(replay: &Replay, index: &IndexState) -> bool {
    if index.level_state.phase != Phase::Waiting {
        return false;
    }
    let day_has_come = match &index.origin {
        Origin::Defined(definition) => definition
            .base_date
            .is_some_and(|date| date <= replay.today),
        Origin::Breakdown(_) => {
            let has_started = |parent| replay.indices[parent].level_state.phase != Phase::Waiting;
            index.member_count > 0 && index.parent.is_some_and(has_started)
        }
    };
    day_has_come
        && replay
            .selections
            .awaited_launch(index.number, &replay.indices)
            .is_none()
}

/// Starts an index. One that lacks a figure starts too, and fails at once, so that it is reported
/// from its first day.
fn start(
    replay: &mut Replay,
    number: IndexNumber,
    cap: Result<Cap, CalculationError>,
    names: &Names,
) {
    let today = replay.today;
    let base = Base::of(&replay.indices[number]);
    let first_cap = cap.unwrap_or_default();
    let base_level = first_level(&replay.indices, number, base, first_cap.rounded());
    let level = base_level.unwrap_or(IndexLevel::ONE);
    let divisor = match base {
        Base::Divisor(divisor) => divisor,
        Base::Level(_) | Base::ParentLevel => {
            first_cap.rounded().divisor_for(level).unwrap_or_default()
        }
    };
    let state = &mut replay.indices[number].level_state;
    state.start(
        today,
        first_cap,
        level,
        divisor,
        &replay.market.rates,
        replay.options.local,
    );
    replay.trace.forget_index(number);

    // A member with no value is the likeliest reason for any other failure, so it is the one to
    // report.
    replay
        .indices
        .fail_or_hold_unvalued(&replay.book, Some(number), today, names);
    if let Some(error) = base_level.err().or(cap.err()) {
        replay.indices[number].level_state.fail(today, error);
    }
}

fn first_level(
    indices: &Indices,
    number: IndexNumber,
    base: Base,
    cap: MarketCap,
) -> Result<IndexLevel, CalculationError> {
    match base {
        Base::Level(level) => Ok(level),
        Base::Divisor(divisor) => {
            let level = cap.level(divisor).filter(|level| level.is_positive());
            level.ok_or(CalculationError::NoBaseCap)
        }
        Base::ParentLevel => {
            let parent = indices[number]
                .parent
                .ok_or(CalculationError::ParentLevel)?;
            let state = &indices[parent].level_state;
            match state.phase {
                Phase::Running => Ok(state.levels.price),
                Phase::Failed(failure) => Err(failure.error),
                Phase::Waiting | Phase::Ceased => Err(CalculationError::ParentLevel),
            }
        }
    }
}
