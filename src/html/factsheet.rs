//! An index's report as a factsheet: one document with its statistics, charts and holdings.

use index_ledger::{Decimal, Exposure, Position, Report, Statistics};
use maud::{Markup, html};

use super::chart::{Chart, ChartLine};
use super::components::{BarKind, Headline, bar, card, headlines, text, to_float, warnings};
use super::document::IndexDocument;
use super::table::{Table, cells};
use crate::table::report::{Holdings, group, holdings, in_percent, series, side_by_side};
use crate::table::{Grid, Rows, Tabular, heading, maybe};

/// A report as a whole HTML file. `position` is where the log ended when the report was made.
pub fn factsheet(report: &Report, position: &Position) -> String {
    let has_back_test = report.rows.iter().any(|row| row.role == "back-test");
    let body = html! {
        (headline_statistics(report))
        (warnings(&report.warnings))
        @if has_back_test {
            p.banner {
                "A back-test applies rules with hindsight. Its levels were never published."
            }
        }
        (levels_chart(report, "Growth of 100", "", growth_of_100))
        .pair {
            (card("Statistics", &statistics_table(report)))
            (levels_chart(report, "Fall from the peak", "%", fall_from_peak))
        }
        @for index in holdings(report) { (holdings_cards(report, &index)) }
        (small_print(report, position))
    };
    let document = IndexDocument {
        kind: "Factsheet",
        index_id: &report.index,
        index_name: report.name.as_deref(),
        subtitle: &subtitle(report),
        body,
    };
    document.to_html()
}

fn subtitle(report: &Report) -> String {
    let Report {
        currency, from, to, ..
    } = report;
    let series = heading(series(report.series));
    let period = format!("{series} in {currency} from {from} to {to}");
    match &report.against {
        Some(benchmark) => format!("{period}, against {benchmark}"),
        None => period,
    }
}

fn headline_statistics(report: &Report) -> Markup {
    headlines(&[
        headline(report, "Return a year", |row| row.annualised_return),
        headline(report, "Volatility", |row| row.volatility),
        headline(report, "Largest fall", |row| row.max_drawdown),
        headline(report, "Dividend yield", |row| row.dividend_yield),
    ])
}

/// One statistic of the index, with the benchmark's under it.
fn headline(
    report: &Report,
    name: &'static str,
    statistic: fn(&Statistics) -> Option<Decimal>,
) -> Headline {
    // A report's first row is the index's, and its last is the benchmark's if it has one.
    let value = match statistic(&report.rows[0]) {
        Some(value) => in_percent(Some(value)),
        None => "–".to_owned(),
    };
    let benchmark = report.rows.last().filter(|row| row.role == "benchmark");
    Headline {
        name,
        value: text(&value),
        remark: html! {
            @if let Some(row) = benchmark { (row.index) " " (in_percent(statistic(row))) }
        },
    }
}

/// Rebases levels to start at 100: levels of 200, 250 and 225 become 100, 125 and 112.5.
fn growth_of_100(levels: &mut [f64]) {
    let first = levels[0];
    for level in levels {
        *level = 100.0 * *level / first;
    }
}

/// Turns levels into percentages below the highest so far: 200, 250 and 225 become 0, 0 and -10.
fn fall_from_peak(levels: &mut [f64]) {
    let mut peak: f64 = 0.0;
    for level in levels {
        peak = peak.max(*level);
        *level = 100.0 * (*level / peak - 1.0);
    }
}

/// A chart with a line for each index in the report. `transform` turns levels into what is drawn.
fn levels_chart(report: &Report, title: &str, unit: &str, transform: fn(&mut [f64])) -> Markup {
    let mut lines = Vec::new();
    for series in &report.tracks {
        let mut values = Vec::new();
        for level in &series.levels {
            values.push(to_float(level));
        }
        transform(&mut values);
        lines.push(ChartLine {
            name: &series.index,
            values,
        });
    }
    let chart = Chart {
        title,
        dates: &report.dates,
        lines,
        unit,
    };
    card(title, &chart.figure())
}

