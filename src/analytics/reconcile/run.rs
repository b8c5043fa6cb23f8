//! Reads the other side's levels, and takes a reconciliation through its steps.

use std::collections::BTreeSet;

use super::answer::{ReconcileOptions, Reconciliation};
use super::compare::{Inquiry, LevelsByDate, compare};
use super::gaps::Shape;
use super::search::find_causes;
use crate::domain::InsertAll;
use crate::domain::{Date, Problem, some_of};
use crate::error::{Error, Result};
use crate::import::{self, Input, Mapping, SourceFile};
use crate::projection::LedgerState;
use crate::query::{self, LevelsQuery};

/// Each search keeps the whole market for a few days in memory, and later divergences often follow
/// from earlier ones. So causes are sought for only this many.
const MAX_EXAMINED: usize = 100;

/// Finds the days on which the levels in a file diverge from an index's, and ranks likely causes.
pub fn reconcile(
    state: &LedgerState,
    index: &str,
    file: &Input,
    options: &ReconcileOptions,
) -> Result<Reconciliation> {
    if options.tolerance_bp.is_negative() {
        return Err(Error::refused(
            "the tolerance is negative",
            "give it in basis points, as in 0.1",
        ));
    }
    let all_days = LevelsQuery {
        indices: vec![index.into()],
        view: options.view,
        ..LevelsQuery::default()
    };
    let ours = query::find_levels(state, &all_days)?;
    let mut warnings = Vec::new();
    let theirs = read_their_levels(file, index, &options.mapping, &mut warnings)?;

    let our_days: BTreeSet<_> = ours.rows.iter().map(|level| level.date).insert_all();
    let their_days: BTreeSet<_> = theirs
        .iter()
        .flat_map(LevelsByDate::keys)
        .copied()
        .insert_all();
    let common_days: Vec<_> = our_days.intersection(&their_days).copied().collect();
    if common_days.is_empty() {
        let mut problems = ours.failures;
        problems.push(Problem::hinted(
            format!("the file and {index} have no day in common"),
            "check the index and the dates",
        ));
        return Err(Error::Refused(problems));
    }
    warnings.extend(ours.failures);
    warnings.extend(unmatched_days("we", &our_days, &common_days));
    warnings.extend(unmatched_days("they", &their_days, &common_days));

    let mut inquiries = compare(&ours.rows, &theirs, &common_days, options);
    let differs_from_start = inquiries
        .first()
        .is_some_and(|first| first.date() == common_days[0] && first.shape == Shape::Step);
    if differs_from_start && !options.rebase {
        warnings.push(Problem::hinted(
            "the levels differ from the first day",
            "if their base differs, pass --rebase",
        ));
    }
    if inquiries.len() > MAX_EXAMINED {
        warnings.push(Problem::hinted(
            format!("causes were sought for the first {MAX_EXAMINED} divergences only"),
            "mend the first, or raise --tolerance-bp",
        ));
    }
    let examined = inquiries.len().min(MAX_EXAMINED);
    let our_days = Vec::from_iter(our_days);
    find_causes(
        state,
        index,
        options.view,
        &our_days,
        &mut inquiries[..examined],
    )?;
    Ok(Reconciliation {
        days_compared: common_days.len() as u32,
        rows: inquiries
            .into_iter()
            .map(Inquiry::into_divergence)
            .collect(),
        warnings,
    })
}

/// Reads the one table of levels in an input, as price, total return and net return in that order.
fn read_their_levels(
    input: &Input,
    index: &str,
    mapping: &Mapping,
    warnings: &mut Vec<Problem>,
) -> Result<[LevelsByDate; 3]> {
    let files = import::unpack(std::slice::from_ref(input), mapping, warnings)?;
    let mut tables = Vec::new();
    let mut errors = Vec::new();
    for file in &files {
        match import::read_levels(file, index, mapping) {
            Ok(table) => tables.push(table),
            Err(problems) => errors.push(problems),
        }
    }
    let Some((levels, table_warnings)) = tables.pop() else {
        return Err(Error::Refused(errors.concat()));
    };
    // A workbook often has sheets of notes beside the levels. Any other file that cannot be read
    // may be the one that was meant.
    let others_are_notes = errors.is_empty() || files.iter().all(SourceFile::may_be_notes);
    if !tables.is_empty() || !others_are_notes {
        return Err(Error::refused(
            "that holds several files or sheets",
            "name one with just the levels",
        ));
    }
    warnings.extend(table_warnings);
    Ok(levels)
}

/// A warning of the days that only one side has, between the first and the last that both have.
fn unmatched_days(side: &str, days: &BTreeSet<Date>, common_days: &[Date]) -> Option<Problem> {
    let compared = *common_days.first()?..=*common_days.last()?;
    let unmatched: Vec<_> = days
        .range(compared)
        .filter(|day| common_days.binary_search(day).is_err())
        .map(Date::to_string)
        .collect();
    if unmatched.is_empty() {
        return None;
    }
    let days = some_of(&unmatched);
    Some(Problem::new(format!("only {side} have a level for {days}")))
}
