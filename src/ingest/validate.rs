//! Replays the ledger as an import would leave it, to find the rows that do not fit.
//!
//! Some faults show only in the calculation, such as a dividend that is more than the price. A row
//! that would give a wrong level is an error. Whatever is only missing is a warning, because files
//! may come in any order.

use super::diff::RowLocations;
use super::duplicates::find_duplicates;
use crate::calc::{DataWarning, DataWarningKind, Replay, ReplayOptions};
use crate::domain::{Date, Names, OffsetSet, Problem, RowError, View};
use crate::error::Result;
use crate::import::{ImportBatch, RowLocation};
use crate::projection::{DayPhase, Failures, LedgerState};

/// The topic of warnings on additions and removals that change nothing. Only the first few on a
/// topic are spelt out.
const MEMBER_TOPIC: &str = "member";

/// A converted amount has many decimals. A message shows as many as a published level has.
const SHOWN_DECIMALS: i32 = 8;

/// Adds to `batch` the errors and warnings about the new rows at `places`. Gives warnings about
/// what the indices lack.
///
/// `drafted` is the ledger with the import's draft. The rows at `as_logged` draw only warnings.
pub fn validate(
    drafted: &LedgerState,
    places: &RowLocations,
    as_logged: &OffsetSet,
    batch: &mut ImportBatch,
) -> Result<Vec<Problem>> {
    std::thread::scope(|threads| {
        // The search and the replay need nothing from each other, and in a large import each takes
        // a while.
        let search = threads.spawn(|| find_duplicates(&drafted.history, places));
        let gaps = replay_draft(drafted, places, as_logged, batch);
        let duplicates = search.join().expect("the search does not panic")?;
        batch.warnings.absorb(duplicates);
        gaps
    })
}

fn replay_draft(
    drafted: &LedgerState,
    places: &RowLocations,
    as_logged: &OffsetSet,
    batch: &mut ImportBatch,
) -> Result<Vec<Problem>> {
    let names = drafted.history.names();
    let plan = drafted.plan(View::Corrected)?;
    let context = drafted.context(&plan);
    let mut report_new_rows = |replay: &Replay| {
        for warning in replay.warnings() {
            if let Some(&place) = places.get(&warning.offset) {
                let is_as_logged = as_logged.contains(warning.offset);
                report(warning, place, is_as_logged, names, batch);
            }
        }
    };
    // No snapshot holds beyond the earliest of the new facts, so the replay passes them all.
    let (mut projector, _) =
        drafted.nearest(context, ReplayOptions::default(), Date::END, Date::END)?;
    projector.run(context, Date::END, &mut |phase, replay, _| {
        if phase == DayPhase::Open {
            report_new_rows(replay);
        }
        Ok(())
    })?;
    let gaps = index_gaps(&projector.replay, names);
    // Facts dated after the last close are tried too, on the last prices, so that a bad one is
    // caught before its day.
    projector.open_ahead(context, Date::END)?;
    report_new_rows(&projector.replay);
    Ok(gaps)
}

/// Words what the calculation found in the row at `place`, as an error or a warning.
fn report(
    warning: &DataWarning,
    place: RowLocation,
    is_as_logged: bool,
    names: &Names,
    batch: &mut ImportBatch,
) {
    let security = names.of(warning.security);
    let date = warning.date;
    match &warning.kind {
        DataWarningKind::AlreadyMember(index) => {
            batch.warnings.add_with_topic(MEMBER_TOPIC, place, || {
                let cause = format!(
                    "{security} is already in {index} on {date}, so the row changes nothing"
                );
                RowError::new("", cause, "")
            });
        }
        DataWarningKind::NotMember(index) => {
            batch.warnings.add_with_topic(MEMBER_TOPIC, place, || {
                let cause =
                    format!("{security} is not in {index} on {date}, so the row changes nothing");
                RowError::new("", cause, "")
            });
        }
        // Paying out the whole price would leave a share worth nothing or less. It is nearly always
        // pence for pounds.
        DataWarningKind::Payout {
            amount,
            price,
            unit,
            closed_on,
        } => {
            let amount = amount.round_to(SHOWN_DECIMALS);
            let price = price.round_to(SHOWN_DECIMALS);
            let mut cause = format!(
                "a payout of {amount} {unit} is not below {security}'s price of {price} {unit}"
            );
            if *closed_on != Date::BEGINNING {
                cause += &format!(" from {closed_on}");
            }
            let hint = "correct it or the close before it; if it is in another unit, such as GBp, name that in `currency`";
            batch.refuse_unless(is_as_logged, place, RowError::new("", cause, hint));
        }
        DataWarningKind::Doubt(cause, hint) => batch.warnings.add_with_topic(cause, place, || {
            RowError::new("", format!("{security}: {cause}"), *hint)
        }),
    }
}

/// Warnings about the indices that are empty, start late or have no level, at the end of a replay.
fn index_gaps(replay: &Replay, names: &Names) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for index in replay.indices().filter(|index| index.is_running()) {
        // A sub-index has no definition that a user could mend.
        let Some(definition) = index.definition() else {
            continue;
        };
        let id = index.id();
        if index.member_count() == 0 {
            let hint = match definition.parent {
                Some(_) => "check its filter",
                None => "import its members",
            };
            let cause = format!("{id} has no members, so its level stands still");
            warnings.push(Problem::hinted(cause, hint));
        }
        if let Some(base) = definition.base_date
            && let Some(first) = index.first_day()
            && base != first
        {
            warnings.push(Problem::hinted(
                format!(
                    "{id} starts on {first}, since its base date {base} is not a calculation day"
                ),
                "import the closes of that day, or correct `base_date`",
            ));
        }
    }
    warnings.extend(Failures::of(replay).problems(names));
    warnings
}
