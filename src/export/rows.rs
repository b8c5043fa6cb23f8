//! Produces the rows of constituents, coming actions and pro-formas for clients' files.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::client_files::ClientFiles;
use super::request::ExportQuery;
use super::tables::ExportTable;
use crate::calc::{IndexView, Replay, ReplayOptions};
use crate::domain::Order;
use crate::domain::{Date, Kind, Month, Problem, SecurityId, Text};
use crate::error::Result;
use crate::history::Fields;
use crate::projection::ViewPlan;
use crate::projection::{self, DayPhase, LedgerState};
use crate::query;
use crate::review::{self, Reviews, review_in};

/// Actions are listed a full month ahead, so that a client who takes one file a month misses none.
const ACTION_NOTICE_DAYS: i32 = 31;

/// The members of each index, by its id.
pub type MembersByIndex = BTreeMap<Text, BTreeSet<SecurityId>>;

/// The ledger, and the indices and days that an export covers.
pub struct RowSource<'a> {
    pub state: &'a LedgerState,
    pub plan: &'a ViewPlan,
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
        let mut add = |table, replay: &Replay, date| {
            if date >= self.last_day {
                self.note_members(replay, &mut members);
            }
            self.add_constituents_at(files, table, replay, date)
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
        let next_day = self.next_day()?;
        projector.open_ahead(context, next_day)?;
        add(ExportTable::Open, &projector.replay, next_day)?;
        Ok(members)
    }

    /// The calculation day after the last one exported, or the next weekday if there is none yet.
    fn next_day(&self) -> Result<Date> {
        let visibility = self.plan.visibility_on(self.last_day);
        let from = self.last_day.plus_days(1);
        let mut later_days = self.state.history.days(&visibility, from, Date::END);
        Ok(match later_days.next().transpose()? {
            Some(day) => day.date,
            None => self.last_day.next_weekday(),
        })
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
    ) -> Result<()> {
        if !files.has(table) {
            return Ok(());
        }
        let names = self.state.history.names();
        for index in self.running_indices(replay) {
            for constituent in query::constituent_rows(replay, index, date, names) {
                let mut row = json!(constituent);
                row["index"] = json!(index.id());
                files.add_row(table, &row)?;
            }
        }
        Ok(())
    }

    /// Adds the coming corporate actions and dividends of each index's members.
    pub fn add_actions(&self, files: &mut ClientFiles, members: &MembersByIndex) -> Result<()> {
        let history = &self.state.history;
        let names = history.names();
        let from = self.last_day.plus_days(1);
        let to = self.last_day.plus_days(ACTION_NOTICE_DAYS);
        let visibility = self.plan.visibility_on(to);
        let coming = history.inputs(&[Kind::Actions, Kind::Dividends], from, to, &visibility)?;
        let mut coming: Vec<_> = coming.into_iter().map(|version| &version.fact).collect();
        coming.order_by_key(|fact| (fact.date(), fact.security().map(|id| names.of(id))));

        let directory = projection::security_directory(self.state)?;
        for (index, held) in members {
            for fact in &coming {
                if !fact.securities().any(|security| held.contains(&security)) {
                    continue;
                }
                let quote = fact
                    .security()
                    .and_then(|security| directory.quote(security, fact.date()));
                let quote_currency = json!(quote.map(|quote| quote.unit.to_string()));
                let mut row = json!(Fields(fact, names));
                row["index"] = json!(index);
                row["quote_currency"] = quote_currency.clone();
                // An amount that names no currency is in the unit that the security is quoted in.
                set_if_missing(&mut row, "currency", quote_currency);
                set_if_missing(&mut row, "action", json!("dividend"));
                files.add_row(ExportTable::Actions, &row)?;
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
            for summary in &reviewed.reviews {
                // A candidate that is neither in nor coming in is of no interest to a client.
                for candidate in reviewed.rows.iter().filter(|row| row.change != "none") {
                    let mut row = json!(candidate);
                    row["index"] = json!(index);
                    row["cutoff"] = json!(summary.cutoff);
                    row["effective"] = json!(summary.effective);
                    row["logged"] = json!(summary.offset.is_some());
                    files.add_row(ExportTable::Proforma, &row)?;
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

fn set_if_missing(row: &mut Value, field: &str, value: Value) {
    if row[field].is_null() {
        row[field] = value;
    }
}
