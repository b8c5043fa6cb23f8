//! The list of indices, and finding one by its id.

use serde::Serialize;

use super::{Answer, Error, Ledger, Result, failures};
use crate::calc::{IndexView, Options, Replay};
use crate::domain::{Currency, Date, Definition, Fact, Kind, Lens, Points, Text, did_you_mean, excerpt};
use crate::history::History;
use crate::import::Problem;

/// An index as of the last calculation day.
#[derive(Clone, Debug, PartialEq, Serialize)]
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

/// The definitions and amendments that stand.
pub(super) fn definitions<'a>(history: &'a History, lens: &Lens) -> Result<Vec<&'a Definition>> {
    let versions = history.standing(&[Kind::Indices], Date::BEGINNING, Date::END, lens)?.into_iter();
    let definition = |fact: &'a Fact| if let Fact::Definition(own) = fact { Some(&**own) } else { None };
    Ok(versions.filter_map(|version| definition(&version.fact)).collect())
}

fn unknown<'a>(id: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let cause = format!("there is no index `{}`{}", excerpt(id), did_you_mean(id, known));
    Error::not_found(cause, "`ixl indices` lists them")
}

impl Ledger {
    /// Every index, sub-indices included, in order of id.
    pub fn indices(&self) -> Result<Answer<IndexInfo>> {
        let lens = self.lens();
        let route = self.route(&lens);
        let mut walker = self.walker(route, Options::default(), Date::END, Date::END)?;
        let today = walker.replay.today();
        if today.is_none() {
            walker.open_ahead(route, Date::END)?;
        }
        let mut failed = failures::Failures::default();
        let info = |index: IndexView<'_>| {
            index.failure().into_iter().for_each(|failure| failed.add(index.id(), failure));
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
                base_date: index.first_day().or(index.definition().and_then(|own| own.base_date)),
                state,
                members: if state == "ceased" { 0 } else { index.member_count() },
                date: today.filter(|_| index.is_running()),
                price: index.reading().map(|reading| Points::new(reading.levels.price)),
            }
        };
        let mut rows: Vec<_> = walker.replay.indices().map(info).collect();
        rows.sort_by(|a, b| a.index.cmp(&b.index));
        Ok(Answer { warnings: failed.problems(self.history.names()), ..rows.into() })
    }

    /// Fails unless the id is that of a defined index, or could be that of one of its splits.
    pub(super) fn check_index(&self, id: &str) -> Result<()> {
        let defined = definitions(&self.history, &self.lens())?;
        let stem = id.split_once('/').map_or(id, |(stem, _)| stem);
        if defined.iter().any(|own| *own.id == *stem) {
            return Ok(());
        }
        Err(unknown(id, defined.iter().map(|own| &*own.id)))
    }

    /// Why an index has no levels on the days that a replay has just been through.
    pub(super) fn why_no_levels(&self, replay: &Replay, id: &str) -> Result<Problem> {
        let index = replay.find(id);
        if let Some(failure) = index.and_then(IndexView::failure) {
            return Ok(failures::problem(id, failure, self.history.names()));
        }
        if index.is_none() && id.contains('/') {
            let all = self.indices()?.rows;
            if all.iter().all(|info| *info.index != *id) {
                return Err(unknown(id, all.iter().map(|info| &*info.index)));
            }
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
    pub(super) fn running<'a>(&self, replay: &'a Replay, id: &str) -> Result<IndexView<'a>> {
        match replay.find(id).filter(|index| index.is_running()) {
            Some(index) => Ok(index),
            None => Err(self.why_no_levels(replay, id)?.into()),
        }
    }
}
