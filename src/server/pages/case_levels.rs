//! The part of a case's page that sets the official levels against the corrected ones: a summary of
//! every index that the case affects, and then one series of one index day by day.

use index_ledger::{Impact, ImpactRow, IndexImpact};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{Tab, signed, tab_bar};
use super::context::{PageContext, Resource};
use super::paging::Pager;
use super::sorting::sorted;
use crate::html::chart::{Chart, ChartLine};
use crate::html::components::{card, to_float};
use crate::html::table::{Table, cells};
use crate::table::{bp, grouped, heading, maybe};

/// The values of [`ImpactRow::series`], in the order of their tabs.
const SERIES_NAMES: [&str; 3] = ["price", "total_return", "net_return"];
const SUMMARY_TITLE: &str = "Official against corrected";

/// The parameters of a case's page that these cards use.
#[derive(Deserialize)]
pub struct CaseLevelsParams {
    /// The index to show day by day. The default is the one with the largest difference.
    index: Option<String>,
    /// The series to show day by day. The default is the one with that index's largest difference.
    series: Option<String>,
    /// The page of the table of days.
    page: Option<usize>,
    /// The page of the table of indices.
    indices: Option<usize>,
}

/// The summary and the day-by-day card, or a note if no published level changes.
pub fn level_cards(context: &PageContext, impact: &Impact, params: &CaseLevelsParams) -> Markup {
    let indices = sorted(&impact.indices, &|left, right| {
        largest_bp(right).total_cmp(&largest_bp(left))
    });
    let requested = indices
        .iter()
        .find(|index| Some(&*index.index) == params.index.as_deref());
    let Some(chosen) = requested.or(indices.first()) else {
        return card(
            SUMMARY_TITLE,
            &html! { p.none { "No published level changes." } },
        );
    };
    html! {
        (summary_card(context, &indices, params.indices))
        (daily_card(context, impact, chosen, params))
    }
}

/// The size of an index's largest difference in basis points, whatever its sign.
fn largest_bp(index: &IndexImpact) -> f64 {
    match index.largest.as_ref().and_then(|row| row.bp) {
        Some(difference) => to_float(&difference).abs(),
        None => 0.0,
    }
}

/// The address that shows one series of one index day by day. An empty series is the default.
fn daily_href(context: &PageContext, index: &str, series: &str) -> String {
    context.href_changing(&[("index", index), ("series", series), ("page", "")]) + "#page"
}

/// Adds the three columns that [`comparison_cells`] fills.
fn with_comparison_columns(table: Table) -> Table {
    table
        .number("Official")
        .number("Corrected")
        .number("Difference, bp")
}

fn comparison_cells(row: Option<&ImpactRow>) -> Vec<Markup> {
    let official = row.and_then(|row| row.official);
    let corrected = row.and_then(|row| row.corrected);
    let difference = row.and_then(|row| row.bp);
    cells![
        maybe(official.map(grouped)),
        maybe(corrected.map(grouped)),
        signed(&bp(difference))
    ]
}

fn summary_card(context: &PageContext, indices: &[&IndexImpact], page: Option<usize>) -> Markup {
    let pager = Pager::new(context, indices.len(), "indices", page);
    let mut table = with_comparison_columns(
        Table::new()
            .text("Index")
            .text("From")
            .number("Days")
            .text("Largest on"),
    );
    for index in pager.rows(indices) {
        let largest_on = html! {
            @if let Some(row) = &index.largest {
                time { (row.date) } " " small { (row.series.replace('_', " ")) }
            }
        };
        let mut cells = cells![
            html! { a href=(daily_href(context, &index.index, "")) { (index.index) } },
            html! { time { (index.from) } },
            index.days,
            largest_on,
        ];
        cells.extend(comparison_cells(index.largest.as_ref()));
        table.push(cells);
    }
    html! {
        section.card #indices {
            h2 { (SUMMARY_TITLE) }
            (table)
            (pager.links)
        }
    }
}

/// The days on which one series of one index differs.
fn rows_of<'a>(impact: &'a Impact, index: &str, series: &str) -> Vec<&'a ImpactRow> {
    let mut rows = Vec::new();
    for row in &impact.rows {
        if *row.index == *index && row.series == series {
            rows.push(row);
        }
    }
    rows
}

fn daily_card(
    context: &PageContext,
    impact: &Impact,
    chosen: &IndexImpact,
    params: &CaseLevelsParams,
) -> Markup {
    let index = &*chosen.index;
    let mut differing_series = SERIES_NAMES.to_vec();
    differing_series.retain(|series| !rows_of(impact, index, series).is_empty());
    let shown_series = match params.series.as_deref() {
        Some(requested) if differing_series.contains(&requested) => requested,
        _ => chosen.largest.as_ref().map_or("", |row| row.series),
    };
    let mut tabs = Vec::new();
    for series in differing_series {
        tabs.push(Tab {
            label: heading(series),
            href: daily_href(context, index, series),
            is_current: series == shown_series,
        });
    }

    let rows = rows_of(impact, index, shown_series);
    let pager = Pager::new(context, rows.len(), "page", params.page);
    html! {
        section.card #page {
            .bar-top {
                h2 { (context.link(Resource::Index, &index)) ", day by day" }
                (tab_bar("Series", &tabs))
            }
            @if rows.len() > 1 { (daily_charts(&rows)) }
            (daily_table(context, pager.rows(&rows)))
            (pager.links)
        }
    }
}

fn daily_table(context: &PageContext, rows: &[&ImpactRow]) -> Table {
    let mut table = with_comparison_columns(Table::new().text("Day"));
    for row in rows {
        let mut cells = vec![context.day_link(&row.index, row.date)];
        cells.extend(comparison_cells(Some(row)));
        table.push(cells);
    }
    table
}

/// A chart of both levels, beside a chart of their difference.
fn daily_charts(rows: &[&ImpactRow]) -> Markup {
    let mut dates = Vec::new();
    let mut official = Vec::new();
    let mut corrected = Vec::new();
    let mut difference = Vec::new();
    for row in rows {
        dates.push(row.date);
        official.push(row.official.map_or(f64::NAN, |level| to_float(&level)));
        corrected.push(row.corrected.map_or(f64::NAN, |level| to_float(&level)));
        difference.push(row.bp.map_or(f64::NAN, |size| to_float(&size)));
    }
    let levels_chart = Chart {
        title: "Official and corrected levels",
        dates: &dates,
        lines: vec![
            ChartLine {
                name: "Official",
                values: official,
            },
            ChartLine {
                name: "Corrected",
                values: corrected,
            },
        ],
        unit: "",
    };
    let difference_chart = Chart {
        title: "The difference",
        dates: &dates,
        lines: vec![ChartLine {
            name: "Difference, in basis points",
            values: difference,
        }],
        unit: "",
    };
    html! { .pair { (levels_chart.figure()) (difference_chart.figure()) } }
}
