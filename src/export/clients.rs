//! Exports the files that an index's clients take.

use std::path::Path;

use serde_json::json;

use super::client_files::ClientFiles;
use super::request::{ExportQuery, check_view, levels_to_export};
use super::rows::RowSource;
use super::staging::{Exported, StagedExport};
use super::tables::ExportTable;
use crate::domain::{Date, LevelStatus, Problem, View};
use crate::error::{Error, Result};
use crate::projection::LedgerState;
use crate::query::{self, Level};

/// Writes the files for some days into a folder of their own below `parent`.
pub fn export(state: &LedgerState, parent: &Path, query: &ExportQuery) -> Result<Exported> {
    query.format.check_is_built()?;
    check_view(query.view)?;
    let plan = state.plan(query.view)?;
    let answer = query::find_levels(state, &levels_to_export(state, query, &plan)?)?;
    // Clients would take files that lack an index for the whole truth.
    if !answer.failures.is_empty() {
        return Err(Error::Refused(answer.failures));
    }
    let levels = answer.rows;
    let mut warnings = answer.warnings;
    let dates = || levels.iter().map(|level| level.date);
    let (Some(first_day), Some(last_day)) = (dates().min(), dates().max()) else {
        return Err(Error::refused(
            "there are no levels on those days",
            "`ixl status` shows the days that have any",
        ));
    };

    let folder = parent.join(folder_name(first_day, last_day, &levels, query.view));
    let mut files = ClientFiles::start(StagedExport::new(folder)?, query, state.position())?;
    if files.has(ExportTable::Levels) {
        for level in &levels {
            files.add_row(ExportTable::Levels, &json!(level))?;
        }
    }
    let source = RowSource {
        state,
        plan: &plan,
        indices: levels.iter().map(|level| level.index.clone()).collect(),
        first_day,
        last_day,
    };
    let members = source.add_constituents(&mut files)?;
    source.add_actions(&mut files, &members)?;
    if files.has(ExportTable::Proforma) {
        warnings.extend(source.add_proforma(&mut files, query)?);
    }
    if levels
        .iter()
        .any(|level| level.status == LevelStatus::Provisional)
    {
        warnings.push(Problem::hinted(
            "some of these levels are provisional",
            "`ixl publish` puts them on the record",
        ));
    }
    files
        .finish()?
        .deliver(&state.position(), query.view, query.case, warnings)
}

/// A name such as `2024-11-19_2024-12-31_r2`. It has the latest revision if any day was restated,
/// so that a reissue never takes the place of what was first sent out.
fn folder_name(first_day: Date, last_day: Date, levels: &[Level], view: View) -> String {
    let mut name = first_day.to_string();
    if first_day < last_day {
        name += &format!("_{last_day}");
    }
    let revision = levels.iter().map(|level| level.revision).max().unwrap_or(0);
    if revision > 1 {
        name += &format!("_r{revision}");
    }
    if view == View::Corrected {
        name += "_corrected";
    }
    name
}
