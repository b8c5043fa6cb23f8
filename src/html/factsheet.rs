//! A report as one page with charts.

use index_ledger::{Exposure, Position, Report, Track};
use maud::{Markup, html};

use super::chart::{Chart, Line};
use super::document::document;
use super::{bar, card, cells, figures, heading, near, sheet, table, warnings};
use crate::table::report::{group, holdings, in_percent, series, side_by_side};
use crate::table::{Tabular, maybe};

/// A chart of something that follows from each level, the first level and the highest so far.
fn chart(report: &Report, title: &str, unit: &str, value: fn(f64, f64, f64) -> f64) -> Markup {
    let line = |track| {
        let Track { index, levels, .. }: &Track = track;
        let first = near(levels[0]);
        let values = levels.iter().map(near).scan(0.0, |peak: &mut f64, level| {
            *peak = peak.max(level);
            Some(value(level, first, *peak))
        });
        Line {
            name: index,
            values: values.collect(),
        }
    };
    card(
        title,
        Chart {
            title,
            dates: &report.dates,
            lines: report.tracks.iter().map(line).collect(),
            unit,
        }
        .figure(),
    )
}

fn exposures(rows: &[Exposure]) -> Markup {
    let compares = rows[0].active_weight.is_some();
    let drawn = |row: &Exposure| near(row.active_weight.unwrap_or(row.weight));
    let (widest, by) = (
        rows.iter().map(|row| drawn(row).abs()).fold(1e-9, f64::max),
        heading(rows[0].by),
    );
    let row = |row: &Exposure| {
        let (share, weight) = (drawn(row) / widest, in_percent(Some(row.weight)));
        if compares {
            let bar = bar(
                0.5,
                0.5 + share / 2.0,
                if share < 0.0 { "down" } else { "up" },
            );
            cells![
                group(row),
                row.members,
                weight,
                maybe(row.benchmark_members),
                in_percent(row.benchmark_weight),
                in_percent(row.active_weight),
                bar
            ]
        } else {
            cells![group(row), row.members, weight, bar(0.0, share, "level")]
        }
    };
    let more: &[_] = if compares {
        &["#In benchmark", "#Weight there", "#Active weight", ""]
    } else {
        &[""]
    };
    table(
        &[&[&by, "#Members", "#Weight"], more].concat(),
        rows.iter().map(row),
    )
}

fn tabular<T: Tabular>(rows: &[T]) -> Markup {
    sheet(&T::columns(rows), rows, heading)
}

pub fn factsheet(report: &Report, at: &Position) -> String {
    let Report {
        index,
        name,
        against,
        currency,
        from,
        to,
        ..
    } = report;
    let (own, benchmark) = (
        &report.rows[0],
        report.rows.last().filter(|row| row.role == "benchmark"),
    );
    let headline = |name, value: fn(&index_ledger::Statistics) -> Option<index_ledger::Decimal>| {
        let other = benchmark.map(|row| format!("{} {}", row.index, in_percent(value(row))));
        (
            name,
            html! { (value(own).map_or("–".into(), |value| in_percent(Some(value)))) },
            html! { (maybe(other)) },
        )
    };
    let (columns, lines) = side_by_side(report);
    let body = html! {
        (figures([
            headline("Return a year", |row| row.annualised_return),
            headline("Volatility", |row| row.volatility),
            headline("Largest fall", |row| row.max_drawdown),
            headline("Dividend yield", |row| row.dividend_yield),
        ]))
        (warnings(&report.warnings))
        @if report.rows.iter().any(|row| row.role == "back-test") {
            p.banner { "A back-test applies rules with hindsight. Its levels were never published." }
        }
        (chart(report, "Growth of 100", "", |level, first, _| 100.0 * level / first))
        .pair {
            (card("Statistics", sheet(&columns, &lines, |name| if name == "statistic" { heading(name) } else { name.into() })))
            (chart(report, "Fall from the peak", "%", |level, _, peak| 100.0 * (level / peak - 1.0)))
        }
        @for own in holdings(report) {
            (card(&format!("The top ten of {} on {to}", own.index), tabular(&own.top)))
            @for rows in &own.exposures { (card(&format!("{} by {}", own.index, rows[0].by), exposures(rows))) }
            @if !own.reviews.is_empty() {
                (card(&format!("The dividends of {} in the year after each cut-off", own.index), tabular(&own.reviews)))
            }
        }
        footer {
            p {
                "Returns are annualised over calendar days, and volatility and tracking error over 252 closes. Capture is of monthly "
                "returns. Turnover is two-way, for a year. Past performance is no guide to future returns."
            }
            p { "The " (format!("{:?}", report.view).to_lowercase()) " view, at commit " (at.commit) " with the hash " code { (at.hash) } "." }
        }
    };
    let against = maybe(against.as_ref().map(|id| format!(", against {id}")));
    let remark = format!(
        "{} in {currency} from {from} to {to}{against}",
        heading(series(report.series))
    );
    document("Factsheet", (index, name.as_deref()), &remark, &body)
}
