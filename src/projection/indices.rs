//! Lists a ledger's indices, finds one by its id, and says why one has no levels.
//!
//! An index with a definition of its own can be found without a replay. A sub-index from
//! `split_by`, such as `WORLD/country=DE`, exists only once a member falls in it, so finding one
//! takes a replay.

use schemars::JsonSchema;
use serde::Serialize;

use super::failures::{self, Failures};
use super::state::LedgerState;
use crate::answer::Answer;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::Order;
use crate::domain::{Currency, Date, Points, Problem, Text, View, did_you_mean, excerpt};
use crate::error::{Error, Result};

/// An index as of the last calculation day.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct IndexInfo {
    /// The index's id.
    pub index: Text,
    /// The index's name, if its definition gives one.
    pub name: Option<Text>,
    /// The index whose members it draws on.
    pub parent: Option<Text>,
    /// The currency of its levels.
    pub currency: Currency,
    /// How its members are weighted.
    pub weighting: &'static str,
    /// The first day that the index has a level on, or will.
    pub base_date: Option<Date>,
    /// `waiting` for its base date, `running`, `ceased`, or `failed` for want of data.
    pub state: &'static str,
    /// How many members it has.
    pub members: u32,
    /// The last calculation day, if it has a level then.
    pub date: Option<Date>,
    /// The price level on the last calculation day.
    pub price: Option<Points>,
}

/// Describes an index at the close of `last_day`. With no such day, the ledger has no closes yet.
fn describe_index(index: IndexView<'_>, last_day: Option<Date>) -> IndexInfo {
    let has_ceased = index.has_ceased() && last_day.is_some();
    let state = if index.failure().is_some() {
        "failed"
    } else if index.is_running() {
        "running"
    } else if has_ceased {
        "ceased"
    } else {
        "waiting"
    };
    let definition = index.definition();
    let defined_base_date = definition.and_then(|definition| definition.base_date);
    IndexInfo {
        index: index.id().clone(),
        name: definition.and_then(|definition| definition.name.clone()),
        parent: index.parent().map(|parent| parent.id().clone()),
        currency: index.rules().currency,
        weighting: index.weighting(),
        base_date: index.first_day().or(defined_base_date),
        state,
        members: if has_ceased { 0 } else { index.member_count() },
        date: if index.is_running() { last_day } else { None },
        price: index
            .last_close()
            .map(|close| Points::new(close.levels.price)),
    }
}

/// Every index as a view has it, sub-indices included, in order of id.
pub fn list_indices(state: &LedgerState, view: View) -> Result<Answer<IndexInfo>> {
    let plan = state.plan(view)?;
    let context = state.context(&plan);
    let mut projector = state.projector(context, ReplayOptions::default(), Date::END, Date::END)?;
    let last_day = projector.replay.today();
    if last_day.is_none() {
        // With no closes the replay has not seen the definitions, and opening a day shows them.
        projector.open_ahead(context, Date::END)?;
    }
    let replay = &projector.replay;
    let mut rows: Vec<_> = replay
        .indices()
        .map(|index| describe_index(index, last_day))
        .collect();
    rows.order_by(|left, right| left.index.cmp(&right.index));

    if view == View::First
        && let Some(last_day) = last_day
    {
        let revisions = state.history.revisions(last_day)?;
        for row in &mut rows {
            if let Some(first) = revisions.of(&row.index).first() {
                row.price = first.item.figures.map(|figures| Points::new(figures.price));
            }
        }
    }
    let warnings = Failures::of(replay).problems(state.history.names());
    Ok(Answer {
        warnings,
        ..rows.into()
    })
}

/// Fails unless the id is that of a defined index, or could be that of one of its sub-indices.
/// This replays nothing.
pub fn check_index(state: &LedgerState, id: &str) -> Result<()> {
    let family = state.family(&state.history.corrected())?;
    let defined_id = id.split_once('/').map_or(id, |(parent, _)| parent);
    if family.base(defined_id).is_none() {
        return Err(unknown_index(state, id, &family.ids().collect::<Vec<_>>()));
    }
    Ok(())
}

/// Fails unless there is an index with this id, or one has been published.
pub fn check_exists(state: &LedgerState, id: &str) -> Result<()> {
    if !id.contains('/') {
        return check_index(state, id);
    }
    let indices = list_indices(state, View::Corrected)?.rows;
    let ids: Vec<&str> = indices.iter().map(|info| &*info.index).collect();
    if ids.contains(&id) || state.history.register().first_published.contains_key(id) {
        return Ok(());
    }
    Err(unknown_index(state, id, &ids))
}

fn unknown_index(state: &LedgerState, id: &str, known: &[&str]) -> Error {
    let id = excerpt(id);
    let head = state.history.log().head();
    let suggestion = did_you_mean(&id, known.iter().copied());
    let cause = format!("there is no index `{id}` as of commit {head}{suggestion}");
    Error::not_found(cause, "`ixl indices` lists them")
}

/// Why an index has no levels on the days that a replay has just been through.
pub fn why_no_levels(state: &LedgerState, replay: &Replay, id: &str) -> Result<Problem> {
    let hint = "`ixl indices` shows each index's days, and `ixl status` those with closes";
    let not_started = format!("{id} has not started by then");
    let Some(index) = replay.find(id) else {
        check_exists(state, id)?;
        return Ok(Problem::hinted(not_started, hint));
    };
    if let Some(failure) = index.failure() {
        return Ok(failures::problem(id, failure, state.history.names()));
    }
    if let Some(awaited) = index.awaited_launch().map(IndexView::id) {
        let cause = format!(
            "{id} has no levels until the launch review of {awaited} is logged and in effect"
        );
        return Ok(Problem::hinted(
            cause,
            format!("`ixl review {awaited} --commit` logs it"),
        ));
    }
    let cause = if index.has_ceased() {
        format!("{id} has ceased by then")
    } else if index.is_running() {
        "there are no closes on those days".into()
    } else if let Some(base_date) = index
        .definition()
        .and_then(|definition| definition.base_date)
    {
        format!("{id} starts at the first close on or after {base_date}")
    } else {
        not_started
    };
    Ok(Problem::hinted(cause, hint))
}

/// An index of a replay, or an error that says why it is not running.
pub fn running_index<'a>(
    state: &LedgerState,
    replay: &'a Replay,
    id: &str,
) -> Result<IndexView<'a>> {
    match replay.find(id) {
        Some(index) if index.is_running() => Ok(index),
        Some(_) | None => Err(why_no_levels(state, replay, id)?.into()),
    }
}
