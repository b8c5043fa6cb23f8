//! Statistics of an index against a benchmark, back-tests, and the benchmark statement.

mod backtest;
mod holdings;
mod rows;
mod statement;

use std::collections::BTreeMap;

pub use rows::{Exposure, Holding, LevelSeries, Payout, Report, Series, Statistics};
pub use statement::{Section, Statement, statement};

use crate::analytics::returns;
use crate::domain::Problem;
use crate::domain::{Date, Decimal, Fraction, LevelStatus, Points, Text, View};
use crate::error::Error;
use crate::error::Result;
use crate::import::Input;
use crate::projection;
use crate::projection::LedgerState;
use crate::query;
use crate::query::InCurrency;
use crate::query::Level;
use crate::query::LevelsQuery;
use backtest::with_back_tests;
use holdings::add_holdings;

/// What to report. The default is the total return against the parent, over all the days that both have.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportQuery {
    /// The benchmark, in place of the parent.
    pub against: Option<String>,
    /// The first day.
    pub from: Option<Date>,
    /// The last day.
    pub to: Option<Date>,
    /// The series.
    pub series: Series,
    /// The view.
    pub view: View,
    /// Definitions to back-test. One with no `base_date`, or with the index's id, is laid over the index's own.
    pub with: Vec<Input>,
}

/// An index in a report.
struct Subject {
    id: Text,
    role: &'static str,
}

fn figure(value: f64) -> Option<Decimal> {
    (value.abs() < 1e15).then(|| Decimal::of_statistic(value, 10))
}

fn statistics(
    subject: &Subject,
    last: &Level,
    dates: &[Date],
    own: &[f64],
    benchmark: Option<&[f64]>,
) -> Statistics {
    let against =
        |measure: &dyn Fn(&[f64]) -> Option<f64>| benchmark.and_then(measure).and_then(figure);
    Statistics {
        index: subject.id.clone(),
        role: subject.role,
        cumulative_return: returns::cumulative(own).and_then(figure),
        annualised_return: returns::annualised(own, dates).and_then(figure),
        volatility: returns::volatility(own).and_then(figure),
        max_drawdown: returns::max_drawdown(own).and_then(figure),
        tracking_error: against(&|other| returns::tracking_error(own, other)),
        beta: against(&|other| returns::beta(own, other)),
        up_capture: against(&|other| returns::capture(own, other, dates, true)),
        down_capture: against(&|other| returns::capture(own, other, dates, false)),
        turnover: None,
        dividend_yield: last
            .dividend_yield
            .map(Fraction::value)
            .map(|it| it.round_to(10)),
        members: last.members,
        capacity_ratio: None,
    }
}

/// Each subject's levels by day, in the first one's currency.
fn levels_by_day(
    state: &LedgerState,
    subjects: &[Subject],
    query: &ReportQuery,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<BTreeMap<Date, Level>>> {
    let family = state.family(&state.history.corrected())?;
    let currency = |subject: &Subject| {
        family
            .rules(subject.id.split('/').next().unwrap_or_default(), Date::END)
            .currency
    };
    let indices = subjects
        .iter()
        .map(|subject| subject.id.to_string())
        .collect();
    let (from, to, view) = (query.from, query.to, query.view);
    let levels = query::find_levels(
        state,
        &LevelsQuery {
            indices,
            from,
            to,
            view,
            currency: InCurrency::Code(currency(&subjects[0])),
        },
    )?;
    let of = |subject: &Subject| {
        levels
            .rows
            .iter()
            .filter(|row| row.index == subject.id)
            .map(|row| (row.date, row.clone()))
            .collect()
    };
    let tracks: Vec<BTreeMap<_, _>> = subjects.iter().map(of).collect();
    if !levels.failures.is_empty() || tracks.iter().any(BTreeMap::is_empty) {
        return Err(Error::Refused([levels.failures, levels.warnings].concat()));
    }
    warnings.extend(levels.warnings);
    Ok(tracks)
}

/// The statistics of an index against its parent or any other, with any back-tests beside it. It writes nothing.
pub fn build_report(state: &LedgerState, index: &str, query: &ReportQuery) -> Result<Report> {
    projection::check_index(state, index)?;
    let family = state.family(&state.history.corrected())?;
    let parent = index
        .split_once('/')
        .map(|(stem, _)| stem.into())
        .or_else(|| family.base(index)?.parent.clone());
    let against = query.against.as_deref().map(Text::from).or(parent);
    let mut warnings = Vec::new();
    let (ledger, tests) = with_back_tests(state, index, query, &mut warnings)?;
    let mut subjects = vec![Subject {
        id: index.into(),
        role: "index",
    }];
    subjects.extend(tests);
    subjects.extend(against.iter().map(|id| Subject {
        id: id.clone(),
        role: "benchmark",
    }));

    let days = levels_by_day(&ledger, &subjects, query, &mut warnings)?;
    let dates: Vec<_> = days[0]
        .keys()
        .copied()
        .filter(|date| days.iter().all(|own| own.contains_key(date)))
        .collect();
    let (Some(&from), Some(&to)) = (dates.first(), dates.last()) else {
        return Err(Error::refused(
            "the indices have no day in common",
            "choose another benchmark with --against",
        ));
    };
    if dates.len() < days[0].len() {
        warnings.push(Problem::new(format!(
            "only the days from {from} to {to} have a level of every index"
        )));
    }
    if from.plus_days(364) > to {
        warnings.push(Problem::new(
            "the period is under a year, so the annualised figures are extrapolated",
        ));
    }
    let back_calculated = dates
        .iter()
        .rfind(|date| days[0][date].status == LevelStatus::BackCalculated);
    warnings.extend(back_calculated.map(|date| {
        Problem::new(format!(
            "the levels of {index} up to {date} are back-calculated"
        ))
    }));
    let level = |row: &Level| match query.series {
        Series::Price => row.price,
        Series::TotalReturn => row.total_return,
        Series::NetReturn => row.net_return,
    };
    let track = |(subject, own): (&Subject, &BTreeMap<_, _>)| LevelSeries {
        index: subject.id.clone(),
        levels: dates.iter().map(|date| level(&own[date])).collect(),
    };
    let tracks: Vec<_> = subjects.iter().zip(&days).map(track).collect();
    let near = |track: &LevelSeries| {
        track
            .levels
            .iter()
            .copied()
            .map(Points::value)
            .map(Decimal::approximate)
            .collect()
    };
    let numbers: Vec<Vec<f64>> = tracks.iter().map(near).collect();
    let benchmark = against.as_ref().and(numbers.last()).map(Vec::as_slice);
    let row = |(at, subject): (usize, &Subject)| {
        statistics(
            subject,
            &days[at][&to],
            &dates,
            &numbers[at],
            benchmark.filter(|_| subject.role != "benchmark"),
        )
    };
    let mut report = Report {
        index: index.into(),
        name: family.on(index, to).and_then(|own| own.name),
        currency: family
            .rules(index.split('/').next().unwrap_or(index), Date::END)
            .currency,
        series: query.series,
        view: query.view,
        from,
        to,
        rows: subjects.iter().enumerate().map(row).collect(),
        top: Vec::new(),
        exposures: Vec::new(),
        reviews: Vec::new(),
        against,
        warnings,
        dates,
        tracks,
    };
    add_holdings(&ledger, &subjects, &mut report)?;
    Ok(report)
}