fn statistics_table(report: &Report) -> Table {
    let (columns, rows) = side_by_side(report);
    // Every column but the first is named after an index, whose id has to keep its spelling.
    terminal_table(&Rows::new(&columns, &rows), |name| {
        if name == "statistic" {
            heading(name)
        } else {
            name.to_owned()
        }
    })
}

/// The table that the command line would print. `title_of` turns a column's name into its title.
fn terminal_table(grid: &dyn Grid, title_of: fn(&str) -> String) -> Table {
    let mut table = Table::new();
    let mut shown_columns = Vec::new();
    for column in 0..grid.column_count() {
        let header = grid.header(column);
        if header.in_table {
            table = table.column(&title_of(header.name), header.is_number);
            shown_columns.push(column);
        }
    }
    for row in 0..grid.row_count() {
        let mut cells = Vec::new();
        for &column in &shown_columns {
            cells.push(text(&grid.shown(row, column)));
        }
        table.push(cells);
    }
    table
}

fn default_table<T: Tabular>(rows: &[T]) -> Table {
    terminal_table(&Rows::new(&T::columns(rows), rows), heading)
}

/// The largest members, the exposures and the dividends of the index, or of one back-test.
fn holdings_cards(report: &Report, holdings: &Holdings<'_>) -> Markup {
    let index = holdings.index;
    let top_title = format!("The top ten of {index} on {}", report.to);
    let dividends_title = format!("The dividends of {index} in the year after each cut-off");
    html! {
        (card(&top_title, &default_table(&holdings.top)))
        @for rows in &holdings.exposures {
            (card(&format!("{index} by {}", rows[0].by), &exposure_table(rows)))
        }
        @if !holdings.reviews.is_empty() {
            (card(&dividends_title, &default_table(&holdings.reviews)))
        }
    }
}

/// The weights by industry, region or country. There must be at least one row.
///
/// Against a benchmark each bar shows the active weight, left or right of the middle. Otherwise it
/// shows the weight.
fn exposure_table(rows: &[Exposure]) -> Table {
    let has_benchmark = rows[0].active_weight.is_some();
    let bar_value = |row: &Exposure| to_float(&row.active_weight.unwrap_or(row.weight));
    // Starting above zero keeps the division below sound when every value is zero.
    let mut longest_bar: f64 = 1e-9;
    for row in rows {
        longest_bar = longest_bar.max(bar_value(row).abs());
    }

    let mut table = Table::new()
        .text(&heading(rows[0].by))
        .number("Members")
        .number("Weight");
    if has_benchmark {
        table = table
            .number("In benchmark")
            .number("Weight there")
            .number("Active weight");
    }
    table = table.text("");

    for row in rows {
        let length = bar_value(row) / longest_bar;
        let mut cells = cells![group(row), row.members, in_percent(Some(row.weight))];
        if has_benchmark {
            let kind = if length < 0.0 {
                BarKind::Down
            } else {
                BarKind::Up
            };
            cells.extend(cells![
                maybe(row.benchmark_members),
                in_percent(row.benchmark_weight),
                in_percent(row.active_weight),
                bar(0.5, 0.5 + length / 2.0, kind),
            ]);
        } else {
            cells.push(bar(0.0, length, BarKind::Neutral));
        }
        table.push(cells);
    }
    table
}

fn small_print(report: &Report, position: &Position) -> Markup {
    let view = format!("{:?}", report.view).to_lowercase();
    html! {
        footer {
            p {
                "Returns are annualised over calendar days, and volatility and tracking error "
                "over 252 closes. Capture is of monthly returns. Turnover is two-way, for a year. "
                "Past performance is no guide to future returns."
            }
            p {
                "The " (view) " view, at commit " (position.commit)
                " with the hash " code { (position.hash) } "."
            }
        }
    }
}
