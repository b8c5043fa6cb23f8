//! The tables of a report, which the terminal and the factsheet share.

use index_ledger::{Decimal, Exposure, Holding, Payout, Report, Series, Statistics};

use super::{Column, Tabular, heading, maybe, number, text};

/// The names of the ICB's industries.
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

pub fn series(series: Series) -> &'static str {
    match series {
        Series::Price => "price return",
        Series::NetReturn => "net return",
        _ => "total return",
    }
}

pub fn in_percent(value: Option<Decimal>) -> String {
    maybe(value.map(|value| format!("{:.2}%", value * 100.into())))
}

fn share<T: 'static>(name: &'static str, value: fn(&T) -> Option<Decimal>) -> Column<'static, T> {
    number(name, move |row| maybe(value(row))).brief(move |row| in_percent(value(row)))
}

fn ratio<T: 'static>(name: &'static str, value: fn(&T) -> Option<Decimal>) -> Column<'static, T> {
    number(name, move |row| maybe(value(row)))
        .brief(move |row| maybe(value(row).map(|it| format!("{it:.2}"))))
}

impl Tabular for Statistics {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("index", |row: &Self| row.index.clone()).wide(),
            text("role", |row: &Self| row.role),
            share("cumulative_return", |row| row.cumulative_return),
            share("annualised_return", |row| row.annualised_return),
            share("volatility", |row| row.volatility),
            share("max_drawdown", |row| row.max_drawdown),
            share("tracking_error", |row| row.tracking_error),
            ratio("beta", |row| row.beta),
            share("up_capture", |row| row.up_capture),
            share("down_capture", |row| row.down_capture),
            share("turnover", |row| row.turnover),
            share("dividend_yield", |row| row.dividend_yield),
            number("members", |row: &Self| row.members),
            ratio("capacity_ratio", |row| row.capacity_ratio),
        ]
    }
}

/// A statistic's name, and its value for each index.
pub type Line = (&'static str, Vec<String>);

/// The statistics turned on their side, with a column for each index. Those that none has are left out.
pub fn side_by_side(report: &Report) -> (Vec<Column<'_, Line>>, Vec<Line>) {
    let shown = Statistics::columns(&[])
        .into_iter()
        .filter(|column| column.in_table);
    let lines = shown.map(|column| {
        (
            column.name,
            report.rows.iter().map(|row| column.shown(row)).collect(),
        )
    });
    let indices = report
        .rows
        .iter()
        .enumerate()
        .map(|(at, row)| number(&row.index, move |line: &Line| line.1[at].clone()));
    let columns = std::iter::once(text("statistic", |line: &Line| heading(line.0))).chain(indices);
    (
        columns.collect(),
        lines
            .filter(|line: &Line| line.1.iter().any(|cell| !cell.is_empty()))
            .collect(),
    )
}

impl Tabular for Holding {
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("security", |row: &Self| row.security.clone()),
            text("name", |row: &Self| maybe(row.name.as_ref()))
                .shown_if(rows.iter().any(|row| row.name.is_some())),
            text("country", |row: &Self| maybe(row.country.as_ref())),
            share("weight", |row: &Self| Some(row.weight)),
            share("benchmark", |row: &Self| row.benchmark_weight)
                .shown_if(rows.iter().any(|row| row.benchmark_weight.is_some())),
        ]
    }
}

pub fn group(row: &Exposure) -> String {
    let named = INDUSTRIES
        .iter()
        .find(|(code, _)| row.by == "industry" && row.group.as_deref() == Some(code));
    named
        .map(|(code, name)| format!("{code} {name}"))
        .or(row.group.as_deref().map(String::from))
        .unwrap_or("not given".into())
}

impl Tabular for Exposure {
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>> {
        let compares = rows.iter().any(|row| row.active_weight.is_some());
        vec![
            text(rows.first().map_or("group", |row| row.by), group),
            number("members", |row: &Self| row.members),
            share("weight", |row: &Self| Some(row.weight)),
            number("benchmark_members", |row: &Self| {
                maybe(row.benchmark_members)
            })
            .shown_if(compares),
            share("benchmark_weight", |row: &Self| row.benchmark_weight).shown_if(compares),
            share("active_weight", |row: &Self| row.active_weight).shown_if(compares),
        ]
    }
}

impl Tabular for Payout {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("review", |row: &Self| row.month),
            share("coverage", |row| Some(row.coverage)),
            share("forecast_yield", |row| row.forecast_yield),
            share("realised_yield", |row| row.realised_yield),
            ratio("realised_over_forecast", |row: &Self| {
                row.realised_over_forecast
            }),
        ]
    }
}

/// The tables of the index, or of one back-test.
pub struct Holdings<'a> {
    pub index: &'a str,
    pub top: Vec<Holding>,
    /// By industry, region and country, but for one that no member has.
    pub exposures: Vec<Vec<Exposure>>,
    pub reviews: Vec<Payout>,
}

pub fn holdings(report: &Report) -> impl Iterator<Item = Holdings<'_>> {
    report
        .rows
        .iter()
        .filter(|row| row.role != "benchmark")
        .map(|Statistics { index, .. }| {
            let groups = report
                .exposures
                .chunk_by(|a, b| (&a.index, a.by) == (&b.index, b.by));
            Holdings {
                index,
                top: report
                    .top
                    .iter()
                    .filter(|row| row.index == *index)
                    .cloned()
                    .collect(),
                exposures: groups
                    .filter(|own| {
                        own[0].index == *index && own.iter().any(|row| row.group.is_some())
                    })
                    .map(Vec::from)
                    .collect(),
                reviews: report
                    .reviews
                    .iter()
                    .filter(|row| row.index == *index)
                    .cloned()
                    .collect(),
            }
        })
}
