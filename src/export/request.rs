//! What an export is asked for, and the indices and days that this comes to.

use std::collections::BTreeSet;

use super::format::FileFormat;
use super::tables::ExportTable;
use super::withdrawn::{WithdrawnDay, withdrawn_days};
use crate::domain::{CaseNumber, Date, Month, Problem, View};
use crate::error::{Error, Result};
use crate::projection::{LedgerState, ViewPlan};
use crate::query::{self, Level, LevelsQuery};
use crate::restate::{self, IndexDays};

/// What to export. The default is every table for every index on the last day, as CSV.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportQuery {
    /// The ids of the indices; none means all.
    pub indices: Vec<String>,
    /// The first day to export. With none, only the last day is exported.
    pub from: Option<Date>,
    /// The last day to export. The default is the last calculation day.
    pub to: Option<Date>,
    /// Reissue the days and the indices that this case restated.
    pub case: Option<u64>,
    /// Give this month's review as the pro-forma, even if it is not logged.
    pub review: Option<Month>,
    /// The tables to write; none means all.
    pub tables: Vec<ExportTable>,
    /// The format of the files.
    pub format: FileFormat,
    /// Which history to export: the official or the corrected view.
    pub view: View,
}

/// Refuses the first view. Its days each rest on other facts, and an export names one commit.
pub fn check_view(view: View) -> Result<()> {
    match view {
        View::Official | View::Corrected => Ok(()),
        View::First => Err(Error::refused(
            "no one set of facts gives the first view",
            "for what was sent out then, name that day's commit with --as-known",
        )),
    }
}

/// The days of the indices that an export is of.
pub struct Selection {
    /// The days that have a level, by index and then by date.
    pub levels: Vec<Level>,
    /// The days that have been taken off the record.
    pub withdrawn: Vec<WithdrawnDay>,
    pub warnings: Vec<Problem>,
}

/// Finds the days that a query asks for. A case supplies any indices or days that are not given.
pub fn select(state: &LedgerState, query: &ExportQuery, plan: &ViewPlan) -> Result<Selection> {
    let mut wanted = LevelsQuery {
        indices: query.indices.clone(),
        from: query.from,
        to: query.to,
        view: query.view,
        ..LevelsQuery::default()
    };
    let mut warnings = Vec::new();
    if let Some(case) = query.case {
        let left_out = fill_from_case(state, CaseNumber::new(case), &mut wanted)?;
        warnings.extend(restate::reissue_warning(&state.history, &left_out));
    }

    let first_asked = wanted.from.or(query.to);
    let last = state.day_up_to(wanted.to, plan);
    let (from, to) = match (first_asked, &last) {
        (Some(from), _) => (from, wanted.to.unwrap_or(Date::END)),
        (None, Ok(last)) => (*last, *last),
        (None, Err(_)) => (Date::END, Date::END),
    };
    let mut withdrawn = withdrawn_days(&state.history, &wanted.indices, from, to)?;
    let last = match last {
        Ok(last) if from <= last => last,
        Ok(_) | Err(Error::Refused(_)) if !withdrawn.is_empty() => {
            return Ok(Selection {
                levels: Vec::new(),
                withdrawn,
                warnings,
            });
        }
        // A span may end on a holiday. But one day that is a holiday must not give another's files.
        Ok(last) => {
            return Err(Error::refused(
                format!("{from} is not a calculation day"),
                format!("the last before it is {last}"),
            ));
        }
        Err(error) => return Err(error),
    };

    wanted.from = Some(from);
    wanted.to = Some(last);
    let mut answer = query::find_levels(state, &wanted)?;
    // Clients would take files that lack an index for the whole truth.
    if !answer.failures.is_empty() {
        return Err(Error::Refused(answer.failures));
    }
    // A withdrawn day may have new closes, but a case's reissue is of what the case did.
    if query.case.is_some() && query.view != View::Corrected {
        let is_withdrawn = |level: &Level| {
            withdrawn
                .iter()
                .any(|day| day.date == level.date && day.index == level.index)
        };
        answer.rows.retain(|level| !is_withdrawn(level));
    }
    // The corrected view can have a day that the record has lost.
    withdrawn.retain(|day| {
        let mut levels = answer.rows.iter();
        !levels.any(|level| level.date == day.date && level.index == day.index)
    });
    warnings.extend(answer.warnings);
    Ok(Selection {
        levels: answer.rows,
        withdrawn,
        warnings,
    })
}

/// Completes a query with the indices and days that a case restated, and with any other index whose
/// files it changed on those days. Gives the other days on which it changed any files.
fn fill_from_case(
    state: &LedgerState,
    case: CaseNumber,
    wanted: &mut LevelsQuery,
) -> Result<IndexDays> {
    let record = restate::find_case(&state.history, case)?;
    let refusal = || {
        Error::refused(
            format!(
                "case {case} is {}, and has changed no published level",
                record.state()
            ),
            "`ixl cases` lists the cases",
        )
    };
    let commit = record.restated_in().ok_or_else(refusal)?;
    let restated = restate::impact_of_cases(state, &[case])?.indices;
    let mut others = restate::reissued_in_same_revision(state, commit)?;

    let mut dates = BTreeSet::new();
    dates.extend(
        restated
            .iter()
            .flat_map(|index| [index.from, index.through]),
    );
    if dates.is_empty() {
        dates.extend(others.iter().map(|(date, _)| *date));
    }
    let (Some(&first), Some(&last)) = (dates.first(), dates.last()) else {
        return Err(refusal());
    };
    let days = *wanted.from.get_or_insert(first)..=*wanted.to.get_or_insert(last);
    if wanted.indices.is_empty() {
        let on_those_days = others.iter().filter(|(date, _)| days.contains(date));
        let mut indices: BTreeSet<_> = on_those_days.map(|(_, index)| index).collect();
        indices.extend(restated.iter().map(|impact| &impact.index));
        wanted.indices = indices.iter().map(ToString::to_string).collect();
    }
    others.retain(|(date, _)| !days.contains(date));
    Ok(others)
}
