//! The list of indices, and finding one by its id.

use schemars::JsonSchema;
use serde::Serialize;

use super::state::LedgerState;
use crate::answer::Answer;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{Currency, Date, Points, Text, View, did_you_mean, excerpt};
use crate::error::Error;
use crate::error::Result;
use crate::projection::failures;

/// An index as of the last calculation day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IndexInfo {
    /// Its id.
    pub index: Text,
    /// Its name.
    pub name: Option<Text>,
    /// The index whose members it draws on.
    pub parent: Option<Text>,
    /// The currency of its levels.
    pub currency: Currency,
    /// How its members are weighted.
    pub weighting: &'static str,
    /// Its first day.
    pub base_date: Option<Date>,
    /// `waiting` for its base date, `running`, `ceased`, or `failed` for want of data.
    pub state: &'static str,
    /// How many members it has.
    pub members: u32,
    /// The last calculation day, if it has a level then.
    pub date: Option<Date>,
    /// That price level.
    pub price: Option<Points>,
}

/// Every index as a view has it, sub-indices included, in order of id.
pub fn list_indices(state: &LedgerState, view: View) -> Result<Answer<IndexInfo>> {
    let plan = state.plan(view)?;
    let context = state.context(&plan);
    let mut projector = state.projector(context, ReplayOptions::default(), Date::END, Date::END)?;
    let today = projector.replay.today();
    if today.is_none() {
        projector.open_ahead(context, Date::END)?;
    }
    let info = |index: IndexView<'_>| {
        let state = match index.failure() {
            Some(_) => "failed",
            None if index.is_running() => "running",
            None if index.has_ceased() && today.is_some() => "ceased",
            None => "waiting",
        };
        IndexInfo {
            index: index.id().clone(),
            name: index.definition().and_then(|own| own.name.clone()),
            parent: index.parent().map(|parent| parent.id().clone()),
            currency: index.rules().currency,
            weighting: index.weighting(),
            base_date: index
                .first_day()
                .or(index.definition().and_then(|own| own.base_date)),
            state,
            members: if state == "ceased" {
                0
            } else {
                index.member_count()
            },
            date: today.filter(|_| index.is_running()),
            price: index
                .last_close()
                .map(|reading| Points::new(reading.levels.price)),
        }
    };
    let mut rows: Vec<_> = projector.replay.indices().map(info).collect();
    rows.sort_by(|a, b| a.index.cmp(&b.index));
    if let Some(today) = today.filter(|_| view == View::First) {
        let revisions = state.history.revisions(today)?;
        for (first, row) in rows
            .iter_mut()
            .filter_map(|row| Some((revisions.of(&row.index).first()?, row)))
        {
            row.price = first.item.figures.map(|figures| Points::new(figures.price));
        }
    }
    let warnings = failures::Failures::of(&projector.replay).problems(state.history.names());
    Ok(Answer {
        warnings,
        ..rows.into()
    })
}

/// Fails unless the id is that of a defined index, or could be that of one of its splits.
pub fn check_index(state: &LedgerState, id: &str) -> Result<()> {
    let family = state.family(&state.history.corrected())?;
    match family.base(id.split_once('/').map_or(id, |(stem, _)| stem)) {
        Some(_) => Ok(()),
        None => Err(unknown_index(state, id, family.ids())),
    }
}

/// Fails unless there is such an index. For a split that takes a replay.
pub fn check_exists(state: &LedgerState, id: &str) -> Result<()> {
    if !id.contains('/') {
        return check_index(state, id);
    }
    let all = list_indices(state, View::Corrected)?.rows;
    let known = all.iter().any(|info| *info.index == *id)
        || state.history.register().first_published.contains_key(id);
    if known {
        Ok(())
    } else {
        Err(unknown_index(
            state,
            id,
            all.iter().map(|info| &*info.index),
        ))
    }
}

fn unknown_index<'a>(
    state: &LedgerState,
    id: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    let (id, head) = (excerpt(id), state.history.log().head());
    let cause = format!(
        "there is no index `{id}` as of commit {head}{}",
        did_you_mean(&id, known)
    );
    Error::not_found(cause, "`ixl indices` lists them")
}

/// Why an index has no levels on the days that a replay has just been through.
pub fn why_no_levels(state: &LedgerState, replay: &Replay, id: &str) -> Result<Problem> {
    let index = replay.find(id);
    if let Some(failure) = index.and_then(IndexView::failure) {
        return Ok(failures::problem(id, failure, state.history.names()));
    }
    if index.is_none() {
        check_exists(state, id)?;
    }
    if let Some(awaited) = index.and_then(IndexView::awaited).map(IndexView::id) {
        let cause = format!(
            "{id} has no levels until the launch review of {awaited} is logged and in effect"
        );
        return Ok(Problem::hinted(
            cause,
            format!("`ixl review {awaited} --commit` logs it"),
        ));
    }
    let base = index.and_then(|index| index.definition()?.base_date);
    let cause = match (index, base) {
        (Some(index), _) if index.has_ceased() => format!("{id} has ceased by then"),
        (Some(index), _) if index.is_running() => "there are no closes on those days".into(),
        (_, Some(base)) => format!("{id} starts at the first close on or after {base}"),
        _ => format!("{id} has not started by then"),
    };
    Ok(Problem::hinted(
        cause,
        "`ixl indices` shows each index's days, and `ixl status` those with closes",
    ))
}

/// An index of a replay, if it is running.
pub fn running_index<'a>(
    state: &LedgerState,
    replay: &'a Replay,
    id: &str,
) -> Result<IndexView<'a>> {
    match replay.find(id).filter(|index| index.is_running()) {
        Some(index) => Ok(index),
        None => Err(why_no_levels(state, replay, id)?.into()),
    }
}
