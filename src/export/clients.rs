//! Exports the files that an index's clients take.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::json;

use super::client_files::ClientFiles;
use super::folders;
use super::request::{ExportQuery, Selection, check_view, select};
use super::rows::RowSource;
use super::staging::{Exported, StagedExport};
use super::tables::ExportTable;
use super::withdrawn::WithdrawnDay;
use crate::domain::{LevelStatus, Order, Problem, Text};
use crate::error::{Error, Result};
use crate::projection::LedgerState;
use crate::query::Level;
use crate::restate::{IndexDays, Issues};

/// Writes the files for some days into a folder of their own below `parent`.
pub fn export(state: &LedgerState, parent: &Path, query: &ExportQuery) -> Result<Exported> {
    query.format.check_is_built()?;
    check_view(query.view)?;
    let plan = state.plan(query.view)?;
    let Selection {
        levels,
        withdrawn,
        mut warnings,
    } = select(state, query, &plan)?;
    let mut days = IndexDays::new();
    days.extend(levels.iter().map(|day| (day.date, day.index.clone())));
    days.extend(withdrawn.iter().map(|day| (day.date, day.index.clone())));
    let (Some(&(first_day, _)), Some(&(last_day, _))) = (days.first(), days.last()) else {
        return Err(Error::refused(
            "there are no levels on those days",
            "`ixl status` shows the days that have any",
        ));
    };
    // A day that was withdrawn and has new closes is unpublished again, and so in no issue.
    for level in levels.iter().filter(|level| level.revision == 0) {
        days.remove(&(level.date, level.index.clone()));
    }
    let issues = Issues::of(state, &days)?;
    let revisions = levels.iter().map(|level| level.revision);
    let revision = revisions.chain(withdrawn.iter().map(|day| day.revision));
    let name = folders::usual_name(first_day, last_day, revision.max().unwrap_or(0), query.view);

    let staged = StagedExport::new(parent.join(&name))?;
    let mut files = ClientFiles::start(staged, query, state.position())?;
    add_levels(&mut files, &levels, &withdrawn, &issues)?;
    // A withdrawn day has no constituents, and gives notice of nothing.
    let dates = || levels.iter().map(|level| level.date);
    if let (Some(first_day), Some(last_day)) = (dates().min(), dates().max()) {
        let source = RowSource {
            state,
            plan: &plan,
            issues: &issues,
            indices: levels.iter().map(|level| level.index.clone()).collect(),
            first_day,
            last_day,
        };
        let members = source.add_constituents(&mut files)?;
        source.add_actions(&mut files, &members)?;
        if files.has(ExportTable::Proforma) {
            warnings.extend(source.add_proforma(&mut files, query)?);
        }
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

    let mut staged = files.finish()?;
    let issue = issues.of_all();
    let folder = folders::choose(parent, &name, issue, &staged)?;
    if folder != parent.join(&name) {
        warnings.push(Problem::new(format!(
            "{} has an earlier export, which stays as it was, so this one is in {}",
            parent.join(&name).display(),
            folder.display()
        )));
    }
    staged.set_issue(issue, folder)?;
    staged.deliver(&state.position(), query.view, query.case, warnings)
}

/// Adds the rows of levels. The indices keep their order, and each has its withdrawn days among the
/// others.
fn add_levels(
    files: &mut ClientFiles,
    levels: &[Level],
    withdrawn: &[WithdrawnDay],
    issues: &Issues,
) -> Result<()> {
    enum Day<'a> {
        Standing(&'a Level),
        Withdrawn(&'a WithdrawnDay),
    }

    if !files.has(ExportTable::Levels) {
        return Ok(());
    }
    let mut days = Vec::new();
    for level in levels {
        days.push((&level.index, level.date, Day::Standing(level)));
    }
    for day in withdrawn {
        days.push((&day.index, day.date, Day::Withdrawn(day)));
    }
    let mut places = BTreeMap::<&Text, usize>::new();
    for (position, &(index, ..)) in days.iter().enumerate() {
        places.entry(index).or_insert(position);
    }
    days.order_by_key(|&(index, date, _)| (places[index], date));

    for (index, date, day) in days {
        let row = match day {
            Day::Standing(level) => json!(level),
            Day::Withdrawn(day) => day.row(),
        };
        files.add_row(ExportTable::Levels, &row, issues.of_day(date, index))?;
    }
    Ok(())
}
