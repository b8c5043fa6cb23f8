//! What an export is asked for, and the indices and days that this comes to.

use super::format::FileFormat;
use super::tables::ExportTable;
use crate::domain::{CaseNumber, Date, Month, View};
use crate::error::{Error, Result};
use crate::history::CaseState;
use crate::projection::{LedgerState, ViewPlan};
use crate::query::LevelsQuery;
use crate::restate::{self, IndexImpact};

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

/// The levels that an export is of. A case supplies any indices or days that are not given.
pub fn levels_to_export(
    state: &LedgerState,
    query: &ExportQuery,
    plan: &ViewPlan,
) -> Result<LevelsQuery> {
    let mut indices = query.indices.clone();
    let mut from = query.from;
    let mut to = query.to;
    if let Some(case) = query.case {
        let restated = restated_indices(state, CaseNumber::new(case))?;
        if indices.is_empty() {
            indices.extend(restated.iter().map(|impact| impact.index.to_string()));
        }
        from = from.or(restated.iter().map(|impact| impact.from).min());
        to = to.or(restated.iter().map(|impact| impact.through).max());
    }
    let last = state.day_up_to(to, plan)?;
    // A span may end on a holiday. But one day that is a holiday must not give another's files.
    if let Some(first_asked) = from.or(query.to)
        && first_asked > last
    {
        return Err(Error::refused(
            format!("{first_asked} is not a calculation day"),
            format!("the last before it is {last}"),
        ));
    }
    Ok(LevelsQuery {
        indices,
        from: Some(from.unwrap_or(last)),
        to: Some(last),
        view: query.view,
        ..LevelsQuery::default()
    })
}

/// The indices whose published levels a case has changed. It is an error if there are none.
fn restated_indices(state: &LedgerState, case: CaseNumber) -> Result<Vec<IndexImpact>> {
    let case_state = restate::find_case(&state.history, case)?.state();
    let indices = restate::impact_of_cases(state, &[case])?.indices;
    if case_state != CaseState::Restated || indices.is_empty() {
        return Err(Error::refused(
            format!("case {case} is {case_state}, and has changed no published level"),
            "`ixl cases` lists the cases",
        ));
    }
    Ok(indices)
}
