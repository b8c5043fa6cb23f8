//! Questions about levels, members, facts and events.

use std::ops::ControlFlow;

use super::handle::Ledger;
use crate::answer::Answer;
use crate::audit::{self, Verified};
use crate::domain::{CommitNumber, Offset, View};
use crate::error::Result;
use crate::projection::{self, FactVersion, HistoryQuery, IndexInfo};
use crate::query::{
    self, ChartPoint, ChartQuery, CommitInfo, Constituent, ConstituentsQuery, DivisorChange,
    DivisorsQuery, Event, EventFilter, EventsQuery, Level, LevelsQuery, Status,
};

impl Ledger {
    /// Levels by index and then by day. An index that cannot be calculated has its rows up to that
    /// day, and is among the answer's failures.
    pub fn levels(&self, query: &LevelsQuery) -> Result<Answer<Level>> {
        query::find_levels(&self.state, query)
    }

    /// An index's levels for a chart. They equal those of [`Ledger::levels`], but published days
    /// are read from the record and not recalculated, so a long span is quick.
    pub fn chart(&self, index: &str, query: &ChartQuery) -> Result<Answer<ChartPoint>> {
        query::chart(&self.state, index, query)
    }

    /// The members of an index, the largest first.
    pub fn constituents(
        &self,
        index: &str,
        query: &ConstituentsQuery,
    ) -> Result<Answer<Constituent>> {
        query::find_constituents(&self.state, index, query)
    }

    /// Each change of an index's divisor, a row for each event behind it.
    pub fn divisors(&self, index: &str, query: &DivisorsQuery) -> Result<Answer<DivisorChange>> {
        query::divisors(&self.state, index, query)
    }

    /// Every index as a view has it, sub-indices included, in order of id.
    pub fn indices(&self, view: View) -> Result<Answer<IndexInfo>> {
        projection::list_indices(&self.state, view)
    }

    /// Every version of some facts, in order of date and with those of one fact together.
    pub fn history(&self, query: &HistoryQuery) -> Result<Answer<FactVersion>> {
        projection::fact_history(&self.state, query)
    }

    /// The header of one commit.
    pub fn commit_info(&self, number: u64) -> Result<CommitInfo> {
        query::commit_info(&self.state, CommitNumber::new(number))
    }

    /// Every commit, the oldest first.
    pub fn commits(&self) -> Vec<CommitInfo> {
        query::list_commits(&self.state)
    }

    /// What the ledger holds. This replays nothing.
    pub fn status(&self) -> Result<Status> {
        let mut status = query::status(&self.state)?;
        status.cluster = self.replication();
        Ok(status)
    }

    /// Checks every byte of the log against its hash, and that every event can be read.
    pub fn verify(&self) -> Result<Verified> {
        audit::verify(&self.state)
    }

    /// Makes a filter for [`Ledger::scan`]. A name that the ledger does not know is an error, since
    /// it would match nothing for ever.
    pub fn filter(&self, query: &EventsQuery) -> Result<EventFilter> {
        query::event_filter(&self.state, query)
    }

    /// Gives `visit` each event after an offset, in order, until it breaks off. Memory use stays
    /// flat.
    pub fn events<B>(
        &self,
        after: u64,
        visit: impl FnMut(&Event<'_>) -> ControlFlow<B>,
    ) -> Result<Option<B>> {
        query::events(&self.state, Offset::new(after), visit)
    }

    /// Gives `visit` the next events after an offset that pass a filter, until it breaks off, the
    /// log ends, or a few milliseconds' worth have been looked at. It returns the offset to go on
    /// after.
    pub fn scan(
        &self,
        after: u64,
        filter: &EventFilter,
        visit: impl FnMut(&Event<'_>) -> ControlFlow<()>,
    ) -> Result<u64> {
        query::scan(&self.state, Offset::new(after), filter, visit).map(Offset::get)
    }
}
