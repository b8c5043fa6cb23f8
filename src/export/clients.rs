//! Writes the files that an index's clients take.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::str::FromStr;

use serde::Serialize;
use serde_json::{Value, json};

use super::staging::Exported;
use super::staging::StagedExport;
use super::staging::check_view;
use crate::calc::{Replay, ReplayOptions};
use crate::domain::Problem;
use crate::domain::{Date, Kind, LevelStatus, Month, ParseError, SecurityId, Text, View};
use crate::error::Error;
use crate::error::Result;
use crate::export::Type::{Date as Day, Flag, Number, Text as Words, Whole};
use crate::export::{FileFormat, Sheet, Type};
use crate::history::Fields;
use crate::history::ViewPlan;
use crate::projection;
use crate::projection::DayPhase;
use crate::projection::LedgerState;
use crate::query;
use crate::query::LevelsQuery;
use crate::restate;
use crate::review;
use crate::review::Reviews;
use crate::review::review_in;

/// Actions are listed this many days ahead.
const NOTICE_DAYS: i32 = 31;

/// One of the files that clients take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ExportTable {
    /// Each day's levels.
    Levels,
    /// The constituents at each close.
    Close,
    /// The constituents at the open that follows each close.
    Open,
    /// The members' actions and dividends in the 31 days after the last day.
    Actions,
    /// The logged reviews that are past their cut-off on the last day, and yet to take effect.
    Proforma,
}

impl ExportTable {
    const ALL: [Self; 5] = [
        Self::Levels,
        Self::Close,
        Self::Open,
        Self::Actions,
        Self::Proforma,
    ];

    fn name(self) -> &'static str {
        [
            "levels",
            "constituents_close",
            "constituents_open",
            "actions",
            "proforma",
        ][self as usize]
    }

    #[rustfmt::skip]
    fn columns(self) -> &'static [(&'static str, Type)] {
        match self {
            Self::Levels => &[
                ("index", Words), ("date", Day), ("price", Number(8)), ("total_return", Number(8)), ("net_return", Number(8)),
                ("divisor", Number(18)), ("market_cap", Number(12)), ("xd", Number(8)), ("dividend_yield", Number(18)),
                ("members", Whole), ("status", Words), ("revision", Whole),
            ],
            Self::Close | Self::Open => &[
                ("index", Words), ("date", Day), ("security", Words), ("name", Words), ("country", Words), ("currency", Words),
                ("price", Number(18)), ("quote_lot", Number(8)), ("price_date", Day), ("shares", Number(18)),
                ("investability", Number(18)), ("market_cap", Number(12)), ("weight", Number(18)),
            ],
            Self::Actions => &[
                ("index", Words), ("ex_date", Day), ("security", Words), ("action", Words), ("type", Words), ("new", Number(8)),
                ("old", Number(8)), ("price", Number(18)), ("quote_currency", Words), ("amount", Number(18)), ("currency", Words),
                ("other", Words), ("pay_date", Day), ("id", Words),
            ],
            Self::Proforma => &[
                ("index", Words), ("month", Words), ("cutoff", Day), ("effective", Day), ("logged", Flag), ("security", Words),
                ("selected", Flag), ("change", Words), ("rule", Words), ("weight", Number(18)),
            ],
        }
    }
}

impl FromStr for ExportTable {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let found = Self::ALL.into_iter().find(|table| {
            table.name() == text || table.name().strip_prefix("constituents_") == Some(text)
        });
        found.ok_or_else(|| ParseError::new(text, "levels, close, open, actions or proforma"))
    }
}

/// What to export. The default is every table for every index on the last day, as CSV.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportQuery {
    /// The ids of the indices; none means all.
    pub indices: Vec<String>,
    /// The first day. The default is the last.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// Reissue the days and the indices that this case restated.
    pub case: Option<u64>,
    /// Give this month's review as the pro-forma, even if it is not logged.
    pub review: Option<Month>,
    /// The tables; none means all.
    pub tables: Vec<ExportTable>,
    /// The format.
    pub format: FileFormat,
    /// The official or the corrected view.
    pub view: View,
}

/// The tables that are being written, each with its count of rows.
struct Tables {
    staged: StagedExport,
    open: BTreeMap<ExportTable, (String, Box<dyn Sheet>, u64)>,
    stamp: [String; 2],
}

