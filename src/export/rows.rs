//! Produces the rows of constituents, coming actions and pro-formas for clients' files.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::client_files::ClientFiles;
use super::request::ExportQuery;
use super::tables::ExportTable;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::{Date, Kind, Month, Problem, SecurityId, Text};
use crate::error::Result;
use crate::projection::ViewPlan;
use crate::projection::{DayPhase, LedgerState};
use crate::query;
use crate::restate::{self, ComingActions, Issues};
use crate::review::{self, Reviews, review_in};

/// The members of each index, by its id.
pub type MembersByIndex = BTreeMap<Text, BTreeSet<SecurityId>>;

/// The ledger, and the indices and days that an export covers.
pub struct RowSource<'a> {
    pub state: &'a LedgerState,
    pub plan: &'a ViewPlan,
    pub issues: &'a Issues,
    pub indices: BTreeSet<Text>,
    pub first_day: Date,
    pub last_day: Date,
}

impl RowSource<'_> {
    /// Adds the constituents at each close, and at the open that follows it.
    ///
    /// Returns those of the last day and of the next open together, whose actions clients need.
    pub fn add_constituents(&self, files: &mut ClientFiles) -> Result<MembersByIndex> {
        let mut members = MembersByIndex::new();
        // An open belongs to the files of the close before it, and has that day's issue.
        let mut last_close = self.first_day;
        let mut add = |table, replay: &Replay, date| {
            if table == ExportTable::Close {
                last_close = date;
            }
            if date >= self.last_day {
                self.note_members(replay, &mut members);
            }
            self.add_constituents_at(files, table, replay, date, last_close)
        };
        let context = self.state.context(self.plan);
        let options = ReplayOptions::default();
        let mut projector =
            self.state
                .projector(context, options, self.first_day, self.last_day)?;
        projector.run(
            context,
            self.last_day,
            &mut |phase, replay, day| match phase {
                DayPhase::Open if day.date > self.first_day => {
                    add(ExportTable::Open, replay, day.date)
                }
                DayPhase::Close if day.date >= self.first_day => {
                    add(ExportTable::Close, replay, day.date)
                }
                DayPhase::Open | DayPhase::Close => Ok(()),
            },
        )?;
        let next_day = restate::next_open(&self.state.history, self.plan, self.last_day)?;
        projector.open_ahead(context, next_day)?;
        add(ExportTable::Open, &projector.replay, next_day)?;
        Ok(members)
    }

    /// The indices of a replay that are exported and running.
    fn running_indices<'a>(&'a self, replay: &'a Replay) -> impl Iterator<Item = IndexView<'a>> {
        replay
            .indices()
            .filter(|index| index.is_running() && self.indices.contains(index.id()))
    }

    fn note_members(&self, replay: &Replay, members: &mut MembersByIndex) {
        for index in self.running_indices(replay) {
            let held = replay
                .securities()
                .filter(|&security| index.holds(security));
            members.entry(index.id().clone()).or_default().extend(held);
        }
    }

    fn add_constituents_at(
        &self,
        files: &mut ClientFiles,
        table: ExportTable,
        replay: &Replay,
        date: Date,
        last_close: Date,
    ) -> Result<()> {
        if !files.has(table) {
            return Ok(());
        }
        let names = self.state.history.names();
        for index in self.running_indices(replay) {
            let issue = self.issues.of_day(last_close, index.id());
            for constituent in query::constituent_rows(replay, index, date, names) {
                let mut row = json!(constituent);
                row["index"] = json!(index.id());
                files.add_row(table, &row, issue)?;
            }
        }
        Ok(())
    }

    /// Adds the coming corporate actions and dividends of each index's members.
    pub fn add_actions(&self, files: &mut ClientFiles, members: &MembersByIndex) -> Result<()> {
        let mut actions = ComingActions::new(&self.state.history, self.plan);
        let mut coming = Vec::new();
        for stored in actions.after(self.last_day, &|_| true)? {
            coming.push((&stored.fact, actions.row(&stored.fact)?));
        }
        for (index, held) in members {
            for (fact, row) in &coming {
                if !fact.securities().any(|security| held.contains(&security)) {
                    continue;
                }
                let mut row = row.clone();
                row["index"] = json!(index);
                let issue = self.issues.of_day(self.last_day, index);
                files.add_row(ExportTable::Actions, &row, issue)?;
            }
        }
        Ok(())
    }

    /// Adds who comes, goes and stays in each coming review. Returns the reviews' warnings.
    pub fn add_proforma(
        &self,
        files: &mut ClientFiles,
        query: &ExportQuery,
    ) -> Result<Vec<Problem>> {
        let reviews = match query.review {
            Some(month) => self.reviews_of_month(month, !query.indices.is_empty())?,
            None => self.coming_reviews()?,
        };
        let mut warnings = Vec::new();
        for (index, month) in reviews {
            let rerun = false;
            let reviewed = review::show_reviews(self.state, &index, Reviews::Month(month), rerun)?;
            let issue = self.issues.of_day(self.last_day, &index);
            for summary in &reviewed.reviews {
                // A candidate that is neither in nor coming in is of no interest to a client.
                for candidate in reviewed.rows.iter().filter(|row| row.change != "none") {
                    let mut row = json!(candidate);
                    row["index"] = json!(index);
                    row["cutoff"] = json!(summary.cutoff);
                    row["effective"] = json!(summary.effective);
                    row["logged"] = json!(summary.offset.is_some());
                    files.add_row(ExportTable::Proforma, &row, issue)?;
                }
            }
            warnings.extend(reviewed.warnings);
        }
        Ok(warnings)
    }

    /// One month's review of each index. An index that has no reviews is passed over, unless the
    /// indices were named, when asking for its review is an error to report.
    fn reviews_of_month(&self, month: Month, are_named: bool) -> Result<Vec<(Text, Month)>> {
        let family = self.state.family(&self.state.history.corrected())?;
        let reviewed = self
            .indices
            .iter()
            .filter(|id| are_named || family.is_ever_reviewed(id));
        Ok(reviewed.map(|id| (id.clone(), month)).collect())
    }

    /// The logged reviews that are past their cut-off on the last day, and yet to take effect.
    fn coming_reviews(&self) -> Result<Vec<(Text, Month)>> {
        let history = &self.state.history;
        let from = self.last_day.plus_days(1);
        let logged = history.standing(&[Kind::Reviews], from, Date::END, &history.corrected())?;
        let mut coming = Vec::new();
        for review in logged.into_iter().filter_map(review_in) {
            if review.cutoff <= self.last_day && self.indices.contains(&review.index) {
                coming.push((review.index.clone(), review.month));
            }
        }
        Ok(coming)
    }
}
