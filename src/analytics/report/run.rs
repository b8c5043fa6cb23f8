//! Chooses a report's indices and days, and fills in the statistics of their levels.

use std::collections::BTreeMap;

use super::answer::{FIGURE_PLACES, LevelSeries, Report, ReportQuery, Statistics, figure};
use super::backtest::with_back_tests;
use super::holdings::add_holdings;
use super::returns::{self, Direction};
use super::subject::{Role, Subject};
use crate::analytics::index_id::{defining_index, split_sub_index};
use crate::domain::{Currency, Date, LevelStatus, Problem, Text};
use crate::error::{Error, Result};
use crate::projection::{self, LedgerState};
use crate::query::{self, InCurrency, Level, LevelsQuery};

/// A period of 52 weeks counts as a year, since its ends have to be weekdays.
const SHORTEST_YEAR_DAYS: i32 = 364;

type LevelsByDate = BTreeMap<Date, Level>;

/// Gives the statistics of an index against its parent or any other, with any back-tests beside it.
pub fn build_report(state: &LedgerState, index: &str, query: &ReportQuery) -> Result<Report> {
    projection::check_index(state, index)?;
    let family = state.family(&state.history.corrected())?;
    let currency = family.rules(defining_index(index), Date::END).currency;
    let parent = match split_sub_index(index) {
        Some((whole, _)) => Some(whole.into()),
        None => family
            .base(index)
            .and_then(|definition| definition.parent.clone()),
    };
    let against = query.against.as_deref().map(Text::from).or(parent);

    let mut warnings = Vec::new();
    let (state, back_tests) = with_back_tests(state, index, query, &mut warnings)?;
    let mut subjects = vec![Subject {
        id: index.into(),
        role: Role::Index,
    }];
    subjects.extend(back_tests);
    if let Some(id) = &against {
        subjects.push(Subject {
            id: id.clone(),
            role: Role::Benchmark,
        });
    }

    let levels = levels_of_each(&state, &subjects, query, currency, &mut warnings)?;
    let dates = common_dates(&levels);
    let (Some(&from), Some(&to)) = (dates.first(), dates.last()) else {
        return Err(Error::refused(
            "the indices have no day in common",
            "choose another benchmark with --against",
        ));
    };
    warnings.extend(period_warnings(index, &levels[0], &dates));
    let mut tracks = Vec::new();
    for (subject, levels) in subjects.iter().zip(&levels) {
        let series = dates.iter().map(|date| query.series.of(&levels[date]));
        tracks.push(LevelSeries {
            index: subject.id.clone(),
            levels: series.collect(),
        });
    }

    // The benchmark, if there is one, is the last subject.
    let benchmark = against.as_ref().and(tracks.last()).map(as_floats);
    let mut rows = Vec::new();
    for (position, subject) in subjects.iter().enumerate() {
        let benchmark = match subject.role {
            Role::Index | Role::BackTest => benchmark.as_deref(),
            Role::Benchmark => None,
        };
        let series = as_floats(&tracks[position]);
        let last = &levels[position][&to];
        rows.push(statistics(subject, last, &dates, &series, benchmark));
    }
    let mut report = Report {
        index: index.into(),
        name: family.on(index, to).and_then(|definition| definition.name),
        against,
        currency,
        series: query.series,
        view: query.view,
        from,
        to,
        rows,
        top: Vec::new(),
        exposures: Vec::new(),
        reviews: Vec::new(),
        warnings,
        dates,
        tracks,
    };
    add_holdings(&state, &subjects, &mut report)?;
    Ok(report)
}

/// Each subject's levels, all in one currency. It fails unless every subject has some.
fn levels_of_each(
    state: &LedgerState,
    subjects: &[Subject],
    query: &ReportQuery,
    currency: Currency,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<LevelsByDate>> {
    let wanted = LevelsQuery {
        indices: subjects
            .iter()
            .map(|subject| subject.id.to_string())
            .collect(),
        from: query.from,
        to: query.to,
        view: query.view,
        currency: InCurrency::Code(currency),
    };
    let answer = query::find_levels(state, &wanted)?;
    let mut levels: Vec<LevelsByDate> = Vec::new();
    for subject in subjects {
        let rows = answer.rows.iter().filter(|row| row.index == subject.id);
        levels.push(rows.map(|row| (row.date, row.clone())).collect());
    }
    if !answer.failures.is_empty() || levels.iter().any(BTreeMap::is_empty) {
        return Err(Error::Refused([answer.failures, answer.warnings].concat()));
    }
    warnings.extend(answer.warnings);
    Ok(levels)
}

/// The days on which every subject has a level, in order.
fn common_dates(levels: &[LevelsByDate]) -> Vec<Date> {
    let is_common = |date: &Date| levels.iter().all(|subject| subject.contains_key(date));
    levels[0].keys().copied().filter(is_common).collect()
}

/// What could mislead about the period `dates`, given all the `levels` of the index itself.
fn period_warnings(index: &str, levels: &LevelsByDate, dates: &[Date]) -> Vec<Problem> {
    let from = dates[0];
    let to = dates[dates.len() - 1];
    let mut warnings = Vec::new();
    if dates.len() < levels.len() {
        let cause = format!("only the days from {from} to {to} have a level of every index");
        warnings.push(Problem::new(cause));
    }
    if from.plus_days(SHORTEST_YEAR_DAYS) > to {
        let cause = "the period is under a year, so the annualised figures are extrapolated";
        warnings.push(Problem::new(cause));
    }
    let is_back_calculated = |date: &&Date| levels[date].status == LevelStatus::BackCalculated;
    if let Some(date) = dates.iter().rfind(is_back_calculated) {
        let cause = format!("the levels of {index} up to {date} are back-calculated");
        warnings.push(Problem::new(cause));
    }
    warnings
}

fn as_floats(series: &LevelSeries) -> Vec<f64> {
    let levels = series.levels.iter();
    levels.map(|level| level.value().approximate()).collect()
}

/// The statistics that levels alone give. [`add_holdings`] fills in the rest.
fn statistics(
    subject: &Subject,
    last: &Level,
    dates: &[Date],
    levels: &[f64],
    benchmark: Option<&[f64]>,
) -> Statistics {
    let mut row = Statistics {
        index: subject.id.clone(),
        role: subject.role.name(),
        cumulative_return: returns::cumulative(levels).and_then(figure),
        annualised_return: returns::annualised(levels, dates).and_then(figure),
        volatility: returns::volatility(levels).and_then(figure),
        max_drawdown: returns::max_drawdown(levels).and_then(figure),
        tracking_error: None,
        beta: None,
        up_capture: None,
        down_capture: None,
        turnover: None,
        dividend_yield: last
            .dividend_yield
            .map(|fraction| fraction.value().round_to(FIGURE_PLACES.into())),
        members: last.members,
        capacity_ratio: None,
    };
    if let Some(benchmark) = benchmark {
        assert_eq!(levels.len(), benchmark.len(), "both have the common days");
        let capture = |direction| returns::capture(levels, benchmark, dates, direction);
        row.tracking_error = returns::tracking_error(levels, benchmark).and_then(figure);
        row.beta = returns::beta(levels, benchmark).and_then(figure);
        row.up_capture = capture(Direction::Up).and_then(figure);
        row.down_capture = capture(Direction::Down).and_then(figure);
    }
    row
}