impl Tables {
    /// Adds a row, whose cells are the fields of `extra` or else of `row`.
    fn put(&mut self, table: ExportTable, row: &impl Serialize, extra: &Value) -> Result<()> {
        let Some((name, sheet, count)) = self.open.get_mut(&table) else {
            return Ok(());
        };
        let row = json!(row);
        let cell = |(name, _): &(&str, Type)| match extra.get(name).unwrap_or(&row[name]) {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        *count += 1;
        sheet
            .row(
                &table
                    .columns()
                    .iter()
                    .map(cell)
                    .chain(self.stamp.clone())
                    .collect::<Vec<_>>(),
            )
            .map_err(self.staged.failure(name))
    }
}

/// The members of each index.
type Members = BTreeMap<Text, BTreeSet<SecurityId>>;

/// The levels that a query is about.
fn levels_query(state: &LedgerState, query: &ExportQuery, plan: &ViewPlan) -> Result<LevelsQuery> {
    let (mut indices, mut from, mut to) = (query.indices.clone(), query.from, query.to);
    if let Some(case) = query.case {
        let (state, touched) = (
            restate::one_case(state, case)?.state,
            restate::impact_of_cases(state, &[case])?.indices,
        );
        if state != "restated" || touched.is_empty() {
            return Err(Error::refused(
                format!("case {case} is {state}, and has changed no published level"),
                "`ixl cases` lists the cases",
            ));
        }
        let all = touched.iter().map(|own| own.index.to_string());
        indices = if indices.is_empty() {
            all.collect()
        } else {
            indices
        };
        from = from.or(touched.iter().map(|own| own.from).min());
        to = to.or(touched.iter().map(|own| own.through).max());
    }
    let to = state.day_up_to(to, plan)?;
    if let Some(asked) = from.or(query.to).filter(|&asked| asked > to) {
        return Err(Error::refused(
            format!("{asked} is not a calculation day"),
            format!("the last before it is {to}"),
        ));
    }
    Ok(LevelsQuery {
        indices,
        from: from.or(Some(to)),
        to: Some(to),
        view: query.view,
        ..LevelsQuery::default()
    })
}

/// Writes the constituents, and gives those of the last close and of the next open together.
fn put_constituents(
    state: &LedgerState,
    tables: &mut Tables,
    plan: &ViewPlan,
    indices: &BTreeSet<Text>,
    (first, last): (Date, Date),
) -> Result<Members> {
    let (mut members, context) = (Members::new(), state.context(plan));
    let mut put = |table, replay: &Replay, date| {
        for index in replay
            .indices()
            .filter(|index| index.is_running() && indices.contains(index.id()))
        {
            if date >= last {
                members
                    .entry(index.id().clone())
                    .or_default()
                    .extend(replay.securities().filter(|&it| index.holds(it)));
            }
            if tables.open.contains_key(&table) {
                let extra = json!({ "index": index.id() });
                query::constituent_rows(replay, index, date, state.history.names())
                    .iter()
                    .try_for_each(|row| tables.put(table, row, &extra))?;
            }
        }
        Ok(())
    };
    let mut projector = state.projector(context, ReplayOptions::default(), first, last)?;
    projector.run(context, last, &mut |phase, replay, day| match phase {
        DayPhase::Close if day.date >= first => put(ExportTable::Close, replay, day.date),
        DayPhase::Open if day.date > first => put(ExportTable::Open, replay, day.date),
        _ => Ok(()),
    })?;
    let next = state
        .history
        .days(&plan.visibility_on(last), last.plus_days(1), Date::END)
        .next()
        .transpose()?;
    let next = next.map_or_else(|| last.next_weekday(), |day| day.date);
    projector.open_ahead(context, next)?;
    put(ExportTable::Open, &projector.replay, next)?;
    Ok(members)
}

fn put_actions(
    state: &LedgerState,
    tables: &mut Tables,
    plan: &ViewPlan,
    members: &Members,
    last: Date,
) -> Result<()> {
    let (from, to) = (last.plus_days(1), last.plus_days(NOTICE_DAYS));
    let mut coming = state.history.inputs(
        &[Kind::Actions, Kind::Dividends],
        from,
        to,
        &plan.visibility_on(to),
    )?;
    coming.sort_by_key(|version| {
        (
            version.fact.date(),
            version
                .fact
                .security()
                .map(|it| state.history.names().of(it)),
        )
    });
    let directory = projection::security_directory(state)?;
    for (index, held) in members {
        for fact in coming
            .iter()
            .map(|version| &version.fact)
            .filter(|fact| fact.securities().any(|it| held.contains(&it)))
        {
            let (mut row, quote) = (
                json!(Fields(fact, state.history.names())),
                fact.security()
                    .and_then(|own| directory.quote(own, fact.date())),
            );
            row["quote_currency"] = json!(quote.map(|quote| quote.unit.to_string()));
            for (name, value) in [
                ("action", "dividend".into()),
                ("currency", row["quote_currency"].clone()),
            ] {
                row[name] = if row[name].is_null() {
                    value
                } else {
                    row[name].take()
                };
            }
            tables.put(ExportTable::Actions, &row, &json!({ "index": index }))?;
        }
    }
    Ok(())
}

fn put_reviews(
    state: &LedgerState,
    tables: &mut Tables,
    query: &ExportQuery,
    indices: &BTreeSet<Text>,
    last: Date,
) -> Result<Vec<Problem>> {
    let (visibility, mut warnings) = (state.history.corrected(), Vec::new());
    let logged =
        state
            .history
            .standing(&[Kind::Reviews], last.plus_days(1), Date::END, &visibility)?;
    let coming = logged
        .into_iter()
        .filter_map(review_in)
        .filter(|review| review.cutoff <= last && indices.contains(&review.index));
    let family = state.family(&visibility)?;
    let reviews: Vec<_> = match query.review {
        Some(month) => indices
            .iter()
            .filter(|id| family.is_ever_reviewed(id) || !query.indices.is_empty())
            .map(|id| (id, month))
            .collect(),
        None => coming.map(|review| (&review.index, review.month)).collect(),
    };
    for (index, month) in reviews {
        let reviewed = review::show_reviews(state, index, Reviews::Month(month), false)?;
        for own in &reviewed.reviews {
            let extra = json!({ "index": index, "cutoff": own.cutoff, "effective": own.effective, "logged": own.offset.is_some() });
            reviewed
                .rows
                .iter()
                .filter(|row| row.change != "none")
                .try_for_each(|row| tables.put(ExportTable::Proforma, row, &extra))?;
        }
        warnings.extend(reviewed.warnings);
    }
    Ok(warnings)
}

/// Writes the files for some days into a new folder below `folder`. That is named after the days, and after their
/// revision if any was restated, so that a reissue never takes the place of what was first sent out.
pub fn export(
    state: &LedgerState,
    folder: impl AsRef<Path>,
    query: &ExportQuery,
) -> Result<Exported> {
    check_view(query.view)?;
    let plan = state.plan(query.view)?;
    let mut levels = query::find_levels(state, &levels_query(state, query, &plan)?)?;
    let dates = || levels.rows.iter().map(|row| row.date);
    let Some((first, last)) = dates()
        .min()
        .zip(dates().max())
        .filter(|_| levels.failures.is_empty())
    else {
        let none = Problem::hinted(
            "there are no levels on those days",
            "`ixl status` shows the days that have any",
        );
        return Err(Error::Refused(if levels.failures.is_empty() {
            vec![none]
        } else {
            levels.failures
        }));
    };
    let revision = levels
        .rows
        .iter()
        .map(|row| row.revision)
        .max()
        .filter(|&revision| revision > 1);
    let name = [
        Some(first.to_string()),
        (first < last).then(|| last.to_string()),
        revision.map(|it| format!("r{it}")),
        (query.view == View::Corrected).then(|| "corrected".into()),
    ];
    let staged = StagedExport::new(
        folder
            .as_ref()
            .join(name.into_iter().flatten().collect::<Vec<_>>().join("_")),
    )?;
    let position = state.position();
    let mut tables = Tables {
        staged,
        open: BTreeMap::new(),
        stamp: [position.commit.to_string(), position.hash],
    };
    for table in ExportTable::ALL
        .into_iter()
        .filter(|table| query.tables.is_empty() || query.tables.contains(table))
    {
        let name = format!("{}.{}", table.name(), query.format.extension());
        let columns = [table.columns(), &[("commit", Whole), ("hash", Words)]].concat();
        let sheet = query
            .format
            .begin(tables.staged.create(&name)?, table.name(), columns)
            .map_err(tables.staged.failure(&name))?;
        tables.open.insert(table, (name, sheet, 0));
    }
    levels
        .rows
        .iter()
        .try_for_each(|row| tables.put(ExportTable::Levels, row, &Value::Null))?;
    let indices = levels.rows.iter().map(|row| row.index.clone()).collect();
    let members = put_constituents(state, &mut tables, &plan, &indices, (first, last))?;
    put_actions(state, &mut tables, &plan, &members, last)?;
    if tables.open.contains_key(&ExportTable::Proforma) {
        levels
            .warnings
            .extend(put_reviews(state, &mut tables, query, &indices, last)?);
    }
    if levels
        .rows
        .iter()
        .any(|row| row.status == LevelStatus::Provisional)
    {
        levels.warnings.push(Problem::hinted(
            "some of these levels are provisional",
            "`ixl publish` puts them on the record",
        ));
    }
    for (name, sheet, rows) in tables.open.into_values() {
        sheet.finish().map_err(tables.staged.failure(&name))?;
        tables.staged.add(name, rows)?;
    }
    tables
        .staged
        .deliver(state, query.view, query.case, levels.warnings)
}
