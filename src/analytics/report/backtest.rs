//! Back-tests: other rules, with their reviews, in a draft that is never committed.
//!
//! Each back-test becomes one more index of the drafted ledger. So it is calculated by the same
//! code as a real one, and the rest of a report need not know the difference.

use std::borrow::Cow;

use super::answer::ReportQuery;
use super::subject::{Role, Subject};
use crate::analytics::index_id::defining_index;
use crate::domain::{
    Date, Definition, Fact, Kind, Membership, Problem, ReviewRules, StoredFact, Text, View,
};
use crate::error::{Error, Result};
use crate::history::{Draft, DraftFact};
use crate::import::{self, SourceFile};
use crate::log::Message;
use crate::projection::LedgerState;
use crate::review;

/// The ledger as it would be with the query's other definitions, and with all their reviews logged
/// on time. Also gives the back-tests, under the ids that they have there.
pub fn with_back_tests<'a>(
    state: &'a LedgerState,
    index: &str,
    query: &ReportQuery,
    warnings: &mut Vec<Problem>,
) -> Result<(Cow<'a, LedgerState>, Vec<Subject>)> {
    let mut draft = Draft::after(state.history.last_offset());
    let mut back_tests = Vec::new();
    for file in import::gather(&query.with, warnings)? {
        let given = import::read_draft(&file)?;
        let id = unused_id(state, &given, &file, &back_tests)?;
        let definition = complete_definition(state, index, given, &id)?;
        let needs_reviews = definition.is_selective();

        let mut facts = Vec::new();
        if definition.parent.is_none() {
            facts = copied_memberships(state, index, &id, query.view)?;
        }
        facts.push(Fact::Definition(definition.into()));
        add_to_draft(state, facts, &mut draft);
        check_definitions(state, &draft, &file)?;

        if needs_reviews {
            let last_day = state.day_up_to(query.to, &state.plan(query.view)?)?;
            for mut warning in review::draft_backtest_reviews(state, &id, last_day, &mut draft)? {
                warning.file = Some(file.display_name.clone());
                warnings.push(warning);
            }
        }
        back_tests.push(Subject {
            id,
            role: Role::BackTest,
        });
    }
    if back_tests.is_empty() {
        return Ok((Cow::Borrowed(state), back_tests));
    }
    let drafted = state.drafted(&draft, &Message::default())?;
    Ok((Cow::Owned(drafted), back_tests))
}

/// An id that no index or earlier back-test has: the definition's own, or else its file's name, or
/// else that with a number.
fn unused_id(
    state: &LedgerState,
    given: &Definition,
    file: &SourceFile,
    back_tests: &[Subject],
) -> Result<Text> {
    let family = state.family(&state.history.corrected())?;
    let is_unused = |id: &str| {
        let is_back_test = back_tests.iter().any(|subject| *subject.id == *id);
        !id.is_empty() && family.base(id).is_none() && !is_back_test
    };
    if is_unused(&given.id) {
        return Ok(given.id.clone());
    }
    // A slash would make it the id of a sub-index.
    let file_name = file.name.trim_end_matches(".toml").replace('/', " ");
    let mut id = file_name.clone();
    let mut number = 1;
    while !is_unused(&id) {
        number += 1;
        id = format!("{file_name} {number}");
    }
    Ok(id.into())
}

/// The definition to test. One with no base date, or with the index's id, only amends the index's.
fn complete_definition(
    state: &LedgerState,
    index: &str,
    mut given: Definition,
    id: &Text,
) -> Result<Definition> {
    if given.effective.is_some() {
        return Err(Error::refused(
            "a back-test applies its rules from the start",
            "leave `effective` out",
        ));
    }
    given.review = given.review.as_ref().map(ReviewRules::expanded);
    let family = state.family(&state.history.corrected())?;
    let is_amendment = given.base_date.is_none() || *given.id == *index;
    let complete = match family.on(index, Date::END) {
        Some(current) if is_amendment => current.amended(&given),
        _ => given,
    };
    // A report has no use for the back-test's sub-indices.
    Ok(Definition {
        id: id.clone(),
        effective: None,
        split_by: None,
        ..complete
    })
}

/// Members for a back-test with no parent to draw on: those of the top-level index above `index`.
fn copied_memberships(
    state: &LedgerState,
    index: &str,
    id: &Text,
    view: View,
) -> Result<Vec<Fact>> {
    let visibility = state.plan(view)?.visibility_on(Date::END);
    let family = state.family(&visibility)?;
    let Some(top_level) = family.lineage(defining_index(index)).pop() else {
        return Ok(Vec::new());
    };
    let history = &state.history;
    let mut copies = Vec::new();
    for version in history.inputs(&[Kind::Members], Date::BEGINNING, Date::END, &visibility)? {
        if let Fact::Member(membership) = &version.fact
            && membership.index == top_level.id
        {
            copies.push(Fact::Member(Membership {
                index: id.clone(),
                ..membership.clone()
            }));
        }
    }
    Ok(copies)
}

/// Adds new facts to a draft, which gives them their offsets.
fn add_to_draft(state: &LedgerState, facts: Vec<Fact>, draft: &mut Draft) {
    let new_version = |fact| StoredFact::unlogged(fact, None);
    let mut versions: Vec<_> = facts.into_iter().map(new_version).collect();
    let drafted = versions.iter_mut().map(|version| DraftFact {
        earliest: version.fact.date(),
        version,
    });
    draft.push_versions(drafted.collect(), state.history.names());
}

/// Refuses the definition in `file`, the last one drafted, if an import would have refused it.
fn check_definitions(state: &LedgerState, draft: &Draft, file: &SourceFile) -> Result<()> {
    let drafted = state.drafted(draft, &Message::default())?;
    let family = drafted.family(&drafted.history.corrected())?;
    let Some((_, error)) = family.errors().pop() else {
        return Ok(());
    };
    let mut problem = Problem::hinted(error.cause, error.hint);
    problem.file = Some(file.display_name.clone());
    Err(problem.into())
}
