//! Back-tests: other rules, with their reviews, in a draft that is never committed.

use std::borrow::Cow;

use super::ReportQuery;
use super::Subject;
use crate::domain::Problem;
use crate::domain::{Date, Definition, Fact, Kind, Membership, ReviewRules, StoredFact, Text};
use crate::error::Error;
use crate::error::Result;
use crate::history::{Draft, DraftFact};
use crate::import::{self};
use crate::projection::LedgerState;
use crate::review;

/// A definition as it is to be tested, under an id that no index has.
fn variant(
    state: &LedgerState,
    index: &str,
    mut given: Definition,
    id: &Text,
) -> Result<Definition> {
    given.review = given.review.as_ref().map(ReviewRules::expanded);
    if given.effective.is_some() {
        return Err(Error::refused(
            "a back-test applies its rules from the start",
            "leave `effective` out",
        ));
    }
    let own = state
        .family(&state.history.corrected())?
        .on(index, Date::END);
    let whole = match own.filter(|_| given.base_date.is_none() || *given.id == *index) {
        Some(own) => own.amended(&given),
        None => given,
    };
    Ok(Definition {
        id: id.clone(),
        effective: None,
        split_by: None,
        ..whole
    })
}

/// The members of the top-level index that a variant stands in for.
fn borrowed_members(
    state: &LedgerState,
    index: &str,
    id: &Text,
    query: &ReportQuery,
) -> Result<Vec<Fact>> {
    let (visibility, mut rows) = (state.plan(query.view)?.visibility_on(Date::END), Vec::new());
    let family = state.family(&visibility)?;
    let top = family
        .lineage(index.split('/').next().unwrap_or(index))
        .pop()
        .map(|top| &top.id);
    for version in
        state
            .history
            .inputs(&[Kind::Members], Date::BEGINNING, Date::END, &visibility)?
    {
        if let Fact::Member(row) = &version.fact
            && Some(&row.index) == top
        {
            rows.push(Fact::Member(Membership {
                index: id.clone(),
                ..row.clone()
            }));
        }
    }
    Ok(rows)
}

/// This ledger as it would be with the query's other definitions, and with all their reviews logged on time.
pub fn with_back_tests<'a>(
    state: &'a LedgerState,
    index: &str,
    query: &ReportQuery,
    warnings: &mut Vec<Problem>,
) -> Result<(Cow<'a, LedgerState>, Vec<Subject>)> {
    let (mut draft, mut subjects) = (
        Draft::after(state.history.last_offset()),
        Vec::<Subject>::new(),
    );
    for file in import::gather(&query.with, warnings)? {
        let given = import::read_draft(&file)?;
        let family = state.family(&state.history.corrected())?;
        let is_free = |name: &str| {
            !name.is_empty()
                && family.base(name).is_none()
                && subjects.iter().all(|it| *it.id != *name)
        };
        let stem = file.name.trim_end_matches(".toml").replace('/', " ");
        let mut names = [given.id.to_string(), stem.clone()]
            .into_iter()
            .chain((2..).map(|count| format!("{stem} {count}")));
        let id: Text = names.find(|name| is_free(name)).unwrap_or_default().into();
        let definition = variant(state, index, given, &id)?;
        let is_selective = definition.is_selective();
        let mut facts = if definition.parent.is_none() {
            borrowed_members(state, index, &id, query)?
        } else {
            Vec::new()
        };
        facts.push(Fact::Definition(definition.into()));
        let version = |fact| StoredFact {
            offset: 0,
            replaces: None,
            source: 0,
            cancelled: false,
            fact,
        };
        let mut versions: Vec<_> = facts.into_iter().map(version).collect();
        let new = versions.iter_mut().map(|version| DraftFact {
            earliest: version.fact.date(),
            version,
        });
        draft.push_versions(new.collect(), state.history.names());

        let drafted = state.drafted(&draft, &Default::default())?;
        if let Some((_, flaw)) = drafted.family(&drafted.history.corrected())?.flaws().pop() {
            return Err(Problem {
                file: Some(file.shown),
                ..Problem::hinted(flaw.cause, flaw.hint)
            }
            .into());
        } else if is_selective {
            let last = state.day_up_to(query.to, &state.plan(query.view)?)?;
            let own = review::review_drafted(state, &id, last, &mut draft)?.into_iter();
            warnings.extend(own.map(|warning| Problem {
                file: Some(file.shown.clone()),
                ..warning
            }));
        }
        subjects.push(Subject {
            id,
            role: "back-test",
        });
    }
    let ledger = if subjects.is_empty() {
        Cow::Borrowed(state)
    } else {
        Cow::Owned(state.drafted(&draft, &Default::default())?)
    };
    Ok((ledger, subjects))
}
