//! The tables of a report, which the terminal and the factsheet share.

use index_ledger::{Decimal, Exposure, Holding, Payout, Report, Series, Statistics};

use super::column::{Column, Tabular, number, text};
use super::format::{heading, maybe};

/// The code and the name of each industry of the Industry Classification Benchmark.
const INDUSTRIES: [(&str, &str); 11] = [
    ("10", "Technology"),
    ("15", "Telecommunications"),
    ("20", "Health care"),
    ("30", "Financials"),
    ("35", "Real estate"),
    ("40", "Consumer discretionary"),
    ("45", "Consumer staples"),
    ("50", "Industrials"),
    ("55", "Basic materials"),
    ("60", "Energy"),
    ("65", "Utilities"),
];

/// The name of a series, as a sentence would have it.
pub fn series(series: Series) -> &'static str {
    match series {
        Series::Price => "price return",
        Series::NetReturn => "net return",
        _ => "total return",
    }
}

/// A fraction as a percentage with two decimal places, or an empty cell for `None`.
pub fn in_percent(value: Option<Decimal>) -> String {
    maybe(value.map(|value| format!("{:.2}%", value * 100.into())))
}

/// A column of fractions, which a table shows as percentages.
fn fraction<T: 'static>(
    name: &'static str,
    value: fn(&T) -> Option<Decimal>,
) -> Column<'static, T> {
    number(name, move |row| maybe(value(row))).brief(move |row| in_percent(value(row)))
}

/// A column of ratios, which a table shows with two decimal places.
fn ratio<T: 'static>(name: &'static str, value: fn(&T) -> Option<Decimal>) -> Column<'static, T> {
    number(name, move |row| maybe(value(row)))
        .brief(move |row| maybe(value(row).map(|ratio| format!("{ratio:.2}"))))
}

impl Tabular for Statistics {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("index", |row: &Self| row.index.clone()).wide(),
            text("role", |row: &Self| row.role),
            fraction("cumulative_return", |row| row.cumulative_return),
            fraction("annualised_return", |row| row.annualised_return),
            fraction("volatility", |row| row.volatility),
            fraction("max_drawdown", |row| row.max_drawdown),
            fraction("tracking_error", |row| row.tracking_error),
            ratio("beta", |row| row.beta),
            fraction("up_capture", |row| row.up_capture),
            fraction("down_capture", |row| row.down_capture),
            fraction("turnover", |row| row.turnover),
            fraction("dividend_yield", |row| row.dividend_yield),
            number("members", |row: &Self| row.members),
            ratio("capacity_ratio", |row| row.capacity_ratio),
        ]
    }
}

/// One statistic of every index in a report.
pub struct StatisticRow {
    name: &'static str,
    /// A cell for each index, in the report's order.
    cells: Vec<String>,
}

/// The statistics with a column for each index and a row for each statistic that any of them has.
pub fn side_by_side(report: &Report) -> (Vec<Column<'_, StatisticRow>>, Vec<StatisticRow>) {
    let mut columns = vec![text("statistic", |row: &StatisticRow| heading(row.name))];
    for (position, statistics) in report.rows.iter().enumerate() {
        let cell = move |row: &StatisticRow| row.cells[position].clone();
        columns.push(number(&statistics.index, cell));
    }
    let mut rows = Vec::new();
    for statistic in Statistics::columns(&[]) {
        let cells: Vec<_> = report.rows.iter().map(|row| statistic.shown(row)).collect();
        if statistic.in_table && cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(StatisticRow {
                name: statistic.name,
                cells,
            });
        }
    }
    (columns, rows)
}

impl Tabular for Holding {
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("security", |row: &Self| row.security.clone()),
            text("name", |row: &Self| maybe(row.name.as_ref()))
                .shown_if(rows.iter().any(|row| row.name.is_some())),
            text("country", |row: &Self| maybe(row.country.as_ref())),
            fraction("weight", |row: &Self| Some(row.weight)),
            fraction("benchmark", |row: &Self| row.benchmark_weight)
                .shown_if(rows.iter().any(|row| row.benchmark_weight.is_some())),
        ]
    }
}

/// The label of an exposure's group. An industry's code is followed by its name.
pub fn group(exposure: &Exposure) -> String {
    let Some(group) = exposure.group.as_deref() else {
        return "not given".into();
    };
    if exposure.by == "industry"
        && let Some((code, name)) = INDUSTRIES.iter().find(|(code, _)| *code == group)
    {
        return format!("{code} {name}");
    }
    group.into()
}

impl Tabular for Exposure {
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>> {
        let has_benchmark = rows.iter().any(|row| row.active_weight.is_some());
        vec![
            text(rows.first().map_or("group", |row| row.by), group),
            number("members", |row: &Self| row.members),
            fraction("weight", |row: &Self| Some(row.weight)),
            number("benchmark_members", |row: &Self| {
                maybe(row.benchmark_members)
            })
            .shown_if(has_benchmark),
            fraction("benchmark_weight", |row: &Self| row.benchmark_weight).shown_if(has_benchmark),
            fraction("active_weight", |row: &Self| row.active_weight).shown_if(has_benchmark),
        ]
    }
}

impl Tabular for Payout {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("review", |row: &Self| row.month),
            fraction("coverage", |row| Some(row.coverage)),
            fraction("forecast_yield", |row| row.forecast_yield),
            fraction("realised_yield", |row| row.realised_yield),
            ratio("realised_over_forecast", |row: &Self| {
                row.realised_over_forecast
            }),
        ]
    }
}

/// What a report says about the holdings of its index, or of one back-test.
pub struct Holdings<'a> {
    pub index: &'a str,
    /// The ten largest members.
    pub top: Vec<Holding>,
    /// A table for each of industry, region and country that any member has. None is empty.
    pub exposures: Vec<Vec<Exposure>>,
    /// The dividends forecast and paid after each review.
    pub reviews: Vec<Payout>,
}

/// The holdings of each index in a report, other than the benchmark.
pub fn holdings(report: &Report) -> impl Iterator<Item = Holdings<'_>> {
    let indices = report.rows.iter().filter(|row| row.role != "benchmark");
    indices.map(|row| holdings_of(report, &row.index))
}

fn holdings_of<'a>(report: &Report, index: &'a str) -> Holdings<'a> {
    let top = report.top.iter().filter(|row| *row.index == *index);
    let reviews = report.reviews.iter().filter(|row| *row.index == *index);
    let same_table = |a: &Exposure, b: &Exposure| a.index == b.index && a.by == b.by;
    let mut exposures = Vec::new();
    for table in report.exposures.chunk_by(same_table) {
        if *table[0].index == *index && table.iter().any(|row| row.group.is_some()) {
            exposures.push(table.to_vec());
        }
    }
    Holdings {
        index,
        top: top.cloned().collect(),
        exposures,
        reviews: reviews.cloned().collect(),
    }
}
